"""Helpers shared by the tests."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import fdbench
from fdbench_channels import SmallCell

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"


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
