"""Where the true channels of a draw come from. They stay in the main process."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from fdbench.api.options import options_of
from fdbench.files.interface import FileFlags
from fdbench.files.models import files_of
from fdbench.files.true_channels import read_true_channels
from fdbench.model.arrays import Complexes, Reals, power
from fdbench.model.errors import InputError
from fdbench.model.models import model_of
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution
from fdbench.study.draws import Draws
from fdbench.study.idle_keys import changed_fields
from fdbench.study.source import Source
from fdbench.study.true_rates import rates_on, rates_with_errors
from fdbench.text import counted

log = logging.getLogger("fdbench")

MAX_TRUE_CHANNELS = 1_000_000  # for each draw
_STREAM = 0x7B0E  # keeps these random numbers apart from those of scenarios and schemes
_UNRELATED_DB = -1.0  # an error of this power, over the estimate's, suggests other draws or units


class Truth(ABC):
    @abstractmethod
    def rates(self, draws: Draws, draw: int, problem: BaseProblem, solution: BaseSolution) -> Reals:
        """True channels × links with data, in bit/s/Hz. `problem` is that draw of `draws`."""


def open_truth(source: Source, points: Sequence[Draws]) -> Truth | None:
    """Check what was asked for, and say what was understood."""
    asked = source.true_channels
    if asked is None:
        return None
    if isinstance(asked, Path):
        return _FromFile(asked, source, points)
    if not 1 <= asked <= MAX_TRUE_CHANNELS:
        raise InputError(f"true channels must number 1 to {MAX_TRUE_CHANNELS:,}, not {asked}")
    truth = _Drawn(asked)
    truth.check(points, source.first_draw)
    return truth


def _generator(seed: int, draw: int) -> np.random.Generator:
    return np.random.default_rng([seed, draw, _STREAM])


class _Drawn(Truth):
    """By the scenario, or else from the problem's error variances."""

    def __init__(self, count: int) -> None:
        self._count = count

    def rates(self, draws: Draws, draw: int, problem: BaseProblem, solution: BaseSolution) -> Reals:
        rng = _generator(draws.seed, draw)
        if _first_truth(draws, draw, problem) is None:
            return rates_with_errors(problem, solution, rng, self._count)
        return rates_on(problem, solution, self._of_scenario(draws, draw, problem, rng))

    def _of_scenario(
        self, draws: Draws, draw: int, problem: BaseProblem, rng: np.random.Generator
    ) -> Iterator[BaseProblem]:
        for _ in range(self._count):
            if (truth := draws.truth(draw, problem, rng)) is None:
                raise InputError(f"{draws.scenario.name} gave only some true channels of a draw")
            yield truth

    def check(self, points: Sequence[Draws], first: int) -> None:
        scenario = points[0].scenario.name
        amount = f"{counted(self._count, 'true channel')} for each draw"
        problems = [draws.problem(first) for draws in points]
        if any(_gives_truth(*each, first) for each in zip(points, problems, strict=True)):
            log.info("%s, from the scenario %s", amount, scenario)
        elif any(map(_has_errors, problems)):
            log.info("%s, from the variances of the estimation errors", amount)
        else:
            log.warning(
                "draw %d has no estimation errors, so its true channels are the estimates; set "
                "an error level, or give a file of true channels",
                first,
            )


def _has_errors(problem: BaseProblem) -> bool:
    return any(np.any(getattr(problem, name)) for name in model_of(problem).exact_channels)


def _first_truth(draws: Draws, draw: int, problem: BaseProblem) -> BaseProblem | None:
    return draws.truth(draw, problem, _generator(draws.seed, draw))


def _gives_truth(draws: Draws, problem: BaseProblem, draw: int) -> bool:
    """Whether the scenario does. It must then give every scheme the same."""
    if _first_truth(draws, draw, problem) is None:
        return False
    name = draws.scenario.name
    if draws.file:
        raise InputError(
            f"the true channels of the scenario {name} are not those of {draws.file.path}; give "
            "a file of true channels"
        )
    if truths_differ(draws, draws, draw):
        raise InputError(
            f"{name} gives other true channels at each call; draw_truth must take its random "
            "numbers from rng"
        )
    return True


def truths_differ(left: Draws, right: Draws, draw: int) -> bool:
    """Whether the scenario gives two sweep points other true channels."""
    truth = _first_truth(left, draw, left.problem(draw))
    other = _first_truth(right, draw, right.problem(draw))
    if truth is None or other is None:
        return truth is not other
    return bool(changed_fields(truth, other))


class _FromFile(Truth):
    def __init__(self, path: Path, source: Source, points: Sequence[Draws]) -> None:
        first = source.first_draw
        problem = points[0].problem(first)
        self._path = path
        self._arrays = read_true_channels(path, problem, source.read)
        held, self._count = next(iter(self._arrays.values())).shape[:2]
        needed = first + max(draws.count for draws in points)
        if held < needed:
            raise InputError(
                f"{path} holds true channels for {counted(held, 'draw')}, and this needs {needed}"
            )
        for draws in points[1:]:
            if changed := changed_fields(problem, draws.problem(first)) & self._arrays.keys():
                raise InputError(
                    f"the sweep changes {min(changed)}, so {path} cannot hold the true channels "
                    "of all its points"
                )
        log.info(
            "read %s: %s for each of %s",
            *(path, counted(self._count, "true channel"), counted(held, "draw")),
        )
        self._show_errors(problem, first)
        if unused := sorted(source.read.keys() - options_of(FileFlags).keys()):
            log.warning(
                "--read %s does not apply to %s, which must have fdbench's own names and units",
                *(unused[0], path),
            )

    def _show_errors(self, problem: BaseProblem, draw: int) -> None:
        """Their size reveals a file for other draws, or in other units."""
        levels = {
            name: _error_db(getattr(problem, name), array[draw])
            for name, array in self._arrays.items()
        }
        texts = [
            f"{name} {_level_text(levels.get(name, -np.inf))}"
            for name in files_of(problem).channel_fields(problem)
        ]
        log.info("  the errors of draw %d, over the estimates' power: %s", draw, ", ".join(texts))
        worst = max(levels, key=levels.__getitem__)
        if levels[worst] == -np.inf:
            log.warning("the true channels of draw %d in %s are the estimates", draw, self._path)
        elif levels[worst] > _UNRELATED_DB:
            log.warning(
                "%s in %s is unlike its estimate; check that the file is for these draws, with "
                "the same units and conjugates",
                *(worst, self._path),
            )

    def rates(self, draws: Draws, draw: int, problem: BaseProblem, solution: BaseSolution) -> Reals:
        for name, array in self._arrays.items():
            if np.shape(getattr(problem, name)) != array.shape[2:]:
                raise InputError(f"{name} in {self._path} does not have the size of draw {draw}")
        truths = (
            problem.replace(**{name: array[draw, at] for name, array in self._arrays.items()})
            for at in range(self._count)
        )
        return rates_on(problem, solution, truths)


def _level_text(level: float) -> str:
    return "none" if level == -np.inf else f"{level:.1f} dB"


def _error_db(estimate: Complexes, truths: Complexes) -> float:
    """The median over the entries, since in a mean the self-interference would hide all else."""
    error = power(truths - estimate).mean(axis=0)
    if not error.any():
        return -np.inf
    with np.errstate(divide="ignore"):
        ratios = error[error > 0] / power(estimate[error > 0])
    return float(10 * np.log10(np.median(ratios)))
