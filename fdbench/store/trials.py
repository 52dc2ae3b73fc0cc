"""Every trial, and the studies that use it."""

import contextlib
import dataclasses
import json
import sqlite3
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, Self

from fdbench.defaults import MAX_MIN
from fdbench.model.arrays import plain
from fdbench.model.solution import BaseSolution
from fdbench.store import solutions
from fdbench.store.inputs import Input
from fdbench.store.locking import sole_writer
from fdbench.store.presentation import Presentation
from fdbench.store.remarks import Remarks
from fdbench.store.row import COLUMNS, Row
from fdbench.store.sqlite_file import as_input_errors, check_header, connect

# These say where a trial stands in a study. The other fields of a row belong to the trial.
_OF_THE_STUDY = ("scheme", "draw", "layout", "params", "metrics")
_OF_THE_TRIAL = [name for name in COLUMNS if name not in _OF_THE_STUDY]


@dataclasses.dataclass(frozen=True)
class Outline:
    """What a study was, as far as its report needs to know."""

    title: str
    source: dict[str, Any]  # scenario, channels, read, settings, objective, seed
    schemes: list[str]
    baseline: str
    points: list[dict[str, Any]]
    draws: list[int]  # per point
    details: list[dict[str, Any]]  # per scheme: name, options, origin, digest
    content: str  # a digest of each point's first problem
    positions: list[list[list[float]]] | None  # of the first draw's UL and DL users

    @property
    def trials(self) -> int:
        return sum(self.draws) * len(self.schemes)


class Place(NamedTuple):
    """Where a trial stands in a study."""

    study: int
    point: int
    draw: int
    scheme: int
    layout: int


class Version(NamedTuple):
    """One of the stored trials with a key."""

    trial: int
    status: str
    inputs: int
    batch: int


class Refutation(NamedTuple):
    """A stored trial that was solved again, with another result."""

    reason: str
    trial: int | None  # format 4 did not keep it


