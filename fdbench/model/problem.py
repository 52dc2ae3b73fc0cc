"""What the problems of all models have in common."""

import dataclasses
import inspect
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from fdbench.defaults import SUM_RATE
from fdbench.model import objective_names
from fdbench.model.arrays import Reals
from fdbench.model.parameters import Parameter

# Users' classes and keys may be older than these fields, and then keep the name. Each is None by
# default, and a problem is then stored and written as it was without the field.
LATER_FIELDS = ("max_phases",)


def watts(dbm: Any) -> Any:
    return 10.0 ** ((dbm - 30.0) / 10.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class BaseProblem:
    """Read-only named arrays, and an objective. Each model has one subclass of this.

    A subclass of that one is a system: it has more fields, `effective` and `violations`.

    Attributes:
        objective: The name of the objective. The default is "sum-rate".
        objective_options: That objective's options by name, such as `circuit_power_w`.
    """

    objective: str = SUM_RATE
    objective_options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        objective_names.require_known(self.objective)
        for name, value in own_fields(self).items():
            if isinstance(value, np.ndarray) and value.flags.writeable:
                copy = value.copy()
                copy.flags.writeable = False
                object.__setattr__(self, name, copy)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Copying and pickling make arrays writable again.
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)
        # A worker need not load the objective's plugin.
        objective_names.known.add(str(self.objective))

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed.

        Args:
            **changes: The new values, by the names of the fields.
        """
        return dataclasses.replace(self, **changes)

    def normalised(self) -> Self:
        """The problem with the same rates, whose noise powers and power limits are all 1 W."""
        raise NotImplementedError

    def denormalised(self, solution: Any) -> Any:
        """A solution of `self.normalised()` as one of this problem, with the same rates."""
        raise NotImplementedError

    def effective(self, solution: Any, phase: int) -> Any:
        """The problem with the channels of one phase, for a system whose variables change them.

        The judge asks once for each phase, and takes the limits and floors from the original. A
        subclass computes the channels from `solution.extras`, which a base scheme leaves empty.

        Args:
            solution: The solution that is being judged, with NumPy arrays as its fields.
            phase: The number of the phase, from 0.

        Returns:
            A problem of the same model and sizes. By default it is this one.
        """
        return self

    def violations(self, solution: Any) -> Iterable[str]:
        """The rules of a system that a solution breaks. By default there are none.

        The judge asks this before `effective`, so it is the place to check the extras' shapes.

        Args:
            solution: The solution that is being judged, with NumPy arrays as its fields.

        Returns:
            A sentence for each broken rule.
        """
        return ()

    @property
    def floors(self) -> Reals:
        """The least rates in force, in bit/s/Hz, those of the UL first. Zero for max-min."""
        raise NotImplementedError


def model_type(cls: type) -> type[Any]:
    """The class of a model that a class of problems derives from, or is."""
    return next(base for base in cls.__mro__ if BaseProblem in base.__bases__)


def is_system(cls: type) -> bool:
    return BaseProblem not in cls.__bases__


def defines(cls: type, name: str) -> bool:
    """Whether this very class has an attribute or a field of this name."""
    return name in vars(cls) or name in inspect.get_annotations(cls)


def prefer_mixins(cls: type, base: type, name: str) -> None:
    """A mixin that stands after `base` may be older than that one's method of this name."""
    first, *later = (each for each in cls.__mro__ if name in vars(each))
    if first is base and later:
        setattr(cls, name, vars(later[0])[name])


def gives_way(cls: type, name: str) -> bool:
    """Whether a system has something of its own in place of one of the LATER_FIELDS."""
    own = cls.__mro__[: cls.__mro__.index(model_type(cls))]
    return name in LATER_FIELDS and any(defines(base, name) for base in own)


def fields_of(problem: BaseProblem, cls: type[Any] | None = None) -> dict[str, Any]:
    """By name: all of them, or those that the base class `cls` has.

    One of the model's LATER_FIELDS is left out unless it is in force.
    """

    def is_left_out(each: dataclasses.Field[Any]) -> bool:
        if each.name not in LATER_FIELDS or Parameter not in each.metadata:
            return not each.init
        return gives_way(type(problem), each.name) or getattr(problem, each.name) is None

    names = (each.name for each in dataclasses.fields(cls or problem) if not is_left_out(each))
    return {name: getattr(problem, name) for name in names}


def own_fields(problem: BaseProblem) -> dict[str, Any]:
    """Those that a system adds."""
    if not is_system(type(problem)):
        return {}
    inherited = fields_of(problem, model_type(type(problem)))
    return {name: value for name, value in fields_of(problem).items() if name not in inherited}


def option_variables(problem: BaseProblem, options: Iterable[str]) -> dict[str, str]:
    """The name in files of each of an objective's options. It must not be that of a field."""
    return {key: f"objective_{key}" if key in vars(problem) else key for key in options}


def __getattr__(name: str) -> Any:
    """Users' older pickles look for the cell's class here."""
    if name != "Problem":
        raise AttributeError(name)
    return sys.modules["fdbench"].Problem
