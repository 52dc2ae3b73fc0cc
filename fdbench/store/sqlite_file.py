"""The SQLite file of a store: its format, and how it is opened without harm."""

import contextlib
import sqlite3
import struct
from collections.abc import Iterator
from pathlib import Path

from fdbench.model.errors import FdbenchError, InputError

APPLICATION_ID = int.from_bytes(b"FDbn")
FORMAT_VERSION = 1

_SCHEMA = f"""
BEGIN;
CREATE TABLE environments (id INTEGER PRIMARY KEY, json TEXT NOT NULL UNIQUE);
CREATE TABLE trials (
    id INTEGER PRIMARY KEY,
    key BLOB NOT NULL UNIQUE,
    status TEXT NOT NULL,
    row TEXT NOT NULL,
    environment INTEGER NOT NULL REFERENCES environments,
    finished REAL NOT NULL,
    solution TEXT,
    w BLOB
);
CREATE TABLE studies (id INTEGER PRIMARY KEY, json TEXT NOT NULL UNIQUE, started REAL NOT NULL);
CREATE TABLE entries (
    study INTEGER NOT NULL REFERENCES studies,
    point INTEGER NOT NULL,
    draw INTEGER NOT NULL,
    scheme INTEGER NOT NULL,
    layout INTEGER NOT NULL,
    trial INTEGER NOT NULL REFERENCES trials,
    metrics TEXT NOT NULL,
    PRIMARY KEY (study, point, draw, scheme)
) WITHOUT ROWID;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


@contextlib.contextmanager
def explained(path: Path | None) -> Iterator[None]:
    """Turn SQLite's errors into messages."""
    try:
        yield
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            advice = "; the disk may be full"
            if path:
                advice += ". Finished trials are kept: make room and run the same command again"
        elif name.startswith("SQLITE_BUSY"):
            advice = "; another program is writing to it"
        else:
            advice = ""
        where = f"the store {path}" if path else "the temporary store"
        raise FdbenchError(f"cannot use {where}: {error}{advice}") from None


def _require_ours(path: Path, application: int, version: int) -> None:
    if application != APPLICATION_ID:
        raise InputError(f"{path} is not an fdbench store; it was left as it is")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has store format {version}, and this fdbench reads up to {FORMAT_VERSION}; "
            "upgrade fdbench. The file was left as it is"
        )


def check_header(path: Path, may_be_new: bool) -> None:
    """Refuse a foreign or newer file before SQLite can touch it."""
    try:
        with path.open("rb") as file:
            header = file.read(72)
    except OSError as error:
        if may_be_new and isinstance(error, FileNotFoundError) and path.parent.is_dir():
            return
        raise InputError(f"cannot open the store {path}: {error.strerror}") from None
    if header or not may_be_new:
        sqlite = len(header) == 72 and header.startswith(b"SQLite format 3\0")
        version, _, application = struct.unpack(">3I", header[60:]) if sqlite else (0, 0, 0)
        _require_ours(path, application, version)


def connect(path: Path | None, write: bool) -> sqlite3.Connection:
    """With no path, a private database on disk that vanishes with the connection."""
    database = sqlite3.connect(path or "", timeout=3.0, check_same_thread=False)
    try:
        if write and not database.execute("PRAGMA page_count").fetchone()[0]:
            database.executescript(_SCHEMA)
        if path is None:
            database.execute("PRAGMA journal_mode = OFF")
            return database
        marks = (
            database.execute(f"PRAGMA {x}").fetchone()[0]
            for x in ("application_id", "user_version")
        )
        _require_ours(path, *marks)
        if write:
            # A commit then survives a killed process, and a power cut loses only the last few.
            database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
    except BaseException:
        database.close()
        raise
    return database
