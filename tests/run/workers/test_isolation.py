import subprocess
import sys

import pytest

from support import MISFITS, TINY, is_running, rows_of, wait_until

pytestmark = pytest.mark.workers

QUICK = ("compare", "--plugin", MISFITS, *TINY, "--format", "json")
FAULTS = {
    "raise": ("error", "ZeroDivisionError: on purpose"),
    "sys-exit": ("error", "SystemExit"),
    "clean-exit": ("error", "exit code 0"),
    "segfault": ("error", "signal 11"),
    "hang": ("timeout", "stopped after 2 s"),
    "nan": ("invalid", "w has values that are not finite"),
    "shape": ("invalid", "w is 4 x 2"),
    "count": ("invalid", "wrong type"),
    "infeasible": ("infeasible", "no point"),
    "unsupported": ("unsupported", "not this cell"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_costs_one_row(cli, fault):
    status, words = FAULTS[fault]
    result = cli(
        *QUICK,
        "--schemes",
        f"quick:fault={fault}:on_draw=1",
        "--draws",
        3,
        "--timeout",
        2,
        "--jobs",
        1,
    )
    rows = rows_of(result)
    assert [row["status"] for row in rows] == ["ok", status, "ok"]
    assert words in rows[1]["message"]
    assert rows[1]["sum_rate"] == 0
    assert result.code == (status in ("error", "timeout"))


def test_a_crash_that_the_pool_misses_is_not_a_timeout(cli, monkeypatch):
    monkeypatch.setattr("pebble.pool.process.PoolManager.handle_worker_expiration", lambda *_: None)
    schemes = "quick:fault=segfault:on_draw=0"
    crashed, following = rows_of(cli(*QUICK, "--schemes", schemes, "--draws", 2, "--jobs", 1))
    assert (crashed["status"], following["status"]) == ("error", "ok")
    assert "signal 11" in crashed["message"]


def test_what_a_scheme_cannot_do(cli):
    faults = "none", "cheat", "print", "threads", "nothing", "warm-up"
    result = cli(
        *QUICK, "--draws", 1, "--schemes", ",".join(f"quick:fault={fault}" for fault in faults)
    )
    honest, cheat, _, threads, nothing, cold = rows_of(result)
    assert cheat["sum_rate"] == honest["sum_rate"]
    assert "from Python" in result.err
    assert "from C" in result.err
    assert threads["iterations"] == 1
    assert "expected a Solution" in nothing["message"]
    assert cold["message"] == "in the warm-up: RuntimeError: cold (at misfits.py:32)"


def test_the_warm_up_is_outside_the_timeout(cli):
    (row,) = rows_of(
        cli(*QUICK, "--draws", 1, "--schemes", "quick:fault=slow-warm-up", "--timeout", 1)
    )
    assert row["status"] == "ok"


def test_a_timeout_ends_the_schemes_children(cli, tmp_path):
    cli(*QUICK, "--draws", 1, "--schemes", f"quick:fault=child:say={tmp_path}/pid", "--timeout", 1)
    assert wait_until(lambda: not is_running(int((tmp_path / "pid").read_text())))


def test_rates_do_not_depend_on_the_number_of_jobs(cli):
    def rates(*more):
        rows = rows_of(cli(*QUICK, "--schemes", "quick:fault=seeded,hd", "--draws", 5, *more))
        return [row["sum_rate"] for row in rows]

    assert rates("--jobs", 1) == rates("--jobs", 3) != rates("--seed", 1)


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import fdbench\nfrom fdbench_schemes import HalfDuplex\nprint('once')\n"
        "class Mine(HalfDuplex):\n    name = 'mine'\n"
        "print(fdbench.compare([Mine], draws=2).summary[0]['valid'])\n"
    )
    ended = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, check=True
    )
    assert ended.stdout == "once\n2\n"


def test_a_metric_that_fails_costs_only_its_value(cli, tmp_path):
    (tmp_path / "metrics.py").write_text(
        "import fdbench\nclass Bad(fdbench.Metric):\n    name = 'bad'\n"
        "@fdbench.hookimpl\ndef fdbench_metrics():\n    return [Bad]\n"
    )
    result = cli(*QUICK, "--schemes", "quick", "--plugin", tmp_path / "metrics.py")
    assert [(row["status"], row["metrics"]) for row in rows_of(result)] == [
        ("ok", {"bad": None})
    ] * 4
    assert result.err.count("the metric bad failed") == 1
