"""fdbench new-plugin"""

from pathlib import Path
from typing import Annotated

import typer

from fdbench import defaults
from fdbench.testing.scaffold import write_plugin


def command(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="The name of the scheme, and of the new folder. It has letters, digits, - and _, "
            "with a letter first.",
        ),
    ],
) -> None:
    """Write an installable package with a working scheme to start from.

    The package comes with tests. An existing folder is never overwritten.
    """
    write_plugin(name, Path())
    typer.echo(f"Wrote {name}/. Next:")
    for step in (
        f"pip install -e ./{name}",
        f"fdbench check {name}",
        f"fdbench compare --schemes {name},{defaults.BASELINE}",
    ):
        typer.echo(f"  {step}")  # not wrapped, so that it can be pasted
