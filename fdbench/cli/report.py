"""fdbench report"""

from pathlib import Path
from typing import Annotated

import typer

from fdbench.cli.run_options import FolderOption
from fdbench.model.errors import InputError
from fdbench.report.page import Report
from fdbench.report.stored import current_studies
from fdbench.store.trials import Store


def command(path: Annotated[Path, typer.Argument(metavar="STORE")], out: FolderOption) -> None:
    """Write a page, figures and tables from a store."""
    with Store(path, write=False) as store:
        if not (studies := current_studies(store)):
            raise InputError(f"the store {path} holds no finished trial yet")
        report = Report(out)
        for study in studies:
            report.add_study(study, f"study{study.number}-" if len(studies) > 1 else "")
        typer.echo(report.finish("fdbench report"))
