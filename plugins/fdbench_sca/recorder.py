"""Consecutive steps differ only in their numbers, so one is recorded and the others replay it.

A step and the rates of its answer are stated once, in NumPy. For the solver `native`,
`fdbench_conic.replay` records that code. Recordings belong to one solve, so no row is faster or
different for what ran before it.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fdbench_conic import Array, ConeForm
from fdbench_conic.replay import NotRecordableError, Recording, Tape
from fdbench_sca.goals import Goal
from fdbench_sca.point import Point
from fdbench_sca.step_inputs import StepInputs, frozen

Result = TypeVar("Result")
Options = Mapping[str, Any]  # the attributes that a step has before Step.__init__
# Runs a step's own code: its program around a point, and the way from an answer to the next point.
Statement = Callable[[Point, Options], tuple[ConeForm, Callable[[Array], Point]]]

# The methods of Step that a recording calls.
RECORDED_METHODS = {"state", "further_gains", "free_phase_lengths", "mse_gain", "times_at"}
RECORDED_METHODS |= {"limit_average_power_at_fixed_times"}
# A recording costs several steps. So many in a row may fail to hold for the same served users.
MOST_MISSES = 5


class Numbers(NamedTuple):
    """What differs between the steps of one recording."""

    point: Point
    options: dict[str, Array]  # those that have been seen to change, such as a penalty

    def arrays(self) -> list[Array]:
        return [*self.options.values(), *self.point.arrays()]


class RecordedStep:
    """For the steps that have the served users of the first, and take its branches in the code."""

    def __init__(self, statement: Statement, options: Options, numbers: Numbers) -> None:
        def state(arrays: list[Any]) -> list[Any]:
            point = numbers.point.with_arrays(arrays[len(numbers.options) :])
            changing = dict(zip(numbers.options, arrays, strict=False))
            self._form, self._point_at = statement(point, {**options, **changing})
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

    def point_at(self, numbers: Numbers, x: Array) -> Point | None:
        """None if the code would take another branch for this answer."""

        def move(arrays: list[Any]) -> list[Any]:
            self._moved = self._point_at(arrays[0])
            return self._moved.arrays()

        if not self.holds_for(numbers):
            return None
        if self._answer is None:
            self._answer = Recording(self._tape, move, [x])
        elif not self._answer.replay([x]):
            self._answer = None
            return None
        return self._moved.with_arrays(self._answer.results())


class Replay(NamedTuple):
    """One step's use of a recording."""

    recorder: "Recorder"
    recorded: RecordedStep
    options: Options
    numbers: Numbers

    def point_at(self, x: Array) -> Point | None:
        return self.recorder.attempt(self.recorded.point_at, self.numbers, np.asarray(x, float))


class Recorder:
    """For the steps of one class on one cell. `refusal` says why they cannot be replayed."""

    def __init__(self, cls: type) -> None:
        self.refusal = ""
        self._cls = cls
        self._inputs: StepInputs | None = None
        self._changing_options: list[str] = []
        self._recorded: RecordedStep | None = None
        self._misses = 0
        # The first recording with these changing options was compared with the step's own run.
        self._compared_for: list[str] | None = None
        # What the recording was made for.
        self._structure: Hashable = None
        self._options: dict[str, Hashable] = {}
        self._input_values: list[Hashable] = []

    def replay(
        self, statement: Statement, options: Options, point: Point, goal: Goal
    ) -> Replay | None:
        """None if the step has to run its own code."""
        return None if self.refusal else self.attempt(self._replay, statement, options, point, goal)

    def attempt(self, function: Callable[..., Result], *arguments: Any) -> Result | None:
        """None after any error. A fault of the step's own comes again when it runs its own code."""
        try:
            return function(*arguments)
        except NotRecordableError as error:
            self.refusal = str(error)
        except Exception as error:
            self.refusal = f"recording it raised {error!r}"
        return None

    def _replay(self, statement: Statement, options: Options, point: Point, goal: Goal) -> Replay:
        if self._inputs is None:
            self._inputs = StepInputs(self._cls, RECORDED_METHODS)
        served = [links.users.tobytes() for pair in point.links for links in pair]
        structure = point.design, goal, *served
        input_values = self._inputs.current()
        fixed_options = self._fixed_options(options)
        changing = {name: np.array(options[name]) for name in self._changing_options}
        numbers = Numbers(point, changing)
        if self._recorded and structure == self._structure:
            is_same = (fixed_options, input_values) == (self._options, self._input_values)
            if is_same and self._recorded.holds_for(numbers):
                self._misses = 0
                return Replay(self, self._recorded, options, numbers)
            self._misses += 1
            if self._misses > MOST_MISSES:
                raise NotRecordableError("what it reads, or a branch, changes at every step")
        self._structure = structure
        self._options = fixed_options
        self._input_values = input_values
        self._recorded = RecordedStep(statement, options, numbers)
        if self._compared_for != list(changing):
            self._compared_for = list(changing)
            if not _are_alike(self._recorded.form(), statement(point, options)[0]):
                raise NotRecordableError("it states another program while it is recorded")
        return Replay(self, self._recorded, options, numbers)

    def _fixed_options(self, options: Options) -> dict[str, Hashable]:
        """Real and complex ones that differ from the recording's become changing numbers."""
        fixed = {}
        for name, value in options.items():
            if name in self._changing_options:
                continue
            copy = frozen(name, value)
            is_number = isinstance(value, float | complex | np.ndarray)
            if is_number and self._options.get(name, copy) != copy:
                self._changing_options.append(name)
            else:
                fixed[name] = copy
        return fixed


def _are_alike(first: ConeForm, second: ConeForm) -> bool:
    """By norms, since under strong SI the basis of the beams depends on rounding."""

    def sizes(form: ConeForm) -> list[Any]:
        arrays = form.gains, form.values, form.constants, form.constants[: form.linear]
        return [form.offset, len(form.values), *map(np.linalg.norm, arrays)]

    return np.allclose(sizes(first), sizes(second), rtol=1e-6, atol=1e-9, equal_nan=True)
