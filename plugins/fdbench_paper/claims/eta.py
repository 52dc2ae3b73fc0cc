"""Statements on the weight eta of the DL in max-min. All use the experiment `trade-off`.

A larger eta moves time from the UL to the DL. That raises the total only if the DL alone is
stronger than the UL alone. The paper takes this for granted, but the users' positions decide it,
and it does not give them.
"""

import itertools

import numpy as np

from fdbench.report import Estimate, estimate
from fdbench_paper.evidence import (
    Conclusion,
    Finding,
    all_of,
    mean_between,
    mean_over,
    mean_under,
    under_every_reading,
)
from fdbench_paper.measurements import HD, PROPOSED, Measurements

SAME_RATIO = 0.02
AROUND = 0.25  # what the paper's words are taken to mean, as shares
SAME_RATE = 1e-3  # two rates of HD that differ by this share are equal to its optimiser


def user_rates(study: Measurements, eta: float) -> np.ndarray:
    """Draws × 2: the least UL rate and the least DL rate, which are the ones that max-min sets."""
    rows = study.at(eta=eta).rows(PROPOSED)
    return np.array([(min(row["ul_rates"]), min(row["dl_rates"])) for row in rows])


def _least_rate_change(study: Measurements, first: float, second: float) -> Estimate:
    before, after = (study.at(eta=eta).field(PROPOSED, "min_rate") for eta in (first, second))
    return estimate(after - before)


def _sum_rate_change(study: Measurements, first: float, second: float) -> Estimate:
    """With each user at the least rate of its direction, as in the paper.

    Max-min does not decide what a user gets beyond that, so the surplus is left out.
    """
    row = study.rows(PROPOSED)[0]
    users = [len(row["ul_rates"]), len(row["dl_rates"])]
    return estimate(user_rates(study, second) @ users - user_rates(study, first) @ users)


def _dl_is_stronger(study: Measurements) -> Finding:
    """HD gives each direction half of the time, whatever the SI.

    At eta 1 its objective is the rate of the weaker direction, and at a large eta that of the DL.
    """
    at = study.at(si_db=study.axis("si_db")[0])
    eta = max(study.axis("eta"))
    weaker = at.at(eta=1).field(HD, "min_rate")
    dl = eta * at.at(eta=eta).field(HD, "min_rate")
    stronger = dl > (1 + SAME_RATE) * weaker
    return (
        mean_over(estimate(stronger.astype(float)), 0.5),
        f"the DL alone is stronger than the UL alone on {stronger.sum()} of {len(stronger)} draws",
    )


def _given(premise: Conclusion, conclusion: Conclusion) -> Conclusion:
    """A cell that lacks a statement's premise cannot refute it."""
    if conclusion == "holds" or premise == "holds":
        return conclusion
    return "not testable" if premise == "fails" else "too few draws"


def scaled_rates(study: Measurements) -> Finding:
    premise, directions = _dl_is_stronger(study)
    etas = study.axis("eta")
    conclusions = []
    parts = []
    for si_db in study.axis("si_db"):
        rates = {eta: user_rates(study.at(si_db=si_db), eta) for eta in etas}
        ratios = [estimate(r[:, 1] / np.maximum(eta * r[:, 0], 1e-12)) for eta, r in rates.items()]
        first = rates[etas[0]].sum(axis=1)
        last = rates[etas[-1]].sum(axis=1)
        equal = (mean_between(ratio, 1 - SAME_RATIO, 1 + SAME_RATIO) for ratio in ratios)
        conclusions.append(all_of([*equal, _given(premise, mean_over(estimate(last - first)))]))
        worst = max(ratios, key=lambda ratio: abs(ratio.mean - 1))
        parts.append(
            f"at {si_db} dB, the total goes from {first.mean():.2f} to {last.mean():.2f}, and "
            f"DL / (eta UL) is at worst {worst.mean:.2f}"
        )
    return under_every_reading(conclusions), "; ".join([*parts, directions])


def trade_off(study: Measurements) -> Finding:
    premise, directions = _dl_is_stronger(study)
    etas = study.axis("eta")
    conclusions = []
    parts = []
    for si_db in study.axis("si_db"):
        at = study.at(si_db=si_db)
        total = _sum_rate_change(at, etas[0], etas[-1])
        falls = (_least_rate_change(at, *pair) for pair in itertools.pairwise(etas))
        conclusions.append(_given(premise, mean_over(total)))
        conclusions += [mean_under(fall, -1e-9) for fall in falls]
        parts.append(f"{total.text(1, '+')} at {si_db} dB")
    measured = f"sum rate from eta {etas[0]} to {etas[-1]}: {', '.join(parts)}; {directions}"
    return all_of(conclusions), measured


def _around(found: Estimate, value: float) -> Finding:
    low, high = sorted((value * (1 - AROUND), value * (1 + AROUND)))
    return mean_between(found, low, high), found.text(2, "+")


def first_drop(study: Measurements) -> Finding:
    conclusion, change = _around(_least_rate_change(study.at(si_db=-70), 1, 2), -1.25)
    return conclusion, f"the least rate changes by {change}"


def other_gaps(study: Measurements) -> Finding:
    premise, directions = _dl_is_stronger(study)
    at = study.at(si_db=-70)
    first, change = _around(_sum_rate_change(at, 1, 2), 2.0)
    total = _sum_rate_change(at, 8, 16)
    least = _least_rate_change(at, 8, 16)
    sum_rate_gaps = all_of([first, mean_between(total, -1, 1)])
    return (
        all_of([_given(premise, sum_rate_gaps), mean_between(least, -0.5, 0.5)]),
        f"sum rate {change} from eta 1 to 2; from 8 to 16, sum rate {total.text(2, '+')} and "
        f"least rate {least.text(2, '+')}; {directions}",
    )
