"""The optimiser's description of a network against the judge, and its derivatives."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import pytest

import fdbench
from fdbench_refined import NormalisedChannels
from fdbench_refined import channels as description_module
from fdbench_schemes.network.decoding import Decoding, allowed_cancellations
from fdbench_schemes.network.goal import Goal
from fdbench_schemes.network.merit import Evaluation, Merit, Points
from support import ROOT, objective_value

OBJECTIVES = "sum-rate", "max-min", "energy-efficiency"


@dataclass(frozen=True, eq=False, kw_only=True)
class Ruled(fdbench.Network):
    def power_rules(self):
        yield fdbench.PowerRule("a gain", self.h[:, :2], least=100.0)
        yield fdbench.PowerRule("an antenna", np.eye(1, 10), most=1e-5, in_each_phase=True)


def complex_normal(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j]


def random_network(rng, cls=fdbench.Network, si_db=0.0, **fields):
    """With every term, joint senders and receivers, and a signal without data."""
    h = complex_normal(rng, 2, 10, 10)
    h[:, :4, :4] *= 10 ** (si_db / 20)
    every_term = {
        "antennas": [4, 2, 2, 1, 1],
        "panels": [2, 2, 1, 1, 2, 1, 1],
        "roles": [2, 2, 2, 2, 0, 0, 1],
        "h": h,
        "senders": np.eye(5)[[0, 0, 4, 1, 0, 1]] + np.outer(np.arange(6) == 0, np.arange(5) == 1),
        "receivers": [
            [0, 0, 1, 0, 0],
            [0, 0, 0, 1, 0],
            [1, 1, 0, 0, 0],
            [1, 0, 0, 0, 0],
            [0, 0, 0, 0, 0],
            [1, 0, 0, 0, 0],
        ],
        "streams": [2, 1, 1, 2, 1, 1],
        "downlink": [1, 1, 0, 0, 1, 0],
        "may_cancel": rng.random((6, 6)) < 0.6,
        "power_dbm": rng.uniform(25, 35, 5),
        "noise_dbm": rng.uniform(10, 20, 5),
        "tx_distortion_db": rng.uniform(-30, -15, 5),
        "rx_distortion_db": rng.uniform(-30, -15, 5),
        "digital_db": rng.uniform(0, 10, (5, 5)),
        "err": rng.uniform(0, 0.02, (10, 10)),
        "clutter": 0.1 * complex_normal(rng, 2, 10, 10),
        "rate_weights": rng.uniform(0.5, 2, 6),
        "eta": 1.5,
    }
    return cls(**every_term | fields)


def random_merit(network, rng, modes):
    description = NormalisedChannels(network, robust=True)
    goal = Goal(description)
    order = rng.permutation(len(network.senders))
    decoding = Decoding(description, order, allowed_cancellations(description, order))
    modes = np.array([modes], bool)
    shape = *modes.shape[:2], *network.h.shape[:2], network.streams.sum()
    precoders = np.where(description.usable(modes), 0.1 * complex_normal(rng, *shape), 0)
    points = Points(rng.dirichlet(np.ones(shape[1]), 1), modes, precoders)
    return Merit(description, goal, decoding, points, goal.first_multipliers(1, shape[1]), 3, True)


def assert_agrees_with_the_judge(network, rng, modes):
    merit = random_merit(network, rng, modes)
    evaluation = Evaluation(merit, merit.first_vectors())
    solution = merit.description.solution(
        *(each[0] for each in evaluation.points),
        order=merit.decoding.order,
        cancels=merit.decoding.cancels,
    )
    assert evaluation.exact.value[0] > 0
    assert evaluation.exact.value[0] == pytest.approx(objective_value(network, solution), rel=1e-8)


MODES = [[1, 0, 0, 1, 0, 0, 1], [0, 1, 1, 0, 0, 0, 1]]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(6))
def test_the_description_agrees_with_the_judge_on_random_networks(seed, objective):
    rng = np.random.default_rng(seed)
    assert_agrees_with_the_judge(random_network(rng, objective=objective), rng, MODES)


def test_the_description_agrees_with_the_judge_under_si_120_db_over_the_noise():
    rng = np.random.default_rng(0)
    ideal = {"tx_distortion_db": None, "rx_distortion_db": None, "may_cancel": None}
    network = random_network(rng, si_db=120.0, **ideal)
    assert_agrees_with_the_judge(network, rng, MODES)


@pytest.mark.parametrize("seed", range(3))
def test_the_description_agrees_with_the_judge_on_the_case_with_all_terms(seed):
    folder = ROOT / "tests" / "networks"
    with np.load(folder / "all_terms.npz") as file:
        network = fdbench.Network(**file).replace(rate_floor=0.0)
    with np.load(folder / "all_terms.solution.npz") as file:
        modes = file["modes"]
    assert_agrees_with_the_judge(network, np.random.default_rng(seed), modes)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_agrees_with_differences(seed, objective):
    rng = np.random.default_rng(seed)
    network = random_network(rng, Ruled, objective=objective, rate_floor=2.0, peak_db=3.0)
    merit = random_merit(network, rng, MODES)
    merit.multipliers[:, 5:] = 0.5  # so that every constraint counts
    vectors = merit.first_vectors()
    gradient = Evaluation(merit, vectors).gradient
    for _ in range(4):
        move = 1e-6 * rng.standard_normal(vectors.shape) * vectors
        ahead, behind = (Evaluation(merit, vectors + each).smooth.merit for each in (move, -move))
        assert (ahead - behind) / 2 == pytest.approx(np.vecdot(gradient, move), rel=1e-5)


def test_the_preconditioner_is_symmetric_and_positive():
    rng = np.random.default_rng(0)
    merit = random_merit(random_network(rng, Ruled), rng, MODES)
    vectors = merit.first_vectors()
    apply = Evaluation(merit, vectors).preconditioner()
    matrix = np.vstack([apply(row[None]) for row in np.eye(vectors.size)])
    assert matrix == pytest.approx(matrix.T, rel=1e-6, abs=1e-9)
    assert np.linalg.eigvalsh(matrix).min() > 0


def test_every_field_of_a_network_is_known():
    fields = {field.name for field in dataclasses.fields(fdbench.Network) if field.init}
    assert fields == description_module.KNOWN_FIELDS


def test_a_field_that_is_not_known_is_declined(monkeypatch):
    known = description_module.KNOWN_FIELDS - {"clutter"}
    monkeypatch.setattr(description_module, "KNOWN_FIELDS", known)
    with pytest.raises(fdbench.Unsupported, match="no design for clutter"):
        NormalisedChannels(random_network(np.random.default_rng(0)), robust=False)
