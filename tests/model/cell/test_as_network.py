"""No field of a cell, and no rate, is lost in silence on the way to a network."""

from dataclasses import replace

import numpy as np
import pytest

import fdbench
from fdbench.model.cell import as_network
from fdbench.model.problem import fields_of
from random_networks import fading
from support import HARDWARE, cell

CELL = cell()
NOT_NUMBERS = {
    "g_si_reverse": "transpose",
    "objective": "max-min",
    "objective_options": {"circuit_power_w": 2.0},
}


def with_another(name):
    value = getattr(CELL, name)
    number = -50.0 if value is None else None if name in NOT_NUMBERS else value + 1
    return CELL.replace(**{name: NOT_NUMBERS.get(name, number)})


@pytest.mark.parametrize("name", sorted(as_network.CONVERTED_FIELDS))
def test_each_field_that_is_listed_as_converted_reaches_the_network(name):
    before = fields_of(CELL.as_network())
    after = fields_of(with_another(name).as_network())
    assert not all(np.array_equal(before[key], after[key]) for key in before)


@pytest.mark.parametrize("name", ["digital_db", "tx_distortion_db", "g_si_reverse"])
def test_a_field_that_is_not_listed_is_refused_where_it_is_in_use(monkeypatch, name):
    monkeypatch.setattr(as_network, "CONVERTED_FIELDS", as_network.CONVERTED_FIELDS - {name})
    assert isinstance(CELL.as_network(), fdbench.Network)
    with pytest.raises(fdbench.Unsupported, match=f"sets {name}"):
        with_another(name).as_network()


def test_a_field_whose_default_has_an_effect_is_always_in_use(monkeypatch):
    monkeypatch.setattr(as_network, "CONVERTED_FIELDS", as_network.CONVERTED_FIELDS - {"si_db"})
    with pytest.raises(fdbench.Unsupported, match="sets si_db"):
        CELL.replace(si_db=fdbench.Problem.si_db).as_network()


def two_phases(problem, sic_order=None):
    beams = 0.01 * fading(np.random.default_rng(0), 2, 4, 2)
    beams[0, :2] = beams[1, 2:] = 0
    p_ul = np.outer([1.0, 0.5], problem.ul_power_limits)
    return fdbench.Solution([0.3, 0.7], [[0, 1], [1, 0]], beams, p_ul, sic_order=sic_order)


@pytest.mark.parametrize("sic_order", [None, [[1, 0], [0, 1]]])
def test_a_solution_keeps_its_rates_on_the_way_to_the_network_and_back(sic_order):
    problem = cell(rate_floor=0.0, **HARDWARE)
    solution = two_phases(problem, sic_order)
    verdict = fdbench.judge(problem, solution)
    converted = fdbench.as_network_solution(problem, solution)
    rates = fdbench.Quantities(problem.as_network(), converted).rates
    assert rates == pytest.approx([*verdict.ul_rates, *verdict.dl_rates], rel=1e-9)
    back = fdbench.as_cell_solution(problem, converted)
    assert np.array_equal(back.sic_order, sic_order)
    for name in "tau", "modes", "w", "p_ul":
        assert getattr(back, name) == pytest.approx(np.array(getattr(solution, name)))


def test_a_solution_that_a_cell_cannot_state_is_refused():
    converted = fdbench.as_network_solution(CELL, two_phases(CELL))
    with_combiners = replace(converted, u=np.ones(converted.w.shape, complex))
    with pytest.raises(fdbench.InputError, match="a cell's cannot"):
        fdbench.as_cell_solution(CELL, with_combiners)
