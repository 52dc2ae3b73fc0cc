"""The options that several built-in schemes have."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

import fdbench

Robust = Annotated[bool, Field(description="whether to design for the estimation errors")]
Form = Annotated[
    Literal["published", "best"],
    Field(
        description="`best` runs this design on the optimiser of `refined`, not the published one"
    ),
]
BaselineForm = Annotated[
    Literal["published", "shared", "best"],
    Field(
        description="this design's optimiser: the published one, that of `proposed` (`shared`), "
        "or that of `refined` (`best`)"
    ),
]


def changed_options(scheme: fdbench.Scheme, names: Iterable[str]) -> list[str]:
    """Those of the names that do not have their defaults."""
    return [name for name in names if getattr(scheme, name) != getattr(type(scheme), name)]


def refuse_options(scheme: fdbench.Scheme, names: Iterable[str], where: str) -> None:
    """Those that would be ignored must have their defaults."""
    for name in changed_options(scheme, names):
        raise fdbench.Unsupported(f"its option {name} does not apply {where}")
