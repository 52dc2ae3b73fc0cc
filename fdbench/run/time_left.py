"""How long the rest of a run will take."""


class TimeLeft:
    """From each scheme's own mean time, since schemes differ by factors of thousands.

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
