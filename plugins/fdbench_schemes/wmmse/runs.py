"""The best of the runs from several starts, with a report of how they ended."""

from collections.abc import Sequence

import fdbench
from fdbench_schemes.wmmse.iterations import Ascent, Iterations
from fdbench_schemes.wmmse.objectives import FLOOR_SLACK, NATS_PER_BIT, objective_of
from fdbench_schemes.wmmse.receivers import Iterate

SOLVER = "closed-form"
EARLY_STOPS = {
    "cap": "the iteration cap ended",
    "failed": "a step whose multipliers were not found ended",
}


def best_solution(starts: Sequence[Iterate], iterations: Iterations) -> fdbench.NetworkSolution:
    objective = objective_of(starts[0].phase.channels.network)
    searches = [iterations.feasible_point(start, objective.floors) for start in starts]
    searched = sum(search.steps for search in searches)
    runs = [
        (search, iterations.maximise(search.iterate, objective))
        for search in searches
        if _is_feasible(search)
    ]
    ascents = [ascent for _, ascent in runs]
    notes = _early_stops([*ascents, *(each for each in searches if not _is_feasible(each))])
    if not runs:
        nearest = max(searches, key=lambda search: search.trace[-1])
        shortfalls = (objective.floors - nearest.iterate.rates) / NATS_PER_BIT
        message = (
            f"found no point that meets the floors: in its one phase, link {shortfalls.argmax()} "
            f"stays {shortfalls.max():.3g} bit/s/Hz under its floor"
        )
        raise fdbench.Infeasible(
            "; ".join([message, *notes]), solver=SOLVER, feasibility_iterations=searched
        )
    search, best = max(runs, key=lambda run: run[1].trace[-1])
    if best.stop != "cap" and (gain := iterations.missed_gain(best.iterate, objective)):
        notes.append(
            "it stalled: its steps gain less than the tolerance, though a point nearby is "
            f"{gain * objective.unit:.3g} bit/s/Hz better"
        )
    return best.iterate.solution(
        iterations=sum(ascent.steps for ascent in ascents),
        feasibility_iterations=searched,
        converged=not notes,
        trace=[value * objective.unit for value in best.trace],
        feasibility_trace=[value / NATS_PER_BIT for value in search.trace],
        solver=SOLVER,
        message="; ".join(notes),
    )


def _is_feasible(search: Ascent) -> bool:
    return not search.trace or search.trace[-1] >= -FLOOR_SLACK


def _early_stops(ascents: Sequence[Ascent]) -> list[str]:
    notes = []
    for stop, event in EARLY_STOPS.items():
        names = sorted({ascent.iterate.phase.name for ascent in ascents if ascent.stop == stop})
        if names == [""]:  # no panel can switch
            notes.append(f"{event} the run")
        elif names:
            notes.append(f"{event} {'mode' if len(names) == 1 else 'modes'} {', '.join(names)}")
    return notes
