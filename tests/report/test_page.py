"""The page's sentence of the result, its citations, and the choice of a study."""

import html
import re
import shutil

import pytest

import fdbench
from fdbench.run import runner
from misfits import Quick
from scripted import Power, scripted
from support import MISFITS, ROOT, refused

NO_FIGURE = {"only": []}


def sentence(results, folder):
    page = results.report(folder, NO_FIGURE).read_text("utf-8")
    (found,) = re.findall(r'class="conclusion">(.*)</p>', page)
    return html.unescape(found)


SENTENCES = {
    "Over 3 draws, a has the highest mean score, 13.00 W, and leads b by 2.00 ± 0.00 W.": {
        "b": [[10, 11, 12]],
        "a": [[12, 13, 14]],
    },
    "Over 2 draws, a has the highest mean score, 13.00 W, but its lead of 2.00 ± 12.71 W over b "
    "is within the 95% interval.": {"a": [[12, 14]], "b": [[11, 11]]},
    "Over 2 draws, a has the highest mean score, 13.00 W, and leads b by 1.00 ± 0.00 W, but its "
    "lead over another scheme is within the 95% interval.": {
        "a": [[13, 13]],
        "b": [[12, 12]],
        "c": [[2, 20]],
    },
    "Over 1 draw, a has the highest mean score, 12.00 W, and leads b by 1.00 W; one draw gives no "
    "interval.": {"a": [[12]], "b": [[11]]},
    "Over 2 draws, a and b tie for the highest mean score, 12.00 W, to within 0.1%.": {
        "a": [[12.001, 12.001]],
        "b": [[12, 12]],
    },
    "Over 2 draws, the mean score of a is 12.00 ± 0.00 W; b solved no draw.": {
        "a": [[12, 12]],
        "b": [[None, None]],
    },
    "No draw was solved, so there is no mean.": {"a": [[None, None]]},
    "Over 2 draws a point, a has the highest mean score at all 2 points, and leads the next by "
    "1.00 to 6.00 W, but at 1 of the 2 points the lead is within a 95% interval; a failed draw "
    "counts as zero.": {"a": [[12, 12], [12, 12]], "b": [[11, 11], [12, None]]},
    "Over 2 draws a point, a has the highest mean score at BS power limit = 10 to 12 dBm, and b at "
    "BS power limit = 14 dBm, with a tie to within 0.1% at BS power limit = 13 dBm.": {
        "a": [[14, 14], [13, 13], [12, 12], [11, 11], [10, 10]],
        "b": [[11, 11]] * 5,
    },
    "Over 2 draws a point, the mean score of a ranges from 10.00 ± 0.00 W (BS power limit = 11 "
    "dBm) to 14.00 ± 0.00 W (BS power limit = 10 dBm).": {"a": [[14, 14], [10, 10]]},
    "Over 3 draws, b has the lowest median power, 10.00 W, and leads a by 2.00 W; a median needs "
    "six independent draws for an interval; a failed draw ranks last.": {
        "a": [[12, 12, None]],
        "b": [[10, 10, 90]],
        "objective": Power,
    },
    "Over 6 draws, b has the lowest median power, 10.00 W, and leads a by 2.00 [2.00, inf] W; c "
    "failed half or more of the draws; a failed draw ranks last.": {
        "a": [[12, 12, 12, 12, 12, None]],
        "b": [[10, 10, 10, 10, 10, 90]],
        "c": [[1, 1, 1, None, None, None]],
        "objective": Power,
    },
    "No scheme solved over half of the draws, so there is no median.": {
        "a": [[12, None]],
        "b": [[None, 10]],
        "objective": Power,
    },
}


@pytest.mark.parametrize("expected", SENTENCES, ids=range(len(SENTENCES)))
def test_the_sentence_claims_what_the_numbers_show(expected, tmp_path):
    assert sentence(scripted(**SENTENCES[expected]), tmp_path) == expected


def test_the_sentence_of_an_unfinished_study_says_so(tmp_path, monkeypatch):
    keep = runner._Run._keep

    def interrupt(run, trial, attempt):
        if (trial.place.draw, trial.place.scheme) == (2, 1):
            raise KeyboardInterrupt
        return keep(run, trial, attempt)

    monkeypatch.setattr(runner._Run, "_keep", interrupt)
    with pytest.raises(KeyboardInterrupt):
        scripted(store=tmp_path / "s.db", a=[[10, 10, 40]], b=[[11, 11, 50]])
    with fdbench.load(tmp_path / "s.db") as results:
        assert sentence(results, tmp_path) == (
            "Over up to 3 draws, a has the highest mean score, 20.00 W, but no lead over b on the "
            "draws that both have; the study is unfinished, and lacks 1 of 6 trials."
        )


@pytest.mark.parametrize(
    ("powers", "words"),
    [
        ([10, 30], "UL power limit = 30 dBm has the highest mean sum rate at all 2 points"),
        ([10], "the mean sum rate of quick ranges from"),
    ],
)
def test_the_curves_of_one_scheme_are_compared_with_each_other(powers, words, tmp_path):
    sweep = {"p_bs_dbm": [10, 20], "p_ul_dbm": powers}
    results = fdbench.compare(Quick, set={"rate_floor": 0}, sweep=sweep, draws=2, debug=True)
    assert words in sentence(results, tmp_path)


