"""The statements in the paper's text, each tested on the experiments that bear on it."""

import collections
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdbench.paper.evidence import (
    LEAST_DRAWS,
    Verdict,
    all_of,
    majority,
    mean_over,
    opposite,
    spread_over,
)
from fdbench.paper.experiments import per_user_rates
from fdbench.report.samples import Sample
from fdbench.report.statistics import Estimate, estimate
from fdbench.report.stored import StoredStudy

Finding = tuple[Verdict, str]
PROPOSED, UGFT, CDQS, HD, ZF = "proposed", "FD-UGFT", "FD-CDQS", "HD", "ZF"

# What the paper's words are taken to mean.
SATURATED, CLOSE_TO_BFS, SAME_RATIO = 0.99, 0.98, 0.02


def _at(study: StoredStudy, **point: Any) -> dict[str, Sample]:
    return study.samples[study.outline.points.index(point)]


def _gain(samples: Mapping[str, Sample], first: str, second: str) -> Estimate:
    return estimate(samples[first].values - samples[second].values)


def _never_worse(*studies: StoredStudy) -> Finding:
    losses, total, worst, draws = collections.Counter[str](), 0, 0.0, 0
    for samples in (at for study in studies for at in study.samples):
        for name, sample in samples.items():
            if name != PROPOSED and (found := samples[PROPOSED].minus(sample)):
                losses[name] += found.losses
                total, draws = total + len(sample), max(draws, len(sample))
                worst = max(worst, float((sample.values - samples[PROPOSED].values).max()))
    measured = f"worse in {losses.total()} of {total} comparisons"
    if losses.total():
        by = ", ".join(f"{name} {count}" for name, count in losses.items() if count)
        return "fails", f"{measured} ({by}), by up to {worst:.2f} bit/s/Hz"
    return "holds" if draws >= LEAST_DRAWS else "too few draws", measured


def _crossing(study: StoredStudy) -> Finding:
    gains = {si: _gain(_at(study, si_db=si), UGFT, HD) for si in (-110, -50, -30, -10)}
    under = [gains[-30], gains[-10], *(_gain(_at(study, si_db=si), CDQS, HD) for si in (-30, -10))]
    verdict = all_of([mean_over(gains[-50]), *(opposite(mean_over(gain)) for gain in under)])
    return verdict, "FD-UGFT less HD: " + ", ".join(
        f"{g.text(1, '+')} at {si} dB" for si, g in gains.items()
    )


def _kind(mode: str) -> str:
    full_duplex = {phase in ("01", "10") for phase in mode.split("+")}
    return "hybrid" if len(full_duplex) == 2 else "FD" if full_duplex == {True} else "HD"


def _modes(study: StoredStudy) -> Finding:
    verdicts, parts = [], []
    for si, expected in (-50, "FD"), (-30, "hybrid"), (-10, "HD"):
        sample = _at(study, si_db=si)[PROPOSED]
        kinds = collections.Counter(map(_kind, sample.modes.elements()))
        verdicts.append(majority(kinds[expected], len(sample)))
        parts.append(
            f"at {si} dB: " + ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
        )
    return all_of(verdicts), "; ".join(parts)


def _traces(study: StoredStudy, scheme: str, field: str) -> list[list[float]]:
    sample = study.samples[0][scheme]
    return [
        list(getattr(study.solution(sample, draw), field, [])) for draw in sample.draws.tolist()
    ]


def _saturation(study: StoredStudy) -> Finding:
    traces = [trace for trace in _traces(study, PROPOSED, "trace") if trace]
    if not traces:
        return "too few draws", "no draw was solved"
    reached = estimate(np.array([100 * trace[:31][-1] / trace[-1] for trace in traces]))
    steps = np.mean([len(trace) - 1 for trace in traces])
    measured = f"{reached.text(2)}% of the final rate at step 30 of {steps:.0f}, in the chosen mode"
    return mean_over(reached, 100 * SATURATED), measured


def _near_bfs(study: StoredStudy) -> Finding:
    ours, best = (study.samples[0][name].values for name in (PROPOSED, "BFS"))
    if not best.any():
        return "too few draws", "no draw was solved"
    share = estimate(100 * ours[best > 0] / best[best > 0])
    return mean_over(share, 100 * CLOSE_TO_BFS), f"{share.text(2)}% of the rate of bfs"


def _fastest_search(study: StoredStudy) -> Finding:
    """A search that found no point counts as its cap, which is a lower bound."""
    steps = {}
    for scheme, detail in zip(study.outline.schemes, study.outline.details, strict=True):
        cap = detail["options"]["max_iterations"]
        steps[scheme] = np.array(
            [len(t) - 1 if t else cap for t in _traces(study, scheme, "feasibility_trace")]
        )
    verdict = all_of(mean_over(estimate(steps[other] - steps[PROPOSED])) for other in (UGFT, CDQS))
    means = ", ".join(f"{scheme} {counts.mean():.1f}" for scheme, counts in steps.items())
    total = study.samples[0][PROPOSED].mean("feasibility_iterations") or 0.0
    return verdict, f"steps in the chosen mode: {means}; proposed over all eight modes {total:.1f}"


