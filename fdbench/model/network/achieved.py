"""Rates on true channels, with receivers that know only the estimates."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fdbench.model.arrays import Complexes, Reals, frozen_array, require_shape
from fdbench.model.errors import InputError, Unsupported
from fdbench.model.network.combiners import information_through, mmse_span
from fdbench.model.network.decodings import Decoder, Decoding, least_rates
from fdbench.model.network.paths import paths_to
from fdbench.model.network.problem import Mask, Network
from fdbench.model.network.quantities import network_form
from fdbench.model.network.rates import Phase
from fdbench.model.network.solution import NetworkSolution
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution

ENTRIES_AT_ONCE = 2**22  # of the roots of Ψ, for all the true channels that are taken together


def achieved_rates(network: BaseProblem, solution: BaseSolution, h_true: Any) -> Reals:
    """Compute the rates on true channels, for receivers that know only the estimate `h`.

    A receiver's combiner is the solution's `u` where that applies. Otherwise it is the MMSE
    combiner of the estimates, with `err` as noise. A link that is removed leaves its error behind.
    All else is the judge's rate behind that combiner, on the true channels and without `err`.
    Nothing here checks that the solution is valid.

    Args:
        network: A `Network`. A `Problem` stands for `problem.as_network()`.
        solution: Its solution.
        h_true: The true `h`, S × A × A, or A × A for one subcarrier. T of them are T × S × A × A.
            For a cell it may also be a `Problem` with the true channels, or a list of T such.

    Returns:
        The rate of each link with data in bit/s/Hz, in the order of the links. For a cell, the UL
        users come first. T true channels give T rows.

    Raises:
        InputError: If the solution or `h_true` has a wrong shape.
        Unsupported: For a system whose `effective` changes the channels.
    """
    estimated, checked, effective = network_form(network, solution)
    truth = _checked_truth(network, estimated, h_true)
    phases = [effective(number) for number in range(len(checked.tau))]
    if not all(np.array_equal(each.h, estimated.h) for each in phases):
        raise Unsupported(
            f"{type(network).__name__}.effective changes the channels, so true channels alone do "
            "not say what its receivers get"
        )
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            rates = _rates(phases, checked, truth.reshape(-1, *estimated.h.shape))
    except (FloatingPointError, np.linalg.LinAlgError):
        raise InputError("the powers or gains are so large that the rates are not finite") from None
    return rates if truth.ndim == 4 else np.asarray(rates[0])


def _rates(phases: Sequence[Network], solution: NetworkSolution, truths: Complexes) -> Reals:
    nats = np.zeros((len(truths), np.count_nonzero(phases[0].has_data)))
    step = max(1, ENTRIES_AT_ONCE // _root_entries(phases[0]))
    for number, network in enumerate(phases):
        phase = Phase(network, solution, number)
        for first in range(0, len(truths), step):
            some = slice(first, first + step)
            decoder_at = partial(_decoder_at, network, phase, truths[some])
            nats[some] += solution.tau[number] * least_rates(network, solution, number, decoder_at)
    if not np.isfinite(nats).all():
        raise FloatingPointError
    return np.asarray(nats / np.log(2.0))


def _decoder_at(network: Network, phase: Phase, truths: Complexes, nodes: Mask) -> Decoder:
    antennas = phase.listening(nodes)
    paths = paths_to(network, antennas)
    estimated = phase.through(paths)
    true = phase.through(paths._replace(h=truths[:, :, antennas], err=None))

    def decode(decoding: Decoding) -> Reals:
        link, removed, _ = decoding
        if not len(antennas):
            return np.zeros(truths.shape[:2])
        basis = mmse_span(estimated.signal(link), estimated.disturbance(link, removed))
        if (given := phase.given_span(decoding, antennas)) is not None:
            basis = np.where(given.any(axis=(1, 2), keepdims=True), given, basis)
        left_behind = true.streams(removed) - estimated.streams(removed)
        root = np.concatenate([left_behind, true.disturbance(link, removed)], axis=-1)
        return information_through(basis, true.signal(link), root)

    return decode


def _root_entries(network: Network) -> int:
    """Of the largest receiver, at most."""
    columns = (1 + len(network.clutter)) * (network.streams.sum() + 2 * network.antennas.sum())
    return int(network.subcarriers * (network.receivers @ network.antennas).max() * columns)


def _checked_truth(problem: BaseProblem, network: Network, h_true: Any) -> Complexes:
    """In the shape of the network's `h`, with or without a further first axis."""
    if not isinstance(problem, Network):
        if _is_cell(h_true):
            h_true = _channels_of(network, h_true)
        elif isinstance(h_true, Sequence) and all(map(_is_cell, h_true)):
            h_true = [_channels_of(network, each) for each in h_true]
    truth: Complexes = frozen_array("h_true", h_true, complex)
    if truth.ndim == 2:
        truth = truth[None]
    meaning = "subcarriers x antennas x antennas"
    if truth.ndim > 3:
        require_shape("h_true", truth, ("T", *network.h.shape), f"true channels x {meaning}")
    else:
        require_shape("h_true", truth, network.h.shape, f"{meaning}; several need a fourth axis")
    return truth


def _is_cell(value: object) -> bool:
    return isinstance(value, BaseProblem) and not isinstance(value, Network)


def _channels_of(network: Network, true_cell: Any) -> Complexes:
    true: Network = true_cell.as_network()
    if not (np.array_equal(true.panels, network.panels) and (true.roles == network.roles).all()):
        raise InputError("h_true must be a cell with the same halves, UL users and DL users")
    return np.asarray(true.h)
