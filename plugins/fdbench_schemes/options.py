"""The options that several built-in schemes have."""

from typing import Annotated, Literal

from pydantic import Field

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
