"""The search over orders of decoding, and the number of phases."""

import math

import numpy as np
import pytest

import fdbench
from fdbench_schemes import HalfDuplex, Refined
from random_networks import fading
from support import cell, objective_value, value_of

SCHEMES = Refined, HalfDuplex


def uplink(gains, **fields):
    """Users of 1 W, with a row of gains each to a station whose noise is 1 W."""
    builder = fdbench.NetworkBuilder()
    builder.node("bs", len(gains[0]), role="receives", noise_dbm=30)
    for number, gain in enumerate(gains):
        builder.node(f"user {number}", role="sends", power_dbm=30)
        builder.channel(f"user {number}", "bs", np.reshape(gain, (-1, 1)))
        builder.link(f"user {number}", "bs", downlink=False)
    return builder.build(**fields)


def ring(**fields):
    """Each of three nodes with one antenna sends to the next, so no two links share a phase."""
    builder = fdbench.NetworkBuilder()
    for name in "abc":
        builder.node(name, power_dbm=30, noise_dbm=30)
    for sender, receiver in "ab", "bc", "ca":
        builder.channel(sender, receiver, [10.0])
        builder.link(sender, receiver)
    return builder.build(**{"objective": "max-min", **fields})


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_heaviest_link_is_decoded_last(scheme):
    network = uplink([[10.0], [10.0]], rate_weights=[3.0, 1.0])
    best = 3 * math.log2(101) + math.log2(201 / 101)
    assert value_of(scheme(), network) == pytest.approx(best, rel=1e-6)


def test_a_fixed_order_follows_the_numbering():
    network = uplink([[10.0], [10.0]], rate_weights=[3.0, 1.0])
    solution = Refined(order="fixed").solve(network)
    assert (solution.order == [0, 1]).all()
    assert objective_value(network, solution) == pytest.approx(3 * math.log2(101), rel=1e-6)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_phase_has_its_own_order(scheme):
    network = uplink([[10.0], [10.0]], objective="max-min")
    solution = scheme().solve(network)
    assert sorted(solution.order.tolist()) == [[0, 1], [1, 0]]
    assert objective_value(network, solution) == pytest.approx(math.log2(201) / 2, rel=1e-3)


def test_a_cell_keeps_the_papers_order_unless_it_is_freed():
    problem = cell(2, 3, 0, rate_floor=0.0, rate_weights=[3.0, 2.0, 1.0])
    usual = Refined().solve(problem)
    assert usual.sic_order is None
    assert value_of(Refined(order="free"), problem) > 1.01 * objective_value(problem, usual)


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
def test_renumbering_the_links_changes_nothing(objective):
    rng = np.random.default_rng(0)
    gains = fading(rng, 5, 2) * rng.uniform(2, 30, (5, 1))
    weights = rng.uniform(0.5, 2, 5)
    values = [
        value_of(Refined(), uplink(gains[order], rate_weights=weights[order], objective=objective))
        for order in (np.arange(5), np.arange(5)[::-1], rng.permutation(5))
    ]
    assert values == pytest.approx([values[0]] * 3, rel=1e-3)


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
@pytest.mark.parametrize("users", [(0, 5), (5, 0)])
def test_with_one_direction_there_is_no_duplex_gain(users, objective):
    network = cell(4, *users, rate_floor=0.0, objective=objective).as_network()
    assert value_of(HalfDuplex(), network) == value_of(Refined(), network)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_ring_of_half_duplex_nodes_gets_a_third_phase(scheme):
    solution = scheme().solve(ring())
    assert objective_value(ring(), solution) == pytest.approx(math.log2(101) / 3, rel=1e-3)
    assert solution.message == "it took 3 phases to give every link a rate"


@pytest.mark.parametrize(
    ("scheme", "fields", "words"),
    [
        ("refined", {}, "it took 3 phases"),
        ("refined:phases=2", {}, "it needs more phases"),
        ("refined", {"max_phases": 2}, "it needs more phases"),
        ("hd", {"max_phases": 2}, "it needs more phases"),
        ("refined:phases=2", {"objective": "sum-rate", "rate_floor": 0.1}, "it needs more phases"),
    ],
)
def test_a_comparison_says_that_the_ring_needs_more_phases(scheme, fields, words, cli, tmp_path):
    network = ring(**fields)
    fdbench.save_problems(tmp_path / "ring.npz", [network] * 2)
    flags = "--channels", tmp_path / "ring.npz", "--objective", network.objective
    result = cli("compare", "--schemes", scheme, *flags)
    assert " ".join((result.out + result.err).split()).count(words) == 1


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("share", [0.98, 0.999])
def test_floors_just_under_their_limit_are_met(scheme, share):
    floor = share * math.log2(201) / 2
    network = uplink([[10.0], [10.0]], rate_floor=floor)
    assert value_of(scheme(), network) == pytest.approx(math.log2(201), rel=1e-3)


def test_floors_just_under_a_cells_best_least_rate_are_met():
    problem = cell(4, 2, 2, si_db=-110.0)
    limit = value_of(Refined(), problem.replace(objective="max-min"))
    assert value_of(Refined(), problem.replace(rate_floor=0.98 * limit)) >= 4 * limit


@pytest.mark.parametrize("scheme", [Refined(), Refined(phases=3), HalfDuplex()])
def test_max_phases_limits_the_phases(scheme):
    network = uplink([[10.0], [10.0]], objective="max-min", max_phases=1)
    solution = scheme.solve(network)
    sinr = (math.sqrt(401) - 1) / 2  # with which the first, at full power, meets the second
    assert len(solution.tau) == 1
    assert objective_value(network, solution) == pytest.approx(math.log2(1 + sinr), rel=1e-3)


def test_a_design_or_a_start_with_more_than_max_phases_is_declined():
    network = cell().as_network()
    start = HalfDuplex().solve(network)
    with pytest.raises(fdbench.Unsupported, match="more phases than max_phases"):
        Refined(modes="00+11").solve(network.replace(max_phases=1))
    with pytest.raises(fdbench.Unsupported, match="2 phases, but max_phases is 1"):
        Refined().solve_from(network.replace(max_phases=1), start)


def test_no_secrecy_is_not_blamed_on_the_phases():
    network = fdbench.Network(
        antennas=[1, 1, 1],
        h=[[0, 0, 0], [1, 0, 0], [3, 0, 0]],
        senders=[1, 0, 0],
        receivers=[0, 1, 0],
        power_dbm=30,
        noise_dbm=30,
        objective="secrecy",
    )
    assert fdbench.solve("refined", network).message == ""
