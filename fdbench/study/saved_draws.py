"""Check that a file of solutions is for a run's draws and units, or say what is assumed."""

import contextlib
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

from fdbench import defaults
from fdbench.api.specs import SchemeSpec
from fdbench.files.draws_id import ID_VARIABLE, require_same_draw, stated_digests
from fdbench.files.formats import Container
from fdbench.files.normalised_flag import FLAG_VARIABLE
from fdbench.files.solutions import SolutionFile, read_solution_file
from fdbench.model.errors import InputError
from fdbench.model.judge import well_formed
from fdbench.model.units import is_normalised, seems_in_watts, seems_normalised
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


def show_units(file: SolutionFile, draws: Draws, first_draw: int) -> None:
    """Say in which units a file is read, and warn if its first solution seems to be in others.

    `first_draw` is the draw of the file's first place.
    """
    place = next((at for at, each in enumerate(file.solutions[: draws.count]) if each), None)
    if place is None:
        return
    problem = draws.problem(first_draw + place)
    if is_normalised(problem):
        if draws.file and draws.file.is_normalised and not (file.digests or file.is_normalised):
            log.warning(
                "%s is assumed to be normalised, as %s is; if it is in watts, use the original "
                "draws",
                *(file.path, draws.file.path),
            )
        return
    if file.is_normalised:
        log.info("%s is normalised, and is scaled back to watts", file.path)
    with contextlib.suppress(InputError):  # its row will say what is malformed
        solution = well_formed(problem, file.solutions[place])
        if file.is_normalised and seems_in_watts(problem, solution):
            log.warning(
                "%s seems to be in watts already, since its powers reach those limits; if so, "
                "leave out its %s and %s",
                *(file.path, ID_VARIABLE, FLAG_VARIABLE),
            )
        if not file.is_normalised and seems_normalised(problem, solution):
            log.warning(
                "%s is read in watts, but its powers reach limits of 1 W; if it is normalised, add "
                "the variable %s = 1",
                *(file.path, FLAG_VARIABLE),
            )


def check_saved(specs: Iterable[SchemeSpec], source: Source, points: Sequence[Draws]) -> None:
    """For the scheme `saved`, before any trial is run or reused."""
    for spec in specs:
        if spec.entry.built_in and spec.entry.cls.name == defaults.SAVED:
            path = Path(spec.all_options["file"])
            for draws in points:
                numbers = range(source.first_draw, source.first_draw + draws.count)
                check_draws(path, source, draws, numbers)
            with contextlib.suppress(InputError):  # each trial will say why it cannot be read
                show_units(read_solution_file(path, points[0].problem(0)), points[0], 0)
