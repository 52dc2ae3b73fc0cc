"""WMMSE where its steps are short or its multipliers coupled: it gets there, or says otherwise."""

import numpy as np
import pytest

import fdbench
from fdbench_schemes.wmmse import Wmmse, multipliers

USERS = 4


def downlink(snr_db, stations, **fields):
    """Four antennas in all serve four users jointly. Also gives the rates of zero-forcing."""
    rng = np.random.default_rng(0)
    h = rng.normal(size=(USERS, USERS, 2)) @ [1, 1j] * 10 ** (snr_db / 20)
    builder = fdbench.NetworkBuilder()
    names = [f"station {number}" for number in range(stations)]
    for name in names:
        builder.node(name, USERS // stations, role="sends", power_dbm=30)
    for user, row in enumerate(h):
        builder.node(f"user {user}", role="receives", noise_dbm=30)
        builder.link(names, f"user {user}")
        for name, gains in zip(names, np.split(row, stations), strict=True):
            builder.channel(name, f"user {user}", gains[None])
    network = builder.build(**fields)
    beams = np.linalg.inv(h)
    if network.objective == "sum-rate":
        beams *= np.sqrt(network.rate_weights) / np.linalg.norm(beams, axis=0)
    busiest = (np.abs(beams) ** 2).reshape(stations, -1).sum(axis=1).max()
    return network, np.log2(1 + np.abs(np.diag(h @ beams)) ** 2 / busiest)


def judged(network, solution):
    verdict = fdbench.judge(network, solution)
    assert not verdict.violations
    return verdict


@pytest.mark.parametrize("stations", [1, 4])
@pytest.mark.parametrize("snr_db", [50, 90])
class TestHighSnr:
    @pytest.mark.parametrize("weights", [1, [1, 2, 4, 8]])
    def test_the_sum_rate_reaches_zero_forcing(self, snr_db, stations, weights):
        network, rates = downlink(snr_db, stations, rate_weights=weights)
        verdict = judged(network, Wmmse(max_iterations=20).solve(network))
        assert verdict.weighted_sum_rate >= network.rate_weights @ rates - 1e-6

    def test_max_min_reaches_zero_forcing(self, snr_db, stations):
        network, rates = downlink(snr_db, stations, objective="max-min")
        solution = Wmmse().solve(network)
        assert judged(network, solution).min_rate >= rates.min() - 1e-3
        assert solution.converged

    def test_floors_that_zero_forcing_meets_are_met(self, snr_db, stations):
        floor = downlink(snr_db, stations, objective="max-min")[1].min() - 0.05
        network, _ = downlink(snr_db, stations, rate_floor=floor)
        assert judged(network, Wmmse().solve(network)).min_rate >= floor - 1e-4


def test_a_stall_is_reported_with_the_gain_that_it_misses():
    builder = fdbench.NetworkBuilder()
    builder.node("a", role="sends", power_dbm=30)
    builder.node("b", role="receives", noise_dbm=-20)
    builder.channel("a", "b", 1.0)
    builder.link("a", "b")
    network = builder.build()
    half_amplitude = fdbench.NetworkSolution([1.0], [[1, 0]], [[[[0.5], [0]]]])
    stalled = Wmmse().solve_from(network, half_amplitude)
    assert stalled.converged is False
    assert "stalled" in stalled.message
    assert "is 2 bit/s/Hz better" in stalled.message
    optimal = Wmmse().solve(network)
    assert (optimal.converged, optimal.message) == (True, "")


def test_many_access_points_do_not_end_at_the_start():
    (network,) = fdbench.problems("cell-free", draws=1, set={"access_points": 24})
    start = Wmmse(max_iterations=1).solve(network)
    solution = Wmmse(max_iterations=20).solve_from(network, start)
    assert solution.iterations == 20
    assert judged(network, solution).sum_rate > 69
    assert solution.converged is False
    assert "the iteration cap" in solution.message


def test_a_step_without_its_multipliers_is_not_convergence(monkeypatch):
    monkeypatch.setattr(multipliers, "NEWTON_STEPS", 0)
    network, _ = downlink(20, 4)
    solution = Wmmse().solve(network)
    assert solution.converged is False
    assert "multipliers were not found" in solution.message
