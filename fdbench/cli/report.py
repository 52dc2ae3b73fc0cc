"""fdbench report"""

from pathlib import Path
from typing import Annotated

import typer

from fdbench.cli.run_options import FolderOption, log
from fdbench.report.page.report import DEFAULT_TITLE, Report
from fdbench.report.stored import current_studies, file_prefixes, find_stored
from fdbench.store.trials import Outline, Store


def command(
    path: Annotated[Path, typer.Argument(metavar="STORE", help="The file that --store wrote.")],
    out: FolderOption,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FIGURE",
            help="Write only this figure or kind, such as main, sweep or cdf. Repeatable.",
        ),
    ] = None,
    title: Annotated[
        str | None,
        typer.Option(
            "--study", metavar="TITLE", help="Report only the study with this title or number."
        ),
    ] = None,
) -> None:
    """Write a page, figures and tables from a store."""
    with Store(path, write=False) as store:
        studies = current_studies(store)
        # One study keeps the names that its files have in a report of all, and the others stay.
        numbers = [study.number for study in studies]
        prefixes = dict(zip(numbers, file_prefixes(studies), strict=True))
        if title is not None:
            studies = [find_stored(store, title)]
        for study in studies:
            study.figures = study.figures.updated({"only": only} if only else {})
        report = Report(out)
        for study in studies:
            left_out = [_left_out(*earlier) for earlier in sorted(study.replaces.items())]
            for notice in left_out:
                log.info("%s", notice)
            prefix = prefixes.pop(study.number, f"earlier{study.number}-")
            heading = f"Study {study.first_number}: {study.title}" if len(studies) > 1 else ""
            report.add_study(study, prefix, title=heading, text=" ".join(left_out))
        typer.echo(report.finish(DEFAULT_TITLE, keep_others=list(prefixes.values())))


def _left_out(number: int, outline: Outline) -> str:
    title = f"{outline.title}: " if outline.title else ""
    return (
        f"Study {number} ({title}{', '.join(outline.schemes)}; {max(outline.draws)} draws) is left "
        "out, because a later one has all its schemes, points and draws."
    )
