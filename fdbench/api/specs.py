"""A scheme with its options, as in `fdugft:groups=3:form=shared`."""

import logging
import re
import weakref
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import cloudpickle

from fdbench import defaults
from fdbench.api.options import options_of, parse_options
from fdbench.api.plugin_files import imports_of
from fdbench.api.registry import Entry, Registry
from fdbench.api.scheme import Scheme, assign_trial, designs_for, in_model_of
from fdbench.api.solver_option import checks_solver, gets_solver
from fdbench.defaults import RATE_OBJECTIVES
from fdbench.model.errors import InputError
from fdbench.model.problem import BaseProblem

log = logging.getLogger("fdbench")

# A value in quotes may hold commas and colons. Without quotes it may still hold a colon that no
# `key=` follows and that a slash does, as in C:\runs.
_IN_QUOTES = r"""(?:"[^"]*"|'[^']*')"""
_QUOTED = rf"(?<=[= ]){_IN_QUOTES}"
_SCHEME = re.compile(rf"(?:{_QUOTED}|[^,])+")
_PART = re.compile(rf"(?:{_QUOTED}|:(?=[\\/])|[^:])+")

FORMS = ("published", "best")

# The schemes of a run that were said to keep their own solver. A run may read a scheme many times.
_told_of_solver = weakref.WeakKeyDictionary[Registry, set[tuple[type, str]]]()


@dataclass(frozen=True)
class SchemeSpec:
    label: str  # the `scheme` of its rows: as typed, unless it was given a label
    entry: Entry[Scheme]
    options: Mapping[str, Any]  # checked and converted; defaults are left out
    shared_solver: bool = False  # whether --solver gave its option `solver`

    @property
    def failure_hint(self) -> str:
        """For a plugin that took the value of --solver without a check, and may not know it."""
        cls = self.entry.cls
        if not self.shared_solver or checks_solver(cls):
            return ""
        solver = self.options["solver"]
        default = options_of(cls)["solver"].default
        if default == solver:
            return ""
        own = default if isinstance(default, str) else "NAME"
        remedy = f"{cls.name}:solver={own} overrides that"
        return f"--solver set its option solver to {solver}, and {remedy}"

    def designs_for(self, objective: str, problem: BaseProblem | None = None) -> bool:
        """An instance is made only if the answer may depend on the options or on the problem."""
        cls = self.entry.cls
        if problem and cls.objectives_for is not Scheme.objectives_for:
            given = in_model_of(cls.problem_types, problem)
            return designs_for(self.create().objectives_for(given), objective)
        names: Any = cls.designed_for
        if names is vars(Scheme)["designed_for"]:
            names = RATE_OBJECTIVES
        elif isinstance(names, property):
            names = self.create().designed_for
        return designs_for(names, objective)

    @property
    def unused_fields(self) -> frozenset[str]:
        cls = self.entry.cls
        if not (self.entry.built_in or "unused_fields" in vars(cls)):
            return frozenset()
        try:
            return frozenset(self.create().unused_fields)
        except Exception:  # each of its trials will report that
            return frozenset()

    def with_options(self, options: Mapping[str, Any]) -> "SchemeSpec":
        parsed = {**self.options, **parse_options(self.entry.cls, dict(options))}
        shared = self.shared_solver and "solver" not in options
        return replace(self, options=parsed, shared_solver=shared)

    @property
    def all_options(self) -> dict[str, Any]:
        """With the defaults filled in."""
        defaults = {name: option.default for name, option in options_of(self.entry.cls).items()}
        return defaults | dict(self.options)

    @property
    def has_input_files(self) -> bool:
        return self.entry.cls.input_files is not Scheme.input_files

    @property
    def runs_users_code(self) -> bool:
        """A built-in scheme with input files runs a user's program, or replays its results."""
        return not self.entry.built_in or self.has_input_files

    def create(self, seed: int = 0, draw: int = 0) -> Scheme:
        with imports_of(self.entry.file):
            scheme = self.entry.cls(**self.options)
        assign_trial(scheme, seed, draw)
        return scheme


def typed_label(name: str, options: Mapping[str, Any]) -> str:
    """A scheme with options, as it would be typed."""
    texts = {
        k: str(value).lower() if isinstance(value, bool) else value for k, value in options.items()
    }
    return ":".join([name, *(f"{key}={text}" for key, text in texts.items())])


def _with_solver(spec: SchemeSpec, solver: str | None, registry: Registry) -> SchemeSpec:
    """The scheme with the value of `--solver`, if it takes that and its own options name none."""
    if not solver or "solver" in spec.options:
        return spec
    cls = spec.entry.cls
    option = options_of(cls).get("solver")
    if option and gets_solver(cls, solver):
        return replace(spec.with_options({"solver": solver}), shared_solver=True)
    _require_known_solver(solver, registry)
    told = _told_of_solver.setdefault(registry, set())
    if option and option.default != solver and (cls, solver) not in told:
        told.add((cls, solver))
        log.warning(
            "%s keeps solver=%s, since that option does not seem to take fdbench's solver %s; "
            "write %s:solver=NAME to change it",
            *(cls.name, option.default, solver, cls.name),
        )
    return spec


