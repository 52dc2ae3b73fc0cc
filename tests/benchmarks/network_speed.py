"""Measure `refined` on networks, in CPU time on one core.

python tests/benchmarks/network_speed.py [cells] [paper] [scenarios] [subcarriers] [antennas]
"""

import argparse
import csv
import time
import tracemalloc
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import fdbench
from fdbench.defaults import RATE_OBJECTIVES
from fdbench_schemes.refined import Refined

CASES = Path(__file__).parent.parent / "cases"


def timed(problem):
    """The objective's value by the judge, and the seconds."""
    begun = time.process_time()
    solution = Refined().solve(problem)
    seconds = time.process_time() - begun
    verdict = fdbench.judge(problem, solution)
    assert not verdict.violations
    return verdict.min_rate if problem.objective == "max-min" else verdict.sum_rate, seconds


def cells():
    with (CASES / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    for objective in RATE_OBJECTIVES:
        shares = []
        for row in rows:
            if row["objective"] == objective:
                with np.load(CASES / f"{row['case']}.npz") as arrays:
                    cell = fdbench.Problem(**arrays, objective=objective)
                shares.append(timed(cell.as_network())[0] / float(row["best_known"]))
        print(f"{objective}: of best_known, mean {np.mean(shares):.2%}, least {min(shares):.2%}")


def paper():
    Refined().warm_up()
    for objective in RATE_OBJECTIVES:
        draws = list(fdbench.problems("paper", objective=objective, draws=3))
        value, seconds = np.mean([timed(each) for each in draws], axis=0)
        as_network, longer = np.mean([timed(each.as_network()) for each in draws], axis=0)
        print(
            f"{objective}: cell {value:.3f} in {seconds:.2f} s, network {as_network:.3f} in "
            f"{longer:.2f} s, {longer / seconds:.1f} times as long"
        )


def scenarios():
    shipped = [(name, {}) for name in ("mimo", "cell-free", "subband", "isac")]
    larger = [("mimo", {"panels": 8}), ("cell-free", {"access_points": 16, "antennas": 2})]
    for name, settings in *shipped, *larger:
        for objective in RATE_OBJECTIVES:
            (network,) = fdbench.problems(name, set=settings, objective=objective, draws=1)
            value, seconds = timed(network)
            print(f"{name} {settings}, {objective}: {value:.3f} in {seconds:.1f} s")


def grow(sizes):
    """The memory comes from a second run, since tracing it takes time."""
    for antennas, subcarriers in sizes:
        network = station(antennas, subcarriers)
        value, seconds = timed(network)
        tracemalloc.start()
        Refined().solve(network)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(
            f"{network.h.shape[1]} antennas, {subcarriers} subcarriers: {value:.2f} in "
            f"{seconds:.1f} s and {megabytes:.0f} MB",
            flush=True,
        )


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


PARTS = {
    "cells": cells,
    "paper": paper,
    "scenarios": scenarios,
    "subcarriers": lambda: grow([(24, 16), (24, 48), (24, 160)]),
    "antennas": lambda: grow([(24, 1), (312, 1)]),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    with threadpool_limits(1):
        for part in parser.parse_args().parts:
            PARTS[part]()


if __name__ == "__main__":
    main()
