"""The base of the published schemes that also have a best form."""

import logging
import multiprocessing
from collections.abc import Container
from typing import Any

import fdbench
from fdbench_sca import Design, EngineScheme
from fdbench_schemes.options import changed_options
from fdbench_schemes.refined import Refined, with_formula

log = logging.getLogger("fdbench")

PUBLISHED_OPTIONS = "start", "tolerance", "max_iterations"  # which the best form lacks
# The designs of `fdugft`, `fdcdqs` and `hd`.
BASELINES = Design.named("01+01"), Design.named("01"), Design.named("00+11", equal_times=True)


class WithBestForm(EngineScheme):
    """With `form=best`, the scheme's designs go to the optimiser of `refined`.

    A search over several designs spends less on each than a baseline spends on its only one, and
    could end under a baseline that it contains. So it also takes the results of those baselines.
    """

    form: str = "published"  # each subclass lists its own choices

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # `--form best` may reach a scheme that has these options, so they are not refused.
        if self.form == "best" and multiprocessing.parent_process() is None:
            for name in changed_options(self, PUBLISHED_OPTIONS):
                log.warning("the option %s of %s has no effect with form=best", name, self.name)

    @property
    def designed_for(self) -> Container[str]:
        return Refined.designed_for if self.form == "best" else super().designed_for

    def objectives_for(self, problem: Any) -> Container[str]:
        return with_formula(problem, self.designed_for)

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
        designs = list(self.designs(problem))
        baselines = BASELINES if len(designs) > 1 else ()
        return optimiser.refine(problem, designs, start, baselines=baselines)
