"""Objectives that are formulas: their values, their way to a scheme, and the built-in ones."""

import copy
import dataclasses
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import fdbench
from fdbench.api.registry import Registry
from fdbench.api.specs import one_spec
from fdbench.testing.problems import problems_for
from fdbench_objectives import EnergyEfficiency
from random_networks import all_terms, random_solution, small_network
from support import cell, fdbench_process, refused

NETWORK, SOLUTION, RATES = all_terms()
QUANTITIES = fdbench.Quantities(NETWORK, SOLUTION)


def value(name, network=NETWORK, solution=SOLUTION, **options):
    objective = Registry().objective(name)(**options)
    return objective.value(network, solution, fdbench.judge(network, solution))


def stated(function, **attributes):
    def formula(self, network, q):
        return function(q)

    return type("Mine", (fdbench.Objective,), {"name": "mine", "formula": formula, **attributes})


class Fixed(fdbench.Scheme):
    """Its message is the objective that it was given."""

    name = "fixed"
    problem_types = (fdbench.Network,)

    def solve(self, problem):
        solution = random_solution(problem)
        verdict = fdbench.judge(problem, solution)
        traced = verdict.min_rate if problem.objective == "max-min" else verdict.sum_rate
        return dataclasses.replace(solution, message=str(problem.objective), trace=[traced])


class SumRateOnly(Fixed):
    name = "sum-rate-only"
    designed_for = ("sum-rate",)


@pytest.mark.parametrize("name", ["sum-rate", "max-min", "energy-efficiency"])
def test_the_first_objectives_formulas_are_their_values(name):
    network = NETWORK.replace(objective=name, eta=3.0)
    entries = fdbench.objective_formula(network).formula(network, QUANTITIES)
    assert np.size(entries) == (5 if name == "max-min" else 1)
    assert np.min(entries) == pytest.approx(value(name, network), rel=1e-12)


def test_power():
    watts = SOLUTION.tau @ (abs(SOLUTION.w) ** 2).sum(axis=(2, 3)).mean(axis=1)
    assert value("power") == pytest.approx(10 * np.log10(1000 * watts))
    with pytest.raises(fdbench.InputError, match="the formula of power is not finite"):
        value("power", solution=dataclasses.replace(SOLUTION, w=0 * SOLUTION.w))


def test_proportional_fair():
    weights = NETWORK.rate_weights[:5]
    mean = np.exp(weights @ np.log(RATES[:5]) / weights.sum())
    assert value("proportional-fair") == pytest.approx(mean)
    first_is_off = dataclasses.replace(SOLUTION, w=SOLUTION.w * (NETWORK.stream_links > 0))
    assert value("proportional-fair", solution=first_is_off) == 0
    without_first = NETWORK.replace(rate_weights=[0, 1, 1, 1, 1, 1])
    assert value("proportional-fair", without_first, first_is_off) > 0


def test_radar_sinr():
    assert value("radar-sinr", target=1) == pytest.approx(10 * np.log10(QUANTITIES.radar_sinr(1)))


def wiretap(*gains):
    """Node 0 sends 1 W to node 1, and the others listen. The noise is 1 W."""
    h = np.zeros((1 + len(gains),) * 2)
    h[1:, 0] = gains
    ends = np.eye(len(h))
    network = fdbench.Network(
        antennas=[1] * len(h), h=h, senders=ends[0], receivers=ends[1], power_dbm=30, noise_dbm=30
    )
    return network, fdbench.NetworkSolution([1.0], ends[:1], ends[None, None, :, :1])


def test_secrecy():
    assert value("secrecy", *wiretap(3, 1, 2)) == pytest.approx(np.log2(10 / 5))
    assert value("secrecy", *wiretap(3, 1, 2), eavesdroppers=2) == pytest.approx(np.log2(10 / 2))
    assert value("secrecy", *wiretap(3, 1), eavesdroppers=[1, 2]) == pytest.approx(np.log2(10 / 2))
    network, solution = wiretap(1, 3, 0)
    assert value("secrecy", network, solution) == 0
    entries = (
        Registry().objective("secrecy")().formula(network, fdbench.Quantities(network, solution))
    )
    assert entries == pytest.approx([np.log2(2 / 10), 1])


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize("nodes", [(), (2,), (2, 3)])
@pytest.mark.parametrize("draws", [1, 2])
def test_the_eavesdroppers_in_a_file(tmp_path, suffix, nodes, draws):
    network = wiretap(3, 1, 2)[0].replace(objective_options={"eavesdroppers": nodes})
    fdbench.save_problems(tmp_path / f"a{suffix}", [network] * draws)
    read = fdbench.problems(channels=tmp_path / f"a{suffix}", objective="secrecy")[0]
    assert Registry().objective("secrecy")(**read.objective_options).eavesdroppers == nodes


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["secrecy"], "needs a node that neither sends nor receives"),
        (["secrecy", "--set", "eavesdroppers=[1 99]"], "numbers of nodes from 0 to"),
        (["secrecy", "--set", "eavesdroppers=-1"], "eavesdroppers cannot be"),
        (["radar-sinr"], "needs a target's echo in clutter"),
        (["radar-sinr", "--scenario", "isac", "--set", "target=3"], "numbered from 0 to 2"),
    ],
)
def test_an_objective_that_does_not_fit_is_refused(cli, flags, words):
    assert refused(cli("compare", "--schemes", "hd", "--objective", *flags), words)


