"""What `--format` prints."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TextIO

from fdbench.files.figure_settings import FAILED
from fdbench.model.errors import InputError
from fdbench.report import caveats
from fdbench.report.escaping import write_csv
from fdbench.report.measures import Measure
from fdbench.report.samples import Sample
from fdbench.report.statistics import Average, Estimate
from fdbench.report.stored import StoredStudy
from fdbench.report.tables.study_tables import summary_table, terminal_text
from fdbench.store.row import AVERAGED, COLUMNS, Row

FORMATS = ("table", "json", "csv", "markdown", "latex")


def check_format(name: str) -> None:
    if name not in FORMATS:
        raise InputError.unknown("format", name, FORMATS)


def record(row: Row) -> dict[str, Any]:
    return {name: getattr(row, name) for name in COLUMNS}


def _flat_record(row: Row) -> dict[str, Any]:
    """With a column for each swept parameter and each metric, and none for the traceback."""
    flat = record(row)
    del flat["traceback"], flat["value"]
    for group in "params", "metrics":
        flat |= {f"{group}.{k}" if k in flat else k: value for k, value in flat.pop(group).items()}
    return flat | {"objective.value" if "value" in flat else "value": row.value}


def flat_records(study: StoredStudy, rows: Iterable[Row] | None = None) -> Iterator[dict[str, Any]]:
    """With a last column for the study's caveats, if it has any."""
    text = " ".join(caveats.sentences(study, *caveats.OF_EVERY_NUMBER))
    for row in study.rows() if rows is None else rows:
        yield _flat_record(row) | ({"caveats": text} if text else {})


def frame_records(study: StoredStudy) -> Iterator[dict[str, Any]]:
    """The means of its columns are the tables', so a metric that is lacking has its worst value."""
    worst = {each.name: each.worst_value for each in study.metrics}

    def filled(row: Row) -> Row:
        known = {name: value for name, value in row.metrics.items() if value is not None}
        return replace(row, metrics=worst | known)

    is_taken = FAILED in (*worst, *study.outline.points[0])
    for flat in flat_records(study, map(filled, study.rows())):
        yield flat | {f"status.{FAILED}" if is_taken else FAILED: flat["status"] != "ok"}


def summary_records(study: StoredStudy) -> list[dict[str, Any]]:
    texts = caveats.sentences(study, *caveats.OF_EVERY_NUMBER)
    return [
        _summary_record(study, sample, compared_at) | {"caveats": texts}
        for at, compared_at in zip(study.samples, study.compared_samples(), strict=True)
        for sample in at.values()
    ]


def _summary_record(
    study: StoredStudy, sample: Sample, compared_at: Mapping[str, Sample]
) -> dict[str, Any]:
    compared = compared_at.get(sample.scheme)
    mean, margin = _mean_and_margin(compared.average if compared else None)
    difference = study.gain(compared, compared_at) if compared else None
    gain, gain_margin = _mean_and_margin(difference.average if difference else None)
    means = {}
    for name in "ul", "dl", *AVERAGED:
        is_rate = name not in COLUMNS or COLUMNS[name].measure
        source = compared if is_rate else sample
        means[name] = source.mean(name) if source else None
    median = sample.median
    point = study.outline.points.index(sample.point)
    return {
        "scheme": sample.scheme,
        "params": sample.point,
        "objective": study.objective,
        "draws": len(sample),
        "valid": sample.valid,
        "mean": mean,
        "ci95": margin,
        "baseline": study.baseline,
        "gain": gain,
        "gain_ci95": gain_margin,
        **means,
        "capped": sample.capped,
        "fallbacks": sample.fallbacks,
        "modes": dict(sample.modes.most_common()),
        "statuses": {status: n for status, n in sample.statuses.items() if n},
        "metrics": {name: sample.mean(f"metric {name}") for name in sample.metrics},
        "unit": study.quantity.unit,
        "maximise": study.quantity.maximise,
        "outage": 1 - sample.valid / len(sample),
        "compared": len(compared or ()),
        "given_sum_rate": sample.scheme in study.presentation.as_sum_rate,
        "median": median and median.centre,
        "metric_averages": {
            each.name: _average_record(each, point, sample) for each in study.metrics
        },
        "outage_ci95": _ends(study.failures.readings[point][sample.scheme].average),
    }


def _average_record(metric: Measure, point: int, sample: Sample) -> dict[str, Any]:
    """As the tables show it."""
    readings = metric.readings[point][sample.scheme]
    return {
        "label": metric.quantity.label,
        "unit": metric.quantity.unit,
        "statistic": "median" if readings.by_median else "mean",
        "value": readings.average and readings.average.centre,
        "ci95": _ends(readings.average),
    }


def _ends(average: Average | None) -> list[float | None] | None:
    """An end that failed draws leave open is None, since JSON has no infinity."""
    if average is None or average.interval is None:
        return None
    return [end if math.isfinite(end) else None for end in average.interval]


def _mean_and_margin(average: Average | None) -> tuple[float | None, float | None]:
    return (average.mean, average.margin) if isinstance(average, Estimate) else (None, None)


def _write_rows_csv(study: StoredStudy, file: TextIO) -> None:
    header = list({name: None for flat in flat_records(study) for name in flat})
    values = (map(flat.get, header) for flat in flat_records(study))
    write_csv(
        file, header, ([json.dumps(v) if isinstance(v, list) else v for v in row] for row in values)
    )


def write_study(study: StoredStudy, name: str, file: TextIO, verbose: bool = False) -> None:
    """Rows are streamed, so that their number does not matter."""
    if name == "json":
        file.write('{"rows": [')
        for index, row in enumerate(study.rows()):
            file.write(",\n" if index else "\n")
            file.write(json.dumps(record(row)))
        file.write(f'\n], "summary": {json.dumps(summary_records(study), indent=1)}}}\n')
    elif name == "csv":
        _write_rows_csv(study, file)
    elif name == "table":
        print(terminal_text(study, verbose), file=file)
    elif name == "latex":
        print(summary_table(study, typeset=True).latex(study.figures.math), file=file)
    else:
        print(summary_table(study).markdown(), file=file)
