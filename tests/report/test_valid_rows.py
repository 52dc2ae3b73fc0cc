"""What the table says of valid rows: that they serve one direction, and their own messages."""

from dataclasses import replace

import fdbench
from misfits import Quick

SMALL = {"antennas": 4, "ul_users": 2, "dl_users": 2, "rate_floor": 0}


class Downlink(Quick):
    name = "downlink"

    def solve(self, problem):
        solution = super().solve(problem)
        return replace(solution, p_ul=solution.p_ul * (problem.p_bs_dbm < 15))


class Talker(Quick):
    name = "talker"

    def solve(self, problem):
        messages = [
            *(f"it took {n} phases" for n in (3, 4, 5)),
            "b",
            "b",
            "c",
            "d",
            "the iteration cap",
        ]
        return replace(super().solve(problem), message=messages[self.draw], converged=self.draw < 7)


def words(results):
    return " ".join(results.text().split())


def test_the_table_warns_where_only_one_direction_is_served():
    sweep = {"p_bs_dbm": [10, 20]}
    results = fdbench.compare([Downlink, Quick], set=SMALL, sweep=sweep, draws=2, debug=True)
    warning = (
        "Only one direction is served: downlink (no UL in 2 of 4 valid draws, at p_bs_dbm=20)."
    )
    assert warning in words(results)
    without_ul = fdbench.compare([Downlink], set=SMALL | {"ul_users": 0}, draws=1, debug=True)
    assert without_ul.rows[0]["status"] == "ok"
    assert "one direction" not in words(without_ul)


def test_a_stores_messages_are_shown_by_kind(tmp_path):
    fdbench.compare([Talker], set=SMALL, draws=8, store=tmp_path / "runs.db", debug=True).close()
    with fdbench.load(tmp_path / "runs.db") as results:
        text = words(results)
    assert "talker: 3 of 8 runs are valid, with a message (draw 0: it took 3 phases)." in text
    assert "talker: 2 of 8 runs are valid, with a message (draw 3: b)." in text
    assert "talker: 2 of 8 runs have other messages." in text
    assert "talker: 1 of 8 runs hit the iteration cap or stalled." in text
