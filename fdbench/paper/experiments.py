"""The paper's experiments: a study file each, and the figures that go with it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from fdbench.files.scenarios import SHIPPED
from fdbench.report import charts
from fdbench.report.charts import Chart, Series
from fdbench.report.stored import StoredStudy

SCENARIOS = ("paper", "paper-aligned")

_SHARED = "Rates are the point here, so FD-UGFT and FD-CDQS run as form=shared."
_CAPPED = (
    "FD-UGFT and FD-CDQS are the published methods here. A step of FD-CDQS is a semidefinite "
    "program, so it runs on few draws, whatever --draws says, and its steps are capped at 15: "
    "its rate is not its converged one."
)


@dataclass(frozen=True)
class Experiment:
    name: str
    note: str
    charts: Callable[[StoredStudy], Iterable[Chart]]
    few_draws: bool = False

    @property
    def path(self) -> Path:
        return SHIPPED / "studies" / f"{self.name}.toml"


def _convergence(study: StoredStudy) -> list[Chart]:
    return [charts.trace_chart(study, 0)]


def _feasibility(study: StoredStudy) -> list[Chart]:
    return [charts.trace_chart(study, 0, search=True), charts.feasibility_chart(study, 0)]


def _modes(study: StoredStudy) -> list[Chart]:
    return [
        *(charts.draws_chart(study, point) for point in range(len(study.samples))),
        *charts.mode_charts(study),
    ]


def _against_si(study: StoredStudy) -> list[Chart]:
    return [*charts.sweep_charts(study), charts.layout_chart(study)]


def _cdf(study: StoredStudy) -> list[Chart]:
    return [charts.cdf_chart(study, 0)]


def per_user_rates(study: StoredStudy) -> dict[float, list[tuple[float, float]]]:
    """By eta: each draw's least UL rate and least DL rate, which are the ones that max-min sets."""
    rates: dict[float, list[tuple[float, float]]] = {}
    for row in study.rows():
        pair = min(row.ul_rates), min(row.dl_rates)
        rates.setdefault(row.params["eta"], []).append(pair)
    return rates


def _eta(study: StoredStudy) -> Iterator[Chart]:
    rates = per_user_rates(study)
    ul, dl = (
        [sum(pair[side] for pair in pairs) / len(pairs) for pairs in rates.values()]
        for side in (0, 1)
    )
    lines = {
        "UL user": ul,
        "DL user": dl,
        "their total": [a + b for a, b in zip(ul, dl, strict=True)],
    }
    series = [Series(label, list(rates), values) for label, values in lines.items()]
    yield Chart(
        "rates",
        "The weakest users' mean rates against eta.",
        "lines",
        "eta",
        "Rate (bit/s/Hz)",
        series,
    )
    traces = [
        charts.trace_series(study, sample, "trace", f"eta={sample.point['eta']}")
        for sample in study.all_samples()
    ]
    caption = "Convergence of Algorithm 2 on the first draw, in the chosen mode."
    yield replace(charts.trace_chart(study, 0), name="convergence", caption=caption, series=traces)


def _trade_off(study: StoredStudy) -> Iterator[Chart]:
    series = []
    for si_db in dict.fromkeys(point["si_db"] for point in study.outline.points):
        samples = [sample for sample in study.all_samples() if sample.point["si_db"] == si_db]
        sums = [sample.mean("sum_rate") or 0.0 for sample in samples]
        series.append(Series(f"si_db={si_db}", [sample.objective.mean for sample in samples], sums))
    caption = "The sum rate of max-min solutions. Along each line, eta falls from left to right."
    yield Chart(
        "trade-off", caption, "lines", charts.rate_label(study), "Sum rate (bit/s/Hz)", series
    )


def _delta(study: StoredStudy) -> list[Chart]:
    return [chart for chart in charts.sweep_charts(study) if chart.x_label == "delta"]


EXPERIMENTS = {
    experiment.name: experiment
    for experiment in (
        Experiment("convergence", _CAPPED, _convergence, few_draws=True),
        Experiment("bfs", "The brute-force search can only be run on a tiny cell.", _convergence),
        Experiment("feasibility", _CAPPED, _feasibility, few_draws=True),
        Experiment("modes", _SHARED, _modes),
        Experiment("si-sum-rate", _SHARED, _against_si),
        Experiment("si-max-min", _SHARED, _against_si),
        Experiment("cdf-sum-rate", _SHARED, _cdf),
        Experiment("cdf-max-min", _SHARED, _cdf),
        Experiment("eta", "", _eta),
        Experiment("trade-off", "", _trade_off),
        Experiment("delta", f"Every scheme has robust=true. {_SHARED}", _delta),
    )
}
