"""The paper's figures that a study's own report does not have."""

from collections.abc import Iterator

import numpy as np

from fdbench.report import Chart, Series
from fdbench_paper.claims.eta import user_rates
from fdbench_paper.measurements import PROPOSED, Measurements

LEAST_RATE = "Min rate (bit/s/Hz)"


def _trace(label: str, trace: list[float]) -> Series:
    return Series(label, range(len(trace)), trace)


def feasibility_search(study: Measurements) -> Iterator[Chart]:
    series = [_trace(name, study.traces(name, "feasibility_trace")[0]) for name in study.schemes]
    caption = "The search for a feasible point on the first draw, from the common start."
    yield Chart("search", caption, "curves", "Iteration", "Least margin (bit/s/Hz)", series)


def rates_against_eta(study: Measurements) -> Iterator[Chart]:
    etas = study.axis("eta")
    ul, dl = np.transpose([user_rates(study, eta).mean(axis=0) for eta in etas])
    curves = {"UL user": ul, "DL user": dl, "their total": ul + dl}
    series = [Series(label, etas, rates.tolist()) for label, rates in curves.items()]
    caption = "The weakest users' mean rates against eta."
    labels = "DL-to-UL rate ratio η", "Rate (bit/s/Hz)"
    yield Chart("rates", caption, "lines", *labels, series, x_column="eta")
    traces = [_trace(f"eta={eta}", study.at(eta=eta).traces(PROPOSED)[0]) for eta in etas]
    caption = "Convergence of Algorithm 2 on the first draw, in the chosen mode."
    yield Chart("convergence", caption, "curves", "Iteration", LEAST_RATE, traces)


def trade_off(study: Measurements) -> Iterator[Chart]:
    series = []
    for si_db in study.axis("si_db"):
        points = [study.at(si_db=si_db, eta=eta) for eta in study.axis("eta")]
        least, sums = (
            [float(at.field(PROPOSED, name).mean()) for at in points]
            for name in ("min_rate", "sum_rate")
        )
        series.append(Series(f"si_db={si_db}", least, sums))
    caption = "The sum rate of max-min solutions. Along each line, eta falls from left to right."
    yield Chart("trade-off", caption, "lines", LEAST_RATE, "Sum rate (bit/s/Hz)", series)
