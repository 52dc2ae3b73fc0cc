"""The names that a problem's objective may have, so that a mistyped one is refused."""

from collections.abc import Callable

from fdbench.defaults import RATE_OBJECTIVES
from fdbench.model.errors import InputError

known = set(RATE_OBJECTIVES)  # each Objective class adds its name when it is defined
loaders: list[Callable[[], object]] = []  # they import the installed plugins


class ObjectiveName(str):
    """The `name` of an Objective class. A user's objective may take a built-in one's name.

    So two of these are equal only if they also stand for one formula. Against a plain text, only
    the text counts.
    """

    formula = ""

    def __eq__(self, other: object) -> bool:
        if isinstance(other, ObjectiveName) and other.formula != self.formula:
            return False
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


def require_known(name: object) -> None:
    if isinstance(name, str) and name in known:
        return
    while loaders:
        loaders.pop()()
    if not isinstance(name, str) or name not in known:
        raise InputError.unknown("objective", str(name), known)
