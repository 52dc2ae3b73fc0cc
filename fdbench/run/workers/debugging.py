"""`--debug`: trials in this process, where a debugger can reach them."""

import copy
import sys
from bdb import BdbQuit
from concurrent.futures import Future
from contextlib import redirect_stdout
from dataclasses import replace

from threadpoolctl import threadpool_limits

from fdbench.api.faults import fault_kind, traceback_text
from fdbench.api.plugin_files import imports_of
from fdbench.api.reusable import KeptResults
from fdbench.run.workers.attempt import Attempt, failure
from fdbench.run.workers.task import PortableScheme, Task, attempt_task, open_scheme
from fdbench.run.workers.worker import environment_text
from fdbench.text import print_lines


class DebugWorker:
    """Stands in for a Worker, and for a Pool of one. It has no timeout, and a crash ends the run.

    It cannot tell which files a trial used, so a store never reuses its trials.
    """

    slots = 1

    def __init__(self) -> None:
        self._warm: set[PortableScheme] = set()
        self._kept = KeptResults()
        self._seen: set[tuple[str, ...]] = set()

    def run(self, task: Task) -> Attempt:
        spec = open_scheme(task.scheme)
        own = replace(task, problem=copy.deepcopy(task.problem))
        with threadpool_limits(1), imports_of(spec.entry.file), redirect_stdout(sys.stderr):
            try:
                if task.scheme not in self._warm:
                    spec.create().warm_up()
                    self._warm.add(task.scheme)
                result = attempt_task(spec, own, self._kept, self._examine)
            except (Exception, SystemExit) as error:
                result = failure(error, spec.entry.cls)
                self._examine(error)
        return replace(result, environment=environment_text())

    def _examine(self, error: BaseException) -> None:
        """Show each distinct error at once. At a terminal, open the debugger where it happened."""
        if isinstance(error, BdbQuit):
            raise KeyboardInterrupt from None
        text = traceback_text(error)
        if not text or fault_kind(text) in self._seen:
            return
        self._seen.add(fault_kind(text))
        print_lines(text)
        if sys.stdin and sys.stdin.isatty():
            import pdb

            print_lines("The debugger is at the error. `up` goes to the caller, and `c` goes on.")
            pdb.post_mortem(error.__traceback__)

    def submit(self, task: Task) -> Future[Attempt]:
        future = Future[Attempt]()
        future.set_result(self.run(task))
        return future

    def result(self, future: Future[Attempt]) -> Attempt:
        return future.result()

    def close(self) -> None:
        pass
