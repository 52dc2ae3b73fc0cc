"""The judge's rates on a network, against outside values, a simulation and high precision."""

import dataclasses

import mpmath
import numpy as np
import pytest

import fdbench
from fdbench.model.cell.network_solutions import to_network
from fdbench.model.judge import well_formed
from random_networks import all_terms, fading, random_solution, small_network
from support import HARDWARE, cell


def rates_by_link(network, solution):
    verdict = fdbench.judge(network, solution)
    assert verdict.valid, verdict.violations
    rates = np.zeros(len(network.senders))
    rates[network.rate_links] = np.concatenate([verdict.ul_rates, verdict.dl_rates])
    return rates


def test_a_network_with_every_term():
    network, solution, rates = all_terms()
    assert rates_by_link(network, solution) == pytest.approx(rates, abs=1e-9)
    assert fdbench.judge(network, solution).weighted_sum_rate == pytest.approx(
        network.rate_weights @ rates
    )


def simulated_rates(network, solution, samples=100_000):
    """From the error of the best linear estimate of each link's symbols. Nothing is cancelled."""
    rng = np.random.default_rng(1)
    nodes = network.antenna_nodes
    precoders = solution.w[0]
    symbols = fading(rng, len(precoders), precoders.shape[2], samples)
    sent = precoders @ symbols

    def noise_of(powers):
        return np.sqrt(powers)[:, None] * fading(rng, *sent.shape)

    def mean_power(signals):
        return (abs(signals) ** 2).mean(axis=(0, 2))

    distorted = sent + noise_of(10 ** (network.tx_distortion_db[nodes] / 10) * mean_power(sent))
    analog = network.h @ sent + noise_of(network.noise[nodes])
    received = analog + network.h @ (distorted - sent) + noise_of(network.err @ mean_power(sent))
    for path in network.clutter:
        rotation = np.exp(2j * np.pi * rng.random(samples))  # so that it adds in power
        analog = analog + path @ sent * rotation
        received += path @ distorted * rotation
    received += noise_of(10 ** (network.rx_distortion_db[nodes] / 10) * mean_power(analog))
    received -= (network.h * (1 - 10 ** (-network.digital_db[np.ix_(nodes, nodes)] / 20))) @ sent
    rates = np.zeros(len(network.senders))
    for link in network.rate_links:
        own = received[:, network.receivers[link, nodes] & ~network.transmitting(solution.modes[0])]
        for signals, wanted in zip(own, symbols[:, network.stream_links == link], strict=True):
            error = wanted - np.linalg.lstsq(signals.T, wanted.T)[0].T @ signals
            ratio = np.linalg.det(wanted @ wanted.conj().T) / np.linalg.det(error @ error.conj().T)
            rates[link] += np.log2(ratio.real) / network.subcarriers
    return rates


@pytest.mark.parametrize(
    "fields",
    [
        {"digital_db": 20.0},
        {"digital_db": 20.0, "tx_distortion_db": -6.0},
        {"digital_db": 20.0, "rx_distortion_db": -6.0},
        {"digital_db": 20.0, "err": 0.2},
        {"digital_db": 20.0, "clutter": 0.4 * fading(np.random.default_rng(5), 2, 8, 8)},
    ],
    ids=lambda fields: list(fields)[-1],
)
def test_each_term_against_a_simulation_of_the_signals(fields):
    network = small_network(**fields)
    solution = random_solution(network)
    rates = rates_by_link(network, solution)
    assert rates == pytest.approx(simulated_rates(network, solution), abs=0.02)
    without = small_network(**dict(list(fields.items())[:-1]))
    assert abs(rates - rates_by_link(without, solution)).max() > 0.1


def test_si_120_db_over_the_noise():
    """One strong beam leaves one of the two receiving antennas' dimensions free."""
    network = small_network(subcarriers=1)
    h = network.h.copy()
    h[0, :2, 2:4] *= 1e5
    network = network.replace(h=h)
    solution = random_solution(network)
    precoders = solution.w * [0, 0, 1, 1, 0]
    with mpmath.workdps(60):
        channel = mpmath.matrix(h[0, :2].tolist())
        si, signal = (channel * mpmath.matrix(precoders[0, 0, :, each].tolist()) for each in (2, 3))
        covariance = si * si.H + float(network.noise[0]) * mpmath.eye(2)
        exact = float(mpmath.log(1 + (signal.H * covariance**-1 * signal)[0].real, 2))
    assert exact > 1
    found = rates_by_link(network, dataclasses.replace(solution, w=precoders))
    assert found[2] == pytest.approx(exact, abs=1e-9)


