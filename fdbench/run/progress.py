"""Tell the user, on stderr, how far a run is and how long it will take."""

import collections
import contextlib
import datetime
import logging
import sys
import time
from collections.abc import Iterable, Sequence
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from fdbench.api.faults import fault_kind
from fdbench.api.specs import SchemeSpec
from fdbench.store.row import Row
from fdbench.text import one_line, print_lines

log = logging.getLogger("fdbench")

LONG_RUN_SECONDS = 120.0  # a run that will take longer gets a hint on speed
SETTLING_SECONDS = 5.0  # before an estimate is believed
LOG_LINE_SECONDS = 30.0  # between lines, where stderr is no terminal


class TimeLeft:
    """How long the rest of a run will take.

    It comes from each scheme's own mean time, since schemes differ by factors of thousands.
    Imports, compilation and the first trial of each process count for nothing: they do not recur.
    """

    def __init__(self, schemes: int, trials_each: int) -> None:
        self._left = [trials_each] * schemes
        self._timed = [0] * schemes
        self._repeats = [0] * schemes
        self._seconds = [0.0] * schemes

    def done(self, scheme: int, busy_seconds: float | None = None, repeated: bool = False) -> None:
        """`repeated` is for a trial that another sweep point has paid for."""
        self._left[scheme] -= 1
        if repeated:
            self._repeats[scheme] += 1
        elif busy_seconds is not None:
            self._timed[scheme] += 1
            self._seconds[scheme] += busy_seconds

    def seconds(self, slots: int) -> float | None:
        """None until every scheme with trials left has been timed."""
        work = 0.0
        for scheme, left in enumerate(self._left):
            if left and not self._timed[scheme]:
                return None
            if left:
                work += left * self._seconds[scheme] / (self._timed[scheme] + self._repeats[scheme])
        return work / max(1, min(slots, sum(self._left)))


class Meter:
    def __init__(self, total: int, schemes: Sequence[SchemeSpec], quiet: bool, debug: bool) -> None:
        self.total = total
        self.solved = 0
        self.reused = 0
        self.failed = 0
        self._time_left = TimeLeft(len(schemes), total // len(schemes))
        self._debug = debug
        self._faults = set[tuple[str, ...]]()
        self._schemes = schemes
        self._hinted = quiet or debug
        self._quiet = quiet
        self._seconds = collections.defaultdict[int, float](float)  # by scheme
        self._explained: set[int] = set()
        self._start = self._logged = self._shown = time.monotonic()
        console = Console(stderr=True)
        self._live = console.is_terminal
        self._bar = Progress(
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("trials, {task.description}"),
            console=console,
            disable=quiet or debug or not self._live,
            redirect_stdout=False,
            transient=True,
        )
        self._task = self._bar.add_task("starting", total=total)

    def __enter__(self) -> Self:
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()
        if not self._quiet:
            reused = f" ({self.reused} from the store)" if self.reused else ""
            elapsed = _clock(time.monotonic() - self._start)
            done = self.solved + self.reused
            failed = f", {self.failed} failed" if self.failed else ""
            print(f"{done}/{self.total} trials{reused} in {elapsed}{failed}", file=sys.stderr)

    def explain_rerun(self, scheme: int, reason: str) -> None:
        """Once for each scheme."""
        if scheme not in self._explained and not self._quiet:
            self._explained.add(scheme)
            label = self._schemes[scheme].label
            print(
                one_line(f"rerunning stored trials of {label}: {reason}"),
                file=sys.stderr,
            )

    def finish(
        self, scheme: int, row: Row, busy_seconds: float | None, repeated: bool = False
    ) -> None:
        self.solved += 1
        if row.status != "ok":
            self.failed += 1
        self._seconds[scheme] += 0.0 if repeated else row.seconds
        self._time_left.done(scheme, busy_seconds, repeated)

    def reuse(self, scheme: int, failed: bool) -> None:
        self.reused += 1
        if failed:
            self.failed += 1
        self._time_left.done(scheme)

    def show_traceback(self, scheme: int, draw: int, text: str) -> None:
        """Once for each distinct error. Under --debug the worker has shown it."""
        if text and not (self._quiet or self._debug) and fault_kind(text) not in self._faults:
            self._faults.add(fault_kind(text))
            label = one_line(self._schemes[scheme].label)
            print_lines(f"{label} failed on draw {draw}; --debug opens the debugger there.\n{text}")

    def show(self, slots: int, running: Iterable[int] = ()) -> None:
        now = time.monotonic()
        if now - self._shown < 0.2:
            return
        self._shown = now
        done = self.solved + self.reused
        left = self._time_left.seconds(slots)
        text = (
            f"{_clock(now - self._start)} so far" if left is None else f"about {_clock(left)} left"
        )
        text = f"{self.failed} failed, {text}" if self.failed else text
        if left is None:  # a rough figure, which only decides on the hint
            left = (now - self._start) * (self.total - done) / max(self.solved, slots)
        self._bar.update(self._task, completed=done, description=text)
        if not (self._live or self._quiet) and now - self._logged > LOG_LINE_SECONDS:
            self._logged = now
            print(f"{done}/{self.total} trials, {text}", file=sys.stderr)
        if not self._hinted and now - self._start > SETTLING_SECONDS and left > LONG_RUN_SECONDS:
            self._hint(next(iter(running), 0))

    def _hint(self, oldest_running: int) -> None:
        self._hinted = True
        slowest = max(self._seconds, key=self._seconds.__getitem__, default=oldest_running)
        for scheme in slowest, oldest_running:
            with contextlib.suppress(Exception):  # a plugin's hint is not worth the run
                if hint := self._schemes[scheme].create().speed_hint():
                    log.info("this run will take a while: %s", hint)
                    return


def _clock(seconds: float) -> str:
    return str(datetime.timedelta(seconds=round(seconds)))
