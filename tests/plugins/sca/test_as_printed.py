"""The paper's formulas, evaluated exactly as printed and in watts, against the scaled programs.

The SNRs are moderate, so that the printed forms can be held in doubles.
"""

import itertools
import pkgutil
import re

import numpy as np
import pytest

import fdbench
from fdbench_sca import EIGHT_MODES, Cell, Design, PaperStep, make_solver, start_point
from fdbench_schemes import HalfDuplex
from support import ROOT, cell


class Printed:
    """One phase of a solution, in the paper's notation."""

    def __init__(self, problem, solution, j):
        self.problem, self.w, self.p = problem, solution.w[j], np.sqrt(solution.p_ul[j])
        transmit = np.diag(problem.transmitting(solution.modes[j]) * 1.0)
        self.receive = np.eye(problem.antennas) - transmit
        zeros = [np.zeros((half, half)) for half in problem.halves]
        g_bar = np.block([[zeros[0], problem.g_si], [problem.g_si.conj().T, zeros[1]]])
        self.g = self.receive @ (transmit @ g_bar).conj().T * 10 ** (problem.si_db / 20)
        self.h_ul, self.h_dl = self.receive @ problem.h_ul, transmit @ problem.h_dl

    def big_psi(self, user):
        """Under (4), and with errors under (37). Users count from 0 here."""
        later = (self.h_ul * self.p)[:, user + 1 :]
        si, errors = self.g @ self.w, self.p**2 @ self.problem.err_ul
        noise = self.problem.noise_ul * np.eye(len(si))
        return later @ later.conj().T + si @ si.conj().T + errors * self.receive + noise

    def small_psi(self, user):
        """Under (5), and with errors under (39)."""
        problem = self.problem
        received = np.abs(self.h_dl[:, user].conj() @ self.w) ** 2
        cci = self.p**2 @ (np.abs(problem.g_cci[:, user]) ** 2 + problem.err_cci[:, user])
        errors = problem.err_dl[user] * np.linalg.norm(self.w) ** 2
        return np.delete(received, user).sum() + errors + cci + problem.noise_dl


def ul_bound(old, new, user, mu_old, mu):
    """(21) and (43)."""
    h, inverse = old.h_ul[:, user], np.linalg.inv(old.big_psi(user))
    z = old.p[user] ** 2 * (h.conj() @ inverse @ h).real
    varpi, zeta = np.log(1 + z) / mu_old**2, (2 * np.log(1 + z) - z) / mu_old
    total = new.p[user] ** 2 * np.outer(h, h.conj()) + new.big_psi(user)
    varphi = np.trace(total @ (inverse - np.linalg.inv(old.big_psi(user - 1)))).real
    return -varpi * mu + zeta - varphi / mu_old + 2 * z / (mu_old * old.p[user]) * new.p[user]


def dl_bound(old, new, user, mu_old, mu):
    """(26) and (44), at the least ϑ that (24) and (25) allow."""
    before, after = (each.h_dl[:, user].conj() @ each.w[:, user] for each in (old, new))
    before, after = abs(before), (after * abs(before) / before).real  # the beam, rotated
    gamma_s = 2 * before * after - before**2
    assert gamma_s > 0
    vartheta_old, vartheta = old.small_psi(user) / before**2, new.small_psi(user) / gamma_s
    rate = np.log(1 + 1 / vartheta_old)
    nu = 2 / mu_old * rate + 1 / ((vartheta_old + 1) * mu_old)
    xi = -1 / (vartheta_old * (vartheta_old + 1) * mu_old)
    return nu + xi * vartheta - rate / mu_old**2 * mu


def solved_step(modes, seed, **fields):
    noise = {"noise_ul_dbm": -65.0, "noise_dl_dbm": -65.0}
    problem = cell(6, 2, 3, seed, si_db=-90.0, rate_floor=0.0, **noise, **fields)
    point = start_point(Cell(problem, robust=True), Design(modes))
    rng = np.random.default_rng(seed)
    beams = [w * (1 + 0.3 * rng.normal(size=w.shape)) for w in point.beams]
    point = point.moved(np.array([0.3, 0.7]), beams, 0.8 * point.amplitudes)
    step = PaperStep(point, point.cell.goal)
    x = make_solver("clarabel").solve(step.program).x
    mus = step.program.variables["mu ratios"].at(x) / point.times
    return problem, point, step, x, mus


