from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_limits

from fdbench.cli import main


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    with threadpool_limits(1):
        yield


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
