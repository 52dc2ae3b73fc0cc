"""Work that several sweep points share, and compilation that several workers share."""

import pytest

import fdbench
from fdbench.run.workers import debugging
from fdbench_schemes import HalfDuplex
from support import cell

SWEEP = {"si_db": [-130, -30], "err_dl": [0.0, 1e-11], "p_bs_dbm": [26, 20]}


@pytest.fixture
def solves(monkeypatch):
    calls, real = [], debugging.attempt_task
    monkeypatch.setattr(debugging, "attempt_task", lambda *given: calls.append(1) or real(*given))
    return calls


@pytest.mark.parametrize(
    ("scheme", "count"), [("hd", 2), ("hd:robust=true", 4), ("hd:form=best", 2), ("wmmse", 4)]
)
def test_a_solution_is_shared_only_where_it_cannot_change(solves, scheme, count):
    problem = cell(rate_floor=0.0)
    rows = fdbench.compare(scheme, problems=problem, sweep=SWEEP, debug=True).rows
    assert len(solves) == count
    for row in rows:
        own = problem.replace(**row["params"])
        assert row["dl_rates"] == fdbench.judge(own, fdbench.solve(scheme, own)).dl_rates.tolist()


def test_a_subclass_does_not_inherit_the_claim(solves):
    class Mine(HalfDuplex):
        name = "mine"

    fdbench.compare(Mine, problems=cell(), sweep={"si_db": [-130, -30]}, debug=True)
    assert len(solves) == 2


def test_shared_trials_are_stored_for_each_point(cli, tmp_path):
    command = "compare", "--schemes", "hd", "--draws", 3, "--store", tmp_path / "s.db", "--jobs", 1
    assert "from the store" not in cli(*command, "--sweep", "si_db=-130:10:-90").err
    assert "(3 from the store)" in cli(*command, "--set", "si_db=-100").err
