"""How to run a study."""

from dataclasses import dataclass
from numbers import Integral, Real

from fdbench.files.studies import DEFAULT_TIMEOUT
from fdbench.model.errors import InputError
from fdbench.run.workers.cluster import ClusterPool
from fdbench.run.workers.debugging import DebugWorker
from fdbench.run.workers.pools import LocalPool, Pool


def check_timeout(seconds: float) -> float:
    if not isinstance(seconds, Real):
        raise InputError(f"the timeout must be a number of seconds, not {seconds!r:.40}")
    if not seconds > 0:
        raise InputError(f"the timeout must be over 0 seconds, not {seconds:g}")
    return min(seconds, 2e6)  # about three weeks, which every system's timer can hold


@dataclass(frozen=True)
class Execution:
    """How to run. None of it changes a rate."""

    jobs: int | None = None
    timeout: float = DEFAULT_TIMEOUT
    scheduler: str | None = None
    retry_failed: bool = False
    quiet: bool = False
    debug: bool = False
    trust_store: bool = False

    def __post_init__(self) -> None:
        check_timeout(self.timeout)
        if not isinstance(self.jobs, Integral | None):
            raise InputError(f"jobs must be a whole number, not {self.jobs!r:.40}")
        if self.debug and self.scheduler:
            raise InputError("--debug runs in this process, so it cannot use --scheduler")

    def pool(self) -> Pool:
        if self.debug:
            return DebugWorker()
        if self.scheduler is None:
            return LocalPool(self.jobs)
        return ClusterPool(self.scheduler)
