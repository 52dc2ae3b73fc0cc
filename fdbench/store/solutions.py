"""A solution as the store keeps it: JSON, the beams as bytes, and what its row already holds."""

import base64
import json
from typing import Any

import numpy as np

from fdbench.model.arrays import plain
from fdbench.model.models import DEFAULT_MODEL
from fdbench.model.solution import BaseSolution, variables_of
from fdbench.store.row import REPORTED

_TRACES = ("trace", "feasibility_trace")


def encode(solution: BaseSolution) -> tuple[str, bytes]:
    """Of a plain copy."""
    variables = variables_of(solution, type(solution))
    beams = variables.pop("w")
    rest = {name: plain(value) for name, value in variables.items() if name not in REPORTED}
    rest |= {name: getattr(solution, name) for name in _TRACES}
    rest["w_shape"] = beams.shape
    if solution.extras:
        rest["extras"] = {
            name: [array.dtype.str, array.shape, base64.b64encode(array.tobytes()).decode()]
            for name, array in solution.extras.items()
        }
    return json.dumps(rest), beams.astype("<c16", copy=False).tobytes()


def decode(row: dict[str, Any], text: str, beams: bytes) -> BaseSolution:
    rest = json.loads(text) | {name: row[name] for name in REPORTED if name in row}
    shape = rest.pop("w_shape")
    traces = {name: rest.pop(name) for name in _TRACES}
    extras = {
        name: np.frombuffer(base64.b64decode(data), kind).reshape(extra_shape)
        for name, (kind, extra_shape, data) in rest.pop("extras", {}).items()
    }
    fields: dict[str, Any] = {
        name: np.array(value) if isinstance(value, list) else value for name, value in rest.items()
    }
    return DEFAULT_MODEL.solution_type(
        w=np.frombuffer(beams, "<c16").reshape(shape), extras=extras, **fields, **traces
    )
