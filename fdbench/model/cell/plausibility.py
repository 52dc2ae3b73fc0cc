"""Warnings about parameters that are allowed, but are almost surely not what the user meant."""

from collections.abc import Iterator

import numpy as np

from fdbench.model.cell.problem import Problem
from fdbench.model.parameters import LEAST_DB, MOST_NOISE_DBM, MOST_POWER_DBM


def si_gain_db(problem: Problem) -> float:
    largest = np.abs(problem.g_si).max()
    if not largest:
        return -np.inf
    return float(20 * np.log10(largest * np.sqrt(np.mean(np.abs(problem.g_si / largest) ** 2))))


def implausible_values(problem: Problem) -> Iterator[str]:
    si_db = problem.si_db
    if 0 < si_db < LEAST_DB:
        meant = 10 * np.log10(si_db)
        yield (
            f"si_db = {si_db:g} looks like a plain ratio, but it is in dB; "
            f"did you mean {meant:.4g}?"
        )
    elif si_db > max(0.0, -si_gain_db(problem)):
        yield f"si_db = {si_db:g} makes the SI stronger than what is sent; did you mean {-si_db:g}?"
    for name in "noise_ul_dbm", "noise_dl_dbm", "p_bs_dbm", "p_ul_dbm":
        for value in np.unique(getattr(problem, name)).tolist():
            if 0 < value < LEAST_DB:
                meant = 10 * np.log10(1000 * value)
                yield (
                    f"{name} = {value:g} looks like watts, but it is in dBm; "
                    f"did you mean {meant:.4g}?"
                )
            elif name.startswith("noise") and value > MOST_NOISE_DBM:
                yield f"{name} = {value:g} is a kilowatt or more of noise; did you mean {-value:g}?"
            elif value > MOST_POWER_DBM:
                yield f"{name} = {value:g} is a megawatt or more; it is in dBm, not in mW"
