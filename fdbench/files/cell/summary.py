"""What was understood of a channel file, in words."""

from collections.abc import Collection, Iterator

import numpy as np

from fdbench.files.cell.channels import USER_CHANNELS, ChannelFile
from fdbench.files.units import snr_db
from fdbench.model.arrays import shape_text
from fdbench.model.cell.problem import CHANNELS, Problem
from fdbench.model.problem import option_variables, own_fields


def over_noise_db(problem: Problem) -> dict[str, float]:
    """Each channel's median entry at full power, over its receiver's noise. Zeros are left out."""
    bs_power = problem.bs_power_limit
    ul_powers = problem.ul_power_limits
    ratios = {
        "h_ul": np.abs(problem.h_ul) * np.sqrt(ul_powers / problem.noise_ul),
        "h_dl": np.abs(problem.h_dl) * np.sqrt(bs_power / problem.noise_dl),
        "g_si": np.abs(problem.si_channel((0, 1))) * np.sqrt(bs_power / problem.noise_ul),
    }
    return {name: snr for name, each in ratios.items() if (snr := snr_db(each)) is not None}


def _channel_origin(file: ChannelFile, name: str) -> str:
    if substitute := file.substitutes.get(name):
        return f"{name} is zero" if substitute == "zero" else f"{name} from the scenario"
    conjugated = name == "h_dl" and file.options.flags.conjugate_dl
    return f"{name} from {file.origins[name]}{', conjugated' if conjugated else ''}"


def _orientations(file: ChannelFile) -> Iterator[str]:
    """How the square matrices were read, since their shapes allow another way."""
    first, second = file.halves
    if file.all_ports:
        yield (
            f"g_si is the coupling of all {first + second} ports: half 1 receives by its block "
            f"[:{first}, {first}:], and half 2 by [{first}:, :{first}]"
        )
    elif not file.has_users and first == second > 1:
        yield (
            f"g_si is read as the path between two halves; if it is the coupling of all {first} "
            "ports, add --read halves=full"
        )
    stated = *file.options.axes, *file.options.cell_axes
    for name in USER_CHANNELS:
        if name in file.arrays and name not in stated:
            _, antennas, users = file.arrays[name].shape
            if antennas == users > 1:
                yield (
                    f"{name} is square, so its orientation is assumed: antennas x users. If it is "
                    f"transposed, name its axes with --read {name}.axes=..."
                )


def file_summary(file: ChannelFile, problem: Problem, overridden: Collection[str]) -> Iterator[str]:
    draws = "1 draw" if file.draws == 1 else f"{file.draws} draws"
    yield (
        f"read {file.path}: {'one g_si for all draws' if file.serves_any_draw else draws}, "
        f"{problem.antennas} antennas (halves of {problem.halves[0]} and {problem.halves[1]}), "
        f"{problem.ul_users} UL + {problem.dl_users} DL users"
    )
    yield f"  channels: {'; '.join(_channel_origin(file, name) for name in CHANNELS)}"
    for line in _orientations(file):
        yield f"  {line}"

    fields = own_fields(problem)
    options = option_variables(problem, problem.objective_options).values()
    further = *fields, *options, "g_si_reverse"
    if from_file := [name for name in further if name in file.origins]:
        yield f"  also from the file: {', '.join(from_file)}"
    if drawn := [name for name in fields if name not in file.origins]:
        yield f"  from the scenario: {', '.join(drawn)}"
    arrays = {name: each for name, each in fields.items() if isinstance(each, np.ndarray)}
    if sizes := [f"{name} is {shape_text(array.shape)}" for name, array in arrays.items()]:
        yield f"  sizes: {', '.join(sizes)}"

    parameters = []
    for name, values in file.parameters.items():
        low = values.min()
        high = values.max()
        text = f"{name} = {low:g} to {high:g}" if high > low else f"{name} = {low:g}"
        if file.origins[name] != name:
            text += f" (from {file.origins[name]})"
        parameters.append(f"{text} (overridden)" if name in overridden else text)
    yield f"  parameters from the file: {', '.join(parameters) or 'none'}"

    names = {"h_ul": "UL SNR", "h_dl": "DL SNR", "g_si": "SI-to-noise ratio"}
    levels = [f"{names[name]} {db:.0f} dB" for name, db in over_noise_db(problem).items()]
    implied = ", ".join(levels) or "no signal"
    yield f"  per antenna at full power, with si_db = {problem.si_db:g}: {implied}"
