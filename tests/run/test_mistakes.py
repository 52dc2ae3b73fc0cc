"""What a scheme's author is told about a mistake."""

import dataclasses
import math

import numpy as np
import pytest

import fdbench
from fdbench.model.judge import well_formed
from fdbench.run.progress import TimeLeft
from fdbench.run.rows import make_row
from fdbench.run.workers.attempt import Attempt
from fdbench_objectives.rates import SumRate
from support import MISFITS, TINY, cell, fdbench_process, refused, rows_of

QUICK = ("compare", "--plugin", MISFITS, *TINY, "--jobs", 1, "--format", "json")
HOOK = "@fdbench.hookimpl\ndef fdbench_schemes():\n    return [Mine]\n"


def plugin(folder, body, before=""):
    source = f"import fdbench\n{before}\nclass Mine(fdbench.Scheme):\n    name = 'mine'\n{body}\n"
    (path := folder / "mine.py").write_text(source + HOOK)
    return "--plugin", path


def test_an_error_names_the_innermost_line_of_the_plugin_and_is_printed_once(cli, tmp_path):
    (tmp_path / "inverting.py").write_text(
        "import numpy as np\ndef invert(n):\n    return np.linalg.inv(np.zeros((n, n)))\n"
    )
    body = (
        "    def solve(self, problem):\n        return inverting.invert(2) if self.draw else {}[7]"
    )
    command = "compare", *plugin(tmp_path, body, "import inverting"), "--schemes", "mine"
    for _ in "run", "from the store":
        result = cli(*command, "--store", tmp_path / "s.db", "--format", "json")
        rows = rows_of(result)
        assert [row["message"] for row in rows] == [
            "KeyError: 7 (at mine.py:6)",
            *["LinAlgError: Singular matrix (at inverting.py:3)"] * 3,
        ]
        assert "inverting.invert(2)" in rows[3]["traceback"]
        assert result.err.count("Traceback (most recent call last)") == 2
        assert "4 failed" in result.err
    cli("report", tmp_path / "s.db", "--out", tmp_path / "out")
    assert (tmp_path / "out" / "index.html").read_text().count("Traceback (most") == 2
    assert not list((tmp_path / "out").glob("cdf*"))


@pytest.mark.parametrize(
    ("line", "words"),
    [("import no_such_module", "'no_such_module' (at mine.py:2)"), ("x = (", "(at mine.py:2)")],
)
def test_an_import_error_names_its_line(cli, tmp_path, line, words):
    command = "compare", *plugin(tmp_path, "", line), "--schemes", "mine"
    assert words in (plain := cli(*command).err)
    assert 'mine.py", line 2' not in plain
    assert 'mine.py", line 2' in cli(*command, "--debug").err


def test_a_breakpoint_works_with_debug_and_otherwise_says_so(cli, tmp_path):
    command = *QUICK, "--schemes", "quick:fault=breakpoint", "--draws", 1
    (row,) = rows_of(cli(*command))
    assert "only with --debug" in row["message"]
    assert "misfits.py:" in row["message"]
    ended = fdbench_process(*command, "--debug", input="p problem.antennas * 111\nc\n")
    assert "444" in ended.stderr
    assert '"status": "ok"' in ended.stdout
    assert fdbench_process(*command, "--debug", input="q\n").returncode == 130


def test_debug_neither_reuses_nor_is_reused_and_cannot_cheat(cli, tmp_path):
    command = *QUICK, "--schemes", "quick:fault=cheat,quick", "--store", tmp_path / "s"
    runs = [cli(*command, "--draws", 1, *more) for more in ((), ("--debug",))]
    assert "from the store" not in runs[1].err
    assert len({round(row["sum_rate"], 9) for run in runs for row in rows_of(run)}) == 1
    cli(*command, "--seed", 1, "--draws", 1, "--debug")
    assert "is not known" in cli(*command, "--seed", 1, "--draws", 1).err
    assert refused(cli(*command, "--debug", "--scheduler", "x"), "--debug runs in this process")


PROBLEM = cell(8, 3, 2, rate_floor=0.0, si_db=-120.0)
BEAMS = np.vstack([np.zeros((4, 2)), np.linalg.pinv(PROBLEM.h_dl[4:]).conj().T])
POINT = fdbench.Solution(
    [0.9], [[0, 1]], [0.6 * BEAMS / np.linalg.norm(BEAMS)], [[0.1, 0.15, 0.05]]
)


def rate(problem=PROBLEM, **changes):
    return fdbench.judge(problem, dataclasses.replace(POINT, **changes)).sum_rate


def message(problem=PROBLEM, **changes):
    solution = well_formed(problem, dataclasses.replace(POINT, **changes))
    return make_row(
        problem, Attempt("ok", 0.0, solution), SumRate, scheme="", draw=0, layout=0, params={}
    ).message


