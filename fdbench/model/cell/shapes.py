"""The types, shapes and sizes that a cell's solution must have before it can be judged."""

import dataclasses

import numpy as np

from fdbench.model.arrays import frozen_array, require_shape
from fdbench.model.cell.problem import Problem
from fdbench.model.cell.solution import RECEIVERS, Solution
from fdbench.model.errors import InputError
from fdbench.model.solution import (
    checked_extras,
    checked_lengths,
    checked_modes,
    checked_order,
    require_non_negative,
)

# A phase's work is its UL users with power × receiving antennas² × (those antennas + all users).
MAX_WORK = 2e10


def with_checked_arrays(problem: Problem, solution: Solution) -> Solution:
    if not isinstance(solution.receiver, str) or solution.receiver not in RECEIVERS:
        raise InputError.unknown("receiver", str(solution.receiver)[:40], RECEIVERS)
    tau = checked_lengths(solution.tau)
    phases = tau.size
    modes = checked_modes(solution.modes, (phases, 2), "phases x halves")
    beams = frozen_array("w", solution.w, complex)
    ul_powers = frozen_array("p_ul", solution.p_ul, float)
    require_shape(
        "w", beams, (phases, problem.antennas, problem.dl_users), "phases x antennas x DL users"
    )
    require_shape("p_ul", ul_powers, (phases, problem.ul_users), "phases x UL users")
    require_non_negative("p_ul", ul_powers)
    receiving = (1 - modes) @ problem.halves
    sizes = receiving**2 * (receiving + problem.ul_users + problem.dl_users)
    if np.count_nonzero(ul_powers, axis=1) @ sizes > MAX_WORK:
        raise InputError(
            f"{phases} phases with so many antennas and UL users are past the judge's limit"
        )
    return dataclasses.replace(
        solution,
        tau=tau,
        modes=modes,
        w=beams,
        p_ul=ul_powers,
        receiver=RECEIVERS[RECEIVERS.index(solution.receiver)],  # not a plugin's kind of text
        sic_order=checked_order(
            "sic_order", solution.sic_order, (phases, problem.ul_users), "UL users"
        ),
        extras=checked_extras(solution.extras, Solution),
    )


def silence(problem: Problem) -> Solution:
    beams = np.zeros((1, problem.antennas, problem.dl_users))
    return Solution([1.0], [[0, 1]], beams, np.zeros((1, problem.ul_users)))
