"""Time the steps of whole runs with `--solver native` against another checkout.

    git worktree add ../old COMMIT
    python tests/benchmarks/step_against_checkout.py ../old [--draws 8] [--schemes fdugft,zf]

The two checkouts take turns on each draw of `paper`. A time is the CPU time over all the steps.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import fdbench

HERE = Path(__file__).resolve().parents[2]


def answer_requests(checkout):
    assert Path(fdbench.__file__).is_relative_to(checkout)
    tiny = fdbench.problems("paper", set={"antennas": 4, "ul_users": 2, "dl_users": 2})[0]
    fdbench.solve("proposed", tiny, solver="native")
    for line in sys.stdin:
        scheme, objective, draw = json.loads(line)
        problem = fdbench.problems("paper", objective=objective, draws=draw + 1)[draw]
        with threadpool_limits(1):
            start = time.process_time()
            solution = fdbench.solve(scheme, problem, solver="native")
            seconds = time.process_time() - start
        verdict = fdbench.judge(problem, solution)
        rates = np.concatenate([verdict.ul_rates, verdict.dl_rates])
        rate = rates.sum() if objective == "sum-rate" else rates.min()
        steps = solution.iterations + solution.feasibility_iterations
        print(json.dumps([seconds, steps, rate]), flush=True)


def start(checkout):
    environment = {**os.environ, "PYTHONPATH": f"{checkout}{os.pathsep}{checkout / 'plugins'}"}
    if checkout != HERE:
        environment["NUMBA_CACHE_DIR"] = str(checkout / ".numba")
    command = sys.executable, __file__, checkout, "--answer"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, env=environment, text=True, **pipes)


def ask(process, *request):
    print(json.dumps(request), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--draws", type=int, default=8)
    parser.add_argument("--schemes", default="fdugft")
    parser.add_argument("--answer", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    checkout = options.checkout.resolve()
    if options.answer:
        answer_requests(checkout)
        return
    print(f"{'':20}{'other, ms':>10}{'this, ms':>10}{'ratio':>7}{'change of the mean rate':>25}")
    with start(checkout) as other, start(HERE) as this:
        for scheme in options.schemes.split(","):
            for objective in "sum-rate", "max-min":
                answers = [
                    [ask(process, scheme, objective, draw) for process in (other, this)]
                    for draw in range(options.draws)
                ]
                seconds, steps, rates = np.sum(answers, axis=0).T
                before, after = 1e3 * seconds / steps
                times = f"{before:10.2f}{after:10.2f}{after / before:7.2f}"
                print(f"{scheme:10}{objective:10}{times}{rates[1] / rates[0] - 1:+25.3%}")


if __name__ == "__main__":
    main()
