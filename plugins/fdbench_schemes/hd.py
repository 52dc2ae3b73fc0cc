"""The half-duplex baseline."""

import fdbench
from fdbench_sca import (
    Design,
    EngineScheme,
)


class HalfDuplex(EngineScheme):
    """Half duplex: the full array, half of the block each for UL and DL."""

    name = "hd"

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        return [Design.named("00+11", equal_times=True)]
