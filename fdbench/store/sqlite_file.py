"""The SQLite file of a store: its format, and how it is opened without harm.

Clusters often have an old SQLite, so no statement of the store uses RETURNING or ON CONFLICT.
"""

import contextlib
import re
import sqlite3
import struct
from collections.abc import Iterator
from pathlib import Path

from fdbench.model.errors import FdbenchError, InputError
from fdbench.store.locking import on_network

APPLICATION_ID = int.from_bytes(b"FDbn")
FORMAT_VERSION = 5

# A new store is made in format 1, and then migrated like any other.
_FORMAT_1 = f"""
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
PRAGMA user_version = 1;
COMMIT;
"""
# From each format to the next. They only add, so a reader needs none of them.
_MIGRATIONS = {
    1: """
BEGIN;
CREATE TABLE inputs (
    id INTEGER PRIMARY KEY,
    earlier INTEGER NOT NULL,
    json TEXT NOT NULL,
    UNIQUE (earlier, json)
);
ALTER TABLE trials ADD COLUMN inputs INTEGER NOT NULL DEFAULT 0;
PRAGMA user_version = 2;
COMMIT;
""",
    # Rows and solutions also have further keys in their JSON, each with a default.
    2: """
BEGIN;
ALTER TABLE studies ADD COLUMN presentation TEXT NOT NULL DEFAULT '{}';
PRAGMA user_version = 3;
COMMIT;
""",
    3: """
BEGIN;
CREATE TABLE batches (id INTEGER PRIMARY KEY, scheme BLOB NOT NULL, outdated TEXT);
ALTER TABLE trials ADD COLUMN batch INTEGER NOT NULL DEFAULT 0;
PRAGMA user_version = 4;
COMMIT;
""",
    # Rows also have further keys in their JSON, each with a default.
    4: """
BEGIN;
ALTER TABLE batches ADD COLUMN refuted_by INTEGER REFERENCES trials;
PRAGMA user_version = 5;
COMMIT;
""",
}
_ELSEWHERE = (
    "put the store on a local disk, such as a node's scratch folder, and copy it afterwards"
)
_opened: set[Path] = set()


@contextlib.contextmanager
def as_input_errors(path: Path | None) -> Iterator[None]:
    """Turn SQLite's errors into messages."""
    try:
        yield
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_IOERR", "SQLITE_PROTOCOL")) and re.search(
            "LOCK|SHM|PROT", name
        ):
            advice = f"; this file system cannot lock files: {_ELSEWHERE}"
        elif name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            advice = "; the disk may be full"
            if path:
                advice += ". Finished trials are kept: make room and run the same command again"
        elif name.startswith("SQLITE_BUSY"):
            advice = f"; another program is using it. If none is, {_ELSEWHERE}"
        else:
            advice = ""
        where = f"the store {path}" if path else "the temporary store"
        raise FdbenchError(f"cannot use {where}: {error}{advice}") from None


def _require_ours(path: Path, application: int, version: int) -> None:
    if application != APPLICATION_ID or version < 1:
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


def is_store(path: Path) -> bool:
    """Whether a file is an fdbench store of any format.

    It is never opened if this process has it open, since closing it would drop SQLite's locks.
    """
    try:
        if not path.is_file():
            return False
        if path.resolve() in _opened:
            return True
        with path.open("rb") as file:
            return file.read(72)[68:] == APPLICATION_ID.to_bytes(4)
    except OSError:
        return False


def connect(path: Path | None, write: bool) -> sqlite3.Connection:
    """With no path, a private database on disk that vanishes with the connection."""
    database = sqlite3.connect(path or "", timeout=3.0, check_same_thread=False)
    try:
        if write and not database.execute("PRAGMA page_count").fetchone()[0]:
            database.executescript(_FORMAT_1)
        application, version = (
            database.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("application_id", "user_version")
        )
        if path is not None:
            _require_ours(path, application, version)
            _opened.add(path.resolve())
        if write:
            for older in range(version, FORMAT_VERSION):
                database.executescript(_MIGRATIONS[older])
            _set_journal(database, path)
    except BaseException:
        database.close()
        raise
    return database


def _set_journal(database: sqlite3.Connection, path: Path | None) -> None:
    if path is None:
        database.execute("PRAGMA journal_mode = OFF")
        return
    # WAL is faster, but needs memory that all readers share, which a network cannot give.
    if not on_network(path):
        with contextlib.suppress(sqlite3.OperationalError):
            if database.execute("PRAGMA journal_mode = WAL").fetchone()[0] == "wal":
                # A commit then survives a killed process, and a power cut loses only the last few.
                database.execute("PRAGMA synchronous = NORMAL")
                return
    database.executescript("PRAGMA journal_mode = DELETE; PRAGMA busy_timeout = 60000;")
