"""Every scheme, the judge, and one convex step per solver.

pytest tests/benchmarks --benchmark-json=results.json
fdbench bench --load results.json --against tests/benchmarks/baseline.json --ignore-time
"""

import pytest

import fdbench
from fdbench_sca import Cell, Design, PaperStep, make_solver, start_point
from support import CASES, case, cell

SCHEMES = {
    "proposed": ("proposed:solver=native", (8, 3, 3)),
    "robust": ("robust:solver=native", (8, 3, 3)),
    "fdugft": ("fdugft:solver=native", (8, 3, 3)),
    "fdcdqs": ("fdcdqs:max_iterations=15", (4, 2, 2)),
    "hd": ("hd", (8, 3, 3)),
    "zf": ("zf:solver=native", (8, 3, 3)),
    "bfs": ("bfs:solver=native", (4, 1, 1)),
    "refined": ("refined:effort=0", (8, 3, 3)),
}


def record(benchmark, verdict, iterations):
    assert verdict.valid
    benchmark.extra_info.update(
        sum_rate=verdict.sum_rate, min_rate=verdict.min_rate, iterations=iterations
    )


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
@pytest.mark.parametrize("name", SCHEMES)
def test_scheme(benchmark_scheme, name, objective):
    text, sizes = SCHEMES[name]
    problem = cell(*sizes, delta=float(name == "robust"), si_db=-125.0, objective=objective)
    assert benchmark_scheme(text, problem)["iterations"] > 0


def test_judge(benchmark):
    problem = case("ant16_si125")
    (solution,) = fdbench.load_solutions(CASES / "ant16_si125.sum-rate.solution.npz", problem)
    record(benchmark, benchmark(fdbench.judge, problem, solution), 0)


@pytest.mark.parametrize("name", ["cvxopt", "picos", "clarabel", "native"])
def test_step(benchmark, name):
    problem = case("ant16_si125").replace(rate_floor=0.0)
    start = start_point(Cell(problem, robust=False), Design(((0, 1), (1, 0))))
    make_solver(name).warm_up()

    def step():
        stated = PaperStep(start, start.cell.goal)
        return stated.point_at(make_solver(name).solve(stated.program).x)

    point = benchmark.pedantic(step, rounds=3)
    record(benchmark, fdbench.judge(problem, point.solution()), 1)
    benchmark.extra_info["objective"] = "sum-rate"
