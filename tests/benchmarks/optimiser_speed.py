"""Measure `refined` in CPU seconds on one core, alone or beside another checkout.

python tests/benchmarks/optimiser_speed.py [networks] [cells] [growth] [first] [--against ../old]

Another checkout runs at the same time, so that needs two idle cores.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import fdbench
from fdbench.defaults import RATE_OBJECTIVES

HERE = Path(__file__).resolve().parents[2]
SEED = 13  # which the search was not tuned on
LARGE = {"antennas": 64, "ul_users": 16, "dl_users": 16}


def timed(problem):
    """The objective's value by the judge, and the seconds."""
    begun = time.process_time()
    solution = fdbench.solve("refined", problem)
    seconds = time.process_time() - begun
    verdict = fdbench.judge(problem, solution)
    assert not verdict.violations
    return verdict.min_rate if problem.objective == "max-min" else verdict.sum_rate, seconds


def means(*cases):
    for scenario, settings, draws in cases:
        for objective in RATE_OBJECTIVES:
            problems = fdbench.problems(
                scenario, set=settings, objective=objective, draws=draws, seed=SEED
            )
            name = f"{scenario} {settings.get('antennas', '')} {objective}"
            yield name, *np.mean([timed(each) for each in problems], axis=0)


def networks():
    return means(*((name, {}, 4) for name in ("mimo", "cell-free", "subband", "isac")))


def cells():
    return means(("paper", {}, 20), ("paper-calibrated", {}, 20), ("paper", LARGE, 6))


def growth():
    """The value is the peak memory of NumPy's and Numba's arrays in MB, from a second run."""
    sizes = {"32 antennas": (24, 1), "320 antennas": (312, 1)}
    sizes |= {"16 subcarriers": (24, 16), "160 subcarriers": (24, 160)}
    problems = {name: station(*size) for name, size in sizes.items()}
    for count in 2, 20:
        (problems[f"{count} cells"],) = fdbench.problems("mimo", set={"cells": count}, draws=1)
    for name, problem in problems.items():
        _, seconds = timed(problem)
        tracemalloc.start()
        timed(problem)
        yield name, tracemalloc.get_traced_memory()[1] / 1e6, seconds
        tracemalloc.stop()


def first():
    """A first run on a network, with nothing compiled."""
    code = "import fdbench; fdbench.compare('refined', scenario='mimo', draws=1, jobs=1)"
    begun = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder}
        subprocess.run([sys.executable, "-c", code], env=environment, cwd=folder, check=True)
    yield "first run, by the clock", 1.0, time.perf_counter() - begun


def station(antennas, subcarriers):
    """With two panels and 4 + 4 users. The SNR is 40 dB, and SI is 30 dB over the noise."""
    rng = np.random.default_rng(0)
    builder = fdbench.NetworkBuilder(subcarriers)

    def connect(source, target, shape, gain_db):
        fading = rng.standard_normal((subcarriers, *shape, 2)) @ [1, 1j] / np.sqrt(2)
        builder.channel(source, target, 10 ** (gain_db / 20) * fading)

    builder.node("bs", [antennas // 2] * 2, power_dbm=20, noise_dbm=-100)
    connect("bs", "bs", (antennas, antennas), -90)
    for user in range(4):
        builder.node(f"ul{user}", role="sends", power_dbm=20)
        builder.node(f"dl{user}", role="receives", noise_dbm=-100)
        connect(f"ul{user}", "bs", (antennas, 1), -80)
        connect("bs", f"dl{user}", (1, antennas), -80)
        builder.link(f"ul{user}", "bs", downlink=False)
        builder.link("bs", f"dl{user}")
    for source, target in np.ndindex(4, 4):
        connect(f"ul{source}", f"dl{target}", (1, 1), -115)
    return builder.build()


PARTS = {part.__name__: part for part in (networks, cells, growth, first)}


def start(checkout, parts):
    environment = {**os.environ, "PYTHONPATH": f"{checkout}{os.pathsep}{checkout / 'plugins'}"}
    environment["OPENBLAS_NUM_THREADS"] = "1"
    if checkout != HERE:
        environment["NUMBA_CACHE_DIR"] = str(checkout / ".numba")
    command = sys.executable, __file__, *parts, "--measure"
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--against", type=Path)
    parser.add_argument("--measure", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        fdbench.solve("refined:effort=0", fdbench.problems()[0])  # compiles
        print(json.dumps([row for part in options.parts for row in PARTS[part]()]))
        return
    checkouts = [HERE, options.against.resolve()] if options.against else [HERE]
    for part in options.parts:
        processes = [start(each, [part]) for each in checkouts]
        own, *others = (json.loads(process.communicate()[0]) for process in processes)
        for number, (name, value, seconds) in enumerate(own):
            line = f"{name:32}{value:10.3f}{seconds:8.2f} s"
            for _, their_value, their_seconds in (rows[number] for rows in others):
                line += f"   other{their_value:10.3f}{their_seconds:8.2f} s"
                line += f"   ratios{value / their_value:9.4f}{seconds / their_seconds:7.3f}"
            print(line, flush=True)


if __name__ == "__main__":
    main()
