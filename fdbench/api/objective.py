"""The interface of an objective."""

import re
from typing import Any, ClassVar

import numpy as np

from fdbench.api.options import Configurable
from fdbench.model import objective_names
from fdbench.model.errors import InputError
from fdbench.model.models import model_of
from fdbench.model.problem import defines, prefer_mixins
from fdbench.model.statements import finite_numbers, method_arguments, takes_quantities
from fdbench.model.verdict import Verdict


class Objective(Configurable):
    """What a study compares.

    A subclass sets `name`, `unit` and `maximise`, and implements `formula`, for which `refined`
    designs, or else `value`. Pass the class to `fdbench.compare`, or return it from the hook
    `fdbench_objectives` and use `--objective NAME`. In a table, a positive gain is always the
    better one.

    Its annotated attributes are its options. They become keys of `--set`, and a scheme finds their
    values in `problem.objective_options`. If the scenario has a key of the same name, say whose it
    is: `--set objective.delta=0.5` or `--set scenario.delta=0.5`. The options of an instance, as in
    `compare(objective=Huber(delta=0.5))`, are always the objective's.

    A failed draw counts as `worst_value`. There may be no such value, because it is infinite or
    because a valid draw is worse. Tables and figures then show medians, in which a failed draw
    ranks last, and each scheme's outage.

    An objective may take the name of a built-in one, other than `sum-rate` and `max-min`. No scheme
    then mistakes it for that one.

    Args:
        **options: Values for its options.

    Attributes:
        name: Its name for `--objective`, with no comma, colon or equals sign.
        unit: The unit of its value, such as `"W"`.
        maximise: Whether more is better, which is the default.
        label: Its name in tables and figures, if that is not `name`.
        worst_value: What a failed draw counts as, such as -30 for an SNR in dB. If none is stated,
            it is zero, provided that more is better, the unit is not dB, and the objective is not
            negative when nothing is sent.
        fallback_objective: The problem that a scheme gets if it does not design for this objective:
            `"sum-rate"`, the default, or `"max-min"`, which has no floors. Set it without an
            annotation.
    """

    unit: ClassVar[str] = ""
    maximise: ClassVar[bool] = True
    label: ClassVar[str] = ""
    worst_value: ClassVar[float | None] = None
    fallback_objective: ClassVar[str]  # without a default, which an option would inherit
    _not_options = ("unit", "maximise", "label", "worst_value")  # even where they are annotated

    def __init_subclass__(cls, **arguments: Any) -> None:
        super().__init_subclass__(**arguments)
        prefer_mixins(cls, Objective, "formula")
        owner = _owner(cls, "value")
        if has_formula(cls):
            if _owner(cls, "formula") is not owner and cls.value is not Objective.value:
                cls.value = Objective.value  # type: ignore[method-assign]  # that was another's
            owner = _owner(cls, "formula")
        if isinstance(getattr(cls, "name", None), str):
            formula = f"{owner.__module__}.{owner.__qualname__}, maximise={cls.maximise}"
            cls.name = objective_names.register(cls, formula)

    def formula(self, network: Any, quantities: Any) -> Any:
        """State the objective in terms of a solution's quantities.

        An optimiser calls this thousands of times, with an object that has the members of
        `Quantities`. So it should be cheap, ask for the same quantities each time, and be finite
        wherever they are positive.

        A subclass that overrides only `value` has no formula. In a class with both, the second
        argument must be named `quantities`, and the best formula must also be the best value.

        Args:
            network: The `Network`. On a cell it is `problem.as_network()`.
            quantities: The solution's `Quantities`.

        Returns:
            One number, or several of which the worst counts: the least if `maximise` is true, and
            otherwise the greatest. An optimiser does better with several than with their `min`.
        """
        raise NotImplementedError(f"{type(self).__name__} has neither a formula nor a value method")

    def value(self, problem: Any, solution: Any, verdict: Verdict) -> float:
        """Return the objective's value for one valid solution. By default it evaluates `formula`.

        An exception here makes that one row an error, and the run goes on.

        Args:
            problem: The `Problem` or `Network`.
            solution: Its solution, whose variables are NumPy arrays. That of a `Problem` is always
                a `Solution`, without the combiners that a scheme for networks may have chosen.
            verdict: The judge's `Verdict`, with the rates.
        """
        network, quantities = model_of(problem).formula_arguments(problem, solution, verdict)
        what = f"the formula of {getattr(self, 'name', type(self).__name__)}"
        with np.errstate(all="ignore"):  # the message on a value that is not finite says more
            entries = finite_numbers(what, self.formula(network, quantities))
        if not entries:
            raise InputError(f"{what} gives no number")
        return min(entries) if self.maximise else max(entries)


def has_formula(cls: type[Objective] | None) -> bool:
    """Whether its `formula` states what its `value` measures.

    A class may be older than that method. It then has its own `value`, and perhaps something else
    of that name, which the arguments tell apart.
    """
    if cls is None:
        return False
    of_formula = _owner(cls, "formula")
    of_value = _owner(cls, "value")
    arguments = method_arguments(cls, "formula")
    if of_formula is Objective or arguments is None or len(arguments) != 2:
        return False
    if cls.value is Objective.value:
        return True
    if cls.__mro__.index(of_formula) > cls.__mro__.index(of_value):
        return False
    replaces_one = of_formula is not of_value and issubclass(of_value, Objective)
    return takes_quantities(cls, "formula", arguments[1]) or (
        replaces_one and has_formula(of_value)
    )


def _owner(cls: type, name: str) -> type[Any]:
    return next(base for base in cls.__mro__ if defines(base, name))


def zero_may_be_worst(unit: str, maximise: bool) -> bool:
    """For an objective that states no worst value. On a scale of dB, zero is like any other."""
    return maximise and not re.search(r"\bdB", unit)
