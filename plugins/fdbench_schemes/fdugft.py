"""FD-UGFT: V.-D. Nguyen, H. V. Nguyen, C. T. Nguyen and O.-S. Shin, IEEE Access, 2017."""

from typing import Annotated

import numpy as np
from pydantic import Field

import fdbench
from fdbench_conic import Affine
from fdbench_sca import Design, Goal, Links, PaperStep, PhaseVariables, Point, Step
from fdbench_schemes.best_form import WithBestForm
from fdbench_schemes.options import BaselineForm
from fdbench_schemes.papers import USER_GROUPING

ASSIGNMENT_PER_NAT = 100.0  # α ≤ 100 r: a user without rate in a group does not belong to it


class UserGrouping(WithBestForm):
    """FD-UGFT: fixed halves, user groups and fractional time.

    The scheme `fdugft`. Each group of users has a phase of free length, in which half 1 receives
    and half 2 transmits.
    """

    name = "fdugft"
    bibtex = USER_GROUPING
    groups: Annotated[
        int,
        Field(
            ge=1,
            le=64,
            title="Number of groups",
            description="the groups of users, each with a phase of free length",
        ),
    ] = 2
    form: BaselineForm = "published"

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        return [Design.named("+".join(["01"] * self.groups))]

    def make_step(self, point: Point, goal: Goal) -> Step:
        return PaperStep(point, goal) if self.form == "shared" else GroupingStep(point, goal)


class GroupingStep(Step):
    """A user's rate in a group is t α r: time, relaxed assignment and the MSE bound.

    t, α, r and the two roots a and b are all relative to their current values.
    """

    replayable = True

    def state(self) -> Affine:
        point = self.point
        users = self.point.cell.users
        self.free_phase_lengths()
        if point.cell.peak > 1:
            self._limit_average_power()

        bounds = Affine(np.zeros(users))
        memberships = Affine(np.zeros(users))
        for phase in self.phases:
            for links in phase.links:
                gain = self.mse_gain(phase, links)
                rate, assignment = self._product(phase, links, gain / links.rates + 1.0)
                bounds += phase.per_user(links, rate)
                memberships += phase.per_user(links, assignment)

        # Σ α ≥ 1. With α ≤ 100 r, a user with next to no rate could not meet that in one step, so
        # while its sum is under 1 it has to keep half of it. The 1e-6 leaves the solver an
        # interior where a single α is held between this and its own limit of 1.
        served = memberships[memberships.value > 0]
        wanted = np.where(served.value >= 1, 1 - 1e-6, served.value / 2)
        self.program.non_negative(served / wanted - 1.0)
        return bounds

    def _product(self, phase: PhaseVariables, links: Links, rate: Affine) -> tuple[Affine, Affine]:
        """a² ≤ α r and b² ≤ t (2a − 1) give the bound t₀ α₀ r₀ (2b − 1). Also returns α."""
        program = self.program
        ones = np.ones(len(links.users))
        name = f"{links.direction} {phase.index}"
        cap = ASSIGNMENT_PER_NAT * links.rates
        current = np.minimum(1.0, cap)
        assignment = program.scalars(f"assignments {name}", ones)
        inner = program.scalars(f"assigned roots {name}", ones)
        outer = program.scalars(f"timed roots {name}", ones)
        program.non_negative(1.0 - assignment * current)
        program.non_negative(rate - assignment * (current / cap))
        program.cones([inner], rate, assignment)
        program.cones([outer], 2.0 * inner - 1.0, self.tau_ratio[phase.index])
        scale = self.point.times[phase.index] * current * links.rates
        return (2.0 * outer - 1.0) * scale, assignment * current

    def _limit_average_power(self) -> None:
        """Σ t P ≤ 1, with t P ≤ ½ (t²/c + c P²) for c = t₀/P₀, which is ½ t₀ P₀ (t² + P²) here."""
        if not self.point.design.free_times:
            self.limit_average_power_at_fixed_times()
            return
        squares: list[Affine] = []
        for phase in self.phases:
            sent = phase.sent()
            senders = np.flatnonzero(sent.value)
            power = self.program.scalars(f"powers {phase.index}", np.ones(len(senders)))
            self.program.cones([sent[senders] / sent.value[senders]], power)
            weights = sent.value * np.sqrt(self.point.times[phase.index] / 2)
            squares.append(self.tau_ratio[phase.index] * weights)
            squares.append(power.spread(senders, len(weights)) * weights)
        self.program.cones(list(squares), np.ones(self.point.cell.ul_users + 1))
