"""The files of each model."""

import functools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fdbench.files.cell import CellFiles, file_in_options
from fdbench.files.interface import ModelFiles, ProblemFile
from fdbench.files.network import NetworkFiles
from fdbench.model.cell import CELL
from fdbench.model.models import model_of
from fdbench.model.network import NETWORK
from fdbench.model.problem import BaseProblem

# The cell comes last, because it takes any file.
_FILES = {NETWORK.name: NetworkFiles(), CELL.name: CellFiles()}


def files_of(problem: BaseProblem) -> ModelFiles:
    return _FILES[model_of(problem).name]


def named_file(path: Path | None, read: Mapping[str, Any]) -> tuple[Path | None, Mapping[str, Any]]:
    """The channel file and its options. Without a path, those options may name a file."""
    return file_in_options(read) if path is None else (path, read)


def open_channels(path: Path, read: Mapping[str, Any]) -> ProblemFile:
    """The points of a sweep share one loaded file, for as long as no file that it uses changes."""
    texts = tuple((key, str(value)) for key, value in read.items())
    names = str(path), *(text for _, text in texts)
    files = [Path(name) for name in names if os.path.isfile(name)]  # noqa: PTH113
    versions = tuple((f.resolve(), f.stat().st_mtime_ns, f.stat().st_size) for f in files)
    return _open(path, texts, versions)


@functools.lru_cache(maxsize=1)
def _open(path: Path, read: tuple[tuple[str, str], ...], versions: object) -> ProblemFile:
    opened = (files.open_problems(path, dict(read)) for files in _FILES.values())
    return next(file for file in opened if file is not None)
