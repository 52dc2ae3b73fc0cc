"""The files of each model."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fdbench.files.cell import CELL_FILES, file_in_options
from fdbench.files.interface import ModelFiles, ProblemFile
from fdbench.files.network import NETWORK_FILES
from fdbench.model.cell import CELL
from fdbench.model.models import model_of
from fdbench.model.network import NETWORK
from fdbench.model.problem import BaseProblem

# The cell comes last, because it takes any file.
_FILES = {NETWORK.name: NETWORK_FILES, CELL.name: CELL_FILES}


def files_of(problem: BaseProblem) -> ModelFiles:
    return _FILES[model_of(problem).name]


def named_file(path: Path | None, read: Mapping[str, Any]) -> tuple[Path | None, Mapping[str, Any]]:
    """The channel file and its options. Without a path, those options may name a file."""
    return file_in_options(read) if path is None else (path, read)


def open_channels(path: Path, read: Mapping[str, Any]) -> ProblemFile:
    """The points of a sweep share one loaded file, for as long as no file that it uses changes."""
    texts = tuple((key, str(value)) for key, value in read.items())
    files = [file for file in (path, *(Path(text) for _, text in texts)) if _is_file(file)]
    return _open(
        path, texts, tuple((f.resolve(), f.stat().st_mtime_ns, f.stat().st_size) for f in files)
    )


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


@functools.lru_cache(maxsize=1)
def _open(path: Path, read: tuple[tuple[str, str], ...], versions: object) -> ProblemFile:
    opened = (files.open_problems(path, dict(read)) for files in _FILES.values())
    return next(file for file in opened if file is not None)
