"""What produced a result: versions and the machine."""

import contextlib
import importlib.metadata
import os
import platform
from pathlib import Path
from typing import Any

# The last two are no dependencies, but users' schemes often rest on them.
_PACKAGES = ("fdbench", "numpy", "scipy", "cvxopt", "picos", "clarabel", "numba", "cvxpy", "torch")


def usable_cores() -> int:
    """Slurm does not always pin a job to the cores that it grants."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "").strip()
    if granted.isdecimal() and int(granted) > 0:
        return min(cores, int(granted))
    return cores


def machine() -> dict[str, Any]:
    """Without its name, since stores and reports are sent to others."""
    processor = platform.machine()
    with contextlib.suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(x.partition(":")[2].strip() for x in lines if x.startswith("model name"))
    return {
        "system": f"{platform.system()} {platform.release()}",
        "processor": processor,
        "cores": usable_cores(),
        "python": platform.python_version(),
    }


def environment() -> dict[str, Any]:
    packages = {}
    for name in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            packages[name] = importlib.metadata.version(name)
    for point in importlib.metadata.entry_points(group="fdbench"):
        if point.dist:
            packages[point.dist.name] = point.dist.version
    return {"machine": machine(), "packages": packages}
