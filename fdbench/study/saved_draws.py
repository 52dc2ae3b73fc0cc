"""Check that a file of solutions is for a run's draws, or say that this is assumed."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

from fdbench import defaults
from fdbench.api.specs import SchemeSpec
from fdbench.files.draws_id import ID_VARIABLE, require_same_draw, stated_digests
from fdbench.files.formats import Container
from fdbench.study.draws import Draws
from fdbench.study.source import Source

log = logging.getLogger("fdbench")


def check_draws(
    path: Path, source: Source, draws: Draws, numbers: range, solutions: int | None = None
) -> None:
    """`numbers` are the run's draws. Given the count of `solutions`, the file starts at the first
    of them, as for `score`; otherwise it starts at draw 0, as for `saved`."""
    digests = stated_digests(Container(path))
    if not digests:
        which = f"draws {numbers[0]} to {numbers[-1]}" if numbers[1:] else f"draw {numbers[0]}"
        log.log(
            logging.INFO if source.channels else logging.WARNING,
            "%s has no %s, so it is assumed to be for %s of %s",
            *(path, ID_VARIABLE, which, source.description),
        )
        return
    # A file for some of the draws may carry the draws_id of them all.
    skipped = numbers.start if solutions == len(digests) else 0
    for draw in numbers:
        if solutions or draw < len(digests):
            what = f"draw {draw} of {source.description}"
            require_same_draw(path, digests, draw - skipped, draws.problem(draw), what)


def check_saved(specs: Iterable[SchemeSpec], source: Source, points: Sequence[Draws]) -> None:
    """For the scheme `saved`, before any trial is run or reused."""
    for spec in specs:
        if spec.entry.built_in and spec.entry.cls.name == defaults.SAVED:
            for draws in points:
                numbers = range(source.first_draw, source.first_draw + draws.count)
                check_draws(Path(spec.all_options["file"]), source, draws, numbers)
