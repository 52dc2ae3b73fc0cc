"""A caveat goes wherever its numbers go, and advice is given only where it applies."""

import dataclasses
import json
import shutil
import subprocess

import pytest

import fdbench
from fdbench.report import Table
from fdbench.run import runner
from misfits import Quick
from support import MISFITS, TINY

QUICK = ("compare", "--plugin", MISFITS, *TINY, "--set", "rate_floor=0", "--debug")


def words(text):
    return " ".join(text.split())


def printed(latex):
    return "\n".join(line for line in latex.splitlines() if not line.startswith("%"))


def test_the_sum_rate_problem_is_named_in_every_form(cli, tmp_path):
    caveat = "Given the sum-rate problem, having no design for energy-efficiency: quick, hd."
    store, out = tmp_path / "s.db", tmp_path / "out"
    command = *QUICK, "--schemes", "quick,hd", "--objective", "energy-efficiency", "--draws", 2
    advice = "With --form best, these design for energy-efficiency: hd."
    assert advice in cli(*command, "--verbose").out
    for name in "table", "json", "csv", "markdown", "latex":
        assert caveat in words(printed(cli(*command, "--format", name, "--store", store).out))
    cli("report", store, "--out", out, "--only", "main")
    for name in "summary.tex", "paired.tex", "cdf.csv", "index.html":
        assert caveat in printed((out / name).read_text())
    with fdbench.load(store) as results:
        assert caveat in words(results.plot().get_supxlabel())
        assert set(results.to_frame()["caveats"]) == {caveat}


@pytest.mark.parametrize(
    ("scenario", "what", "others"),
    [
        ("ris", "the surface", "ris-random, ris-joint"),
        ("sensing", "the targets", "sensing-sca, sensing-split"),
    ],
)
def test_schemes_that_ignore_a_system_are_named(cli, scenario, what, others):
    command = *QUICK, "--scenario", scenario, "--schemes", "hd,quick", "--draws", 1
    out = words(cli(*command).out)
    assert f"These schemes ignore {what}: hd." in out
    assert f"may ignore {what}, since their problem_types do not name it: quick." in out
    assert f"These schemes design for {what}: {others}." in words(cli(*command, "--verbose").out)


def test_an_interrupted_extension_renames_nothing_and_says_that_it_is_unfinished(
    cli, tmp_path, monkeypatch
):
    store, out = tmp_path / "s.db", tmp_path / "out"
    command = "compare", "--plugin", MISFITS, *TINY, "--schemes", "quick", "--store", store
    report = "report", store, "--out", out, "--only", "main"

    def interrupt(*_):
        raise KeyboardInterrupt

    cli(*command, "--draws", 2)
    cli(*report)
    before = {name: (out / name).read_text() for name in ("summary.tex", "cdf.csv")}
    with monkeypatch.context() as patch:
        patch.setattr(runner._Run, "_keep", interrupt)
        assert cli(*command, "--draws", 5).code == 130
    cli(*report)
    assert {name: (out / name).read_text() for name in before} == before
    for name in before:
        text = printed((out / f"unfinished2-{name}").read_text())
        assert "Unfinished: 3 of 5 trials are still missing." in text
    cli(*command, "--draws", 5)
    cli(*report)
    assert "5/5" in (out / "summary.tex").read_text()
    assert not list(out.glob("unfinished*"))


def test_floors_are_blamed_only_if_there_are_any():
    class GivesUp(fdbench.Scheme):
        name = "gives-up"

        def solve(self, problem):
            raise fdbench.Infeasible("no")

    for floor in 0, 1:
        table = repr(fdbench.compare(GivesUp, set={"rate_floor": floor}, draws=1, debug=True))
        assert ("rate_floor=0 compares" in words(table)) == bool(floor)


def test_gains_are_said_to_be_over_the_baseline_alone(cli):
    command = *QUICK, "--schemes", "fdugft:max_iterations=1,hd", "--draws", 1
    assert "short of what its design allows. For" in words(cli(*command).out)
    over_it = cli(*command, "--baseline", "fdugft:max_iterations=1")
    assert "short of what its design allows, which inflates the gains." in words(over_it.out)


