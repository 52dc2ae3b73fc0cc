"""The key under which a trial is looked up: the problem's content, the scheme and its options.

What the scheme's code and data were is not in the key. `inputs` holds that.
"""

import dataclasses
import hashlib
from pathlib import PurePath

import cloudpickle
import numpy as np

from fdbench.api.specs import SchemeSpec
from fdbench.model.problem import Problem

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
    cls = spec.entry.cls
    module = "" if spec.entry.file else cls.__module__
    options = sorted((name, _whole(value)) for name, value in spec.all_options.items())
    digest = hashlib.sha256(ascii((cls.name, module, cls.__qualname__, options)).encode())
    if not spec.entry.file and (module == "__main__" or "<locals>" in cls.__qualname__):
        digest.update(cloudpickle.dumps(cls))  # no file tells what this class is
    return digest.digest()


def _whole(value: object) -> object:
    """A form whose repr leaves nothing out, as that of a large array or of a model does."""
    if isinstance(value, str | float | int | complex | PurePath | None):
        return value
    if isinstance(value, list | tuple):
        return list(map(_whole, value))
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()
    return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()
