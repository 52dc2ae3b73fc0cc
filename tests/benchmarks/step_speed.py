"""Time one SCA step of `proposed` on the paper's cell with each solver, on one core.

    python tests/benchmarks/step_speed.py

A step is: build the program, solve it, and compute the true rates of its answer. The points come
from whole runs, in stretches of consecutive steps that are spread evenly over each run. Every
solver gets the same points in the same order, after an untimed first step of each stretch. All
replay the step's statement, except `unrecorded`, which is `native` with its code run in Python.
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


def seconds_per_step(solver, stretch):
    times = []
    stretch[0][0].cell.recorders.clear()
    for point, goal in stretch:
        start = time.perf_counter()
        step = PaperStep(point, goal)
        step.point_at(solver.solve(step.program).x)
        times.append(time.perf_counter() - start)
    return times[1:]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=2)
    parser.add_argument("--stretches", type=int, default=12, help="per draw")
    parser.add_argument("--steps", type=int, default=5, help="timed, per stretch")
    parser.add_argument("--objective", default="sum-rate")
    options = parser.parse_args()
    solvers = {name: make_solver(name) for name in ("picos", "cvxopt", "clarabel", "native")}
    solvers["ecos"] = Ecos("ecos")
    solvers["unrecorded"] = make_solver("native")
    for solver in solvers.values():
        solver.warm_up()
    Proposed(solver="native").warm_up()
    draws = open_draws(Source("paper", objective=options.objective), Registry())
    times = {name: [] for name in solvers}
    fallbacks = total = 0
    with threadpool_limits(1):
        for draw in range(options.draws):
            steps, solution = recorded_run(draws.problem(draw))
            fallbacks, total = fallbacks + solution.fallbacks, total + len(steps)
            for first in np.linspace(0, len(steps) - options.steps - 1, options.stretches):
                stretch = steps[int(first) :][: options.steps + 1]
                for name, solver in solvers.items():
                    stretch[0][0].cell.compiled = name != "unrecorded"
                    times[name] += seconds_per_step(solver, stretch)
    means = {name: np.mean(values) for name, values in times.items()}
    library = means["ecos"]
    print(f"{'solver':10}{'ms a step':>11}{'picos / it':>12}{'ECOS / it':>19}")
    for name, mean in sorted(means.items(), key=lambda item: -item[1]):
        print(f"{name:10}{1e3 * mean:11.2f}{means['picos'] / mean:12.1f}{library / mean:19.2f}")
    print(f"{len(times['native'])} steps timed; native fell back on {fallbacks} of {total} steps")


if __name__ == "__main__":
    main()
