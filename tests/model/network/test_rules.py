"""A network's rules, each broken once, and its checks of bad input."""

import dataclasses
import re

import numpy as np
import pytest

import fdbench
from fdbench.model.cell.network_solutions import to_network
from fdbench.model.judge import well_formed
from random_networks import random_solution, small_network
from support import cell

NETWORK = small_network()
SOLUTION = random_solution(NETWORK)


def with_entry(antenna, stream):
    precoders = 0.5 * SOLUTION.w
    precoders[0, 0, antenna, stream] = 1e-3
    return precoders


BROKEN = {
    "which is not its sender's": {"w": with_entry(7, 0)},
    "which is not sending": {"w": with_entry(0, 0)},
    "panel 2 in phase 0: it can only receive": {"modes": [[0, 1, 1, 0, 1]]},
    "panel 4 in phase 0: it can only send": {"modes": [[0, 1, 0, 0, 0]]},
    "must name the links 0 to 3 once": {"order": [0, 1, 1, 3]},
    "may_cancel is 0": {"cancels": np.eye(4, k=-1)},
    "tau add up to 1.1": {"tau": [1.1], "w": 0.5 * SOLUTION.w},
    "average power of node 0": {"w": 1.01 * SOLUTION.w},
    "peak power of node 0": {"tau": [0.5], "w": 1.1 * SOLUTION.w},
    "tau has a negative value": {"tau": [-0.1]},
    "not finite": {"w": np.nan * SOLUTION.w},
    "u is 2 x 8 x 5, but must be 1 x 2 x 8 x 5": {"u": SOLUTION.w[0]},
    "modes is 1 x 2, but must be 1 x 5": {"modes": [[0, 1]]},
}


@pytest.mark.parametrize("words", BROKEN)
def test_a_broken_rule_is_named(words):
    assert fdbench.judge(NETWORK, SOLUTION).valid
    verdict = fdbench.judge(NETWORK, dataclasses.replace(SOLUTION, **BROKEN[words]))
    assert words in "; ".join(verdict.violations)


def test_a_link_with_data_is_cancelled_only_after_it_is_decoded():
    network = NETWORK.replace(may_cancel=1)
    for column, violations in (3, 0), (1, 1):
        cancels = np.outer([1, 0, 0, 0], np.arange(4) == column)
        verdict = fdbench.judge(network, dataclasses.replace(SOLUTION, cancels=cancels))
        assert ["later in order" in text for text in verdict.violations] == [True] * violations


def test_a_floor_is_for_links_with_data_and_not_for_max_min():
    assert fdbench.judge(NETWORK.replace(rate_floor=[0, 0, 0, 9]), SOLUTION).valid
    floored = NETWORK.replace(rate_floor=[0, 0, 9, 0])
    assert "the rate of link 2 is" in fdbench.judge(floored, SOLUTION).violations[0]
    assert fdbench.judge(floored.replace(objective="max-min"), SOLUTION).valid


@pytest.mark.parametrize(
    ("bounds", "valid"),
    [
        ({"least": 0.49, "most": 0.51}, True),
        ({"least": 0.51}, False),
        ({"most": 0.51, "in_each_phase": True}, False),
    ],
)
def test_a_power_rule(bounds, valid):
    class Ruled(fdbench.Network):
        def power_rules(self):
            yield fdbench.PowerRule("the station's power", np.eye(8)[:4], **bounds)

    verdict = fdbench.judge(small_network(cls=Ruled), dataclasses.replace(SOLUTION, tau=[0.5]))
    assert verdict.valid == valid


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"gains": np.full(8, np.nan)}, "gains in the rule on a gain has values that are not"),
        ({"most": np.nan}, "most in the rule on a gain must be one real number"),
        ({"least": np.nan}, "least in the rule on a gain must be one real number"),
        ({"most": [1, 2]}, "must be one real number"),
        ({"most": None}, "must be one real number"),
        ({"gains": np.ones((2, 1, 8))}, "is 2 x 1 x 8, .* subcarriers, and the network has 1"),
        ({"gains": np.ones((8, 1))}, "is 8 x 1, but must be 1 x 8 .*transposed"),
        ({"gains": np.ones(4)}, "is 1 x 4, but must be rows x 8"),
        ({"gains": np.ones((1, 1, 1, 8))}, "is 1 x 1 x 1 x 8"),
    ],
)
def test_a_malformed_power_rule_is_refused_by_the_judge_and_before_a_scheme_runs(rule, words):
    class Ruled(fdbench.Network):
        def power_rules(self):
            yield fdbench.PowerRule("a gain", **{"gains": np.ones(8), "most": 1e9} | rule)

    network = small_network(subcarriers=1, cls=Ruled)
    (violation,) = fdbench.judge(network, random_solution(network)).violations
    assert re.search(words, violation)
    with pytest.raises(fdbench.InputError, match=words):
        fdbench.solve("refined", network)


