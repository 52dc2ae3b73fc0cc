"""Digests of the files and folders that a trial depends on."""

import hashlib
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from fdbench.api.scheme import Scheme
from fdbench.store.sqlite_file import is_store

ABSENT = "absent"
REPORT_MANIFEST = ".fdbench-report.json"  # marks a folder as fdbench's output
_BESIDE_A_STORE = ("-wal", "-shm", "-journal", ".lock")

_known: dict[str, tuple[tuple[int, ...], str]] = {}


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def names_digest(names: Iterable[object]) -> str:
    return digest_of(ascii(sorted(map(str, names))).encode())


def path_digest(path: str) -> str:
    """Of a file's content, or of the names in a folder. A file is read again only if it changed."""
    try:
        status = os.stat(path)  # noqa: PTH116
        if stat.S_ISDIR(status.st_mode):
            return names_digest(entry.name for entry in _entries(Path(path)))
        if not stat.S_ISREG(status.st_mode):
            return "not a file"
        version = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        if _known.get(path, ((), ""))[0] != version:
            with Path(path).open("rb") as file:
                _known[path] = version, hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except (OSError, ValueError):
        return ABSENT
    return _known[path][1]


def _entries(folder: Path) -> Iterator[Path]:
    """Without hidden files, caches, stores and reports, which a run itself changes."""
    for entry in folder.iterdir():
        name = entry.name
        store = next((name.removesuffix(x) for x in _BESIDE_A_STORE if name.endswith(x)), name)
        if name.startswith(".") or name == "__pycache__":
            continue
        if not ((entry / REPORT_MANIFEST).exists() if entry.is_dir() else is_store(folder / store)):
            yield entry


def declared_files(scheme: Scheme) -> list[str]:
    """The files of `input_files`, with each folder replaced by the files under it."""
    files = []
    waiting = list(map(Path, scheme.input_files()))
    while waiting:
        if (path := waiting.pop()).is_dir():
            waiting += (
                each for each in _entries(path) if not (each.is_symlink() and each.is_dir())
            )
        else:
            files.append(str(path))
    return sorted(set(files))
