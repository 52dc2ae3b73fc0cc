"""Metrics and the share of failed draws are shown as the objective is, and no draw drops out."""

import csv
import json
import math
import sys
import types

import numpy as np
import pytest
from scipy import stats

import fdbench
from fdbench.report.statistics import share
from fdbench.store.presentation import Presentation, ShownMetric
from fdbench.store.trials import Store
from scripted import scripted

VALUES = [[1, 2, 3, 4, 5, 6, 7], [2, 4, 6, 8, 10, None, None]]


@pytest.fixture
def measured(monkeypatch):
    """A study with the metric `gain`, which is the score, and `failed` for a failed draw."""

    def study(shown, failed=None, values=VALUES):
        rows, presentation = Store.rows, Store.presentation

        def with_metric(*arguments):
            for place, row in rows(*arguments):
                value = row.value if row.status == "ok" else failed
                row.metrics.update({} if value is None else {"gain": value})
                yield place, row

        def described(*arguments):
            return Presentation(**vars(presentation(*arguments)) | {"metrics": {"gain": shown}})

        monkeypatch.setattr(Store, "rows", with_metric)
        monkeypatch.setattr(Store, "presentation", described)
        return scripted(a=values)

    return study


def words(text):
    return " ".join(text.split())


def test_a_metric_with_a_worst_value_is_averaged_as_the_objective_is(measured):
    results = measured(ShownMetric("array gain", "W", True, 0.0))
    charts = results.charts()
    chart = charts["metric-gain-p_bs_dbm"]
    assert chart.series == charts["sweep-p_bs_dbm"].series
    assert chart.series[0].y == pytest.approx([4, 30 / 7])
    assert (chart.y_label, chart.main) == ("Array gain (W)", False)
    margin = stats.t.ppf(0.975, 6) * stats.sem(VALUES[0])
    assert f"a 4.000 ± {margin:.3f}" in words(results.text().split("array gain (W)")[1])
    assert "In gain, a draw without a value counts as zero." in results.text()
    assert results.summary[0]["metric_averages"]["gain"]["ci95"] == pytest.approx(
        [4 - margin, 4 + margin]
    )
    assert results.plot(y="gain").axes[0].get_ylabel() == "Array gain (W)"


def test_the_frame_has_the_figures_means(measured, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", types.SimpleNamespace(DataFrame=list))
    records = measured(ShownMetric("gain", "", True, 0.0)).to_frame()[7:]
    assert [each["gain"] for each in records] == pytest.approx([2, 4, 6, 8, 10, 0, 0])
    assert [each["failed"] for each in records] == [False] * 5 + [True] * 2


def test_the_page_opens_with_the_metric_of_its_main_figure(measured, tmp_path):
    results = measured(ShownMetric("array gain", "W", True, 0.0), failed=6.0)
    page = results.report(tmp_path, {"y": "gain", "only": "layout"}).read_text("utf-8")
    assert "the mean array gain of a ranges from 4.000 ± 1.998 W" in page
    assert "to 6.000 ± 2.388 W" in page


def test_a_value_on_a_failed_row_counts(measured):
    results = measured(ShownMetric("gain", "", True, 0.0), failed=6.0)
    (series,) = results.charts()["metric-gain-p_bs_dbm"].series
    assert (series.y, series.valid) == (pytest.approx([4, 6]), [7, 7])


@pytest.mark.parametrize(("maximise", "median"), [(True, 4), (False, 8)])
def test_without_a_worst_value_a_failed_draw_ranks_last(measured, maximise, median):
    results = measured(ShownMetric("gain", "dB", maximise))
    chart = results.charts()["metric-gain-p_bs_dbm"]
    assert (chart.series[0].y, chart.y_label) == ([4, median], "Median gain (dB)")
    assert None in results.summary[1]["metric_averages"]["gain"]["ci95"]
    json.dumps(results.summary, allow_nan=False)


def test_without_a_direction_no_point_is_drawn_from_only_some_draws(measured):
    results = measured(ShownMetric("gain"))
    first, second = results.charts()["metric-gain-p_bs_dbm"].series[0].y
    assert first == 4
    assert math.isnan(second)
    assert "where any draw has no value" in words(results.plot("metric").get_supxlabel())
    assert "The means of gain leave out the draws without a value" in words(results.text())
    assert results.summary[1]["metrics"] == {"gain": 6}


def test_without_a_sweep_a_metric_has_a_point_for_each_scheme(measured):
    results = measured(ShownMetric("gain"), values=VALUES[:1])
    (series,) = results.charts()["metric-gain"].series
    assert (series.x, series.y) == (["a"], [4])
    assert "failed" not in results.charts()
    assert list(results.plot("failed").axes[0].lines[0].get_ydata()) == [0]
    with pytest.raises(fdbench.InputError, match=r"figures\.y: unknown metric 'gian'"):
        results.plot(y="gian")


@pytest.mark.parametrize("failed", [0, 3, 10])
def test_a_share_has_the_exact_binomial_interval(failed):
    events = np.arange(10) < failed
    exact = stats.binomtest(failed, 10).proportion_ci()
    assert share(events, np.arange(10)).interval == pytest.approx(tuple(exact))
    repeated = share(events.repeat(4), np.arange(10).repeat(4))
    assert repeated.interval == pytest.approx(tuple(exact))


def test_failed_draws_have_a_figure_and_notes_can_move_to_the_caption(tmp_path):
    results = scripted(a=VALUES)
    note = "Valid draws: a 5/7 at 11."
    assert note in words(results.plot().get_supxlabel())
    assert not results.plot(notes="caption").get_supxlabel()
    page = results.report(tmp_path, {"notes": "caption", "only": ["main", "failed"]})
    assert note in page.read_text("utf-8")
    assert f"{note}}}" in (tmp_path / "sweep-p_bs_dbm.figure.tex").read_text("utf-8")
    with (tmp_path / "failed-p_bs_dbm.csv").open(encoding="utf-8") as file:
        _, last = csv.DictReader(file)
    assert float(last["Share of failed draws"]) == pytest.approx(2 / 7)
    ends = [float(last["ci95_low"]), float(last["ci95_high"])]
    assert ends == pytest.approx(list(stats.binomtest(2, 7).proportion_ci()))
    assert ends == results.summary[1]["outage_ci95"]
