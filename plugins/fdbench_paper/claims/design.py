"""Statements on which design is better. Each can be tested in the published and the best form."""

import itertools

import numpy as np

from fdbench.report import estimate
from fdbench_paper.evidence import (
    LEAST_DRAWS,
    Conclusion,
    Finding,
    all_of,
    mean_over,
    mean_under,
    opposite,
    spread_over,
    under_every_reading,
)
from fdbench_paper.measurements import (
    CDQS,
    HD,
    PROPOSED,
    UGFT,
    ZF,
    Measurements,
    full_duplex_phases,
)

TIE = 1e-3  # relative; finer than this, the stopping rule decides and not the scheme


def at_least_as_good(sum_rate: Measurements, max_min: Measurements) -> Finding:
    """The paper says so of each draw at -50, -30 and -10 dB, and otherwise only of the means."""
    means = [
        estimate(at.values(PROPOSED) - (1 - TIE) * at.values(other) + 1e-12)
        for study, others in ((sum_rate, (UGFT, CDQS, HD)), (max_min, (HD,)))
        for at in (study.at(si_db=si_db) for si_db in study.axis("si_db"))
        for other in others
    ]
    shares = np.concatenate(
        [
            (at.values(PROPOSED) + 1e-12) / (at.values(other) + 1e-12)
            for at in (sum_rate.at(si_db=si_db) for si_db in (-50, -30, -10))
            for other in (UGFT, HD)
        ]
    )
    under = shares < 1 - TIE
    # "At least as good" is refuted by a loss, and needs no lead that is beyond doubt.
    conclusion: Conclusion = "holds"
    if under.any() or any(mean_over(mean) == "fails" for mean in means):
        conclusion = "fails"
    elif any(mean.mean < 0 or mean.count < LEAST_DRAWS for mean in means):
        conclusion = "too few draws"
    behind = sum(mean.mean < 0 for mean in means)
    single = f"{under.sum()} of {len(under)} single draws"
    if under.any():
        single += f", by up to {1 - shares.min():.1%}"
    return conclusion, f"behind in {behind} of {len(means)} means and {single}"


def crossing(study: Measurements) -> Finding:
    gains = {si_db: study.at(si_db=si_db).gain(UGFT, HD) for si_db in (-110, -50, -30, -10)}
    under = [study.at(si_db=si).gain(name, HD) for name in (UGFT, CDQS) for si in (-30, -10)]
    measured = ", ".join(f"{gain.text(1, '+')} at {si_db} dB" for si_db, gain in gains.items())
    return all_of([mean_over(gains[-50]), *map(mean_under, under)]), f"FD-UGFT less HD: {measured}"


def mode_trend(study: Measurements) -> Finding:
    """A trend in the number of FD phases: over one at -50 dB, under one at -10 dB, and no rise."""
    counts = {
        si_db: np.array([full_duplex_phases(row) for row in study.at(si_db=si_db).rows(PROPOSED)])
        for si_db in (-50, -30, -10)
    }
    conclusions = [mean_over(estimate(counts[-50]), 1), mean_under(estimate(counts[-10]), 1 - 1e-9)]
    # A rise refutes the trend. The text does not say at which level the hybrids come.
    for before, after in itertools.pairwise(counts.values()):
        if mean_over(estimate(after - before)) == "holds":
            conclusions.append("fails")
    shares = ", ".join(
        f"{(each == 2).sum()}/{(each == 1).sum()}/{(each == 0).sum()} at {si_db} dB"
        for si_db, each in counts.items()
    )
    return all_of(conclusions), f"draws in FD/hybrid/HD: {shares}"


def max_min_order(study: Measurements) -> Finding:
    grouped = {si_db: study.at(si_db=si_db).gain(UGFT, HD) for si_db in (-110, -90)}
    single = [study.at(si_db=si_db).gain(CDQS, HD) for si_db in study.axis("si_db")]
    parts = ", ".join(f"{gain.text(2, '+')} at {si_db} dB" for si_db, gain in grouped.items())
    best = max(single, key=lambda gain: gain.mean)
    return (
        all_of([*map(mean_over, grouped.values()), *map(mean_under, single)]),
        f"FD-UGFT less HD: {parts}; FD-CDQS less HD: at most {best.text(2, '+')}",
    )


def zero_forcing(sum_rate: Measurements, max_min: Measurements) -> Finding:
    conclusions = []
    parts = []
    for si_db in sum_rate.axis("si_db"):
        summed = sum_rate.at(si_db=si_db)
        least = max_min.at(si_db=si_db)
        grouped = summed.gain(UGFT, ZF)
        single = least.gain(ZF, CDQS)
        gains = grouped, summed.gain(PROPOSED, ZF), single, least.gain(PROPOSED, ZF)
        conclusions.append(all_of(map(mean_over, gains)))
        parts.append(
            f"at {si_db} dB, FD-UGFT less ZF {grouped.text(1, '+')} in sum rate and ZF less "
            f"FD-CDQS {single.text(2, '+')} in max-min"
        )
    return under_every_reading(conclusions), "; ".join(parts)


def spread(sum_rate: Measurements, max_min: Measurements) -> Finding:
    """The paper leaves FD-CDQS out of the second half."""
    conclusions = []
    parts = []
    for si_db in sum_rate.axis("si_db"):
        summed = sum_rate.at(si_db=si_db)
        least = max_min.at(si_db=si_db)
        wide = [spread_over(summed.values(name), 20.0) for name in summed.schemes]
        narrow = [spread_over(least.values(name), 0.5) for name in least.schemes if name != CDQS]
        conclusions.append(all_of([*(c for c, _ in wide), *(opposite(c) for c, _ in narrow)]))
        ranges = (
            f"{min(size for _, size in found):.2f} to {max(size for _, size in found):.2f}"
            for found in (wide, narrow)
        )
        parts.append("at {} dB, {} in sum rate and {} in max-min".format(si_db, *ranges))
    return under_every_reading(conclusions), "; ".join(parts)
