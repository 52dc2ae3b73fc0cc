"""Statements on the weight eta of the DL in max-min. All use the experiment `trade-off`."""

import itertools

import numpy as np

from fdbench.report import Estimate, estimate
from fdbench_paper.evidence import (
    Finding,
    all_of,
    mean_between,
    mean_over,
    mean_under,
    under_every_reading,
)
from fdbench_paper.measurements import PROPOSED, Measurements

SAME_RATIO, AROUND = 0.02, 0.25  # what the paper's words are taken to mean, as shares


def user_rates(study: Measurements, eta: float) -> np.ndarray:
    """Draws × 2: the least UL rate and the least DL rate, which are the ones that max-min sets."""
    rows = study.at(eta=eta).rows(PROPOSED)
    return np.array([(min(row["ul_rates"]), min(row["dl_rates"])) for row in rows])


def _change(study: Measurements, field: str, first: float, second: float) -> Estimate:
    before, after = (study.at(eta=eta).field(PROPOSED, field) for eta in (first, second))
    return estimate(after - before)


def scaled_rates(study: Measurements) -> Finding:
    conclusions, parts, etas = [], [], study.axis("eta")
    for si_db in study.axis("si_db"):
        rates = {eta: user_rates(study.at(si_db=si_db), eta) for eta in etas}
        ratios = [estimate(r[:, 1] / np.maximum(eta * r[:, 0], 1e-12)) for eta, r in rates.items()]
        first, last = rates[etas[0]].sum(axis=1), rates[etas[-1]].sum(axis=1)
        equal = (mean_between(ratio, 1 - SAME_RATIO, 1 + SAME_RATIO) for ratio in ratios)
        conclusions.append(all_of([*equal, mean_over(estimate(last - first))]))
        worst = max(ratios, key=lambda ratio: abs(ratio.mean - 1))
        parts.append(
            f"at {si_db} dB, the total goes from {first.mean():.2f} to {last.mean():.2f}, and "
            f"DL / (eta UL) is at worst {worst.mean:.2f}"
        )
    return under_every_reading(conclusions), "; ".join(parts)


def trade_off(study: Measurements) -> Finding:
    conclusions, parts, etas = [], [], study.axis("eta")
    for si_db in study.axis("si_db"):
        at = study.at(si_db=si_db)
        total = _change(at, "sum_rate", etas[0], etas[-1])
        falls = (_change(at, "min_rate", *pair) for pair in itertools.pairwise(etas))
        conclusions += [mean_over(total), *(mean_under(fall, -1e-9) for fall in falls)]
        parts.append(f"{total.text(1, '+')} at {si_db} dB")
    return all_of(conclusions), f"sum rate from eta {etas[0]} to {etas[-1]}: {', '.join(parts)}"


def _around(found: Estimate, value: float) -> Finding:
    low, high = sorted((value * (1 - AROUND), value * (1 + AROUND)))
    return mean_between(found, low, high), found.text(2, "+")


def first_drop(study: Measurements) -> Finding:
    conclusion, change = _around(_change(study.at(si_db=-70), "min_rate", 1, 2), -1.25)
    return conclusion, f"the least rate changes by {change}"


def other_gaps(study: Measurements) -> Finding:
    at = study.at(si_db=-70)
    first, change = _around(_change(at, "sum_rate", 1, 2), 2.0)
    total, least = _change(at, "sum_rate", 8, 16), _change(at, "min_rate", 8, 16)
    return (
        all_of([first, mean_between(total, -1, 1), mean_between(least, -0.5, 0.5)]),
        f"sum rate {change} from eta 1 to 2; from 8 to 16, sum rate {total.text(2, '+')} and "
        f"least rate {least.text(2, '+')}",
    )
