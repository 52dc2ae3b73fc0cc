"""Reception through a fixed combiner U, of which only the span counts.

A span is a basis with U's shape or fewer columns. Its last columns are zero where U lacks rank.
"""

import numpy as np

from fdbench.model.arrays import Complexes, Reals
from fdbench.model.namespaces import triangular_factor
from fdbench.model.network.reception import information

RANK_TOLERANCE = 1e-12  # of a combiner whose columns have unit length


def span(columns: Complexes) -> Complexes:
    """An orthonormal one, on each subcarrier."""
    sizes = np.abs(columns).max(axis=-2, keepdims=True)
    scaled = columns / np.where(sizes > 0, sizes, 1.0)
    basis, singular, _ = np.linalg.svd(scaled, full_matrices=False)
    return np.asarray(basis * (singular > RANK_TOLERANCE * singular[..., :1])[..., None, :])


def mmse_span(signal: Complexes, root: Complexes) -> Complexes:
    """That of Ψ⁻¹ signal. Its columns are orthonormal after whitening, so none drowns in SI."""
    directions = span(signal)
    factor = triangular_factor(root.conj().mT)
    white, _ = np.linalg.qr(np.linalg.solve(factor.conj().mT, directions))
    return np.asarray(np.linalg.solve(factor, white) * directions.any(axis=-2, keepdims=True))


def information_through(basis: Complexes, signal: Complexes, root: Complexes) -> Reals:
    """The information in Uᴴ signal against Uᴴ Ψ U, on each subcarrier."""
    rows = basis.conj().mT
    outputs = rows @ root
    is_unused = ~rows.any(axis=-1, keepdims=True)
    if is_unused.any():  # these outputs get a noise of their own, which keeps Uᴴ Ψ U regular
        size = rows.shape[-2]
        noise = np.broadcast_to(is_unused * np.eye(size), (*outputs.shape[:-1], size))
        outputs = np.concatenate([outputs, noise], axis=-1)
    return np.asarray(information(rows @ signal, outputs))
