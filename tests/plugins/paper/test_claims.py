"""Each claim's test holds on data made to agree with the paper, and fails on data that break it."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from fdbench.report import estimate
from fdbench_paper import evidence
from fdbench_paper.claims import CLAIMS
from fdbench_paper.measurements import (
    BFS,
    CDQS,
    HD,
    IN_FIXED_MODE,
    PROPOSED,
    UGFT,
    ZF,
    Measurements,
)
from fdbench_paper.tables import verdict_tables

DRAWS = 40
FD, HYBRID, HALF = [[0, 1], [1, 0]], [[0, 1], [1, 1]], [[0, 0], [1, 1]]
FOUR = PROPOSED, UGFT, CDQS, HD
# With 8 + 8 users, these give sum rates of 64, 66, 67.2, 67.68 and 68.
LEAST_RATE = {1: 4.0, 2: 2.75, 4: 1.68, 8: 0.94, 16: 0.5}


def rising(steps, per_step):
    return [50 + per_step * min(step, steps) for step in range(60)]


def max_min_rates(least, eta):
    return {"min_rate": least, "ul_rates": [least] * 8, "dl_rates": [eta * least] * 8}


def agreeing(experiment, scheme, draw, si_db=None, eta=None, delta=None, upsilon=None):
    """The fields of a row, as the paper's text describes them."""
    match experiment:
        case "si-sum-rate":
            fall = si_db / 2 + 20
            return {"sum_rate": {PROPOSED: 120, UGFT: 70 - fall, CDQS: 60 - fall, HD: 70}[scheme]}
        case "si-max-min":
            return {"min_rate": {PROPOSED: 5, UGFT: 4.2, CDQS: 3, HD: 4}[scheme]}
        case "modes":  # a tendency, with exceptions
            return {"modes": HYBRID if draw % 4 == 0 else {-50: FD, -30: HYBRID, -10: HALF}[si_db]}
        case "cdf-sum-rate":
            return {"sum_rate": 2 * draw + (40 if scheme == ZF else 60)}
        case "cdf-max-min":
            return {"min_rate": draw / 400 + {PROPOSED: 5, CDQS: 2}.get(scheme, 4)}
        case "convergence":
            return {"trace": rising(59 if scheme in (UGFT, CDQS) else 25, 0.5)}
        case "feasibility":
            return {"feasibility_iterations": 3 if scheme == IN_FIXED_MODE else 6}
        case "bfs":
            return {"sum_rate": 50.2 if scheme == BFS else 50}
        case "trade-off" if scheme == HD:
            return {"min_rate": min(3.8, 4.3 / eta)}
        case "trade-off":
            return max_min_rates(LEAST_RATE[eta], eta)
        case "delta":
            gone = upsilon == 0.7 and delta >= {HD: 4, CDQS: 6}.get(scheme, 99)
            return {"sum_rate": 0 if gone else 80 - delta * (1 if scheme == PROPOSED else 5)}


SI, OPEN = {"si_db": [-110, -90, -70, -50, -30, -10]}, {"si_db": [-110, -30]}
LAYOUT = {
    "si-sum-rate": (FOUR, SI),
    "si-max-min": (FOUR, SI),
    "modes": (FOUR, {"si_db": [-50, -30, -10]}),
    "cdf-sum-rate": ((*FOUR, ZF), OPEN),
    "cdf-max-min": ((*FOUR, ZF), OPEN),
    "convergence": ((PROPOSED, IN_FIXED_MODE, UGFT, CDQS), {}),
    "feasibility": ((IN_FIXED_MODE, UGFT, CDQS), {}),
    "bfs": ((PROPOSED, BFS), {}),
    "trade-off": ((PROPOSED, HD), {"si_db": [-110, -70, -30], "eta": list(LEAST_RATE)}),
    "delta": (FOUR, {**OPEN, "upsilon": [0.7, 1], "delta": [0, 4, 6]}),
}


def studies(change=lambda row: None):
    """`change` may alter each row, which it sees with the sweep point's keys as attributes."""
    found = {}
    for name, (schemes, axes) in LAYOUT.items():
        rows = []
        for values, draw, scheme in itertools.product(
            itertools.product(*axes.values()), range(DRAWS), schemes
        ):
            point = dict(zip(axes, values, strict=True))
            row = SimpleNamespace(
                experiment=name,
                scheme=scheme,
                draw=draw,
                params=point,
                status="ok",
                modes=FD,
                tau=[0.5, 0.5],
                objective="max-min" if "max-min" in name else "sum-rate",
                feasibility_trace=[-1, 0.1],
                **point,
            )
            vars(row).update(agreeing(name, scheme, draw, **point))
            vars(row).update(change(row) or {})
            rows.append(vars(row))
        found[name] = Measurements(rows, lambda row: SimpleNamespace(**row))
    return found


