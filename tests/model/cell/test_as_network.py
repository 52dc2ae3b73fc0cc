"""No field of a cell is lost in silence on the way to a network."""

import numpy as np
import pytest

import fdbench
from fdbench.model.cell import as_network
from fdbench.model.problem import fields_of
from support import cell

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
