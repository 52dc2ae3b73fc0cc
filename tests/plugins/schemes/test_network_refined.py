"""`refined` and `hd` on networks."""

import csv
import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import fdbench
from fdbench.model.network.examples import examples
from fdbench_schemes.hd import HalfDuplex
from fdbench_schemes.refined import Refined
from support import CASES, case, cell, objective_value

EXAMPLES = examples()
ALL_EXAMPLES = {**EXAMPLES.plain, **EXAMPLES.edges, **EXAMPLES.ignorable}


def quick(**options):
    return Refined(effort=0, **options)


def value(scheme, network, start=None):
    """By the judge, of a solution that is valid and whose trace ends there."""
    solution = scheme.solve(network) if start is None else scheme.solve_from(network, start)
    assert fdbench.judge(network, solution).violations == ()
    judged = objective_value(network, solution)
    assert solution.trace[-1] == pytest.approx(judged, rel=1e-8)
    return judged


@dataclass(frozen=True, eq=False, kw_only=True)
class Ruled(fdbench.Network):
    rules: tuple = ()

    def power_rules(self):
        return self.rules


def broadcast(channels, cls=fdbench.Network, **fields):
    """A sender of 1 W, and a receiver with a noise of 1 W for each S × rows × antennas channel."""
    subcarriers, _, antennas = np.shape(channels[0])
    builder = fdbench.NetworkBuilder(subcarriers)
    builder.node("sender", antennas, role="sends", power_dbm=30)
    for number, channel in enumerate(channels):
        builder.node(f"user {number}", np.shape(channel)[1], role="receives", noise_dbm=30)
        builder.channel("sender", f"user {number}", channel)
        builder.link("sender", f"user {number}")
    return builder.build(cls, **fields)


@pytest.mark.parametrize("name", ALL_EXAMPLES)
def test_both_are_valid_on_the_examples_and_refined_is_not_under_hd(name):
    network = ALL_EXAMPLES[name]
    assert value(quick(robust=True), network) >= value(HalfDuplex(robust=True), network) > 0


@pytest.mark.parametrize("gain", [0.5, 300.0])
def test_one_link_gets_water_filling_over_its_streams_and_subcarriers(gain):
    channel = gain * np.random.default_rng(0).standard_normal((4, 3, 3, 2)) @ [1, 1j]
    floors = np.linalg.svd(channel, compute_uv=False) ** -2.0
    level = brentq(lambda level: np.maximum(level - floors, 0).sum() / 4 - 1, 0, 100)
    capacity = np.log2(np.maximum(level / floors, 1)).sum() / 4
    assert value(quick(), broadcast([channel], streams=3)) == pytest.approx(capacity, rel=1e-6)


def test_one_link_gets_its_best_energy_efficiency():
    network = broadcast([[[[30.0]]]], objective="energy-efficiency")
    best = minimize_scalar(
        lambda power: -1e7 * math.log2(1 + 900 * power) / (1 + power / 0.35), bounds=(0, 1)
    )
    assert value(quick(), network) == pytest.approx(-best.fun, rel=1e-6)


def test_noma_reaches_the_capacity_of_a_degraded_broadcast_channel():
    network = broadcast([[[[30.0]]], [[[3.0]]]], may_cancel=1, objective="max-min")
    share = brentq(lambda share: 900 * share - 9 * (1 - share) / (1 + 9 * share), 0, 1)
    assert value(quick(phases=1), network) == pytest.approx(math.log2(1 + 900 * share), rel=1e-3)


def test_time_sharing_uses_the_peak_power():
    builder = fdbench.NetworkBuilder()
    for name in "ab":
        builder.node(name, power_dbm=30, noise_dbm=30)
    builder.channel("a", "b", [10.0], reciprocal=True)
    builder.link("a", "b")
    builder.link("b", "a", downlink=False)
    network = builder.build(objective="max-min", peak_db=10.0)
    assert value(HalfDuplex(), network) == pytest.approx(math.log2(201) / 2, rel=1e-3)


def test_limits_for_each_antenna_give_equal_gain_transmission():
    rules = [fdbench.PowerRule(f"antenna {row}", np.eye(4)[row], most=0.1) for row in range(3)]
    network = broadcast([[[[10.0, 20j, -5.0]]]], Ruled, rules=tuple(rules))
    assert value(quick(phases=1), network) == pytest.approx(math.log2(1 + 0.1 * 35**2), rel=1e-4)


@pytest.mark.parametrize("in_each_phase", [False, True])
def test_a_least_beam_gain_takes_just_its_power(in_each_phase):
    rule = fdbench.PowerRule("the beam", [0, 1, 0], least=0.75, in_each_phase=in_each_phase)
    network = broadcast([[[[10.0, 0.0]]]], Ruled, rules=(rule,))
    for scheme in quick(), HalfDuplex():
        assert value(scheme, network) == pytest.approx(math.log2(26), rel=1e-3)


