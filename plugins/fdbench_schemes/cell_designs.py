"""A cell's designs and solutions, to those of its network and back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import fdbench
from fdbench_refined import NetworkDesign, named_design
from fdbench_sca import EIGHT_MODES, Cell, Design, points_from

CARRIED_FEATURES = {"modes", "times", "served", "sic_order"}


def network_design(network: fdbench.Network, design: Design) -> NetworkDesign:
    if unknown := design.features - CARRIED_FEATURES:
        raise fdbench.Unsupported(f"the best form has no design for {', '.join(sorted(unknown))}")
    order = None
    if design.sic_order is not None:
        order = np.append(design.sic_order, range(len(design.sic_order), len(network.senders)))
    return replace(
        named_design(network, str(design), free_times=True),
        times=None if design.times is None else np.array(design.times, float),
        links=None if design.served is None else np.asarray(design.served, bool),
        order=order,
    )


def start_within(
    cell: Cell, designs: Sequence[Design], start: fdbench.Solution
) -> fdbench.Solution:
    """As a solution of the first design with its modes. It keeps its orders if that has none."""
    point = points_from(cell, designs, start)[0]
    if start.sic_order is None or point.design.sic_order is not None:
        return point.solution()
    return replace(point.solution(), sic_order=start.sic_order[_phases_for(point.design, start)])


def in_design(solution: fdbench.Solution, designs: Sequence[Design]) -> fdbench.Solution | None:
    """The same solution with the phases of a design that contains it, if there is one.

    A phase is cut in parts where the design repeats its mode. A mode that is not used gets no time.
    """
    for design in sorted(designs, key=lambda d: (d.modes not in EIGHT_MODES, len(set(d.modes)))):
        phases = np.array(_phases_for(design, solution))
        is_used = phases >= 0
        if len(set(phases[is_used])) < len(solution.tau):
            continue
        shares = np.ones(len(phases)) if design.times is None else np.array(design.times)
        totals = np.equal.outer(phases, phases) @ shares
        tau = is_used * solution.tau[phases] * shares / np.where(totals > 0, totals, 1)
        if design.times is None or np.allclose(tau, design.times):
            return replace(
                solution,
                tau=tau,
                modes=np.array(design.modes),
                w=is_used[:, None, None] * solution.w[phases],
                p_ul=is_used[:, None] * solution.p_ul[phases],
                sic_order=None if solution.sic_order is None else solution.sic_order[phases],
            )
    return None


def _phases_for(design: Design, solution: fdbench.Solution) -> list[int]:
    """For each of the design's phases, one of the solution's with its mode, or -1."""
    own = [tuple(mode) for mode in solution.modes.tolist()]
    phases = []
    for number, mode in enumerate(design.modes):
        same = [phase for phase, each in enumerate(own) if each == mode] or [-1]
        phases.append(same[design.modes[:number].count(mode) % len(same)])
    return phases
