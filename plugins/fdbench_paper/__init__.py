"""The experiments and the claims of Nguyen et al., as the command `fdbench reproduce`."""

from collections.abc import Callable

import fdbench


@fdbench.hookimpl
def fdbench_commands() -> dict[str, Callable[..., None]]:
    from fdbench_paper.command import reproduce

    return {"reproduce": reproduce}
