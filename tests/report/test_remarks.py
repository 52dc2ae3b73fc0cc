"""Notes are made of a row's facts. Only the rows of older stores are read by their messages."""

import contextlib
import dataclasses
import json
import math
import sqlite3

import fdbench
from misfits import Quick

SMALL = {"antennas": 4, "ul_users": 2, "dl_users": 2}


class Remarking(Quick):
    name = "remarking"
    factor: float = 1.0

    def solve(self, problem):
        solution = super().solve(problem)
        trace = [0.0, self.factor * solution.trace[-1] or math.nan]
        return dataclasses.replace(solution, trace=trace, message=self.say)


def notes(results):
    return " ".join(results.text(verbose=True).split())


def test_a_schemes_own_words_are_not_taken_for_the_judges():
    scheme = Remarking(say="its trace ends at 1, but the judge gives 2")
    results = fdbench.compare(scheme, set=SMALL | {"rate_floor": 0}, draws=1, debug=True)
    assert results.rows[0]["message"] == scheme.say
    assert "the judge disagrees" not in notes(results)


def test_rows_with_only_a_message_give_the_same_notes(tmp_path):
    store = tmp_path / "s.db"
    schemes = {
        "nats": Remarking(factor=math.log(2), say="first; slow path: no cache; last"),
        "lost": Remarking(factor=0),
    }
    options = {"set": SMALL, "sweep": {"rate_floor": [0, 50]}, "draws": 1, "debug": True}
    with fdbench.compare(schemes, store=store, **options) as results:
        text, rows = notes(results), results.rows
    assert "1 of 2 runs took a slow path (no cache)" in text
    assert "likely cause: the trace is in nats" in text
    assert "its trace ends at nan" in text
    assert "under its floor" in text
    assert "rate_floor=0 compares" not in text
    with contextlib.closing(sqlite3.connect(store)) as database, database:
        for trial, row in database.execute("SELECT id, row FROM trials").fetchall():
            fields = json.loads(row)
            del fields["remarks"]
            database.execute("UPDATE trials SET row = ? WHERE id = ?", (json.dumps(fields), trial))
    with fdbench.load(store) as results:
        assert (notes(results), results.rows) == (text, rows)
