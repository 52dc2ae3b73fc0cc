import contextlib
import errno
import shutil
import signal
import sqlite3
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import fdbench
from fdbench.report.stored import current_studies
from fdbench.store import locking, sqlite_file
from fdbench.store.trials import Store
from support import (
    MISFITS,
    TINY,
    cell,
    fdbench_process,
    is_running,
    logged,
    refused,
    rows_of,
    start_fdbench,
    wait_until,
)


@pytest.fixture
def study(tmp_path):
    """The arguments of a stored comparison, with a copy of the plugin that a test may edit."""
    plugin = shutil.copy(MISFITS, tmp_path / "plugin.py")

    def arguments(options="", draws=3, store=tmp_path / "store.db"):
        scheme = f"quick:log={tmp_path}/log{options}"
        return (
            "compare",
            "--plugin",
            plugin,
            *TINY,
            "--schemes",
            scheme,
            "--draws",
            draws,
            "--store",
            store,
            "--format",
            "json",
        )

    return arguments


def rates(result):
    return [row["sum_rate"] for row in rows_of(result)]


def stored_trials(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        return database.execute("SELECT count(*) FROM trials").fetchone()[0]


def test_only_what_is_missing_runs(cli, study, tmp_path):
    first = rows_of(cli(*study()))
    assert rows_of(cli(*study())) == first
    assert rows_of(cli(*study(draws=5)))[:3] == first
    cli(*study(), "--sweep", "si_db=-130,-50")  # the first point is the scenario's own
    solved = [*range(5), *range(3)]
    checked = [0, 0, 0]  # by each of the three later runs
    assert sorted(draw for draw, _ in logged(tmp_path / "log")) == sorted(solved + checked)
    both = cli(*study(options=",hd"))
    assert "(3 from the store)" in both.err
    assert sorted(path.name for path in tmp_path.glob("store*")) == ["store.db"]


@pytest.mark.workers
@pytest.mark.parametrize("change", ["option", "problem", "objective", "code", "helper"])
def test_a_change_is_never_served_stale_results(cli, study, tmp_path, change):
    plugin, helper = tmp_path / "plugin.py", tmp_path / f"helper_{change}.py"
    helper.write_text("X = 1\n")
    plugin.write_text(f"import {helper.stem}\n" + plugin.read_text())
    before = rates(cli(*study()))
    if change == "code":
        plugin.write_text(plugin.read_text().replace("[0.5, 0.5]", "[0.4, 0.6]"))
    if change == "helper":
        helper.write_text("X = 2\n")
    flags = {"problem": ("--set", "p_bs_dbm=20"), "objective": ("--objective", "max-min")}
    after = rates(cli(*study(":power=0.5" * (change == "option")), *flags.get(change, ())))
    assert len(logged(tmp_path / "log")) == 6
    assert (after != before) == (change in ("option", "problem", "code"))


@pytest.mark.workers
@pytest.mark.parametrize("blow", [signal.SIGINT, 9])
def test_a_broken_off_run_resumes_to_the_same_rates(cli, study, tmp_path, blow):
    arguments = study(":fault=seeded:sleep=0.1", draws=30)
    with start_fdbench(
        *arguments, "--jobs", 2, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        assert wait_until(lambda: len(logged(tmp_path / "log")) >= 10)
        process.send_signal(blow)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if blow == signal.SIGINT else -9)
    begun, kept = logged(tmp_path / "log"), stored_trials(tmp_path / "store.db")
    assert wait_until(lambda: not any(is_running(pid) for _, pid in begun))
    assert 0 < kept < 30
    resumed = rates(cli(*arguments))
    assert len(logged(tmp_path / "log")) == len(begun) + 30 - kept + 1  # one is the check
    assert resumed == rates(cli(*study(":fault=seeded", draws=30, store=tmp_path / "unbroken.db")))


def test_failed_rows_are_kept_until_retried(cli, study, tmp_path):
    arguments = study(f":fault=raise-unless-file:on_draw=1:say={tmp_path}/needed")
    assert cli(*arguments).code == 1
    (tmp_path / "needed").touch()
    assert cli(*arguments).code == 1
    assert cli(*arguments, "--retry-failed", "--trust-store").code == 0
    assert sorted(draw for draw, _ in logged(tmp_path / "log")) == [0, 0, 1, 1, 2]


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("PRAGMA user_version = 99", "store format 99"),
        ("PRAGMA application_id = 0", "not an fdbench store"),
        (None, "not an fdbench store"),
    ],
)
def test_a_newer_or_foreign_file_is_refused_untouched(cli, study, tmp_path, statement, words):
    path = tmp_path / "store.db"
    if statement:
        Store(path).close()
        with contextlib.closing(sqlite3.connect(path)) as database:
            database.execute(statement)
    else:
        path.write_text("a thesis")
    before = path.read_bytes()
    assert refused(cli(*study()), words)
    assert refused(cli("report", path, "--out", tmp_path / "report"), words)
    assert path.read_bytes() == before
    assert list(tmp_path.glob("store*")) == [path]


