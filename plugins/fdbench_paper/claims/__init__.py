"""The statements in the paper's text, each with its test and the experiments that it needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from fdbench_paper.claims import design, errors, eta, iterations
from fdbench_paper.evidence import Finding
from fdbench_paper.measurements import Measurements

BEST_SUFFIX = "-best"  # of the experiment that repeats another with the best forms


@dataclass(frozen=True)
class Claim:
    text: str
    experiments: tuple[str, ...]
    test: Callable[..., Finding]
    about_designs: bool = False  # it is then tested in the best form too
    fitted_in: tuple[str, ...] = ()  # the scenarios that were fitted to it
    left_open: str = ""  # why no experiment can settle it
    more_draws_in: str = ""  # an experiment that has some of its schemes on more draws, if it ran

    def check(self, studies: Mapping[str, Measurements], best: bool = False) -> Finding:
        names = [name + BEST_SUFFIX if best else name for name in self.experiments]
        if missing := [name for name in names if name not in studies]:
            return "too few draws", f"not run: {', '.join(missing)}"
        found = [studies[name] for name in names]
        if self.more_draws_in in studies:
            found = [each.with_draws_of(studies[self.more_draws_in]) for each in found]
        if failures := sum(each.failures for each in found):
            return "too few draws", f"{failures} trials ended in an error or a timeout"
        conclusion, measured = self.test(*found)
        if self.left_open:
            return "not testable", f"{self.left_open}; as we read it: {conclusion} ({measured})"
        return conclusion, measured


_CDFS = "cdf-sum-rate", "cdf-max-min"
CLAIMS = (
    Claim(
        "proposed is at least as good as the baselines",
        ("si-sum-rate", "si-max-min"),
        design.at_least_as_good,
        about_designs=True,
    ),
    Claim(
        "Fixed FD falls under HD above -40 dB",
        ("si-sum-rate",),
        design.crossing,
        about_designs=True,
        fitted_in=("paper-aligned", "paper-calibrated"),
    ),
    Claim(
        "The mode tends from FD at -50 dB through hybrid to HD at -10 dB",
        ("modes",),
        design.mode_trend,
        about_designs=True,
    ),
    Claim(
        "proposed almost saturates by 30 iterations",
        ("convergence",),
        iterations.saturation,
        more_draws_in="iterations",
    ),
    Claim("proposed comes close to the brute-force search", ("bfs",), iterations.near_brute_force),
    Claim(
        "proposed needs the fewest iterations to find a feasible point",
        ("feasibility",),
        iterations.fewest_steps_to_feasibility,
        more_draws_in="iterations",
    ),
    Claim(
        "In max-min, FD-UGFT is over HD at -110 and -90 dB, and FD-CDQS always under",
        ("si-max-min",),
        design.max_min_order,
        about_designs=True,
    ),
    Claim(
        "ZF is the worst two-phase scheme in sum rate, yet over FD-CDQS in max-min",
        _CDFS,
        design.zero_forcing,
        about_designs=True,
    ),
    Claim(
        "The 5-95% spread is over 20 bit/s/Hz in sum rate and under 0.5 in max-min",
        _CDFS,
        design.spread,
    ),
    Claim(
        "DL rates are eta times UL rates, and their total grows with eta",
        ("trade-off",),
        eta.scaled_rates,
    ),
    Claim(
        "proposed is the least sensitive to estimation errors",
        ("delta",),
        errors.least_sensitive,
        about_designs=True,
    ),
    Claim(
        "As eta grows, the sum rate rises and the least rate falls", ("trade-off",), eta.trade_off
    ),
    Claim(
        "At upsilon 0.7, HD is infeasible at delta 4 and FD-CDQS at delta 6",
        ("delta",),
        errors.infeasible_baselines,
        left_open="the paper does not define the SNR that sets the size of the errors",
    ),
    Claim(
        "FD-UGFT and FD-CDQS still rise after 30 iterations",
        ("convergence",),
        iterations.baselines_still_rise,
        more_draws_in="iterations",
    ),
    Claim(
        "At -70 dB, the least rate drops by around 1.25 from eta 1 to 2",
        ("trade-off",),
        eta.first_drop,
        fitted_in=("paper-calibrated",),
    ),
    Claim(
        "At -70 dB, the sum rate gains around 2 from eta 1 to 2; both gaps are small from 8 to 16",
        ("trade-off",),
        eta.other_gaps,
    ),
)
