"""WMMSE on networks, against the judge and against optima that are known."""

import dataclasses

import numpy as np
import pytest

import fdbench
from fdbench.model.network.examples import examples
from fdbench_refined import NormalisedChannels, antenna_powers
from fdbench_schemes.wmmse import Wmmse
from fdbench_schemes.wmmse.updates import Phase, Receivers, Transmitters

EXAMPLES = examples()
NETWORKS = {**EXAMPLES.plain, **EXAMPLES.edges, **EXAMPLES.ignorable}
JOINT = NETWORKS["joint sending and receiving"]
EVERY_TERM = JOINT.replace(
    streams=2,
    h=JOINT.h * np.random.default_rng(1).normal(size=(2, 12, 12)),
    err=1e-12,
    digital_db=20.0,
    tx_distortion_db=-30.0,
    rx_distortion_db=-30.0,
    clutter=np.full((12, 12), 1e-5),
)


def solved(network, **options):
    solution = Wmmse(**options).solve(network)
    verdict = fdbench.judge(network, solution)
    assert not verdict.violations
    return solution, verdict


def two_users(**fields):
    """One antenna sends to a strong and a weak user."""
    builder = fdbench.NetworkBuilder()
    builder.node("station", power_dbm=30, noise_dbm=30)
    for name, gain in ("near", 4.0), ("far", 2.0):
        builder.node(name, power_dbm=30, noise_dbm=30)
        builder.channel("station", name, gain)
        builder.link("station", name)
    return builder.build(**fields)


@pytest.mark.parametrize("network", [*NETWORKS.values(), EVERY_TERM], ids=[*NETWORKS, "all"])
def test_the_trace_rises_to_the_judges_value(network):
    solution, verdict = solved(network, robust=True, max_iterations=10)
    value = verdict.min_rate if network.objective == "max-min" else verdict.weighted_sum_rate
    assert solution.trace[-1] == pytest.approx(value, rel=1e-7)
    assert (np.diff(solution.trace) >= 0).all()


def test_a_step_maximises_a_lower_bound_on_the_rates():
    start = Phase(
        NormalisedChannels(EVERY_TERM, robust=True), np.array([0, 1, 0, 1, 0, 1], bool)
    ).start()
    transmitters = Transmitters(start, np.ones(4))
    weights = np.array([1.0, 3.0])
    best = transmitters.best(weights)
    bounds = transmitters.bounds(weights)
    assert (bounds <= Receivers(start.phase, best).rates).all()
    assert weights @ bounds > weights @ start.rates
    description = start.phase.description
    rng = np.random.default_rng(0)
    for _ in range(50):
        other = best * (1 + 1e-4 * rng.normal(size=best.shape))
        excess = np.maximum(description.node_sums(antenna_powers(other)), 1)
        other /= np.sqrt(excess)[description.antenna_nodes, None]
        assert weights @ transmitters._errors(other) > weights @ transmitters._errors(best)


def test_one_link_water_fills_over_streams_and_subcarriers():
    gains = np.array([[9.0, 1.0], [4.0, 0.1]])
    builder = fdbench.NetworkBuilder(2)
    builder.node("a", 2, role="sends", power_dbm=30)
    builder.node("b", 2, role="receives", noise_dbm=30)
    builder.channel("a", "b", [np.diag(np.sqrt(each)) for each in gains])
    builder.link("a", "b", streams=2)
    used = np.array([9.0, 1.0, 4.0])
    level = (2 + (1 / used).sum()) / 3
    _, verdict = solved(builder.build(), tolerance=1e-10)
    assert verdict.sum_rate == pytest.approx(np.log2(level * used).sum() / 2, rel=1e-6)


def test_joint_senders_each_use_their_own_limit():
    builder = fdbench.NetworkBuilder()
    builder.node("user", role="receives", noise_dbm=30)
    for name, power_dbm, gain in ("a", 30, 1j), ("b", 10, 3.0):
        builder.node(name, role="sends", power_dbm=power_dbm)
        builder.channel(name, "user", gain)
    builder.link(["a", "b"], "user")
    network = builder.build()
    start = fdbench.NetworkSolution([1.0], [[0, 1, 1]], [[[[0], [0.1], [0.01]]]])
    solution = Wmmse(tolerance=1e-10).solve_from(network, start)
    assert fdbench.judge(network, solution).sum_rate == pytest.approx(np.log2(1 + 1.3**2))


def test_successive_cancellation_reaches_the_sum_capacity():
    builder = fdbench.NetworkBuilder()
    builder.node("station", role="receives", noise_dbm=30)
    for name, gain in ("near", 4.0), ("far", 2.0):
        builder.node(name, role="sends", power_dbm=30)
        builder.channel(name, "station", gain)
        builder.link(name, "station")
    _, verdict = solved(builder.build())
    assert verdict.sum_rate == pytest.approx(np.log2(21))


def test_weights_floors_and_max_min_move_the_power():
    assert solved(two_users(), tolerance=1e-8)[1].sum_rate == pytest.approx(np.log2(17), rel=1e-4)
    weighted = solved(two_users(rate_weights=[1, 10]), tolerance=1e-8)[1]
    assert weighted.sum_rate == pytest.approx(np.log2(5), rel=1e-4)
    assert solved(two_users(rate_floor=[0, 1.5]))[1].dl_rates[1] >= 1.5 - 1e-4
    sinr = 1 / (1 + 1 / 16 + 1 / 4)  # of both, where the powers sum to the limit
    fair = solved(two_users(objective="max-min"), tolerance=1e-6)[1]
    assert fair.min_rate == pytest.approx(np.log2(1 + sinr), rel=1e-4)


def test_floors_out_of_reach_are_infeasible():
    with pytest.raises(fdbench.Infeasible, match="under its floor"):
        Wmmse().solve(two_users(rate_floor=1.0))


def test_modes_has_a_digit_for_each_panel_that_switches():
    network = EXAMPLES.smallest
    solution, _ = solved(network, modes="10")
    assert solution.modes[0, :2].tolist() == [1, 0]
    assert solved(network)[1].min_rate > 1
    with pytest.raises(fdbench.Unsupported, match="a digit for each panel"):
        Wmmse(modes="101").solve(network)
    with pytest.raises(fdbench.Unsupported, match="link 0 has no rate"):
        Wmmse(modes="11").solve(network.replace(objective="max-min"))


def test_a_power_rule_is_unsupported():
    (network,) = fdbench.problems("isac", draws=1)
    with pytest.raises(fdbench.Unsupported, match="the sensing SNR"):
        Wmmse().solve(network)


def test_a_start_has_one_phase():
    solution, _ = solved(EXAMPLES.smallest)
    with pytest.raises(fdbench.Unsupported, match="one phase"):
        Wmmse().solve_from(EXAMPLES.smallest, dataclasses.replace(solution, tau=[0.5, 0.5]))
