"""For plugin authors: the conformance suite, a check of SCA bounds, and benchmarks.

The pytest fixture `benchmark_scheme(scheme, problem=None)` needs no import. It calls
`fdbench.testing.run_benchmark`.
"""

from fdbench.testing.bounds import BoundCheck, check_bound
from fdbench.testing.conformance import SchemeSuite
from fdbench.testing.timing import run_benchmark

__all__ = ["BoundCheck", "SchemeSuite", "check_bound", "run_benchmark"]