@pytest.mark.parametrize(
    ("claimed", "words"),
    [
        (rate(PROBLEM.replace(h_dl=PROBLEM.h_dl.conj())), "a missing conjugate"),
        (rate() * math.log(2) * 1.0002, "in nats"),
        (rate(receiver="mmse"), "the receiver mmse,"),
        (rate(receiver="zf") * math.log(2), "names mmse-sic, and the trace is in nats"),
        (rate(p_ul=np.square(POINT.p_ul)), "amplitudes for powers"),
        (rate(PROBLEM.replace(si_db=-900.0)), "leaves out the self-interference"),
        (rate() / 0.9, "lengths tau"),
    ],
)
def test_a_trace_that_disagrees_gets_its_cause(claimed, words):
    text = message(trace=[1.0, claimed])
    assert f"ends at {claimed:.4g}, but the judge gives {rate():.4g}; likely cause: " in text
    assert words in text


def test_no_cause_is_guessed_and_a_close_trace_passes():
    assert message(trace=[rate() * 0.996]) == message() == ""
    assert message(trace=[3 * rate()]).endswith(f"the judge gives {rate():.4g}")
    assert "ends at nan" in message(trace=[math.nan])


def test_the_table_and_check_report_a_disagreement(cli, tmp_path):
    body = (
        "    def solve(self, problem):\n"
        "        wrong = problem.replace(h_dl=problem.h_dl.conj(), rate_floor=0)\n"
        "        return fdbench.solve('hd', wrong)"
    )
    mine = plugin(tmp_path, body)
    for command in ("compare", "--schemes", "mine", "--draws", 1, "--debug"), ("check", "mine"):
        assert "likely cause: a missing conjugate" in " ".join(cli(*command, *mine).out.split())


def test_a_refusal_names_its_remedy():
    over = message(p_ul=[[0.2001, 0.1, 0.1]])
    assert "clip_to_limits" in over
    assert "rate_floor" not in over
    under = message(PROBLEM.replace(rate_floor=50.0))
    assert "--set rate_floor=0" in under
    assert "clip_to_limits" not in under


def test_a_failure_says_when_the_flag_set_the_plugins_own_solver(cli, tmp_path):
    mine = plugin(tmp_path, "    solver: str = 'SCS'\n    def solve(self, problem):\n        1 / 0")
    schemes = "--schemes", "mine,mine:solver=ECOS", "--draws", 1, "--format", "json", "--debug"
    flagged, own = rows_of(cli("compare", *mine, *schemes, "--solver", "MOSEK"))
    assert "--solver set its option solver to MOSEK, and mine:solver=SCS" in flagged["message"]
    assert "--solver" not in own["message"]


def test_the_time_left_ignores_first_trials_and_weighs_each_scheme():
    left = TimeLeft(schemes=2, trials_each=12)
    for scheme in 0, 1:
        left.done(scheme, None)  # however long it compiled
    left.done(0, 0.01)
    assert left.seconds(slots=2) is None
    left.done(1, 3.0)
    assert left.seconds(slots=2) == pytest.approx((10 * 0.01 + 10 * 3.0) / 2)
    left.done(1, 0.0, repeated=True)
    assert left.seconds(slots=2) == pytest.approx((10 * 0.01 + 9 * 1.5) / 2)


def test_powers_in_dbm_are_named_as_such():
    in_dbm = {"p_ul": [[23.0] * 3]}
    text = message(**in_dbm, trace=[rate(p_ul=[PROBLEM.ul_power_limits])])
    assert text.endswith("likely cause: p_ul is in dBm, and must be in W")
    assert "clip_to_limits" not in text
    by_chance = 1.00001 * rate(PROBLEM.replace(h_dl=PROBLEM.h_dl.conj()), **in_dbm)
    assert "likely cause" not in message(**in_dbm, trace=[1.0, by_chance])


def test_a_near_miss_is_no_cause_for_a_trace_that_has_settled():
    near = 1.0001 * rate(PROBLEM.replace(h_dl=PROBLEM.h_dl.conj()))
    assert "a missing conjugate" in message(trace=[1.0, near])
    assert "likely cause" not in message(trace=[near, near]) + message(trace=[near])


class Blocked(fdbench.Problem):
    def effective(self, solution, phase):
        return self.replace(h_ul=self.h_ul / 10)

    def violations(self, solution):
        while "broken" in solution.extras:
            yield "a rule is broken"


def test_a_trace_that_leaves_out_a_systems_channels():
    text = message(Blocked(**vars(PROBLEM)), trace=[rate()])
    assert text.endswith("it leaves out what Blocked does to the channels")


def test_a_message_stays_short_however_many_rules_are_broken():
    assert 100 < len(message(Blocked(**vars(PROBLEM)), extras={"broken": 1})) < 2000


def test_the_table_names_no_cause_that_fits_one_draw_in_many():
    class Once(fdbench.Scheme):
        name = "once"

        def solve(self, problem):
            return dataclasses.replace(POINT, trace=[rate() * (3 if self.draw else math.log(2))])

    results = fdbench.compare(Once, problems=[PROBLEM] * 6, debug=True)
    assert "in nats" in results.rows[0]["message"]
    assert "in 6 of 6 runs" in repr(results)
    assert "nats" not in repr(results)
