"""Batched rates against the judge, and their gradients against differences."""

import numpy as np
import pytest

import fdbench
from random_networks import fading, network_with_every_term, small_network
from support import HARDWARE, cell

SHAPE = 4, 2, 2, 10, 8


def case(si_db=0.0, **fields):
    """Four networks with every term, each with its own modes in two phases."""
    rng = np.random.default_rng(0)
    may_cancel = rng.random((6, 6)) < 0.6
    networks = [
        network_with_every_term(rng, si_db=si_db, may_cancel=may_cancel, **fields) for _ in range(4)
    ]
    networks[0] = networks[0].replace(err=0, tx_distortion_db=None, digital_db=0)
    modes = np.tile([0, 1, 0, 1, 0, 0, 1], (4, 2, 1))
    modes[1:, 0, :4] = [[1, 0, 0, 1], [1, 1, 1, 1], [0, 0, 0, 0]]
    modes[:, 1, :2] = 1  # no network's station listens
    return networks, rng.dirichlet([1, 1], 4), modes, fading(rng, *SHAPE)


def judged(networks, tau, modes, w):
    solutions = map(fdbench.NetworkSolution, tau, modes, w)
    rates = [fdbench.Quantities(*pair).rates for pair in zip(networks, solutions, strict=True)]
    return np.array(rates)[:, networks[0].has_data]


def with_torch(batch, tau, modes, w):
    torch = pytest.importorskip("torch")
    tau, w = (torch.tensor(each, requires_grad=True) for each in (tau, w))
    rates = batch.rates(tau, torch.tensor(modes), w)
    rates.sum().backward()
    return rates.detach().numpy(), tau.grad.numpy(), w.grad.numpy()


def with_jax(batch, tau, modes, w):
    jax = pytest.importorskip("jax")

    def total(tau, w):
        rates = batch.rates(tau, modes, w)
        return rates.sum(), rates

    with jax.enable_x64():
        (by_tau, by_w), rates = jax.jit(jax.grad(total, (0, 1), has_aux=True))(tau, w)
    return np.asarray(rates), np.asarray(by_tau), np.conj(np.asarray(by_w))


libraries = pytest.mark.parametrize("differentiate", [with_torch, with_jax])


def test_they_are_the_judges_rates():
    networks, *solutions = case()
    rates = fdbench.Batch(networks).rates(*solutions)
    assert rates == pytest.approx(judged(networks, *solutions), abs=1e-12)
    assert rates.any(axis=0).all()


def test_cells_with_lengths_and_modes_for_all():
    cells = [cell(5, 2, 3, seed, delta=0.5, rate_floor=0, **HARDWARE) for seed in range(3)]
    solution = fdbench.Solution(
        [0.4, 0.6], [[0, 1], [1, 0]], fading(np.random.default_rng(0), 2, 5, 3), np.ones((2, 2))
    )
    solution = fdbench.clip_to_limits(cells[0], solution)
    converted = fdbench.as_network_solution(cells[0], solution)
    rates = fdbench.Batch(cells).rates(converted.tau, converted.modes, [converted.w] * 3)
    for found, problem in zip(rates, cells, strict=True):
        verdict = fdbench.judge(problem, solution)
        assert found == pytest.approx([*verdict.ul_rates, *verdict.dl_rates], abs=1e-9)


@pytest.mark.parametrize("draws", [slice(1, 3), [3, 0, 3], np.arange(4) > 1])
def test_a_part_of_a_batch(draws):
    networks, *solutions = case()
    batch = fdbench.Batch(networks)
    expected = batch.rates(*solutions)[draws]
    assert len(batch[draws]) == len(expected)
    assert batch[draws].rates(*(each[draws] for each in solutions)) == pytest.approx(expected)


