"""An expression at a point equals the same NumPy operations on its variables' values there."""

import numpy as np
import pytest

from fdbench_conic import Program

RNG = np.random.default_rng(0)
MATRIX = RNG.normal(size=(4, 3)) + 1j * RNG.normal(size=(4, 3))
WEIGHTS = RNG.normal(size=(3, 2)) + 1j * RNG.normal(size=(3, 2))

# Of a complex 3 × 2 matrix w, a real 2-vector p and a real number t.
OPERATIONS = {
    "broadcast sum": lambda w, p, t: w + p + t + 1.5,
    "differences": lambda w, p, t: 2.0 - (w - p) - (WEIGHTS - t),
    "constant factors": lambda w, p, t: 3 * w * WEIGHTS + WEIGHTS * p / 4.0 + t * 2j,
    "a list of factors": lambda w, p, t: w * [2.0, -3.0] + p * [5.0, 7.0],
    "array divisor": lambda w, p, t: (w + t) / WEIGHTS,
    "a variable twice": lambda w, p, t: p + p * 2.0 - p[::-1],
    "parts": lambda w, p, t: (w * WEIGHTS).real - 2.0 * (w * WEIGHTS + p).imag,
    "sum of a broadcast term": lambda w, p, t: (w + p + t).sum(),
    "product": lambda w, p, t: MATRIX @ w,
    "product of unshared coefficients": lambda w, p, t: MATRIX @ (w * WEIGHTS + p + t),
    "two products": lambda w, p, t: MATRIX.T @ (MATRIX @ w),
    "row": lambda w, p, t: (w + p)[1],
    "last axis": lambda w, p, t: (w + t)[..., 1],
    "new axis": lambda w, p, t: p[:, None] * WEIGHTS.T,
    "diagonal": lambda w, p, t: (MATRIX @ w)[np.arange(2), np.arange(2)],
    "mask": lambda w, p, t: (w + p)[WEIGHTS.real > 0],
    "no entries": lambda w, p, t: w[:0].sum() + t,
}


@pytest.fixture
def variables():
    program = Program()
    w = program.vectors("w", WEIGHTS.conj(), scales=np.array([1.0, 10.0, 0.1]))
    return w, program.scalars("p", [1.0, -2.0]), program.scalars("t", 0.5)


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_agrees_with_numpy(variables, name):
    operation, x = OPERATIONS[name], np.random.default_rng(1).normal(size=15)
    expression = operation(*variables)
    np.testing.assert_allclose(expression.value, operation(*(each.value for each in variables)))
    np.testing.assert_allclose(expression.at(x), operation(*(each.at(x) for each in variables)))


def test_x_holds_scaled_moves_vector_by_vector(variables):
    w, p, t = variables
    x = np.arange(15.0)
    moves = [[1j, 6 + 7j], [20 + 30j, 80 + 90j], [0.4 + 0.5j, 1 + 1.1j]]
    np.testing.assert_allclose(w.at(x) - w.value, moves)
    assert [*p.at(x), t.at(x)] == [13, 11, 14.5]


@pytest.mark.parametrize(("places", "size"), [([0, 1], 2), ([1, 0], 2), ([3, 1], 5), ([], 3)])
def test_spread_puts_entries_among_zeros(variables, places, size):
    entries, x = variables[1][: len(places)], np.arange(15.0)
    expected = np.zeros(size)
    expected[places] = entries.at(x)
    assert entries.spread(np.array(places, int), size).at(x).tolist() == expected.tolist()


def test_a_product_of_expressions_is_refused(variables):
    with pytest.raises(TypeError, match="not affine"):
        variables[1] * variables[2]