def where(wanted, **changes):
    """A change to the rows that have the wanted fields. A function gets the row."""

    def change(row):
        if wanted.items() <= vars(row).items():
            return {key: new(row) if callable(new) else new for key, new in changes.items()}

    return change


BREAKS = [
    (1, where({"experiment": "si-sum-rate", "scheme": HD, "si_db": -30, "draw": 7}, sum_rate=121)),
    (1, where({"experiment": "si-max-min", "scheme": HD, "si_db": -90}, min_rate=5.1)),
    (2, where({"experiment": "si-sum-rate", "scheme": UGFT, "si_db": -50}, sum_rate=60)),
    (2, where({"experiment": "si-sum-rate", "scheme": CDQS, "si_db": -10}, sum_rate=75)),
    (3, where({"experiment": "modes"}, modes=HALF)),
    (3, where({"experiment": "modes"}, modes=FD)),
    (4, where({"experiment": "convergence", "scheme": PROPOSED}, trace=rising(59, 0.5))),
    (5, where({"scheme": BFS}, sum_rate=55)),
    (6, where({"experiment": "feasibility", "scheme": CDQS}, feasibility_iterations=2)),
    (7, where({"experiment": "si-max-min", "scheme": UGFT, "si_db": -90}, min_rate=3.9)),
    (7, where({"experiment": "si-max-min", "scheme": CDQS, "si_db": -70}, min_rate=4.1)),
    (
        8,
        where({"experiment": "cdf-sum-rate", "scheme": ZF}, sum_rate=lambda row: row.sum_rate + 30),
    ),
    (8, where({"experiment": "cdf-max-min", "scheme": ZF}, min_rate=1)),
    (9, where({"experiment": "cdf-sum-rate", "scheme": HD}, sum_rate=lambda row: row.draw / 10)),
    (9, where({"experiment": "cdf-max-min", "scheme": HD}, min_rate=lambda row: row.draw / 10)),
    (10, where({"eta": 4}, dl_rates=[5, 5])),
    (10, where({"eta": 16}, ul_rates=[0.4] * 8, dl_rates=[6.4] * 8)),
    (11, where({"scheme": PROPOSED, "delta": 6}, sum_rate=20)),
    (12, where({"eta": 16, "scheme": PROPOSED}, **max_min_rates(0.44, 16))),
    (12, where({"eta": 4}, min_rate=3)),
    (13, where({"scheme": HD, "delta": 4}, sum_rate=30)),
    (14, where({"experiment": "convergence", "scheme": CDQS}, trace=rising(20, 0.5))),
    (15, where({"eta": 2}, min_rate=1)),
    (16, where({"eta": 2}, **max_min_rates(2.69, 2))),
    (16, where({"eta": 16, "scheme": PROPOSED}, **max_min_rates(0.52, 16))),
]


def conclusion(number, found):
    claim = CLAIMS[number - 1]
    return claim.test(*(found[name] for name in claim.experiments))[0]


def test_all_hold_on_data_that_agree_with_the_paper():
    found, numbers = studies(), range(1, len(CLAIMS) + 1)
    assert {number: conclusion(number, found) for number in numbers} == dict.fromkeys(
        numbers, "holds"
    )
    assert {number for number, _ in BREAKS} == set(numbers)


@pytest.mark.parametrize(("number", "change"), BREAKS)
def test_each_fails_on_data_made_to_break_it(number, change):
    assert conclusion(number, studies(change)) == "fails"


@pytest.mark.parametrize(
    ("number", "change"),
    [
        # It depends on the SI, which the paper does not give.
        (8, where({"experiment": "cdf-max-min", "scheme": ZF, "si_db": -110}, min_rate=1)),
        # The absolute loss is the largest, and the relative one the least.
        (
            11,
            where(
                {"experiment": "delta", "scheme": PROPOSED},
                sum_rate=lambda row: 2000 - 20 * row.delta,
            ),
        ),
        # Errors that leave no scheme feasible are not those of the paper.
        (11, where({"delta": 6, "upsilon": 0.7}, sum_rate=0)),
    ],
)
def test_what_the_paper_leaves_open_is_not_testable(number, change):
    assert conclusion(number, studies(change)) == "not testable"


