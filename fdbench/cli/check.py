"""fdbench check"""

import contextlib
from typing import Annotated

import typer

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.api.specs import in_form, parse_spec
from fdbench.cli import completion
from fdbench.cli import problem_options as problems
from fdbench.cli.run_options import DebugOption, TimeoutOption
from fdbench.defaults import SUM_RATE
from fdbench.run.execution import check_timeout
from fdbench.testing.conformance import TIMEOUT, Conformance, checks
from fdbench.testing.problems import problems_for
from fdbench.text import one_line, print_lines


def command(
    scheme: Annotated[str, typer.Argument(metavar="SCHEME", autocompletion=completion.schemes)],
    scenario: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE.toml",
            help="Check on its first draw, as a system needs.",
            autocompletion=completion.scenarios,
        ),
    ] = None,
    settings: problems.SetOption = None,
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Check for this one alone.", autocompletion=completion.objectives
        ),
    ] = None,
    solver: problems.SolverOption = None,
    form: problems.FormOption = None,
    plugin: problems.PluginOption = None,
    timeout: TimeoutOption = TIMEOUT,
    debug: DebugOption = False,
) -> None:
    """Check that a scheme keeps the contract. Exits with 1 if it does not."""
    registry = Registry(plugin or ())
    source = None
    spec = in_form(parse_spec(scheme, registry, solver), form)
    failed = 0
    if scenario or settings:
        name = scenario or defaults.SCENARIO
        source = problems.make_source(registry, name, None, None, settings, SUM_RATE, 0, 1)
    examples = problems_for(spec, registry, source, objective)
    with contextlib.closing(
        Conformance(spec, registry, examples, check_timeout(timeout), debug)
    ) as conformance:
        for name, check in checks(examples).items():
            outcome, message = check(conformance)
            if outcome == "FAIL":
                failed += 1
            typer.echo(one_line(f"{outcome}  {name}: {message}".removesuffix(": ")))
        for text in () if debug else conformance.tracebacks.values():
            print_lines(text)
    result = f"failed {failed} of {len(checks(examples))} checks" if failed else "conforms"
    typer.echo(one_line(f"{spec.label} {result}"))
    raise typer.Exit(int(failed > 0))
