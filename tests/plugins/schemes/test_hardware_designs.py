"""Every optimiser designs for the hardware, the weights and the objective."""

import numpy as np
import pytest

import fdbench
from fdbench_sca import EIGHT_MODES, Cell, Design, PaperStep, make_solver, start_point
from support import HARDWARE, cell, objective_value

SCHEMES = [
    "proposed",
    "fdugft",
    "fdcdqs:max_iterations=8",
    "hd",
    "zf",
    "wmmse",
    "refined",
    "fdugft:form=best",
]


@pytest.mark.parametrize("left_out", [None, *list(HARDWARE)[2:6]])
def test_the_engines_rates_are_the_judges_and_its_bounds_hold(left_out):
    for seed, modes in enumerate(EIGHT_MODES):
        fields = {name: value for name, value in HARDWARE.items() if name != left_out}
        problem = cell(5, 2, 2, seed, delta=seed % 2 * 0.1, rate_floor=0.0, **fields)
        design = Design(modes, times=(0.4, 0.6), zero_forcing=seed % 3 == 2)
        point = start_point(Cell(problem, robust=True), design)
        verdict = fdbench.judge(problem, point.solution())
        assert point.rates / np.log(2) == pytest.approx([*verdict.ul_rates, *verdict.dl_rates])
        step = PaperStep(point, point.cell.goal)
        answer = make_solver("native").solve(step.program)
        assert answer.optimal
        assert step.bounds.value == pytest.approx(point.rates)
        assert (step.bounds.at(answer.x) <= step.point_at(answer.x).rates + 1e-5).all()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "change", [HARDWARE, {"rate_weights": [1, 9, 1, 9]}], ids=["hardware", "weights"]
)
def test_designing_for_it_beats_ignoring_it(scheme, change):
    plain = cell(4, 2, 2, 1, rate_floor=0.0, si_db=-105.0, noise_ul_dbm=-80.0, noise_dl_dbm=-80.0)
    problem = plain.replace(**change)
    aware, unaware = (fdbench.solve(scheme, each, solver="native") for each in (problem, plain))
    assert aware.trace[-1] == pytest.approx(objective_value(problem, aware), rel=1e-3)
    assert objective_value(problem, aware) > objective_value(problem, unaware) * (1 + 1e-5)


def test_a_free_order_and_more_phases_help_in_max_min():
    problem = cell(6, 4, 3, 2, objective="max-min", si_db=-120.0)
    plain, ordered, longer = (
        fdbench.solve(f"refined{options}", problem) for options in ("", ":order=free", ":phases=3")
    )
    assert (plain.sic_order, len(plain.tau), len(longer.tau)) == (None, 2, 3)
    assert objective_value(problem, ordered) > objective_value(problem, plain) * 1.001
    assert objective_value(problem, longer) > objective_value(problem, plain) * 1.001
    assert len(fdbench.solve("refined:phases=1", problem).tau) == 1
    with pytest.raises(fdbench.InputError, match="cannot be combined"):
        fdbench.solve("refined:phases=3:modes=01", problem)


@pytest.mark.parametrize("floor", [0.0, 14.0])
def test_energy_efficiency_of_one_link_is_the_best_over_its_power(floor):
    options = {"circuit_power_w": 0.3, "amplifier_efficiency": 0.5}
    problem = cell(
        2, 0, 1, objective="energy-efficiency", objective_options=options, rate_floor=floor
    )
    powers = np.geomspace(1e-6, problem.bs_power_limit, 100_000)
    rates = np.log2(1 + powers * np.linalg.norm(problem.h_dl) ** 2 / problem.noise_dl)
    best = (1e7 * rates / (powers / 0.5 + 0.3))[rates >= floor].max()
    solution = fdbench.solve("refined", problem)
    assert objective_value(problem, solution) == pytest.approx(best, rel=1e-4)
    assert solution.trace[-1] == pytest.approx(best, rel=1e-4)


def test_wmmse_reaches_water_filling_and_meets_a_floor():
    base = cell(2, 0, 2, noise_dl_dbm=30.0, p_bs_dbm=40.0, rate_floor=0.0)
    problem = base.replace(h_dl=np.diag([1.0, 0.5]), rate_weights=[2, 1])
    # The powers are 2 ν − 1 and ν − 4, which add up to 10 at ν = 5.
    solution = fdbench.solve("wmmse:modes=11:tolerance=1e-10", problem)
    assert (np.abs(solution.w[0]) ** 2).sum(axis=0) == pytest.approx([9, 1], abs=1e-3)
    floored = problem.replace(rate_floor=[0, 1])
    solution = fdbench.solve("wmmse:modes=11:tolerance=1e-10", floored)
    assert (np.abs(solution.w[0]) ** 2).sum(axis=0) == pytest.approx([6, 4], abs=1e-3)


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
def test_wmmse_climbs_to_where_the_cone_programs_do(objective):
    noise = {"noise_ul_dbm": -65.0, "noise_dl_dbm": -65.0}
    problem = cell(6, 2, 2, objective=objective, rate_floor=1.5, **noise, **HARDWARE)
    closed, conic = (
        fdbench.solve(f"{scheme}:tolerance=1e-6", problem, solver="native")
        for scheme in ("wmmse", "fdcdqs:form=shared")
    )
    assert np.diff(closed.trace).min() >= 0
    assert objective_value(problem, closed) == pytest.approx(
        objective_value(problem, conic), rel=2e-3
    )


def test_softnull_keeps_to_the_weakest_directions_and_picks_their_number():
    problem = cell(10, 2, 2, rate_floor=0.0, si_db=-60.0, rx_distortion_db=-44.0, digital_db=300.0)
    strongest = np.linalg.svd(problem.g_si)[2][:2]
    solution = fdbench.solve("softnull:dimensions=3", problem)
    received = np.abs(problem.h_dl.conj().T @ solution.w[0])
    assert np.abs(strongest @ solution.w[0, 5:]).max() < 1e-12
    assert max(received[0, 1], received[1, 0]) < 1e-9 * received.max()
    each = [
        objective_value(problem, fdbench.solve(f"softnull:dimensions={n}", problem))
        for n in (2, 3, 4, 5)
    ]
    assert objective_value(problem, fdbench.solve("softnull", problem)) == max(each) > min(each)
    with pytest.raises(fdbench.Unsupported, match="cannot separate"):
        fdbench.solve("softnull:dimensions=1", problem)
