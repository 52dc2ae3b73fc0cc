"""Time per step and peak memory as the paper's cell grows, each size in a process of its own.

    python tests/benchmarks/growth.py

`native` and `cvxopt` take 8 steps of `proposed` in its largest mode, 01+10, and `refined` takes
8 L-BFGS steps there, all from the shared start with the floors off. Linux only.
"""

import multiprocessing
import re
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

import fdbench
from fdbench_channels import SmallCell
from fdbench_sca import Cell, Design, EngineScheme, start_point

STEPS, DESIGN = 8, Design(((0, 1), (1, 0)))
METHODS = "native", "cvxopt", "refined"


class LargestMode(EngineScheme):
    def designs(self, problem):
        return [DESIGN]


def measure(method, antennas, users):
    problem = SmallCell(antennas=antennas, ul_users=users, dl_users=users).draw(0, 0)
    problem = problem.replace(rate_floor=0.0)
    if method == "refined":
        from fdbench_refined.given_start import from_start
        from fdbench_refined.lbfgs import Limits
        from fdbench_refined.search.ascents import Ascents
        from fdbench_refined.statement import Statement
        from fdbench_schemes import Refined

        Refined().warm_up()
        start = start_point(Cell(problem, False), DESIGN).solution()
        ascents = Ascents(Statement(problem.as_network(), robust=False))
        given = from_start(ascents.statement.channels, fdbench.as_network_solution(problem, start))

        def run():
            ascents.advance(ascents.begin(given), Limits(STEPS, 0.0, True), penalty=10.0)
            return ascents.steps
    else:
        scheme = LargestMode(solver=method, max_iterations=STEPS, tolerance=0)
        scheme.warm_up()

        def run():
            return scheme.solve(problem).iterations

    with threadpool_limits(1):
        began = time.perf_counter()
        steps = run()
        seconds = (time.perf_counter() - began) / steps
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return f"{1e3 * seconds:.1f} ms, {int(peak) / 1024:.0f} MB"


def main():
    print("| antennas | users | " + " | ".join(METHODS) + " |")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for antennas in 16, 32, 64, 160:
            for users in 8, 16, 32:
                entries = [pool.apply(measure, (method, antennas, users)) for method in METHODS]
                print(
                    f"| {antennas} | {users} + {users} | " + " | ".join(entries) + " |", flush=True
                )


if __name__ == "__main__":
    main()
