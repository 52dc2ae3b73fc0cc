"""What every convex step has: a program around a point, and the way back from its answer."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fdbench_conic import Affine, Array, ConeForm, Program
from fdbench_sca.goals import Goal
from fdbench_sca.links import Links
from fdbench_sca.paper.rate_bounds import mse_gain
from fdbench_sca.phase import PhaseVariables
from fdbench_sca.point import SHORTEST_PHASE, Point
from fdbench_sca.recorder import Recorder, Replay, Settings


class _ReplayedProgram(Program):
    """Has only its plain form, until more is asked of it. Then a step states it in full."""

    def __init__(self, replay: Replay, state: Callable[[Program], "Step"]) -> None:
        self.replay: Replay | None = replay
        self._state = state
        self._step: Step | None = None

    def stated(self, is_expected: bool = False) -> "Step | None":
        """None while it is being stated."""
        if self.replay:
            if not is_expected:
                self.replay.recorder.refusal = "its variables are used outside state and times_at"
            self.replay = None
            super().__init__()
            self._step = self._state(self)
        return self._step

    def __getattr__(self, name: str) -> Any:
        if vars(self).get("replay") and not name.startswith("__"):
            self.stated()
        return object.__getattribute__(self, name)

    def maximise(self, objective: Affine) -> None:
        self.stated()
        super().maximise(objective)

    def compile(self) -> ConeForm:
        return self.replay.form if self.replay else super().compile()


class Step(ABC):
    """One convex program around a point. A subclass implements `state`, with bounds on the rates.

    The engine adds the peak power limits, the objective and the rate floors. The phase lengths stay
    as they are, unless `state` frees them.

    `state` is called once for each step, unless the step's own class says `replayable = True`. With
    the solver `native`, such a step replays a recording of its code where one holds, and its
    attributes come into being when they are first used. The declaration promises that the code
    reads nothing that changes but the point and the step's own settings, which are the attributes
    that it sets before `super().__init__`. A subclass does not inherit it.

    Args:
        point: The current `Point`.
        goal: What the step maximises.

    Attributes:
        program: The `Program`.
        phases: The `PhaseVariables` of each phase.
        tau_ratio: Each phase's length over its current value. It is 1 unless `free_phase_lengths`
            makes it a variable.
        bounds: What `state` returned.
    """

    def __init__(self, point: Point, goal: Goal) -> None:
        settings = dict(vars(self))
        self.point = point
        self.program = Program()
        cls = type(self)
        replay = None
        if point.cell.compiled:
            recorder = point.cell.recorders.get(cls) or Recorder(cls)
            point.cell.recorders[cls] = recorder
            replay = recorder.replay(functools.partial(cls.__stated, goal), settings, point, goal)
        if replay:
            state = functools.partial(cls.__stated, goal, point, settings)
            self.program = _ReplayedProgram(replay, state)
        else:
            self.__state(goal)

    def __state(self, goal: Goal) -> None:
        self.phases = [
            PhaseVariables(self.program, self.point, index, self.further_gains(index))
            for index in range(len(self.point.times))
        ]
        self.tau_ratio = Affine(np.ones(len(self.point.times)))
        self.bounds = self.state()
        goal.state(self.program, self.bounds)

    @classmethod
    def __stated(
        cls, goal: Goal, point: Point, settings: Settings, program: Program | None = None
    ) -> "Step":
        """A new step that has run its own code."""
        step = object.__new__(cls)
        vars(step).update(settings)
        step.point = point
        step.program = Program() if program is None else program
        step.__state(goal)
        return step

    if not TYPE_CHECKING:  # which would then accept any name

        def __getattr__(self, name):
            """A replayed step has no variables, so it lends those of a full statement."""
            program = vars(self).get("program")
            if isinstance(program, _ReplayedProgram) and not name.startswith("__"):
                stated = program.stated()
                if stated is not None and name in vars(stated):
                    return getattr(stated, name)
            return object.__getattribute__(self, name)

    @abstractmethod
    def state(self) -> Affine:
        """Add the average power limits, and return a lower bound on each user's rate, in nats."""

    def further_gains(self, phase: int) -> Array | None:
        """Return rows g for any g · W that `state` needs beside the links' own, or `None`.

        The beams W are variables only within the span of these rows and the links' gains. A row has
        an entry for each transmitting antenna.

        Args:
            phase: The number of the phase.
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
        """Add Σ_j τ_j P_j ≤ 1, (8d) and (8g). With `peak_db = 0` the peak limits imply it."""
        cell = self.point.cell
        times = self.point.times
        if cell.peak > 1:
            squares = [phase.sent() * np.sqrt(times[phase.index]) for phase in self.phases]
            self.program.cones(list(squares), np.ones(cell.ul_users + 1))

    def mse_gain(self, phase: PhaseVariables, links: Links) -> Affine:
        """Give the MSE bound: 1 − (1 + z₀) MSE for each link, at the current MMSE receivers.

        `links.rates` plus this is a lower bound on each link's ln(1 + SINR).

        Args:
            phase: One of `phases`.
            links: Its `ul` or its `dl`.
        """
        name = f"{links.direction} gains {phase.index}"
        return mse_gain(self.program, name, links, *phase.received(links))

    def times_at(self, x: Array) -> Array:
        """Give the phase lengths at a solver's answer.

        Args:
            x: The answer's `x`.
        """
        return self.point.times * self.tau_ratio.at(x)

    def point_at(self, x: Array) -> Point:
        """Give the `Point` at a solver's answer.

        Args:
            x: The answer's `x`.
        """
        if isinstance(self.program, _ReplayedProgram) and (replay := self.program.replay):
            is_unchanged = self.__has_only(replay.settings)
            if is_unchanged and (moved := replay.point_at(x)):
                return moved
            self.program.stated(is_expected=is_unchanged)
        return self._moved(self.times_at(x), x)

    def __has_only(self, settings: Settings) -> bool:
        """Whether no attribute was set since the step was made, which `times_at` might read."""
        attributes = vars(self)
        is_same = all(attributes.get(name) is value for name, value in settings.items())
        return is_same and attributes.keys() - settings.keys() <= {"point", "program"}

    def _moved(self, times: Array, x: Array) -> Point:
        beams, amplitudes = zip(*(phase.at(x) for phase in self.phases), strict=True)
        return self.point.moved(times, beams, np.stack(amplitudes))
