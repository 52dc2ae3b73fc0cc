"""Time one SCA step of `proposed` on the paper's cell with each solver, on one core.

    python tests/benchmarks/step_speed.py

A step is: build the program, solve it, and compute the true rates of its answer. The points come
from whole runs. As for a user, only `native` replays its steps. It takes every step of each run, so
that its time includes the recordings and their checks, and so does `native, no replay`.

The other solvers would take too long for that. They get the same short stretches of consecutive
steps, spread evenly over each run. The first step of a stretch is not timed, since it has no
previous step to start from. The solvers take turns, so that a change of load affects them all.
"""

import argparse
import time

import ecos
import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from fdbench.api.registry import Registry
from fdbench.study.settings import open_draws
from fdbench.study.source import Source
from fdbench_conic.solvers import make_solver
from fdbench_conic.solvers.base import Answer, Solver, tolerances
from fdbench_conic.solvers.standard import standard_form
from fdbench_sca import PaperStep
from fdbench_schemes.proposed import Proposed

REPLAYED = "native"
NOT_REPLAYED = "native, no replay"


class Ecos(Solver):
    """ECOS called directly, with the tolerances of the other solvers."""

    def attempt(self, form, retry):
        standard = standard_form(form)
        residual, gap = tolerances(form, retry)
        result = ecos.solve(
            standard.costs,
            sparse.csc_matrix(standard.matrix),
            standard.limits,
            {"l": standard.linear, "q": standard.cone_sizes},
            feastol=residual,
            reltol=residual,
            abstol=gap,
            verbose=False,
        )
        return Answer(result["x"], result["info"]["exitFlag"] in (0, 10))  # 10: nearly optimal


def recorded_run(problem):
    """Every (point, goal) that a run expands at, and its solution."""
    steps = []

    class Recorder(Proposed):
        def next_point(self, solver, point, goal):
            steps.append((point, goal))
            return super().next_point(solver, point, goal)

    return steps, Recorder(solver="native").solve(problem)


def seconds_of_steps(solver, steps, replay):
    times = []
    for point, goal in steps:
        point.cell.compiled = replay
        start = time.perf_counter()
        step = PaperStep(point, goal)
        step.point_at(solver.solve(step.program).x)
        times.append(time.perf_counter() - start)
    return times


def seconds_in_part(name, solver, part, timed_steps):
    """The times of all steps in this part of a run, or of a stretch in its middle."""
    if name in (REPLAYED, NOT_REPLAYED):
        return seconds_of_steps(solver, part, replay=name == REPLAYED)
    first = max(0, (len(part) - timed_steps - 1) // 2)
    stretch = part[first : first + timed_steps + 1]
    return seconds_of_steps(solver, stretch, replay=False)[1:]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=2)
    parser.add_argument("--stretches", type=int, default=16, help="per draw")
    parser.add_argument("--steps", type=int, default=5, help="timed, per stretch")
    parser.add_argument("--scenario", default="paper")
    parser.add_argument("--objective", default="sum-rate")
    options = parser.parse_args()
    solvers = {name: make_solver(name) for name in ("picos", "cvxopt", "clarabel", "native")}
    solvers["ecos"] = Ecos("ecos")
    solvers[NOT_REPLAYED] = make_solver("native")
    for solver in solvers.values():
        solver.warm_up()
    Proposed(solver="native").warm_up()
    draws = open_draws(Source(options.scenario, objective=options.objective), Registry())
    times = {name: [] for name in solvers}
    fallbacks = total = 0
    with threadpool_limits(1):
        for draw in range(options.draws):
            steps, solution = recorded_run(draws.problem(draw))
            fallbacks, total = fallbacks + solution.fallbacks, total + len(steps)
            for numbers in np.array_split(range(len(steps)), options.stretches):
                part = [steps[number] for number in numbers]
                for name, solver in solvers.items():
                    times[name] += seconds_in_part(name, solver, part, options.steps)
    means = {name: np.mean(values) for name, values in times.items()}
    print(f"{'solver':18}{'steps':>7}{'ms a step':>11}{'picos / it':>12}{'it / native':>13}")
    for name, mean in sorted(means.items(), key=lambda item: -item[1]):
        ratios = f"{means['picos'] / mean:12.1f}{mean / means[REPLAYED]:13.1f}"
        print(f"{name:18}{len(times[name]):7}{1e3 * mean:11.2f}{ratios}")
    print(f"native fell back on {fallbacks} of {total} steps")


if __name__ == "__main__":
    main()
