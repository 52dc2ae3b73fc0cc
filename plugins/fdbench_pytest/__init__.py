"""The pytest fixture `benchmark_scheme`.

pytest imports this module in every run on the machine, so it imports fdbench only when it is used.
"""

import functools
from collections.abc import Callable
from typing import Any

import pytest


@pytest.fixture
def benchmark_scheme(benchmark: Any) -> Callable[..., dict[str, Any]]:
    """Time a scheme, judge it, and put its rates and iterations in `extra_info`.

    Call it with a Scheme class, instance or name, and a Problem; the default is draw 0 of the
    default scenario. It returns `extra_info`, and fails unless the solution is valid.
    """
    from fdbench.testing import run_benchmark

    return functools.partial(run_benchmark, benchmark)
