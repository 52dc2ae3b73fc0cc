"""The files of each model."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fdbench.files.cell import CELL_FILES
from fdbench.files.interface import ModelFiles, ProblemFile
from fdbench.model.cell import CELL
from fdbench.model.models import DEFAULT_MODEL, model_of
from fdbench.model.problem import BaseProblem

_FILES = {CELL.name: CELL_FILES}
DEFAULT_FILES = _FILES[DEFAULT_MODEL.name]


def files_of(problem: BaseProblem) -> ModelFiles:
    return _FILES[model_of(problem).name]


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
    return DEFAULT_FILES.open_problems(path, dict(read))
