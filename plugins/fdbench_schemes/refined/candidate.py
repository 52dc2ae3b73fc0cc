"""What a search returns: a point, with the state that Newton's method left it in."""

import math
from dataclasses import dataclass

from fdbench_sca import Point


@dataclass(frozen=True)
class Candidate:
    point: Point
    score: float = -math.inf  # the objective, less a penalty on broken limits
    damping: float = 0.1
    converged: bool = False
    history: tuple[float, ...] = ()  # the objective after each step, in nats