def test_bench_gives_no_change_against_another_cell(cli, tmp_path):
    cell, saved = tmp_path / "cell.toml", tmp_path / "saved.json"
    command = "bench", "--plugin", MISFITS, "--scenario", cell, "--objective", "sum-rate"
    cell.write_text("rate_floor = 0")
    cli(*command, "--schemes", "quick", "--save", saved)
    assert json.loads(saved.read_text())["benchmarks"]
    cell.write_text("rate_floor = 0\nnoise_ul_dbm = -105")
    result = cli(*command, "--against", saved)
    assert result.code == 1
    assert "another noise_ul_dbm" in words(result.out)
    assert "OTHER CELL" in result.out
    assert "%" not in result.out


def latex(label, math=False):
    return Table("title", ["scheme", "rate"], [[label, "1"]]).latex(math)


LABELS = ["Δ Ω ≥ µ ρ² Α é ß ≈ ∞ → 10⁻³ ½ « ą 中", r"$\frac{\alpha}{2} ≥ Δ_\mathrm{SI} \log x$ %"]


def test_symbols_become_commands():
    assert r"$\Delta$ $\Omega$ $\geq$ $\mu$ $\rho$${}^{2}$" in latex(LABELS[0])
    assert r"\frac{\alpha}{2} {\geq} {\Delta}_\mathrm{SI}" in latex(LABELS[1], math=True)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_labels_compile_under_pdflatex(tmp_path):
    tables = "\n\n".join(latex(label, math) for label in LABELS for math in (False, True))
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "page.tex").write_text(f"{preamble}\n{tables}\n\\end{{document}}", "utf-8")
    command = "pdflatex", "-interaction=nonstopmode", "page.tex"
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert ended.returncode == 0, ended.stdout


@pytest.mark.parametrize(
    "label", [r"$\input{x}$", r"$\include{x}$", r"$\text{\write18{x}}$", r"$\operatorname{\read}$"]
)
def test_mathematics_lets_no_other_command_through(label):
    with pytest.raises(fdbench.InputError, match="as mathematics"):
        latex(label, math=True)


def test_a_line_break_in_a_label_stays_one():
    results = fdbench.compare("hd", draws=2, debug=True)
    assert results.plot(x_label="first\nsecond").axes[0].get_xlabel() == "first\nsecond"


class Failing(Quick):
    name = "failing"
    fault: str = "infeasible"


class Least(fdbench.Objective):
    name = "least"
    maximise = False


@pytest.mark.parametrize(
    ("scheme", "options"),
    [
        (Failing, {"sweep": {"rate_floor": [1, 2]}}),
        (Quick, {"sweep": {"rate_floor": [90, 99]}}),
        (Failing, {"scenario": "sensing"}),
        (Failing, {"objective": Least}),
    ],
)
def test_dropping_the_floors_is_not_advised_where_it_cannot_help(scheme, options):
    results = fdbench.compare(scheme, draws=1, debug=True, **options)
    assert {row["status"] for row in results.rows} <= {"infeasible", "invalid"}
    assert "rate_floor=0" not in results.text() + results.text(verbose=True) + str(results.rows)


def test_the_flag_for_the_best_form_is_not_advised_where_an_option_overrides_it(cli):
    out = cli(*QUICK, "--schemes", "fdugft:max_iterations=1:form=published", "--draws", 1).out
    assert "For a stronger optimiser, set the option form=best." in words(out)


class Stepping(Quick):
    name = "stepping"
    replayed: bool | None = None

    def solve(self, problem):
        return dataclasses.replace(super().solve(problem), replayed=self.replayed)


def test_times_say_whose_steps_were_not_replayed(tmp_path):
    def compare(**schemes):
        schemes = {label: Stepping(replayed=value) for label, value in schemes.items()}
        sweep = {"p_bs_dbm": [10, 20]}
        return fdbench.compare(schemes, set={"rate_floor": 0}, sweep=sweep, draws=1, debug=True)

    results = compare(mine=False, theirs=True, other=None)
    page = results.report(tmp_path, {"only": []}).read_text("utf-8")
    texts = [results.text(), page, printed((tmp_path / "summary.tex").read_text())]
    texts += [results.plot(name).get_supxlabel() for name in ("time", "time-all")]
    for text in texts:
        assert words(text).count("The steps of mine are stated afresh") == 1
        assert "replayable = True" in words(text)
    assert "afresh" not in results.plot().get_supxlabel()
    assert "afresh" not in compare(mine=False, other=None).text(verbose=True)
