"""A normalised problem has the rates of the original."""

import dataclasses

import numpy as np
import pytest

import fdbench
from fdbench.model.judge import well_formed
from fdbench.run.rows import make_row
from fdbench.run.workers.attempt import Attempt
from fdbench_objectives.rates import SumRate
from random_networks import all_terms, fading, random_solution, small_network
from support import HARDWARE, cell

UNEQUAL = {"p_bs_dbm": 33.0, "noise_ul_dbm": -99.0, "noise_dl_dbm": -107.0, "rate_floor": 0.0}


def filling_solution(problem, receiver="mmse-sic"):
    """Random, in both full-duplex modes, with every transmitter at a limit."""
    rng = np.random.default_rng(1)
    beams = 100 * fading(rng, 2, problem.antennas, problem.dl_users)
    powers = 1e4 * rng.random((2, problem.ul_users))
    solution = fdbench.Solution([0.3, 0.7], [[0, 1], [1, 0]], beams, powers, receiver)
    return fdbench.clip_to_limits(problem, solution)


def assert_same_rates(problem, solution):
    """`solution` is one of the normalised problem."""
    before = fdbench.judge(problem.normalised(), solution)
    after = fdbench.judge(problem, problem.denormalised(solution))
    assert before.valid, before.violations
    assert after.valid, after.violations
    assert after.sum_rate > 0.01
    for name in "ul_rates", "dl_rates", "weighted_sum_rate", "min_rate":
        np.testing.assert_allclose(getattr(after, name), getattr(before, name), rtol=1e-9)


@pytest.mark.parametrize("receiver", ["mmse-sic", "mmse", "zf"])
@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"p_ul_dbm": [5, 23, 31], "peak_db": 2.0, "rate_weights": [1, 2, 3, 4, 5], "eta": 2.0},
        {"p_ul_dbm": [5, 23, 31], "delta": 0.1, "objective": "max-min"},
        {"p_ul_dbm": [5, 23, 31], "delta": 0.1, **HARDWARE},
        {"g_si_reverse": fading(np.random.default_rng(2), 4, 4), "si_db": -90.0},
        {"ul_users": 0},
        {"dl_users": 0},
    ],
)
def test_a_cell_keeps_its_rates(fields, receiver):
    problem = cell(**{"antennas": 8, "ul_users": 3, **UNEQUAL, **fields})
    unit = problem.normalised()
    assert (unit.noise_ul, unit.noise_dl, unit.bs_power_limit, unit.si_db) == (1, 1, 1, 0)
    assert (unit.ul_power_limits == 1).all()
    assert np.array_equal(unit.si_channel((0, 1)), unit.g_si)
    assert np.array_equal(unit.normalised().g_si, unit.g_si)
    assert_same_rates(problem, filling_solution(unit, receiver))


def test_a_cell_takes_back_a_solution_of_its_network():
    problem = cell(p_ul_dbm=[10, 20], **UNEQUAL)
    network = problem.normalised().as_network()
    assert_same_rates(problem, random_solution(network))


@pytest.mark.parametrize("has_combiners", [False, True])
def test_a_network_keeps_its_rates(has_combiners):
    rng = np.random.default_rng(3)
    network = small_network(
        power_dbm=[36, 0, 0, 21],
        noise_dbm=[4, 13, 19, 0],
        receivers=[[0, 1, 1, 0], [0, 0, 1, 0], [1, 1, 0, 0], [0, 0, 0, 0]],
        may_cancel=np.ones((4, 4)),
        clutter=0.1 * fading(rng, 2, 8, 8),
        err=0.01 * rng.random((8, 8)),
        tx_distortion_db=[-20, -np.inf, -np.inf, -15],
        rx_distortion_db=-18.0,
        digital_db=10.0,
    )
    unit = network.normalised()
    assert (unit.noise == 1).all()
    assert (unit.power_limits == 1).all()
    combiners = fading(rng, 1, 2, 8, 5) if has_combiners else None
    assert_same_rates(network, random_solution(unit, u=combiners))


