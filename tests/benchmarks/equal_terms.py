"""Time whole runs of SCA steps with `--solver native`, by who wrote the step and by the cell.

    python tests/benchmarks/equal_terms.py [--draws 4]

A time is the run's CPU time over its steps, so it includes every recording and the loop. The
schemes take turns on each draw. `in Python` is the built-in scheme with no step replayed.
"""

import argparse
import time

from threadpoolctl import threadpool_limits

import fdbench
from fdbench_sca import Design, EngineScheme, PaperStep
from fdbench_schemes.fdugft import GroupingStep, UserGrouping

CELLS = {
    "plain": {},
    "distortion": {"tx_distortion_db": -60, "rx_distortion_db": -60},
    "peak_db": {"peak_db": 3},
}


class OwnPaperStep(PaperStep):
    replayable = True

    def state(self):
        return super().state()


class OwnGroupingStep(GroupingStep):
    replayable = True

    def state(self):
        return super().state()


class Outsider(EngineScheme):
    name = "outsider"

    def designs(self, problem):
        return [Design.named("01+01")]

    def make_step(self, point, goal):
        return self.step(point, goal)


class InPython(Outsider):
    def make_step(self, point, goal):
        point.cell.compiled = False
        return self.step(point, goal)


def with_step(cls, step):
    scheme = cls(solver="native")
    scheme.step = step
    return scheme


def microseconds_a_step(schemes, problems):
    seconds = [0.0] * len(schemes)
    steps = [0] * len(schemes)
    for problem in problems:
        for index, scheme in enumerate(schemes):
            start = time.process_time()
            solution = scheme.solve(problem)
            seconds[index] += time.process_time() - start
            steps[index] += solution.iterations + solution.feasibility_iterations
            assert "slow path" not in solution.message
    return [1e6 * total / count for total, count in zip(seconds, steps, strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--draws", type=int, default=4)
    draws = parser.parse_args().draws
    UserGrouping(solver="native").warm_up()
    print(f"{'µs a step':36}{'built-in':>10}{'outsider':>10}{'in Python':>10}")
    for form, step, own in (
        ("shared", PaperStep, OwnPaperStep),
        ("published", GroupingStep, OwnGroupingStep),
    ):
        built_in = UserGrouping(solver="native", form=form)
        schemes = built_in, with_step(Outsider, own), with_step(InPython, step)
        for name, fields in CELLS.items():
            for objective in "sum-rate", "max-min":
                settings = {"rate_floor": 0, **fields}
                problems = fdbench.problems("paper", set=settings, objective=objective, draws=draws)
                times = "".join(f"{each:10.0f}" for each in microseconds_a_step(schemes, problems))
                print(f"{step.__name__:14}{name:12}{objective:10}{times}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
