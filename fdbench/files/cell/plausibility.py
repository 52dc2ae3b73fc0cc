"""Warnings about a file that can be read, but is almost surely not what the user meant."""

from collections.abc import Iterator

import numpy as np

from fdbench.files.cell.channels import REVERSED_AXES, USER_CHANNELS, ChannelFile, real_valued
from fdbench.files.cell.summary import over_noise_db
from fdbench.files.interface import class_warnings
from fdbench.files.units import snr_warnings
from fdbench.model.cell.plausibility import si_gain_db
from fdbench.model.cell.problem import Problem

LOSSY_SI_DB = -30.0  # a g_si under this mean power already holds its loss


def _layout_warnings(file: ChannelFile) -> Iterator[str]:
    flags = file.options.flags
    containers = file.containers.values()
    if file.may_be_reversed:
        yield (
            f"{file.may_be_reversed} is plain HDF5, and its shapes also fit with their axes "
            f"reversed: {REVERSED_AXES}; --read order=c confirms the present reading"
        )
    if flags.order and not any(each.lacks_axis_order for each in containers):
        yield "--read order has no effect, since no channel comes from a plain HDF5 file"
    if flags.frequency is not None and not any(each.is_touchstone for each in containers):
        yield "--read frequency has no effect, since no channel comes from a Touchstone file"
    for name in ("g_si", "g_si_reverse") if file.all_ports else ():
        if not file.arrays[name].any():
            yield f"the block of the coupling that gives {name} is all zero; was it measured?"
    if file.fixed:
        first, second = file.halves
        text = (
            f"{file.path} holds only the fixed halves ({first} receiving and {second} transmitting "
            "antennas), so full-array schemes see only half of the array"
        )
        may_be_all_ports = "g_si" in file.arrays and first == second > 1 and not file.all_ports
        if may_be_all_ports and not flags.halves:
            text += f". If g_si is the coupling of all {first} ports, add --read halves=full"
        yield text


def _silent_users(file: ChannelFile, problem: Problem) -> Iterator[str]:
    """Ray tracers give a user without any path a channel of zeros."""
    floors = np.split(problem.floors, [problem.ul_users])
    for name, own_floors in zip(USER_CHANNELS, floors, strict=True):
        if name not in file.arrays:
            continue
        is_zero = np.asarray(~file.arrays[name].any(axis=1))  # draws × users
        draws = np.flatnonzero(is_zero.any(axis=1))
        users = np.flatnonzero(is_zero.any(axis=0))
        if not users.size:
            continue
        text = (
            f"{name} is all zero for {name[2:].upper()} {_listed('user', users.tolist())} in "
            f"{_listed('draw', draws.tolist())}, counted from 0"
        )
        if type(problem) is Problem and own_floors[users].any():  # a system may add other paths
            text += ", so no scheme can meet the rate floor there"
        yield text


def _listed(noun: str, numbers: list[int]) -> str:
    if len(numbers) == 1:
        return f"{noun} {numbers[0]}"
    shown = f"{noun}s {', '.join(map(str, numbers[:8]))}"
    return f"{shown} and {len(numbers) - 8} more" if numbers[8:] else shown


def file_warnings(file: ChannelFile, problem: Problem) -> Iterator[str]:
    yield from class_warnings(file.path, file.problem_class, problem)
    yield from _layout_warnings(file)
    yield from file.doubts
    yield from _silent_users(file, problem)
    yield from map(real_valued, file.real[:1])
    for name, snr in over_noise_db(problem).items():
        if name != "g_si" and name not in file.substitutes:
            yield from snr_warnings(name, snr, f"noise_{name[2:]}_dbm")
    gain = si_gain_db(problem)
    if "g_si" in file.substitutes or gain == -np.inf:
        return
    container = file.containers["g_si"]
    lossy = gain < LOSSY_SI_DB or container.is_touchstone
    stated_together = "si_db" in file.parameters and container.path == file.path
    if lossy and problem.si_db < 0 and not stated_together:
        yield (
            f"g_si already holds {-gain:.0f} dB of loss, and si_db = {problem.si_db:g} is applied "
            f"on top, for a total of {gain + problem.si_db:.0f} dB; --set si_db=0 takes g_si as "
            "it is"
        )
