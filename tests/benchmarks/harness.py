"""What the harness costs: the whole command, with a store, on a scheme that does nothing.

    python tests/benchmarks/harness.py

The time covers start-up, drawing, the workers, judging, storing and the table. Linux only.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PLUGIN = """
import numpy as np
import fdbench

class Trivial(fdbench.Scheme):
    name = "trivial"

    def solve(self, problem):
        w = np.zeros((2, problem.antennas, problem.dl_users))
        w[1, 0] = 0.1
        p_ul = np.outer([1, 0], problem.ul_power_limits)
        return fdbench.Solution([0.5, 0.5], [[0, 0], [1, 1]], w, p_ul)

@fdbench.hookimpl
def fdbench_schemes():
    return [Trivial]
"""


def main():
    print("| trials | ms a trial | resumed, ms a trial | peak memory, MB | store, MB |")
    for trials in map(int, sys.argv[1:] or (10_000, 100_000)):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "trivial.py").write_text(PLUGIN)
            command = [sys.executable, "-m", "fdbench", "compare", "--plugin", "trivial.py"]
            command += f"--schemes trivial --set rate_floor=0 --store s.db --draws {trials}".split()
            costs, peak = [], 0
            for _ in "first", "resumed":
                start = time.perf_counter()
                process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
                _, status, usage = os.wait4(process.pid, 0)
                assert status == 0
                costs.append(1e3 * (time.perf_counter() - start) / trials)
                peak = max(peak, usage.ru_maxrss / 1024)
            size = Path(folder, "s.db").stat().st_size / 2**20
        print(f"| {trials:,} | {costs[0]:.2f} | {costs[1]:.2f} | {peak:.0f} | {size:.0f} |")


if __name__ == "__main__":
    main()
