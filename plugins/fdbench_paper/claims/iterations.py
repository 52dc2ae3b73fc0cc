"""Statements on iterations.

They say something only where there is work to do, so a draw counts only if its start misses a
floor and, for `proposed`, a mode with a full-duplex phase is chosen.
"""

import numpy as np

from fdbench.report import estimate
from fdbench_paper.evidence import Finding, all_of, mean_over
from fdbench_paper.measurements import (
    BFS,
    CDQS,
    IN_FIXED_MODE,
    PROPOSED,
    UGFT,
    Measurements,
    full_duplex_phases,
)

SATURATED = 0.99
CLOSE_TO_BFS = 0.98  # what the paper's words are taken to mean
STEP = 30
LATER_STEP = 35
NO_DRAW: Finding = "too few draws", "no draw had an infeasible start and a full-duplex solution"


def _counted_draws(study: Measurements, scheme: str) -> list[int]:
    searches = study.traces(scheme, "feasibility_trace")
    return [
        draw
        for draw, (row, search) in enumerate(zip(study.rows(scheme), searches, strict=True))
        if row["status"] == "ok" and full_duplex_phases(row) > 0 and len(search) > 1
    ]


def _at_step(study: Measurements, scheme: str, step: int) -> np.ndarray:
    """The sum rate of the draws that count. A run that ended sooner stays at its last rate."""
    traces = study.traces(scheme)
    return np.array([traces[draw][: step + 1][-1] for draw in _counted_draws(study, scheme)])


def saturation(study: Measurements) -> Finding:
    if not (draws := _counted_draws(study, PROPOSED)):
        return NO_DRAW
    traces = study.traces(PROPOSED)
    share = estimate(100 * _at_step(study, PROPOSED, STEP) / [traces[draw][-1] for draw in draws])
    measured = (
        f"{share.text(1)}% of the final rate at step {STEP}, in the chosen mode, "
        f"on the {len(draws)} draws that count"
    )
    return mean_over(share, 100 * SATURATED), measured


def baselines_still_rise(study: Measurements) -> Finding:
    if not all(_counted_draws(study, name) for name in (UGFT, CDQS)):
        return NO_DRAW
    rises = {
        name: estimate(_at_step(study, name, LATER_STEP) - _at_step(study, name, STEP))
        for name in (UGFT, CDQS)
    }
    measured = ", ".join(
        f"{name} {rise.text(3, '+')} on {rise.count} draws" for name, rise in rises.items()
    )
    return all_of(map(mean_over, rises.values())), f"from step {STEP} to {LATER_STEP}: {measured}"


def near_brute_force(study: Measurements) -> Finding:
    if not (draws := _counted_draws(study, PROPOSED)):
        return NO_DRAW
    ours = study.values(PROPOSED)[draws]
    share = estimate(100 * ours / np.maximum(study.values(BFS)[draws], ours))
    measured = f"{share.text(2)}% of the rate of BFS, on the {len(draws)} draws that count"
    return mean_over(share, 100 * CLOSE_TO_BFS), measured


def fewest_steps_to_feasibility(study: Measurements) -> Finding:
    """Each baseline is compared with `proposed` on the draws that both have.

    A search that found no point counts with the steps that it took, which is a lower bound.
    """
    counted = _counted_draws(study, IN_FIXED_MODE)
    conclusions = []
    means = []
    for name in UGFT, CDQS:
        if not (draws := [draw for draw in counted if draw < len(study.rows(name))]):
            return NO_DRAW
        ours = study.field(IN_FIXED_MODE, "feasibility_iterations")[draws]
        theirs = study.field(name, "feasibility_iterations")[draws]
        if not np.isfinite([ours, theirs]).all():
            return "too few draws", "some trials did not finish"
        conclusions.append(mean_over(estimate(theirs - ours)))
        means.append(f"{ours.mean():.1f} against {name} {theirs.mean():.1f} on {len(draws)} draws")
    measured = f"steps of {IN_FIXED_MODE} from the common start: {', '.join(means)}"
    return all_of(conclusions), measured
