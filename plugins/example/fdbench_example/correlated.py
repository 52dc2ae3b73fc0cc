"""A scenario that builds on the built-in one."""

from typing import Annotated

import numpy as np
from pydantic import Field

import fdbench
from fdbench_channels import SmallCell


class CorrelatedCell(SmallCell):
    """The small cell, where antennas i and j fade with correlation r^|i - j|."""

    name = "correlated"
    correlation: Annotated[float, Field(ge=0, lt=1, description="r")] = 0.7

    def draw(self, seed: int, draw: int) -> fdbench.Problem:
        problem = super().draw(seed, draw)
        antennas = np.arange(problem.antennas)
        root = np.linalg.cholesky(self.correlation ** np.abs(antennas - antennas[:, None]))
        return problem.replace(h_ul=root @ problem.h_ul, h_dl=root @ problem.h_dl)
