"""The names that a problem's objective may have, and the classes that they stand for."""

from collections.abc import Callable
from typing import Any

from fdbench.defaults import FIRST_OBJECTIVES, OBJECTIVES_PACKAGE, RATE_OBJECTIVES, SUM_RATE
from fdbench.model.errors import InputError

known = set(RATE_OBJECTIVES)  # each Objective class adds its name when it is defined
loaders: list[Callable[[], object]] = []  # they import the installed plugins

# A name holds no class, so that a problem can be pickled and opened without its objective's code.
_classes: dict[tuple[str, str, int], Callable[[], Any]] = {}
_stated: dict[str, list[type]] = {}  # the classes that state a name, and do not just inherit it


class ObjectiveName(str):
    """The `name` of an Objective class. A user's objective may take a built-in one's name.

    So two of these are equal only if they also stand for one formula. Against a plain text, only
    the text counts.
    """

    formula = ""
    definition = 0  # among the classes with this text and formula, as a notebook makes several
    fallback = SUM_RATE  # the problem of a scheme that does not design for this objective

    def __eq__(self, other: object) -> bool:
        if isinstance(other, ObjectiveName) and other.formula != self.formula:
            return False
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


def register(cls: Any, formula: str) -> ObjectiveName:
    """The name for a new Objective class."""
    name = ObjectiveName(cls.name)
    name.formula = formula
    fallback = getattr(cls, "fallback_objective", None)
    if isinstance(fallback, str) and fallback in RATE_OBJECTIVES:  # or the name is the user's own
        name.fallback = str(fallback)
    while _key(name) in _classes:
        name.definition += 1
    provide(name, lambda: cls)
    known.add(str(name))
    if "name" in vars(cls):
        _stated.setdefault(str(name), []).append(cls)
    return name


def provide(name: ObjectiveName, load: Callable[[], Any]) -> None:
    """Say how to get a name's class, in a process that has not defined it."""
    _classes[_key(name)] = load


def class_of(name: str) -> Any:
    """The Objective class, or None if this process cannot find it."""
    is_known = _key(name) in _classes if isinstance(name, ObjectiveName) else _find(name)
    if not is_known:
        _load_plugins()
    return _find(name)


def fallback_of(name: str) -> str:
    if not isinstance(name, ObjectiveName) and (cls := class_of(name)):
        name = cls.name
    return name.fallback if isinstance(name, ObjectiveName) else SUM_RATE


def _find(name: str) -> Any:
    if isinstance(name, ObjectiveName):
        load = _classes.get(_key(name))
        return load and load()
    classes = _stated.get(name, [])
    built_in = [cls for cls in classes if cls.__module__.startswith(f"{OBJECTIVES_PACKAGE}.")]
    users = [cls for cls in classes if cls not in built_in and name not in FIRST_OBJECTIVES]
    return next(reversed(built_in + users), None)


def _key(name: ObjectiveName) -> tuple[str, str, int]:
    return str(name), name.formula, name.definition


def _load_plugins() -> None:
    while loaders:
        loaders.pop()()


def require_known(name: object) -> None:
    if isinstance(name, str) and name in known:
        return
    _load_plugins()
    if not isinstance(name, str) or name not in known:
        raise InputError.unknown("objective", str(name), known)