def test_a_second_writer_is_refused_but_a_reader_is_not(cli, study, tmp_path):
    cli(*study())
    with Store(tmp_path / "store.db"):
        assert refused(cli(*study()), "another run is writing")
        with Store(tmp_path / "store.db", write=False) as reader:
            assert len(current_studies(reader)) == 1
    assert cli(*study()).code == 0


@pytest.mark.workers
def test_a_full_disk_loses_nothing(cli, study, tmp_path):
    resource = pytest.importorskip("resource")

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    ended = fdbench_process(*study(draws=200), preexec_fn=limit_file_size)
    assert ended.returncode == 2
    assert "the disk may be full" in ended.stderr
    assert "Traceback" not in ended.stderr
    kept = stored_trials(tmp_path / "store.db")
    assert kept > 0
    assert f"200/200 trials ({kept} from the store)" in cli(*study(draws=200)).err


def test_a_report_leaves_out_studies_that_a_later_one_covers(cli, study, tmp_path):
    for arguments in study(), (*study(), "--seed", 1), study(",hd", draws=4):
        cli(*arguments)
    with Store(tmp_path / "store.db", write=False) as store:
        assert [found.number for found in current_studies(store)] == [3, 2]


def test_format_1_opens_whole(cli, tmp_path):
    """format-1.db holds `compare --schemes hd,fdugft:max_iterations=3 --draws 2` on a tiny cell."""
    path = shutil.copy(Path(__file__).with_name("format-1.db"), tmp_path)
    with Store(Path(path), write=False) as store:
        (found,) = current_studies(store)
        (environment,) = store.environments(found.number)
        assert environment["packages"]["fdbench"] == "0.1.0"
        rows = list(found.rows())
        assert [(row.draw, row.status) for row in rows] == [
            (0, "ok"),
            (0, "ok"),
            (1, "ok"),
            (1, "ok"),
        ]
        solution = found.solution(found.all_samples()[1], 0)
    assert fdbench.judge(cell(si_db=-130.0), solution).ul_rates == pytest.approx(rows[1].ul_rates)
    assert len(solution.trace) == 4
    assert cli("compare", "--schemes", "hd", "--draws", 1, "--store", path).code == 0
    assert stored_trials(path) == 5


def dump(path, table):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return database.execute(f"SELECT * FROM {table}").fetchall()


def test_the_migration_from_format_1_keeps_every_value(tmp_path):
    old = Path(__file__).with_name("format-1.db")
    path = Path(shutil.copy(old, tmp_path))
    Store(path, write=False).close()
    assert path.read_bytes() == old.read_bytes()
    before = {
        table: dump(path, table) for table in ("environments", "studies", "entries", "trials")
    }
    Store(path).close()
    before["trials"] = [(*trial, 0, 0) for trial in before["trials"]]
    before["studies"] = [(*study, "{}") for study in before["studies"]]
    assert {table: dump(path, table) for table in before} == before
    assert dump(path, "pragma_user_version") == [(5,)]


