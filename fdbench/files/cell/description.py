"""What users are told of a cell's channel file: what was understood, and what is doubtful."""

from collections.abc import Collection, Iterator

import numpy as np

from fdbench.files.cell.channels import REVERSED_AXES, USER_CHANNELS, ChannelFile, real_valued
from fdbench.files.units import double_loss_warnings, snr_db, snr_warnings
from fdbench.model.arrays import shape_text
from fdbench.model.cell.plausibility import si_gain_db
from fdbench.model.cell.problem import CHANNELS, Problem
from fdbench.model.problem import option_variables, own_fields
from fdbench.text import counted


class CellFile(ChannelFile):
    def summary(self, problem: Problem, overridden: Collection[str]) -> Iterator[str]:
        draws = "one g_si for all draws" if self.serves_any_draw else counted(self.draws, "draw")
        yield (
            f"read {self.path}: {draws}, "
            f"{problem.antennas} antennas (halves of {problem.halves[0]} and {problem.halves[1]}), "
            f"{problem.ul_users} UL + {problem.dl_users} DL users"
        )
        yield f"  channels: {'; '.join(self._channel_origin(name) for name in CHANNELS)}"
        for line in self._orientations():
            yield f"  {line}"

        origins = self._sources.origins
        fields = own_fields(problem)
        options = option_variables(problem, problem.objective_options).values()
        further = *fields, *options, "g_si_reverse"
        if from_file := [name for name in further if name in origins]:
            yield f"  also from the file: {', '.join(from_file)}"
        if drawn := [name for name in fields if name not in origins]:
            yield f"  from the scenario: {', '.join(drawn)}"
        arrays = {name: each for name, each in fields.items() if isinstance(each, np.ndarray)}
        if sizes := [f"{name} is {shape_text(array.shape)}" for name, array in arrays.items()]:
            yield f"  sizes: {', '.join(sizes)}"

        parameters = []
        for name, values in self.parameters.items():
            low = values.min()
            high = values.max()
            text = f"{name} = {low:g} to {high:g}" if high > low else f"{name} = {low:g}"
            if origins[name] != name:
                text += f" (from {origins[name]})"
            parameters.append(f"{text} (overridden)" if name in overridden else text)
        yield f"  parameters from the file: {', '.join(parameters) or 'none'}"

        names = {"h_ul": "UL SNR", "h_dl": "DL SNR", "g_si": "SI-to-noise ratio"}
        levels = [f"{names[name]} {db:.0f} dB" for name, db in _snrs_db(problem).items()]
        implied = ", ".join(levels) or "no signal"
        yield f"  per antenna at full power, with si_db = {problem.si_db:g}: {implied}"

    def _channel_origin(self, name: str) -> str:
        if substitute := self.substitutes.get(name):
            return f"{name} is zero" if substitute == "zero" else f"{name} from the scenario"
        conjugated = name == "h_dl" and self.options.flags.conjugate_dl
        return f"{name} from {self._sources.origins[name]}{', conjugated' if conjugated else ''}"

    def _orientations(self) -> Iterator[str]:
        """How the square matrices were read, since their shapes allow another way."""
        first, second = self.halves
        if self.all_ports:
            yield (
                f"g_si is the coupling of all {first + second} ports: half 1 receives by its block "
                f"[:{first}, {first}:], and half 2 by [{first}:, :{first}]"
            )
        elif not self.has_users and first == second > 1:
            yield (
                f"g_si is read as the path between two halves; if it is the coupling of all "
                f"{first} ports, add --read halves=full"
            )
        stated = *self.options.axes, *self.options.cell_axes
        for name in USER_CHANNELS:
            if name in self.arrays and name not in stated:
                _, antennas, users = self.arrays[name].shape
                if antennas == users > 1:
                    yield (
                        f"{name} is square, so its orientation is assumed: antennas x users. If it "
                        f"is transposed, name its axes with --read {name}.axes=..."
                    )

    def warnings(self, problem: Problem) -> Iterator[str]:
        yield from super().warnings(problem)
        yield from self._layout_warnings()
        yield from self._doubts
        yield from self._silent_users(problem)
        yield from map(real_valued, self.real[:1])
        for name, snr in _snrs_db(problem).items():
            if name != "g_si" and name not in self.substitutes:
                yield from snr_warnings(name, snr, f"noise_{name[2:]}_dbm")
        if "g_si" in self.substitutes:
            return
        container = self.containers["g_si"]
        are_stated_together = "si_db" in self.parameters and container.path == self.path
        if not are_stated_together:
            yield from double_loss_warnings(
                "g_si", si_gain_db(problem), container.is_touchstone, "si_db", problem.si_db
            )

    def _layout_warnings(self) -> Iterator[str]:
        flags = self.options.flags
        containers = self.containers.values()
        if self.may_be_reversed:
            yield (
                f"{self.may_be_reversed} is plain HDF5, and its shapes also fit with their axes "
                f"reversed: {REVERSED_AXES}; --read order=c confirms the present reading"
            )
        if flags.order and not any(each.lacks_axis_order for each in containers):
            yield "--read order has no effect, since no channel comes from a plain HDF5 file"
        if flags.frequency is not None and not any(each.is_touchstone for each in containers):
            yield "--read frequency has no effect, since no channel comes from a Touchstone file"
        for name in ("g_si", "g_si_reverse") if self.all_ports else ():
            if not self.arrays[name].any():
                yield f"the block of the coupling that gives {name} is all zero; was it measured?"
        if self.fixed:
            first, second = self.halves
            text = (
                f"{self.path} holds only the fixed halves ({first} receiving and {second} "
                "transmitting antennas), so full-array schemes see only half of the array"
            )
            may_be_all_ports = "g_si" in self.arrays and first == second > 1 and not self.all_ports
            if may_be_all_ports and not flags.halves:
                text += f". If g_si is the coupling of all {first} ports, add --read halves=full"
            yield text

    def _silent_users(self, problem: Problem) -> Iterator[str]:
        """Ray tracers give a user without any path a channel of zeros."""
        floors = np.split(problem.floors, [problem.ul_users])
        for name, own_floors in zip(USER_CHANNELS, floors, strict=True):
            if name not in self.arrays:
                continue
            is_zero = np.asarray(~self.arrays[name].any(axis=1))  # draws × users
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


def _snrs_db(problem: Problem) -> dict[str, float]:
    """Of each channel that is not zero, at full power."""
    snrs = {
        "h_ul": snr_db(problem.h_ul, problem.ul_power_limits / problem.noise_ul),
        "h_dl": snr_db(problem.h_dl, problem.bs_power_limit / problem.noise_dl),
        "g_si": snr_db(problem.si_channel((0, 1)), problem.bs_power_limit / problem.noise_ul),
    }
    return {name: snr for name, snr in snrs.items() if snr is not None}


def _listed(noun: str, numbers: list[int]) -> str:
    if len(numbers) == 1:
        return f"{noun} {numbers[0]}"
    shown = f"{noun}s {', '.join(map(str, numbers[:8]))}"
    return f"{shown} and {len(numbers) - 8} more" if numbers[8:] else shown
