"""Find the one cell that the shapes of a file's channels can mean, or say what would settle it."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

from fdbench.files.axes import DRAW_AXES, DrawAxis, arrange, matrix_readings, possible_axes
from fdbench.model.arrays import shape_text
from fdbench.model.errors import InputError

Halves = Literal["full", "fixed"]
Shape = tuple[int, int, int]  # draws, rows, columns


@dataclass(frozen=True)
class Channel:
    label: str
    array: NDArray[Any]
    # What is known of the axes: nothing, that the first is the draws, or all three.
    known: Literal["nothing", "draws", "all"] = "nothing"
    all_ports: bool = False  # a g_si that is known to be the coupling of all ports

    def readings(self, axis: DrawAxis, exact: bool) -> list[Shape]:
        shape = self.array.shape
        if self.known == "nothing":
            return list(matrix_readings(shape, axis, exact))
        each = matrix_readings(shape[1:], None, exact or self.known == "all")
        return [(shape[0], rows, columns) for _, rows, columns in each]

    def arranged(self, shape: Shape, axis: DrawAxis) -> NDArray[Any]:
        array = arrange(
            self.array, shape[0], shape[1:], axis if self.known == "nothing" else "first"
        )
        assert array is not None
        return array


class Reading(NamedTuple):
    draws: int
    ul_users: int | None  # None where no channel of the file tells
    dl_users: int | None
    halves: tuple[int, int]
    fixed: bool  # the UL is given for half 1 alone, and the DL for half 2
    axis: DrawAxis
    shapes: tuple[tuple[str, Shape], ...]


def possible_readings(
    channels: Mapping[str, Channel], axis: DrawAxis | None, halves: Halves | None
) -> list[Reading]:
    """Shapes are taken as they stand if they can be; then with unit axes dropped or added; and
    only then with a user channel that all the draws share."""
    for exact, shared in (True, False), (False, False), (False, True):
        found: dict[object, Reading] = {}
        for reading in _readings(channels, axis, halves, exact, shared):
            found.setdefault(_meaning(reading, channels), reading)
        if found:
            return list(found.values())
    return []


def only_reading(
    channels: Mapping[str, Channel], axis: DrawAxis | None, halves: Halves | None
) -> Reading:
    found = possible_readings(channels, axis, halves)
    if len(found) == 1:
        return found[0]
    if found:
        raise _ambiguity(found, channels)
    raise InputError(
        f"these shapes do not make one cell: {_shapes(channels)}. Each draw needs h_ul as antennas "
        "x L, h_dl as antennas x K, g_cci as L x K and g_si as half 1 x half 2; an option such as "
        "--read h_dl.axes=draw,user,antenna states another order"
    )


def _shapes(channels: Mapping[str, Channel]) -> str:
    return ", ".join(
        f"{each.label} is {shape_text(each.array.shape)}" for each in channels.values()
    )


def _meaning(reading: Reading, channels: Mapping[str, Channel]) -> object:
    axis_matters = any(
        draws > 1 and rows * columns > 1 and channels[name].known == "nothing"
        for name, (draws, rows, columns) in reading.shapes
    )
    return reading._replace(axis=reading.axis if axis_matters else "last")


def _readings(
    channels: Mapping[str, Channel],
    stated: DrawAxis | None,
    stated_halves: Halves | None,
    exact: bool,
    shared: bool,
) -> Iterator[Reading]:
    all_ports = "g_si" in channels and channels["g_si"].all_ports
    for axis in possible_axes(stated):
        for choice in itertools.product(
            *(each.readings(axis, exact) for each in channels.values())
        ):
            shapes = dict(zip(channels, choice, strict=True))
            draws = max(shape[0] for shape in choice)
            ul = {
                shapes[name][side] for name, side in (("h_ul", 2), ("g_cci", 1)) if name in shapes
            }
            dl = {shapes[name][2] for name in ("h_dl", "g_cci") if name in shapes}
            if max(len(ul), len(dl)) > 1 or not all(
                count == draws or (count == 1 and (shared or name == "g_si"))
                for name, (count, _, _) in shapes.items()
            ):
                continue
            users = min(ul, default=None), min(dl, default=None)
            for halves, fixed in _arrays(shapes, stated_halves, all_ports):
                yield Reading(draws, *users, halves, fixed, axis, tuple(shapes.items()))


def _arrays(
    shapes: Mapping[str, Shape], stated: Halves | None, all_ports: bool
) -> Iterator[tuple[tuple[int, int], bool]]:
    """The halves that fit, and whether the user channels cover only the fixed ones."""
    antennas = {name: shapes[name][1] for name in ("h_ul", "h_dl") if name in shapes}
    sides = list(antennas.values())
    if "g_si" not in shapes:
        full = _split(sides[0])
        fixed = (sides[0], sides[-1])
    else:
        _, rows, columns = shapes["g_si"]
        full = fixed = rows, columns
        as_wide_as_the_array = all(side == rows == columns for side in (*sides, columns))
        if all_ports or (stated == "full" and as_wide_as_the_array):
            full = fixed = _split(rows)
    if not antennas:
        yield full, False
        return
    if stated != "fixed" and min(full) > 0 and set(sides) == {sum(full)}:
        yield full, False
    fixed_sides = dict(zip(("h_ul", "h_dl"), fixed, strict=True))
    if stated != "full" and antennas.items() <= fixed_sides.items():
        yield fixed, True


def _split(antennas: int) -> tuple[int, int]:
    return antennas // 2, antennas - antennas // 2


def _ambiguity(readings: list[Reading], channels: Mapping[str, Channel]) -> InputError:
    questions = []
    if len({(r.axis, r.shapes) for r in readings}) > 1:
        per_axis = [{r.shapes for r in readings if r.axis == axis} for axis in DRAW_AXES]
        if all(len(shapes) == 1 for shapes in per_axis):
            questions.append(
                "the draws could be on the first or the last axis: add --read draws=first or "
                "--read draws=last"
            )
        else:
            name = next(n for n in channels if len({dict(r.shapes)[n] for r in readings}) > 1)
            questions.append(
                f"the axes of {name} have several readings: name them with --read {name}.axes=..."
            )
    if len({reading.fixed for reading in readings}) > 1:
        questions.append(
            "the antennas could be the whole array or only the fixed halves: add "
            "--read halves=full or --read halves=fixed"
        )
    return InputError(f"{_shapes(channels)}; {'; and '.join(questions)}")
