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
from fdbench.defaults import MAX_MIN, SUM_RATE
from fdbench.run.execution import check_timeout
from fdbench.testing.conformance import TIMEOUT, Conformance, checks
from fdbench.testing.problems import problems_for
from fdbench.text import print_lines, wrapped


def _show(text: str) -> None:
    typer.echo("\n".join(wrapped(text, hanging=" " * len("FAIL  "))))


def command(
    scheme: Annotated[
        str,
        typer.Argument(
            metavar="SCHEME",
            help=f"The scheme to check, with any options, as in {defaults.EXAMPLE_SCHEME}.",
            autocompletion=completion.schemes,
        ),
    ],
    scenario: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE.toml",
            help="Check on this scenario's first draw and some edge cases of it. A scheme that "
            "solves only one scenario's problems needs this. Default: small test problems.",
            autocompletion=completion.scenarios,
        ),
    ] = None,
    settings: problems.SetOption = None,
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"Check for this objective alone. Default: {SUM_RATE}, {MAX_MIN} and any other "
            "that the scheme designs for.",
            autocompletion=completion.objectives,
        ),
    ] = None,
    solver: problems.SolverOption = None,
    form: problems.FormOption = None,
    plugin: problems.PluginOption = None,
    timeout: TimeoutOption = TIMEOUT,
    debug: DebugOption = False,
) -> None:
    """Test a scheme on ordinary and unusual problems.

    Its solutions must be valid, it must give up on an impossible rate floor, and the same seed must
    give the same result. The exit code is 1 if a check fails.
    """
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
            _show(f"{outcome}  {name}: {message}".removesuffix(": "))
        for text in () if debug else conformance.tracebacks.values():
            print_lines(text)
    result = f"failed {failed} of {len(checks(examples))} checks" if failed else "conforms"
    _show(f"{spec.label} {result}")
    raise typer.Exit(int(failed > 0))
