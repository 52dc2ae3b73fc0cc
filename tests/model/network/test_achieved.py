"""Rates on true channels, against outside values, the judge, a simulation and high precision."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest

import fdbench
from fdbench.model.network import achieved
from random_networks import all_terms, fading, random_solution, small_network
from support import HARDWARE, ROOT, cell


def judged(problem, solution):
    rates = fdbench.Quantities(problem, solution).rates
    return rates[getattr(problem, "has_data", slice(None))]


def perturbed(network, *count):
    return network.h + np.sqrt(network.err) * fading(
        np.random.default_rng(7), *count, *network.h.shape
    )


def cell_with_solution(receiver, **fields):
    rng = np.random.default_rng(3)
    problem = cell(6, 2, 2, rate_floor=0, **HARDWARE).replace(**fields)
    modes = [[0, 1], [1, 0], [1, 1]]
    powers = rng.random((3, 2)) * [[1], [1], [0]]
    solution = fdbench.Solution([0.2, 0.5, 0.3], modes, fading(rng, 3, 6, 2), powers, receiver)
    return problem, fdbench.clip_to_limits(problem, solution)


def simulated(network, solution, h_true, samples=40_000):
    """Each receiver subtracts what it believes that it gets, combines, and fits its own gain."""
    rng = np.random.default_rng(1)
    nodes = network.antenna_nodes
    cancelled = 1 - 10 ** (-network.digital_db[np.ix_(nodes, nodes)] / 20)
    believed = network.h * (1 - cancelled)
    rates = np.zeros(len(network.senders))

    def noise_of(level_db, signals):
        powers = 10 ** (level_db[nodes] / 10) * (abs(signals) ** 2).mean(axis=(0, 2))
        return np.sqrt(powers)[:, None] * fading(rng, *signals.shape)

    for phase, precoders in enumerate(solution.w):
        symbols = fading(rng, len(precoders), precoders.shape[2], samples)
        sent = precoders @ symbols
        analog = h_true @ sent + np.sqrt(network.noise[nodes, None]) * fading(rng, *sent.shape)
        received = analog + h_true @ noise_of(network.tx_distortion_db, sent)
        received += noise_of(network.rx_distortion_db, analog) - (h_true * cancelled) @ sent
        for link in network.rate_links:
            own = network.stream_links == link
            rows = network.receivers[link, nodes] & ~network.transmitting(solution.modes[phase])
            if not (rows.any() and precoders[:, :, own].any()):
                continue
            is_before = (np.arange(len(rates)) < link) | ~network.has_data
            removed = np.flatnonzero(network.may_cancel[link] & is_before)
            gone = np.isin(network.stream_links, removed)
            rest = (received - believed @ precoders[:, :, gone] @ symbols[:, gone])[:, rows]
            listeners = np.flatnonzero(network.receivers[link])
            covariance = fdbench.interference_covariance(
                network, solution, phase, listeners, [*removed, link]
            )
            combiners = np.linalg.solve(covariance, believed[:, rows] @ precoders[:, :, own])
            for outputs, wanted in zip(combiners.conj().mT @ rest, symbols[:, own], strict=True):
                error = wanted - np.linalg.lstsq(outputs.T, wanted.T)[0].T @ outputs
                before, after = (np.linalg.det(x @ x.conj().T).real for x in (wanted, error))
                rates[link] += solution.tau[phase] * np.log2(before / after) / len(precoders)
    return rates[network.has_data]


def test_a_network_with_every_term():
    network, solution, _ = all_terms()
    with np.load(ROOT / "tests/networks/all_terms.expected.npz") as expected:
        rates = fdbench.achieved_rates(network, solution, expected["h_true"])
        assert rates == pytest.approx(expected["achieved_rates"], abs=1e-12)


def test_without_errors_they_are_the_judges_in_the_order_of_the_links():
    network, solution, _ = all_terms()
    dl_first = small_network()
    for each, its in (network.replace(err=0), solution), (dl_first, random_solution(dl_first)):
        assert fdbench.achieved_rates(each, its, each.h) == pytest.approx(judged(each, its))


@pytest.mark.parametrize("receiver", ["mmse-sic", "mmse", "zf"])
def test_a_cell_without_errors_has_the_judges_rates(receiver):
    problem, solution = cell_with_solution(receiver)
    verdict = fdbench.judge(problem, solution)
    expected = pytest.approx([*verdict.ul_rates, *verdict.dl_rates], abs=1e-9)
    assert fdbench.achieved_rates(problem, solution, problem) == expected
    assert fdbench.achieved_rates(problem, solution, problem.as_network().h[0]) == expected
    assert list(fdbench.achieved_rates(problem, solution, [problem] * 2)) == [expected] * 2


def test_a_network_against_a_simulation_of_the_signals():
    known = np.outer([0, 0, 1, 0], [0, 0, 0, 1])  # the station removes its signal without data
    network = small_network(
        err=0.3, digital_db=6, tx_distortion_db=-15, rx_distortion_db=-15, may_cancel=known
    )
    solution = random_solution(network)
    h_true = perturbed(network)
    rates = fdbench.achieved_rates(network, solution, h_true)
    assert rates == pytest.approx(simulated(network, solution, h_true), abs=0.03)
    assert abs(rates - judged(network.replace(h=h_true, err=0), solution)).max() > 0.2


def test_a_cell_against_a_simulation_of_the_signals():
    problem, solution = cell_with_solution("mmse-sic")
    problem = problem.replace(err_ul=0.1 * (abs(problem.h_ul) ** 2).mean(axis=0))
    errors = np.sqrt(problem.err_ul) * fading(np.random.default_rng(2), 6, 2)
    true = problem.replace(h_ul=problem.h_ul + errors, h_dl=problem.h_dl * 0.5, err_ul=0)
    rates = fdbench.achieved_rates(problem, solution, true)
    as_network = problem.as_network(), fdbench.as_network_solution(problem, solution)
    assert rates == pytest.approx(simulated(*as_network, true.as_network().h), abs=0.03)
    assert (judged(true, solution) - rates).max() > 0.2


def test_si_120_db_over_the_noise():
    network = small_network(subcarriers=1, err=1e-3)
    h = network.h.copy()
    h[0, :2, 2:4] *= 1e5
    network = network.replace(h=h)
    solution = random_solution(network)
    solution = replace(solution, w=solution.w * [0, 0, 1, 1, 0])
    h_true = perturbed(network)
    with mpmath.workdps(60):
        beam, sent = (mpmath.matrix(solution.w[0, 0, :, each].tolist()) for each in (2, 3))
        estimate, truth = (mpmath.matrix(each[0, :2].tolist()) for each in (h, h_true))
        noise = float(network.noise[0])
        white = noise + 1e-3 * float((abs(solution.w) ** 2).sum())
        covariance = estimate * beam * (estimate * beam).H + white * mpmath.eye(2)
        combiner = covariance**-1 * estimate * sent
        signal, si = (abs((combiner.H * truth * each)[0]) ** 2 for each in (sent, beam))
        exact = float(mpmath.log(1 + signal / (si + noise * mpmath.norm(combiner) ** 2), 2))
    assert exact > 1
    assert fdbench.achieved_rates(network, solution, h_true)[2] == pytest.approx(exact, abs=1e-9)


def test_a_combiner_has_no_more_dimensions_than_the_estimated_signal():
    network = small_network(err=0.3)
    solution = random_solution(network)
    twice, once = solution.w.copy(), solution.w.copy()
    twice[..., 1] = twice[..., 0]
    once[..., :2] *= [np.sqrt(2), 0]
    h_true = perturbed(network)
    rates = [fdbench.achieved_rates(network, replace(solution, w=w), h_true) for w in (twice, once)]
    assert rates[0] == pytest.approx(rates[1])
    assert rates[1] == pytest.approx(
        simulated(network, replace(solution, w=once), h_true), abs=0.03
    )
    assert not fdbench.achieved_rates(network.replace(h=0 * h_true), solution, h_true).any()


@pytest.mark.parametrize("entries", [1, 2**22])
def test_several_true_channels_give_a_row_each(entries, monkeypatch):
    monkeypatch.setattr(achieved, "ENTRIES_AT_ONCE", entries)
    network, solution, _ = all_terms()
    truths = perturbed(network, 3)
    singly = [fdbench.achieved_rates(network, solution, each) for each in truths]
    assert fdbench.achieved_rates(network, solution, truths) == pytest.approx(np.array(singly))


def test_effective_is_followed_unless_it_changes_the_channels():
    class Noisier(fdbench.Network):
        def effective(self, solution, phase):
            return self.replace(noise_dbm=25)

    class Stronger(fdbench.Network):
        def effective(self, solution, phase):
            return self.replace(h=2 * self.h)

    network = small_network(cls=Noisier)
    solution = random_solution(network)
    expected = judged(small_network(noise_dbm=25), solution)
    assert fdbench.achieved_rates(network, solution, network.h) == pytest.approx(expected)
    with pytest.raises(fdbench.Unsupported, match=r"Stronger\.effective changes the channels"):
        fdbench.achieved_rates(small_network(cls=Stronger), solution, network.h)


@pytest.mark.parametrize(
    ("h_true", "message"),
    [
        (np.ones((8, 8)), "is 1 x 8 x 8, but must be 2 x 8 x 8"),
        (np.ones((5, 1, 8, 8)), "must be T x 2 x 8 x 8"),
        (np.full((2, 8, 8), np.nan), "not finite"),
        (np.full((2, 8, 8), 1e200), "the rates are not finite"),
        (small_network(), "not an array of numbers"),
    ],
)
def test_bad_true_channels(h_true, message):
    network = small_network()
    with pytest.raises(fdbench.InputError, match=message):
        fdbench.achieved_rates(network, random_solution(network), h_true)


def test_a_true_cell_must_have_the_same_users():
    with pytest.raises(fdbench.InputError, match="same halves, UL users and DL users"):
        fdbench.achieved_rates(*cell_with_solution("mmse"), cell(6, 1, 3))