def _max_min_order(study: StoredStudy) -> Finding:
    grouped = {si: _gain(_at(study, si_db=si), UGFT, HD) for si in (-110, -90)}
    single = [_gain(samples, CDQS, HD) for samples in study.samples]
    verdict = all_of(
        [*map(mean_over, grouped.values()), *(opposite(mean_over(gain)) for gain in single)]
    )
    parts = ", ".join(f"{gain.text(2, '+')} at {si} dB" for si, gain in grouped.items())
    best = max(single, key=lambda gain: gain.mean)
    return verdict, f"FD-UGFT less HD: {parts}; FD-CDQS less HD: at most {best.text(2, '+')}"


def _zero_forcing(sum_rate: StoredStudy, max_min: StoredStudy) -> Finding:
    gains = {f"{name} less ZF": _gain(sum_rate.samples[0], name, ZF) for name in (UGFT, PROPOSED)}
    gains["in max-min, ZF less FD-CDQS"] = _gain(max_min.samples[0], ZF, CDQS)
    measured = "; ".join(f"{name} {gain.text(2, '+')}" for name, gain in gains.items())
    return all_of(map(mean_over, gains.values())), measured


def _spread(sum_rate: StoredStudy, max_min: StoredStudy) -> Finding:
    """The paper leaves FD-CDQS out of the second half."""
    wide = [spread_over(sample.values, 20.0) for sample in sum_rate.all_samples()]
    narrow = [spread_over(s.values, 0.5) for s in max_min.all_samples() if s.scheme != CDQS]
    verdict = all_of([*(each for each, _ in wide), *(opposite(each) for each, _ in narrow)])
    ranges = (
        f"{min(s for _, s in found):.2f} to {max(s for _, s in found):.2f}"
        for found in (wide, narrow)
    )
    return verdict, "over the schemes: {} in sum rate, {} in max-min".format(*ranges)


def _eta(study: StoredStudy) -> Finding:
    rates = {eta: np.array(pairs) for eta, pairs in per_user_rates(study).items()}
    ratios = [
        estimate(100 * r[:, 1] / np.maximum(eta * r[:, 0], 1e-12)) for eta, r in rates.items()
    ]
    totals = [r.sum(axis=1) for r in rates.values()]
    verdict = all_of(
        [
            *(mean_over(ratio, 100 * (1 - SAME_RATIO)) for ratio in ratios),
            *(opposite(mean_over(ratio, 100 * (1 + SAME_RATIO))) for ratio in ratios),
            *(mean_over(estimate(after - before)) for before, after in itertools.pairwise(totals)),
        ]
    )
    means = [ratio.mean for ratio in ratios]
    growth = ", ".join(f"{total.mean():.2f}" for total in totals)
    etas = ", ".join(map(str, rates))
    return (
        verdict,
        f"DL is {min(means):.1f}% to {max(means):.1f}% of eta x UL; totals {growth} at eta {etas}",
    )


def _robustness(study: StoredStudy) -> Finding:
    verdicts, parts = [], []
    most = max(point["delta"] for point in study.outline.points)
    for upsilon in dict.fromkeys(point["upsilon"] for point in study.outline.points):
        exact, rough = (_at(study, upsilon=upsilon, delta=delta) for delta in (0, most))
        # A draw that a scheme cannot solve even with exact channels counts as all lost.
        losses = {
            name: 100 - 100 * rough[name].values / np.maximum(exact[name].values, 1e-12)
            for name in exact
        }
        verdicts += [
            mean_over(estimate(loss - losses[PROPOSED]))
            for n, loss in losses.items()
            if n != PROPOSED
        ]
        parts.append(
            f"upsilon {upsilon}: "
            + ", ".join(f"{n} {loss.mean():.1f}%" for n, loss in losses.items())
        )
    return all_of(verdicts), f"lost at delta {most}, " + "; ".join(parts)


@dataclass(frozen=True)
class Claim:
    text: str
    experiments: tuple[str, ...]
    test: Callable[..., Finding]

    def check(self, studies: Mapping[str, StoredStudy]) -> Finding:
        if missing := [name for name in self.experiments if name not in studies]:
            return "too few draws", f"not run: {', '.join(missing)}"
        return self.test(*(studies[name] for name in self.experiments))


_CDFS = "cdf-sum-rate", "cdf-max-min"
CLAIMS = (
    Claim(
        "proposed is at least as good as every baseline on every draw",
        ("si-sum-rate", "si-max-min", *_CDFS),
        _never_worse,
    ),
    Claim("Fixed FD falls under HD above -40 dB", ("si-sum-rate",), _crossing),
    Claim("Modes move from FD to hybrid to HD over -50, -30 and -10 dB", ("modes",), _modes),
    Claim("proposed saturates by about 30 iterations", ("convergence",), _saturation),
    Claim("proposed comes close to bfs", ("bfs",), _near_bfs),
    Claim(
        "proposed needs the fewest iterations to find a feasible point",
        ("feasibility",),
        _fastest_search,
    ),
    Claim(
        "In max-min, FD-UGFT is slightly over HD at -110 and -90 dB, and FD-CDQS always under",
        ("si-max-min",),
        _max_min_order,
    ),
    Claim(
        "zf is the worst two-phase scheme in sum rate, yet over FD-CDQS in max-min",
        _CDFS,
        _zero_forcing,
    ),
    Claim(
        "The 5-95% spread is over 20 bit/s/Hz in sum rate and under 0.5 in max-min", _CDFS, _spread
    ),
    Claim("DL rates are eta times UL rates, and their total grows with eta", ("eta",), _eta),
    Claim("The robust design loses least as delta grows", ("delta",), _robustness),
)