def _require_known_solver(solver: str, registry: Registry) -> None:
    """A scheme that does not take `solver` ignores it, but some scheme must know the name."""
    errors = []
    for other in registry.schemes.values():
        if option := options_of(other.cls).get("solver"):
            try:
                option.parse(solver)
            except InputError as error:
                errors.append(error)
            else:
                return
    if errors:
        raise errors[0]


def parse_spec(
    text: str, registry: Registry, solver: str | None = None, /, **more: Any
) -> SchemeSpec:
    """One scheme. `more` holds further options."""
    name, *parts = [part.strip() for part in _PART.findall(text)] or [""]
    if name not in registry.schemes:
        raise InputError.unknown("scheme", name, registry.schemes)
    options = dict(more)
    for part in parts:
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise InputError(f"{name}: write an option as KEY=VALUE, not {part!r}")
        if key in options:
            raise InputError(f"{name}: the option {key} is given twice")
        # Several words in quotes, as a program and its script, keep them.
        quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
        quoted = quoted and not re.match(rf"{_IN_QUOTES}\s", value)
        options[key] = value[1:-1] if quoted else value
    entry = registry.schemes[name]
    label = text.strip()
    if "label" in options and "label" not in options_of(entry.cls):
        label = _checked_label(options.pop("label"))
    spec = SchemeSpec(label, entry, parse_options(entry.cls, options))
    return _with_solver(spec, solver, registry)


def _checked_label(label: object) -> str:
    if not isinstance(label, str) or not label.strip():
        raise InputError(
            f"a label must be some text, as in {defaults.BASELINE}:label=HD, not {label!r:.40}"
        )
    return label


def parse_specs(text: str, registry: Registry, solver: str | None = None) -> list[SchemeSpec]:
    """The schemes of a comma-separated list."""
    return [parse_spec(item, registry, solver) for item in _SCHEME.findall(text) if item.strip()]


def specs_from(scheme: object, registry: Registry, solver: str | None = None) -> list[SchemeSpec]:
    """From a text, a Scheme class or an instance."""
    if isinstance(scheme, str):
        return parse_specs(scheme, registry, solver)
    cls = scheme if isinstance(scheme, type) else type(scheme)
    if not issubclass(cls, Scheme) or not isinstance(getattr(cls, "name", None), str):
        raise InputError(f"{scheme!r} is not a scheme's name, or a Scheme with a `name`")
    given = {} if scheme is cls else vars(scheme)
    options = {key: value for key, value in given.items() if key in options_of(cls)}
    registered = (entry for entry in registry.schemes.values() if entry.cls is cls)
    entry = next(registered, None) or Entry(cls, cls.__module__, registered=False)
    spec = SchemeSpec(typed_label(cls.name, options), entry, parse_options(cls, options))
    spec = _with_solver(spec, solver, registry)
    if lost := _lost_attributes(spec, given):
        log.warning(
            "%s runs as a new instance, without what you set in %s. Annotate an attribute in the "
            "class to make it an option, which is passed on",
            *(cls.name, ", ".join(lost)),
        )
    return [spec]


def _lost_attributes(spec: SchemeSpec, attributes: Mapping[str, Any]) -> list[str]:
    """Those of an instance that a new one, made from its options, would not have as they are."""
    others = [name for name in attributes if name not in (*spec.options, "_rng", "_trial")]
    if not others:
        return []
    try:
        fresh = vars(spec.create())
    except Exception:  # each trial will report it
        return others

    def is_kept(name: str) -> bool:
        try:
            return bool(cloudpickle.dumps(attributes[name]) == cloudpickle.dumps(fresh[name]))
        except Exception:
            return name in fresh

    return [name for name in others if not is_kept(name)]


def one_spec(scheme: object, registry: Registry, solver: str | None = None) -> SchemeSpec:
    specs = specs_from(scheme, registry, solver)
    if len(specs) != 1:
        raise InputError(
            f"expected one scheme, such as {defaults.EXAMPLE_SCHEME!r}, not {scheme!r:.80}"
        )
    return specs[0]


def all_specs(schemes: object, registry: Registry, solver: str | None = None) -> list[SchemeSpec]:
    """From one scheme, a list of them, or a dictionary of them by their labels."""
    if isinstance(schemes, Mapping):
        return [
            replace(one_spec(scheme, registry, solver), label=_checked_label(label))
            for label, scheme in schemes.items()
        ]
    if isinstance(schemes, str | Scheme | type) or not isinstance(schemes, Iterable):
        return specs_from(schemes, registry, solver)
    return [spec for each in schemes for spec in specs_from(each, registry, solver)]


def in_form(spec: SchemeSpec, form: str | None) -> SchemeSpec:
    """A built-in scheme in the form that `--form` asks for, unless its own options name one.

    The label then says so, since a published name alone stands for the published method.
    """
    if form not in (None, *FORMS):
        raise InputError.unknown("form", str(form), FORMS)
    cls = spec.entry.cls
    if form != "best" or not spec.entry.built_in or "form" not in options_of(cls):
        return spec
    if "form" in spec.options:
        return spec
    as_typed = spec.label.partition(":")[0].strip() == cls.name
    label = f"{spec.label}:form=best" if as_typed else f"{spec.label} (best form)"
    return replace(spec.with_options({"form": form}), label=label)
