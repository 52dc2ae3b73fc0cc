"""Statements on estimation errors."""

import itertools
from collections import defaultdict

import numpy as np

from fdbench.report import estimate
from fdbench_paper.evidence import (
    LEAST_DRAWS,
    Conclusion,
    Finding,
    all_of,
    mean_over,
    under_every_reading,
)
from fdbench_paper.measurements import CDQS, HD, PROPOSED, UGFT, Measurements


def least_sensitive(study: Measurements) -> Finding:
    """The paper gives no SI, and does not say whether it means absolute or relative losses."""
    most = max(study.axis("delta"))
    readings: defaultdict[tuple[float, str], list[Conclusion]] = defaultdict(list)
    parts = []
    for si_db, upsilon in itertools.product(study.axis("si_db"), study.axis("upsilon")):
        exact, rough = (study.at(si_db=si_db, upsilon=upsilon, delta=delta) for delta in (0, most))
        where = f"at {si_db} dB and upsilon {upsilon}"
        if not any(rough.values(name).any() for name in study.schemes):
            # In the paper some are, so our reading of the size of the errors is not its reading.
            readings[si_db, "no scheme is feasible"].append("not testable")
            parts.append(f"{where}, no scheme is feasible")
            continue
        # A scheme that is infeasible even with exact channels has nothing to lose.
        names = [name for name in study.schemes if name == PROPOSED or exact.values(name).all()]
        absolute = {name: exact.values(name) - rough.values(name) for name in names}
        relative = {n: loss / np.maximum(exact.values(n), 1e-12) for n, loss in absolute.items()}
        for kind, losses in ("absolute", absolute), ("relative", relative):
            readings[si_db, kind].extend(
                mean_over(estimate(losses[name] - losses[PROPOSED]))
                for name in names
                if name != PROPOSED
            )
        each = (f"{n} {absolute[n].mean():.1f} ({100 * relative[n].mean():.0f}%)" for n in names)
        parts.append(f"{where}, {', '.join(each)}")
    conclusion = under_every_reading(map(all_of, readings.values()))
    return conclusion, f"lost at delta {most}: {'; '.join(parts)}"


def infeasible_baselines(study: Measurements) -> Finding:
    """HD has no solution from delta = 4, FD-CDQS none at 6, and the other two still have some."""
    expected = {
        (HD, 4): False,
        (CDQS, 4): True,
        (CDQS, 6): False,
        (UGFT, 6): True,
        (PROPOSED, 6): True,
    }
    conclusions: list[Conclusion] = []
    parts = []
    for si_db in study.axis("si_db"):
        solved = {
            (name, delta): study.at(si_db=si_db, upsilon=0.7, delta=delta).values(name) > 0
            for name, delta in expected
        }
        if len(solved[HD, 4]) < LEAST_DRAWS:
            conclusions.append("too few draws")
        else:
            agrees = all(solved[case].any() == wanted for case, wanted in expected.items())
            conclusions.append("holds" if agrees else "fails")
        counts = (f"{name} {ok.sum()} at delta {delta}" for (name, delta), ok in solved.items())
        parts.append(f"at {si_db} dB, {', '.join(counts)}")
    measured = f"feasible draws of {len(solved[HD, 4])}: {'; '.join(parts)}"
    return under_every_reading(conclusions), measured