@pytest.mark.parametrize("floor", [0, 1e-3])
def test_power_warns_if_silence_is_valid(caplog, floor):
    fdbench.compare(Fixed, problems=small_network(rate_floor=floor), objective="power")
    assert ("power has no optimum" in caplog.text) == (not floor)


@pytest.mark.parametrize("name", ["power", "proportional-fair", "secrecy", "radar-sinr"])
def test_the_floors_apply(name):
    assert fdbench.judge(NETWORK.replace(objective=name, rate_floor=1), SOLUTION).misses_floor


@pytest.mark.parametrize(("maximise", "worst"), [(True, min), (False, max)])
def test_the_worst_entry_counts(maximise, worst):
    objective = stated(lambda q: q.rates[:5] - 1, maximise=maximise)()
    verdict = fdbench.judge(NETWORK, SOLUTION)
    assert objective.value(NETWORK, SOLUTION, verdict) == pytest.approx(worst(RATES[:5]) - 1)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda q: [1.0, np.nan], "the formula of mine is not finite: it gives nan"),
        (lambda q: [1.0, np.inf], "the formula of mine is not finite: it gives inf"),
        (lambda q: [], "the formula of mine gives no number"),
        (lambda q: [q.rates, 1.0], "the formula of mine must be a real number"),
        (lambda q: 1j, "the formula of mine must be a real number"),
        (lambda q: q.rates[9], "in Mine, while judging: IndexError"),
    ],
)
def test_a_faulty_formula_makes_an_error(function, words):
    (row,) = fdbench.compare(Fixed, problems=small_network(), objective=stated(function)).rows
    assert row["status"] == "error"
    assert words in row["message"]


def test_on_a_cell_the_rates_are_those_behind_a_schemes_combiners():
    class Combines(fdbench.Scheme):
        name = "combines"
        problem_types = (fdbench.Network,)

        def solve(self, problem):
            w = np.zeros((1, 1, 8, 4))
            w[0, 0, [4, 5], [0, 1]] = 0.01
            return fdbench.NetworkSolution([1.0], [[0, 0, 1, 1, 0, 0]], w, u=np.ones_like(w))

    objective = stated(lambda q: q.rates.sum())
    (row,) = fdbench.compare(Combines, problems=cell(rate_floor=0), objective=objective).rows
    assert row["value"] == row["sum_rate"] > 0


class OwnValue(EnergyEfficiency):
    def value(self, problem, solution, verdict):
        return 7.0


class OwnHelper(fdbench.Objective):
    name = "own-helper"

    def formula(self, rates, weights):
        return 7.0

    def value(self, problem, solution, verdict):
        return self.formula(verdict.dl_rates, 1)


class OwnTemplate(OwnHelper):
    def formula(self, rates, weights):
        return 14 / 2


class Helpers:
    def formula(self):
        return 7.0


class OwnMixin(fdbench.Objective, Helpers):
    name = "own-mixin"

    def value(self, problem, solution, verdict):
        return self.formula()


class OwnOption(fdbench.Objective):
    name = "own-option"
    formula: float

    def value(self, problem, solution, verdict):
        return self.formula


@pytest.mark.parametrize(
    "objective", [OwnValue(), OwnHelper(), OwnTemplate(), OwnMixin(), OwnOption(formula=7)]
)
def test_an_objective_with_its_own_value_has_no_formula(objective):
    network = small_network(objective=objective.name)
    assert fdbench.objective_formula(network) is None
    assert fdbench.compare(Fixed, problems=network, objective=objective).rows[0]["value"] == 7


