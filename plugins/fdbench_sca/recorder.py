"""Consecutive steps differ only in their numbers, so one is recorded and the others replay it.

A step and the rates of its answer are stated once, in NumPy. If its class says `replayable = True`,
`fdbench_conic.replay` records that code. Recordings belong to one solve, so no row is faster or
different for what ran before it.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

import fdbench
from fdbench_conic import Array, ConeForm, Program
from fdbench_conic.replay import NotRecordableError, Recording, Tape
from fdbench_sca.goals import Goal
from fdbench_sca.point import Point

Result = TypeVar("Result")
Settings = Mapping[str, Any]  # the attributes that a step has before Step.__init__

# A recording costs several steps. So many in a row may fail to hold for the same served users.
MOST_MISSES = 5
# A replay is compared with a fresh statement at steps 2, 8, 32, ..., each at the cost of two steps.
COMPARISON_SPACING = 4
# How far rounding may move a number of a program, relatively or absolutely.
ROUNDING = 1e-6


class StatedStep(Protocol):
    """A step that has run its own code."""

    program: Program

    def times_at(self, x: Array) -> Array: ...

    def _moved(self, times: Array, x: Array) -> Point: ...


Statement = Callable[[Point, Settings], StatedStep]


def is_replayable(cls: type) -> bool:
    """A subclass may read anything, so the declaration is not inherited."""
    return bool(vars(cls).get("replayable"))


class Numbers(NamedTuple):
    """What differs between the steps of one recording."""

    point: Point
    settings: dict[str, Array]  # those that have been seen to change, such as a penalty

    def arrays(self) -> list[Array]:
        return [*self.settings.values(), *self.point.arrays()]


class RecordedStep:
    """For the steps that have the served users of the first, and take its branches in the code."""

    def __init__(self, statement: Statement, settings: Settings, numbers: Numbers) -> None:
        def state(arrays: list[Any]) -> list[Any]:
            point = numbers.point.with_arrays(arrays[len(numbers.settings) :])
            given = {**settings, **dict(zip(numbers.settings, arrays, strict=False))}
            self._step = statement(point, given)
            self._form = self._step.program.compile()
            for name, value in vars(self._step).items():  # a replayed step would keep the old value
                if value is not given.get(name, getattr(type(self._step), name, value)):
                    raise NotRecordableError(f"it changes its attribute {name}")
            return [self._form.offset, self._form.gains, self._form.values, self._form.constants]

        self._tape = Tape()
        self._program = Recording(self._tape, state, numbers.arrays())
        self._answer: Recording | None = None
        self._on_tape: Numbers | None = numbers

    def holds_for(self, numbers: Numbers) -> bool:
        if numbers is not self._on_tape:
            self._on_tape = numbers if self._program.replay(numbers.arrays()) else None
        return numbers is self._on_tape

    def form(self) -> ConeForm:
        """After `holds_for`."""
        offset, gains, values, constants = self._program.results()
        return replace(
            self._form, offset=float(offset), gains=gains, values=values, constants=constants
        )

    def answer(self, numbers: Numbers, x: Array) -> tuple[Array, Point] | None:
        """What `times_at` and `point_at` give, or None if the code would take another branch."""

        def move(arrays: list[Any]) -> list[Any]:
            times = self._step.times_at(arrays[0])
            self._moved = self._step._moved(times, arrays[0])
            return [times, *self._moved.arrays()]

        if not self.holds_for(numbers):
            return None
        if self._answer is None:
            self._answer = Recording(self._tape, move, [x])
        elif not self._answer.replay([x]):
            self._answer = None
            return None
        times, *arrays = self._answer.results()
        return times, self._moved.with_arrays(arrays)


class Replay(NamedTuple):
    """One step's use of a recording. It is compared with the `fresh` statement, if there is one."""

    recorder: "Recorder"
    recorded: RecordedStep
    settings: Settings
    numbers: Numbers
    form: ConeForm
    fresh: StatedStep | None

    def point_at(self, x: Array) -> Point | None:
        answer = self.recorder.attempt(self.recorded.answer, self.numbers, np.asarray(x, float))
        if answer is None:
            return None
        times, point = answer
        if self.fresh and not _are_close(times, self.fresh.times_at(x)):
            raise self.recorder.false_declaration("other phase lengths than times_at")
        return point


