"""A point apart from its cell."""

from typing import NamedTuple, Self

from fdbench_conic import Array
from fdbench_sca import Cell, Design, Point


class Variables(NamedTuple):
    """Plain data, which can be kept for another trial or carried to another level of SI."""

    design: Design
    times: Array
    beams: list[Array]
    amplitudes: Array

    @classmethod
    def of(cls, point: Point) -> Self:
        return cls(point.design, point.times, point.beams, point.amplitudes)

    def on(self, cell: Cell) -> Point:
        return Point(cell, self.design, self.times, self.beams, self.amplitudes)
