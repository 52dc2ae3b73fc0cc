"""The choices that the options leave to the search."""

import re
from dataclasses import dataclass

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined import SENDS, SWITCHES


@dataclass(frozen=True, eq=False)
class Design:
    phases: int
    modes: Array | None = None  # phases × panels; None: the search chooses them
    free_times: bool = True
    half_duplex: bool = False  # the first phase is the UL's, and the second the DL's

    def links(self, network: fdbench.Network) -> Array:
        """Phases × links: those that may be served."""
        if self.half_duplex and self.phases > 1:
            return np.array([~network.downlink, network.downlink])
        return np.ones((self.phases, len(network.senders)), bool)


def half_duplex_design(network: fdbench.Network) -> Design:
    """A phase for each direction that the network has."""
    return Design(len(np.unique(network.downlink)), half_duplex=True)


def check_modes(text: str) -> str:
    phases = re.split("[+/]", text)
    if text != "all" and not all(
        re.fullmatch("[01]+", each) and len(each) == len(phases[0]) for each in phases
    ):
        raise fdbench.InputError(
            f"{text!r} is not a mode; write two digits for each phase, 1 where a half-array "
            "transmits, as in 01+11; on a network, one digit for each panel that switches"
        )
    return text


def named_design(network: fdbench.Network, name: str, free_times: bool) -> Design:
    """From a name such as "01+11": for each phase, a digit for each panel that switches."""
    switches = network.roles == SWITCHES
    phases = name.split("+")
    if any(len(phase) != switches.sum() for phase in phases):
        raise fdbench.Unsupported(
            f"modes={name} must have a digit in each phase for each panel that switches, "
            f"and this network has {switches.sum()}"
        )
    modes = np.tile(network.roles == SENDS, (len(phases), 1))
    modes[:, switches] = [[digit == "1" for digit in phase] for phase in phases]
    return Design(len(phases), modes, free_times)