class Recorder:
    """For the steps of one class on one cell.

    Attributes:
        is_declared: Whether the class says that its steps may be replayed.
        refusal: Why they cannot be replayed all the same, or an empty text.
    """

    def __init__(self, cls: type) -> None:
        self.is_declared = is_replayable(cls)
        self.refusal = ""
        self._name = cls.__name__
        self._changing_settings: list[str] = []
        self._recorded: RecordedStep | None = None
        self._misses = 0
        self._steps = 0
        self._next_comparison = 2
        # What the recording was made for.
        self._structure: tuple[Any, ...] = ()
        self._settings: dict[str, Any] = {}

    def replay(
        self, statement: Statement, settings: Settings, point: Point, goal: Goal
    ) -> Replay | None:
        """None if the step has to run its own code."""
        if not self.is_declared or self.refusal:
            return None
        if not is_replayable(type(goal)):
            self.refusal = f"its goal {type(goal).__name__} does not say replayable = True"
            return None
        earlier = self._recorded
        numbers = self.attempt(self._prepare, statement, settings, point, goal)
        if numbers is None or self._recorded is None:
            return None
        self._steps += 1
        form = self._recorded.form()
        fresh = None
        # A new recording cannot be out of date, so the comparison waits for a real replay.
        is_due = self._steps >= self._next_comparison and self._recorded is earlier
        if is_due or fdbench.is_checking():
            self._next_comparison = COMPARISON_SPACING * self._steps
            fresh = statement(point, settings)
            if not _are_alike(form, fresh.program.compile()):
                raise self.false_declaration("another program than its code states")
        return Replay(self, self._recorded, settings, numbers, form, fresh)

    def false_declaration(self, difference: str) -> fdbench.FdbenchError:
        return fdbench.FdbenchError(
            f"{self._name} says replayable = True, but at step {self._steps} its replay gives "
            f"{difference}; remove that line, or give the step all that changes as numbers "
            "before super().__init__"
        )

    def attempt(self, function: Callable[..., Result], *arguments: Any) -> Result | None:
        """None after any error. A fault of the step's own comes again when it runs its own code."""
        try:
            return function(*arguments)
        except NotRecordableError as error:
            self.refusal = str(error)
        except Exception as error:
            self.refusal = f"recording it raised {error!r}"
        return None

    def _prepare(
        self, statement: Statement, settings: Settings, point: Point, goal: Goal
    ) -> Numbers:
        """Replay the recording on the step's numbers, or make a new one if it does not hold."""
        served = [links.users.tobytes() for pair in point.links for links in pair]
        structure = point.design, goal, *served
        fixed_settings = self._fixed_settings(settings)
        changing = {name: np.array(settings[name]) for name in self._changing_settings}
        numbers = Numbers(point, changing)
        if self._recorded and structure == self._structure:
            if fixed_settings == self._settings and self._recorded.holds_for(numbers):
                self._misses = 0
                return numbers
            self._misses += 1
            if self._misses > MOST_MISSES:
                raise NotRecordableError("a setting or a branch changes at every step")
        self._structure = structure
        self._settings = fixed_settings
        self._recorded = RecordedStep(statement, settings, numbers)
        return numbers

    def _fixed_settings(self, settings: Settings) -> dict[str, Any]:
        """Real and complex ones that differ from the recording's become changing numbers."""
        fixed = {}
        for name, value in settings.items():
            if name in self._changing_settings:
                continue
            copy = _comparable(value)
            is_number = isinstance(value, float | complex | np.ndarray)
            if is_number and self._settings.get(name, copy) != copy:
                self._changing_settings.append(name)
            else:
                fixed[name] = copy
        return fixed


def _comparable(setting: Any) -> Any:
    """A copy of an array or a sequence that `==` compares as a whole."""
    if isinstance(setting, np.ndarray):
        return setting.shape, setting.dtype, setting.tobytes()
    if isinstance(setting, tuple | list):
        return [_comparable(item) for item in setting]
    return setting


def _are_close(first: Array, second: Array) -> bool:
    is_same_shape = np.shape(first) == np.shape(second)
    return is_same_shape and np.allclose(first, second, ROUNDING, ROUNDING, equal_nan=True)


def _are_alike(first: ConeForm, second: ConeForm) -> bool:
    """Whether two programs are the same, up to rounding and the basis of their vectors.

    Under strong SI that basis depends on rounding. So the coefficients of the vectors, and the
    constants under a cone's squares, are compared by their norms in each constraint.
    """
    places = ("rows", "columns", "linear", "cone_sizes", "vector_groups")
    if not all(np.array_equal(getattr(first, name), getattr(second, name)) for name in places):
        return False
    is_vector = np.zeros(len(first.gains), bool)
    for column, count, length in first.vector_groups:
        is_vector[column : column + count * length] = True
    of_vector = is_vector[first.columns]
    is_square = np.arange(len(first.constants)) >= first.linear
    is_square[first.cone_starts] = False
    is_square[first.cone_starts + 1] = False
    # The squares of a cone go with its second factor. Every other row stands alone.
    constraints = np.cumsum(~is_square)
    vector_constraints = constraints[first.rows[of_vector]]

    def invariants(form: ConeForm) -> Array:
        return np.concatenate(
            [
                [form.offset, np.linalg.norm(form.gains[is_vector])],
                form.gains[~is_vector],
                form.values[~of_vector],
                np.sqrt(np.bincount(vector_constraints, form.values[of_vector] ** 2)),
                form.constants[~is_square],
                np.sqrt(np.bincount(constraints, form.constants**2)),
            ]
        )

    return len(first.gains) == len(second.gains) and _are_close(*map(invariants, (first, second)))
