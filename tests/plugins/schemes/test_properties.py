"""Seeded properties of the built-in schemes."""

from pathlib import Path

import numpy as np
import pytest

import fdbench
from fdbench.api.registry import Registry
from fdbench.api.specs import parse_spec
from fdbench.testing import SchemeSuite
from support import cell, value_of

REGISTRY = Registry()
ITERATIVE = ["proposed", "fdugft", "fdugft:form=shared", "fdcdqs", "fdcdqs:form=shared", "hd", "zf"]
OBJECTIVES = ["sum-rate", "max-min"]


def scheme(text):
    short = "" if text.startswith("refined") else ":max_iterations=25"
    return parse_spec(text + short, REGISTRY, "native").create()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ITERATIVE)
def test_the_true_objective_never_falls(name, seed):
    fields = {
        "si_db": -140.0 + 15 * seed,
        "peak_db": 4.0 * (seed > 1),
        "objective": OBJECTIVES[seed % 2],
    }
    problem = cell(6, 2, 3, seed, rate_floor=0.5, **fields)
    solution = scheme(name).solve(problem)
    verdict = fdbench.judge(problem, solution)
    assert verdict.valid
    assert (np.diff(solution.trace) >= 0).all()
    assert solution.trace[-1] > solution.trace[0] or name == "hd"  # whose start can be optimal
    assert (verdict.sum_rate, verdict.min_rate)[seed % 2] == pytest.approx(
        solution.trace[-1], abs=0.01
    )


