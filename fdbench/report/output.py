"""What `--format` prints."""

import json
from collections.abc import Iterator
from typing import Any, TextIO

from fdbench.model.errors import InputError
from fdbench.report.caveats import study_caveats
from fdbench.report.stored import StoredStudy
from fdbench.report.study_tables import summary_table, terminal_text
from fdbench.report.table_formats import write_csv
from fdbench.store.row import COLUMNS, Row

FORMATS = ("table", "json", "csv", "markdown", "latex")


def check_format(name: str) -> None:
    if name not in FORMATS:
        raise InputError.unknown("format", name, FORMATS)


def record(row: Row) -> dict[str, Any]:
    return {name: getattr(row, name) for name in COLUMNS}


def flat_record(row: Row) -> dict[str, Any]:
    """With a column for each swept parameter and each metric, and none for the traceback."""
    flat = record(row)
    del flat["traceback"], flat["value"]
    for group in "params", "metrics":
        flat |= {f"{group}.{k}" if k in flat else k: value for k, value in flat.pop(group).items()}
    return flat | {"objective.value" if "value" in flat else "value": row.value}


def flat_records(study: StoredStudy) -> Iterator[dict[str, Any]]:
    """With a last column for the study's caveats, if it has any."""
    caveats = " ".join(study_caveats(study))
    for row in study.rows():
        yield flat_record(row) | ({"caveats": caveats} if caveats else {})


def summary_records(study: StoredStudy) -> list[dict[str, Any]]:
    caveats = study_caveats(study)
    return [record | {"caveats": caveats} for record in study.summary()]


def write_rows_csv(study: StoredStudy, file: TextIO) -> None:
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
        write_rows_csv(study, file)
    elif name == "table":
        print(terminal_text(study, verbose), file=file)
    elif name == "latex":
        print(summary_table(study, typeset=True).latex(study.figures.math), file=file)
    else:
        print(summary_table(study).markdown(), file=file)
