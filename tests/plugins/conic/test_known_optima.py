"""Every solver on small programs whose answers are known in closed form."""

from dataclasses import replace

import numpy as np
import picos
import pytest
from scipy.optimize import linprog

import fdbench
from fdbench_conic import Affine, Program, make_solver, solve_picos_problem
from fdbench_conic.solvers import structured, with_cvxopt
from fdbench_conic.solvers.layout import Layout

STRUCTURED = ["cvxopt", "native"]
SOLVERS = [*STRUCTURED, "clarabel", "picos", "picos.ecos"]


def program_of(statement):
    """`statement` takes two scalars, and gives the objective, the cones and the linear rows."""
    program = Program()
    objective, cones, linear = statement(program.scalars("x", 0.0), program.scalars("y", 1.0))
    program.maximise(objective)
    for cone in cones:
        program.cones(*cone)
    for row in linear:
        program.non_negative(row)
    return program.compile()


def optimum(solver, form):
    answer = solver.solve(form)
    assert answer.optimal
    return form.objective(answer.x)


WITHOUT_OPTIMUM = {
    "outside the disc": lambda x, y: (x, [([x, y], 1.0)], [x - 2.0]),
    "just outside the disc": lambda x, y: (x, [([x, y], 1.0)], [x - 1.001]),
    "outside, beside a huge limit": lambda x, y: (x, [([x, y], 1.0)], [x - 2.0, 1e12 - x]),
    "a false constant": lambda x, y: (x, [([x, y], 1.0)], [Affine(-1.0)]),
    "two negative factors": lambda x, y: (x, [([x], y, y)], [-1.0 - y]),
    "along a ray": lambda x, y: (x, [([x], y, y)], []),
    "along a parabola": lambda x, y: (x, [([x], y)], []),
    "a free variable": lambda x, y: (x + y, [([x], 1.0)], []),
    "no constraints": lambda x, y: (x, [], []),
}
OPTIMUM_OF_ONE = {
    "no interior": lambda x, y: (x, [([y], 1.0)], [x - 1.0, 1.0 - x]),
    "repeated and tangent constraints": lambda x, y: (x, [([x, y], 1.0)] * 3, [1.0 - x]),
    "a face of optima": lambda x, y: (x + y, [([x, y], 4.0)], [1.0 - x - y]),
    "the tip of a cone": lambda x, y: (1.0 - y, [([x], y, y)], []),
    "nothing under the square": lambda x, y: (x, [([], 1.0 - x), ([y], 1.0)], []),
    "a constant objective": lambda x, y: (Affine(1.0), [([x, y], 1.0)], []),
    "a far limit": lambda x, y: (x, [([x, y], 1.0)], [1e6 - x]),
    "a large variable": lambda x, y: (x / 1e4, [([x / 1e4, y], 1.0)], []),
    "a small variable": lambda x, y: (x * 1e6, [([x * 1e6, y], 1.0)], []),
    "large rows": lambda x, y: (x, [([x * 1e6, y * 1e6], 1e6, 1e6)], []),
    "small rows": lambda x, y: (x, [([x / 1e4, y / 1e4], 1e-4, 1e-4)], []),
    "unequal factors": lambda x, y: (x, [([x, y], 1e2, 1e-2)], []),
}


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("case", WITHOUT_OPTIMUM)
def test_an_infeasible_or_unbounded_program_is_not_called_optimal(name, case):
    assert not make_solver(name).solve(program_of(WITHOUT_OPTIMUM[case])).optimal


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("case", OPTIMUM_OF_ONE)
def test_a_degenerate_or_badly_scaled_program(name, case):
    solver = make_solver(name)
    assert optimum(solver, program_of(OPTIMUM_OF_ONE[case])) == pytest.approx(1, abs=1e-5)
    assert solver.fallbacks == 0


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("field", ["offset", "gains", "values", "constants"])
@pytest.mark.parametrize("number", [np.nan, np.inf])
def test_a_program_that_is_not_finite_has_no_answer(name, field, number):
    form = program_of(OPTIMUM_OF_ONE["a face of optima"])
    answer = make_solver(name).solve(replace(form, **{field: getattr(form, field) + number}))
    assert answer.x is None
    assert not answer.optimal


@pytest.mark.parametrize("name", SOLVERS)
def test_a_linear_program_agrees_with_highs(name):
    rng, program = np.random.default_rng(0), Program()
    matrix, gains = rng.normal(size=(30, 5)), rng.normal(size=(5, 1))
    x = program.scalars("x", np.ones((5, 1)))
    program.non_negative(1.0 - matrix @ x)
    program.maximise((x * gains).sum())
    expected = -linprog(-gains.ravel(), matrix, np.ones(30), bounds=(None, None)).fun
    assert optimum(make_solver(name), program.compile()) == pytest.approx(expected, abs=1e-5)


def matched_beams(channels, power=4.0):
    """The most of Σ Re hₖᴴ wₖ under ‖W‖² ≤ power is √power ‖H‖."""
    program = Program()
    beams, limit = program.vectors("beams", 0 * channels), program.scalars("limit", 1.0)
    program.cones([beams], 1.0, limit)
    program.non_negative(power - limit)
    program.maximise((beams * channels.conj()).real.sum())
    return program.compile()


