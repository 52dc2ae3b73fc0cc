"""What every convex step has: a program around a point, and the way back from its answer."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fdbench_conic import Affine, Array, ConeForm, Program
from fdbench_conic.replay import NotRecordableError
from fdbench_sca.goals import Goal
from fdbench_sca.links import Links
from fdbench_sca.paper.rate_bounds import mse_gain
from fdbench_sca.phase import PhaseVariables
from fdbench_sca.point import SHORTEST_PHASE, Point
from fdbench_sca.recorder import Options, Recorder, Replay

_OWN_ATTRIBUTES = {"point", "program", "_Step__replay"}


class _ReplayedProgram(Program):
    """Has only its plain form, until more is asked of it. Then `fill` states it in full."""

    def __init__(self, form: ConeForm, fill: Callable[[], None]) -> None:
        self._form: ConeForm | None = form
        self._fill = fill

    def fill(self) -> None:
        if self._form is not None:
            self._form = None
            super().__init__()
            self._fill()

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("__"):
            self.fill()
        return object.__getattribute__(self, name)

    def maximise(self, objective: Affine) -> None:
        self.fill()
        super().maximise(objective)

    def compile(self) -> ConeForm:
        return self._form or super().compile()


class Step(ABC):
    """One convex program around `point`. A subclass states the bounds on the rates.

    `phases` holds each phase's beams and UL amplitudes as variables of `program`, already within
    the peak power limits. The phase lengths stay as they are, unless `state` frees them.

    On a compiled cell, the step replays a recording of its code where one holds. Its attributes
    then come into being when they are first used.
    """

    def __init__(self, point: Point, goal: Goal) -> None:
        options = dict(vars(self))
        self.point = point
        self.program = Program()
        self.__replay: Replay | None = None
        if point.cell.compiled:
            recorder = point.cell.recorders.get(type(self)) or Recorder(type(self))
            point.cell.recorders[type(self)] = recorder
            statement = functools.partial(self.__statement, goal)
            self.__replay = recorder.replay(statement, options, point, goal)
        if self.__replay:
            self.program = _ReplayedProgram(
                self.__replay.recorded.form(), lambda: self.__fill(goal)
            )
        else:
            self.__fill(goal)

    def __fill(self, goal: Goal) -> None:
        if self.__replay:
            self.__replay.recorder.refusal = "its variables are used outside `state` and `times_at`"
            self.__replay = None
        self.phases = [
            PhaseVariables(self.program, self.point, index, self.further_gains(index))
            for index in range(len(self.point.times))
        ]
        self.tau_ratio = Affine(np.ones(len(self.point.times)))
        self.bounds = self.state()
        goal.state(self.program, self.bounds)

    def __statement(
        self, goal: Goal, point: Point, options: Options
    ) -> tuple[ConeForm, Callable[[Array], Point]]:
        """Of a new step of this class."""
        step = object.__new__(type(self))
        vars(step).update(options, point=point, program=Program())
        step.__replay = None
        step.__fill(goal)
        for name, value in vars(step).items():
            if value is not options.get(name, getattr(type(step), name, value)):
                raise NotRecordableError(f"it changes its attribute {name}")
        return step.program.compile(), step.__moved

    if not TYPE_CHECKING:  # which would then accept any name

        def __getattr__(self, name):
            if isinstance(vars(self).get("program"), _ReplayedProgram) and not name.startswith(
                "__"
            ):
                self.program.fill()
            return object.__getattribute__(self, name)

    @abstractmethod
    def state(self) -> Affine:
        """Add the average power limits, and return a lower bound on each user's rate, in nats."""

    def further_gains(self, phase: int) -> Array | None:
        """Rows g over the transmitting antennas, for any g W that `state` needs beside the links'.

        The beams are variables only within the span of these rows and the links' gains.
        """
        return None

    def free_phase_lengths(self) -> None:
        """Make `tau_ratio`, τ/τ₀, a variable with Σ τ ≤ 1, unless the design fixes the lengths."""
        if self.point.design.free_times:
            times = self.point.times
            self.tau_ratio = self.program.scalars("tau ratios", np.ones(len(times)))
            self.program.non_negative(1.0 - (self.tau_ratio * times).sum())
            self.program.non_negative(self.tau_ratio - SHORTEST_PHASE / times)

    def limit_average_power_at_fixed_times(self) -> None:
        """Σ_j τ_j P_j ≤ 1, (8d) and (8g). With `peak_db = 0` the peak limits already imply it."""
        cell = self.point.cell
        times = self.point.times
        if cell.peak > 1:
            squares = [phase.sent() * np.sqrt(times[phase.index]) for phase in self.phases]
            self.program.cones(list(squares), np.ones(cell.ul_users + 1))

    def mse_gain(self, phase: PhaseVariables, links: Links) -> Affine:
        """1 − (1 + z₀) MSE for the current MMSE receivers. `links.rates` plus this is a bound."""
        name = f"{links.direction} gains {phase.index}"
        return mse_gain(self.program, name, links, *phase.received(links))

    def times_at(self, x: Array) -> Array:
        """The phase lengths of a solver's answer."""
        return self.point.times * self.tau_ratio.at(x)

    def point_at(self, x: Array) -> Point:
        """The point of a solver's answer."""
        replay = self.__replay
        if replay and self.__has_only(replay.options) and (moved := replay.point_at(x)):
            return moved
        self.__replay = None
        return self.__moved(x)

    def __has_only(self, options: Options) -> bool:
        """Whether no attribute was set since the step was made, which `times_at` might read."""
        attributes = vars(self)
        is_same = all(attributes.get(name) is value for name, value in options.items())
        return is_same and attributes.keys() - options.keys() <= _OWN_ATTRIBUTES

    def __moved(self, x: Array) -> Point:
        beams, amplitudes = zip(*(phase.at(x) for phase in self.phases), strict=True)
        return self.point.moved(self.times_at(x), beams, np.stack(amplitudes))
