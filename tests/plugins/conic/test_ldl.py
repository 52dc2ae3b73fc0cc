"""The factorisation against NumPy's dense algebra."""

import numpy as np
import pytest

from fdbench_conic.kernels import Kernel, ldl


def _factor_and_solve(matrix, count, inverses, rule, x):
    negative = ldl.factor(matrix, count, inverses, rule)
    ldl.forward(matrix, count, inverses, x)
    x[count:] = 0.0
    ldl.backward(matrix, count, inverses, x)
    return negative


kernel = Kernel(_factor_and_solve, "a test of LDL")


def solve(matrix, count, rule=ldl.EXACT, bounds=0.0):
    """The negative pivots, the solution for a right side of ones, and the Schur complement."""
    size = len(matrix)
    spare = -size % 8
    factors = np.pad(np.triu(matrix), (0, spare))
    inverses = np.pad(np.zeros(size) + bounds, (0, spare))
    x = np.pad(np.ones(size), (0, spare))
    negative = kernel(factors, count, inverses, rule, x)
    return negative, x[:count], np.triu(factors[count:size, count:size])


@pytest.mark.parametrize(
    ("size", "count"), [(1, 1), (5, 5), (8, 8), (9, 9), (16, 3), (23, 12), (24, 24), (37, 30)]
)
@pytest.mark.parametrize("density", [1.0, 0.1])
def test_an_indefinite_matrix(size, count, density):
    rng = np.random.default_rng(size)
    noise = rng.normal(size=(size, size)) * (rng.random((size, size)) < density)
    matrix = noise + noise.T + np.diag(2 * size * rng.choice([-1, 1], size))
    pivots, border, rest = matrix[:count, :count], matrix[:count, count:], matrix[count:, count:]
    negative, x, complement = solve(matrix, count)
    assert negative == (np.linalg.eigvalsh(pivots) < 0).sum()
    np.testing.assert_allclose(pivots @ x, 1)
    expected = rest - border.T @ np.linalg.solve(pivots, border)
    np.testing.assert_allclose(complement, np.triu(expected), atol=1e-14)


def test_absolute_pivots_solve_a_positive_definite_neighbour():
    negative, x, _ = solve(np.array([[1.0, 2.0], [2.0, 1.0]]), 2, ldl.ABSOLUTE)
    assert negative == 0
    # The second pivot is 1 − 4 = −3, and would be 3 if the last entry were 7.
    np.testing.assert_allclose(x, np.linalg.solve([[1, 2], [2, 7]], [1, 1]))


def test_bounded_pivots_keep_their_sign_and_distance_from_zero():
    matrix = np.diag([0.0, -1.0, 4.0, 0.0, 1.0, -4.0])
    negative, x, _ = solve(matrix, 6, ldl.BOUNDED, [0.5, 0.5, 0.5, -0.5, -0.5, -0.5])
    assert negative == 3
    assert x.tolist() == [2, 2, 0.25, -2, -2, -0.25]
