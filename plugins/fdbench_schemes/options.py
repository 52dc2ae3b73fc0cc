"""The options that several built-in schemes have."""

from typing import Annotated, Literal

from pydantic import Field

Robust = Annotated[bool, Field(description="design for the estimation errors")]
BaselineForm = Annotated[
    Literal["published", "shared"],
    Field(description="shared: this design on the optimiser of `proposed`"),
]
