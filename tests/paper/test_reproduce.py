import csv

import numpy as np
import pytest

from fdbench.files.studies import read_study
from fdbench.paper import evidence, reproduction
from fdbench.paper.claims import CLAIMS
from fdbench.paper.experiments import EXPERIMENTS
from fdbench.report.statistics import estimate
from support import refused


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ([5, 6, 7], "holds"),
        ([-5, -6, -7], "fails"),
        ([0, 0, 0], "fails"),
        ([-5, 6, 7], "too few draws"),
        ([5, 5], "too few draws"),
    ],
)
def test_a_verdict_needs_its_interval_on_one_side(values, verdict):
    assert evidence.mean_over(estimate(np.array(values, float))) == verdict


def test_shares_spreads_and_conjunctions():
    assert [evidence.majority(hits, 6) for hits in (0, 4, 6)] == ["fails", "too few draws", "holds"]
    values = np.linspace(0, 100, 200)
    assert [evidence.spread_over(values, limit)[0] for limit in (20, 90, 120)] == [
        "holds",
        "too few draws",
        "fails",
    ]
    assert evidence.spread_over(values[::20], 1)[0] == "too few draws"
    assert evidence.all_of(["holds", "too few draws", "fails"]) == "fails"
    assert evidence.all_of(["holds", "too few draws"]) == "too few draws"


def test_the_published_fdcdqs_runs_only_capped_and_on_few_draws():
    for experiment in EXPERIMENTS.values():
        for spec in reproduction._study(experiment, "paper", {"draws": 500}).schemes:
            if spec.entry.cls.name == "fdcdqs" and spec.options.get("form") != "shared":
                assert reproduction._study(experiment, "paper", {"draws": 500}).source.draws == 4
                assert f"capped at {spec.options['max_iterations']}" in experiment.note
            assert spec.options.get("robust", False) == (experiment.name == "delta")


def test_every_experiment_on_a_shrunken_cell(cli, tmp_path, monkeypatch):
    def shrunken(path):
        file = read_study(path)
        schemes = [
            each.model_copy(update={"options": {"max_iterations": 4}}) for each in file.schemes
        ]
        sizes = {"antennas": 4, "ul_users": 1, "dl_users": 1}
        return file.model_copy(update={"set": file.set | sizes, "schemes": schemes})

    monkeypatch.setattr(reproduction, "read_study", shrunken)
    result = cli("reproduce", "--out", tmp_path, "--draws", 3, "--scenario", "paper")
    assert result.code == 0
    with (tmp_path / "claims.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["scenario", "claim", "verdict", "measured"]
    assert len(rows) == len(CLAIMS) == 11
    assert not any("not run" in row["measured"] for row in rows)
    # Four steps cannot save fixed halves from SI that is 80 dB over the noise, and are under 30.
    assert (rows[1]["verdict"], rows[3]["verdict"], rows[8]["verdict"]) == (
        "fails",
        "holds",
        "too few draws",
    )
    assert all(list(tmp_path.glob(f"paper-{name}-*.pdf")) for name in EXPERIMENTS)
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
