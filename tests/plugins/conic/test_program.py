"""The compiled form says what the program was told."""

import numpy as np
import pytest

from fdbench_conic import Program


def slack(form, x):
    return form.constants + np.bincount(
        form.rows, form.values * x[form.columns], len(form.constants)
    )


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])  # the same shapes with other columns
def test_the_form_has_the_margins_of_the_constraints(order):
    rng, program = np.random.default_rng(0), Program()
    w = program.vectors("w", rng.normal(size=(3, 2)))
    p, t = program.scalars("p", [1.0, 2.0])[order], program.scalars("t", 3.0)
    channels = rng.normal(size=(2, 3)) + 1j * rng.normal(size=(2, 3))
    program.cones([channels @ w, p, np.array([4.0, 5.0])], t, p + 1.0)
    program.non_negative(p - t + p)
    program.cones([w, t], 7.0)
    program.cones([p[:0]], p[:0])
    program.non_negative(t)
    program.maximise(p.sum() + 2.0 * t + p[0])
    form, x = program.compile(), rng.normal(size=15)

    w, p, t = w.at(x), p.at(x), t.at(x)
    linear, *cones = np.split(slack(form, x), form.cone_starts)
    assert linear == pytest.approx([*(2 * p - t), t])
    squares = (np.abs(channels @ w) ** 2).sum(axis=1) + p**2 + [16, 25]
    margins = [*(t * (p + 1) - squares), 7 - (np.abs(w) ** 2).sum() - t**2]
    assert [2 * s[0] * s[1] - s[2:] @ s[2:] for s in cones] == pytest.approx(margins)
    assert form.objective(x) == pytest.approx(p.sum() + 2 * t + p[0])


def test_a_name_is_taken_once():
    program = Program()
    program.scalars("x", 0.0)
    with pytest.raises(ValueError, match="already has a variable named 'x'"):
        program.vectors("x", np.zeros((1, 1)))


@pytest.mark.parametrize("shape", [(3, 2), (4,), ()])
def test_squares_must_have_a_row_for_each_cone(shape):
    program = Program()
    with pytest.raises(ValueError, match="2 cones cannot take a square of shape"):
        program.cones([program.scalars("x", np.zeros(shape))], np.ones(2))


def test_an_imaginary_part_is_never_dropped():
    program = Program()
    z = program.vectors("z", np.zeros((1, 1))).sum()
    for state in program.maximise, program.non_negative, lambda z: program.cones([], 1.0, z):
        with pytest.raises(TypeError, match="only a square may be complex"):
            state(z)
