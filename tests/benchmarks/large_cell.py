"""`refined` against `proposed:solver=native` with 64 antennas and 16 + 16 users, on one core.

python tests/benchmarks/large_cell.py [DRAWS]
"""

import sys
import time

from threadpoolctl import threadpool_limits

import fdbench

SCHEMES = "proposed:solver=native", "refined"
SIZES = {"antennas": 64, "ul_users": 16, "dl_users": 16}


def main():
    draws = int(sys.argv[1]) if sys.argv[1:] else 6
    for scheme in SCHEMES:
        fdbench.solve(scheme, fdbench.problems()[0])  # compiles
    for objective, field in ("sum-rate", "sum_rate"), ("max-min", "min_rate"):
        rates, seconds = {name: [] for name in SCHEMES}, dict.fromkeys(SCHEMES, 0.0)
        for problem in fdbench.problems("paper", set=SIZES, objective=objective, draws=draws):
            for scheme in SCHEMES:
                with threadpool_limits(1):
                    start = time.process_time()
                    solution = fdbench.solve(scheme, problem)
                    seconds[scheme] += (time.process_time() - start) / draws
                rates[scheme].append(round(getattr(fdbench.judge(problem, solution), field), 4))
        for scheme in SCHEMES:
            ratio = seconds[scheme] / seconds[SCHEMES[0]]
            print(f"{objective:10}{scheme:24}{seconds[scheme]:6.1f} s {ratio:5.2f} {rates[scheme]}")


if __name__ == "__main__":
    main()