def test_format_2_opens_whole(tmp_path):
    """format-2.db holds `compare --schemes hd --draws 2` on a tiny cell."""
    path = Path(shutil.copy(Path(__file__).with_name("format-2.db"), tmp_path))
    with Store(path) as store:
        (found,) = current_studies(store)
        row, _ = found.rows()
        solution = found.solution(found.all_samples()[0], 0)
        ((_, _, inputs, _),) = store.origins_of(found.number)
        assert store.input(inputs)[1].kind == "module"
    assert fdbench.judge(cell(si_db=-130.0), solution).sum_rate == pytest.approx(row.sum_rate)


@pytest.mark.parametrize(
    ("kind", "mode"), [("ext4", "wal"), ("nfs4", "delete"), ("lustre", "delete")]
)
def test_a_network_file_system_gets_no_wal(tmp_path, monkeypatch, kind, mode):
    mounts = [
        SimpleNamespace(mountpoint="/", fstype="nfs", opts="rw"),
        SimpleNamespace(mountpoint=str(tmp_path), fstype=kind, opts="rw"),
    ]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: mounts)
    with contextlib.closing(sqlite_file.connect(tmp_path / "s.db", write=True)) as database:
        assert database.execute("PRAGMA journal_mode").fetchone() == (mode,)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_there_is_still_one_writer(cli, study, tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(code, "no locks here")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    with locking.sole_writer(tmp_path / "store.db"):
        assert refused(cli(*study()), "another run is writing", "delete", "store.db.lock")
    assert cli(*study()).code == 0


def test_closed_results_hold_no_file(tmp_path):
    with fdbench.compare("hd", draws=1, store=tmp_path / "s.db") as results:
        assert results.rows[0]["status"] == "ok"
    assert not [each for each in psutil.Process().open_files() if str(tmp_path) in each.path]
    assert [path.name for path in tmp_path.iterdir()] == ["s.db"]


def test_format_3_opens_whole(tmp_path):
    """format-3.db holds `repeating` of outside_system.py, under the objective `watts`."""
    with fdbench.load(shutil.copy(Path(__file__).with_name("format-3.db"), tmp_path)) as results:
        solved, failed = results.rows
        solution = results.solution(solved)
        assert results.plot().axes[0].get_xlabel() == "Power"
        assert (results.summary[0]["unit"], results.summary[0]["maximise"]) == ("W", False)
    assert (solved["value"], failed["value"]) == (pytest.approx(2 * 10**-0.7), None)
    assert (solution.sic_order.tolist(), solution.extras["tag"].tolist()) == (
        [[1, 0]],
        [1j, 1 + 1j],
    )


def test_format_4_opens_whole(tmp_path):
    """format-4.db holds a scheme in dB on `ris`, run twice with another share of the time."""
    path = Path(shutil.copy(Path(__file__).with_name("format-4.db"), tmp_path))
    with fdbench.load(path) as results:
        assert [row["tau"] for row in results.rows if row["scheme"] == "mine"] == [[0.25], []]
        assert results.rows[2]["value"] == -30
        assert results.summary[0]["caveats"][1] == "These schemes ignore the surface: hd."
    with Store(path) as store:
        ((reason, trial),) = store.refutations().values()
    assert ("gave another tau" in reason, trial) == (True, None)


def test_format_5_opens_whole(tmp_path):
    """format-5.db holds `hd` on `native`, and a scheme that was run again with another share."""
    path = Path(shutil.copy(Path(__file__).with_name("format-5.db"), tmp_path))
    with fdbench.load(path) as results:
        found = [(row["scheme"], row["tau"], row["replayed"]) for row in results.rows]
    assert found == [("mine", [0.25], None), ("hd", [0.5, 0.5], True)]
    with Store(path) as store:
        ((_, trial),) = store.refutations().values()
        assert store.solution(trial).tau.tolist() == [0.5]
