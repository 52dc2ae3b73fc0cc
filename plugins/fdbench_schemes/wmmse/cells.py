"""From a cell's point to one of its network."""

import numpy as np

import fdbench
from fdbench_refined import NormalisedChannels
from fdbench_sca import Point
from fdbench_schemes.wmmse.phase import Phase
from fdbench_schemes.wmmse.receivers import Iterate


def network_iterate(channels: NormalisedChannels, point: Point) -> Iterate:
    """From a point of the SCA engine, which has the same units. The order is the paper's."""
    if len(point.times) != 1:
        raise fdbench.Unsupported(f"it has one phase, and the design has {len(point.times)}")
    cell = point.cell.problem
    (halves,) = point.design.modes
    links = np.arange(cell.ul_users + cell.dl_users)
    ul = links[: cell.ul_users]
    precoders = np.zeros((1, cell.antennas + len(links), len(links)), complex)
    precoders[0, cell.antennas + ul, ul] = point.amplitudes[0]
    precoders[0, np.flatnonzero(cell.transmitting(halves)), len(ul) :] = point.beams[0]
    mode = np.concatenate([halves, links < len(ul)]).astype(bool)
    return Iterate(Phase(channels, mode, links), precoders)
