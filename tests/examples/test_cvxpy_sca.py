"""The CVXPY starter."""

import importlib

import numpy as np
import pytest

import fdbench
from support import HARDWARE, ROOT, TINY, cell, objective_value, rows_of

pytest.importorskip("cvxpy")
EXAMPLE = ROOT / "docs" / "examples" / "cvxpy_sca.py"


@pytest.fixture
def starter(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE.parent)
    return importlib.import_module(EXAMPLE.stem)


@pytest.mark.parametrize(
    ("objective", "settings"),
    [
        ("sum-rate", {}),
        ("sum-rate", {"ul_users": 1, "dl_users": 2, "rate_weights": [1, 2, 3]}),
        ("max-min", {"eta": 2}),
    ],
)
def test_it_climbs_to_the_rate_of_fdcdqs(starter, objective, settings):
    problem = fdbench.problems("default", objective=objective, set=settings)[2]
    solution = starter.CvxpySca().solve(problem)
    value = objective_value(problem, solution)
    assert solution.converged
    assert solution.iterations == len(solution.trace) - 1 > 1
    assert (np.diff(solution.trace) > 0).all()
    assert solution.trace[-1] == pytest.approx(value, rel=1e-9)
    baseline = objective_value(problem, fdbench.solve("fdcdqs", problem))
    assert value == pytest.approx(baseline, rel=0.005)


@pytest.mark.parametrize("si_db", [-130, -10])
def test_its_bounds_touch_the_judges_rates_and_stay_under_them(starter, si_db):
    problem = cell(si_db=si_db, rate_floor=0).normalised()
    rng = np.random.default_rng(0)

    def judged(beams, amplitudes):
        w = np.pad(beams, [(2, 0), (0, 0)])
        verdict = fdbench.judge(problem, fdbench.Solution([1], [[0, 1]], [w], [amplitudes**2]))
        return np.concatenate([verdict.ul_rates, verdict.dl_rates])

    def noise():
        return rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2))

    beams = np.linalg.pinv(problem.h_dl[2:].conj().T)
    point = beams / np.linalg.norm(beams), np.array([0.5, 0.8])
    assert starter.rate_bounds(problem, point, *point).value == pytest.approx(judged(*point))
    gaps = []
    for distance in np.geomspace(1e-4, 0.3, 30):
        other = point[0] * (1 + distance * noise()), point[1] * (1 + distance * noise()[0].real)
        bounds = starter.rate_bounds(problem, point, *other)
        if all(condition.value() for condition in bounds.domain):
            gaps.append(judged(*other) - bounds.value)
    assert len(gaps) > 25
    assert np.min(gaps) > -1e-9


def test_it_searches_for_a_point_that_meets_the_floors(starter):
    problem = fdbench.problems("default")[1]
    solution = starter.CvxpySca(max_iterations=5).solve(problem)
    assert solution.feasibility_iterations > 0
    assert fdbench.judge(problem, solution).valid
    assert (solution.iterations, solution.converged) == (5, False)
    with pytest.raises(fdbench.Infeasible, match="under its floor"):
        starter.CvxpySca().solve(problem.replace(rate_floor=20))


@pytest.mark.parametrize("name", ["err_cci", "digital_db", "tx_distortion_db"])
def test_it_refuses_what_its_bounds_leave_out(starter, name):
    with pytest.raises(fdbench.Unsupported):
        starter.CvxpySca().solve(cell(**{name: HARDWARE.get(name, 1e-15)}))


def test_it_conforms(cli):
    result = cli("check", "cvxpy-sca:max_iterations=5", "--plugin", EXAMPLE)
    assert result.code == 0, result.out
    assert "warn" not in result.out


def test_it_keeps_its_own_solver(cli):
    schemes = ("--schemes", "cvxpy-sca:max_iterations=3,hd", "--solver", "native")
    result = cli("compare", "--plugin", EXAMPLE, *schemes, *TINY, "--draws", 1, "--format", "json")
    rows = [(row["status"], row["solver"]) for row in rows_of(result)]
    assert rows == [("ok", "CLARABEL"), ("ok", "native")]
