"""From the name of a problem's objective to its class, in whichever process a scheme runs."""

from fdbench.api.objective import Objective, has_formula
from fdbench.model import objective_names
from fdbench.model.problem import BaseProblem


def objective_formula(problem: BaseProblem) -> Objective | None:
    """Give a scheme the problem's objective, if that is stated as a `formula`.

    Args:
        problem: A `Problem` or a `Network`. If its objective is a plain text, that means the
            latest class of yours with this name, or else the installed one.

    Returns:
        The `Objective`, with the problem's `objective_options`. It is `None` for one that has only
        `value`.
    """
    cls = objective_names.class_of(problem.objective)
    if not has_formula(cls):
        return None
    objective: Objective = cls(**problem.objective_options)
    return objective
