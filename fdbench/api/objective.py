"""The interface of an objective."""

import re
from typing import Any, ClassVar

from fdbench.api.options import Configurable
from fdbench.model import objective_names
from fdbench.model.verdict import Verdict


class Objective(Configurable):
    """What a study compares. A subclass sets `name`, `unit` and `maximise`, and implements `value`.

    Its annotated attributes are keys of `--set`, and reach schemes as `problem.objective_options`.
    """

    unit: ClassVar[str] = ""
    maximise: ClassVar[bool] = True
    label: ClassVar[str] = ""  # in tables and figures, if not the name
    # What a failed draw counts as. An infinite one leaves such draws out of the means.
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
        """Of a valid solution, whose fields are NumPy arrays by now. `verdict` has its rates."""
        raise NotImplementedError(f"{type(self).__name__} has no value method")


def zero_may_be_worst(unit: str, maximise: bool) -> bool:
    """For an objective that states no worst value. On a scale of dB, zero is like any other."""
    return maximise and not re.search(r"\bdB", unit)
