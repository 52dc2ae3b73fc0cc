"""The first draw, and a cell's network, are made no more often than they must be."""

import collections
import dataclasses

import numpy as np
import pytest

import fdbench
from fdbench.api.registry import Registry
from fdbench.model.cell import as_network
from fdbench.model.cell import problem as cell_problem
from fdbench.model.network import NETWORK
from fdbench.study import first_draws
from fdbench.study.settings import default_schemes, open_draws
from fdbench.study.source import Source
from fdbench_channels.small_cell import SmallCell
from support import cell

HERE = {"debug": True, "quiet": True}


class Quiet(fdbench.Scheme):
    """Sends a little. With `combiners`, its solution cannot be said as a cell's."""

    name = "quiet"
    problem_types = (fdbench.Network,)
    combiners: bool = False

    def solve(self, network):
        silence = NETWORK.silence(network)
        w = silence.w.copy()
        w[0, 0, network.antennas[0], 0] = 0.1
        u = np.ones_like(w) if self.combiners else None
        return dataclasses.replace(silence, w=w, u=u, trace=[0.0])


@pytest.fixture
def drawn(monkeypatch):
    """How often each (antennas, draw) was generated."""
    counts = collections.Counter()
    original = SmallCell.draw

    def draw(self, seed, draw):
        problem = original(self, seed, draw)
        counts[problem.antennas, draw] += 1
        return problem

    monkeypatch.setattr(SmallCell, "draw", draw)
    return counts


def rates_of_sweep():
    sweep = {"antennas": [4, 6], "noise_ul_dbm": [-104, -90]}
    results = fdbench.compare(Quiet, set={"rate_floor": 0}, sweep=sweep, draws=2, **HERE)
    return [row["sum_rate"] for row in results.rows]


def test_the_first_draw_is_generated_at_most_once_for_each_sweep_point(drawn):
    assert len(set(rates_of_sweep())) == 8
    assert 1 <= drawn[4, 0] <= 2
    assert drawn[6, 0] == drawn[4, 0]


def test_points_that_set_the_scenario_alike_share_the_first_draw(drawn):
    fdbench.compare(Quiet, set={"antennas": 4}, sweep={"eta": [1, 2]}, draws=1, **HERE)
    assert drawn == {(4, 0): 1}


def test_finding_the_default_schemes_and_the_objectives_keys_needs_no_other_draw(drawn):
    source = Source(objective="energy-efficiency")
    default_schemes(source, Registry(), {})
    open_draws(source, Registry()).problem(0)
    assert drawn.total() == 1


def test_draws_past_the_limit_on_memory_are_not_kept_and_give_the_same_rates(drawn, monkeypatch):
    expected = rates_of_sweep()
    drawn.clear()
    monkeypatch.setattr(first_draws, "MAX_BYTES", 0)
    assert rates_of_sweep() == expected
    assert drawn[4, 0] > 2


@pytest.mark.parametrize("combiners", [False, True])
def test_the_scheme_and_the_judge_each_convert_a_cell_at_most_once(monkeypatch, combiners):
    made = []

    def network_of(problem):
        made.append(as_network.network_of(problem))
        return made[-1]

    monkeypatch.setattr(cell_problem, "network_of", network_of)
    (row,) = fdbench.compare(Quiet(combiners=combiners), problems=cell(rate_floor=0), **HERE).rows
    assert row["status"] == "ok"
    assert len(made) == (2 if combiners else 1)


def test_a_scheme_that_changes_its_network_does_not_change_the_judges():
    class Tampering(Quiet):
        name = "tampering"

        def solve(self, network):
            object.__setattr__(network, "h", 10 * network.h)
            return super().solve(network)

    schemes = [Quiet(combiners=True), Tampering(combiners=True)]
    honest, tampering = fdbench.compare(schemes, problems=cell(rate_floor=0), **HERE).rows
    assert tampering["sum_rate"] == honest["sum_rate"] > 0