@libraries
def test_gradients_agree_with_differences_also_at_zero_power(differentiate):
    networks, tau, modes, w = case()
    w[0] = 0
    w[1, :, :, :, 1:3] = 0  # a stream and a link
    w[2, :, :, 2] = 0  # an antenna
    batch = fdbench.Batch(networks)
    rates, by_tau, by_w = differentiate(batch, tau, modes, w)
    assert rates == pytest.approx(judged(networks, tau, modes, w), abs=1e-12)
    assert (by_tau * tau).sum(axis=1) == pytest.approx(rates.sum(axis=1))
    assert not by_w[0].any()
    for step in 1e-6 * fading(np.random.default_rng(1), 3, *SHAPE):
        change = judged(networks, tau, modes, w + step) - judged(networks, tau, modes, w - step)
        predicted = (by_w.conj() * step).real.sum(axis=(1, 2, 3, 4))
        assert predicted == pytest.approx(change.sum(axis=1) / 2, rel=1e-6, abs=1e-13)


def strong_si_in_single_precision():
    ideal = {"err": 0, "tx_distortion_db": None, "rx_distortion_db": None, "digital_db": 0}
    networks, tau, modes, w = case(si_db=110.0, **ideal)
    w[..., [0, 1, 6]] = 0  # one beam of the station leaves a dimension free
    w = w.astype(np.complex64)
    return (fdbench.Batch(networks), tau, modes, w), judged(networks, tau, modes, w)


def test_single_precision_at_strong_si():
    (batch, *solutions), expected = strong_si_in_single_precision()
    rates = batch.rates(*solutions)
    assert rates.dtype == np.float32
    assert rates == pytest.approx(expected, abs=1e-6)


@libraries
def test_single_precision_has_the_gradients_of_double(differentiate):
    (batch, tau, modes, w), expected = strong_si_in_single_precision()
    rates, _, by_w = differentiate(batch, tau, modes, w)
    assert rates == pytest.approx(expected, abs=1e-6)
    in_double = with_torch(batch, tau, modes, w.astype(complex))[2]
    assert by_w == pytest.approx(in_double, abs=1e-4)


def test_jax_without_double_precision_is_refused():
    jax = pytest.importorskip("jax")
    networks, tau, modes, w = case()
    with pytest.raises(fdbench.InputError, match="jax_enable_x64"):
        fdbench.Batch(networks).rates(tau, modes, jax.numpy.asarray(w))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"w": np.zeros((1, *SHAPE[1:]))}, "w is 1 x 2 x 2 x 10 x 8, but must be 4 x 2 x"),
        ({"w": np.zeros(SHAPE[1:])}, "must be 4 x J x 2 x 10 x 8"),
        ({"w": "beams"}, "w is not an array of numbers"),
        ({"tau": np.ones(4)}, "tau is 4, but must be 4 x 2"),
        ({"modes": np.zeros((4, 7))}, "modes is 4 x 7, but must be 4 x 2 x 7"),
        ({"modes": np.full((2, 7), 0.5)}, "modes"),
        ({"modes": np.zeros((2, 7))}, "against the role of panel 6"),
    ],
)
def test_bad_solutions(change, message):
    networks, tau, modes, w = case()
    with pytest.raises(fdbench.InputError, match=message):
        fdbench.Batch(networks).rates(**{"tau": tau, "modes": modes, "w": w} | change)


@pytest.mark.parametrize(
    ("networks", "message"),
    [
        ([], "at least one network"),
        (small_network(), "a list of networks"),
        (["mimo"], "not str"),
        ([small_network(), small_network(subcarriers=3)], "differ in the shape of h"),
        ([small_network(), small_network(may_cancel=np.ones((4, 4)))], "differ in may_cancel"),
    ],
)
def test_bad_networks(networks, message):
    with pytest.raises(fdbench.InputError, match=message):
        fdbench.Batch(networks)


def test_a_system_that_changes_its_channels_is_refused():
    class Stronger(fdbench.Network):
        def effective(self, solution, phase):
            return self.replace(h=2 * self.h)

    with pytest.raises(fdbench.Unsupported, match=r"Stronger\.effective"):
        fdbench.Batch([small_network(cls=Stronger)])
