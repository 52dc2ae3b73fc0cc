"""The built-in schemes."""

import fdbench


@fdbench.hookimpl
def fdbench_schemes() -> list[type[fdbench.Scheme]]:
    return []
