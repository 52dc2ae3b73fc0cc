"""The variable `draws_id`, which ties a solution file to the draws that it was made for.

It has an entry for each draw: a digest of the channels. That of a normalised draw has three, joined
by dots: of the original channels, of the original power limits and noise, and of its own channels.
"""

import contextlib
import hashlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fdbench.files.formats import Container
from fdbench.model.errors import InputError, Unsupported
from fdbench.model.models import model_of, view_of
from fdbench.model.problem import BaseProblem, is_system, own_fields
from fdbench.model.units import is_normalised

ID_VARIABLE = "draws_id"


def draws_id(problems: Iterable[BaseProblem]) -> str:
    """A short digest of each draw, so that any part of the draws can be checked."""
    return "-".join(map(_digest, problems))


def normalised_draws_id(originals: Iterable[BaseProblem], normalised: Iterable[BaseProblem]) -> str:
    return "-".join(
        f"{_digest(original)}.{_levels_digest(original)}.{_digest(scaled)}"
        for original, scaled in zip(originals, normalised, strict=True)
    )


def solvable_view(problem: BaseProblem) -> BaseProblem | None:
    """The problem in another model, which a file may solve instead. It lacks a system's rules."""
    if model_of(problem).view_model and not is_system(type(problem)):
        with contextlib.suppress(InputError, Unsupported):
            return view_of(problem)
    return None


def is_of_normalised_draw(entry: str) -> bool:
    return entry.count(".") == 2


def _digest(problem: BaseProblem) -> str:
    """Of the channels and a system's arrays. A solution may be judged under other parameters."""
    channels = (getattr(problem, name) for name in model_of(problem).channels)
    return _digest_of((*channels, *own_fields(problem).values()))


def _levels_digest(problem: BaseProblem) -> str:
    """One value for all users counts as that value for each."""
    model = model_of(problem)
    levels = (np.ravel(getattr(problem, name)) for name in model.power_limits + model.noise_powers)
    return _digest_of(each[:1] if (each == each[:1]).all() else each for each in levels)


def _digest_of(arrays: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        if isinstance(array, np.ndarray) and array.ndim and array.dtype.kind in "biufc":
            # Single precision hides the last bits, in which machines differ. Adding 0 drops -0.
            with np.errstate(over="ignore"):
                rounded = array.astype("<c8") + 0
            digest.update(repr(array.shape).encode() + rounded.tobytes())
    return digest.hexdigest()[:10]


def stated_digests(container: Container) -> list[str]:
    """One for each draw, or none if the file has no draws_id."""
    if (value := container.get(ID_VARIABLE)) is None:
        return []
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
    if not digests:
        return
    if place >= len(digests) or not _has_same_channels(digests[place], problem):
        raise InputError(
            f"{path} was made for other draws: its {ID_VARIABLE} does not match {what}. Give the "
            "problem file that it was made from as --channels, with the same --scenario"
        )
    if not can_scale_back(digests[place], problem):
        raise InputError(
            f"{path} was normalised with other power limits or noise than those of {what}, so it "
            "cannot be scaled back. Give the settings of the export"
        )


def _has_same_channels(entry: str, problem: BaseProblem) -> bool:
    digest = _digest(problem)
    if entry == digest:
        return True
    if not is_of_normalised_draw(entry):
        view = solvable_view(problem)
        return view is not None and entry == _digest(view)
    original, _, normalised = entry.split(".")
    return digest == original or (digest == normalised and is_normalised(problem))


def can_scale_back(entry: str, problem: BaseProblem) -> bool:
    """Whether the problem has the levels that the entry's draw was normalised with, or is itself
    normalised."""
    if not is_of_normalised_draw(entry):
        return True
    return entry.split(".")[1] == _levels_digest(problem) or is_normalised(problem)