class Store:
    """One writer at a time, and any number of readers. With no path it is temporary."""

    def __init__(self, path: Path | None = None, *, write: bool = True) -> None:
        self.path = path
        self._write = write
        self._environments: dict[str, int] = {}
        self._inputs: dict[tuple[int, Input], int] = {}
        self._cleanup = contextlib.ExitStack()
        with self._cleanup, as_input_errors(path):
            if path is not None:
                check_header(path, may_be_new=write)
                if write:
                    self._cleanup.enter_context(sole_writer(path))
            self._database = connect(path, write)
            self._cleanup = self._cleanup.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._cleanup, contextlib.closing(self._database), contextlib.suppress(sqlite3.Error):
            self._database.commit()
            if self._write and self.path:  # back to a single file, unless somebody is reading
                self._database.executescript(
                    "PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE"
                )

    def commit(self) -> None:
        with as_input_errors(self.path):
            self._database.commit()

    def _execute(self, statement: str, *values: Any) -> Any:
        """The first row of a statement, if it has any."""
        with as_input_errors(self.path):
            rows = self._database.execute(statement, values).fetchall()
        return rows[0] if rows else None

    def _select(self, statement: str, *values: Any) -> Iterator[Any]:
        with as_input_errors(self.path):
            yield from self._database.execute(statement, values)

    def begin(self, outline: Outline, presentation: Presentation) -> int:
        """The number of this study, which is the same when it is run again."""
        text = json.dumps(vars(outline), default=_as_json)
        self._execute("INSERT OR IGNORE INTO studies (json, started) VALUES (?, 0)", text)
        self._execute(
            "UPDATE studies SET started = ?, presentation = ? WHERE json = ?",
            *(time.time(), json.dumps(dataclasses.asdict(presentation)), text),
        )
        self.commit()
        return int(self._execute("SELECT id FROM studies WHERE json = ?", text)[0])

    def versions(self, key: bytes) -> list[Version]:
        """The latest first."""
        found = self._select(
            "SELECT id, status, inputs, batch FROM trials WHERE key > ? AND key < ? "
            "ORDER BY id DESC",
            *(key, key + b"\xff"),
        )
        return [Version(*each) for each in found]

    def add_batch(self, scheme: bytes) -> int:
        self._execute("INSERT INTO batches (scheme) VALUES (?)", scheme)
        return int(self._execute("SELECT last_insert_rowid()")[0])

    def batches(self, scheme: bytes) -> list[int]:
        return [row[0] for row in self._select("SELECT id FROM batches WHERE scheme = ?", scheme)]

    def refutations(self) -> dict[int, Refutation]:
        """By the batch that each outdates."""
        found = self._select("SELECT id, outdated, refuted_by FROM batches WHERE outdated NOT NULL")
        return {batch: Refutation(reason, trial) for batch, reason, trial in found}

    def mark_batch(self, batch: int, refutation: Refutation | None) -> None:
        """The caller commits."""
        reason, trial = refutation or (None, None)
        self._execute(
            "UPDATE batches SET outdated = ?, refuted_by = ? WHERE id = ?", reason, trial, batch
        )

    def input(self, number: int) -> tuple[int, Input]:
        """A list of inputs is its last entry, which names the list before it. 0 is empty."""
        earlier, text = self._execute("SELECT earlier, json FROM inputs WHERE id = ?", number)
        return earlier, Input(*json.loads(text))

    def add_inputs(self, inputs: Iterable[Input]) -> int:
        number = 0
        for used in inputs:
            if (number, used) not in self._inputs:
                entry = number, json.dumps(used)
                self._execute("INSERT OR IGNORE INTO inputs VALUES (NULL, ?, ?)", *entry)
                found = self._execute(
                    "SELECT id FROM inputs WHERE earlier = ? AND json = ?", *entry
                )
                self._inputs[number, used] = found[0]
            number = self._inputs[number, used]
        return number

    def origins_of(self, study: int) -> list[tuple[int, int, int, int]]:
        """Each distinct point, scheme, list of inputs and batch among a study's trials."""
        found = self._select(
            "SELECT DISTINCT point, scheme, inputs, batch FROM entries "
            "JOIN trials ON trials.id = trial WHERE study = ?",
            study,
        )
        return list(found)

    def unlink(self, study: int, point: int, scheme: int, inputs: int, batch: int) -> None:
        """Take trials out of a study. They stay in the store. The caller commits."""
        self._execute(
            "DELETE FROM entries WHERE study = ? AND point = ? AND scheme = ? "
            "AND (SELECT inputs, batch FROM trials WHERE id = trial) = (?, ?)",
            *(study, point, scheme, inputs, batch),
        )

    def add(
        self,
        key: bytes,
        place: Place,
        row: Row,
        solution: BaseSolution | None,
        environment: str,
        inputs: int = 0,
        batch: int = 0,
    ) -> int:
        """Keep a finished trial, beside any earlier ones with the same key, and give its number."""
        if environment not in self._environments:
            self._execute("INSERT OR IGNORE INTO environments VALUES (NULL, ?)", environment)
            found = self._execute("SELECT id FROM environments WHERE json = ?", environment)
            self._environments[environment] = found[0]
        rest, beams = (None, None) if solution is None else solutions.encode(solution)
        trial = 1 + (self._execute("SELECT max(id) FROM trials")[0] or 0)
        self._execute(
            "INSERT INTO trials VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            trial,
            key + trial.to_bytes(8),  # the column is unique
            row.status,
            _row_text(row),
            self._environments[environment],
            time.time(),
            rest,
            beams,
            inputs,
            batch,
        )
        self.link(place, trial, row.metrics)
        self.commit()
        return int(trial)

    def link(self, place: Place, trial: int, metrics: dict[str, float | None]) -> None:
        """Give a stored trial its place in a study. The caller commits."""
        self._execute(
            "INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?, ?)",
            *place,
            trial,
            json.dumps(metrics),
        )

    def studies(self) -> dict[int, Outline]:
        """The latest first."""
        found = self._select("SELECT id, json FROM studies ORDER BY started DESC")
        return {study: Outline(**json.loads(text)) for study, text in found}

    def presentation(self, study: int, outline: Outline) -> Presentation:
        """The column is missing before format 3."""
        _, _, _, *text = self._execute("SELECT * FROM studies WHERE id = ?", study)
        record = json.loads(text[0]) if text else {}
        return Presentation.from_record(record, outline.source["objective"])

    def row_fields(self, trial: int) -> dict[str, Any]:
        """Those that belong to the trial, and not to a study."""
        return _row_fields(self._execute("SELECT row FROM trials WHERE id = ?", trial)[0])

    def count(self, study: int) -> int:
        return int(self._execute("SELECT count(*) FROM entries WHERE study = ?", study)[0])

    def rows(self, study: int, outline: Outline) -> Iterator[tuple[Place, Row]]:
        """By point, then draw, then scheme."""
        for point, draw, scheme, layout, metrics, text in self._select(
            "SELECT point, draw, scheme, layout, metrics, row FROM entries "
            "JOIN trials ON trials.id = trial WHERE study = ? ORDER BY point, draw, scheme",
            study,
        ):
            row = Row(
                scheme=outline.schemes[scheme],
                draw=draw,
                layout=layout,
                params=outline.points[point],
                metrics=json.loads(metrics),
                **_row_fields(text),
            )
            yield Place(study, point, draw, scheme, layout), row

    def solution_at(self, study: int, point: int, draw: int, scheme: int) -> BaseSolution | None:
        found = self._execute(
            "SELECT trial FROM entries WHERE study = ? AND point = ? AND draw = ? AND scheme = ?",
            *(study, point, draw, scheme),
        )
        return self.solution(found[0]) if found else None

    def solution(self, trial: int) -> BaseSolution | None:
        text, rest_text, beams = self._execute(
            "SELECT row, solution, w FROM trials WHERE id = ?", trial
        )
        return None if rest_text is None else solutions.decode(json.loads(text), rest_text, beams)

    def environments(self, study: int) -> list[dict[str, Any]]:
        found = self._select(
            "SELECT json FROM environments WHERE id IN (SELECT environment FROM entries "
            "JOIN trials ON trials.id = trial WHERE study = ?)",
            study,
        )
        return [environment for (text,) in found if (environment := json.loads(text))]


def _row_text(row: Row) -> str:
    """The message is there too, for those who read the store with SQL."""
    fields = {name: getattr(row, name) for name in _OF_THE_TRIAL}
    return json.dumps(fields | {"remarks": dataclasses.asdict(row.remarks)})


def _row_fields(text: str) -> dict[str, Any]:
    """Before format 3 a row had no value and no traceback, and there were two objectives."""
    fields = json.loads(text)
    message = fields.pop("message")
    record = fields.get("remarks")
    fields["remarks"] = Remarks.from_record(record) if record else Remarks.from_message(message)
    value = fields["min_rate" if fields["objective"] == MAX_MIN else "sum_rate"]
    return {"value": value, "traceback": "", **fields}


def _as_json(value: Any) -> Any:
    converted = plain(value)
    return str(value) if converted is value else converted
