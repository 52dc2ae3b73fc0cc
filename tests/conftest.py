import gc
from dataclasses import replace
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_limits

from fdbench.cli import main
from fdbench.run.workers.debugging import DebugWorker
from fdbench.run.workers.pools import LocalPool

# Numba and Matplotlib make many objects, and at the default of 700 the collector scans them
# over and over.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    with threadpool_limits(1):
        yield


class InProcess(DebugWorker):
    """Stands in for a worker process. It has no timeout, and sees no file that a scheme reads."""

    def run(self, task):
        return replace(super().run(task), inputs=())

    def _examine(self, error):
        """As with a real worker, the run shows the traceback."""


@pytest.fixture(autouse=True)
def _worker_processes_only_where_a_test_asks_for_them(request, monkeypatch):
    """Each takes a second or two to start. The tests themselves keep the cores busy."""
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    if not request.node.get_closest_marker("workers"):
        monkeypatch.setattr("fdbench.run.execution.LocalPool", in_process_pool)
        monkeypatch.setattr("fdbench.testing.conformance.Worker", InProcess)


def in_process_pool(jobs):
    LocalPool(jobs).close()  # which checks the number
    return InProcess()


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
