"""Distortion, digital cancellation, the reverse path, weights and the order of SIC."""

import dataclasses

import numpy as np
import pytest

import fdbench
from support import HARDWARE, ROOT, TINY, cell, refused, rows_of

CELL, SOLUTION = (
    ROOT / "tests" / "hardware" / f"all_terms{part}.npz" for part in ("", ".solution")
)


def test_the_reference_rates(cli):
    (row,) = rows_of(cli("score", SOLUTION, "--channels", CELL, "--format", "json"))
    with np.load(SOLUTION) as known:
        assert row["ul_rates"] == pytest.approx(known["ul_rates"], abs=1e-6)
        assert row["dl_rates"] == pytest.approx(known["dl_rates"], abs=1e-6)


def gaussian(rng, variances, samples=400_000):
    variances = np.atleast_1d(variances)
    return (
        rng.normal(size=(len(variances), 2 * samples)).view(complex)
        * np.sqrt(variances / 2)[:, None]
    )


def power(signals):
    return np.mean(np.abs(signals) ** 2, axis=-1)


def rate_of(symbols, received):
    """By the least-squares estimate of the symbols, which knows nothing of the channels."""
    error = symbols - np.linalg.lstsq(received.T, symbols, rcond=None)[0] @ received
    return np.log2(power(symbols) / power(error))


@pytest.mark.parametrize("name", [*list(HARDWARE)[1:], "all"])
def test_the_formulas_against_a_simulation_of_the_signals(name):
    chosen = HARDWARE if name == "all" else {"si_db": -95.0, name: HARDWARE[name]}
    plain, rng = cell(5, 2, 2, rate_floor=0.0, si_db=chosen["si_db"]), np.random.default_rng(0)
    problem, mode, order = plain.replace(**chosen), (1, 0), [1, 0]
    beams = 0.5 * np.linalg.pinv(problem.h_dl[:2].conj().T)
    beams *= 0.6 / np.linalg.norm(beams)
    powers = np.array([0.1, 0.02])
    w = np.vstack([beams, np.zeros((3, 2))])
    solution = fdbench.Solution([1], [mode], [w], [powers], sic_order=[order])
    tx, rx, user_tx, user_rx = (
        10 ** (chosen.get(key, -np.inf) / 10) for key in list(HARDWARE)[2:6]
    )

    dl_symbols, ul_symbols = gaussian(rng, [1, 1]), gaussian(rng, powers)
    intended = beams @ dl_symbols
    bs_sends = intended + gaussian(rng, tx * power(intended))
    users_send = ul_symbols + gaussian(rng, user_tx * power(ul_symbols))
    si = 10 ** (problem.si_db / 20) * (
        problem.g_si.T if "g_si_reverse" in chosen else problem.g_si.conj().T
    )
    at_bs = problem.h_ul[2:] @ users_send + si @ bs_sends + gaussian(rng, [problem.noise_ul] * 3)
    at_bs += gaussian(rng, rx * power(at_bs))
    at_bs -= (1 - 10 ** (-problem.digital_db / 20)) * si @ intended
    at_users = problem.h_dl[:2].conj().T @ bs_sends + problem.g_cci.T @ users_send
    at_users += gaussian(rng, [problem.noise_dl] * 2)
    at_users += gaussian(rng, user_rx * power(at_users))

    rates = np.zeros(4)
    for user in order:
        rates[user] = rate_of(ul_symbols[user], at_bs)
        at_bs -= np.outer(problem.h_ul[2:, user], ul_symbols[user])
    rates[2:] = [rate_of(dl_symbols[user], at_users[[user]]) for user in range(2)]
    judged, without = (fdbench.judge(each, solution) for each in (problem, plain))
    assert [*judged.ul_rates, *judged.dl_rates] == pytest.approx(rates, abs=0.012)
    assert [*without.ul_rates, *without.dl_rates] != pytest.approx(rates, abs=0.05)


def test_the_order_of_sic_moves_rates_and_keeps_their_sum():
    problem = cell(rate_floor=0.0)
    plain = fdbench.Solution([1], [[0, 0]], np.zeros((1, 4, 2)), [problem.ul_power_limits])
    first, second = (
        fdbench.judge(problem, dataclasses.replace(plain, sic_order=order))
        for order in (None, [1, 0])
    )
    assert second.sum_rate == pytest.approx(first.sum_rate)
    assert second.ul_rates[0] > first.ul_rates[0]
    assert (
        "once" in fdbench.judge(problem, dataclasses.replace(plain, sic_order=[1, 2])).violations[0]
    )


def test_a_rows_value_is_weighted_and_its_sum_rate_is_not(cli):
    command = (
        "compare",
        "--schemes",
        "hd",
        *TINY,
        "--draws",
        1,
        "--set",
        "rate_weights=[1 0 2 3]",
        "--debug",
    )
    (row,) = rows_of(cli(*command, "--format", "json"))
    rates = row["ul_rates"] + row["dl_rates"]
    assert (row["value"], row["sum_rate"]) == pytest.approx(
        (np.dot(rates, [1, 0, 2, 3]), sum(rates))
    )
    assert "mean weighted sum rate" in cli(*command).out
    assert refused(cli(*command, "--set", "rate_weights=0"), "a value over 0")
    assert refused(cli(*command, "--set", "tx_distortion_db=40"), "from -1000 to 0")


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_files_carry_the_new_fields_only_where_they_are_used(cli, tmp_path, suffix):
    path, settings = tmp_path / f"cell.{suffix}", {"rate_weights": [1, 2, 3, 4, 5, 6]}
    cli("export", "--scenario", "hardware", "--set", "rate_weights=1:6", "--out", path)
    drawn = fdbench.problems("hardware", set=settings)
    for written, read in zip(drawn, fdbench.problems(channels=path), strict=True):
        assert all(np.array_equal(value, vars(read)[name]) for name, value in vars(written).items())
    cli("export", "--out", plain := tmp_path / "plain.npz")
    with np.load(plain) as file:
        assert len(file) == 18
    assert fdbench.problems("hardware", channels=plain)[0].g_si_reverse is None
