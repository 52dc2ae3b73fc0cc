import gc
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_limits

from fdbench.cli import main

# Numba and Matplotlib make many objects, and at the default of 700 the collector scans them
# over and over.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True)
def _one_worker_unless_a_test_asks_for_more(monkeypatch):
    """The tests themselves keep the cores busy, and each further worker takes a second to start."""
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")


@pytest.fixture
def cli(capfd):
    """Run the command line in this process; gives `code`, `out` and `err`."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(code=ended.value.code or 0, out=out, err=err)

    return run
