"""Before a user's stored trials are reused, some of them are solved again."""

import sys
from pathlib import Path

import pytest

from support import TINY, rows_of

SCHEME = """
import importlib.util, os, random, subprocess
from pathlib import Path
import numpy as np
import fdbench

AT_IMPORT = random.random()
SEEDED = random.Random(0)

class Mine(fdbench.Scheme):
    name = "mine"
    folder: str = "."

    def solve(self, problem):
        with open(Path(__file__).with_name("solves.log"), "a") as log:
            log.write("x")
        {first}
        p_ul = [problem.ul_power_limits]
        return fdbench.Solution([{share}], [[0, 0]], np.zeros((1, 4, 2)), p_ul)

@fdbench.hookimpl
def fdbench_schemes():
    return [Mine]
"""
FROM_VARIABLE = "float(os.environ['SHARE'])"


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Gives the result, with each row's share of the time and the number of solves."""
    monkeypatch.chdir(tmp_path)

    def compare(*more, draws=3, scheme="mine", variable=0.5):
        monkeypatch.setenv("SHARE", str(variable))
        (log := tmp_path / "solves.log").write_text("")
        result = cli(
            *("compare", "--plugin", tmp_path / "mine.py", "--schemes", scheme, *TINY),
            *("--set", "rate_floor=0", "--draws", draws, "--store", tmp_path / "s.db"),
            *("--jobs", 1, "--format", "json", *more),
        )
        result.shares = [row["tau"][0] for row in rows_of(result) if row["tau"]]
        result.solves = len(log.read_text())
        return result

    return compare


def write_scheme(share, first=""):
    Path("mine.py").write_text(SCHEME.format(share=share, first=first))


@pytest.mark.workers
def test_one_trial_is_solved_again_unless_the_store_is_trusted(run):
    write_scheme(FROM_VARIABLE)
    assert run(draws=2).solves == 2
    assert run().solves == 2
    again = run()
    assert (again.solves, again.err.split(" in ")[0]) == (1, "3/3 trials (3 from the store)")
    trusted = run("--trust-store", variable=0.4)
    assert (trusted.solves, trusted.shares) == (0, [0.5] * 3)


def test_a_change_outdates_trials_outside_the_study_too_until_it_is_undone(run):
    write_scheme(FROM_VARIABLE)
    run()
    changed = run(draws=1, variable=0.4)
    assert changed.shares == [0.4]
    assert "rerunning stored trials of mine: draw 0 was solved again and gave another tau" in (
        changed.err
    )
    assert run("--trust-store", draws=2, variable=0.4).shares == [0.4] * 2
    assert run(variable=0.4).shares == [0.4] * 3
    undone = run()
    assert undone.shares == [0.5] * 3
    assert "(3 from the store)" in undone.err


def test_trials_of_separate_runs_are_checked_separately(run):
    write_scheme(FROM_VARIABLE)
    run("--sweep", "si_db=-100", draws=1)
    run("--sweep", "si_db=-90", draws=1, variable=0.4)
    assert run("--sweep", "si_db=-90,-100", draws=1, variable=0.4).shares == [0.4, 0.4]


CAPPED = f"min(problem.p_bs_dbm / 100, {FROM_VARIABLE})"


def test_a_refutation_stands_until_the_refuting_trial_is_as_before(run):
    write_scheme(CAPPED)
    both = "--sweep", "p_bs_dbm=10,30"
    assert run(*both, draws=2).shares == [0.1, 0.1, 0.3, 0.3]
    assert run("--sweep", "p_bs_dbm=30", draws=1, variable=0.2).shares == [0.2]
    # The trials at 10 dBm are as before, which says nothing of those at 30 dBm.
    assert run("--sweep", "p_bs_dbm=10", draws=1, variable=0.2).shares == [0.1]
    assert run(*both, "--trust-store", draws=2, variable=0.2).shares == [0.1, 0.1, 0.2, 0.2]
    undone = run(*both, draws=2)
    assert undone.shares == [0.1, 0.1, 0.3, 0.3]
    assert "(4 from the store)" in undone.err


@pytest.mark.parametrize("powers", [(10, 30, 15), (10, 11, 12, 13, 14, 15, 16, 30)])
def test_a_change_at_one_sweep_point_is_found(run, powers):
    write_scheme(CAPPED)
    sweep = "--sweep", "p_bs_dbm=" + ",".join(map(str, powers))
    run(*sweep, draws=1)
    assert run(*sweep, draws=1, variable=0.2).shares == [min(each / 100, 0.2) for each in powers]
    assert run(*sweep, draws=1, variable=0.2).solves == min(len(powers), 6)


def test_a_valid_trial_is_checked_rather_than_an_infeasible_one(run):
    write_scheme(FROM_VARIABLE, "if not self.draw: raise fdbench.Infeasible('no')")
    run()
    assert run(variable=0.4).shares == [0.4, 0.4]


def repoint_link():
    Path("latest").unlink()
    Path("latest").symlink_to("new")


UNWATCHED = {
    "a link": ("float((Path('latest').resolve() / 'share').read_text())", repoint_link),
    "a child process": (
        "float(subprocess.check_output(['cat', 'old/share']))",
        lambda: Path("old/share").write_text("0.4"),
    ),
    "an optional import": (
        "0.4 if importlib.util.find_spec('faster') else 0.5",
        lambda: Path("faster.py").touch(),
    ),
}


@pytest.mark.workers
@pytest.mark.parametrize("way", UNWATCHED)
def test_a_change_that_no_record_shows(run, way):
    share, change = UNWATCHED[way]
    for folder, value in ("old", "0.5"), ("new", "0.4"):
        Path(folder).mkdir()
        Path(folder, "share").write_text(value)
    Path("latest").symlink_to("old")
    write_scheme(share)
    assert run(draws=2).shares == [0.5, 0.5]
    change()
    assert run(draws=2).shares == [0.4, 0.4]


@pytest.mark.workers
@pytest.mark.parametrize("share", ["random.random()", "AT_IMPORT"])
def test_a_scheme_that_does_not_repeat_itself_still_resumes(run, share):
    write_scheme(share)
    first, resumed = run(draws=2), run()
    assert resumed.shares[:2] == first.shares
    warning, count = resumed.err.splitlines()
    assert "could not be checked, because it does not repeat itself" in warning
    assert "(2 from the store)" in count


@pytest.mark.workers
def test_a_scheme_that_depends_on_its_earlier_trials_still_resumes(run):
    write_scheme("SEEDED.random()", "if not self.draw: raise fdbench.Infeasible(SEEDED.random())")
    first, resumed = run(), run()
    assert resumed.shares == first.shares
    assert "could not be checked" in resumed.err


def test_an_outside_program_is_checked(run):
    write_scheme(0.5)
    Path("program.py").write_text(
        "import os, sys, numpy as np\n"
        f"share = {FROM_VARIABLE}\n"
        "np.savez(sys.argv[-1], tau=share, modes=[0, 0], w=np.zeros((4, 2)), p_ul=[0, 0])"
    )
    scheme = f"command:format=npz:run={sys.executable} program.py"
    assert run(scheme=scheme, draws=2).shares == [0.5, 0.5]
    assert run(scheme=scheme, draws=2, variable=0.4).shares == [0.4, 0.4]