@pytest.mark.parametrize("errors", [{}, {"err_ul": 3e-10, "err_dl": 2e-10, "err_cci": 1e-10}])
@pytest.mark.parametrize("seed", range(8))
def test_the_rate_bounds_are_the_printed_ones(seed, errors):
    problem, point, step, x, mus = solved_step(EIGHT_MODES[seed], seed, **errors)
    before, after = point.solution(), step.point_at(x).solution()
    assert 1 < point.sinrs.max() < 1e4
    assert np.abs(after.w - before.w).max() > 1e-3
    printed = np.zeros(5)
    for j, (ul, dl) in enumerate(point.links):
        old, new = Printed(problem, before, j), Printed(problem, after, j)
        for user in ul.users:
            printed[user] += ul_bound(old, new, user, 1 / point.times[j], mus[j])
        for user in dl.users:
            printed[2 + user] += dl_bound(old, new, user, 1 / point.times[j], mus[j])
    assert step.bounds.at(x) == pytest.approx(printed, abs=2e-5)
    assert (1 / mus).sum() == pytest.approx(1, abs=1e-6)  # (20)
    assert after.tau == pytest.approx([1 - 1 / mus[1], 1 / mus[1]])  # (17) and (18)


@pytest.mark.parametrize("seed", range(8))
def test_the_average_power_limits_are_the_printed_ones(seed):
    """(28) and (29) with χ = β = 0 hold at a step's answer, and one of them is active."""
    problem, point, step, x, (_, mu) = solved_step(EIGHT_MODES[seed], seed, peak_db=10.0)
    beams, amplitudes = zip(*(phase.at(x) for phase in step.phases), strict=True)
    transmitters = [(point.beams[0], *beams)] + [
        (point.amplitudes[0, user], amplitudes[0][user], amplitudes[1][user]) for user in range(2)
    ]
    mu_old, slacks = 1 / point.times[1], []
    for old, first, second in transmitters:  # each relative to its own limit
        f_old = np.linalg.norm(old) ** 2 / mu_old
        f_hat = 2 * np.vdot(old, first).real / mu_old - f_old / mu_old * mu
        slacks.append(1 + f_hat - np.linalg.norm(first) ** 2 - np.linalg.norm(second) ** 2 / mu)
    assert min(slacks) == pytest.approx(0, abs=1e-5)
    assert fdbench.judge(problem, step.point_at(x).solution()).valid


def test_the_modes_are_those_of_proposition_1():
    pairs = itertools.product(itertools.product((0, 1), repeat=2), repeat=2)
    printed = [(a, b) for a, b in pairs if a < b or (a == b and a not in ((0, 0), (1, 1)))]
    assert sorted(EIGHT_MODES) == printed


def printed_average_powers(modes, tau, bs_powers, ul_powers):
    """The left sides of (14a) and (15a), with χ and β."""
    chi, beta = (np.array([mode == (half, half) for mode in modes]) for half in (0, 1))
    return (tau + (chi * tau)[::-1]) @ bs_powers, (tau + (beta * tau)[::-1]) @ ul_powers


@pytest.mark.parametrize("modes", EIGHT_MODES)
def test_chi_and_beta_change_nothing_at_the_papers_own_peak_limit(modes):
    """Every phase at its peak is the worst case."""
    sends, receives = np.any(modes, axis=1) * 1.0, 1.0 - np.all(modes, axis=1)
    for first in np.linspace(0.01, 0.99, 9):
        averages = printed_average_powers(modes, np.array([first, 1 - first]), sends, receives)
        assert max(averages) <= 1 + 1e-12


def test_chi_and_beta_forbid_plain_half_duplex_at_a_higher_peak():
    problem = cell(4, 1, 1, peak_db=10.0)
    found = HalfDuplex().solve(problem)
    bs_powers = np.linalg.norm(found.w, axis=(1, 2)) ** 2 / problem.bs_power_limit
    ul_powers = (found.p_ul / problem.ul_power_limits)[:, 0]
    assert fdbench.judge(problem, found).valid
    averages = printed_average_powers(((0, 0), (1, 1)), found.tau, bs_powers, ul_powers)
    assert averages == pytest.approx((2, 2), rel=1e-4)


def test_the_docs_name_functions_that_exist():
    table = (ROOT / "docs" / "engine.md").read_text("utf-8").split("## ")[-1]
    names = re.findall(r"`(\w+(?:\.\w+)+)`", table)
    assert len(names) > 15
    assert all(pkgutil.resolve_name(f"fdbench_sca.{name}") for name in names)