def test_an_option_named_formula_is_still_required():
    with pytest.raises(fdbench.InputError, match="formula is required"):
        OwnOption()


def test_a_new_formula_replaces_an_inherited_value():
    class Doubled(EnergyEfficiency):
        def formula(self, net, q):
            return 2 * super().formula(net, q)

    verdict = fdbench.judge(NETWORK, SOLUTION)
    assert Doubled().value(NETWORK, SOLUTION, verdict) == pytest.approx(
        2 * value("energy-efficiency")
    )
    assert Doubled.name != EnergyEfficiency.name
    assert type(fdbench.objective_formula(NETWORK.replace(objective=Doubled.name))) is Doubled
    by_text = fdbench.objective_formula(NETWORK.replace(objective="energy-efficiency"))
    assert type(by_text) is EnergyEfficiency


def test_each_problem_keeps_its_own_class_of_several_with_one_name():
    classes = [stated(lambda q: 1.0), stated(lambda q: 2.0)]
    networks = [NETWORK.replace(objective=cls.name) for cls in classes]
    for network, cls in zip(networks, classes, strict=True):
        for each in network, copy.deepcopy(network), pickle.loads(pickle.dumps(network)):
            assert type(fdbench.objective_formula(each)) is cls


SCRIPT = """
import numpy as np
import fdbench

class Asks(fdbench.Scheme):
    name = "asks"
    problem_types = (fdbench.Network,)

    def objectives_for(self, problem):
        return [problem.objective if fdbench.objective_formula(problem) else "sum-rate"]

    def solve(self, problem):
        w = np.zeros((1, *problem.h.shape[:2], problem.streams.sum()))
        answer = fdbench.objective_formula(problem).formula(problem, None) if (
            problem.objective != "sum-rate") else "none"
        return fdbench.NetworkSolution([1.0], [problem.roles == 1], w, message=f"got {answer}")

class Power(fdbench.Objective):
    name = "power"
    level: float = 1.0

    def formula(self, network, quantities):
        return self.level

@fdbench.hookimpl
def fdbench_schemes():
    return [Asks]

@fdbench.hookimpl
def fdbench_objectives():
    return [Power]

if __name__ == "__main__":
    class Secrecy(fdbench.Objective):
        name = "secrecy"

        def value(self, problem, solution, verdict):
            return 0.0

    for objective in Power(level=3), Secrecy:
        results = fdbench.compare(Asks, scenario="subband", objective=objective, draws=1)
        print(results.rows[0]["message"])
    network = fdbench.problems("subband")[0]
    for text in "power", "secrecy":
        print(fdbench.solve(Asks, network.replace(objective=text)).message)
"""


def test_a_plugin_files_formula_reaches_a_worker(tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    flags = "--scenario subband --schemes asks --objective power --set level=2 --draws 1"
    done = fdbench_process(
        "compare", "--plugin", tmp_path / "mine.py", *flags.split(), "--format=json"
    )
    (row,) = json.loads(done.stdout)["rows"]
    assert (row["message"], row["value"]) == ("got 2.0", 2)


def test_a_scripts_objectives_reach_a_worker_and_win_over_the_built_in_ones(tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "mine.py"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["got 3.0", "got none", "got 1.0", "got none"]


class Fair(fdbench.Objective):
    name = "fair"
    fallback_objective = "max-min"

    def value(self, problem, solution, verdict):
        return 5.0


@pytest.mark.parametrize("objective", [Fair, "proportional-fair"])
def test_other_schemes_get_the_fallback_if_they_design_for_it(objective):
    network = small_network(rate_floor=1e-6)
    results = fdbench.compare([Fixed, SumRateOnly], problems=network, objective=objective)
    assert [row["message"] for row in results.rows] == ["max-min", "sum-rate"]
    assert [each["given_sum_rate"] for each in results.summary] == [False, True]
    name = results.rows[0]["objective"]
    assert results.summary[0]["caveats"][:2] == [
        f"Given the sum-rate problem, having no design for {name}: sum-rate-only.",
        f"Given the max-min problem without the floors, having no design for {name}: fixed.",
    ]
    assert fdbench.solve(Fixed, network.replace(objective=str(name))).message == "max-min"


def test_the_check_leaves_out_objectives_that_do_not_fit():
    class Several(Fixed):
        designed_for = ("sum-rate", "power", "secrecy", "radar-sinr")

    registry = Registry()
    names = problems_for(one_spec(Several, registry, None), registry).keys()
    assert names & set(Several.designed_for) == {"sum-rate", "power"}
