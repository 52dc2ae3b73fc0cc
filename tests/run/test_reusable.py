"""Parts of a solve that trials share: they change no row, and each row is charged for them."""

import contextlib
import threading
import types
from concurrent.futures import Future

import numpy as np
import pytest

import fdbench
from fdbench.api import reusable
from fdbench.api.reusable import KeptResults, reusing
from fdbench.model.solution import differing_variable
from fdbench.run.workers import attempt, task
from fdbench.run.workers.pools import DrawQueue
from fdbench_refined.search import continuation
from support import cell

LEVELS = [-95.0, -45.0]
BEST_FORMS = "proposed:form=best", "fdugft:form=best", "fdcdqs:form=best"
CROWDED = {"antennas": 2, "ul_users": 1, "dl_users": 1, "noise_ul_dbm": -70, "rate_floor": 0.1}

calls = []
clock = [0.0]


@fdbench.reusable
def inner(seconds):
    calls.append(seconds)
    clock[0] += seconds
    return [seconds]


@fdbench.reusable
def outer(seconds):
    clock[0] += 100
    return inner(seconds)


@fdbench.reusable
def apply(function, value):
    calls.append(value)
    return function(value)


class Slow(fdbench.Scheme):
    name = "slow"

    def solve(self, problem):
        inner(5)
        clock[0] += problem.si_db
        raise fdbench.Infeasible("it only takes time")


@pytest.fixture
def false_clock(monkeypatch):
    calls.clear()
    for module in reusable, attempt, task:
        monkeypatch.setattr(module, "time", types.SimpleNamespace(perf_counter=lambda: clock[0]))


def seconds_of(trial, kept):
    start = clock[0]
    with reusing(kept) as account:
        trial()
    return clock[0] - start + account.reused_seconds


def test_a_trial_is_charged_what_it_would_cost_alone(false_clock):
    trials = [
        (lambda: inner(1), 1),
        (lambda: outer(1), 101),
        (lambda: (inner(1), outer(1), outer(1), outer(2)), 203),
        (lambda: (outer(2), inner(2)), 102),
    ]
    for order in trials, trials[::-1]:
        calls.clear()
        kept = KeptResults()
        assert [seconds_of(trial, kept) for trial, _ in order] == [cost for _, cost in order]
        assert sorted(calls) == [1, 2]
    assert all(seconds_of(trial, KeptResults()) == cost for trial, cost in trials)


def test_the_rows_of_a_run_are_charged(false_clock):
    rows = fdbench.compare(Slow, problems=cell(), sweep={"si_db": [1, 2]}, debug=True).rows
    assert calls == [5]
    assert [row["seconds"] for row in rows] == [6, 7]


def test_reuse_does_not_save_a_trial_from_its_timeout(false_clock, monkeypatch):
    spec = types.SimpleNamespace(create=lambda seed, draw: Slow())
    monkeypatch.setattr(task, "_recorded", lambda scheme, work: work(spec))
    monkeypatch.setattr(task, "_kept_results", KeptResults())
    cells = [task.portable(cell(si_db=si)) for si in (1, 2, 7, 1)]
    tasks = [task.Task(None, each, 0, 0, 6.5, may_reuse=True) for each in cells]
    assert [task.solve(each).status for each in tasks[:2]] == ["infeasible", "timeout"]
    assert calls == [5]
    # One that outlasts its timeout without being stopped has slept, so no kept time is trusted.
    assert [task.solve(each).status for each in tasks[2:]] == ["infeasible", "infeasible"]
    assert calls == [5, 5]


def test_neither_a_caller_nor_the_function_sees_the_others_changes(false_clock):
    rng = np.random.default_rng(0)
    with reusing(KeptResults()):
        inner(1).append(2)
        assert inner(1) == [1]
        assert apply(np.random.Generator.random, rng) == rng.random()
        assert apply(np.random.Generator.random, rng) == rng.random()


def test_nothing_is_kept_outside_a_run_or_without_a_key(false_clock):
    assert inner(1) == inner(1)
    with reusing(KeptResults()):
        assert [apply(lambda value, by=by: value * by, 3) for by in (1, 2)] == [3, 6]
    assert calls == [1, 1, 3, 3]


def test_the_results_that_are_kept_are_bounded(false_clock, monkeypatch):
    monkeypatch.setattr(reusable, "MOST_BYTES", 25_000)
    with reusing(KeptResults()):
        for size in 10_001, 10_002, 10_001, 10_003, 30_000, 10_001, 10_002:
            assert apply(bytes, size) == bytes(size)
    assert calls == [10_001, 10_002, 10_003, 30_000, 10_002]


