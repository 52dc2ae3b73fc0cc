"""What Windows and laptops do, simulated on Linux."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import fdbench
from fdbench.api.registry import Registry
from fdbench.api.specs import parse_specs
from fdbench.run.workers import process, worker
from fdbench.run.workers.pools import LocalPool
from fdbench.run.workers.provenance import usable_cores
from support import MISFITS, TINY, fdbench_process, is_running, rows_of, wait_until

pytestmark = pytest.mark.workers

ONE = (*TINY, "--draws", 1, "--format", "json")


def test_without_process_groups_a_timeout_ends_the_program_and_its_files(
    cli, tmp_path, monkeypatch
):
    monkeypatch.setattr(process, "_kill_group", lambda leader: None)
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    (script := tmp_path / "hang.sh").write_text(
        f"sleep 600 &\necho $! $1 > {tmp_path}/started\nwait\n"
    )
    (row,) = rows_of(cli("compare", "--schemes", f"command:run=sh {script}", *ONE, "--timeout", 3))
    pid, problem = (tmp_path / "started").read_text().split()
    assert row["status"] == "timeout"
    assert wait_until(lambda: not is_running(int(pid)), 10)
    assert Path(problem).is_relative_to(tmp_path / "temporary")
    assert not list((tmp_path / "temporary").iterdir())


def test_sleep_is_not_a_timeout(cli, monkeypatch):
    """Both clocks jump by a day while the trial runs."""
    start = time.monotonic()

    def after_sleep(clock):
        return lambda: clock() + 86400 * int(time.monotonic() - start)

    clocks = {name: after_sleep(getattr(time, name)) for name in ("monotonic", "perf_counter")}
    monkeypatch.setattr(worker, "time", SimpleNamespace(**clocks))
    monkeypatch.setattr(time, "time", after_sleep(time.time))
    arguments = "--plugin", MISFITS, "--schemes", "quick:sleep=2.5", "--timeout", 60
    assert rows_of(cli("compare", *arguments, *ONE))[0]["status"] == "ok"


def test_redirected_output_is_utf8_whatever_the_code_page():
    arguments = "compare", "--plugin", MISFITS, "--schemes", "quick:say=雷", *TINY
    ended = fdbench_process(
        *arguments, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="utf-8"
    )
    assert "±" in ended.stdout
    assert "say=雷" in ended.stdout


@pytest.mark.parametrize(
    "run", ['"{folder}/x.exe" "my script, 2.m"', '"{folder}/x.exe"', "{folder}/x.exe", "here.bat"]
)
def test_programs_in_folders_with_spaces_and_in_the_current_one(cli, tmp_path, monkeypatch, run):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "Program Files").mkdir()
    for program in folder / "x.exe", tmp_path / "here.bat":
        program.write_text('#!/bin/sh\necho "$# arguments, first $1"; exit 3\n')
        program.chmod(0o755)
    text = f"command:run={run.format(folder=folder)}"
    assert len(parse_specs(f"{text},hd", Registry())) == 2
    (row,) = rows_of(cli("compare", "--schemes", text, *ONE))
    wanted = "3 arguments, first my script, 2.m" if "script" in run else "2 arguments"
    assert f"exited with code 3: {wanted}" in row["message"]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (3221225477, "0xC0000005 (access violation)"),
        (-1073741571, "stack overflow"),
        (-9, "signal 9"),
        (256, "exit code 256"),
    ],
)
def test_exit_codes_are_named(code, words):
    assert words in fdbench.describe_exit(code)


def test_an_unrelated_pytest_run_imports_nothing_of_fdbench(tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\ndef test_it():\n    assert 'fdbench_pytest' in sys.modules\n"
        "    assert not {'fdbench', 'pydantic'} & set(sys.modules)\n"
    )
    ended = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, check=False
    )
    assert b"1 passed" in ended.stdout, ended.stdout


@pytest.mark.parametrize(("granted", "one"), [("1", True), ("", False), ("9999", False)])
def test_slurm_limits_the_default_number_of_workers(monkeypatch, granted, one):
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    cores = usable_cores()
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", granted)
    assert LocalPool(None).slots == (1 if one else cores)