@pytest.mark.parametrize("name", [*ITERATIVE, "refined"])
def test_results_do_not_depend_on_the_units_of_power(name):
    problem = cell(si_db=-125.0)
    # Powers up by 40 dB, noise down by 20 dB, and so every gain down by 60 dB.
    rescaled = problem.replace(
        **{key: getattr(problem, key) * 1e-3 for key in ("h_ul", "h_dl", "g_cci", "g_si")},
        **{"p_bs_dbm": 66.0, "p_ul_dbm": 63.0, "noise_ul_dbm": -124.0, "noise_dl_dbm": -124.0},
    )
    assert value_of(scheme(name), rescaled) == pytest.approx(
        value_of(scheme(name), problem), rel=1e-5
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_robust_with_no_error_is_proposed(objective):
    problem = cell(objective=objective)
    assert np.array_equal(scheme("robust").solve(problem).w, scheme("proposed").solve(problem).w)


@pytest.mark.parametrize("name", [*ITERATIVE, "refined"])
def test_robust_schemes_meet_the_floors_under_errors(name):
    problem = cell(6, 2, 2, delta=3.0, si_db=-130.0)
    solution = scheme(f"{name}:robust=true").solve(problem)
    verdict = fdbench.judge(problem, solution)
    assert verdict.valid
    assert verdict.sum_rate == pytest.approx(solution.trace[-1], abs=0.01)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_proposed_is_near_bfs_on_tiny_cells(objective):
    problems = [
        cell(4, 1, 1 + seed % 2, seed, si_db=-120.0, objective=objective) for seed in range(3)
    ]
    ours, best = (np.array([value_of(scheme(n), p) for p in problems]) for n in ("proposed", "bfs"))
    assert (ours <= best).all()
    assert ours.mean() >= 0.98 * best.mean()


@pytest.mark.parametrize("name", [*ITERATIVE, "bfs", "refined"])
def test_a_floor_that_cannot_be_met_is_infeasible(name):
    with pytest.raises(fdbench.Infeasible, match="bit/s/Hz short") as raised:
        scheme(name).solve(cell(4, 1, 1, rate_floor=40.0))
    assert raised.value.solver
    assert name == "refined" or raised.value.feasibility_iterations > 0  # it has no search apart


@pytest.mark.parametrize("name", [*ITERATIVE, "bfs", "refined"])
def test_a_user_without_a_channel(name):
    problem = cell(4, 1, 2)
    deaf = problem.replace(h_dl=problem.h_dl * [1, 0])
    assert value_of(scheme(name), deaf.replace(rate_floor=[1, 1, 0])) > 2
    assert value_of(scheme(name), deaf.replace(objective="max-min")) == 0
    with pytest.raises(fdbench.Infeasible):
        scheme(name).solve(deaf)


@pytest.mark.parametrize("name", ["hd", "refined"])
def test_user_assignment_keeps_a_tiny_least_rate(name):
    problem = cell(4, 0, 1, objective="max-min", p_bs_dbm=-80.0)
    snr = np.linalg.norm(problem.h_dl) ** 2 * problem.bs_power_limit / problem.noise_dl
    share = 0.5 if name == "hd" else 1
    assert snr < 1e-3
    assert value_of(scheme(name), problem) == pytest.approx(share * np.log2(1 + snr), rel=1e-4)


def test_the_search_for_a_feasible_point_is_counted_apart():
    solution = scheme("fdugft").solve(cell(6, 2, 2, si_db=-70.0, rate_floor=4.0))
    assert solution.feasibility_iterations == len(solution.feasibility_trace) - 1 > 0
    assert solution.feasibility_trace[0] < 0 <= solution.feasibility_trace[-1]
    assert solution.iterations == len(solution.trace) - 1


def test_the_cap_is_reported():
    solution = (
        parse_spec("fdugft:max_iterations=2", REGISTRY).create().solve(cell(objective="max-min"))
    )
    assert (solution.iterations, solution.converged) == (2, False)
    assert "iteration cap" in solution.message


def test_the_split_start_separates_the_directions():
    solution = scheme("fdugft:start=split").solve(cell(si_db=-30.0))
    assert not solution.w[0].any()
    assert not solution.p_ul[1].any()


def test_zf_nulls_interference_and_spreads_a_crowd():
    problem = cell(4, 4, 4, si_db=-150.0, objective="max-min")
    solution = scheme("zf").solve(problem)
    assert solution.receiver == "zf"
    assert fdbench.judge(problem, solution).min_rate > 1
    for beams in solution.w:
        served = beams.any(axis=0)
        received = np.abs(problem.h_dl[:, served].conj().T @ beams[:, served])
        assert received - np.diag(received.diagonal()) == pytest.approx(0, abs=1e-14)
    assert value_of(scheme("zf"), cell(4, 6, 1, objective="max-min")) > 0
    with pytest.raises(fdbench.Unsupported, match="no mode can separate"):
        scheme("zf").solve(cell(4, 5, 5))


@pytest.mark.parametrize(
    ("name", "words"), [("bfs", "max_cases is 1000"), ("fdcdqs", "form=shared")]
)
def test_large_cells_are_unsupported_at_once(name, words):
    with pytest.raises(fdbench.Unsupported, match=words):
        scheme(name).solve(cell(256, 64, 64))


def test_rows_name_the_solver_that_ran():
    problem = cell(4, 1, 1)
    assert scheme("fdcdqs").solve(problem).solver == "picos"
    assert scheme("fdcdqs:form=shared").solve(problem).solver == "native"


for _name in "proposed", "robust", "fdugft", "fdcdqs", "hd", "zf", "bfs", "refined":
    _steps = 3 if _name == "bfs" else 8  # in each mode, and `bfs` has hundreds of them
    _text = _name if _name == "refined" else f"{_name}:solver=native:max_iterations={_steps}"
    globals()[f"TestConformance_{_name}"] = type(_name, (SchemeSuite,), {"scheme": _text})


@pytest.mark.workers
class TestWmmse(SchemeSuite):
    scheme = "wmmse:max_iterations=20"


class TestSoftNull(SchemeSuite):
    scheme = "softnull"


class TestSurface(SchemeSuite):
    scheme = "ris-joint:optimiser=wmmse:rounds=1"
    scenario = str(Path(__file__).with_name("small_surface.toml"))


class TestSensing(SchemeSuite):
    scheme, scenario = "sensing-sca:solver=native:max_iterations=10", "sensing"
