"""No curve depends on the other schemes, or improves because hard draws failed."""

import csv
import math
import re

import numpy as np
import pytest

import fdbench
from fdbench.files.figure_settings import FigureSettings
from fdbench.report import Chart, Series
from fdbench.report.figures.plotting import draw_chart
from fdbench.report.statistics import median
from misfits import Quick
from scripted import Power, Score, scripted

STEADY = [[1, 2, 3, 4, 5, 40], [2, 4, 6, 8, 10, 80]]
WEAK = [[1, 2, 3, 4, 5, None], [2, None, None, None, None, None]]


class Level(Power):
    """Zero is taken for its worst value, but a power under 10 W gives less."""

    name = "chosen-score"
    label = "level"
    maximise = True

    def value(self, problem, solution, verdict):
        power = super().value(problem, solution, verdict)
        return power and power - 10


def words(text):
    return " ".join(text.split())


def curves(results, name="sweep-p_bs_dbm"):
    return {series.label: series for series in results.charts()[name].series}


def draw(*series, kind="lines"):
    settings = FigureSettings()
    return draw_chart(Chart("name", "", kind, "x", "y", list(series)), settings, settings)


def bar_ends(figure):
    bars = figure.axes[0].containers[0].lines[2][-1]
    return [segment[:, 1].tolist() for segment in bars.get_segments()]


@pytest.fixture(scope="module")
def powers():
    return scripted(Power, weak=WEAK, steady=STEADY)


def test_a_curve_is_the_same_alone_and_beside_a_weak_scheme(powers):
    alone = scripted(Power, steady=STEADY)
    for name in "sweep-p_bs_dbm", "cdf-point1":
        assert curves(alone, name)["steady"] == curves(powers, name)["steady"]
    assert curves(alone)["steady"].y == [3.5, 7]
    assert curves(powers, "time-point1")["steady"].y == [7]
    for results in alone, powers:
        assert results.plot().axes[0].get_ylabel() == "Median power (W)"
    assert "steady 7.000 [2.000, 80.000]" in words(alone.text())
    assert re.search(r"\nsteady +7\.000 .*\n +\[2\.000, 80\.000\]", powers.text())


def test_failed_draws_rank_last_in_every_figure_and_file(powers, tmp_path):
    powers.report(tmp_path, {"only": "main"})
    with (tmp_path / "sweep-p_bs_dbm.csv").open() as file:
        first, second, *_ = csv.DictReader(file)
    columns = "Median power (W)", "ci95_low", "ci95_high", "valid", "draws"
    assert [first[name] for name in columns] == ["3.5", "1.0", "inf", "5", "6"]
    assert [second[name] for name in columns] == ["", "", "", "1", "6"]
    notes = words(powers.plot().get_supxlabel())
    assert "A point is missing where half or more of the draws failed. An arrow marks" in notes
    assert curves(powers, "cdf-point1")["weak"].y == [0, 1 / 6]
    assert r"weak & steady & -- & 0 & 1 & 5" in (tmp_path / "paired.tex").read_text()


def test_the_summary_keeps_its_means_of_common_draws(powers):
    found = [(each["mean"], each["compared"], each["median"]) for each in powers.summary]
    assert found == [(3, 5, 3.5), (3, 5, 3.5), (2, 1, None), (2, 1, 7)]


def test_a_scheme_under_the_worst_value_changes_only_its_own_curve():
    high = [[20, 30, None], [20, 30, 70]]
    both = scripted(Level, high=high, low=[[1, 2, None], [1, 2, 3]])
    assert curves(both)["high"] == curves(scripted(Level, high=high))["high"]
    assert (curves(both)["high"].y, curves(both)["low"].y) == ([10, 30], [-9, -8])
    assert curves(both, "cdf-point0")["low"].y == [1 / 3, 2 / 3, 1]
    figure = both.plot()
    assert figure.axes[0].get_ylabel() == "Mean or median level (W)"
    assert "valid draws are worse than zero: low." in words(figure.get_supxlabel())


@pytest.mark.parametrize(("layouts", "each"), [(6, 1), (17, 1), (6, 5), (12, 10)])
def test_the_medians_interval_holds_the_true_median(layouts, each):
    """The values are skewed, mostly set by their layout, and the worst fifth fails."""
    rng = np.random.default_rng(0)
    numbers = np.repeat(np.arange(layouts), each)
    held = []
    for _ in range(1000):
        values = np.exp(rng.normal(size=layouts)[numbers] + 0.2 * rng.normal(size=len(numbers)))
        found = median(np.where(values > 2.4, math.inf, values), numbers)
        if found:
            held.append(found.interval[0] <= 1 <= found.interval[1])
    assert 0.945 < np.mean(held) < 0.998


def test_the_medians_interval_has_the_ranks_of_the_sign_test():
    assert median(np.arange(1.0, 6), np.zeros(5)).interval is None
    assert median(np.arange(1.0, 101), np.zeros(100)).interval == (40, 61)


def test_a_bar_stops_at_the_worst_value_and_not_at_zero():
    assert bar_ends(draw(Series("dBm", [1, 2], [1.0, 9.0], [3.0, 1.0]))) == [[-2, 4], [8, 10]]

    class Decibels(Score):
        unit = "dB"
        worst_value = -3.0

    results = scripted(Decibels, a=[[1, 9], [1, 1]])
    assert bar_ends(results.plot())[0] == pytest.approx([-3, 5 + 4 * 12.7062])


@pytest.mark.parametrize("count", [10, 12, 40])
def test_no_two_modes_share_a_fill(count):
    figure = draw(*(Series(f"m{n}", ["a"], [1 / count]) for n in range(count)), kind="shares")
    bars = figure.axes[0].patches
    assert len({(bar.get_facecolor(), bar.get_hatch()) for bar in bars}) == len(bars) >= 10
    assert sum(bar.get_width() for bar in bars) == pytest.approx(1)


def test_a_default_baseline_has_a_valid_draw():
    results = scripted(a=[[3, 3]], b=[[1, 1]], c=[[None, None]])
    assert [(each["baseline"], each["gain"]) for each in results.summary] == [
        ("b", 2),
        ("b", None),
        ("b", None),
    ]
    assert "over b, draw by draw. The usual baseline, c, has no valid" in words(results.text())


def test_the_other_columns_say_how_failed_draws_count(tmp_path):
    schemes = {"a": Quick(fault="infeasible", on_draw=1), "b": Quick()}
    results = fdbench.compare(schemes, set={"rate_floor": 0}, draws=2, debug=True)
    results.report(tmp_path, {"only": []})
    printed = (tmp_path / "summary.tex").read_text().partition(r"\end{tabular}")[2]
    for text in results.text(), printed, results.plot("time").get_supxlabel():
        assert "Mean times include draws that ended without a solution: a." in words(text)
    for text in results.text(), printed:
        assert "The means of iter leave out the draws without a value" in words(text)
    assert "1/2 of a" in words(results.plot("feasibility").get_supxlabel())