def test_the_network_with_every_term_keeps_its_rates():
    network, solution, _ = all_terms()
    assert_same_rates(network, fdbench.clip_to_limits(network.normalised(), solution))


def test_the_way_back_keeps_the_other_fields_and_leaves_the_values_to_the_judge():
    problem = cell(p_ul_dbm=[20, 10], p_bs_dbm=50.0)
    others = {"iterations": 3, "trace": [1, 2], "sic_order": [1, 0], "extras": {"a": 1}}
    solution = fdbench.Solution([1], [[0, 1]], [[[1, 0]] * 4], [[1, -1e-9]], "zf", **others)
    back = problem.denormalised(solution)
    np.testing.assert_allclose(back.w, [[[10, 0]] * 4])
    np.testing.assert_allclose(back.p_ul, [[0.1, -1e-11]])
    assert {name: getattr(back, name) for name in others} == others
    assert back.receiver == "zf"
    for changes in {"p_ul": [[1.0]]}, {"p_ul": 1.0}, {"w": np.ones((1, 1, 2))}, {"w": None}:
        with pytest.raises(fdbench.InputError, match=next(iter(changes))):
            problem.denormalised(dataclasses.replace(solution, **changes))
    for refusing in problem, small_network():
        with pytest.raises(fdbench.InputError, match="expected a"):
            refusing.denormalised(None)


def test_an_objective_in_watts_is_refused_but_has_the_way_back():
    problem = cell(objective="energy-efficiency")
    with pytest.raises(fdbench.Unsupported, match="energy-efficiency may depend on watts"):
        problem.normalised()
    solution = filling_solution(problem.replace(objective="sum-rate").normalised())
    assert problem.denormalised(solution).p_ul.max() == pytest.approx(10**-0.7)


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class LimitedAntenna(fdbench.Network):
    gains: np.ndarray

    def power_rules(self):
        yield fdbench.PowerRule("antenna 2", self.gains, most=0.5)

    def normalised(self):
        gains = self.gains * np.sqrt(self.power_limits[self.antenna_nodes])
        return super().normalised().replace(gains=gains)


def test_a_system_has_a_normalised_form_only_if_its_own_class_gives_one():
    class Further(LimitedAntenna):
        pass

    fields = {"gains": np.eye(1, 8, 2), "power_dbm": [40, 0, 0, 20]}
    with pytest.raises(fdbench.Unsupported, match="a Further has no normalised form"):
        small_network(cls=Further, **fields).normalised()
    network = small_network(cls=LimitedAntenna, **fields)
    solution = random_solution(network.normalised())
    (violation,) = fdbench.judge(network.normalised(), solution).violations
    assert fdbench.judge(network, network.denormalised(solution)).violations == (violation,)


def test_a_scheme_that_forgets_the_way_back_is_told():
    def message(problem, solution):
        return make_row(
            problem, Attempt("ok", 0.0, well_formed(problem, solution)), SumRate
        ).message

    problem = cell(rate_floor=0.0)
    solution = filling_solution(problem.normalised())
    assert "problem.denormalised(solution)" in message(problem, solution)
    rounded_up = dataclasses.replace(solution, w=solution.w * (1 + 1e-5))
    assert "clip_to_limits" in message(problem.normalised(), rounded_up)
    # Under limits over 1 W it breaks no rule, and its trace shows the mistake.
    strong = problem.replace(p_bs_dbm=46.0, p_ul_dbm=33.0)
    trace = [fdbench.judge(strong.normalised(), solution).sum_rate]
    assert "denormalised" in message(strong, dataclasses.replace(solution, trace=trace))


@pytest.mark.parametrize(
    ("scenario", "settings"), [("ris", {"elements": 8}), ("sensing", {"threshold": 0.01})]
)
def test_a_shipped_system_keeps_its_rates(scenario, settings):
    (problem,) = fdbench.problems(scenario, draws=1, set=UNEQUAL | settings | {"p_ul_dbm": [5, 23]})
    solution = filling_solution(problem.normalised())
    if scenario == "ris":
        solution = dataclasses.replace(solution, extras={"reflection": np.exp(1j * np.arange(8))})
    assert_same_rates(problem, solution)
