"""Everything that has a name on the command line, with what `fdbench list` says of it."""

import functools
import inspect
import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fdbench import __version__, defaults
from fdbench.api.options import REQUIRED, Configurable, Option, options_of, summary_of
from fdbench.api.registry import Entry, Registry
from fdbench.api.scheme import Scheme
from fdbench.files.scenarios import SHIPPED, load_scenario, shipped_scenarios
from fdbench.files.studies import read_study
from fdbench.model.errors import InputError
from fdbench.model.models import model_of
from fdbench.study.settings import channel_model, default_schemes, open_draws
from fdbench.study.source import Source

_OWN_ORIGIN = f"fdbench {__version__}"
# A field's name and its meaning in a docstring. A shape between them, as in "L × K.", is skipped.
_ATTRIBUTE = re.compile(r"^    (\w+): (?:[A-Z₁₂ ×]+\. )?(.*(?:\n {5,}.*)*)", re.MULTILINE)


class Key(NamedTuple):
    setting: str  # as it would be typed
    meaning: str


Keys = dict[str, list[Key]]  # by their heading


class Item(NamedTuple):
    kind: str
    name: str
    summary: str
    keys: Callable[[], Keys]  # only on demand, since a scenario must make a draw for them
    origin: str = _OWN_ORIGIN
    built_in: bool = True


def catalogue(registry: Registry) -> dict[str, list[Item]]:
    """By the title of their section."""
    return {
        "Schemes, for --schemes": [
            _class_item("scheme", name, entry, f"Options, each given as {name}:OPTION=VALUE")
            for name, entry in _main_first(registry.schemes)
        ],
        "Scenarios, for --scenario": list(_scenarios(registry)),
        "Objectives, for --objective": [
            _class_item("objective", *pair, "Keys, for --set and --sweep")
            for pair in registry.objectives.items()
        ],
        "Metrics, measured in every run": [
            _class_item("metric", *pair, "Options") for pair in registry.metrics.items()
        ],
        "Studies, for `fdbench run NAME`": [
            Item("study", path.stem, read_study(path).title, functools.partial(_study_keys, path))
            for path in sorted((SHIPPED / "studies").glob("*.toml"), key=lambda path: path.stem)
        ],
    }


def _main_first(schemes: Mapping[str, Entry[Scheme]]) -> list[tuple[str, Entry[Scheme]]]:
    """The package of the default schemes, then the other built-in ones, then the plugins."""
    packages = {name: entry.cls.__module__.partition(".")[0] for name, entry in schemes.items()}
    main = packages.get(defaults.BASELINE)
    return sorted(schemes.items(), key=lambda at: (not at[1].built_in, packages[at[0]] != main))


def _class_item(kind: str, name: str, entry: Entry[Any], heading: str) -> Item:
    def keys() -> Keys:
        options = options_of(entry.cls).values() if issubclass(entry.cls, Configurable) else ()
        return {heading: [_option_key(option, option.default) for option in options]}

    return Item(kind, name, summary_of(entry.cls), keys, entry.origin, entry.built_in)


def _scenarios(registry: Registry) -> Iterator[Item]:
    """A model hides a shipped file of the same name, as it does for --scenario."""
    files = [name for name in shipped_scenarios() if name not in registry.scenarios]
    for name in sorted(files, key=lambda name: (name != defaults.SCENARIO, name)):
        keys = functools.partial(_scenario_keys, name, registry)
        yield Item("scenario", name, load_scenario(name, ()).description, keys)
    for name, entry in registry.scenarios.items():
        keys = functools.partial(_scenario_keys, name, registry)
        yield Item("scenario", name, summary_of(entry.cls), keys, entry.origin, entry.built_in)


def _scenario_keys(name: str, registry: Registry) -> Keys:
    file, cls = channel_model(name, registry)
    options = options_of(cls)
    keys = {
        f"Keys of the channel model {file.model}, for --set and --sweep": [
            _option_key(option, file.settings.get(key, option.default))
            for key, option in options.items()
        ]
    }
    source = Source(scenario=name)
    try:
        problem = open_draws(source, registry).problem(0)
    except InputError:  # it needs a key to be set, so the kind of its problems is not known
        return keys
    model = model_of(problem)
    meanings = {**model.titles, **_attributes(model.problem_type)}
    keys[f"Further keys, which every {model.name} has"] = [
        _field_key(key, getattr(problem, key), meanings.get(key, ""))
        for key in model.settings
        if key not in options
    ]
    schemes = default_schemes(source, registry, {})
    keys["Its defaults for `fdbench compare`"] = [
        Key(f"--schemes {schemes} --draws {file.draws}", "")
    ]
    return keys


def _attributes(cls: type) -> dict[str, str]:
    """The meaning of each field, from the section `Attributes:` of a class's docstring."""
    section = (inspect.getdoc(cls) or "").partition("\nAttributes:\n")[2]
    entries = _ATTRIBUTE.findall(section)
    return {name: " ".join(text.split()) for name, text in entries}


def _field_key(key: str, value: object, meaning: str) -> Key:
    """An array is given as the one value of all its entries, if it has one."""
    if isinstance(value, np.ndarray):
        if len(np.unique(value)) != 1:
            return Key(f"{key}=VALUES", _sentence(meaning))
        value = value.flat[0].item()
    return Key(_setting(key, value), _sentence(meaning))


def _study_keys(path: Path) -> Keys:
    study = read_study(path)
    schemes = [
        Key(
            ":".join([each.name, *_settings({**each.options, **(each.model_extra or {})})]),
            f'Labelled "{each.label}".' if each.label not in (None, each.name) else "",
        )
        for each in study.schemes
    ]
    flags = ("scenario", "objective", "layouts", "draws", "solver", "form", "baseline")
    given = {flag: getattr(study, flag) for flag in flags if flag in study.model_fields_set}
    typed = [(flag, _typed(value)) for flag, value in given.items()]
    typed += [("set", setting) for setting in _settings(study.set)]
    typed += [("sweep", f"{key}={','.join(map(_typed, at))}") for key, at in study.sweep.items()]
    return {
        "Schemes": schemes,
        "Settings, as flags of `fdbench compare`": [
            Key(f"--{flag} {shlex.quote(value)}", "") for flag, value in typed
        ],
        "Its file, to copy and change": [Key(str(path), "")],
    }


def _option_key(option: Option, value: object) -> Key:
    choices = ", ".join(map(_typed, option.choices))
    sentences = [
        _sentence(option.description or option.title),
        f"One of {choices}." if choices else "",
        "Required." if value is REQUIRED else "",
    ]
    return Key(_setting(option.name, value), " ".join(filter(None, sentences)))


def _sentence(text: str) -> str:
    """With a capital, unless it begins with a name such as a key."""
    text = re.sub(r"^[a-z]+ ", lambda word: word[0].capitalize(), text)
    return f"{text.rstrip('.')}." if text else ""


def _settings(values: Mapping[str, object]) -> list[str]:
    return [_setting(key, value) for key, value in values.items()]


def _setting(key: str, value: object) -> str:
    return f"{key}={'VALUE' if value is REQUIRED else _typed(value)}"


def _typed(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_typed, value))}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
