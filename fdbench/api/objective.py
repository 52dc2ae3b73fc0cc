"""The interface of an objective."""

import re
from typing import Any, ClassVar

from fdbench.api.options import Configurable
from fdbench.model import objective_names
from fdbench.model.verdict import Verdict


class Objective(Configurable):
    """What a study compares.

    A subclass sets `name`, `unit` and `maximise`, and implements `value`. Pass the class to
    `fdbench.compare`, or return it from the hook `fdbench_objectives` and use `--objective NAME`.
    In a table, a positive gain is always the better one.

    Its annotated attributes are its options. They become keys of `--set`, and a scheme finds their
    values in `problem.objective_options`. If the scenario has a key of the same name, say whose it
    is: `--set objective.delta=0.5` or `--set scenario.delta=0.5`. The options of an instance, as in
    `compare(objective=Huber(delta=0.5))`, are always the objective's.

    A failed draw counts as `worst_value`. There may be no such value, because it is infinite or
    because a valid draw is worse. Tables and figures then show medians, in which a failed draw
    ranks last, and each scheme's outage.

    An objective that takes the name `energy-efficiency` has its own formula, so the built-in
    schemes do not design for it.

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
    """

    unit: ClassVar[str] = ""
    maximise: ClassVar[bool] = True
    label: ClassVar[str] = ""
    worst_value: ClassVar[float | None] = None
    _not_options = ("unit", "maximise", "label", "worst_value")  # even where they are annotated

    def __init_subclass__(cls, **arguments: Any) -> None:
        super().__init_subclass__(**arguments)
        if isinstance(text := getattr(cls, "name", None), str):
            objective_names.known.add(str(text))
            owner = next(base for base in cls.__mro__ if "value" in vars(base))
            name = objective_names.ObjectiveName(text)
            name.formula = f"{owner.__module__}.{owner.__qualname__}, maximise={cls.maximise}"
            cls.name = name

    def value(self, problem: Any, solution: Any, verdict: Verdict) -> float:
        """Return the objective's value for one valid solution.

        An exception here makes that one row an error, and the run goes on.

        Args:
            problem: The `Problem` or `Network`.
            solution: Its solution, whose variables are NumPy arrays. That of a `Problem` is always
                a `Solution`, without the combiners that a scheme for networks may have chosen.
            verdict: The judge's `Verdict`, with the rates.
        """
        raise NotImplementedError(f"{type(self).__name__} has no value method")


def zero_may_be_worst(unit: str, maximise: bool) -> bool:
    """For an objective that states no worst value. On a scale of dB, zero is like any other."""
    return maximise and not re.search(r"\bdB", unit)
