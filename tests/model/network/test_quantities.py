"""The quantities of a solution, the constraints on them, and the limit on its phases."""

import dataclasses
import pickle
from typing import Any

import numpy as np
import pytest

import fdbench
from fdbench.store.keys import problem_digest
from random_networks import all_terms, fading, random_solution, small_network
from support import ROOT, cell

NETWORK, SOLUTION, RATES = all_terms()
QUANTITIES = fdbench.Quantities(NETWORK, SOLUTION)
system = dataclasses.dataclass(frozen=True, eq=False, kw_only=True)


def as_system(cls, **fields):
    return cls(**vars(NETWORK), **fields)


def constrained(*pairs):
    """Each pair has a name, and a function of the quantities."""

    class Constrained(fdbench.Network):
        def constraints(self, quantities):
            return [(name, margin(quantities)) for name, margin in pairs]

    return as_system(Constrained)


def test_the_reference_values():
    expected = np.load(ROOT / "tests/networks/all_terms.expected.npz")
    assert QUANTITIES.rates == pytest.approx([*RATES[:5], 0], rel=1e-10)
    assert QUANTITIES.rate_at(2, 4) == pytest.approx(expected["rate_of_link_2_at_node_4"], 1e-10)
    sinr = expected["radar_sinr_of_path_0_at_nodes_0_and_1"]
    assert QUANTITIES.radar_sinr(0, (0, 1)) == pytest.approx(sinr, rel=1e-10)


def test_a_nodes_power_is_that_through_its_antennas():
    rows = np.eye(14)
    through = [QUANTITIES.power_through(rows[NETWORK.antenna_nodes == node]) for node in range(6)]
    assert QUANTITIES.powers == pytest.approx(through)
    total = SOLUTION.tau @ (abs(SOLUTION.w) ** 2).sum(axis=(2, 3)).mean(axis=1)
    assert sum(through) == pytest.approx(total)


@pytest.mark.parametrize("removed", [(), (0, 5)])
def test_the_radar_sinr_of_a_later_path_by_the_covariance(removed):
    expected = 0.0
    for phase, length in enumerate(SOLUTION.tau):
        rows = ~NETWORK.transmitting(SOLUTION.modes[phase])
        echo = NETWORK.clutter[1][rows] @ SOLUTION.w[phase]
        total = fdbench.interference_covariance(NETWORK, SOLUTION, phase, range(6), removed)
        whitened = np.linalg.solve(total - echo @ echo.conj().mT, echo)
        expected += length * np.vdot(echo, whitened).real / len(echo)
    assert QUANTITIES.radar_sinr(1, removed=removed) == pytest.approx(expected, rel=1e-9)


def test_the_quantities_are_those_of_the_effective_channels():
    class Doubled(fdbench.Network):
        def effective(self, solution, phase):
            return self.replace(h=2 * self.h, clutter=2 * self.clutter)

    network = as_system(Doubled)
    given = fdbench.Quantities(network, SOLUTION)
    plain = fdbench.Quantities(
        NETWORK.replace(h=2 * NETWORK.h, clutter=2 * NETWORK.clutter), SOLUTION
    )
    assert given.rates == pytest.approx(plain.rates)
    assert given.rate_at(2, 4) == plain.rate_at(2, 4) != QUANTITIES.rate_at(2, 4)
    assert given.radar_sinr(0) == plain.radar_sinr(0) != QUANTITIES.radar_sinr(0)


class Boosted(fdbench.Problem):
    def effective(self, solution, phase):
        return self.replace(h_dl=self.h_dl * solution.extras["boost"])


@pytest.mark.parametrize("cls", [fdbench.Problem, Boosted])
@pytest.mark.parametrize("receiver", ["mmse-sic", "zf"])
def test_a_cells_quantities_are_the_judges(cls, receiver):
    problem = cls(**vars(cell()))
    beams = 0.1 * fading(np.random.default_rng(0), 1, 4, 2) * [[0], [0], [1], [1]]
    solution = fdbench.Solution(
        [0.5], [[0, 1]], beams, [[1e-3, 2e-3]], receiver, extras={"boost": 3}
    )
    verdict = fdbench.judge(problem, solution)
    quantities = fdbench.Quantities(problem, solution)
    assert quantities.rates == pytest.approx([*verdict.ul_rates, *verdict.dl_rates], rel=1e-9)
    assert quantities.powers == pytest.approx([(abs(beams) ** 2).sum() / 2, 5e-4, 1e-3, 0, 0])


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda q: q.rate_at(6, 0), "link must be numbered from 0 to 5, not 6"),
        (lambda q: q.rate_at(0, (1, -1)), "nodes must be numbered from 0 to 5, not -1"),
        (lambda q: q.rate_at(0, 1, removed=[0.5]), "removed must be numbered"),
        (lambda q: q.radar_sinr(2), "target must be numbered from 0 to 1"),
        (lambda q: q.power_through(np.ones((14, 2))), "transposed"),
        (lambda q: q.power_through(np.ones((2, 1, 14))), "counts the subcarriers"),
        (lambda q: q.power_through(np.full(14, np.nan)), "not finite"),
        (lambda q: fdbench.Quantities(NETWORK, None), "expected a Network or a Problem"),
    ],
)
def test_wrong_arguments(ask, message):
    with pytest.raises(fdbench.InputError, match=message):
        ask(QUANTITIES)