def falling_total(dl_alone, ratio=1):
    """The UL alone has a least rate of 8.6, and the total falls with eta."""

    def change(row):
        if row.experiment == "trade-off" and row.scheme == HD:
            return {"min_rate": min(8.6, dl_alone / row.eta) / 2}
        if row.experiment == "trade-off":
            return max_min_rates(1 / (1 / 8.6 + row.eta / 6.6), ratio * row.eta)

    return change


@pytest.mark.parametrize("number", [10, 12, 16])
def test_only_a_cell_with_a_stronger_dl_can_refute_the_rise_with_eta(number):
    assert conclusion(number, studies(falling_total(dl_alone=6.6))) == "not testable"
    assert conclusion(number, studies(falling_total(dl_alone=9.0))) == "fails"


def test_a_weaker_dl_does_not_excuse_a_wrong_ratio():
    assert conclusion(10, studies(falling_total(dl_alone=6.6, ratio=1.2))) == "fails"


@pytest.mark.parametrize("number", [12, 16])
def test_a_rate_beyond_the_least_does_not_count_in_the_trend_with_eta(number):
    surplus = where({"eta": 1, "scheme": PROPOSED}, ul_rates=[4.0] + [6.0] * 7)
    assert conclusion(number, studies(surplus)) == "holds"


@pytest.mark.parametrize("number", [4, 5, 6, 14])
@pytest.mark.parametrize("fields", [{"modes": HALF}, {"feasibility_trace": [0.5]}])
def test_half_duplex_or_a_feasible_start_proves_nothing_about_iterations(number, fields):
    assert conclusion(number, studies(where({}, **fields))) == "too few draws"


@pytest.mark.parametrize(
    ("number", "change"),
    [
        (4, where({"scheme": PROPOSED}, trace=rising(59, 0.5))),
        (6, where({"scheme": UGFT}, feasibility_iterations=2)),
        (14, where({"scheme": UGFT}, trace=rising(20, 0.5))),
    ],
)
def test_the_claims_on_iterations_take_all_but_fdcdqs_from_more_draws(number, change):
    def kept(study, wanted):
        return Measurements(list(filter(wanted, study.all_rows)), study.solution)

    claim = CLAIMS[number - 1]
    (name,) = claim.experiments
    few = {name: kept(studies()[name], lambda row: row["draw"] < 4)}
    assert claim.check(few)[0] == "holds"
    for found, expected in (studies(), "holds"), (studies(change), "fails"):
        more = kept(found[name], lambda row: row["scheme"] != CDQS)
        verdict, measured = claim.check(few | {"iterations": more})
        assert verdict == expected
        assert f"{DRAWS} draws" in measured
        assert ("on 4 draws" in measured) == (number != 4)


def test_a_crash_is_not_evidence():
    found = studies(where({"scheme": UGFT, "draw": 0}, status="error"))
    assert CLAIMS[1].check(found) == ("too few draws", "6 trials ended in an error or a timeout")


def test_the_table_marks_fits_open_claims_and_forms_that_disagree():
    best = {f"{name}-best": each for name, each in studies(BREAKS[9][1]).items()}
    full, short = verdict_tables({"paper-calibrated": studies() | best})
    lines = [line for _, line in short.rows]
    assert (lines[1], lines[6], lines[12], lines[14]) == (
        "holds / holds (fitted)",
        "holds / fails",
        "not testable",
        "holds (fitted)",
    )
    assert [number for number, row in enumerate(full.rows, 1) if "disagree" in row[-1]] == [7]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([5, 6, 7], "holds"),
        ([-5, -6, -7], "fails"),
        ([0, 0, 0], "fails"),
        ([-5, 6, 7], "too few draws"),
        ([5, 5], "too few draws"),
    ],
)
def test_a_verdict_needs_its_interval_on_one_side(values, expected):
    assert evidence.mean_over(estimate(np.array(values, float))) == expected


def test_spreads_and_conjunctions():
    values = np.linspace(0, 100, 200)
    assert [evidence.spread_over(values, limit)[0] for limit in (20, 90, 120)] == [
        "holds",
        "too few draws",
        "fails",
    ]
    assert evidence.spread_over(values[::20], 1)[0] == "too few draws"
    assert evidence.all_of(["holds", "too few draws", "fails"]) == "fails"
    assert evidence.all_of(["holds", "too few draws"]) == "too few draws"
    assert evidence.under_every_reading(["fails", "too few draws"]) == "too few draws"
