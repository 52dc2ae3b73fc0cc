"""The base of the published schemes that also have a best form."""

from collections.abc import Container

import fdbench
from fdbench_sca import EngineScheme
from fdbench_schemes.refined import Refined


class WithBestForm(EngineScheme):
    """With `form=best`, the scheme's designs go to the optimiser of `refined`."""

    form: str = "published"  # each subclass lists its own choices

    @property
    def designed_for(self) -> Container[str]:
        return Refined.designed_for if self.form == "best" else super().designed_for

    def warm_up(self) -> None:
        if self.form == "best":
            Refined().warm_up()
        else:
            super().warm_up()

    def speed_hint(self) -> str | None:
        return None if self.form == "best" else super().speed_hint()

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        return self._refine(problem, None) if self.form == "best" else super().solve(problem)

    def solve_from(self, problem: fdbench.Problem, start: fdbench.Solution) -> fdbench.Solution:
        if self.form == "best":
            return self._refine(problem, start)
        return super().solve_from(problem, start)

    def _refine(self, problem: fdbench.Problem, start: fdbench.Solution | None) -> fdbench.Solution:
        optimiser = Refined(robust=self.robust)
        optimiser.rng = self.rng
        return optimiser.refine(problem, list(self.designs(problem)), start)
