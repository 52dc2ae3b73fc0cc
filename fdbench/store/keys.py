"""The key under which a trial is looked up: the problem's content, the scheme and its options.

What the scheme's code and data were is not in the key. `inputs` holds that.
"""

import hashlib
import sys
from collections.abc import Container
from pathlib import Path, PurePath

import cloudpickle
import numpy as np

from fdbench.api.options import cache_by_class
from fdbench.api.plugin_files import PluginFile
from fdbench.api.specs import SchemeSpec
from fdbench.model.errors import InputError, describe
from fdbench.model.problem import BaseProblem, fields_of, is_system
from fdbench.store.digests import path_digest


def problem_digest(
    problem: BaseProblem, seed: int, draw: int, without: Container[str] = ()
) -> bytes:
    """The seed and the draw count too, because a scheme's generator depends on them."""
    fields = fields_of(problem) | {"objective_options": sorted(problem.objective_options.items())}
    content = [(name, _fingerprint(value)) for name, value in fields.items() if name not in without]
    digest = hashlib.sha256(ascii((seed, draw, content)).encode())
    if is_system(type(problem)):
        digest.update(code_digest(type(problem)))
    return digest.digest()


@cache_by_class
def code_digest(cls: type) -> bytes:
    """Of a class that runs in the main process: its plugin file or package, and its bases'."""
    digest = hashlib.sha256(cls.__qualname__.encode())
    for base in cls.__mro__:
        package = base.__module__.partition(".")[0]
        origin = getattr(sys.modules.get(package), "__file__", None)
        if package in ("fdbench", "builtins"):
            continue
        if file := PluginFile.defining(base):
            digest.update(file.source)
        elif not origin or not _is_importable(base):
            digest.update(pickled(base))
        else:
            path = Path(origin)
            for each in sorted(path.parent.rglob("*.py")) if path.stem == "__init__" else [path]:
                digest.update(path_digest(str(each)).encode())
    return digest.digest()


def pickled(value: object, name: str = "") -> bytes:
    """As it would travel to a worker. `name` stands for it in a refusal."""
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        name = name or f"{value!r:.60}"
        raise InputError(f"cannot send {name} to a worker: {describe(error)}") from None


def trial_key(problem: bytes, scheme: bytes) -> bytes:
    return hashlib.sha256(problem + scheme).digest()[:20]


def scheme_digest(spec: SchemeSpec) -> bytes:
    cls = spec.entry.cls
    module = "" if spec.entry.file else cls.__module__
    options = sorted((name, _fingerprint(value)) for name, value in spec.all_options.items())
    digest = hashlib.sha256(ascii((cls.name, module, cls.__qualname__, options)).encode())
    if not (spec.entry.registered or _is_importable(cls)):
        digest.update(pickled(cls))  # no file tells what this class is
    return digest.digest()


def _is_importable(cls: type) -> bool:
    """Whether its module and name lead to this very class.

    They do not for a class that a function has made, or that a reload has replaced.
    """
    found: object = None if cls.__module__ == "__main__" else sys.modules.get(cls.__module__)
    for name in cls.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is cls


def _fingerprint(value: object) -> object:
    """A form whose repr leaves nothing out, as that of a large array or of a model does."""
    if isinstance(value, str | float | int | complex | PurePath | None):
        return value
    if isinstance(value, list | tuple):
        return list(map(_fingerprint, value))
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()
    return hashlib.sha256(pickled(value)).hexdigest()
