"""No optimiser ignores a field that it does not know."""

import dataclasses

import numpy as np
import pytest

import fdbench
import fdbench_sca.interference
from fdbench_ris.gradient import rate_gradient
from fdbench_sca import Cell, Design, start_point
from fdbench_schemes import Conventional, HalfDuplex, Refined, Wmmse, ZeroForcing
from support import cell


def with_unknown_field(cls):
    field = ("unknown", float, 0.0)
    return dataclasses.make_dataclass(
        cls.__name__, [field], bases=(cls,), frozen=True, eq=False, kw_only=True
    )


@pytest.mark.parametrize(
    "scheme",
    [HalfDuplex(), ZeroForcing(), Conventional(), Wmmse(), Refined()],
    ids=lambda s: s.name,
)
def test_an_unknown_field_of_the_problem_is_unsupported(scheme, monkeypatch):
    fields = vars(cell())
    monkeypatch.setattr(fdbench, "Problem", with_unknown_field(fdbench.Problem))
    assert "unknown" not in Cell(fdbench.Problem(**fields), robust=False).features
    with pytest.raises(fdbench.Unsupported, match="the engine has no design for unknown"):
        scheme.solve(fdbench.Problem(**fields, unknown=1.0))


def test_the_gradient_declines_an_unknown_term_of_the_description(monkeypatch):
    problem = fdbench.problems("ris", set={"antennas": 4, "elements": 3})[0]
    extended = with_unknown_field(fdbench_sca.interference.Channels)
    monkeypatch.setattr(
        fdbench_sca.interference, "Channels", lambda **fields: extended(**fields, unknown=1.0)
    )
    point = start_point(Cell(problem, robust=False), Design.named("01"))
    with pytest.raises(fdbench.Unsupported, match="gradient has no design for unknown"):
        rate_gradient(problem, [point], np.zeros(3), np.ones(4))


@pytest.mark.parametrize(
    ("design", "feature"),
    [
        (with_unknown_field(Design)(((0, 1),), unknown=1.0), "unknown"),
        (Design(((0, 1),), zero_forcing=True), "zero_forcing"),
    ],
)
def test_the_best_form_declines_a_design_that_it_does_not_know(design, feature):
    with pytest.raises(fdbench.Unsupported, match=f"has no design for {feature}"):
        Refined().refine(cell(), [design], None)
