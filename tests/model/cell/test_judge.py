import dataclasses

import mpmath
import numpy as np
import pytest

import fdbench
from support import CASES, case, cell


def random_solution(problem, receiver="mmse-sic", modes=((0, 1), (1, 0))):
    rng, shape = np.random.default_rng(1), (len(modes), problem.antennas, problem.dl_users)
    w = (rng.normal(size=shape) + 1j * rng.normal(size=shape)) * problem.transmitting(modes)[
        ..., None
    ]
    w *= np.sqrt(problem.bs_power_limit) / np.linalg.norm(w, axis=(1, 2), keepdims=True)
    p_ul = rng.uniform(0.2, 1, (len(modes), problem.ul_users)) * problem.ul_power_limits
    return fdbench.Solution(np.array([0.3, 0.7]), np.array(modes), w, p_ul, receiver)


@pytest.mark.parametrize("path", sorted(CASES.glob("*.solution.npz")), ids=lambda path: path.name)
def test_reference_rates(path):
    stored = np.load(path)
    solution = fdbench.Solution(*(stored[name] for name in ("tau", "modes", "w", "p_ul")))
    verdict = fdbench.judge(case(*path.name.split(".")[:2]), solution)
    assert verdict.valid
    assert verdict.ul_rates == pytest.approx(stored["ul_rates"], abs=1e-6)
    assert verdict.dl_rates == pytest.approx(stored["dl_rates"], abs=1e-6)


def exact_rates(problem, solution):
    """The textbook formulas, covariances and all, in 50 digits."""

    def exact(array):
        return mpmath.matrix(np.asarray(array).tolist())

    ul_rates, dl_rates = [0] * problem.ul_users, [0] * problem.dl_users
    first = problem.halves[0]
    for tau, mode, w, p in zip(
        solution.tau, solution.modes, solution.w, solution.p_ul, strict=True
    ):
        rx, tx = (slice(first), slice(first, None))[:: 1 if mode[1] else -1]
        h, g_si = exact(problem.h_ul[rx]), exact(problem.g_si)
        si = (
            (g_si if mode[1] else g_si.H)
            * exact(w[tx])
            * mpmath.mpf(10) ** (mpmath.mpf(problem.si_db) / 20)
        )
        noise = si * si.H + mpmath.eye(h.rows) * (problem.noise_ul + p @ problem.err_ul)
        for user in range(problem.ul_users):
            own, others = h[:, user], [i for i in range(problem.ul_users) if i != user]
            if solution.receiver == "zf":
                rest = exact(problem.h_ul[rx][:, others])
                u = own - rest * (rest.H * rest) ** -1 * rest.H * own
                sinr = abs((u.H * own)[0]) ** 2 / (u.H * noise * u)[0].real
            else:
                heard = [i for i in others if i > user or solution.receiver == "mmse"]
                covariance = sum((h[:, i] * h[:, i].H * p[i] for i in heard), noise)
                sinr = (own.H * covariance**-1 * own)[0].real
            ul_rates[user] += tau * mpmath.log(1 + p[user] * sinr, 2)
        received = exact(problem.h_dl).H * exact(w)
        for user in range(problem.dl_users):
            powers = [abs(amplitude) ** 2 for amplitude in received[user, :]]
            rest = problem.noise_dl + problem.err_dl[user] * np.linalg.norm(w) ** 2
            rest += p @ (abs(problem.g_cci[:, user]) ** 2 + problem.err_cci[:, user])
            dl_rates[user] += tau * mpmath.log(
                1 + powers[user] / (sum(powers) - powers[user] + rest), 2
            )
    return [float(rate) for rate in ul_rates + dl_rates]


