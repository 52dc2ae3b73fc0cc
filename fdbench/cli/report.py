"""fdbench report"""

from pathlib import Path
from typing import Annotated

import typer

from fdbench.cli.run_options import FolderOption, log
from fdbench.model.errors import InputError
from fdbench.report.page import Report
from fdbench.report.stored import current_studies, replacements
from fdbench.store.trials import Outline, Store


def command(path: Annotated[Path, typer.Argument(metavar="STORE")], out: FolderOption) -> None:
    """Write a page, figures and tables from a store."""
    with Store(path, write=False) as store:
        if not (studies := current_studies(store)):
            raise InputError(f"the store {path} holds no finished trial yet")
        report = Report(out)
        standing, outlines = replacements(store), store.studies()
        for study in studies:
            # The number is that of its first version, so more draws or schemes rename nothing.
            first, *_ = earlier = sorted(
                old for old, new in standing.items() if new == study.number
            )
            left_out = [_left_out(old, outlines[old]) for old in earlier if old != study.number]
            for notice in left_out:
                log.info("%s", notice)
            prefix = f"study{first}-" if len(studies) > 1 else ""
            report.add_study(study, prefix, text=" ".join(left_out))
        typer.echo(report.finish("fdbench report"))


def _left_out(number: int, outline: Outline) -> str:
    title = f"{outline.title}: " if outline.title else ""
    return (
        f"Study {number} ({title}{', '.join(outline.schemes)}; {max(outline.draws)} draws) is left "
        "out, because a later one has all its schemes, points and draws."
    )
