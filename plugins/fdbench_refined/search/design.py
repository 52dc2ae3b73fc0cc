"""The choices that the options leave to the search."""

import re
from dataclasses import dataclass, replace

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined.channels import SENDS, SWITCHES

MOST_FEWER_PHASES = 4  # a design that repeats a mode is also solved with fewer phases, up to this


@dataclass(frozen=True, eq=False)
class NetworkDesign:
    phases: int
    modes: Array | None = None  # J × P; None: the search chooses them
    times: Array | None = None  # likewise
    links: Array | None = None  # J × F: those that may be served; None: all
    order: Array | None = None  # in place of the links' numbering

    @property
    def free_times(self) -> bool:
        return self.times is None and self.phases > 1

    @property
    def key(self) -> tuple[object, ...]:
        arrays = self.modes, self.times, self.links, self.order
        return self.phases, *(None if each is None else each.tobytes() for each in arrays)


def equal_times(phases: int) -> Array:
    return np.full(phases, 1 / phases)


def one_direction_each(network: fdbench.Network, downlink: list[bool]) -> NetworkDesign:
    """Half duplex: each phase serves only the UL, or only the DL."""
    return NetworkDesign(len(downlink), links=np.equal.outer(downlink, network.downlink))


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


def named_design(network: fdbench.Network, name: str, free_times: bool) -> NetworkDesign:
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
    return NetworkDesign(len(phases), modes, None if free_times else equal_times(len(phases)))


def special_cases(design: NetworkDesign) -> list[NetworkDesign]:
    """Of a design with given modes: each mode alone, fewer phases of one mode, and itself."""
    assert design.modes is not None
    distinct = np.unique(design.modes, axis=0)
    if design.links is not None or (design.times is not None and len(distinct) > 1):
        return [design]
    cases = [replace(design, phases=1, modes=mode[None], times=None) for mode in distinct]
    if len(distinct) == 1 and design.free_times:
        for count in range(2, min(design.phases, MOST_FEWER_PHASES + 1)):
            cases.append(replace(design, phases=count, modes=design.modes[:count]))
    return [*cases, design] if design.phases > 1 else cases
