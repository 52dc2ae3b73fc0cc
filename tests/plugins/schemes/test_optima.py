"""Cells whose optimum is known, and the reference cells."""

import csv

import numpy as np
import pytest

from fdbench_schemes import (
    BruteForce,
    Conventional,
    HalfDuplex,
    Proposed,
    Refined,
    UserGrouping,
    ZeroForcing,
)
from support import CASES, case, cell, value_of

# Each with the antennas that it can use of four, and its share of the block.
SCHEMES = {
    "proposed": (Proposed(), True, 1),
    "bfs": (BruteForce(solver="native", max_iterations=20), True, 1),
    "refined": (Refined(effort=0), True, 1),
    "hd": (HalfDuplex(), True, 0.5),
    "fdugft": (UserGrouping(groups=1), False, 1),
    "fdcdqs": (Conventional(), False, 1),
}


def dl_channels(problem, full):
    return problem.h_dl[0 if full else 2 :] * np.sqrt(problem.bs_power_limit / problem.noise_dl)


@pytest.mark.parametrize("name", [*SCHEMES, "zf"])
def test_one_dl_user_gets_the_matched_beam(name):
    scheme, full, share = SCHEMES.get(name, (ZeroForcing(), True, 1))
    problem = cell(4, 0, 1)
    capacity = np.log2(1 + np.linalg.norm(dl_channels(problem, full)) ** 2)
    assert value_of(scheme, problem) == pytest.approx(share * capacity, rel=1e-4)


@pytest.mark.parametrize("name", SCHEMES)
def test_ul_sum_capacity(name):
    scheme, full, share = SCHEMES[name]
    problem = cell(4, 3, 0, rate_floor=0.0)
    signals = problem.h_ul[: 4 if full else 2] * np.sqrt(problem.ul_power_limits / problem.noise_ul)
    capacity = np.log2(np.linalg.det(np.eye(3) + signals.conj().T @ signals).real)
    assert value_of(scheme, problem) == pytest.approx(share * capacity, rel=1e-3)


def balanced_sinr(channels):
    """By uplink-downlink duality: the fixed point at which every dual SINR is the same."""
    powers = np.full(channels.shape[1], 1 / channels.shape[1])
    for _ in range(500):
        covariance = np.eye(len(channels)) + (channels * powers) @ channels.conj().T
        shares = powers * np.diag(channels.conj().T @ np.linalg.solve(covariance, channels)).real
        sinrs = shares / (1 - shares)
        powers = powers / sinrs / (powers / sinrs).sum()
    assert sinrs == pytest.approx(sinrs[0])
    return sinrs[0]


@pytest.mark.parametrize("name", ["proposed", "refined", "hd", "fdcdqs"])
def test_dl_max_min_balances_the_sinrs(name):
    scheme, full, share = SCHEMES[name]
    problem = cell(4, 0, 2, seed=3, objective="max-min", p_bs_dbm=0.0, eta=2.0)
    expected = share * np.log2(1 + balanced_sinr(dl_channels(problem, full))) / 2
    assert value_of(scheme, problem) == pytest.approx(expected, rel=1e-3)


def test_hd_spends_its_idle_half_when_the_peak_allows():
    problem = cell(4, 1, 1, peak_db=10.0)
    ul_snr = np.linalg.norm(problem.h_ul) ** 2 * problem.ul_power_limits[0] / problem.noise_ul
    dl_snr = np.linalg.norm(dl_channels(problem, True)) ** 2
    capacity = np.log2((1 + 2 * ul_snr) * (1 + 2 * dl_snr)) / 2
    assert value_of(HalfDuplex(), problem) == pytest.approx(capacity, rel=1e-5)
    assert value_of(Refined(modes="00+11", times="equal"), problem) == pytest.approx(
        capacity, rel=1e-5
    )


def reference(objective):
    with (CASES / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["objective"] == objective]
    columns = {
        name: np.array([float(row[name]) for row in rows])
        for name in ("hd", "published", "best_known")
    }
    return [case(row["case"], objective) for row in rows], columns


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
def test_hd_and_proposed_on_the_reference_cells(objective):
    problems, expected = reference(objective)
    hd = np.array([value_of(HalfDuplex(), problem) for problem in problems])
    proposed = np.array([value_of(Proposed(solver="native"), problem) for problem in problems])
    assert hd == pytest.approx(expected["hd"], rel=1e-3)
    assert proposed.mean() >= 0.99 * expected["published"].mean()
    assert (proposed >= hd).all()


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
def test_refined_on_the_reference_cells(objective):
    problems, expected = reference(objective)
    refined = np.array([value_of(Refined(), problem) for problem in problems])
    assert refined.mean() >= expected["best_known"].mean()
    assert (refined >= 0.99 * expected["best_known"]).all()
