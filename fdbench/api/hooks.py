"""The hooks: the functions by which a plugin offers what it has.

A plugin is a module that defines some of these functions, each marked `@fdbench.hookimpl`. It does
not import them. The built-in plugins use the same hooks. Load a file with `--plugin FILE.py`, or
install a package with an entry point in the group `fdbench`. A plugin that fails to load costs one
warning, which names the line.

Two classes of one kind with the same `name` are an error. But a plugin may reuse the name `wmmse`,
`softnull`, `energy-efficiency` or `hardware`, or a name of the two systems or of the four network
scenarios. It then replaces the built-in one, with a warning.

A plugin file imports the modules and packages beside it, as a script does. Two plugins may each
have their own `utils.py`, and each gets its own. The file's functions also work in a process pool.

Schemes run in worker processes. Scenarios, objectives and metrics run in the main process, with no
timeout.
"""

from collections.abc import Callable, Iterable, Mapping

import pluggy

from fdbench.api.metric import Metric
from fdbench.api.objective import Objective
from fdbench.api.scenario import Scenario
from fdbench.api.scheme import Scheme

hookspec = pluggy.HookspecMarker("fdbench")
hookimpl = pluggy.HookimplMarker("fdbench")


@hookspec
def fdbench_schemes() -> Iterable[type[Scheme]] | None:
    """Return the plugin's subclasses of `Scheme`."""


@hookspec
def fdbench_scenarios() -> Iterable[type[Scenario]] | None:
    """Return the plugin's subclasses of `Scenario`."""


@hookspec
def fdbench_objectives() -> Iterable[type[Objective]] | None:
    """Return the plugin's subclasses of `Objective`."""


@hookspec
def fdbench_metrics() -> Iterable[type[Metric]] | None:
    """Return the plugin's subclasses of `Metric`. Each adds a column."""


@hookspec
def fdbench_commands() -> Mapping[str, Callable[..., None]] | None:
    """Return further commands, as a dictionary from their names to functions.

    Typer makes each function's parameters its flags. Only an installed plugin can add commands. A
    command can run studies with `fdbench.compare` or `fdbench.run_study`, and gather them in one
    page with `fdbench.report.Report`, as `fdbench reproduce` does.
    """
