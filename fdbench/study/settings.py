"""Check a study's settings, and hand each to the scenario, the problem or the objective."""

import contextlib
import functools
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fdbench import defaults
from fdbench.api.faults import logged_fault
from fdbench.api.objective import Objective
from fdbench.api.options import options_of, parse_options, require_options
from fdbench.api.plugin_files import running
from fdbench.api.registry import Registry
from fdbench.api.scenario import Scenario
from fdbench.files.interface import ProblemFile
from fdbench.files.models import open_channels
from fdbench.files.scenarios import ScenarioFile, load_scenario
from fdbench.model.errors import InputError
from fdbench.model.models import ALL_SETTINGS, model_of
from fdbench.model.problem import BaseProblem, gives_way, own_fields
from fdbench.study.draws import AS_DRAWN, Draws
from fdbench.study.first_draws import FirstDraws
from fdbench.study.idle_keys import check_floors, check_keys_against_file
from fdbench.study.normalised_draws import check_units
from fdbench.study.objective_keys import split_settings
from fdbench.study.option_sweeps import is_option_key
from fdbench.study.source import Source
from fdbench.study.system_sizes import with_sizes_of_file

log = logging.getLogger("fdbench")

MAX_DRAWS = 10_000_000


def open_draws(source: Source, registry: Registry, point: Mapping[str, Any] | None = None) -> Draws:
    """Check the settings, with a sweep point's on top, as far as the first draw."""
    settings = {**source.settings, **(point or {})}
    draws, asked = _checked_draws(source, registry, settings)
    first = draws.problem(source.first_draw)
    check_units(draws, source, first)
    check_floors(draws, first)

    def reopened(key: str, value: Any) -> Draws:
        return _checked_draws(source, registry, settings, {key: value})[0]

    check_keys_against_file(draws, source.first_draw, asked, reopened)
    warnings = list(model_of(first).implausible_values(first))
    if draws.file:
        warnings += draws.file.warnings(first)
    for warning in warnings:
        log.warning("%s", warning)
    return draws


def _checked_draws(
    source: Source,
    registry: Registry,
    settings: Mapping[str, Any],
    changes: Mapping[str, Any] | None = None,
) -> tuple[Draws, dict[str, Any]]:
    """Also the settings that are not the objective's. `changes` go on top of those."""
    for name, value, least in (
        ("the seed", source.seed, 0),
        ("the draw", source.first_draw, 0),
        ("draws", source.draws, 1),
    ):
        if value is not None and not least <= value < 2**63:
            raise InputError(f"{name} must be {least} or more, and under 2^63, not {value}")
    objective = registry.objective(source.objective)
    scenario_keys = functools.cache(lambda: _scenario_keys(source, registry))
    shared = scenario_keys() if options_of(objective) else set()
    asked, of_objective = split_settings(settings, objective, shared)
    asked |= changes or {}
    if source.given:
        count = len(source.given.problems)
        draws = Draws(source.given, {}, None, asked, source.seed, count, {}, {}, source.first_draws)
    else:
        draws = _scenario_draws(source, registry, asked, source.first_draws)
    draws = _with_objective(draws, objective, of_objective, scenario_keys, registry)
    draws = with_sizes_of_file(draws, source.first_draw, asked)
    drawn = draws.drawn(source.first_draw)
    draws = _with_settings_over_file(draws, drawn, asked)
    _check_keys(draws, drawn, source, registry)
    return draws, asked


def _with_settings_over_file(draws: Draws, drawn: BaseProblem, asked: Mapping[str, Any]) -> Draws:
    """A key of the scenario that names a field also sets that field where a file has it.

    It means what it means without the file, even if the scenario does more than pass it on.
    """
    if not draws.file:
        return draws
    overrides = dict(draws.overrides)
    for key in asked.keys() & options_of(type(draws.scenario)).keys():
        if key in own_fields(drawn):
            overrides[key] = AS_DRAWN
        elif key in model_of(drawn).settings:
            overrides[key] = asked[key] if _passes_on(drawn, key, asked[key]) else AS_DRAWN
    return replace(draws, overrides=overrides)


def _passes_on(drawn: BaseProblem, key: str, value: Any) -> bool:
    try:
        return np.array_equal(getattr(drawn, key), getattr(drawn.replace(**{key: value}), key))
    except InputError:
        return False


def _scenario_keys(source: Source, registry: Registry) -> set[str]:
    """The scenario's options, and the fields that its subclass of Problem adds."""
    if source.given:
        return set(own_fields(source.given.problems[0]))
    keys = set(options_of(channel_model(source.scenario, registry)[1]))
    with contextlib.suppress(InputError):  # it may not draw without its settings
        without_file = replace(source, channels=None, read={})
        bare = _scenario_draws(without_file, registry, {}, source.first_draws)
        keys |= set(own_fields(bare.drawn(source.first_draw)))
    return keys


