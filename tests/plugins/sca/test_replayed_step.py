"""A replayed step is the step that its code states, whoever wrote it."""

import dataclasses
import math

import numpy as np
import pytest

import fdbench
from fdbench.api.registry import Registry
from fdbench.api.specs import specs_from
from fdbench.testing.conformance import Conformance
from fdbench_sca import (
    EIGHT_MODES,
    Cell,
    Design,
    EngineScheme,
    PaperStep,
    Point,
    SumRate,
    make_solver,
    start_point,
)
from fdbench_schemes import ZeroForcing
from fdbench_schemes.fdugft import GroupingStep
from support import HARDWARE, cell

DESIGNS = [
    *map(Design, EIGHT_MODES),
    Design.named("00+11", equal_times=True),
    *map(Design.named, ("01", "01+10+11")),
]
CELLS = {
    "plain": {},
    "crowded": {"antennas": 3, "ul_users": 3, "dl_users": 4},
    "many antennas": {"antennas": 12, "ul_users": 1, "dl_users": 2},
    "strong SI": {"antennas": 6, "si_db": -50.0},
    "errors": {"delta": 0.05},
    "weights": {"rate_weights": [1, 0, 2, 3]},
    "max-min": {"objective": "max-min", "eta": 2.0},
    "no UL": {"ul_users": 0},
    "no DL": {"dl_users": 0},
    "no SI at all": {"antennas": 10, "g_si": np.zeros((5, 5))},
    "distortion": HARDWARE,
    "peak": {"peak_db": 3.0},
}


def check_run(make_step, problem, design, steps=4):
    """Each step is compared with one that runs its own code. Returns the recorder's refusal."""
    compiled = Cell(problem, robust=True, compiled=True)
    plain = Cell(problem, robust=True)
    point = start_point(compiled, design)
    solver = make_solver("native")
    for number in range(steps):
        goal = compiled.goal if compiled.goal.allows(point.rates) else compiled.margin
        same_point = point.with_arrays(point.arrays())
        same_point.cell = plain
        step = make_step(point, goal, number)
        stated = make_step(same_point, goal, number)
        form = step.program.compile()
        expected = stated.program.compile()
        np.testing.assert_array_equal(form.rows, expected.rows)
        np.testing.assert_array_equal(form.columns, expected.columns)
        answer = solver.solve(step.program)
        reference = make_solver("native").solve(expected)
        assert answer.optimal and reference.optimal
        assert form.objective(answer.x) == pytest.approx(expected.objective(reference.x), rel=2e-6)
        point = step.point_at(answer.x)
        again = Point(plain, point.design, point.times, point.beams, point.amplitudes)
        np.testing.assert_allclose(point.sinrs, again.sinrs, rtol=1e-6, atol=1e-12)
        if problem.si_db < -60:  # under strong SI the basis of the beams depends on rounding
            for name in "gains", "values", "constants":
                np.testing.assert_allclose(getattr(form, name), getattr(expected, name), 1e-7, 1e-7)
            for array, wanted in zip(
                point.arrays(), stated.point_at(answer.x).arrays(), strict=True
            ):
                np.testing.assert_allclose(array, wanted, rtol=1e-6, atol=1e-7)
    (recorder,) = compiled.recorders.values()
    return recorder.refusal


def step_of(cls):
    return lambda point, goal, number: cls(point, goal)


@pytest.mark.parametrize("name", CELLS)
def test_the_published_steps_are_replayed_as_they_are_stated(name):
    for seed, design in enumerate(DESIGNS):
        problem = cell(seed=seed, **{"rate_floor": 1e-3} | CELLS[name])
        assert check_run(step_of(PaperStep), problem, design, 3) == ""
    assert check_run(step_of(GroupingStep), problem, Design.named("01+01")) == ""


@pytest.mark.parametrize("fields", [{}, HARDWARE, {"peak_db": 3.0}])
def test_zero_forcing_and_another_order_are_replayed(fields):
    problem = cell(rate_floor=0.0, **fields)
    for design in *ZeroForcing().designs(problem)[:3], Design(((0, 1),), sic_order=(1, 0)):
        assert check_run(step_of(PaperStep), problem, design) == ""


def limit_ul(step, limit):
    step.program.non_negative(limit - step.phases[0].amplitudes)


def limit_at(number):
    return 0.9 - 0.1 * number


