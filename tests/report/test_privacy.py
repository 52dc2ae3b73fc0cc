"""A report names neither the host nor the user."""

import platform
import shutil

import pytest

import fdbench
from fdbench.report.page.privacy import without_names
from support import MISFITS, ROOT, cell


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    folder = tmp_path / "ada_l"
    folder.mkdir()
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("LOGNAME", "ada_l")
    monkeypatch.setattr(platform, "node", lambda: "lab-pc7")
    return folder


def test_no_file_of_a_report_names_the_host_or_the_user(home, tmp_path):
    fdbench.save_problems(home / "cells.npz", [cell(seed=seed, rate_floor=0) for seed in (1, 2)])
    results = fdbench.compare(
        f"quick,quick:fault=raise-unless-file:on_draw=1:say={home}/missing.txt",
        channels=home / "cells.npz",
        plugins=shutil.copy(MISFITS, home),
        debug=True,
    )
    page = results.report(tmp_path / "out", {"only": "main"}).read_text("utf-8")
    assert "--plugin ~/misfits.py" in page
    for path in (tmp_path / "out").iterdir():
        for name in b"ada_l", rb"ada\_l", b"lab-pc7":
            assert name not in path.read_bytes(), path.name
    assert str(home) in results.rows[-1]["message"]


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_the_host_of_an_old_store_is_not_shown(number, tmp_path):
    store = shutil.copy(ROOT / "tests" / "store" / f"format-{number}.db", tmp_path)
    with fdbench.load(store) as results:
        page = results.report(tmp_path, {"only": []}).read_text("utf-8")
    assert "processor=" in page
    assert "host=" not in page


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ('File "/home/bo.k/a.py", line 1', 'File "~/a.py", line 1'),
        ("saved:file=/Users/bo/x.mat", "saved:file=~/x.mat"),
        ("in /nfs/home2/bo.", "in ~."),
        (r"'C:\\Users\\Bo K\\x.py'", r"'~\\x.py'"),
        ("/scratch/ada_l/lab-pc7/x", "/scratch/NAME/NAME/x"),
        ("data/home/x in bit/s/Hz, /rooted", "data/home/x in bit/s/Hz, /rooted"),
    ],
)
def test_paths_of_other_machines_lose_their_names_too(text, shown):
    assert without_names(text) == shown
