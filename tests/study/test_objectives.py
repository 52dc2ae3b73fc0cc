"""An objective's options, name and worst value are its own."""

import math

import numpy as np
import pytest

import fdbench
from fdbench.model.judge import well_formed
from fdbench.run.rows import make_row
from fdbench.run.workers.attempt import Attempt
from fdbench_objectives import EnergyEfficiency

SIZES = {"antennas": 4, "ul_users": 2, "dl_users": 2, "rate_floor": 0}


class Huber(fdbench.Objective):
    name = "huber"
    delta: float = 1.0
    eta: float = 7.0
    threshold: float = 9.0

    def value(self, problem, solution, verdict):
        return self.delta


class Uplink(fdbench.Scheme):
    name = "uplink"
    fails_on: int = -1

    def solve(self, problem):
        if self.draw == self.fails_on:
            raise fdbench.Infeasible("on purpose")
        return fdbench.Solution([1.0], [[0, 0]], np.zeros((1, 4, 2)), [problem.ul_power_limits])


def compare(schemes, objective, **more):
    return fdbench.compare(schemes, objective=objective, set=SIZES, debug=True, **more)


def test_an_instances_options_never_reach_the_scenario():
    problem = fdbench.problems(objective=Huber(delta=0.5, eta=3))[0]
    assert problem.objective_options == {"delta": 0.5, "eta": 3, "threshold": 9}
    assert not problem.err_ul.any()
    assert problem.eta == 1


def test_a_scenario_files_keys_never_reach_the_objective(tmp_path):
    (tmp_path / "cell.toml").write_text('base = "imperfect-csi"\neta = 2')
    problem = fdbench.problems(tmp_path / "cell.toml", objective=Huber)[0]
    assert problem.objective_options == {"delta": 1, "eta": 7, "threshold": 9}
    assert problem.err_ul.all()
    assert problem.eta == 2


@pytest.mark.parametrize(("scenario", "key"), [("default", "delta"), ("sensing", "threshold")])
def test_a_key_of_both_is_refused(scenario, key):
    with pytest.raises(fdbench.InputError, match=f"write scenario.{key} or objective.{key}"):
        fdbench.problems(scenario, objective=Huber, set={key: 0.5})


def test_a_key_may_name_its_owner():
    settings = {"scenario.delta": 0.1, "objective": {"delta": 0.5}}
    problem = fdbench.problems(objective=Huber, set=settings)[0]
    assert problem.objective_options["delta"] == 0.5
    assert (problem.err_ul == fdbench.problems(set={"delta": 0.1})[0].err_ul).all()
    results = compare(Uplink, Huber(delta=5), sweep={"objective.delta": [2, 3]}, draws=1)
    assert [row["value"] for row in results.rows] == [2, 3]


def test_an_option_and_a_parameter_of_one_name_stay_apart_in_a_file(tmp_path):
    fdbench.save_problems(tmp_path / "cell.npz", fdbench.problems(objective=Huber(eta=3)))
    problem = fdbench.problems(channels=tmp_path / "cell.npz", objective=Huber)[0]
    assert (problem.eta, problem.objective_options["eta"]) == (1, 3)


class Impostor(fdbench.Objective):
    name = "energy-efficiency"

    def value(self, problem, solution, verdict):
        return verdict.sum_rate


class OtherDefault(EnergyEfficiency):
    circuit_power_w: float = 5.0


def test_refined_designs_only_for_the_built_in_energy_efficiency():
    def rate(objective):
        problem = fdbench.problems(objective=objective, set=SIZES)[0]
        return fdbench.judge(problem, fdbench.solve("refined:effort=0", problem)).sum_rate

    assert rate(Impostor) == rate("sum-rate") > rate("energy-efficiency")
    assert rate(OtherDefault) == rate(EnergyEfficiency(circuit_power_w=5.0)) < rate("sum-rate")
    results = fdbench.compare("hd:form=best", objective=Impostor, set=SIZES, draws=1)
    assert results.summary[0]["given_sum_rate"]
    assert results.rows[0]["value"] == pytest.approx(
        compare("hd:form=best", "sum-rate", draws=1).rows[0]["value"]
    )


def test_problems_are_not_judged_by_another_objective_of_their_name():
    with pytest.raises(fdbench.InputError, match="another objective named energy-efficiency"):
        fdbench.compare(Uplink, problems=fdbench.problems(objective=Impostor, set=SIZES))


def objective(formula, **attributes):
    def value(self, problem, solution, verdict):
        return formula(verdict.sum_rate)

    return type("Mine", (fdbench.Objective,), {"name": "mine", "value": value, **attributes})


@pytest.mark.parametrize(
    ("formula", "attributes", "failed"),
    [
        (math.sqrt, {}, 0.0),
        (lambda rate: 20 + rate, {"unit": "dB"}, None),
        (math.log, {}, None),
        (math.sqrt, {"worst_value": -math.inf}, None),
        (math.log, {"worst_value": -30, "unit": "dB"}, -30.0),
        (math.sqrt, {"worst_value": 100, "maximise": False}, 100.0),
    ],
)
def test_what_a_failed_draw_counts_as(formula, attributes, failed):
    results = compare(Uplink(fails_on=0), objective(formula, **attributes), draws=2)
    first, second = (row["value"] for row in results.rows)
    assert first == failed
    assert second > 0
    mean = second if failed is None else (failed + second) / 2
    assert results.summary[0]["mean"] == pytest.approx(mean)


def test_a_stated_worst_value_that_is_not_the_worst_is_not_used():
    results = compare(Uplink(fails_on=0), objective(math.sqrt, worst_value=1000), draws=2)
    assert results.summary[0]["mean"] == results.rows[1]["value"]


def test_a_cells_objective_and_metrics_get_a_cells_solution():
    def watts(problem, solution, verdict):
        assert isinstance(problem, fdbench.Problem)
        return solution.tau @ ((abs(solution.w) ** 2).sum(axis=(1, 2)) + solution.p_ul.sum(axis=1))

    class Watts(fdbench.Objective):
        name, unit, maximise = "watts", "W", False
        value = staticmethod(watts)

    class Sent(fdbench.Metric):
        name = "sent"
        measure = staticmethod(watts)

    problem = fdbench.problems(set=SIZES, objective=Watts)[0]
    precoders = np.zeros((1, 1, 8, 4))
    precoders[0, 0, [4, 5], [0, 1]] = 0.1
    solution = fdbench.NetworkSolution(
        [1.0], [[0, 0, 1, 1, 0, 0]], precoders, u=np.ones_like(precoders), trace=[0.04]
    )
    attempt = Attempt("ok", 0.0, well_formed(problem, solution))
    row = make_row(problem, attempt, Watts, metrics=[Sent()])
    assert (row.status, row.value, row.metrics["sent"]) == ("ok", *[pytest.approx(0.02)] * 2)
    assert row.sum_rate == fdbench.judge(problem.as_network(), solution).sum_rate
    assert "0.04, but the judge gives 0.02" in row.message
