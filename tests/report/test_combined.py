"""Combined figures, the cost figure, units, and texts that must hide nothing."""

import csv
import itertools

import numpy as np
import pytest

import fdbench
from support import MISFITS

SMALL = {"antennas": 4, "ul_users": 2, "dl_users": 2, "rate_floor": 0}
TWO = {"full": "quick", "weak": "quick:power=0.1"}


def compare(schemes, draws=2, **options):
    return fdbench.compare(schemes, set=SMALL, draws=draws, plugins=MISFITS, debug=True, **options)


def lines(axes):
    return [line for line in axes.lines if line.get_marker() not in ("_", "|")]


def legend_texts(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_two_keys_share_one_figure_by_colour_and_line_style():
    results = compare(TWO, sweep={"p_ul_dbm": [0, 20], "p_bs_dbm": [30, 10, 20]})
    figure = results.plot("sweep-p_bs_dbm-all")
    (axes,) = figure.axes
    means = {(each["scheme"], *each["params"].values()): each["mean"] for each in results.summary}
    for line, (p_ul, scheme) in zip(lines(axes), itertools.product([0, 20], TWO), strict=True):
        assert list(line.get_xdata()) == [10, 20, 30]
        assert list(line.get_ydata()) == [means[scheme, p_ul, p_bs] for p_bs in (10, 20, 30)]
        assert line.get_linestyle() == {0: "-", 20: "--"}[p_ul]
        assert line.get_marker() == {"full": "o", "weak": "s"}[scheme]
    assert legend_texts(figure) == [*TWO, "UL power limit = 0 dBm", "UL power limit = 20 dBm"]
    assert results.plot().axes[0].get_xlabel() == "UL power limit (dBm)"
    assert len(lines(results.plot("sweep-p_bs_dbm").axes[0])) == 2


def test_one_scheme_gets_a_curve_for_each_value_of_the_other_key():
    results = compare("quick", sweep={"placement": ["fixed", "redrawn"], "p_bs_dbm": [10, 20]})
    figure = results.plot("sweep-p_bs_dbm-all")
    assert legend_texts(figure) == ["placement = fixed", "placement = redrawn"]
    assert len({line.get_color() for line in lines(figure.axes[0])}) == 2


def test_many_settings_get_panels_and_lead_the_page(tmp_path):
    results = compare(TWO, sweep={"p_bs_dbm": [0, 5, 10, 15, 20], "p_ul_dbm": [0, 5, 10, 15]})
    figure = results.plot("sweep-p_bs_dbm-all")
    assert [len(lines(axes)) for axes in figure.axes] == [2] * 4
    assert figure.axes[3].get_title() == "(d) UL power limit = 15 dBm"
    assert results.plot("sweep-p_bs_dbm-all", width=3.5).get_figwidth() == 3.5
    page = results.report(tmp_path, {"only": ["sweep-p_bs_dbm-0", "sweep-p_bs_dbm-all"]})
    text = page.read_text("utf-8")
    assert text.index("-all.pdf") < text.index("<table") < text.index("-0.pdf")
    with (tmp_path / "sweep-p_bs_dbm-all.csv").open(encoding="utf-8") as file:
        *_, last = csv.DictReader(file)
    assert (last["series"], last["p_bs_dbm"]) == ("weak", "20")
    assert last["group"] == "UL power limit = 15 dBm"
    assert float(last["Sum rate (bit/s/Hz)"]) == results.summary[-1]["mean"]


def test_the_cost_figure_has_the_tables_means_and_intervals():
    results = compare(TWO, draws=3, sweep={"p_bs_dbm": [10, 20]})
    chart = results.charts()["time-all"]
    for series, record in zip(chart.series, results.summary, strict=True):
        same = [row for row in results.rows if row["params"] == record["params"]]
        seconds = [row["seconds"] for row in same if row["scheme"] == record["scheme"]]
        assert (series.x, series.y) == ([record["seconds"]], [record["mean"]])
        assert series.margins == [record["ci95"]]
        assert series.x_margins[0] == pytest.approx(4.302653 * np.std(seconds, ddof=1) / 3**0.5)
    _, axes = results.plot("time-all").axes
    ticks = axes.xaxis.get_major_formatter()
    assert (axes.get_xscale(), ticks(0.01), ticks(10)) == ("log", "10 ms", "10 s")


def test_a_figure_has_its_tables_unit_and_its_file_the_objectives(tmp_path):
    results = compare(TWO, objective="energy-efficiency", sweep={"p_bs_dbm": [10, 20]})
    assert "in Mbit/J" in " ".join(results.text().split())
    for name, settings, axis in (
        ("sweep", {}, "y"),
        ("sweep", {"log_y": True}, "y"),
        ("cdf", {}, "x"),
        ("time-all", {}, "y"),
    ):
        shown = getattr(results.plot(name, **settings).axes[0], f"{axis}axis")
        assert shown.get_label_text() == "Energy efficiency (Mbit/J)"
        assert shown.get_major_formatter()(1.25e8) == "125"
    # A label of the user's names the data's unit, so its ticks must not be scaled.
    figure = results.plot(y_label="EE (bit/J)")
    figure.draw_without_rendering()
    assert figure.axes[0].yaxis.get_offset_text().get_text() == "×10⁸"
    results.report(tmp_path, {"only": "main"})
    with (tmp_path / "sweep-p_bs_dbm.csv").open() as file:
        first = next(csv.DictReader(file))
    assert float(first["Energy efficiency (bit/J)"]) == results.summary[0]["mean"]


@pytest.mark.parametrize("label", ["s", "WWW MMM " * 5], ids=["short", "wide"])
def test_counts_legends_and_caveats_overlap_nothing(label):
    schemes = {f"{label}{n}": "quick:fault=infeasible:on_draw=1" for n in range(5)}
    sweep = {"p_bs_dbm": [10, 10.1, 20], "p_ul_dbm": [0, 20]}
    results = compare(schemes, draws=3, sweep=sweep, objective="energy-efficiency")
    for name in "sweep", "sweep-p_bs_dbm-all", "time", "cdf":
        figure = results.plot(name)
        figure.draw_without_rendering()
        notes = " ".join(figure.get_supxlabel().split())
        assert notes.count("1/3" if name == "cdf" else "2/3") >= 5
        assert notes.endswith("4.")  # the caveat names every scheme, and is not cut short
        assert not any(axes.texts for axes in figure.axes)
        with figure.styled():
            boxes = [each.get_window_extent() for each in (*figure.legends, *figure.texts)]
            boxes += [axes.get_tightbbox() for axes in figure.axes]
        assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
        page = figure.bbox.padded(1)
        assert all(page.contains(*box.p0) and page.contains(*box.p1) for box in boxes)
        assert figure.axes[0].bbox.height > 1.5 * figure.dpi


def test_a_swept_key_can_be_the_curves():
    sweep = {"placement": ["fixed", "redrawn"], "p_bs_dbm": [20, 10]}
    styles = {"redrawn": {"label": "Moving"}}
    figure = compare("quick", sweep=sweep).plot(curves="placement", styles=styles)
    assert legend_texts(figure) == ["fixed", "Moving"]
    results = compare(TWO, sweep={"p_ul_dbm": [0, 20], "p_bs_dbm": [20, 10]})
    figure = results.plot(curves="p_ul_dbm", styles={"weak, 20": {"label": "last"}})
    assert legend_texts(figure)[::3] == ["full, UL power limit = 0 dBm", "last"]
    means = {(each["scheme"], *each["params"].values()): each["mean"] for each in results.summary}
    for line, curve in zip(lines(figure.axes[0]), itertools.product(TWO, [0, 20]), strict=True):
        assert list(line.get_ydata()) == [means[*curve, p_bs] for p_bs in (10, 20)]
    with pytest.raises(fdbench.InputError, match="unknown swept key 'eta'"):
        results.plot(curves="eta")
    with pytest.raises(fdbench.InputError, match="needs two swept keys"):
        compare("quick").plot(curves="eta")


@pytest.mark.parametrize(
    ("sweep", "keys", "scale"),
    [
        ({"eta": [0.01, 0.1, 1]}, {}, "log"),
        ({"eta": [0.01, 0.1, 1]}, {"log_x": False}, "linear"),
        ({"eta": [0.01, 0.1, 1]}, {"x_limits": [0, 1]}, "linear"),
        ({"eta": [1, 50, 100]}, {}, "linear"),
        ({"eta": [1, 4, 16]}, {}, "linear"),
        ({"p_bs_dbm": [0.1, 1, 10]}, {}, "linear"),
    ],
)
def test_a_sweep_over_decades_has_a_logarithmic_axis(sweep, keys, scale):
    assert compare("quick", draws=1, sweep=sweep).plot(**keys).axes[0].get_xscale() == scale


def test_a_logarithmic_axis_writes_all_its_ticks_alike():
    axis = compare("quick", draws=1, sweep={"eta": [1e-4, 1e-2]}).plot().axes[0].xaxis
    assert axis.get_major_formatter().format_ticks([1e-4, 1e-2]) == ["10⁻⁴", "10⁻²"]
