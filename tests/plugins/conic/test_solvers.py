"""The solvers on the programs of real schemes."""

import cvxopt
import numpy as np
import pytest

import fdbench
from fdbench_conic.solvers import structured, with_cvxopt
from fdbench_conic.solvers.layout import Layout
from fdbench_conic.solvers.standard import standard_form
from fdbench_sca import Program, make_solver
from fdbench_schemes import HalfDuplex, Proposed, UserGrouping, ZeroForcing
from support import cell

SOLVERS = ["cvxopt", "picos", "picos.ecos", "clarabel", "native"]


def programs_of(kind, problem, steps):
    forms = []

    class Recorder(kind):
        def make_step(self, point, goal):
            step = super().make_step(point, goal)
            forms.append(step.program.compile())
            return step

    Recorder(solver="native", max_iterations=steps, robust=True).solve(problem)
    return forms


def dense_cvxopt_objective(form):
    """CVXOPT with its own KKT solver, which shares no code with the structured ones."""
    standard = standard_form(form)
    arrays = map(cvxopt.matrix, (standard.costs, standard.matrix.toarray(), standard.limits))
    cones = {"l": standard.linear, "q": standard.cone_sizes, "s": []}
    options = {"show_progress": False, "refinement": 2, "reltol": 1e-7}
    options["abstol"] = 1e-7 * max(1.0, abs(form.offset))
    result = cvxopt.solvers.conelp(*arrays, cones, kktsolver="qr", options=options)
    assert result["status"] == "optimal"
    return form.objective(np.ravel(result["x"]))


@pytest.mark.parametrize("si_db", [-150, -120, -90, -60, -30, -10])
@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        (Proposed, {"rate_floor": 0.0}),
        (Proposed, {"objective": "max-min", "peak_db": 3.0, "delta": 1.0}),
        (UserGrouping, {"rate_floor": 0.0, "peak_db": 3.0}),
        (ZeroForcing, {"objective": "max-min"}),
    ],
)
def test_structured_solvers_match_cvxopt_step_by_step(kind, fields, si_db):
    solvers = make_solver("native"), make_solver("cvxopt")
    problem = cell(6, 2, 3, seed=-si_db, si_db=si_db, **fields)
    for form in programs_of(kind, problem, 12 if kind is UserGrouping else 3):
        expected = dense_cvxopt_objective(form)
        for solver in solvers:
            answer = solver.attempt(form, retry=False)  # so that no retry can hide a fault
            assert answer.optimal
            assert form.objective(answer.x) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("sizes", [(8, 3, 3), (6, 9, 10)])
def test_all_solvers_agree_on_a_step(name, sizes):
    solver = make_solver(name)
    for form in programs_of(Proposed, cell(*sizes, si_db=-125.0, rate_floor=0.0), 2)[-2:]:
        answer = solver.solve(form)
        assert answer.optimal
        assert form.objective(answer.x) == pytest.approx(dense_cvxopt_objective(form), rel=1e-6)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("separable", [True, False])
def test_a_plugins_own_program(name, separable):
    """The best unit beam for a channel gains the channel's norm."""
    channel = np.array([[1 + 2j, 2j, 4]])
    program = Program()
    beam, gain = program.vectors("beam", np.zeros((3, 1))), program.scalars("gain", 0.0)
    program.cones([beam], 1.0)
    if separable:
        program.cones([gain], (channel @ beam).real.sum(), 5.0)
    else:
        program.non_negative((channel @ beam).real - gain)
    program.maximise(gain)
    assert bool(Layout(program.compile()).groups) is separable
    answer = make_solver(name).solve(program)
    assert gain.at(answer.x) == pytest.approx(5, abs=1e-5)
    assert beam.at(answer.x) == pytest.approx(channel.conj().T / 5, abs=1e-3)


@pytest.mark.parametrize("kind", [Proposed, UserGrouping])
def test_the_schemes_programs_keep_the_block_structure(kind):
    forms = programs_of(kind, cell(8, 3, 3, delta=1.0, peak_db=3.0, rate_floor=0.0), 1)
    assert all(len(Layout(form).groups) == len(form.vector_groups) > 0 for form in forms)


def test_beams_keep_only_the_subspace_that_matters():
    forms = programs_of(Proposed, cell(64, 2, 3, rate_floor=0.0), 1)
    assert {length for form in forms for _, _, length in form.vector_groups} == {2 * 3, 2 * 5}


@pytest.mark.parametrize("name", ["cvxopt", "native"])
def test_a_warm_start_needs_fewer_iterations(name, monkeypatch):
    problem = cell(6, 2, 3, si_db=-120.0, rate_floor=0.0)
    *_, earlier, form = programs_of(Proposed, problem, 10)

    def succeeds(iterations, warm):
        solver = make_solver(name)
        if warm:
            assert solver.solve(earlier).optimal
        with monkeypatch.context() as patch:
            patch.setattr(structured, "WARM_ITERATIONS", iterations)
            patch.setattr(structured, "COLD_ITERATIONS", iterations)
            return solver.attempt(form, retry=False).optimal

    enough = next(count for count in range(1, 25) if succeeds(count, warm=True))
    assert not succeeds(enough + 1, warm=False)


def test_native_falls_back_to_cvxopt_and_counts_it(monkeypatch):
    problem = cell(objective="max-min")
    expected = HalfDuplex().solve(problem)
    monkeypatch.setattr(structured, "COLD_ITERATIONS", 1)
    solution = HalfDuplex(solver="native").solve(problem)
    assert solution.fallbacks == solution.iterations > 0
    assert solution.trace[-1] == pytest.approx(expected.trace[-1], rel=1e-3)


def test_a_failed_step_is_retried_before_the_mode_ends(monkeypatch):
    problem = cell(objective="max-min")
    expected = HalfDuplex().solve(problem)
    monkeypatch.setattr(structured, "COLD_ITERATIONS", 1)
    retried = HalfDuplex().solve(problem)
    assert retried.message == ""
    assert retried.trace[-1] == pytest.approx(expected.trace[-1], rel=1e-3)

    monkeypatch.setattr(with_cvxopt, "MAX_ITERATIONS", 1)
    ended = HalfDuplex().solve(problem)
    assert "step failed" in ended.message
    assert "00+11" in ended.message
    assert fdbench.judge(problem, ended).min_rate == pytest.approx(expected.trace[0])


def test_a_large_programs_retry_keeps_the_structure(monkeypatch):
    monkeypatch.setattr(with_cvxopt, "DENSE_RETRY_SIZE", 0)
    form = programs_of(Proposed, cell(si_db=-90.0, rate_floor=0.0), 1)[-1]
    monkeypatch.setattr(structured, "COLD_ITERATIONS", 1)
    answer = make_solver("cvxopt").solve(form)
    assert form.objective(answer.x) == pytest.approx(dense_cvxopt_objective(form), rel=1e-4)