def test_equal_subcarriers_give_the_flat_rates():
    flat = small_network(subcarriers=1, rx_distortion_db=-20)
    solution = random_solution(flat)
    repeated = dataclasses.replace(solution, w=solution.w.repeat(3, axis=1))
    assert rates_by_link(flat.replace(h=flat.h.repeat(3, axis=0)), repeated) == pytest.approx(
        rates_by_link(flat, solution)
    )


def test_a_cancelled_link_must_be_decoded_there_too():
    network = small_network(may_cancel=np.outer([0, 1, 0, 0], [1, 0, 0, 1]))
    solution = random_solution(network)
    rates = rates_by_link(network, solution)
    at_far = fdbench.link_rate(network, solution, 0, nodes=2, removed=3)
    assert rates[0] == pytest.approx(at_far)
    assert at_far < fdbench.link_rate(network, solution, 0, nodes=1)
    assert rates[1] == pytest.approx(fdbench.link_rate(network, solution, 1, 2, removed=[0, 3]))
    later = rates_by_link(network, dataclasses.replace(solution, order=[1, 0, 2, 3]))
    assert later[0] == pytest.approx(fdbench.link_rate(network, solution, 0, nodes=1))


def test_a_combiner_counts_by_its_span_on_the_receiving_antennas():
    network = small_network(subcarriers=1)
    solution = random_solution(network)
    covariance = fdbench.interference_covariance(network, solution, 0, nodes=0, removed=2)[0]
    signal = network.h[0, :2] @ solution.w[0, 0, :, 3]
    best = rates_by_link(network, solution)
    for combiner in 1e-30 * np.linalg.solve(covariance, signal), np.array([1, 0]):
        combiners = np.zeros_like(solution.w)
        combiners[0, 0, :, 3] = [*combiner, *[9] * 6]
        sinr = abs(combiner.conj() @ signal) ** 2 / (combiner.conj() @ covariance @ combiner).real
        rates = rates_by_link(network, dataclasses.replace(solution, u=combiners))
        assert rates == pytest.approx([*best[:2], np.log2(1 + sinr), 0])


@pytest.mark.parametrize("seed", range(12))
def test_a_cell_and_its_network_have_the_same_rates(seed):
    rng = np.random.default_rng(seed)
    ul, dl = [(2, 3), (0, 2), (2, 0), (1, 1)][seed % 4]
    weights = rng.uniform(0.5, 2, ul + dl)
    problem = cell(
        5, ul, dl, seed, delta=0.5, eta=2, rate_floor=0, rate_weights=weights, **HARDWARE
    )
    problem = problem.replace(
        g_si_reverse=fading(rng, 3, 2), p_ul_dbm=rng.uniform(10, 23, ul) if ul else 0
    )
    receiver = ["mmse-sic", "mmse", "zf"][seed % 3]
    powers = rng.random((3, ul)) * [[1], [1], [0]]
    order = [rng.permutation(ul) for _ in range(3)] if ul else None
    solution = fdbench.Solution(
        [0.2, 0.5, 0.3],
        [[0, 1], [1, 0], [1, 1]],
        fading(rng, 3, 5, dl),
        powers,
        receiver,
        sic_order=order,
    )
    solution = fdbench.clip_to_limits(problem, solution)
    converted = to_network(problem, solution)
    expected = fdbench.judge(problem, solution)
    for judged in problem.as_network(), problem:
        verdict = fdbench.judge(judged, converted)
        assert verdict.valid
        for name in "ul_rates", "dl_rates", "min_rate", "weighted_sum_rate":
            assert getattr(verdict, name) == pytest.approx(getattr(expected, name), abs=1e-9)
    stays = receiver == "zf" and ul > 0
    assert isinstance(well_formed(problem, converted), fdbench.NetworkSolution) == stays
