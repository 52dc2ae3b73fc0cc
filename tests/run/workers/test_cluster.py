"""Against a real Dask scheduler and two workers on loopback."""

import json
import shutil
import subprocess
import sys

import psutil
import pytest

from support import MISFITS, ROOT, TINY, logged, refused, rows_of, start_fdbench, wait_until

pytestmark = pytest.mark.workers


@pytest.fixture
def dask(tmp_path, monkeypatch):
    """The scheduler's address and the workers' processes."""
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "1")
    file, processes = tmp_path / "scheduler.json", []

    def start(role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--host", "127.0.0.1"]
        command += [
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            file,
        ]
        processes.append(
            subprocess.Popen([*command, *arguments], cwd=tmp_path, stderr=subprocess.DEVNULL)
        )

    start("scheduler", "--port", "0")
    # One worker is a plain process, and the other a nanny's daemon.
    for nanny in "--no-nanny", "--nanny":
        start("worker", nanny, "--nthreads", "1", "--local-directory", tmp_path)
    try:
        assert wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield json.loads(file.read_text())["address"], processes[1:]
    finally:
        for process in processes:
            children = psutil.Process(process.pid).children(True) if process.poll() is None else []
            for each in process, *children:
                each.kill()
            process.wait()


def test_a_system_of_each_model_travels_with_its_trials(cli, dask):
    command = "compare", "--plugin", ROOT / "tests" / "outside_system.py", *TINY, "--draws", 2
    command += (
        "--scenario",
        "repeater",
        "--set",
        "rate_floor=0",
        "--schemes",
        "repeating",
        "--format",
        "json",
    )
    there, here = (
        rows_of(cli(*command, *where)) for where in (("--scheduler", dask[0]), ("--debug",))
    )
    assert 0 < there[1]["sum_rate"] == here[1]["sum_rate"]
    command = "compare", "--plugin", ROOT / "tests" / "network_plugin.py", "--scenario", "small"
    command += "--set", "attenuated=true", "--draws", 1, "--format", "json"
    there, here = (
        rows_of(cli(*command, *where)) for where in (("--scheduler", dask[0]), ("--debug",))
    )
    assert 0 < there[1]["sum_rate"] == here[1]["sum_rate"]


def test_a_killed_worker_changes_no_rate(cli, dask, tmp_path):
    address, (doomed, _) = dask
    plugin, log = shutil.copy(MISFITS, tmp_path / "travelling.py"), tmp_path / "log"
    schemes = f"quick:fault=seeded:sleep=0.25:log={log},"
    schemes += "quick:fault=hang:on_draw=3,quick:fault=segfault:on_draw=5"
    arguments = (
        "compare",
        *TINY,
        "--schemes",
        schemes,
        "--draws",
        8,
        "--timeout",
        2,
        "--format",
        "json",
    )

    def doomed_is_working():
        children = {child.pid for child in psutil.Process(doomed.pid).children()}
        return any(pid in children for _, pid in logged(log))

    with start_fdbench(*arguments, "--plugin", plugin, "--scheduler", address) as process:
        assert wait_until(doomed_is_working)
        plugin.unlink()  # the workers get its text from the client, not from the disk
        doomed.kill()
        assert len(logged(log)) < 8
        remote = json.loads(process.communicate(timeout=200)[0])["rows"]
    local = rows_of(cli(*arguments, "--plugin", MISFITS))
    assert [(row["status"], row["sum_rate"]) for row in remote] == [
        (row["status"], row["sum_rate"]) for row in local
    ]
    assert sorted(row["status"] for row in remote if row["status"] != "ok") == ["error", "timeout"]


def test_a_trial_that_kills_every_worker_costs_one_row(cli, dask, tmp_path):
    """As running out of memory would. The nanny starts its worker anew."""
    # Not os.getppid(): once the worker is dead, that is a process from outside this test.
    kill_worker = "os.kill(multiprocessing.parent_process().pid, 9)"
    fatal = f"(self.power if self.draw else {kill_worker} or time.sleep(60))"
    plugin = tmp_path / "fatal.py"
    plugin.write_text(MISFITS.read_text().replace("self.power", fatal) + "import multiprocessing\n")
    command = "compare", *TINY, "--plugin", plugin, "--schemes", "quick", "--draws", 2
    result = cli(*command, "--format", "json", "--scheduler", dask[0])
    assert [(row["status"], row["message"]) for row in rows_of(result)] == [
        ("error", "every Dask worker that took this trial died"),
        ("ok", ""),
    ]


def test_a_bad_address_is_refused(cli):
    assert refused(
        cli("compare", "--scheduler", "no-such-protocol://127.0.0.1"), "cannot reach the scheduler"
    )


def test_a_workers_own_copy_of_a_file_is_never_served_as_the_clients(
    cli, dask, tmp_path, monkeypatch
):
    """The workers run in another folder than the client."""
    (tmp_path / "client").mkdir()
    (tmp_path / "power.txt").write_text("0.25")
    (tmp_path / "client" / "power.txt").write_text("0.5")
    source = MISFITS.read_text().replace("self.power", "float(open('power.txt').read())")
    (plugin := tmp_path / "client" / "mine.py").write_text(source)
    monkeypatch.chdir(tmp_path / "client")
    arguments = "compare", *TINY, "--plugin", plugin, "--schemes", "quick", "--draws", 2
    arguments += "--store", tmp_path / "s.db", "--format", "json"
    remote = cli(*arguments, "--scheduler", dask[0])
    assert "a worker has another copy" in remote.err
    local = cli(*arguments)
    assert "power.txt has changed" in local.err
    assert rows_of(local)[0]["sum_rate"] > rows_of(remote)[0]["sum_rate"]