def test_a_network_solution_cannot_hide_a_broken_rule_from_a_cell():
    problem = cell(rate_floor=0)
    solution = to_network(problem, fdbench.solve("hd", problem))
    solution.w[0, 0, 4, 1] = 1.0  # one UL user sends for the other
    assert "not its sender's" in fdbench.judge(problem, solution).violations[0]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"antennas": [4, 2, 1, 2]}, "panels must split"),
        ({"panels": [3, 2, 1, 1, 1]}, "panels must split"),
        ({"roles": 3}, "roles must be whole numbers"),
        ({"streams": 1.5}, "streams must be whole numbers"),
        ({"streams": [1, 1]}, "streams has 2 values, but must have 4"),
        ({"h": np.ones((8, 8, 2))}, "h is 8 x 8 x 2, but must be 2 x 8 x 8 .*transposed"),
        ({"clutter": np.ones((7, 7, 3))}, "clutter is 7 x 7 x 3, but must be C x 8 x 8"),
        ({"senders": NETWORK.senders[:3].T}, "senders is 4 x 3, but must be 3 x 4 .*transposed"),
        ({"senders": NETWORK.senders[:3, :2]}, "senders is 3 x 2, but must be F x 4"),
        ({"digital_db": np.ones((3, 3))}, "digital_db is 3 x 3, but must be 4 x 4"),
        ({"senders": 2 * NETWORK.senders}, "only 0 and 1"),
        ({"senders": 0 * NETWORK.senders}, "link 0 has no sender"),
        ({"receivers": 0 * NETWORK.senders}, "no link with a receiver"),
        ({"tx_distortion_db": np.nan}, "not finite"),
        ({"power_dbm": "high"}, "power_dbm must be a number"),
        ({"noise_dbm": None}, "noise_dbm is not an array"),
        ({"rate_weights": [0, 0, 0, 1]}, "over 0 for a link with data"),
        ({"antennas": [4000, 4000]}, "past the limit"),
        ({"h": np.broadcast_to(0j, (10**7, 8, 8))}, "past the limit"),
        ({"streams": 4000}, "past the limit"),
    ],
)
def test_bad_input(fields, words):
    with pytest.raises(fdbench.InputError, match=words):
        NETWORK.replace(**fields)


def test_defaults_follow_new_links():
    both_to_near = NETWORK.replace(
        senders=NETWORK.senders[:2], receivers=NETWORK.receivers[[0, 0]], streams=1, downlink=1
    )
    assert both_to_near.may_cancel.all()
    assert both_to_near.rate_floor.shape == (2,)
    assert (NETWORK.replace(digital_db=30).digital_db == 30 * np.eye(4)).all()


def test_the_builder_places_channels_and_refuses_a_huge_network():
    builder = fdbench.NetworkBuilder()
    builder.node("a", 2, power_dbm=0, noise_dbm=0)
    builder.node("b", power_dbm=0, noise_dbm=0)
    builder.channel("a", "b", [1j, 2], reciprocal=True, err=0.5)
    builder.link("a", "b", name="there")
    builder.link("b", "a", cancels="there")
    network = builder.build()
    assert network.h[0].tolist() == [[0, 0, 1j], [0, 0, 2], [1j, 2, 0]]
    assert network.err[2].tolist() == [0.5, 0.5, 0]
    assert network.may_cancel[1, 0]
    with pytest.raises(fdbench.InputError, match="from a to a is 1 x 2, but must be 2 x 2"):
        builder.channel("a", "a", [[1, 2]])
    with pytest.raises(fdbench.InputError, match="unknown node 'c'"):
        builder.link("a", "c")
    builder.node("huge", 4096, role="receives", noise_dbm=0)
    with pytest.raises(fdbench.InputError, match="past the limit"):
        builder.build()


def test_the_builder_replaces_no_channel_in_silence(caplog):
    builder = fdbench.NetworkBuilder()
    for name in "ab":
        builder.node(name, power_dbm=0, noise_dbm=0)
    builder.link("a", "b")
    builder.channel("b", "a", 1)
    with pytest.raises(fdbench.InputError, match="already a channel from b to a"):
        builder.channel("a", "b", 2, reciprocal=True)
    assert builder.build().h[0].tolist() == [[0, 1], [0, 0]]
    builder.channel("a", "b", 1, reciprocal=True)
    assert not caplog.text
    builder.channel("a", "b", 3)
    assert "from a to b is given twice" in caplog.text
    assert builder.build().h[0].tolist() == [[0, 1], [3, 0]]


def test_the_judges_work_counts_decoding_at_other_receivers():
    network = cell(2, 0, 64).as_network().replace(may_cancel=1)
    phases = 500
    modes = np.tile(network.roles > 0, (phases, 1))
    solution = fdbench.NetworkSolution(np.zeros(phases), modes, np.zeros((phases, 1, 66, 64)))
    with pytest.raises(fdbench.InputError, match="past the judge's limit"):
        well_formed(network, solution)
    linear = dataclasses.replace(solution, cancels=np.zeros((64, 64)))
    assert len(well_formed(network, linear).tau) == phases


def test_a_transposed_channel_of_a_cell_is_the_one_that_is_named():
    problem = cell(8, 2, 3)
    for names in ["h_ul"], ["h_dl"], ["h_ul", "h_dl"], ["g_cci"]:
        with pytest.raises(fdbench.InputError, match=f"^{names[0]} is .*transposed"):
            problem.replace(**{name: getattr(problem, name).T for name in names})


def test_the_judges_work_is_limited():
    network = small_network(subcarriers=1024, clutter=np.zeros((4000, 8, 8)))
    assert "past the judge's limit" in fdbench.judge(network, SOLUTION).violations[0]


def test_a_verdict_says_whether_a_floor_is_missed():
    floored = NETWORK.replace(rate_floor=99)
    assert fdbench.judge(floored, SOLUTION).misses_floor
    assert not fdbench.judge(NETWORK, SOLUTION).misses_floor
    # A malformed solution has zero rates, but that is not what is wrong with it.
    assert not fdbench.judge(floored, dataclasses.replace(SOLUTION, w=[1.0])).misses_floor
