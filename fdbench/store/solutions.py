"""A solution as the store keeps it: JSON, the beams as bytes, and what its row already holds."""

import base64
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.model.arrays import plain
from fdbench.model.models import DEFAULT_MODEL, MODELS
from fdbench.model.solution import BaseSolution, variables_of
from fdbench.store.row import REPORTED

_TRACES = ("trace", "feasibility_trace")


def encode(solution: BaseSolution) -> tuple[str, bytes]:
    """Of a plain copy."""
    variables = variables_of(solution, type(solution))
    beams = variables.pop("w")
    rest = {name: _encoded(value) for name, value in variables.items() if name not in REPORTED}
    rest |= {name: getattr(solution, name) for name in _TRACES}
    rest["w_shape"] = beams.shape
    if not isinstance(solution, DEFAULT_MODEL.solution_type):
        rest["model"] = next(
            each.name for each in MODELS.values() if type(solution) is each.solution_type
        )
    if solution.extras:
        rest["extras"] = {name: _packed(array) for name, array in solution.extras.items()}
    return json.dumps(rest), beams.astype("<c16", copy=False).tobytes()


def decode(row: dict[str, Any], text: str, beams: bytes) -> BaseSolution:
    rest = json.loads(text) | {name: row[name] for name in REPORTED if name in row}
    model = MODELS[rest.pop("model", DEFAULT_MODEL.name)]
    shape = rest.pop("w_shape")
    traces = {name: rest.pop(name) for name in _TRACES}
    extras = {name: _unpacked(*packed) for name, packed in rest.pop("extras", {}).items()}
    fields = {name: _decoded(value) for name, value in rest.items()}
    return model.solution_type(
        w=np.frombuffer(beams, "<c16").reshape(shape), extras=extras, **fields, **traces
    )


def _encoded(value: Any) -> Any:
    is_bulky = isinstance(value, np.ndarray) and value.dtype.kind in "bc"
    return {"packed": _packed(value)} if is_bulky else plain(value)


def _decoded(value: Any) -> Any:
    if isinstance(value, dict):
        return _unpacked(*value["packed"])
    return np.array(value) if isinstance(value, list) else value


def _packed(array: NDArray[Any]) -> list[Any]:
    return [array.dtype.str, array.shape, base64.b64encode(array.tobytes()).decode()]


def _unpacked(kind: str, shape: list[int], data: str) -> NDArray[Any]:
    return np.frombuffer(base64.b64decode(data), kind).reshape(shape)
