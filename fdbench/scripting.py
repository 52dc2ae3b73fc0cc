"""Problems and single solutions, for working on a scheme in a script or notebook."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, overload

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.api.scheme import Scheme
from fdbench.api.specs import in_form, one_spec
from fdbench.arguments import PathText, plugin_paths, source_of, whole_number
from fdbench.model.errors import InputError
from fdbench.model.judge import well_formed
from fdbench.model.problem import Problem, require_problem
from fdbench.model.solution import Solution
from fdbench.run.draws import Draws, open_draws

_installed_plugins = functools.cache(Registry)  # looking for them takes longer than some solves


class _Problems(Sequence[Problem]):
    """Each is drawn when it is asked for, and none is kept."""

    def __init__(self, draws: Draws, numbers: range) -> None:
        self._draws, self._numbers = draws, numbers

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> Problem: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Problem]: ...
    def __getitem__(self, index: int | slice) -> Problem | Sequence[Problem]:
        if isinstance(index, slice):
            return _Problems(self._draws, self._numbers[index])
        return self._draws.problem(self._numbers[index])

    def __repr__(self) -> str:
        return f"<{len(self)} problems of seed {self._draws.seed}>"


def problems(
    scenario: PathText = defaults.SCENARIO,
    *,
    channels: PathText | None = None,
    read: Mapping[str, Any] | None = None,
    set: Mapping[str, Any] | None = None,
    objective: str = "sum-rate",
    draws: int | None = None,
    layouts: int | None = None,
    seed: int = 0,
    plugins: Iterable[PathText] = (),
) -> Sequence[Problem]:
    """The problems that `compare` solves with the same arguments, as a lazy sequence."""
    source = source_of(scenario, channels, read, set, objective, seed, draws, layouts)
    found = open_draws(source, Registry(plugin_paths(plugins)))
    found.show_file(0)
    return _Problems(found, range(found.count))


def solve(
    scheme: str | Scheme | type[Scheme],
    problem: Problem,
    *,
    solver: str | None = None,
    form: str | None = None,
    seed: int = 0,
    draw: int = 0,
    plugins: Iterable[PathText] = (),
) -> Solution:
    """Run one scheme in this process. Its exceptions, such as Infeasible, reach the caller.

    `seed` and `draw` set the scheme's random numbers to those of that trial of `compare`.
    """
    require_problem(problem)
    trial = whole_number("seed", seed), whole_number("draw", draw)
    if min(trial) < 0:
        raise InputError("seed and draw must be 0 or more")
    files = plugin_paths(plugins)
    spec = in_form(
        one_spec(scheme, Registry(files) if files else _installed_plugins(), solver), form
    )
    return well_formed(problem, spec.create(*trial).solve(problem))
