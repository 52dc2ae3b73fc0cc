"""WMMSE on networks, against the judge and against optima that are known."""

import dataclasses

import numpy as np
import pytest

import fdbench
from fdbench.model.network.examples import examples
from fdbench_refined import NormalisedChannels, antenna_powers
from fdbench_schemes.wmmse import Wmmse
from fdbench_schemes.wmmse.modes import phase_in
from fdbench_schemes.wmmse.multipliers import solve_step
from fdbench_schemes.wmmse.objectives import SumRate
from fdbench_schemes.wmmse.precoders import MseProblem
from fdbench_schemes.wmmse.receivers import Iterate
from fdbench_schemes.wmmse.starts import least_leakage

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


def start_with_every_term():
    channels = NormalisedChannels(EVERY_TERM, robust=True)
    return least_leakage(phase_in(channels, np.array([0, 1, 0, 1, 0, 1], bool)))


def test_a_step_maximises_a_lower_bound_on_the_rates():
    start = start_with_every_term()
    problem = MseProblem(start)
    weights = np.array([1.0, 3.0])
    step = solve_step(problem, SumRate(weights, np.zeros(2), 1.0), None, 1e-11)
    assert step.is_solved
    best = problem.minimise(step.multipliers + np.pad(weights, (0, 4)))
    bounds = best.values[:2]
    assert (bounds <= Iterate(start.phase, step.precoders).rates).all()
    assert weights @ bounds > weights @ start.rates

    def weighted_errors(beams):
        return weights @ problem._costs(beams, problem._residuals(beams))[:2]

    channels = start.phase.channels
    rng = np.random.default_rng(0)
    for _ in range(50):
        other = step.precoders * (1 + 1e-4 * rng.normal(size=step.precoders.shape))
        excess = np.maximum(channels.node_sums(antenna_powers(other)), 1)
        other /= np.sqrt(excess)[channels.antenna_nodes, None]
        assert weighted_errors(problem._beams(other)) > weighted_errors(best.beams)


@pytest.mark.parametrize("long_step", [False, True])
def test_the_values_of_a_step_have_the_gradient_of_the_rates(long_step):
    start = start_with_every_term()
    problem = MseProblem(start, long_step)
    noise = np.random.default_rng(0).normal(size=(*start.precoders.shape, 2)) @ [1, 1j]
    sides = [start.precoders * (1 + sign * 1e-7 * noise) for sign in (1, -1)]
    rates = [Iterate(start.phase, side).rates for side in sides]
    beams = [problem._beams(side) for side in sides]
    errors = [problem._costs(each, problem._residuals(each))[:2] for each in beams]
    assert errors[1] - errors[0] == pytest.approx(rates[0] - rates[1], rel=1e-4)


def test_the_jacobian_by_the_multipliers_is_that_of_differences():
    problem = MseProblem(start_with_every_term())
    multipliers = np.linspace(0.5, 2, 6)
    differences = [
        problem.minimise(multipliers + move).values - problem.minimise(multipliers - move).values
        for move in 1e-4 * np.eye(6)
    ]
    jacobian = problem.jacobian(problem.minimise(multipliers), np.arange(6))
    assert jacobian == pytest.approx(np.array(differences) / 2e-4, rel=1e-4, abs=1e-9)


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


@pytest.mark.parametrize("links", [(), (1,)])
def test_a_constraint_is_unsupported(links):
    class Capped(fdbench.Network):
        def constraints(self, quantities):
            for link in links:
                yield "the cap", 100 - quantities.rates[link]

    plain = two_users()
    fields = [field.name for field in dataclasses.fields(plain) if field.init]
    network = Capped(**{name: getattr(plain, name) for name in fields})
    start, verdict = solved(plain)
    if not links:
        assert solved(network)[1].sum_rate == verdict.sum_rate
        return
    with pytest.raises(fdbench.Unsupported, match="not the cap"):
        Wmmse().solve(network)
    with pytest.raises(fdbench.Unsupported, match="not the cap"):
        Wmmse().solve_from(network, start)


@pytest.mark.parametrize(("weights", "mode"), [([9, 1], [0, 0]), ([1, 9], [1, 1])])
def test_one_direction_gets_all_panels_where_that_is_best(weights, mode):
    cell = fdbench.Problem(
        h_ul=np.ones((2, 1)),
        h_dl=np.ones((2, 1)),
        g_cci=np.ones((1, 1)),
        g_si=np.ones((1, 1)),
        si_db=0.0,
        **dict.fromkeys(["p_bs_dbm", "p_ul_dbm", "noise_ul_dbm", "noise_dl_dbm"], 30.0),
        rate_floor=0.0,
        rate_weights=weights,
    )
    solution, verdict = solved(cell.as_network())
    assert solution.modes[0, :2].tolist() == mode
    assert verdict.weighted_sum_rate == pytest.approx(9 * np.log2(3))
    assert solved(cell.as_network().replace(rate_floor=0.1))[1].min_rate >= 0.1 - 1e-4
    assert solved(cell)[0].modes.tolist() == [[0, 1]]


def test_a_start_has_one_phase():
    solution, _ = solved(EXAMPLES.smallest)
    with pytest.raises(fdbench.Unsupported, match="one phase"):
        Wmmse().solve_from(EXAMPLES.smallest, dataclasses.replace(solution, tau=[0.5, 0.5]))
