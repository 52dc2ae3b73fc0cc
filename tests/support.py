"""Helpers shared by the tests."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

import fdbench
from fdbench_channels import SmallCell
from fdbench_objectives import EnergyEfficiency

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
MISFITS = ROOT / "tests" / "misfits.py"
TINY = ("--set", "antennas=4", "--set", "ul_users=2", "--set", "dl_users=2")


def cell(antennas=4, ul_users=2, dl_users=2, seed=0, delta=0.0, **fields):
    """A seeded small cell; `fields` are those of Problem."""
    model = SmallCell(
        antennas=antennas, ul_users=ul_users, dl_users=dl_users, delta=delta, upsilon=0.7
    )
    return model.draw(seed, 0).replace(**fields)


def case(name, objective="sum-rate"):
    """A reference cell from tests/cases."""
    with np.load(CASES / f"{name}.npz") as file:
        return fdbench.Problem(**file, objective=objective)


def fdbench_process(*arguments, **options):
    """Run the command line in a new process. The `cli` fixture is faster where it will do."""
    command = [sys.executable, "-m", "fdbench", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def value_of(scheme, problem):
    """The judged objective of a scheme's solution, which must be valid."""
    return objective_value(problem, scheme.solve(problem))


def rows_of(result):
    """The rows that a command printed with --format json."""
    return json.loads(result.out)["rows"]


def refused(result, *words):
    """Whether a command refused its input in one line that has these words."""
    assert result.code == 2, result
    assert result.out == ""
    (line,) = [line for line in result.err.splitlines() if line.startswith("error: ")]
    assert all(word in line for word in words), line
    return "Traceback" not in result.err


def wait_until(condition, seconds=60):
    """Whether the condition came true before a generous deadline."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def start_fdbench(*arguments, **options):
    command = [sys.executable, "-m", "fdbench", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def logged(path):
    """The (draw, process) of each trial that the scheme `quick:log=PATH` has begun."""
    lines = path.read_text().splitlines() if path.exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def blocks_of(page, language):
    """The code blocks of a Markdown page."""
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def fault(name):
    """A small generated file from tests/faults."""
    return ROOT / "tests" / "faults" / name


HARDWARE = {
    "si_db": -75.0,
    "digital_db": 30.0,
    "tx_distortion_db": -35.0,
    "rx_distortion_db": -40.0,
    "user_tx_distortion_db": -28.0,
    "user_rx_distortion_db": -30.0,
    "g_si_reverse": "transpose",
}


def objective_value(problem, solution):
    """The judged objective of a solution, which must be valid."""
    verdict = fdbench.judge(problem, solution)
    assert verdict.valid, verdict.violations
    if problem.objective == "energy-efficiency":
        return EnergyEfficiency(**problem.objective_options).value(problem, solution, verdict)
    return verdict.min_rate if problem.objective == "max-min" else verdict.weighted_sum_rate
