"""Run these after `pip install ./plugins/example`."""

import numpy as np
import pytest
from fdbench_example import Balanced, CorrelatedCell, EnergyEfficiency

import fdbench
from fdbench.testing import SchemeSuite


class TestConformance(SchemeSuite):
    scheme = "example"


def test_speed_and_rate(benchmark_scheme):
    assert benchmark_scheme("example")["min_rate"] >= 1 - 1e-4


def test_dl_rates_are_equal():
    problem = CorrelatedCell(antennas=4, ul_users=1, dl_users=3).draw(0, 0)
    rates = fdbench.judge(problem, Balanced().solve(problem)).dl_rates
    assert rates == pytest.approx(rates[0], rel=1e-3)


def test_neighbouring_antennas_have_the_stated_correlation():
    cell = CorrelatedCell(antennas=4, ul_users=1, dl_users=1, placement="fixed", correlation=0.6)
    channels = np.array([cell.draw(0, draw).h_dl[:, 0] for draw in range(2000)])
    assert np.corrcoef(channels.T)[0].real == pytest.approx([1, 0.6, 0.36, 0.216], abs=0.05)


def test_energy_efficiency_counts_amplifiers_and_circuits():
    problem = CorrelatedCell(antennas=2, ul_users=1, dl_users=1).draw(0, 0)
    w = np.array([[[0], [0]], [[0.3], [0.4j]]])
    solution = fdbench.Solution(np.array([0.6, 0.4]), [[0, 0], [1, 1]], w, np.array([[0.125], [0]]))
    verdict = fdbench.judge(problem, solution)
    # 0.6 * 0.125 + 0.4 * 0.25 = 0.175 W radiated, so 0.5 W + 0.2 W consumed.
    measured = EnergyEfficiency().measure(problem, solution, verdict)
    assert measured == pytest.approx(verdict.sum_rate / 0.7)


def test_all_three_reach_a_comparison():
    sizes = {"antennas": 4, "ul_users": 2, "dl_users": 2}
    results = fdbench.compare("example,hd", scenario="correlated", set=sizes, draws=2)
    assert [row["status"] for row in results.rows] == ["ok"] * 4
    assert all(line["metrics"]["energy_efficiency"] > 0 for line in results.summary)
    assert "energy_efficiency" in str(results)