class WithOption(PaperStep):
    replayable = True

    def __init__(self, point, goal, limit):
        self.limit = limit
        self.goal = goal
        super().__init__(point, goal)

    def state(self):
        limit_ul(self, self.limit)
        return super().state()


class ReadsList(WithOption):
    replayable = True

    def state(self):
        limit_ul(self, self.limit[0])
        return PaperStep.state(self)


def declared(step):
    return type(step.__name__, (step,), {"replayable": True})


class NeedsFloat(PaperStep):
    replayable = True

    def state(self):
        limit_ul(self, math.tanh(self.point.rates.sum() / 20))
        return super().state()


class OverwritesDefault(PaperStep):
    replayable = True
    bounds = None


class CatchesAnError(PaperStep):
    def state(self):
        try:  # it fails only while the UL is near its full power
            limit = np.linalg.cholesky(0.8 - self.point.amplitudes[:1, :1])[0, 0] / 10 + 0.3
        except np.linalg.LinAlgError:
            limit = 0.7
        limit_ul(self, limit)
        return super().state()


class ChangesAnArray(PaperStep):
    def state(self):
        limits = self.point.amplitudes[0] * np.array([np.nan, 0.9])
        np.nan_to_num(limits, copy=False, nan=0.5)
        limit_ul(self, limits)
        return super().state()


@dataclasses.dataclass(frozen=True, eq=False)
class OwnGoal(SumRate):
    def state(self, program, bounds):
        program.maximise((bounds * self.weights).sum())


def with_own_goal():
    goal = OwnGoal(np.zeros(4), np.ones(4))

    def make_step(point, _, number):
        goal.weights[0] = 1 + number
        return PaperStep(point, goal)

    return make_step


def adds_afterwards(point, goal, number):
    step = PaperStep(point, goal)
    limit_ul(step, limit_at(number))
    return step