def test_a_limit_of_zero_keeps_an_antenna_off_a_subcarrier():
    gains = np.zeros((2, 1, 2))
    gains[0, 0, 0] = 1
    rule = fdbench.PowerRule("the guard band", gains, most=0.0)
    network = broadcast([[[[10.0]], [[1.0]]]], Ruled, rules=(rule,))
    assert value(quick(), network) == pytest.approx(math.log2(3) / 2, rel=1e-6)


def test_a_limit_of_zero_on_a_beam_is_declined():
    rule = fdbench.PowerRule("the null", [1, 1, 0], most=0.0)
    with pytest.raises(fdbench.Unsupported, match="the null"):
        quick().solve(broadcast([[[[10.0, 1.0]]]], Ruled, rules=(rule,)))


def test_a_floor_takes_just_its_power():
    network = broadcast([[[[10.0, 0.0]]], [[[0.0, 2.0]]]], rate_floor=[0.0, 2.0])
    assert value(quick(phases=1), network) == pytest.approx(2 + math.log2(26), rel=1e-3)


def test_a_floor_or_a_rule_out_of_reach_is_infeasible():
    with pytest.raises(fdbench.Infeasible, match="the rate of link 0 at 50%"):
        quick(phases=1).solve(broadcast([[[[1.0]]]], rate_floor=2.0))
    rule = fdbench.PowerRule("the beam", [1, 0], least=4.0)
    with pytest.raises(fdbench.Infeasible, match="the beam at 25%"):
        HalfDuplex().solve(broadcast([[[[1.0]]]], Ruled, rules=(rule,)))


@pytest.mark.parametrize("objective", ["sum-rate", "max-min", "energy-efficiency"])
def test_no_design_ends_under_its_special_cases(objective):
    network = cell(4, 1, 2, si_db=-115.0, rate_floor=0.0, objective=objective).as_network()
    one_phase = value(quick(phases=1), network)
    equal = value(quick(times="equal"), network)
    free = value(quick(), network)
    assert one_phase <= equal <= free
    assert value(HalfDuplex(), network) <= free


def test_more_modes_phases_and_orders_do_no_harm():
    network = cell(4, 2, 1, si_db=-125.0, rate_floor=2.0).as_network()
    assert value(quick(modes="01"), network) <= value(quick(modes="01+11"), network)
    two_phases = value(quick(), network)
    assert two_phases <= value(quick(phases=3), network)
    assert two_phases <= value(quick(order="free"), network)


def test_the_best_rate_does_not_rise_with_si_or_fall_with_power():
    networks = [cell(si_db=si_db, rate_floor=0.0).as_network() for si_db in (-140, -110, -80, -10)]
    networks.insert(0, networks[0].replace(power_dbm=networks[0].power_dbm + 5))
    rates = np.array([value(Refined(), network) for network in networks])
    assert (rates[1:] <= rates[:-1] * (1 + 1e-6)).all()
    assert rates[0] > rates[1] > rates[-1]


@pytest.mark.parametrize(
    ("name", "objective"), [("ant08_si125", "sum-rate"), ("ant08_si140", "max-min")]
)
def test_a_reference_cell_as_a_network_reaches_the_best_known_value(name, objective):
    with (CASES / "expected.csv").open() as file:
        rows = {(row["case"], row["objective"]): row for row in csv.DictReader(file)}
    best_known = float(rows[name, objective]["best_known"])
    assert value(Refined(), case(name, objective).as_network()) >= 0.99 * best_known


def test_modes_and_equal_times_are_kept():
    solution = quick(modes="01+11", times="equal").solve(cell().as_network())
    assert fdbench.mode_name(solution.modes[:, :2]) == "01+11"
    assert solution.tau == pytest.approx([0.5, 0.5])


def test_hd_keeps_the_directions_apart():
    network = cell(si_db=-150.0).as_network()
    sent = HalfDuplex().solve(network).w.any(axis=(1, 2))
    assert sent.tolist() == [(~network.downlink).tolist(), network.downlink.tolist()]


def test_a_start_is_improved_and_never_made_worse():
    network = cell(si_db=-140.0).as_network()
    start = HalfDuplex().solve(network)
    given = objective_value(network, start)
    assert value(HalfDuplex(), network, start) >= given * (1 - 1e-12)
    assert value(Refined(effort=0.5), network, start) > 1.1 * given


def test_what_cannot_be_honoured_is_refused():
    network = cell(si_db=-140.0, rate_floor=0.0).as_network()
    start = quick(modes="01").solve(network)
    with pytest.raises(fdbench.Unsupported, match="this network has 2"):
        quick(modes="011").solve(network)
    with pytest.raises(fdbench.Unsupported, match="start's modes"):
        quick(modes="10").solve_from(network, start)
    with pytest.raises(fdbench.Unsupported, match="UL and DL apart"):
        HalfDuplex().solve_from(network, start)
    with pytest.raises(fdbench.Unsupported, match="max_iterations"):
        HalfDuplex(max_iterations=3).solve(network)
