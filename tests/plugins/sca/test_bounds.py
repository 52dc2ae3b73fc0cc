import numpy as np
import pytest

import fdbench
from fdbench_sca import EIGHT_MODES, Cell, Design, PaperStep, make_solver, start_point
from fdbench_sca.goals import BITS_PER_NAT
from fdbench_schemes.fdugft import GroupingStep
from support import cell


def judged_nats(point):
    verdict = fdbench.judge(point.cell.problem, point.solution())
    assert verdict.valid, verdict.violations
    return np.concatenate([verdict.ul_rates, verdict.dl_rates]) / BITS_PER_NAT


def seeded_point(seed, zero_forcing=False):
    rng = np.random.default_rng(seed)
    fields = {"si_db": rng.uniform(-150, -10), "peak_db": 5.0 * (seed % 3 == 0), "rate_floor": 0.0}
    problem = cell(7, 2, 3, seed, delta=seed % 2, **fields)
    design = Design(EIGHT_MODES[seed % 8], zero_forcing=zero_forcing)
    return start_point(Cell(problem, robust=True), design)


@pytest.mark.parametrize("zero_forcing", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_each_bound_touches_the_judged_rate(seed, zero_forcing):
    point = seeded_point(seed, zero_forcing)
    step = PaperStep(point, point.cell.goal)
    assert step.bounds.value == pytest.approx(judged_nats(point), rel=1e-7, abs=0)

    # The point itself is feasible, and on the boundary of every cone that holds a rate.
    form = step.program.compile()
    assert form.constants[: form.linear].min() > -1e-12
    cones = np.split(form.constants, form.cone_starts)[1:]
    gaps = np.array([2 * cone[0] * cone[1] - cone[2:] @ cone[2:] for cone in cones])
    assert gaps.min() > -1e-9
    assert (np.abs(gaps) < 1e-9).sum() >= np.count_nonzero(point.sinrs)


@pytest.mark.parametrize("seed", range(8))
def test_the_grouping_bound_touches_time_times_assignment_times_rate(seed):
    point = seeded_point(seed)
    rates = np.log1p(point.sinrs)
    step = GroupingStep(point, point.cell.goal)
    assert step.bounds.value == pytest.approx(point.times @ (np.minimum(1, 100 * rates) * rates))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", [PaperStep, GroupingStep])
def test_a_step_delivers_what_its_bounds_promise(kind, seed):
    """With fixed times the paper's UL bound is a true lower bound too."""
    problem = cell(6, 2, 2, seed, delta=seed % 2, si_db=-125.0, rate_floor=0.0, peak_db=seed % 3)
    design = Design(EIGHT_MODES[seed], (0.4, 0.6) if kind is PaperStep else None)
    point = start_point(Cell(problem, robust=True), design)
    step = kind(point, point.cell.goal)
    x = make_solver("clarabel").solve(step.program).x
    assert step.bounds.at(x).sum() > step.bounds.value.sum()
    assert (judged_nats(step.point_at(x)) >= step.bounds.at(x) - 1e-5).all()
