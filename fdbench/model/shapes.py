"""The types, shapes and sizes that a solution must have before it can be judged."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.model.arrays import entry_count, frozen_array, require_shape, shape_text
from fdbench.model.errors import InputError
from fdbench.model.problem import Problem
from fdbench.model.solution import RECEIVERS, Solution

# The judge runs outside any timeout, so its work is limited. A phase's work is its UL users with
# power × receiving antennas² × (those antennas + all users).
MAX_PHASES, MAX_WORK = 2000, 2e10
MAX_EXTRAS = 10_000_000  # numbers
# Solution files hold the extras beside these.
RESERVED_NAMES = (
    *(field.name for field in dataclasses.fields(Solution)),
    *("ul_rates", "dl_rates", "sum_rate", "min_rate", "draw_axis", "draws_id", "extras_shapes"),
)


def well_formed(problem: Problem, solution: Solution) -> Solution:
    """The solution with read-only arrays of the right types and shapes, or an InputError."""
    if not isinstance(solution, Solution):
        raise InputError(f"expected a Solution, not {type(solution).__name__}")
    if not isinstance(solution.receiver, str) or solution.receiver not in RECEIVERS:
        raise InputError.unknown("receiver", str(solution.receiver)[:40], RECEIVERS)
    tau = frozen_array("tau", solution.tau, float)
    if tau.size > MAX_PHASES:
        raise InputError(f"{tau.size:,} phases are past the limit of {MAX_PHASES:,}")
    modes = frozen_array("modes", solution.modes, float)
    beams = frozen_array("w", solution.w, complex)
    ul_powers = frozen_array("p_ul", solution.p_ul, float)
    if tau.ndim != 1 or not tau.size:
        raise InputError(f"tau is {shape_text(tau.shape)}, but must be one length per phase")
    phases = tau.size
    require_shape("modes", modes, (phases, 2), "phases x halves")
    require_shape(
        "w", beams, (phases, problem.antennas, problem.dl_users), "phases x antennas x DL users"
    )
    require_shape("p_ul", ul_powers, (phases, problem.ul_users), "phases x UL users")
    if ((modes != 0) & (modes != 1)).any():
        raise InputError("modes must be 0 (receive) or 1 (transmit)")
    for name, values in ("tau", tau), ("p_ul", ul_powers):
        if (values < 0).any():
            raise InputError(
                f"{name} has a negative value, {values.min():.3g}; "
                "fdbench.clip_to_limits(problem, solution) sets it to zero"
            )
    receiving = (1 - modes) @ problem.halves
    sizes = receiving**2 * (receiving + problem.ul_users + problem.dl_users)
    if np.count_nonzero(ul_powers, axis=1) @ sizes > MAX_WORK:
        raise InputError(
            f"{phases} phases with so many antennas and UL users are past the judge's limit"
        )
    return dataclasses.replace(
        solution,
        tau=tau,
        modes=modes.astype(int),
        w=beams,
        p_ul=ul_powers,
        sic_order=_sic_order(solution.sic_order, *ul_powers.shape),
        extras=_extras(solution.extras),
    )


def _sic_order(given: Any, phases: int, users: int) -> NDArray[np.int_] | None:
    if given is None:
        return None
    order = frozen_array("sic_order", given, float)
    order = np.broadcast_to(order, (phases, order.size)) if order.ndim == 1 else order
    require_shape("sic_order", order, (phases, users), "phases x UL users")
    if (np.sort(order) != np.arange(users)).any():
        raise InputError(f"each row of sic_order must name the UL users 0 to {users - 1} once")
    return frozen_array("sic_order", order, int)


def _extras(given: Any) -> dict[str, NDArray[Any]]:
    if not isinstance(given, Mapping):
        raise InputError(f"extras must be a dictionary of arrays, not {type(given).__name__}")
    if sum(map(entry_count, given.values())) > MAX_EXTRAS:
        raise InputError(f"the extras are past the limit of {MAX_EXTRAS:,} numbers")
    extras = {}
    for name, value in given.items():
        if not (isinstance(name, str) and re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,62}", name)):
            raise InputError(f"the name of an extra must be a variable's name, not {name!r:.70}")
        if name in RESERVED_NAMES:
            raise InputError(f"an extra cannot be named {name}, which solution files use")
        array = frozen_array(name, value, complex)
        kind = {"c": complex, "f": float, "b": bool}.get(np.asarray(value).dtype.kind, int)
        extras[str(name)] = array if kind is complex else frozen_array(name, value, kind)
    return extras
