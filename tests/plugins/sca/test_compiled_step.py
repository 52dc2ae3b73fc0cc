"""The compiled statement of the paper's step is the readable one."""

import numpy as np
import pytest

from fdbench_sca import EIGHT_MODES, Cell, Design, PaperStep, Point, make_solver, start_point
from fdbench_sca.compiled import CompiledStep, applies_to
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
}


@pytest.mark.parametrize("name", CELLS)
def test_both_have_one_optimum_and_the_same_rates(name):
    for seed, design in enumerate(DESIGNS):
        scaled = Cell(cell(seed=seed, **{"rate_floor": 1e-3} | CELLS[name]), robust=True)
        point = start_point(scaled, design)
        if seed % 2 and len(point.times) > 1 and (point.powers[:, 0] > 0).all():
            point = point.without(
                np.outer(np.arange(len(point.times)) == 0, np.arange(scaled.users) == 0)
            )
        searches = [scaled.margin] if len(scaled.margin.users) else []
        for goal in [scaled.goal] * scaled.goal.allows(point.rates) + searches:
            readable, compiled = PaperStep(point, goal), CompiledStep(point, goal)
            forms = readable.program.compile(), compiled.program
            answers = [make_solver("native").solve(form) for form in forms]
            assert all(answer.optimal for answer in answers)
            assert forms[1].objective(answers[1].x) == pytest.approx(
                forms[0].objective(answers[0].x), rel=2e-6
            )
            moved = compiled.point_at(answers[1].x)
            again = Point(scaled, moved.design, moved.times, moved.beams, moved.amplitudes)
            assert moved.sinrs == pytest.approx(again.sinrs, rel=1e-6, abs=1e-12)
            assert moved.powers == pytest.approx(again.powers)
            if goal is scaled.goal and not scaled.max_min:  # the others have many optima
                assert goal.value(moved.rates) == pytest.approx(
                    goal.value(readable.point_at(answers[0].x).rates), rel=1e-3
                )


@pytest.mark.parametrize("fields", [{"peak_db": 3.0}, HARDWARE])
def test_other_problems_are_left_to_the_readable_step(fields):
    assert not applies_to(start_point(Cell(cell(**fields), False), DESIGNS[0]))
