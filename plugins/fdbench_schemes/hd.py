"""The half-duplex baseline."""

import fdbench
from fdbench_sca.design import RECEIVE, TRANSMIT, Design
from fdbench_sca.scheme import EngineScheme


class HalfDuplex(EngineScheme):
    """Half duplex: the full array, half of the block each for UL and DL."""

    name = "hd"

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        return [Design((RECEIVE, TRANSMIT), times=(0.5, 0.5))]