def test_the_judge_names_each_negative_margin():
    network = constrained(
        ("the leak", lambda q: 1 - q.rate_at(2, 4)), ("rates", lambda q: 1 - q.rates)
    )
    verdict = fdbench.judge(network, SOLUTION)
    assert verdict.violations == (
        f"the constraint on rates (entry 2) is broken: its margin is {1 - RATES[2]:.6g}",
    )
    assert verdict.sum_rate == pytest.approx(RATES.sum())
    assert len(fdbench.constraints_of(network, QUANTITIES)) == 7


@pytest.mark.parametrize("scale", [1e-15, 1, 1e9])
@pytest.mark.parametrize(("excess", "is_valid"), [(1e-12, True), (1e-8, False)])
@pytest.mark.parametrize("sign", [1, -1])
def test_only_rounding_is_allowed_at_any_scale(scale, excess, is_valid, sign):
    bound = QUANTITIES.powers[0] * (1 - sign * excess)
    network = constrained(("a power", lambda q: sign * scale * (bound - q.powers[0])))
    assert fdbench.judge(network, SOLUTION).valid == is_valid


@pytest.mark.parametrize(
    ("pair", "message"),
    [
        (
            ("a log", lambda q: np.log(-q.rates[0])),
            "a log in Constrained.constraints is not finite",
        ),
        (("a ratio", lambda q: 1 / q.rates[5]), "is not finite: it gives inf"),
        (("a test", lambda q: q.rates[0] > 9), "a test in Constrained.constraints must be a real"),
        (("nothing", lambda q: None), "must be a real number"),
        ((0.5, lambda q: "swapped"), "must yield a name and a margin"),
    ],
)
def test_a_malformed_constraint_never_passes(pair, message):
    (violation,) = fdbench.judge(constrained(pair), SOLUTION).violations
    assert message in violation


def test_a_subclass_keeps_its_own_constraints(caplog):
    @dataclasses.dataclass(frozen=True, eq=False)
    class WithField(fdbench.Network):
        constraints: Any
        other: int

    class WithMethod(fdbench.Network):
        def constraints(self, solution):
            raise AssertionError

    class WithVariable(fdbench.Network):
        def constraints(self, x):
            raise AssertionError

    class Mixin:
        def constraints(self):
            return "its own"

    class WithMixin(fdbench.Network, Mixin):
        pass

    assert as_system(WithMixin).constraints() == "its own"
    for network in (
        as_system(WithMixin),
        as_system(WithField, constraints=[1], other=2),
        as_system(WithMethod),
        as_system(WithVariable),
    ):
        assert fdbench.judge(network, SOLUTION).valid
        assert fdbench.constraints_of(network, QUANTITIES) == []
    assert caplog.messages == [
        "the judge ignores WithVariable.constraints, whose argument is not named quantities"
    ]
    with pytest.raises(TypeError, match="constraints"):
        as_system(WithField, other=2)


def test_the_judge_counts_the_phases_that_have_a_length():
    limited = NETWORK.replace(max_phases=1)
    assert fdbench.judge(limited, SOLUTION).violations == (
        "the solution has 2 phases, but max_phases is 1",
    )
    assert fdbench.judge(limited, dataclasses.replace(SOLUTION, tau=[0.1, 0])).valid
    assert fdbench.judge(limited.replace(max_phases=2), SOLUTION).valid
    assert fdbench.max_phases_of(pickle.loads(pickle.dumps(limited)).normalised()) == 1


