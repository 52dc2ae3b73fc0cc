import csv
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from fdbench import comparison
from fdbench.files.studies import find_study, read_study
from fdbench_paper.claims import CLAIMS
from fdbench_paper.experiments import EXPERIMENTS
from fdbench_schemes import Refined
from support import refused

AUTHORS_NAMES = {"proposed": "proposed", "FD-UGFT": "fdugft", "FD-CDQS": "fdcdqs", "HD": "hd"}


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_a_curve_under_a_published_name_is_that_method_or_says_what_it_is(name):
    for entry in read_study(find_study(Path(name))).schemes:
        options = entry.model_extra
        published, _, remark = entry.label.partition(" (")
        if published in AUTHORS_NAMES:
            assert entry.name == AUTHORS_NAMES[published]
            assert (
                remark
                == {"best": "best form)", "shared": "shared optimiser)", None: ""}[
                    options.get("form")
                ]
            )
        assert options.get("robust", False) == name.startswith("delta")
        if entry.label == "FD-CDQS":
            assert EXPERIMENTS[name].most_draws == 4
            assert f"capped at {options['max_iterations']}" in EXPERIMENTS[name].note


def test_every_experiment_on_a_shrunken_cell(cli, tmp_path, monkeypatch):
    def shrunken(path):
        file = read_study(path)
        schemes = [
            each.model_copy(update={"options": {"max_iterations": 4}}) for each in file.schemes
        ]
        sizes = {"antennas": 4, "ul_users": 1, "dl_users": 1}
        return file.overridden(set=file.set | sizes, schemes=schemes)

    def save_a_draft(figure, *arguments, **options):
        figure.set_layout_engine(None)
        save(figure, *arguments, dpi=20, **options)

    save = Figure.savefig
    monkeypatch.setattr(Figure, "savefig", save_a_draft)
    monkeypatch.setattr(comparison, "read_study", shrunken)
    monkeypatch.setattr(Refined, "effort", 0.0)  # the best forms ignore max_iterations
    result = cli("reproduce", "--out", tmp_path, "--draws", 3, "--scenario", "paper", "--jobs", 1)
    assert result.code == 0
    with (tmp_path / "claims.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:4] == ["scenario", "claim", "verdict", "measured"]
    assert len(rows) == len(CLAIMS)
    assert not any("not run" in row["measured"] + row["measured in best form"] for row in rows)
    assert [number for number, row in enumerate(rows, 1) if row["best form"]] == [1, 2, 3, 7, 8, 11]
    # Four steps cannot save fixed halves from SI that is 80 dB over the noise.
    assert (rows[1]["verdict"], rows[8]["verdict"]) == ("fails", "too few draws")
    # On this cell the start meets the floors, so the search for a feasible point has no figure.
    # The experiment `iterations` never has one.
    bare = [name for name in EXPERIMENTS if not list(tmp_path.glob(f"paper-{name}-*.pdf"))]
    assert bare == ["feasibility", "iterations"]
    assert "Scenario paper, 3 draws a point." in (tmp_path / "index.html").read_text()
    assert "290 / 308" in (tmp_path / "complexity.csv").read_text()

    alone = cli(
        "reproduce", "--out", tmp_path, "--draws", 3, "--scenario", "paper", "--experiment", "eta"
    )
    assert "15/15 trials (15 from the store)" in alone.err
    assert "not run: delta" in (tmp_path / "claims.csv").read_text()


def test_an_unknown_experiment(cli, tmp_path):
    assert refused(
        cli("reproduce", "--out", tmp_path, "--experiment", "etta"), "did you mean 'eta'"
    )
