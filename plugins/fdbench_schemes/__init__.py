"""The built-in schemes: the paper's, the published baselines, `refined`, and outside programs."""

import fdbench
from fdbench_schemes.bfs import BruteForce
from fdbench_schemes.fdcdqs import Conventional
from fdbench_schemes.fdugft import UserGrouping
from fdbench_schemes.hd import HalfDuplex
from fdbench_schemes.outside import Command, Saved
from fdbench_schemes.proposed import Proposed, RobustProposed
from fdbench_schemes.refined import Refined
from fdbench_schemes.sizes import program_sizes
from fdbench_schemes.softnull import SoftNull
from fdbench_schemes.wmmse import Wmmse
from fdbench_schemes.zf import ZeroForcing

__all__ = ["program_sizes"]


@fdbench.hookimpl
def fdbench_schemes() -> list[type[fdbench.Scheme]]:
    return [
        Proposed,
        RobustProposed,
        UserGrouping,
        Conventional,
        HalfDuplex,
        ZeroForcing,
        BruteForce,
        Wmmse,
        SoftNull,
        Refined,
        Saved,
        Command,
    ]