@pytest.mark.parametrize(
    ("make_step", "refusal"),
    [
        (lambda point, goal, number: WithOption(point, goal, limit_at(number)), ""),
        (lambda point, goal, number: WithOption(point, goal, point.amplitudes[0] * 0.9), ""),
        (lambda point, goal, number: ReadsList(point, goal, [limit_at(number // 3)]), ""),
        (lambda point, goal, number: ReadsList(point, goal, [limit_at(number)]), "at every step"),
        (step_of(NeedsFloat), "into a float"),
        (step_of(OverwritesDefault), "its attribute bounds"),
        (step_of(declared(CatchesAnError)), "cholesky raised"),
        (step_of(declared(ChangesAnArray)), "nan_to_num raised"),
        (with_own_goal(), "OwnGoal does not say"),
        (adds_afterwards, "used outside state"),
    ],
)
def test_a_declared_step_is_replayed_rightly_or_runs_its_own_code(make_step, refusal):
    found = check_run(make_step, cell(rate_floor=0.0), Design.named("01"), steps=8)
    assert refusal in found
    assert bool(found) == bool(refusal)


def test_steps_that_share_a_recording_keep_their_own_numbers():
    compiled = Cell(cell(rate_floor=0.0), robust=False, compiled=True)
    first = PaperStep(start_point(compiled, Design.named("01+10")), compiled.goal)
    x = make_solver("native").solve(first.program).x
    moved = first.point_at(x)
    second = PaperStep(moved, compiled.goal)
    assert second.point_at(0 * x).rates == pytest.approx(moved.rates)
    assert first.point_at(x).rates == pytest.approx(moved.rates)
    assert first.bounds.value == pytest.approx(first.point.rates)
    assert not hasattr(second, "no_such_name")


class Outsider(EngineScheme):
    name = "outsider"
    step = PaperStep

    def designs(self, problem):
        return [Design.named("01+10")]

    def make_step(self, point, goal):
        return self.step(point, goal)


def test_an_outsiders_code_runs_once_for_many_steps_and_a_slow_path_is_reported(monkeypatch):
    statements = []
    state = PaperStep.state
    monkeypatch.setattr(PaperStep, "state", lambda self: statements.append(1) or state(self))
    problem = cell(rate_floor=0.0)
    solution = Outsider(solver="native", tolerance=0, max_iterations=30).solve(problem)
    assert len(statements) <= 6 < 20 < solution.iterations
    assert solution.replayed and "replay" not in solution.message

    monkeypatch.setattr(Outsider, "step", NeedsFloat)
    solution = Outsider(solver="native").solve(problem)
    assert solution.converged and fdbench.judge(problem, solution).valid
    assert solution.message.startswith("slow path: NeedsFloat ran without replay, as it turns")
    with_cvxopt = Outsider().solve(problem)
    assert (with_cvxopt.message, with_cvxopt.replayed) == ("", None)


class Region:
    """What shrinks here is hidden from any inspection of the step's code."""

    radius = 0.0
    statements = 0


class TrustRegion(PaperStep):
    def state(self):
        Region.statements += 1
        move = self.phases[0].amplitudes - self.phases[0].amplitudes.value
        self.program.cones([move], getattr(Region, "radius") ** 2)  # noqa: B009
        return super().state()


class RaisesOnInvalid(PaperStep):
    def state(self):
        try:
            with np.errstate(invalid="raise"):
                limit = np.sqrt(self.point.amplitudes[0].max() - 0.8) / 10 + 0.5
        except FloatingPointError:
            limit = 0.4
        limit_ul(self, limit)
        return super().state()


class ShrinksItsTimes(PaperStep):
    def times_at(self, x):
        return self.point.times + Region.radius * (super().times_at(x) - self.point.times)


class Shrinking(Outsider):
    name = "shrinking"
    step = TrustRegion
    shrinks_at = range(100)

    def initial_points(self, cell):
        Region.radius = 0.1
        Region.statements = 0
        self.steps = 0
        return super().initial_points(cell)

    def make_step(self, point, goal):
        self.steps += 1
        if self.steps in self.shrinks_at:
            Region.radius /= 2
        return self.step(point, goal)


def run_with(step, **options):
    scheme = Shrinking(**{"solver": "native", "max_iterations": 10, "tolerance": 0} | options)
    scheme.step = step
    return scheme.solve(cell(rate_floor=0.0))


@pytest.mark.parametrize("step", [TrustRegion, RaisesOnInvalid, CatchesAnError, ChangesAnArray])
def test_an_undeclared_step_solves_what_it_states(step):
    solution = run_with(step)
    assert solution.replayed is False
    assert solution.trace == pytest.approx(run_with(step, solver="cvxopt").trace, rel=1e-4)


def test_an_undeclared_step_is_stated_once_though_its_base_is_declared():
    solution = run_with(type("Inherits", (declared(TrustRegion),), {}))
    assert Region.statements == solution.iterations == 10


@pytest.mark.parametrize("step", [TrustRegion, ShrinksItsTimes])
def test_a_false_declaration_is_an_error(step):
    with pytest.raises(fdbench.FdbenchError, match=r"says replayable = True, but at step 2 "):
        run_with(declared(step))


class ShrinksOnce(Shrinking):
    name = "shrinks-once"
    step = declared(TrustRegion)
    shrinks_at = (3,)
    tolerance: float = 0.0
    max_iterations: int = 10


def test_a_later_change_is_found_later_and_at_once_by_check():
    problem = cell(rate_floor=0.0)
    with pytest.raises(fdbench.FdbenchError, match="at step 8 "):
        ShrinksOnce(solver="native").solve(problem)
    registry = Registry()
    (spec,) = specs_from(ShrinksOnce, registry)
    outcome, message = Conformance(spec, registry, {"cell": problem}, debug=True).valid_on("cell")
    assert outcome == "FAIL"
    assert "TrustRegion says replayable = True, but at step 3 " in message
    assert not fdbench.is_checking()


class Slow(Outsider):
    name = "slow"
    step = NeedsFloat


def test_the_table_names_the_scheme_that_took_the_slow_path():
    small = {"antennas": 4, "ul_users": 2, "dl_users": 2}
    results = fdbench.compare([Outsider, Slow], set=small, draws=1, solver="native", jobs=1)
    text = " ".join(str(results).split())
    assert text.count("slow path") == 1
    assert "1 of 1 runs took a slow path (NeedsFloat ran without replay, as it turns" in text


def test_the_sensing_step_is_replayed():
    problem = fdbench.problems("sensing", set={"antennas": 4, "ul_users": 1, "dl_users": 2})[0]
    solution = fdbench.solve("sensing-sca:solver=native:max_iterations=5", problem)
    assert solution.iterations > 5
    assert "replay" not in solution.message


def test_a_steps_own_error_is_raised_as_it_is():
    class Faulty(PaperStep):
        def state(self):
            return self.point.rates[99]

    compiled = Cell(cell(), robust=False, compiled=True)
    with pytest.raises(IndexError, match="99"):
        Faulty(start_point(compiled, Design.named("01")), compiled.goal)