@pytest.mark.parametrize("receiver", ["mmse-sic", "mmse", "zf"])
@pytest.mark.parametrize(("dl_users", "delta"), [(2, 0.0), (6, 0.0), (2, 3.0)])
def test_agrees_with_50_digits_under_the_strongest_si(receiver, dl_users, delta):
    problem = cell(9, 3, dl_users, delta=delta, si_db=-10.0)
    solution = random_solution(problem, receiver)
    verdict = fdbench.judge(problem, solution)
    with mpmath.workdps(50):
        expected = exact_rates(problem, solution)
    assert [*verdict.ul_rates, *verdict.dl_rates] == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: {"tau": s.tau * 1.1}, "add up to 1.1, over 1 by 0.1"),
        (lambda s: {"tau": [1.2, -0.2]}, "tau has a negative value, -0.2"),
        (lambda s: {"tau": []}, "tau is 0"),
        (lambda s: {"w": s.w * np.sqrt(1.02)}, "peak power of the base station is 0.406069 W, 2%"),
        (lambda s: {"p_ul": s.p_ul * [1, 9]}, "average power of UL user 1"),
        (lambda s: {"p_ul": -s.p_ul}, "p_ul has a negative value"),
        (lambda s: {"p_ul": s.p_ul * 1j}, "p_ul must be real"),
        (lambda s: {"w": s.w[::-1]}, "0.398 W on a receiving half"),
        (lambda s: {"w": s.w[:, :, :1]}, "w is 2 x 4 x 1, but must be 2 x 4 x 2"),
        (lambda s: {"w": s.w * np.nan}, "w has values that are not finite"),
        (lambda s: {"w": s.w * 1e200}, "not finite"),
        (lambda s: {"w": "beams"}, "w is not an array of numbers"),
        (lambda s: {"modes": s.modes * 0.5}, "modes must be 0"),
        (lambda s: {"receiver": "mmse_sic"}, "did you mean 'mmse-sic'"),
    ],
)
def test_says_which_rule_is_broken_and_by_how_much(change, words):
    problem = cell(rate_floor=0.0)
    solution = random_solution(problem)
    assert fdbench.judge(problem, solution).valid
    verdict = fdbench.judge(problem, dataclasses.replace(solution, **change(solution)))
    assert words in "; ".join(verdict.violations)


@pytest.mark.parametrize(("excess", "valid"), [(0.9e-6, True), (1.1e-6, False)])
def test_power_tolerance(excess, valid):
    problem = cell(rate_floor=0.0)
    solution = random_solution(problem)
    louder = dataclasses.replace(solution, w=solution.w * np.sqrt(1 + excess))
    assert fdbench.judge(problem, louder).valid is valid


def test_peak_power_may_pass_the_average_limit():
    problem = cell(rate_floor=0.0, peak_db=6.0)
    solution = random_solution(problem)
    burst = dataclasses.replace(solution, w=solution.w * np.sqrt([3, 0.1])[:, None, None])
    assert fdbench.judge(problem, burst).valid
    assert not fdbench.judge(problem.replace(peak_db=3.0), burst).valid


def test_floors_are_per_user_and_bind_only_the_sum_rate():
    problem = cell(rate_floor=0.0, eta=2.0)
    solution = random_solution(problem)
    verdict = fdbench.judge(problem, solution)
    rates = np.concatenate([verdict.ul_rates, verdict.dl_rates])
    assert verdict.min_rate == min(*verdict.ul_rates, *verdict.dl_rates / 2)
    assert fdbench.judge(problem.replace(rate_floor=rates + 0.9e-4), solution).valid
    strict = problem.replace(rate_floor=rates + np.array([0, 0, 0, 0.5]))
    assert "DL user 1 is 0.5 bit/s/Hz under" in fdbench.judge(strict, solution).violations[0]
    assert fdbench.judge(strict.replace(objective="max-min"), solution).valid


def test_zf_receiver_needs_enough_antennas():
    problem = cell(4, 3, 1, rate_floor=0.0)
    verdict = fdbench.judge(problem, random_solution(problem, "zf"))
    assert "cannot separate 3 UL users with 2" in verdict.violations[0]
