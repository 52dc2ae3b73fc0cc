"""Fair, checked and fast comparisons of full-duplex multiuser radio schemes.

The names in `__all__`, and those of `fdbench.report` and `fdbench.testing`, are public.
"""

from fdbench.api.hooks import hookimpl
from fdbench.api.metric import Metric
from fdbench.api.scenario import Scenario
from fdbench.api.scheme import Scheme
from fdbench.comparison import compare, run_study
from fdbench.files.solutions import load_solutions
from fdbench.files.writing import save_problems
from fdbench.model.errors import FdbenchError, Infeasible, InputError, Unsupported, describe_exit
from fdbench.model.judge import Verdict, judge
from fdbench.model.modes import mode_name
from fdbench.model.problem import Problem
from fdbench.model.solution import Solution
from fdbench.report.results import Results

__all__ = [
    "FdbenchError",
    "Infeasible",
    "InputError",
    "Metric",
    "Problem",
    "Results",
    "Scenario",
    "Scheme",
    "Solution",
    "Unsupported",
    "Verdict",
    "compare",
    "describe_exit",
    "hookimpl",
    "judge",
    "load_solutions",
    "mode_name",
    "run_study",
    "save_problems",
]
