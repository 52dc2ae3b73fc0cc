"""What the solutions of all models have in common, and the checks of it."""

import dataclasses
import itertools
import operator
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.model.arrays import Reals, entry_count, frozen_array, require_shape, shape_text
from fdbench.model.errors import InputError

# The judge runs outside any timeout, so its work is limited.
MAX_PHASES = 2000
MAX_EXTRAS = 10_000_000  # numbers
MAX_TRACE = 1_000_000
# Solution files hold the extras beside these, and beside the solution's own fields.
FILE_VARIABLES = (
    *("ul_rates", "dl_rates", "sum_rate", "min_rate"),
    *("draw_axis", "draws_id", "extras_shapes"),
)


def _plain_trace(values: Iterable[float]) -> tuple[float, ...]:
    trace = tuple(map(float, itertools.islice(values, MAX_TRACE + 1)))
    if len(trace) > MAX_TRACE:
        raise InputError(f"a trace is past the limit of {MAX_TRACE:,} entries")
    return trace


def plain_count(value: int | None) -> int | None:
    if value is not None and not 0 <= operator.index(value) < 2**63:
        raise InputError(f"a count of iterations cannot be {value}")
    return None if value is None else operator.index(value)


def _plain_flag(value: object) -> bool | None:
    return None if value is None else bool(value)


def plain_text(value: object) -> str | None:
    return None if value is None else str(value)[:200]


def _report(default: Any, make_plain: Callable[[Any], Any]) -> Any:
    """A field that says how the scheme got there. `make_plain` rids it of a plugin's own types."""
    return field(default=default, metadata={"make_plain": make_plain})


@dataclass(frozen=True, eq=False)
class BaseSolution:
    """Phases of lengths `tau`, each with its `modes` and its beams `w`, and a system's `extras`.

    The other fields say how the scheme got there. `fdbench.Solution` explains each.
    """

    tau: Any
    modes: Any
    w: Any
    _: KW_ONLY
    iterations: int | None = _report(None, plain_count)
    feasibility_iterations: int | None = _report(None, plain_count)
    converged: bool | None = _report(None, _plain_flag)
    trace: Sequence[float] = _report((), _plain_trace)
    feasibility_trace: Sequence[float] = _report((), _plain_trace)
    solver: str | None = _report(None, plain_text)
    fallbacks: int = _report(0, lambda given: plain_count(given) or 0)
    replayed: bool | None = _report(None, _plain_flag)
    message: str = _report("", lambda given: str(given)[:2000])
    extras: Mapping[str, Any] = field(default_factory=dict)


_REPORT = {
    each.name: each.metadata["make_plain"]
    for each in dataclasses.fields(BaseSolution)
    if each.metadata
}


def variables_of(solution: BaseSolution, cls: type[BaseSolution]) -> dict[str, Any]:
    """Those of the model's class `cls` that the solution sets, without the extras."""
    names = (each.name for each in dataclasses.fields(cls) if each.name not in (*_REPORT, "extras"))
    return {name: value for name in names if (value := getattr(solution, name)) is not None}


def report_of(solution: BaseSolution) -> dict[str, Any]:
    return {name: getattr(solution, name) for name in _REPORT}


def plain_copy(solution: BaseSolution, cls: type[BaseSolution]) -> BaseSolution:
    """Of a well-formed solution. It holds none of a plugin's types, so any process can take it."""
    report = {name: make_plain(getattr(solution, name)) for name, make_plain in _REPORT.items()}
    return cls(**variables_of(solution, cls), **report, extras=solution.extras)


def checked_lengths(tau: Any) -> Reals:
    lengths: Reals = frozen_array("tau", tau, float)
    if lengths.size > MAX_PHASES:
        raise InputError(f"{lengths.size:,} phases are past the limit of {MAX_PHASES:,}")
    if lengths.ndim != 1 or not lengths.size:
        raise InputError(f"tau is {shape_text(lengths.shape)}, but must be one length per phase")
    require_non_negative("tau", lengths)
    return lengths


def checked_modes(modes: Any, shape: tuple[int, int], meaning: str) -> NDArray[np.int_]:
    array = frozen_array("modes", modes, float)
    require_shape("modes", array, shape, meaning)
    if ((array != 0) & (array != 1)).any():
        raise InputError("modes must be 0 (receive) or 1 (transmit)")
    return array.astype(int)


def checked_order(
    name: str, given: Any, shape: tuple[int, int], what: str
) -> NDArray[np.int_] | None:
    """An order of decoding for each phase. One row serves them all."""
    if given is None:
        return None
    phases, count = shape
    order = frozen_array(name, given, float)
    if order.ndim == 1:
        order = np.broadcast_to(order, (phases, order.size))
    require_shape(name, order, shape, f"phases x {what}")
    if (np.sort(order) != np.arange(count)).any():
        raise InputError(f"each row of {name} must name the {what} 0 to {count - 1} once")
    return frozen_array(name, order, int)


def require_non_negative(name: str, values: Reals) -> None:
    if (values < 0).any():
        raise InputError(
            f"{name} has a negative value, {values.min():.3g}; "
            "fdbench.clip_to_limits(problem, solution) sets it to zero"
        )


def reserved_names(cls: type[BaseSolution]) -> tuple[str, ...]:
    """Those that an extra cannot have."""
    return *(each.name for each in dataclasses.fields(cls)), *FILE_VARIABLES


def checked_extras(given: Any, cls: type[BaseSolution]) -> dict[str, NDArray[Any]]:
    if not isinstance(given, Mapping):
        raise InputError(f"extras must be a dictionary of arrays, not {type(given).__name__}")
    if sum(map(entry_count, given.values())) > MAX_EXTRAS:
        raise InputError(f"the extras are past the limit of {MAX_EXTRAS:,} numbers")
    extras = {}
    for name, value in given.items():
        if not (isinstance(name, str) and re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,62}", name)):
            raise InputError(f"the name of an extra must be a variable's name, not {name!r:.70}")
        if name in reserved_names(cls):
            raise InputError(f"an extra cannot be named {name}, which solution files use")
        array = frozen_array(name, value, complex)
        kind = {"c": complex, "f": float, "b": bool}.get(np.asarray(value).dtype.kind, int)
        extras[str(name)] = array if kind is complex else frozen_array(name, value, kind)
    return extras


def mode_name(modes: Iterable[Iterable[int]]) -> str:
    """Name the modes of a solution: `[[0, 1], [1, 1]]` is `"01+11"`.

    Args:
        modes: A row for each phase, with 1 for each part of an array that transmits.
    """
    return "+".join("".join(f"{digit:d}" for digit in mode) for mode in modes)


def differing_variable(first: BaseSolution | None, second: BaseSolution | None) -> str | None:
    """Of two plain copies: the name of a variable that differs by more than rounding, if any."""
    before, after = (
        {**variables_of(each, type(each)), **each.extras} if each else {}
        for each in (first, second)
    )
    for name in before | after:
        old = np.asarray(before.get(name, ()))
        new = np.asarray(after.get(name, ()))
        if old.shape != new.shape:
            return name
        is_text = old.dtype.kind == "U"
        if not (old == new if is_text else np.allclose(old, new, rtol=1e-7, atol=1e-10)):
            return name
    return None


def __getattr__(name: str) -> Any:
    """Users' older pickles look for the cell's class here."""
    if name != "Solution":
        raise AttributeError(name)
    return sys.modules["fdbench"].Solution