def random_channels(antennas, users, seed=0):
    return np.random.default_rng(seed).normal(size=(antennas, 2 * users)).view(complex)


def without_zeros(form):
    """Each row of a norm then has one entry, which the structured solvers treat apart."""
    kept = form.values != 0
    return replace(form, rows=form.rows[kept], columns=form.columns[kept], values=form.values[kept])


@pytest.mark.parametrize("name", STRUCTURED)
@pytest.mark.parametrize("users", [1, 8, 9, 17])  # eight vectors fill a SIMD register
@pytest.mark.parametrize("sparse", [False, True])
def test_any_number_of_vectors_is_solved_at_the_first_attempt(name, users, sparse):
    channels = random_channels(3, users)
    form = without_zeros(matched_beams(channels)) if sparse else matched_beams(channels)
    (group,) = Layout(form).groups
    assert len(group.single_rows) == (2 * channels.size if sparse else 0)
    answer = make_solver(name).attempt(form, retry=False)
    assert answer.optimal
    assert form.objective(answer.x) == pytest.approx(2 * np.linalg.norm(channels), rel=1e-6)


@pytest.mark.parametrize("name", STRUCTURED)
@pytest.mark.parametrize("case", ["mixed square", "second factor", "two scalars in it"])
def test_a_program_without_the_block_structure_is_solved_densely(name, case):
    program = Program()
    z = program.vectors("z", np.zeros((1, 1))).sum()
    x, y = program.scalars("x", 0.0), program.scalars("y", 0.0)
    program.cones([x, y], 2.0)
    cone, expected = {
        "mixed square": (([z - x - y], 1.0), 3),
        "second factor": (([z], 1.0, z.real + 6.0), 3),
        "two scalars in it": (([z], 8.0, x + y), 4),
    }[case]
    program.cones(*cone)
    program.maximise(z.real)
    form = program.compile()
    assert not Layout(form).groups
    answer = make_solver(name).attempt(form, retry=False)
    assert form.objective(answer.x) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", STRUCTURED)
def test_earlier_programs_do_not_change_an_answer(name):
    solver = make_solver(name)
    for seed, (users, gain, power) in enumerate(
        [(2, 1, 4), (2, 1, 4), (2, 1e3, 1e-2), (2, 1, -1), (2, 1e-2, 1e4), (3, 1, 4), (2, 1, 4)]
    ):
        channels = gain * random_channels(3, users, seed)
        form = matched_beams(channels, power)
        if power < 0:
            assert not solver.solve(form).optimal
        else:
            expected = np.sqrt(power) * np.linalg.norm(channels)
            assert optimum(solver, form) == pytest.approx(expected, rel=1e-6)
    assert solver.fallbacks == (1 if name == "native" else 0)


@pytest.mark.parametrize("name", STRUCTURED)
def test_a_warm_start_that_fails_is_followed_by_a_cold_one(name, monkeypatch):
    monkeypatch.setattr(structured, "WARM_ITERATIONS", 1)
    solver, form = make_solver(name), matched_beams(random_channels(3, 2))
    first, second = (solver.attempt(form, retry=False) for _ in range(2))
    assert second.optimal
    assert second.x.tolist() == first.x.tolist()


@pytest.mark.parametrize("name", STRUCTURED)
@pytest.mark.parametrize("dense_size", [0, with_cvxopt.DENSE_RETRY_SIZE])
def test_a_solver_out_of_iterations_retries(name, dense_size, monkeypatch):
    monkeypatch.setattr(structured, "COLD_ITERATIONS", 1)
    monkeypatch.setattr(with_cvxopt, "DENSE_RETRY_SIZE", dense_size)
    solver, channels = make_solver(name), random_channels(3, 2)
    form = matched_beams(channels)
    assert not solver.attempt(form, retry=False).optimal
    assert optimum(solver, form) == pytest.approx(2 * np.linalg.norm(channels), rel=1e-4)
    assert solver.fallbacks == (1 if name == "native" else 0)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("natve", "did you mean 'native'"),
        ("native.ecos", "unknown solver"),
        ("picos.ecso", "did you mean 'ecos'"),
    ],
)
def test_an_unknown_solver(name, words):
    with pytest.raises(fdbench.InputError, match=words):
        make_solver(name)


@pytest.mark.parametrize("retry", [False, True])
def test_a_problem_stated_in_picos(retry):
    """The most of ⟨C, X⟩ over X ⪰ 0 with unit trace is the largest eigenvalue of C."""
    matrix, problem = picos.SymmetricVariable("X", 2), picos.Problem()
    problem.maximize = picos.Constant([[2, 1], [1, 2]]) | matrix
    problem.add_list_of_constraints([matrix >> 0, picos.trace(matrix) == 1])
    assert solve_picos_problem(problem, "picos", retry)
    assert problem.value == pytest.approx(3, abs=1e-4)
    with pytest.raises(fdbench.Unsupported, match=r"picos\.ecos cannot solve"):
        solve_picos_problem(problem, "picos.ecos", retry)
    problem.add_constraint(matrix[0, 0] >= 2)
    assert not solve_picos_problem(problem, "picos", retry)