ERRATIC = """
import os
import fdbench
@fdbench.reusable
def noise():
    return int.from_bytes(os.urandom(6)) / 2**48
class Erratic(fdbench.Scheme):
    name = "erratic"
    def solve(self, problem):
        w = [[[0.0] * problem.dl_users] * problem.antennas]
        p_ul = [problem.ul_power_limits * noise()]
        return fdbench.Solution(tau=[1.0], modes=[[0, 0]], w=w, p_ul=p_ul)
@fdbench.hookimpl
def fdbench_schemes():
    return [Erratic]
"""


def test_a_plugin_reuses_work_in_a_run_but_not_where_it_is_checked(cli, tmp_path):
    (plugin := tmp_path / "erratic.py").write_text(ERRATIC)
    options = {"problems": cell(rate_floor=0.0), "sweep": {"si_db": LEVELS}, "jobs": 1}
    rows = fdbench.compare("erratic", plugins=[plugin], **options).rows
    assert rows[0]["sum_rate"] > 0
    assert len({row["sum_rate"] for row in rows}) == 1
    assert "p_ul differs in the same process" in cli("check", "erratic", "--plugin", plugin).out


def test_a_thread_keeps_to_its_draw_and_is_never_left_idle():
    queue = DrawQueue()
    for draw in 0, 0, 0, 0, 1, 1, 2:
        queue.put(types.SimpleNamespace(draw=draw), Future())
    threads = 1, 2, 2, 1, 2, 2, 1
    assert [queue.take(thread)[0].draw for thread in threads] == [0, 1, 1, 0, 2, 0, 0]


def test_a_sweep_searches_each_level_once(monkeypatch):
    searched = []

    class Counting(continuation.Search):
        def explore(self, design, *arguments, **options):
            searched.append((design.key, self.statement.network.h.tobytes()))
            return super().explore(design, *arguments, **options)

    monkeypatch.setattr(continuation, "Search", Counting)
    fdbench.compare(BEST_FORMS, set=CROWDED, draws=1, sweep={"si_db": LEVELS}, debug=True)
    assert len(searched) == len(set(searched)) > 2 * len(LEVELS)
    in_the_sweep = set(searched)
    searched.clear()
    fdbench.compare(BEST_FORMS, set=CROWDED | {"si_db": min(LEVELS)}, draws=1, debug=True)
    assert set(searched) == in_the_sweep


def test_a_best_form_does_not_depend_on_what_ran_before_it(tmp_path):
    def run(schemes, levels, **options):
        return fdbench.compare(schemes, set=CROWDED, draws=1, sweep={"si_db": levels}, **options)

    (problem,) = fdbench.problems(set=CROWDED, draws=1)
    alone = {
        (scheme, level): fdbench.solve(scheme, problem.replace(si_db=level))
        for scheme in BEST_FORMS
        for level in LEVELS
    }
    run(BEST_FORMS[1], LEVELS[1:], jobs=1, store=tmp_path / "store.db").close()
    resumed = run(BEST_FORMS, LEVELS, jobs=2, store=tmp_path / "store.db")
    for results in resumed, run(BEST_FORMS[::-1], LEVELS[::-1], debug=True):
        assert len(results.rows) == len(alone)
        for row in results.rows:
            level = row["params"]["si_db"]
            solution = alone[row["scheme"], level]
            assert differing_variable(solution, results.solution(row)) is None
            assert np.array_equal(solution.w, results.solution(row).w)
            assert row["iterations"] == solution.iterations
            verdict = fdbench.judge(problem.replace(si_db=level), solution)
            assert row["ul_rates"] + row["dl_rates"] == [*verdict.ul_rates, *verdict.dl_rates]


@pytest.mark.parametrize("in_a_run", [False, True])
def test_an_argument_that_cannot_be_pickled_is_passed_as_it_is(in_a_run):
    lock = threading.Lock()
    seen = []

    @fdbench.reusable
    def doubled(values, guard):
        seen.append(guard)
        values *= 2
        return values

    values = [1]
    with reusing(KeptResults()) if in_a_run else contextlib.nullcontext():
        assert doubled(values, lock) == doubled(values, guard=lock) == [1, 1]
    assert (seen, values) == ([lock, lock], [1])
