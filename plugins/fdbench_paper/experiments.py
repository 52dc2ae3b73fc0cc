"""The paper's experiments: a shipped study each, and the figures that go with it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import fdbench
from fdbench.report import Chart
from fdbench_paper import figures
from fdbench_paper.claims import BEST_SUFFIX
from fdbench_paper.evidence import LEAST_DRAWS
from fdbench_paper.measurements import Measurements

MAIN_SCENARIO = "paper-calibrated"  # it gets the draws of the study files, and the others the least
SCENARIOS = ("paper", "paper-aligned", MAIN_SCENARIO)
MAIN_EXPERIMENT = "si-sum-rate"  # its figure opens the page

# To keep a whole run short, this scenario runs only the experiments that it was fitted to, unless
# --scenario or --experiment asks for more.
FIT_ONLY = {"paper-aligned": ("si-sum-rate", "si-sum-rate" + BEST_SUFFIX)}

_SHARED = (
    "The FD-CDQS design runs on the optimiser of proposed here, because its own semidefinite "
    "program is too slow for so many draws. The other schemes are the published methods."
)
_BEST = "A best form is the scheme's design, on fdbench's own optimiser."
_CAPPED = (
    "Every scheme but proposed itself starts from the same infeasible point. A step of FD-CDQS is "
    "a semidefinite program, so it runs on few draws, whatever --draws says, and its steps are "
    "capped at 35: its rate is not its converged one."
)
# The study files set an SI at which `paper` chooses full duplex. Without its isolation,
# paper-aligned is the same cell, and paper-calibrated chooses full duplex at -60 dB.
_WEAK_SI = {"paper-aligned": {"isolation_db": 0}, MAIN_SCENARIO: {"si_db": -60}}


@dataclass(frozen=True)
class Experiment:
    name: str  # of its study file too
    title: str
    note: str
    standard_charts: tuple[str, ...]  # how the names of the report's own figures start
    more_charts: Callable[[Measurements], Iterable[Chart]] = lambda study: ()
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by scenario
    most_draws: int | None = None

    def run(self, scenario: str, draws: int | None, **flags: Any) -> fdbench.Results:
        if draws is None and scenario != MAIN_SCENARIO:
            draws = LEAST_DRAWS
        if draws is not None and self.most_draws:
            draws = min(draws, self.most_draws)
        settings = self.settings.get(scenario)
        return fdbench.run_study(self.name, scenario=scenario, set=settings, draws=draws, **flags)

    def charts(self, results: fdbench.Results, scenario: str) -> list[Chart]:
        standard = results.charts()
        own = [standard[name] for name in standard if name.startswith(self.standard_charts)]
        own += self.more_charts(Measurements(results.rows, results.solution))
        source = f" Scenario {scenario}, {results.summary[0]['draws']} draws a point."
        return [replace(chart, caption=chart.caption + source) for chart in own]


_DESIGNS = (
    Experiment("si-sum-rate", "Sum rate against SI", _SHARED, ("sweep", "time-all", "layout")),
    # Its trials are among those of si-sum-rate, where they share their work with the other levels.
    Experiment("modes", "Sum rate and mode for each channel", _SHARED, ("draws", "modes")),
    Experiment("si-max-min", "Max-min rate against SI", _SHARED, ("sweep", "layout")),
    Experiment("cdf-sum-rate", "Distribution of the sum rate", _SHARED, ("cdf",)),
    Experiment("cdf-max-min", "Distribution of the max-min rate", _SHARED, ("cdf",)),
    Experiment("delta", "Sum rate against the estimation error", _SHARED, ("sweep-delta",)),
)
EXPERIMENTS = {
    experiment.name: experiment
    for experiment in (
        Experiment(
            "convergence", "Convergence", _CAPPED, ("convergence",), settings=_WEAK_SI, most_draws=4
        ),
        Experiment(
            "bfs",
            "Convergence beside the brute-force search",
            "The brute-force search can only be run on a tiny cell.",
            ("convergence",),
            settings=_WEAK_SI | {MAIN_SCENARIO: {"si_db": -60, "rate_floor": 4}},
        ),
        Experiment(
            "feasibility",
            "The search for a feasible point",
            _CAPPED,
            ("feasibility",),
            figures.feasibility_search,
            _WEAK_SI,
            most_draws=4,
        ),
        Experiment(
            "iterations",
            "Convergence on all draws",
            "The schemes of the experiments convergence and feasibility, without the slow FD-CDQS. "
            "The claims on iterations take these schemes from here.",
            (),
            settings=_WEAK_SI,
        ),
        *_DESIGNS,
        Experiment("eta", "Rates against eta", "", (), figures.rates_against_eta),
        Experiment("trade-off", "Sum rate against max-min rate", "", (), figures.trade_off),
        *(
            replace(
                each, name=each.name + BEST_SUFFIX, title=f"{each.title}, best forms", note=_BEST
            )
            for each in _DESIGNS
        ),
    )
}