def _with_objective(
    draws: Draws,
    objective: type[Objective],
    asked: dict[str, Any],
    scenario_keys: Callable[[], set[str]],
    registry: Registry,
) -> Draws:
    """A scenario's file may hold any objective's options, under names that are not its own."""
    options = options_of(objective)
    foreign = draws.defaults.keys() - ALL_SETTINGS
    if foreign:
        foreign &= {key for entry in registry.objectives.values() for key in options_of(entry.cls)}
    if foreign:
        foreign -= scenario_keys()
    in_file = {key: draws.defaults[key] for key in options if key in foreign}
    from_file = parse_options(objective, in_file)
    asked = parse_options(objective, asked)
    require_options(objective, from_file | asked)
    return replace(
        draws,
        defaults={key: value for key, value in draws.defaults.items() if key not in foreign},
        overrides={**draws.overrides, "objective": objective.name},
        objective_defaults={name: option.default for name, option in options.items()} | from_file,
        objective_overrides=asked,
    )


def _check_keys(draws: Draws, drawn: BaseProblem, source: Source, registry: Registry) -> None:
    """What is left must be parameters of the problem, or fields of its subclass."""
    given = {**draws.defaults, **draws.overrides}
    model = model_of(drawn)
    settings = [key for key in model.settings if not gives_way(type(drawn), key)]
    fields = (*settings, *own_fields(drawn))
    for key in given:
        if key in fields or key == "objective":
            continue
        scheme, dot, option = str(key).rpartition(".")
        if dot:
            raise InputError(
                f"{key} is not a key of the scenario; a scheme's option is set where the "
                f"scheme is named, as in {scheme}:{option}={given[key]}"
            )
        if key in model.solution_keys:
            raise InputError(f"{key} is part of a solution; {model.solution_keys[key]}")
        for name, entry in registry.objectives.items():
            if key in options_of(entry.cls):
                raise InputError(f"{key} is a key of the objective {name}; add --objective {name}")
        if source.given:
            raise InputError(
                f"{key} is not a parameter of given problems; those are {', '.join(model.settings)}"
            )
        reserved = () if key in draws.overrides else ("base", *ScenarioFile.model_fields)
        known = *options_of(type(draws.scenario)), *draws.objective_defaults, *fields, *reserved
        raise InputError.unknown("key", key, set(known))


def default_schemes(source: Source, registry: Registry, sweeps: Mapping[str, Sequence[Any]]) -> str:
    """Those that the scenario names, or else those of its problems' model."""
    point = {key: values[0] for key, values in sweeps.items() if values and not is_option_key(key)}
    draws, _ = _checked_draws(source, registry, {**source.settings, **point})
    named = (
        "" if source.given else load_scenario(source.scenario, registry.scenarios).default_schemes
    )
    model = model_of(draws.drawn(source.first_draw))
    return named or draws.scenario.default_schemes or model.default_schemes


def channel_model(name: str, registry: Registry) -> tuple[ScenarioFile, type[Scenario]]:
    """A scenario's settings, and the class that draws its problems."""
    scenario = load_scenario(name, registry.scenarios)
    if scenario.model not in registry.scenarios:
        raise InputError.unknown("model", scenario.model, registry.scenarios)
    return scenario, registry.scenarios[scenario.model].cls


def _scenario_draws(
    source: Source, registry: Registry, asked: Mapping[str, Any], first_draws: FirstDraws
) -> Draws:
    scenario, model = channel_model(source.scenario, registry)
    own = options_of(model)
    settings = {**scenario.settings, **asked}
    if "objective" in settings and "objective" not in own:
        raise InputError("the objective is not a key of the scenario; choose it with --objective")
    file = None
    count = source.draws or scenario.draws
    if count > MAX_DRAWS:
        raise InputError(f"{count:,} draws are past the limit of {MAX_DRAWS:,}")
    if source.channels is not None:
        file = open_channels(source.channels, source.read)
        count = count if file.serves_any_draw else _count_in_file(file, source)
        if file.scenario and source.scenario == defaults.SCENARIO:
            return Draws(file.scenario, {}, file, asked, source.seed, count, {}, {}, first_draws)
        sizes = {key: asked[key] for key in file.size_keys if key in asked}
        settings |= file.scenario_settings(sizes, own)
    elif source.read:
        raise InputError("--read says how to read a channel file, but --channels names none")
    options = {key: value for key, value in settings.items() if key in own}
    try:
        with running(model):
            instance = first_draws.scenario(model, options)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the scenario {model.name} failed: {logged_fault(error, model)}"
        ) from error
    return Draws(
        scenario=instance,
        defaults={key: value for key, value in scenario.settings.items() if key not in own},
        file=file,
        overrides={key: value for key, value in asked.items() if key not in own},
        seed=source.seed,
        count=count,
        objective_defaults={},
        objective_overrides={},
        first_draws=first_draws,
    )


def _count_in_file(file: ProblemFile, source: Source) -> int:
    count = source.draws or max(1, file.draws - source.first_draw)
    if source.first_draw + count > file.draws:
        raise InputError(
            f"{file.path} holds {file.draws} draws, and this needs {source.first_draw + count}"
        )
    return count
