"""The options that say how to run and what to print, shared by several commands."""

import contextlib
import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from fdbench import defaults
from fdbench.cli import completion
from fdbench.report.output import FORMATS, check_format, write_study
from fdbench.report.stored import StoredStudy
from fdbench.run.execution import Execution
from fdbench.run.runner import execute
from fdbench.study.study import Study

log = logging.getLogger("fdbench")


def _show_tracebacks(asked: bool) -> bool:
    """Also of the faults that have no row: in imports, scenarios and metrics."""
    if asked:
        log.setLevel(logging.DEBUG)
    return asked


DebugOption = Annotated[
    bool,
    typer.Option(
        "--debug",
        callback=_show_tracebacks,
        help="Run in this process, with full tracebacks and a working breakpoint().",
    ),
]
SchemesOption = Annotated[
    str | None,
    typer.Option(
        "--schemes",
        metavar="A,B:KEY=VALUE",
        help=f"Schemes, each with any options. Default for a cell: {defaults.SCHEMES}.",
        autocompletion=completion.schemes,
    ),
]
JobsOption = Annotated[
    int | None, typer.Option("--jobs", metavar="N", help="Worker processes. Default: one a core.")
]
TimeoutOption = Annotated[
    float, typer.Option("--timeout", metavar="SECONDS", help="The limit for each trial.")
]
StoreOption = Annotated[
    Path | None, typer.Option("--store", metavar="FILE", help="Keep every trial here, and resume.")
]
RetryOption = Annotated[
    bool, typer.Option("--retry-failed", help="Run again the stored trials that are not ok.")
]
TrustOption = Annotated[
    bool, typer.Option("--trust-store", help="Reuse stored trials without solving one again.")
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
FormatOption = Annotated[
    str,
    typer.Option(
        "--format",
        metavar="|".join(FORMATS),
        help="What to print.",
        autocompletion=completion.formats,
    ),
]
VerboseOption = Annotated[
    bool, typer.Option("--verbose", help="Print every note under the table, such as the modes.")
]
FolderOption = Annotated[Path, typer.Option("--out", metavar="FOLDER", help="Where to write.")]


def run_stored(study: Study, store: Path | None, execution: Execution) -> StoredStudy:
    try:
        return StoredStudy(*execute(study, store, execution))
    except KeyboardInterrupt:
        kept = f"the finished trials are in {store}, and the same command goes on from there"
        log.info("interrupted: %s", kept if store else "--store FILE keeps finished trials")
        raise typer.Exit(130) from None


def show_and_exit(study: StoredStudy, output: str, verbose: bool = False) -> None:
    with contextlib.closing(study.store):
        write_study(study, output, sys.stdout, verbose)
        raise typer.Exit(int(study.broke))


def run_and_show(
    study: Study, store: Path | None, execution: Execution, output: str, verbose: bool
) -> None:
    check_format(output)
    show_and_exit(run_stored(study, store, execution), output, verbose)
