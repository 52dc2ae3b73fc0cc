"""The optimiser's quantities against the judge's, and its derivatives."""

import dataclasses
import os
import subprocess
import sys

import numpy as np
import pytest

import fdbench
from fdbench_refined import NormalisedChannels, channels
from fdbench_refined.search.ascents import Ascents
from fdbench_refined.search.decoding import cancellations
from fdbench_refined.statement import Statement
from optimiser_derivatives import MODES, Asking, further_quantities, random_iterate
from random_networks import all_terms, network_with_every_term
from support import ROOT, objective_value


def measured_and_judged(network, rng, modes):
    """The optimiser's record of a random point, and that point as a solution."""
    ascents = Ascents(Statement(network, robust=True))
    iterate = random_iterate(ascents.statement, rng, modes)
    ascents.consider(iterate)
    solution = ascents.statement.channels.solution(
        iterate.times,
        iterate.modes,
        iterate.precoders,
        order=iterate.orders,
        cancels=cancellations(network, iterate.orders, iterate.cancellable),
    )
    return ascents.best, solution


def assert_agrees_with_the_judge(network, rng, modes):
    measured, solution = measured_and_judged(network, rng, modes)
    judged = fdbench.Quantities(network, solution)
    rates, powers, further = np.split(
        measured.quantities[0], np.cumsum([len(network.senders), len(network.antennas)])
    )
    assert measured.value > 0
    assert measured.value == pytest.approx(objective_value(network, solution), rel=1e-8)
    assert rates == pytest.approx(judged.rates, rel=1e-8, abs=1e-11)
    assert powers == pytest.approx(judged.powers, rel=1e-8)
    expected = further_quantities(network, judged) if isinstance(network, Asking) else []
    assert further == pytest.approx(expected, rel=1e-8, abs=1e-11)


@pytest.mark.parametrize("objective", ["sum-rate", "max-min", "energy-efficiency"])
@pytest.mark.parametrize("seed", range(6))
def test_they_agree_with_the_judge_on_random_networks(seed, objective):
    rng = np.random.default_rng(seed)
    network = network_with_every_term(rng, Asking, objective=objective)
    assert_agrees_with_the_judge(network, rng, MODES)


@pytest.mark.parametrize("may_cancel", [None, 1])
def test_they_agree_with_the_judge_under_si_120_db_over_the_noise(may_cancel):
    rng = np.random.default_rng(0)
    ideal = {"tx_distortion_db": None, "rx_distortion_db": None, "may_cancel": may_cancel}
    network = network_with_every_term(rng, Asking, si_db=120.0, **ideal)
    assert_agrees_with_the_judge(network, rng, MODES)


@pytest.mark.parametrize("seed", range(3))
def test_they_agree_with_the_judge_on_the_case_with_all_terms(seed):
    network, solution, _ = all_terms()
    network = network.replace(rate_floor=0.0)
    assert_agrees_with_the_judge(network, np.random.default_rng(seed), solution.modes)


def test_the_gradient_and_the_preconditioner():
    """Python can call the kernel's inner functions only in a process that does not compile them."""
    script = ROOT / "tests" / "optimiser_derivatives.py"
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    assert subprocess.run([sys.executable, script], env=environment, check=False).returncode == 0


def test_every_field_of_a_network_is_known():
    fields = {field.name for field in dataclasses.fields(fdbench.Network) if field.init}
    assert fields == channels.KNOWN_FIELDS


def test_a_field_that_is_not_known_is_declined(monkeypatch):
    known = channels.KNOWN_FIELDS - {"clutter"}
    monkeypatch.setattr(channels, "KNOWN_FIELDS", known)
    with pytest.raises(fdbench.Unsupported, match="no design for clutter"):
        NormalisedChannels(network_with_every_term(np.random.default_rng(0)), robust=False)
