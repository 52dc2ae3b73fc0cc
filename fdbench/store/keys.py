"""The key under which a trial is stored: the problem's content, the options and the code."""

import dataclasses
import hashlib
import importlib.util
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path

import cloudpickle
import numpy as np

import fdbench.model
from fdbench.api.scheme import Scheme
from fdbench.api.specs import SchemeSpec
from fdbench.model.errors import InputError, describe
from fdbench.model.problem import Problem

_IMPORT = re.compile(
    rb"(?:^|[;:])[ \t]*(?:from[ \t]+(\w+)[\w.]*[ \t]+import|import[ \t]+([\w., \t]+))", re.MULTILINE
)
_FIELDS = [field.name for field in dataclasses.fields(Problem) if field.name != "objective"]


def problem_digest(problem: Problem, seed: int, draw: int) -> bytes:
    """The seed and the draw count too, because a scheme's generator depends on them."""
    digest = hashlib.sha256(f"{problem.objective} {seed} {draw}".encode())
    for name in _FIELDS:
        array = np.asarray(getattr(problem, name))
        digest.update(repr(array.shape).encode() + array.tobytes())
    return digest.digest()


def trial_key(problem: bytes, scheme: bytes) -> bytes:
    return hashlib.sha256(problem + scheme).digest()[:20]


def scheme_digest(spec: SchemeSpec) -> bytes:
    cls, file = spec.entry.cls, spec.entry.file
    digest = hashlib.sha256(cls.name.encode())
    for name, value in sorted(spec.all_options.items()):
        digest.update(
            repr((name, value.tolist() if isinstance(value, np.ndarray) else value)).encode()
        )
    if cls.__module__ == "__main__" or "<locals>" in cls.__qualname__:
        digest.update(cloudpickle.dumps(cls))  # no file tells what this class is
    own = {base.__module__.partition(".")[0] for base in cls.__mro__}
    sources = [file.source] if file else []
    for content in *sources, *_code(own, sources), *_contents(_input_files(spec)):
        digest.update(hashlib.sha256(content).digest())
    return digest.digest()


def _input_files(spec: SchemeSpec) -> list[Path]:
    if spec.entry.cls.input_files is Scheme.input_files:
        return []
    try:
        return [Path(path) for path in spec.create().input_files()]
    except Exception as error:
        raise InputError(f"{spec.label}: {describe(error)}") from None


def _code(own: set[str], sources: list[bytes]) -> Iterator[bytes]:
    """The judge, the scheme's packages, and all that they import short of installed libraries."""
    yield from _contents(map(Path, fdbench.model.__path__))
    libraries = {Path(sysconfig.get_path(kind)) for kind in ("purelib", "platlib")}
    seen = {"fdbench", "__main__", *sys.stdlib_module_names}
    waiting = own.union(*map(_imports, sources))
    while waiting := waiting - seen:
        seen.add(name := min(waiting))
        for place in _places(name):
            installed = place.parent in libraries or place.parent.name.endswith("-packages")
            if name in own or name.startswith("fdbench_") or not installed:
                for content in _contents([place]):
                    yield content
                    waiting |= _imports(content)


def _imports(source: bytes) -> set[str]:
    return {
        words[0].partition(b".")[0].decode()
        for origin, names in _IMPORT.findall(source)
        for clause in (origin or names).split(b",")
        if (words := clause.split())
    }


def _places(name: str) -> list[Path]:
    try:
        found = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return []
    if found is None:
        return []
    origin = [found.origin] if found.has_location and found.origin else []
    return [Path(place) for place in found.submodule_search_locations or origin]


def _contents(paths: Iterable[Path]) -> Iterator[bytes]:
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            inner = file.relative_to(path).parts
            if file.is_file() and not any(p == "__pycache__" or p.startswith(".") for p in inner):
                try:
                    yield file.read_bytes()
                except OSError as error:
                    raise InputError(f"cannot read {file}: {error.strerror}") from None
