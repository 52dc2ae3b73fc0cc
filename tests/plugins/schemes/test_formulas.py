"""Users' own objectives and constraints, against optima that are known by other means."""

import dataclasses

import numpy as np
import pytest
import scipy.linalg

import fdbench
from fdbench_schemes import HalfDuplex, Refined
from support import cell, value_of

GAINS = np.array([100.0, 30.0, 4.0])
UNIT_POWERS = {"power_dbm": 30, "noise_dbm": 30, "max_phases": 1}


def stated(problem, function, maximise=True):
    members = {"name": "mine", "maximise": maximise, "formula": lambda _, n, q: function(n, q)}
    return problem.replace(objective=type("Mine", (fdbench.Objective,), members).name)


def constrained(network, margin):
    class Constrained(fdbench.Network):
        def constraints(self, quantities):
            yield "my rule", margin(quantities)

    names = [field.name for field in dataclasses.fields(fdbench.Network)]
    return Constrained(**{name: getattr(network, name) for name in names})


def solved(problem, scheme=Refined):
    """The judged value, at which the trace must end, and the verdict."""
    solution = scheme().solve(problem)
    verdict = fdbench.judge(problem, solution)
    assert verdict.valid, verdict.violations
    value = fdbench.objective_formula(problem).value(problem, solution, verdict)
    assert solution.trace[-1] == pytest.approx(value, rel=1e-7)
    return value, verdict


def pairs():
    """Three links that do not interfere. Node 6 overhears link 0 with a gain of 10."""
    h = np.zeros((7, 7))
    h[[3, 4, 5, 6], [0, 1, 2, 0]] = np.sqrt([*GAINS, 10])
    ends = {"senders": np.eye(3, 7), "receivers": np.eye(3, 7, 3)}
    return fdbench.Network(antennas=[1] * 7, h=h, **ends, **UNIT_POWERS)


def broadcast(antennas, receivers, **fields):
    """Node 0 sends everything."""
    size = sum(antennas)
    drawn = np.random.default_rng(0).normal(size=(size - antennas[0], antennas[0], 2))
    h = np.zeros((size, size), complex)
    h[antennas[0] :, : antennas[0]] = 7 * drawn @ [1, 1j]
    senders = np.tile(np.eye(1, len(antennas)), (len(receivers), 1))
    ends = {"senders": senders, "receivers": receivers}
    return fdbench.Network(antennas=antennas, h=h, **ends, **UNIT_POWERS, **fields)


RESTATEMENTS = {
    "tiny": ("sum-rate", lambda r: 1e-9 * r.sum(), True),
    "huge": ("sum-rate", lambda r: 1e9 * r.sum(), True),
    "offset": ("sum-rate", lambda r: r.sum() - 1e9, True),
    "dB": ("sum-rate", lambda r: 10 * np.log10(r.sum()), True),
    "inverse": ("sum-rate", lambda r: 1 / r.sum(), False),
    "list": ("max-min", list, True),
    "min": ("max-min", min, True),
    "min with offset": ("max-min", lambda r: min(r) + 1e6, True),
    "list in dB": ("max-min", lambda r: 10 * np.log10(r), True),
    "delays": ("max-min", lambda r: 1 / r, False),
    "longest delay": ("max-min", lambda r: max(1 / r), False),
}


@pytest.mark.parametrize("name", RESTATEMENTS)
@pytest.mark.parametrize("scheme", [Refined, lambda: HalfDuplex(form="best")], ids=["fd", "hd"])
def test_a_restatement_equals_the_built_in(name, scheme):
    built_in, function, maximise = RESTATEMENTS[name]
    problem = cell(rate_floor=0.0, objective=built_in)
    _, verdict = solved(stated(problem, lambda _, q: function(q.rates), maximise), scheme)
    reached = verdict.sum_rate if built_in == "sum-rate" else verdict.min_rate
    assert reached == pytest.approx(value_of(scheme(), problem), rel=1e-3)


UTILITIES = {
    "logarithm": lambda rate, power: np.log(rate) - 3 * power,
    "alpha-fair": lambda rate, power: -1 / rate - power,
    "price": lambda rate, power: rate - 3 * power,
    "cap": lambda rate, power: np.minimum(rate, 3) - power,
    "efficiency": lambda rate, power: rate / (power + 0.1),
}


@pytest.mark.parametrize("name", UTILITIES)
@pytest.mark.parametrize("combined", [sum, min])
def test_each_link_finds_its_best_power(name, combined):
    utility = UTILITIES[name]
    powers = np.geomspace(1e-4, 1, 100_000)[:, None]
    best = combined(utility(np.log2(1 + GAINS * powers), powers).max(axis=0))
    network = stated(pairs(), lambda _, q: combined(utility(q.rates, q.powers[:3])))
    assert solved(network)[0] == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize(
    "margin",
    [
        lambda q: q.rates.sum() - 9,
        lambda q: 1e-9 * (q.rates.sum() - 9),
        lambda q: 1e9 * (q.rates.sum() - 9),
        lambda q: 10 * np.log10(q.rates.sum() / 9),
    ],
)
def test_a_floor_on_the_sum_rate_gives_water_filling(margin):
    level = (2**9 / GAINS.prod()) ** (1 / 3)
    least = 30 + 10 * np.log10((level - 1 / GAINS).sum())
    network = constrained(pairs().replace(objective="power"), margin)
    assert solved(network)[0] == pytest.approx(least, abs=1e-3)


