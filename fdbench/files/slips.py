"""Warnings about values that are allowed, but are almost surely not what the user meant."""

from collections.abc import Iterator

import numpy as np

from fdbench.files.channels import REVERSED_AXES, USER_CHANNELS, ChannelFile, real_valued
from fdbench.files.understood import over_noise_db
from fdbench.model.problem import Problem

PLAUSIBLE_SNR_DB = (-20.0, 100.0)
MOST_NOISE_DBM, MOST_POWER_DBM = 60.0, 90.0
LEAST_DB = 0.05  # a value in dB that is nearer to 0, and not 0, is a plain ratio or in watts
LOSSY_SI_DB = -30.0  # a g_si under this mean power already holds its loss


def _si_gain_db(problem: Problem) -> float:
    largest = np.abs(problem.g_si).max()
    if not largest:
        return -np.inf
    return float(20 * np.log10(largest * np.sqrt(np.mean(np.abs(problem.g_si / largest) ** 2))))


def parameter_slips(problem: Problem) -> Iterator[str]:
    for name in "si_db", "noise_ul_dbm", "noise_dl_dbm", "p_bs_dbm", "p_ul_dbm":
        for value in np.unique(getattr(problem, name)).tolist():
            is_si, is_noise = name == "si_db", name.startswith("noise")
            if 0 < value < LEAST_DB:
                meant = 10 * np.log10(value if is_si else 1000 * value)
                unit = "a plain ratio, but it is in dB" if is_si else "watts, but it is in dBm"
                yield f"{name} = {value:g} looks like {unit}; did you mean {meant:.4g}?"
            elif (is_si and value > max(0.0, -_si_gain_db(problem))) or (
                is_noise and value > MOST_NOISE_DBM
            ):
                cause = (
                    "makes the SI stronger than what is sent"
                    if is_si
                    else "is a kilowatt or more of noise"
                )
                yield f"{name} = {value:g} {cause}; did you mean {-value:g}?"
            elif not is_si and value > MOST_POWER_DBM:
                yield f"{name} = {value:g} is a megawatt or more; it is in dBm, not in mW"


def _layout_slips(file: ChannelFile) -> Iterator[str]:
    flags, containers = file.options.flags, file.containers.values()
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
            "antennas), so full-array schemes such as hd and proposed see only half of the array"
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
        draws, users = np.flatnonzero(is_zero.any(axis=1)), np.flatnonzero(is_zero.any(axis=0))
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


def file_slips(file: ChannelFile, problem: Problem) -> Iterator[str]:
    if file.problem_class not in (None, type(problem).__name__):
        yield (
            f"{file.path} holds problems of the class {file.problem_class}, whose own fields and "
            "rules are left out here; name their scenario with --scenario"
        )
    yield from _layout_slips(file)
    yield from _silent_users(file, problem)
    yield from map(real_valued, file.real[:1])
    for name, snr in over_noise_db(problem).items():
        own = name != "g_si" and name not in file.substitutes
        if own and not PLAUSIBLE_SNR_DB[0] <= snr <= PLAUSIBLE_SNR_DB[1]:
            yield (
                f"{name} implies an SNR of {snr:.0f} dB, which suggests a mistake of units: "
                f"channels are amplitude gains with path loss, and noise_{name[2:]}_dbm is in dBm"
            )
    gain = _si_gain_db(problem)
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
