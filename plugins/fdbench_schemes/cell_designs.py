"""A cell's designs and solutions, to those of its network and back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import fdbench
from fdbench_refined import NetworkDesign, named_design
from fdbench_sca import Design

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


def in_design(solution: fdbench.Solution, designs: Sequence[Design]) -> fdbench.Solution:
    """The same solution with the phases of a design that contains it, in that design's order.

    A phase is cut in parts where the design repeats its mode. A mode that is not used gets no time.
    """
    own = [tuple(mode) for mode in solution.modes.tolist()]
    containing = [
        design
        for design in designs
        if all(own.count(mode) <= design.modes.count(mode) for mode in own)
    ]
    if not containing:
        return solution
    modes = min(containing, key=lambda design: len(set(design.modes))).modes
    phases = []
    for number, mode in enumerate(modes):
        same = [phase for phase, each in enumerate(own) if each == mode] or [-1]
        phases.append(same[modes[:number].count(mode) % len(same)])
    is_used = np.array(phases) >= 0
    return replace(
        solution,
        tau=is_used * solution.tau[phases] / [phases.count(phase) for phase in phases],
        modes=np.array(modes),
        w=is_used[:, None, None] * solution.w[phases],
        p_ul=is_used[:, None] * solution.p_ul[phases],
        sic_order=None if solution.sic_order is None else solution.sic_order[phases],
    )
