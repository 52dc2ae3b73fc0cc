"""Figures and tables that go into a paper."""

import csv
import io
import logging

import numpy as np
import pytest

import fdbench
from fdbench.report.tables.latex import for_latex
from support import MISFITS

STUDY = """
draws = 3
baseline = "broken"
schemes = [
    "quick:label=$a$ and $b$",
    "quick:label=shaky:fault=infeasible:on_draw=1",
    "quick:label=broken:fault=infeasible",
]
[sweep]
noise_dl_dbm = [-104, -90]
[figures]
only = "main"
y_label = "Rate"
[figures.styles.shaky]
color = "red"
[figures.cdf]
x_limits = [0, 99]
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    (folder / "study.toml").write_text(STUDY)
    fdbench.run_study(
        folder / "study.toml", plugins=MISFITS, store=folder / "s", debug=True
    ).close()
    with fdbench.load(folder / "s") as loaded:
        yield loaded


def curves(figure):
    return {line.get_label(): line for line in figure.axes[0].lines if line.get_label()[0] != "_"}


def test_failed_draws_are_marked_and_explained(results):
    figure = results.plot()
    (axes,) = figure.axes
    assert list(curves(figure)) == ["$a$ and $b$", "shaky"]
    assert " ".join(figure.get_supxlabel().split()) == (
        "A ring marks a point with failed draws; a failed draw counts as zero. "
        "Valid draws: shaky 2/3 at −104, 2/3 at −90. No valid draw: broken."
    )
    assert min(np.min(bar[:, 1]) for bar in axes.containers[1].lines[2][0].get_segments()) == 0
    assert "1/3 of shaky" in results.plot("cdf").get_supxlabel()
    assert {each["gain"] for each in results.summary} == {None}


def test_the_report_follows_the_stored_table(results, tmp_path):
    results.report(tmp_path)
    assert {path.stem for path in tmp_path.glob("*.p??")} == {"sweep-noise_dl_dbm"}
    with (tmp_path / "sweep-noise_dl_dbm.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["noise_dl_dbm"], row["valid"], row["draws"]) for row in rows[::2]] == [
        ("-104", valid, "3") for valid in "320"
    ]
    assert rows[-1]["Sum rate (bit/s/Hz)"] == ""
    table = (tmp_path / "summary.tex").read_text()
    assert "Noise power at a DL user = $-$104 dBm" in table
    assert r"\$a\$ and" in table
    assert "broken" not in (tmp_path / "paired.tex").read_text()


def test_settings_reach_their_own_figures(results):
    sweep, cdf = results.plot(), results.plot("cdf-point1")
    assert sweep.axes[0].get_xlabel() == "Noise power at a DL user (dBm)"
    assert [each.axes[0].get_ylabel() for each in (sweep, cdf)] == ["Rate", "Share of draws"]
    assert cdf.axes[0].get_xlim() == (0, 99)
    assert curves(cdf)["shaky"].get_color() == "red"
    changes = {"log_y": True, "y_limits": (1, 100), "legend": "lower left", "error_bars": False}
    figure = results.plot(**changes, styles={"shaky": {"label": "Ours", "marker": "d"}})
    (axes,) = figure.axes
    assert (axes.get_yscale(), axes.get_ylim(), axes.containers) == ("log", (1, 100), [])
    assert axes.get_legend().get_texts()[1].get_text() == "Ours"
    assert (curves(figure)["Ours"].get_marker(), curves(figure)["Ours"].get_color()) == ("d", "red")
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    assert b"/Type3" not in pdf.getvalue()
    assert axes.get_xticklabels()[0].get_text() == "−104"


def test_mathematics_is_opt_in(results):
    assert results.plot(x_label=r"$\nonsense$")._repr_png_().startswith(b"\x89PNG")
    assert results.plot(x_label=r"$\rho^2$", math=True).axes[0].xaxis.label.get_parse_math()
    with pytest.raises(fdbench.InputError, match="as mathematics"):
        results.plot(x_label=r"$\nonsense$", math=True)
    assert for_latex(r"a_b $\eta_1$ 5$", math=True) == r"a\_b $\eta_1$ 5\$"
    with pytest.raises(fdbench.InputError):
        for_latex(r"$\input{x}$", math=True)


def test_a_glyph_that_the_font_lacks_is_reported(results, caplog):
    with caplog.at_level(logging.WARNING, "fdbench"):
        results.plot(x_label="η − é")
        assert not caplog.records
        results.plot(x_label="雷 rate")._repr_png_()
    assert "font lacks 雷" in caplog.text


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"name": "swep"}, "unknown figure"),
        ({"xlabel": "x"}, "did you mean 'x_label'"),
        ({"cdf": {"logx": True}}, "figures.cdf: unknown key 'logx'"),
        ({"y_limits": [3]}, "figures.y_limits: write two different numbers"),
        ({"legend": "top"}, "'upper left'"),
        ({"styles": {"shakey": {}}}, "did you mean 'shaky'"),
        ({"styles": {"shaky": {"color": "rot"}}}, "not a colour"),
        ({"only": ["cfd"]}, "did you mean 'cdf'"),
        ({"log_x": True}, "over 0"),
        ({"font": "No Such Font"}, "unknown font"),
    ],
)
def test_wrong_settings_are_named(results, settings, words):
    with pytest.raises(fdbench.InputError, match=words):
        results.plot(**settings)
