"""The options that several built-in schemes have."""

from typing import Annotated, Literal

from pydantic import Field

Robust = Annotated[bool, Field(description="design for the estimation errors")]
Form = Annotated[
    Literal["published", "best"], Field(description="best: this design, optimised by `refined`")
]
BaselineForm = Annotated[
    Literal["published", "shared", "best"],
    Field(description="this design on the optimiser of `proposed` (shared) or of `refined` (best)"),
]
