"""A replay gives what NumPy gives for the new numbers, or says that it cannot."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdbench_conic.replay import NotRecordableError, Recording, Tape, as_array, opaque

PLAIN = np.array([2.0, -1.0, 0.5])


def arrays(seed):
    """A positive vector, a real matrix and a complex matrix."""
    rng = np.random.default_rng(seed)
    return [rng.uniform(0.1, 2, 3), rng.normal(size=(4, 3)), rng.normal(size=(3, 8)).view(complex)]


def record(function, numbers):
    return Recording(Tape(), lambda inputs: [function(*inputs)], numbers)


def assigned(vector, real, matrix):
    result = np.zeros((3, 4), complex, like=vector)
    view = result[1:]
    result[:, 0] = vector
    view[:, 1:3] = matrix[:2, :2]
    view *= 2
    result[0, 3] = 7
    return result


def scalar_is_not_changed_in_place(vector, real, matrix):
    first = second = vector.sum()
    second += 1
    return first * second


FUNCTIONS = [
    lambda v, r, m: (v + 1) * r - 2 / v - (3 - r) / PLAIN,
    lambda v, r, m: -m * m.conj() / m[0] + m / v[:, None] + 1j * v[0],
    lambda v, r, m: m.real - m.imag * abs(m) + abs(r.T) + r.imag.T,
    lambda v, r, m: np.sqrt(v) + np.log1p(v) + v**-0.5 + v**3 + 2**v + r**2 + np.exp(v),
    lambda v, r, m: m**2 + np.sqrt(m) + m**0.5,
    lambda v, r, m: np.maximum(r, v) * np.minimum(0.3, r),
    lambda v, r, m: np.where((r > 0) & (r <= v) | ~(r >= -1) | (r == 0), m.T, PLAIN),
    lambda v, r, m: (r < 0) * v + (r != v) + ((r > 0) + (r > 1)),
    lambda v, r, m: r @ m + v @ m + (r @ v)[:, None] + v @ v + PLAIN @ m + r.dot(v),
    lambda v, r, m: np.stack([r, r]) @ m,
    lambda v, r, m: r[:, :0] @ m[:0] + r[:0].sum(),
    lambda v, r, m: m.sum() + m.sum(axis=0) + np.sum(r, axis=-1) + r.sum(1, keepdims=True),
    lambda v, r, m: r.max() + r.min(axis=0) + np.max(r, axis=0) + r.mean() + r.cumsum()[-2],
    lambda v, r, m: r.argmax() + 10 * r.argmin(axis=1) + (r > 0).sum(axis=1),
    lambda v, r, m: np.hstack([(r > 1).any(axis=0), (r > -1).all(axis=1), np.any(m), r[:0].all()]),
    lambda v, r, m: np.vstack([r, PLAIN, m.T])[[5, 0, 4], ::-1].T.reshape(-1),
    lambda v, r, m: np.triu(r, 1) + np.diag(v)[0] + r.diagonal() + np.broadcast_to(v, (4, 3)),
    lambda v, r, m: np.column_stack([v, PLAIN]).astype(complex) + (10 * v).astype(int)[0],
    lambda v, r, m: np.zeros_like(m) + np.ones(4, like=v) + np.eye(3, 4, like=v) + sum(m),
    lambda v, r, m: np.linalg.svd(m)[1] + np.linalg.norm(m, axis=1) + np.einsum("ij,j", r[1:], v),
    lambda v, r, m: np.add.reduce(r) + np.multiply.outer(v, v) + np.clip(v, 0.5, 1),
    lambda v, r, m: opaque(lambda numbers, power: [math.pow(numbers[0], power)])(v, 3)[0] * v,
    lambda v, r, m: as_array(v) + as_array([1, 2, 3]),
    lambda v, r, m: np.tile(m, (3000, 2)) * v[0] * v[1],  # more than the first memory holds
    lambda v, r, m: PLAIN,
    assigned,
    scalar_is_not_changed_in_place,
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_replay_gives_what_numpy_gives(function):
    recording = record(function, arrays(0))
    for seed in range(4):
        assert not seed or recording.replay(arrays(seed))
        expected = np.asarray(function(*arrays(seed)))
        (result,) = recording.results()
        assert (result.shape, result.dtype) == (expected.shape, expected.dtype)
        np.testing.assert_allclose(result, expected, rtol=1e-12, atol=1e-13)


@settings(deadline=None, max_examples=200)
@given(st.lists(st.sampled_from([0.0, 1.0, -2.0, 1e200, np.inf, np.nan]), min_size=3, max_size=3))
def test_real_numbers_that_are_not_finite_spread_as_in_numpy(values):
    def function(vector):
        column = vector[:, None]
        results = [column * vector, column / vector, np.maximum(column, vector), column < vector]
        results += [
            np.sqrt(vector),
            np.log1p(vector),
            vector.min(),
            vector.argmax(),
            vector @ PLAIN,
        ]
        return np.concatenate(results, axis=None)

    recording = record(function, [np.ones(3)])
    assert recording.replay([np.array(values)])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(recording.results()[0], function(np.array(values)), rtol=1e-12)


@pytest.mark.parametrize(
    "function",
    [
        lambda v: v if v[0] > 1 else -v,
        lambda v: v[v > 1],
        lambda v: PLAIN[v > 1],
        lambda v: v[v.argmax()],
        lambda v: v * max(1.0, v[0]),
        lambda v: np.flatnonzero(v > 1),
        lambda v: v[np.maximum(v - 1, 0).nonzero()],
    ],
)
def test_a_replay_fails_where_the_code_would_take_another_path(function):
    recording = record(function, [np.array([2.0, 0.5, 0.2])])
    same_path = np.array([3.0, 0.1, 0.7])
    assert recording.replay([same_path])
    np.testing.assert_allclose(recording.results()[0], function(same_path))
    assert not recording.replay([np.array([0.5, 2.0, 3.0])])
    assert not recording.replay([np.array([2.0, 0.5])])
    assert not recording.replay([same_path.astype(complex)])


def into_plain(vector):
    result = np.zeros(3)
    result[:] = vector
    return result


def added_to_plain(vector):
    result = np.zeros(3)
    result += vector
    return result


def error_is_caught(vector):
    try:
        return vector * float(vector[0])
    except Exception:
        return vector


@pytest.mark.parametrize(
    "function",
    [
        lambda v: v * math.log(v[0]),
        lambda v: np.array([v[0], v[1]]),
        lambda v: np.asarray(v),
        lambda v: v.tolist(),
        lambda v: v.sort(),
        lambda v: np.copyto(v, 0),
        lambda v: np.cumsum(v, out=np.zeros(3)),
        lambda v: np.add.at(v, [0], 1),
        into_plain,
        added_to_plain,
        error_is_caught,
    ],
)
def test_what_a_replay_could_not_repeat_is_refused(function):
    with pytest.raises(NotRecordableError):
        record(function, [np.ones(3)])


def test_a_later_recording_uses_the_numbers_of_an_earlier_one():
    tape = Tape()
    kept = []
    first = Recording(tape, lambda inputs: kept.append(2 * inputs[0]) or [], [np.ones(3)])
    second = Recording(tape, lambda inputs: [kept[0] + inputs[0]], [np.ones(3)])
    assert first.replay([PLAIN]) and second.replay([np.arange(3.0)])
    np.testing.assert_array_equal(second.results()[0], 2 * PLAIN + np.arange(3))
    with pytest.raises(NotRecordableError, match="earlier step"):
        Recording(Tape(), lambda inputs: [inputs[0] + kept[0]], [np.ones(3)])
