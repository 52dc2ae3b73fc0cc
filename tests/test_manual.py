"""The README and the manual show what fdbench really does."""

import math
import re
import shlex
from pathlib import Path

import pytest

import fdbench
from fdbench_sca import Cell, Design, make_solver, start_point
from fdbench_schemes import HalfDuplex
from support import ROOT, blocks_of, cell, value_of


def repeatable(table):
    """Without the times, and without `proposed`, whose path depends on the machine's rounding."""
    lines = [line for line in table.splitlines() if not line.startswith(("proposed", "--"))]
    return re.sub(r"[\d.]+ m?s\b", "", "\n".join(lines)).split()


def words_and_numbers(table):
    """Without the times, and the rule, whose length depends on them."""
    found = []
    for word in re.sub(r"[\d.]+ m?s\b|---+", "", table).split():
        if re.fullmatch(r"[+-]?\d+\.\d+", word):
            found.append(float(word))
        else:
            found.append(int(word) if word.isdecimal() else word)
    return found


def up_to_rounding(shown):
    """Another machine's rounding may move the last digit of a rate, or end a long run earlier."""
    if isinstance(shown, float):
        return pytest.approx(shown, abs=0.05)
    return pytest.approx(shown, rel=0.02) if isinstance(shown, int) else shown


def test_the_tutorial_shows_what_its_commands_print(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (scheme,) = blocks_of("docs/tutorial.md", "python")
    mistaken = scheme.replace("[sends].conj()", "[sends]")
    commands = blocks_of("docs/tutorial.md", "sh")
    printed = []
    for code, command in zip([scheme, mistaken, scheme, scheme], commands, strict=True):
        Path("mine.py").write_text(code)
        result = cli(*shlex.split(command.replace("\\\n", ""))[1:])
        assert result.code == 0
        printed.append(repeatable(result.out))
    assert printed[:3] == list(map(repeatable, blocks_of("docs/tutorial.md", "text")))
    assert Path("report/sweep-si_db.pdf").exists()
    assert blocks_of("README.md", "text")[2] in blocks_of("docs/tutorial.md", "text")[1]


def test_the_readmes_first_table(cli):
    command = blocks_of("README.md", "sh")[0].split("/fdbench ")[-1]
    result = cli(*shlex.split(command))
    assert result.code == 0
    shown = words_and_numbers(blocks_of("README.md", "text")[0])
    assert words_and_numbers(result.out) == list(map(up_to_rounding, shown))


def test_the_readmes_scheme(capsys):
    exec(blocks_of("README.md", "python")[0], {"__name__": "readme"})
    assert repeatable(capsys.readouterr().out) == repeatable(blocks_of("README.md", "text")[1])


def test_the_readmes_network(capsys):
    exec(blocks_of("README.md", "python")[1], {"__name__": "readme"})
    printed = capsys.readouterr().out
    assert printed == blocks_of("README.md", "text")[3]
    snr, si_to_noise = 1000, 0.1
    capacities = 2 * math.log2(1 + snr / (1 + si_to_noise)), math.log2(1 + snr)
    assert re.findall(r"[\d.]+", printed) == [f"{rate:.1f}" for rate in capacities]


def test_the_readmes_links_lead_to_files():
    links = re.findall(r'(?:\]\(|src=")([^)"#]+)', (ROOT / "README.md").read_text("utf-8"))
    assert len(links) > 20
    assert [link for link in links if not (ROOT / link).is_file()] == []


def test_the_gallery_names_every_shipped_study():
    named = set(re.findall(r"`([\w-]+)`", (ROOT / "docs/gallery.md").read_text("utf-8")))
    studies = {path.stem for path in ROOT.glob("scenarios/studies/*.toml")}
    assert len(studies) > 20
    assert studies <= named


def test_the_citation_has_this_version():
    assert f"\nversion: {fdbench.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_examples_in_the_docs_run():
    found = {}
    for page in "plugins", "engine", "checking", "starters":
        for code in blocks_of(f"docs/{page}.md", "python"):
            exec(code, found)
    assert fdbench.judge(found["problem"], found["solution"]).valid
    solution = found["ThreePhases"](solver="native", max_iterations=5).solve(cell())
    assert len(solution.tau) == 3
    assert fdbench.judge(cell(), solution).valid

    # The outsider's bound of docs/engine.md is a true bound, and reaches the optimum of hd.
    problem = cell(objective="max-min", peak_db=3.0, noise_ul_dbm=-70.0, noise_dl_dbm=-70.0)
    design = Design.named("01+10", equal_times=True)
    point = start_point(Cell(problem, robust=False), design)
    step = found["FractionStep"](point, point.cell.goal)
    x = make_solver("clarabel").solve(step.program).x
    assert step.bounds.value == pytest.approx(point.rates)
    assert (step.point_at(x).rates >= step.bounds.at(x) - 1e-6).all()
    ours = value_of(found["Fractional"](solver="native", tolerance=1e-6), problem)
    assert ours == pytest.approx(value_of(HalfDuplex(form="best"), problem), rel=1e-3)
