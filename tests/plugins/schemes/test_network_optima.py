"""`refined` on the networks whose optimum is proved, or whose best value is known."""

import csv

import numpy as np
import pytest

import fdbench
from fdbench.api.registry import Registry
from support import ROOT

OPTIMA = ROOT / "tests" / "optima"


def rows_in(name):
    with (OPTIMA / name).open() as file:
        return [pytest.param(row, id=row["network"]) for row in csv.DictReader(file)]


def reached(row):
    with np.load(OPTIMA / f"{row['network']}.npz") as file:
        network = fdbench.Network(**file, objective=row["objective"])
    solution = fdbench.solve("refined", network)
    verdict = fdbench.judge(network, solution)
    assert verdict.violations == ()
    return Registry().objective(row["objective"])().value(network, solution, verdict)


@pytest.mark.parametrize("row", rows_in("optima.csv"))
def test_it_reaches_a_proved_optimum(row):
    tolerance = {"rel": 0.03 if row["network"] == "uplink_max_min" else 1e-3}
    if row["objective"] in ("power", "radar-sinr"):
        tolerance = {"abs": 0.02}  # dB
    assert reached(row) == pytest.approx(float(row["value"]), **tolerance)


@pytest.mark.parametrize("row", rows_in("best_known.csv"))
def test_it_comes_within_a_hundredth_of_the_best_known_value(row):
    assert reached(row) >= 0.99 * float(row["value"])
