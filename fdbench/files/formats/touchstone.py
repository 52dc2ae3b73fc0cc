"""Touchstone files, through scikit-rf: the S-matrix of all ports at one frequency."""

import io
import logging
from pathlib import Path

import numpy as np

from fdbench.files.formats.encoding import decoded
from fdbench.files.formats.variable import Request, Variable
from fdbench.model.errors import InputError

log = logging.getLogger("fdbench")

BAND_MARGIN = 0.1  # a frequency further than this share outside the file's band is a mistake


def read_touchstone(path: Path, request: Request) -> dict[str, Variable]:
    try:
        # Not skrf.Network, which first tries to unpickle its file.
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise InputError(
            f"{path} is a Touchstone file, which needs scikit-rf: pip install 'fdbench[touchstone]'"
        ) from None
    text = io.StringIO(decoded(path.read_bytes()))
    text.name = path.name  # its suffix gives the number of ports
    file = Touchstone(text)
    if file.parameter != "s":
        raise InputError(f"{path} holds {file.parameter.upper()}-parameters; export S-parameters")
    frequencies, matrices = file.get_sparameter_arrays()
    if not len(frequencies):
        raise InputError(f"{path} holds no frequencies")
    nearest = _nearest(path, frequencies.tolist(), request.frequency)
    matrix = np.array(matrices[nearest])
    origin = f"{len(matrix)} ports at {_hertz(frequencies[nearest])}"
    return {path.stem: Variable(lambda _: matrix.nbytes, lambda: matrix, origin=origin)}


def _hertz(frequency: float) -> str:
    return f"{frequency / 1e9:.9g} GHz"


def _nearest(path: Path, frequencies: list[float], wanted: float | None) -> int:
    low = min(frequencies)
    high = max(frequencies)
    band = _hertz(low) if low == high else f"{_hertz(low)} to {_hertz(high)}"
    example = f"--read frequency={(low + high) / 2e9:.9g}e9"
    if wanted is None:
        if len(frequencies) > 1:
            raise InputError(f"{path} covers {band}; choose a frequency in Hz, as in {example}")
        return 0
    if not low * (1 - BAND_MARGIN) <= wanted <= high * (1 + BAND_MARGIN):
        raise InputError(
            f"{path} covers {band}, far from {wanted:g} Hz; give it in Hz, as in {example}"
        )
    if not low * (1 - 1e-9) <= wanted <= high * (1 + 1e-9):
        log.warning("%s covers %s, and not %s; the nearest is used", path, band, _hertz(wanted))
    return int(np.abs(np.subtract(frequencies, wanted)).argmin())
