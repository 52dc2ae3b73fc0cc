"""The `fdbench compare` command that gives a study's rows, however the study was started."""

import json
import re
import shlex
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.api.specs import SchemeSpec, parse_specs
from fdbench.files.studies import DEFAULT_TIMEOUT
from fdbench.model.errors import InputError
from fdbench.store.keys import scheme_digest
from fdbench.store.presentation import Command
from fdbench.study.option_sweeps import is_option_key
from fdbench.study.plan import Plan
from fdbench.text import one_line

Flag = tuple[str, str]

# Without quotes, --set would read these words as numbers or truth values.
_NOT_TEXT = ("true", "false", "inf", "infinity", "nan")


class _NoCommandError(Exception):
    """Says which part of a study cannot be typed."""


def command_of(plan: Plan, timeout: float) -> Command:
    study = plan.study
    solver = next((spec.options["solver"] for spec in study.schemes if spec.shared_solver), None)
    texts = {spec.label: _scheme_text(spec, study.registry, solver) for spec in study.schemes}
    typed = {label: text for label, text in texts.items() if text}
    gaps = [_scheme_gap(spec) for spec in study.schemes if spec.label not in typed]
    if gaps and (not typed or any(map(is_option_key, study.sweeps))):
        return Command([], gaps)
    flags = [("--schemes", ",".join(typed.values()))]
    if study.baseline in typed:
        flags.append(("--baseline", study.baseline_label))
    if solver:
        flags.append(("--solver", str(solver)))
    flags += [("--plugin", _path_text(file.path)) for file in study.registry.files]
    if timeout != DEFAULT_TIMEOUT:
        flags.append(("--timeout", str(timeout).removesuffix(".0")))
    try:
        flags += _problem_flags(plan)
        quoted = list(map(_quoted, flags))
    except _NoCommandError as error:
        return Command([], [*gaps, str(error)])
    return Command(quoted, gaps)


def _quoted(flag: Flag) -> str:
    if one_line(flag[1]) != flag[1]:
        raise _NoCommandError(f"The value of {flag[0]} has a character that cannot be shown.")
    return shlex.join(flag)


def _problem_flags(plan: Plan) -> Iterator[Flag]:
    source = plan.study.source
    if source.given:
        raise _NoCommandError("The problems were given as objects in Python.")
    if not plan.study.registry.objectives[source.objective].registered:
        raise _NoCommandError(f"The objective {source.objective} is a class of a Python program.")
    yield "--scenario", _path_text(source.scenario)
    if source.channels:
        yield "--channels", _path_text(source.channels)
    for key, value in source.read.items():
        yield "--read", f"{key}={_path_text(str(value))}"
    if source.true_channels:
        yield "--true-channels", _path_text(str(source.true_channels))
    if source.objective != defaults.SUM_RATE:
        yield "--objective", source.objective
    for key, value in source.settings.items():
        yield "--set", f"{key}={_value_text(key, value)}"
    for key, values in plan.study.sweeps.items():
        if any(isinstance(value, str) and re.search(r"[\[\],]", value) for value in values):
            raise _NoCommandError(f"A text in the sweep over {key} has a comma or a bracket.")
        yield "--sweep", f"{key}={','.join(_value_text(key, value) for value in values)}"
    if len({draws.count for draws in plan.draws}) == 1:
        yield "--draws", str(plan.draws[0].count)
    yield "--seed", str(source.seed)


def _path_text(path: str | Path) -> str:
    """A file in the working folder goes by its path from there, which holds on other machines."""
    file = Path(path)
    if file.is_absolute() and file.suffix and file.is_relative_to(Path.cwd()):
        return file.relative_to(Path.cwd()).as_posix()
    return str(path)


def _value_text(key: str, value: object, in_list: bool = False) -> str:
    """As TOML writes it. A plain word needs no quotes."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return str(value)
    if isinstance(value, list | tuple):
        return f"[{','.join(_value_text(key, each, in_list=True) for each in value)}]"
    if not isinstance(value, str | PurePath):
        raise _NoCommandError(f"A value of {key} is a Python object that cannot be typed.")
    text = str(value)
    is_word = re.fullmatch(r"[A-Za-z][\w./-]*", text) and text.lower() not in _NOT_TEXT
    return text if is_word and not in_list else json.dumps(text, ensure_ascii=False)


def _scheme_text(spec: SchemeSpec, registry: Registry, solver: str | None) -> str | None:
    """The shortest text that --schemes reads as this very scheme, with its label and options."""
    if not spec.entry.registered:
        return None
    options = dict(spec.options)
    if spec.shared_solver:
        del options["solver"]
    for text in _candidates(spec, options):
        try:
            found = parse_specs(text, registry, solver)
        except InputError:
            continue
        if list(map(_identity, found)) == [_identity(spec)]:
            return text
    return None


def _identity(spec: SchemeSpec) -> tuple[str, bytes]:
    return spec.label, scheme_digest(spec)


def _candidates(spec: SchemeSpec, options: dict[str, Any]) -> Iterator[str]:
    yield spec.label
    parts = [spec.entry.cls.name]
    for key, value in (*options.items(), ("label", spec.label)):
        if value is None:  # it cannot be typed, but is often the default
            continue
        try:
            text = str(value) if isinstance(value, str | PurePath) else _value_text(key, value)
        except _NoCommandError:
            return
        if not re.fullmatch(r"[\w./+-]+", text):
            text = f"'{text}'" if '"' in text else f'"{text}"'
        parts.append(f"{key}={text}")
    yield ":".join(parts)


def _scheme_gap(spec: SchemeSpec) -> str:
    if spec.entry.registered:
        return f"The scheme {spec.label} has an option or a label that cannot be typed."
    return f"The scheme {spec.label} is a class of a Python program, and is in no plugin."
