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
        help="Run the trials one at a time in this process, with full tracebacks and no timeout. "
        "breakpoint() then works, and at a terminal an exception opens the debugger.",
    ),
]
SchemesOption = Annotated[
    str | None,
    typer.Option(
        "--schemes",
        metavar="A,B:KEY=VALUE",
        help="The schemes to compare, between commas. Each may have options, as in "
        f"{defaults.EXAMPLE_SCHEME}, and label=TEXT sets its name in tables and figures. Quote a "
        'value that has a comma or a colon: KEY="a,b". '
        f"Default: those that the scenario names, or else {defaults.SCHEMES} for a cell and "
        f"{defaults.NETWORK_SCHEMES} for a network.",
        autocompletion=completion.schemes,
    ),
]
JobsOption = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        metavar="N",
        help="How many worker processes to run, each with one BLAS thread. Default: one for each "
        "core, within SLURM_CPUS_PER_TASK.",
    ),
]
TIMEOUT_HELP = (
    "The time limit for one scheme on one draw. It also ends any program that the scheme started. "
    "Imports and compilation have a limit of their own."
)
TimeoutOption = Annotated[float, typer.Option("--timeout", metavar="SECONDS", help=TIMEOUT_HELP)]
StoreOption = Annotated[
    Path | None,
    typer.Option(
        "--store",
        metavar="FILE",
        help="Keep every trial in this SQLite file. A later run solves only what is missing or has "
        "changed, and `fdbench report` makes figures from it. Default: nothing is kept.",
    ),
]
RetryOption = Annotated[
    bool,
    typer.Option(
        "--retry-failed",
        help="Solve again the trials that failed in the store, instead of reusing them.",
    ),
]
TrustOption = Annotated[
    bool,
    typer.Option(
        "--trust-store",
        help="Reuse the stored trials of your own schemes without first solving one again to check "
        "that its result is the same.",
    ),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run the trials on the Dask cluster whose scheduler has this address. Default: run "
        "them on this machine.",
    ),
]
FormatOption = Annotated[
    str,
    typer.Option(
        "--format",
        metavar="|".join(FORMATS),
        help="What to print. table, markdown and latex give the table of means, csv gives a row "
        "for each trial, and json gives both.",
        autocompletion=completion.formats,
    ),
]
VerboseOption = Annotated[
    bool,
    typer.Option(
        "--verbose",
        help="Print every note under the table: also the modes that each scheme chose, solver "
        "fallbacks and advice. Markdown and LaTeX always have every note.",
    ),
]
FolderOption = Annotated[
    Path,
    typer.Option("--out", metavar="FOLDER", help="The folder for the page, figures and tables."),
]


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
