import csv
import json
import re

import numpy as np
import pytest
from PIL import Image
from scipy import stats

from fdbench.report.statistics import estimate
from fdbench.report.tables.table import Table
from support import MISFITS

NASTY = "=cmd|'x' <script>alert(1)</script> $\\input{a}$ 50% [red]_b\x1b[2J"


def test_the_interval_is_students():
    values = np.array([1.0, 4.0, 2.0, 7.0, 3.0, 3.0])
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert estimate(values).margin == pytest.approx((high - low) / 2)
    assert estimate(values, np.zeros(6)).margin == estimate(values).margin
    assert estimate(values[:1]).margin is None


def test_draws_of_one_layout_count_once():
    values = np.array([1.0, 4.0, 2.0, 7.0, 3.0, 3.0])
    by_layout = estimate(values, np.array([0, 0, 1, 1, 2, 2]))
    assert by_layout.margin == pytest.approx(estimate(values.reshape(3, 2).mean(axis=1)).margin)


def test_text_stays_text_in_every_form():
    table = Table(NASTY, ["name", "n"], [[NASTY, "1"], ["雷" * 30 + " " + "雷" * 30, "2"]], [NASTY])
    assert "\x1b" not in table.terminal()
    assert "[red]_b" in table.terminal()
    assert all(len(line) + line.count("雷") <= 80 for line in table.terminal().splitlines())
    assert r"\$\textbackslash{}input\{a\}\$ 50\% {[}red{]}\_b" in table.latex()
    assert r"=cmd\|'x' &lt;script&gt;" in table.markdown()
    assert table.csv().splitlines()[1].startswith("'=cmd")


def test_a_report_from_a_store(cli, tmp_path):
    schemes = [
        f'{{name = "quick", label = {json.dumps(NASTY)}}}',
        f'{{name = "quick", label = "_shaky", fault = "raise", on_draw = 1, '
        f"say = {json.dumps(NASTY)}}}",
        '"hd"',
    ]
    (tmp_path / "study.toml").write_text(
        f"title = {json.dumps(NASTY)}\nplugins = [{json.dumps(str(MISFITS))}]\ndraws = 3\n"
        f"schemes = [{', '.join(schemes)}]\n[sweep]\np_bs_dbm = [26, 10]\n"
    )
    summary = json.loads(
        cli("run", tmp_path / "study.toml", "--store", tmp_path / "s.db", "--format", "json").out
    )["summary"]
    out = tmp_path / "deep" / "report"
    assert cli("report", tmp_path / "s.db", "--out", out).code == 0

    page = (out / "index.html").read_text()
    assert "<script" not in page
    assert "ZeroDivisionError: =cmd|&#39;x&#39; &lt;script&gt;" in page
    assert all(source.startswith("data:") for source in re.findall(r'src="([^"]*)', page))
    assert all((out / link).exists() for link in re.findall(r'href="([^"#]+)', page))
    stems = {path.stem for path in out.glob("*.png")}
    per_point = {
        f"{kind}-point{i}"
        for kind in ("cdf", "draws", "convergence", "feasibility", "time")
        for i in (0, 1)
    }
    assert stems == {"sweep-p_bs_dbm", "failed-p_bs_dbm", "time-all", "modes", "layout", *per_point}
    for stem in stems - {"time-all"}:
        assert b"/MediaBox [ 0 0 252 " in (out / f"{stem}.pdf").read_bytes()  # 3.5 inches
        with Image.open(out / f"{stem}.png") as image:
            assert image.width == 1050

    with (out / "sweep-p_bs_dbm.csv").open() as file:
        (_, *lines) = csv.reader(file)
    assert lines[0][0].startswith("'=cmd")
    expected = [
        [str(x["params"]["p_bs_dbm"]), str(x["mean"]), str(x["ci95"]), "3", "3"]
        for x in summary[::-1]
        if x["scheme"] == "hd"
    ]
    assert [line[1:] for line in lines if line[0] == "hd"] == expected
    assert r"\toprule" in (out / "summary.tex").read_text()
    assert re.search(
        r"\\_shaky & hd & \$-\$\d.* & 0 & \d & [123] ", (out / "paired.tex").read_text()
    )
    assert len((out / "failures.csv").read_text().splitlines()) == 3


def test_a_second_report_removes_its_own_stale_files_and_no_others(cli, tmp_path):
    out, store = tmp_path / "out", tmp_path / "s.db"

    def report(*more):
        cli("compare", "--plugin", MISFITS, "--schemes", "quick", "--store", store, *more)
        return cli("report", store, "--out", out).err, {path.name for path in out.iterdir()}

    assert {"cdf.pdf", "summary.tex"} <= report("--draws", 1)[1]
    (out / ".fdbench-report.json").unlink()  # as the first release left a folder
    for figure in out.glob("*.figure.tex"):
        figure.unlink()
    (out / "mine.pdf").write_text("a figure of my own")
    _, names = report("--draws", 1, "--seed", 1)
    assert {name for name in names if not name.startswith("study")} == {
        "index.html",
        "mine.pdf",
        "references.bib",
        ".fdbench-report.json",
    }

    before = (out / "study1-cdf.csv").read_text()
    notices, later_names = report("--draws", 2)
    assert later_names == names
    assert (out / "study1-cdf.csv").read_text() != before
    assert "Study 1 (quick; 1 draws) is left out" in notices
    assert "is left out" in (out / "index.html").read_text()

    (out / "study2-summary.tex").write_text("edited by hand")
    store.unlink()
    assert {name for name in report("--draws", 1)[1] if name.startswith("study")} == {
        "study2-summary.tex"
    }
