"""For plugin authors: the conformance suite and a check of SCA bounds.

The pytest fixture `benchmark_scheme` needs no import.
"""

from fdbench.testing.bounds import BoundCheck, check_bound
from fdbench.testing.conformance import SchemeSuite
from fdbench.testing.timing import run_benchmark

__all__ = ["BoundCheck", "SchemeSuite", "check_bound", "run_benchmark"]
