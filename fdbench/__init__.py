"""Fair, checked and fast comparisons of full-duplex multiuser radio schemes.

`compare` runs schemes on the same draws, and gives their table, figures and report. `problems`,
`solve` and `judge` do the same work on one problem at a time. Bad input raises `InputError`, with
the message that the command line would print.

The public names are those that a package lists in `__all__`. Later releases keep them working.
Deeper modules may change.

Attributes:
    hookimpl: The decorator that marks a function of a plugin as one of the hooks, such as
        `fdbench_schemes`.
    __version__: The version of fdbench, as a text.
"""

import importlib
from typing import TYPE_CHECKING

from fdbench.api.formulas import objective_formula
from fdbench.api.hooks import hookimpl
from fdbench.api.metric import Metric
from fdbench.api.objective import Objective
from fdbench.api.reusable import reusable
from fdbench.api.scenario import Scenario
from fdbench.api.scheme import Scheme, is_checking
from fdbench.files.problems import save_problems
from fdbench.files.solutions import load_solutions
from fdbench.model.cell.conversions import as_cell_solution, as_network_solution
from fdbench.model.cell.problem import Problem
from fdbench.model.cell.solution import Solution
from fdbench.model.errors import FdbenchError, Infeasible, InputError, Unsupported, describe_exit
from fdbench.model.judge import clip_to_limits, judge
from fdbench.model.network.achieved import achieved_rates
from fdbench.model.network.batch import Batch
from fdbench.model.network.builder import NetworkBuilder
from fdbench.model.network.constraints import constraints_of
from fdbench.model.network.problem import Network, PowerRule, max_phases_of
from fdbench.model.network.quantities import Quantities, interference_covariance, link_rate
from fdbench.model.network.solution import NetworkSolution
from fdbench.model.solution import mode_name
from fdbench.model.verdict import Verdict
from fdbench.scripting import problems, solve

if TYPE_CHECKING:
    from fdbench.comparison import compare, load, run_study
    from fdbench.report.results import Results
else:

    def __getattr__(name):
        """The runner and the report are imported on first use, since no worker needs them."""
        if name not in ("compare", "load", "run_study", "Results", "report"):
            raise AttributeError(f"module 'fdbench' has no attribute {name!r}")
        comparison = importlib.import_module("fdbench.comparison")  # which imports `report`
        return globals().get(name) or getattr(comparison, name)

    def __dir__():
        return sorted({*globals(), *__all__})


__version__ = "0.1.0"

__all__ = [
    "Batch",
    "FdbenchError",
    "Infeasible",
    "InputError",
    "Metric",
    "Network",
    "NetworkBuilder",
    "NetworkSolution",
    "Objective",
    "PowerRule",
    "Problem",
    "Quantities",
    "Results",
    "Scenario",
    "Scheme",
    "Solution",
    "Unsupported",
    "Verdict",
    "__version__",
    "achieved_rates",
    "as_cell_solution",
    "as_network_solution",
    "clip_to_limits",
    "compare",
    "constraints_of",
    "describe_exit",
    "hookimpl",
    "interference_covariance",
    "is_checking",
    "judge",
    "link_rate",
    "load",
    "load_solutions",
    "max_phases_of",
    "mode_name",
    "objective_formula",
    "problems",
    "reusable",
    "run_study",
    "save_problems",
    "solve",
]
