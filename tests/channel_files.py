"""Helpers for the tests of channel files."""

import h5py
import numpy as np

from fdbench.api.registry import Registry
from fdbench.study.settings import open_draws
from fdbench.study.source import Source
from support import cell

NAMES = "h_ul", "h_dl", "g_cci", "g_si"
REGISTRY = Registry()


def drawn(antennas=7, ul=2, dl=3, draws=5):
    """Draws first."""
    problems = [cell(antennas, ul, dl, seed) for seed in range(draws)]
    return {name: np.array([getattr(problem, name) for problem in problems]) for name in NAMES}


def last(arrays):
    return {name: np.moveaxis(array, 0, -1) for name, array in arrays.items()}


def read(path, settings=None, **options):
    source = Source(
        channels=path,
        read={k.replace("__", "."): v for k, v in options.items()},
        settings=settings or {},
    )
    draws = open_draws(source, REGISTRY)
    return [draws.problem(draw) for draw in range(draws.count)]


def assert_holds(problems, arrays, rtol=0.0):
    for name, array in arrays.items():
        np.testing.assert_allclose(
            [getattr(problem, name) for problem in problems], array, rtol=rtol
        )


def cells(array):
    holder = np.empty((1, len(array)), object)
    holder[0] = list(array)
    return holder


def save_v73(path, arrays):
    """As MATLAB's save -v7.3 lays a file out."""

    def put(group, name, array):
        if array.dtype == object:
            refs = [
                put(file.require_group("#refs#"), f"{name}{i}", x).ref
                for i, x in enumerate(array.ravel())
            ]
            node = group.create_dataset(name, data=np.array([refs], h5py.ref_dtype).T)
        else:
            pairs = np.ascontiguousarray(array.T, complex).view([("real", float), ("imag", float)])
            node = group.create_dataset(name, data=pairs, compression="gzip")
        node.attrs["MATLAB_class"] = np.bytes_("cell" if array.dtype == object else "double")
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            put(file, name, array)
    with path.open("r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