def test_the_sentence_names_the_schemes_that_solved_another_problem(tmp_path):
    results = fdbench.compare(
        "softnull", scenario="ris", objective="energy-efficiency", draws=2, debug=True
    )
    assert sentence(results, tmp_path).endswith(
        "softnull solved the sum-rate problem instead; softnull ignored the surface."
    )


class Cited(Quick):
    name = "cited"
    bibtex = """
        @article{mine, title = {<b>Mine</b>},
          note = {a@b}}
        @misc{Second, title = {Second}}
    """


class WithOption(Quick):
    name = "with-option"
    bibtex: int


def keys_in(path):
    return re.findall(r"^@\w+\{(.+?),", path.read_text("utf-8"), re.MULTILINE)


def test_each_entry_is_written_once(tmp_path):
    builtin = "proposed:max_iterations=1,robust:max_iterations=1,softnull"
    schemes = [builtin, Cited(), Cited(power=0.5), WithOption(bibtex=3)]
    small = {"antennas": 4, "ul_users": 1, "dl_users": 1, "rate_floor": 0}
    results = fdbench.compare(schemes, set=small, draws=1, debug=True)
    page = results.report(tmp_path, NO_FIGURE).read_text("utf-8")
    expected = ["nguyen-mode-selection", "everett-softnull", "mine", "Second", "fdbench"]
    assert keys_in(tmp_path / "references.bib") == expected
    assert f"version {fdbench.__version__}" in (tmp_path / "references.bib").read_text("utf-8")
    assert "&lt;b&gt;Mine" in page
    with pytest.raises(fdbench.InputError, match="the option bibtex is required"):
        WithOption()


def test_a_bibliography_of_the_users_is_not_overwritten(tmp_path):
    results = scripted(a=[[1]])
    for _ in range(2):
        (tmp_path / "references.bib").write_text("mine")
        page = results.report(tmp_path, NO_FIGURE).read_text("utf-8")
        assert (tmp_path / "references.bib").read_text() == "mine"
        assert keys_in(tmp_path / "fdbench-references.bib") == ["fdbench"]
        assert 'href="fdbench-references.bib"' in page


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_an_old_store_shows_what_it_knows(number, tmp_path):
    store = shutil.copy(ROOT / "tests" / "store" / f"format-{number}.db", tmp_path)
    with fdbench.load(store) as results:
        page = results.report(tmp_path, NO_FIGURE).read_text("utf-8")
        ran = {row["scheme"].partition(":")[0] for row in results.rows}
    assert "did not record the command" in page
    assert "<dt>Seed</dt>" in page
    assert "<dt>numpy</dt>" in page
    assert ("nguyen-mode-selection" in page) == bool(ran & {"proposed", "zf"})


@pytest.fixture
def several(cli, tmp_path):
    """Runs a study in one store, and reports on that store in one folder."""
    store, out = tmp_path / "s.db", tmp_path / "out"

    def run(title, seed, draws=1):
        text = f"title = '{title}'\nseed = {seed}\ndraws = {draws}\nschemes = ['quick']\n"
        (tmp_path / "study.toml").write_text(text + "[figures]\nonly = []")
        cli("run", tmp_path / "study.toml", "--plugin", MISFITS, "--store", store, "--debug")

    def report(*flags):
        result = cli("report", store, "--out", out, *flags)
        if not result.code:
            result.seeds = re.findall(r"--seed (\d)", (out / "index.html").read_text("utf-8"))
            result.prefixes = sorted(path.name[:-11] for path in out.glob("*summary.tex"))
        return result

    return run, report


def test_one_study_is_picked_by_its_title_or_number(several):
    run, report = several
    for seed, title in enumerate(["First", "Twice", "", "Twice"], 1):
        run(title, seed)
    assert report("--study", "First").prefixes == ["study1-"]
    assert report().seeds == ["4", "3", "2", "1"]
    third = report("--study", 3)
    assert (third.seeds, third.prefixes) == (["3"], [f"study{n}-" for n in (1, 2, 3, 4)])
    latest = report("--study", "Twice")
    assert latest.seeds == ["4"]
    assert "A number picks another: 2 " in " ".join(latest.err.split())
    unknown = report("--study", "Frst")
    assert refused(unknown, "unknown title 'Frst'")
    choices = "1 'First', 2 'Twice', 3 (quick on default), 4 'Twice'"
    assert choices in " ".join(unknown.err.split())


def test_an_earlier_version_of_a_study_overwrites_nothing(several, tmp_path):
    run, report = several
    run("Draft", 1)
    run("Final", 1, draws=2)
    assert report("--study", 1).prefixes == [""]
    assert report("--study", "Draft").prefixes == ["", "earlier1-"]
    assert "2/2" in (tmp_path / "out" / "summary.tex").read_text()
    run("Other", 2)
    assert report("--study", "Other").prefixes == ["study3-"]