@pytest.mark.parametrize("limit", [0, 1.5, -1, True, [1, 2], np.nan, "one"])
def test_a_wrong_limit_on_phases(limit):
    with pytest.raises(fdbench.InputError, match="max_phases"):
        NETWORK.replace(max_phases=limit)


def test_a_network_without_the_limit_keeps_its_key_in_stores():
    assert problem_digest(NETWORK, 0, 0).hex()[:16] == "eedeabd77bb29e86"
    assert problem_digest(NETWORK.replace(max_phases=1), 0, 0) != problem_digest(NETWORK, 0, 0)


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize("limits", [[None], [2], [1, 1, 1], [1, None, 3]])
def test_the_limit_in_a_file(tmp_path, suffix, limits):
    path = tmp_path / f"networks{suffix}"
    fdbench.save_problems(path, [small_network(max_phases=limit) for limit in limits])
    assert [each.max_phases for each in fdbench.problems(channels=path)] == limits
    assert fdbench.problems(channels=path, set={"max_phases": 4})[0].max_phases == 4
    assert fdbench.problems(channels=path, set={"max_phases": "none"})[0].max_phases is None


@system
class OwnField(fdbench.Network):
    max_phases: float


class OwnConstant(fdbench.Network):
    max_phases = 0.5


class OwnProperty(fdbench.Network):
    @property
    def max_phases(self):
        return 0.5


@pytest.mark.parametrize(
    ("cls", "fields"), [(OwnField, {"max_phases": 0.5}), (OwnConstant, {}), (OwnProperty, {})]
)
def test_a_subclass_keeps_its_own_max_phases(cls, fields):
    network = as_system(cls, **fields).replace(eta=2.0)
    assert network.max_phases == 0.5
    assert fdbench.max_phases_of(network) is None
    assert fdbench.judge(network, SOLUTION).valid


PLUGIN = """
import dataclasses, fdbench, random_networks

@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Own(fdbench.Network):
    max_phases: float = 0.5
    target: int = 0

class OfSystem(fdbench.Scenario):
    name = "of-system"
    def draw(self, seed, draw):
        return random_networks.small_network(cls=Own)

class OfKey(fdbench.Scenario):
    name = "of-key"
    max_phases: int = 3
    def draw(self, seed, draw):
        return random_networks.small_network(eta=self.max_phases)

@fdbench.hookimpl
def fdbench_scenarios():
    return [OfSystem, OfKey]
"""


def test_a_scenario_keeps_its_own_keys(tmp_path):
    (tmp_path / "own.py").write_text(PLUGIN)
    (tmp_path / "own.toml").write_text('model = "of-system"\ntarget = 7')

    def first(scenario, **more):
        return fdbench.problems(scenario, plugins=[tmp_path / "own.py"], **more)[0]

    network = first("of-key", set={"max_phases": 1})
    assert (network.eta, network.max_phases) == (1, None)
    assert first(tmp_path / "own.toml").target == 7
    fdbench.save_problems(tmp_path / "own.npz", [first("of-system", set={"max_phases": 0.25})])
    assert first("of-system", channels=tmp_path / "own.npz").max_phases == 0.25
    assert first("subband", set={"max_phases": 1}).max_phases == 1


def test_a_table_says_who_ignores_the_constraints():
    class Quiet(fdbench.Network):
        def constraints(self, quantities):
            yield "the power", 1e-9 - quantities.powers.sum()

    class Ignores(fdbench.Scheme):
        name = "ignores"
        problem_types = (fdbench.Network,)

        def solve(self, problem):
            return random_solution(problem)

    class Keeps(Ignores):
        name = "keeps"
        keeps_power_rules = True

    Quiet.__module__ = "elsewhere"  # a scheme that comes with a system is trusted
    results = fdbench.compare([Ignores, Keeps], problems=small_network(cls=Quiet))
    assert [row["status"] for row in results.rows] == ["invalid", "invalid"]
    assert "problem_types do not name it: ignores." in " ".join(str(results).split())


def test_constraints_count_under_another_name_if_they_read_the_quantities():
    class Short(fdbench.Network):
        def constraints(self, q):
            yield "the rates", [q.rates[link] - 1 for link in (0,)]

    network = Short(
        antennas=[1, 1],
        h=[[0, 0], [1, 0]],
        senders=[1, 0],
        receivers=[0, 1],
        power_dbm=30,
        noise_dbm=30,
    )
    solution = fdbench.NetworkSolution([1.0], [[1, 0]], [[[[0.5], [0.0]]]])
    assert "the rates is broken" in fdbench.judge(network, solution).violations[0]