@pytest.mark.parametrize(
    ("margin", "power"),
    [
        (lambda q: 0.1 - q.rate_at(0, nodes=6), (2**0.1 - 1) / 10),
        (lambda q: -20 - 10 * np.log10(q.powers[0]), 0.01),
        (lambda q: [0.01, 2, 2] - q.powers[:3], 0.01),
        (lambda q: q.rates[0] / (q.powers[0] + 0.01) - 50, 0.03),
        (lambda q: 0.0, 1),
        (lambda q: q.rates[0], 1),
    ],
)
def test_a_limit_on_one_link(margin, power):
    best = np.log2(1 + GAINS * [power, 1, 1]).sum()
    assert solved(constrained(pairs(), margin))[0] == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("scheme", [Refined, HalfDuplex])
def test_an_energy_beam_is_the_strongest_direction(scheme):
    network = broadcast([4, 1, 3], [[0, 1, 0], [0, 0, 0]])
    network = stated(network, lambda n, q: q.power_through(gains=n.h[0, 5:]))
    best = np.linalg.norm(network.h[0, 5:], 2) ** 2
    assert solved(network, scheme)[0] == pytest.approx(best, rel=1e-4)


def test_colluding_eavesdroppers():
    network = broadcast([3, 1, 2, 2], [[0, 1, 0, 0]])
    channels = network.h[0, 3:4, :3], network.h[0, 4:, :3]
    ratios, _ = scipy.linalg.eigh(*(np.eye(3) + each.conj().T @ each for each in channels))
    network = stated(network, lambda _, q: q.rates[0] - q.rate_at(np.int64(0), np.arange(2, 4)))
    assert solved(network)[0] == pytest.approx(np.log2(ratios[-1]), rel=1e-4)


def test_known_artificial_noise_beats_a_stronger_eavesdropper():
    h = np.outer([0, 10, 20], [1, 0, 0])
    network = broadcast([1, 1, 1], [[0, 1, 0], [0, 0, 0]], may_cancel=[[0, 1], [0, 0]])
    network = stated(network.replace(h=h), lambda _, q: max(0, q.rates[0] - q.rate_at(0, 2)))
    share = np.linspace(0, 1, 10_001)
    secrecy = np.log2((1 + 100 * share) / (1 + 400 * share / (1 + 400 * (1 - share))))
    assert solved(network)[0] == pytest.approx(secrecy.max(), rel=1e-4)


def test_proportional_fairness_ignores_a_link_without_weight():
    network = pairs().replace(objective="proportional-fair", rate_weights=[1, 0, 3])
    best = np.prod(np.log2(1 + GAINS) ** [0.25, 0, 0.75])
    assert solved(network)[0] == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize(
    "function",
    [lambda _, q: q.rates[9], lambda _, q: np.log(q.rates[2] - q.rates[0]), lambda _, q: None],
)
def test_a_failing_formula_is_named(function):
    with pytest.raises(fdbench.InputError, match="the formula of mine fails where the rates are"):
        Refined().solve(stated(pairs(), function))


@pytest.mark.parametrize(
    ("margin", "error"),
    [
        (lambda q: q.rates[0] - 50, fdbench.Infeasible),
        (lambda q: -1.0, fdbench.Infeasible),
        (lambda q: 1.0 if q.rates[0] > 1 else -1.0, fdbench.Unsupported),
    ],
)
def test_a_hopeless_constraint_is_named(margin, error):
    with pytest.raises(error, match="my rule"):
        Refined().solve(constrained(pairs(), margin))


def test_a_cramer_rao_bound_with_a_centred_phase_reference():
    """One beam at the target is best where the receiving array is the longer one."""
    receiving, sending = np.ogrid[:6, :5]
    response = np.ones((6, 1)) * (sending < 4)
    derivative = 1j * np.pi * (receiving + sending - 4) * response

    def bound(_, quantities):
        power = quantities.power_through
        both = power(response) + power(derivative)
        cross = [(power(response + turn * derivative) - both) / 2 for turn in (1, 1j)]
        return 1 / (power(derivative) - np.square(cross).sum() / power(response))

    network = stated(broadcast([4, 1], [[0, 1]]), bound, maximise=False)
    assert solved(network)[0] == pytest.approx(1 / np.linalg.norm(derivative, 2) ** 2, rel=1e-3)
