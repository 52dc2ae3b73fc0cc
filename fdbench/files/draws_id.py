"""The variable `draws_id`, which ties a solution file to the draws that it was made for."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np

from fdbench.files.formats import Container
from fdbench.model.errors import InputError
from fdbench.model.models import model_of
from fdbench.model.problem import BaseProblem, own_fields

ID_VARIABLE = "draws_id"


def draws_id(problems: Iterable[BaseProblem]) -> str:
    """A short digest of each draw, so that any part of the draws can be checked."""
    return "-".join(map(_digest, problems))


def _digest(problem: BaseProblem) -> str:
    """Of the channels and a system's arrays. A solution may be judged under other parameters."""
    digest = hashlib.sha256()
    for array in (
        *(getattr(problem, name) for name in model_of(problem).channels),
        *own_fields(problem).values(),
    ):
        if isinstance(array, np.ndarray) and array.ndim and array.dtype.kind in "biufc":
            # Single precision hides the last bits, in which machines differ. Adding 0 drops -0.
            with np.errstate(over="ignore"):
                rounded = array.astype("<c8") + 0
            digest.update(repr(array.shape).encode() + rounded.tobytes())
    return digest.hexdigest()[:10]


def stated_digests(container: Container) -> list[str]:
    """One for each draw, or none if the file has no draws_id."""
    if (found := container.find(ID_VARIABLE)) is None:
        return []
    value = container.load(found)
    texts = value if isinstance(value, list) else [value]  # a struct array has one for each draw
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{container.path}: {ID_VARIABLE} must be the text of the problem file")
    each = [str(text).strip().split("-") for text in texts]
    if each and len(each[0]) > 1 and each.count(each[0]) == len(each):
        return each[0]
    return [digest for digests in each for digest in digests]


def require_same_draw(
    path: object, digests: Sequence[str], place: int, problem: BaseProblem, what: str
) -> None:
    """Refuse unless the file's digest at this place is that of the problem, which `what` names."""
    if digests and (place >= len(digests) or digests[place] != _digest(problem)):
        raise InputError(
            f"{path} was made for other draws: its {ID_VARIABLE} does not match {what}. Give the "
            "problem file that it was made from as --channels, with the same --scenario"
        )
