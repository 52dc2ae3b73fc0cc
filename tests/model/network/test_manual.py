"""The examples of docs/networks.md, and the order of nodes and links in docs/scenarios.md."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import fdbench
from support import ROOT, blocks_of

FAR_SNR, NEAR_SNR = 20.0, 2000.0
SIZES = {"antennas": 4, "ul_users": 2, "dl_users": 3}
SCENARIOS = {
    "mimo": {"cells": 2, "fd_users": 2, "user_antennas": 1},
    "cell-free": {"access_points": 2},
    "subband": {},
    "isac": {"sensing_snr_db": -100},
    "default": {"rate_floor": 0},
}


@pytest.fixture(scope="module")
def page():
    """The names that the page's code defines."""
    names = {"__name__": "examples"}
    for code in blocks_of("docs/networks.md", "python"):
        exec(code, names)
    return SimpleNamespace(**names)


def drawn(scenario):
    return fdbench.problems(scenario, set=SIZES | SCENARIOS[scenario], draws=1)[0]


def test_noma_and_its_secrecy_rate(page):
    # The channels are parallel, so superposition coding is optimal, with the far user at its floor.
    near_share = ((1 + FAR_SNR) / 4 - 1) / FAR_SNR
    near_rate = np.log2(1 + near_share * NEAR_SNR)
    assert page.verdict.dl_rates == pytest.approx([2, near_rate], abs=5e-3)
    secrecy = near_rate - np.log2(1 + near_share * FAR_SNR)
    assert page.results.rows[0]["value"] == pytest.approx(secrecy, abs=5e-3)


def test_the_cramer_rao_bound_is_that_of_the_fisher_matrix(page):
    beams = np.array([[0.3 + 0.1j, -0.2j], [0.1, 0.4 - 0.3j]])
    solution = replace(page.in_turns, tau=[1.0], modes=[[1, 0, 0]])
    solution = replace(solution, w=np.vstack([beams, np.zeros((2, 2))])[None, None])

    def echo(angle, real, imaginary):
        steering = np.exp(1j * np.pi * np.arange(4) * np.sin(angle))
        return ((real + 1j * imaginary) * np.outer(steering, steering[:2]) @ beams).ravel()

    truth = np.array([0.0, 10.0, 0.0])
    slopes = (
        np.array([echo(*truth + step) - echo(*truth - step) for step in 1e-6 * np.eye(3)]) / 2e-6
    )
    fisher = 2 * (slopes.conj() @ slopes.T).real
    bound = page.AngleBound().value(page.network, solution, fdbench.judge(page.network, solution))
    assert bound == pytest.approx(np.linalg.inv(fisher)[0, 0], rel=1e-6)


def test_the_constraint(page):
    (violation,) = fdbench.judge(page.quiet, page.in_turns).violations
    assert f"far user is broken: its margin is {0.1 - np.log2(1 + FAR_SNR) / 2:.6g}" in violation


def test_the_power_rule(page):
    assert not fdbench.judge(page.limited, page.solution).valid
    assert fdbench.judge(page.limited, fdbench.solve("refined", page.limited)).valid


def test_the_scheme_gives_each_link_its_capacity_for_half_the_time(page):
    verdict = fdbench.judge(page.network, page.in_turns)
    assert verdict.valid
    assert verdict.dl_rates == pytest.approx(np.log2([1 + FAR_SNR, 1 + NEAR_SNR]) / 2)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_scheme_serves_every_link_of_each_scenario(page, scenario):
    problem = drawn(scenario)
    verdict = fdbench.judge(problem, fdbench.solve(page.TakeTurns, problem))
    assert verdict.violations == ()
    assert verdict.min_rate > 0


def test_the_surface(page):
    # The beam is (1, -j) / √2, and the surface adds 64e-8 to each entry of a user's channel.
    amplitudes = (2 * np.array([1e-6, 1e-5]) + 64e-8 * (1 - 1j)) / np.sqrt(2)
    verdict = fdbench.judge(page.reflected, page.steered)
    assert verdict.valid
    assert verdict.dl_rates == pytest.approx(np.log2(1 + abs(amplitudes) ** 2 / 1e-13) / 2)
    without = fdbench.judge(page.reflected, page.in_turns)
    assert without.dl_rates == pytest.approx(fdbench.judge(page.network, page.in_turns).dl_rates)


@pytest.mark.parametrize("theta", [np.ones(3), np.full(64, 2.0)])
def test_the_surface_refuses_other_coefficients(page, theta):
    verdict = fdbench.judge(page.reflected, replace(page.steered, extras={"theta": theta}))
    assert "theta must be 64 numbers of modulus 1" in verdict.violations


def stated_order(row_name):
    """The kinds of nodes and of links in one row of the manual's table."""
    section = (ROOT / "docs/scenarios.md").read_text("utf-8").split("order of nodes and links")[1]
    (row,) = [line for line in section.splitlines() if line.startswith(f"| {row_name} |")]
    return [column.strip().split(": ")[-1].split(", ") for column in row.split("|")[2:4]]


def node_roles(network):
    panel_nodes = network.antenna_nodes[np.cumsum(network.panels) - 1]
    return [tuple(network.roles[panel_nodes == node]) for node in range(len(network.antennas))]


def runs(kinds):
    return [kind for kind, _ in itertools.groupby(kinds)]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_order_of_nodes_and_links(scenario):
    is_cell = scenario == "default"
    network = drawn(scenario).as_network() if is_cell else drawn(scenario)
    roles = node_roles(network)
    assert (1, 0) not in roles

    is_station = network.antennas == SIZES["antennas"]
    station = "access points" if scenario == "cell-free" else "station"
    users = {(1,): "UL users", (0,): "DL users", (0, 1): "FD users"}
    nodes = [station if is_station[node] else users[each] for node, each in enumerate(roles)]

    links = []
    users_by_kind = {}
    for link, ends in enumerate(network.senders | network.receivers):
        if not network.has_data[link]:
            links.append("radar signal")
            continue
        (user,) = np.flatnonzero(ends & ~is_station)
        assert ends[np.flatnonzero(is_station[:user])[-1]]  # users follow their own station
        direction = "UL" if network.senders[link, user] else "DL"
        assert network.downlink[link] == (direction == "DL")
        links.append(f"{direction} of FD users" if nodes[user] == "FD users" else nodes[user])
        users_by_kind.setdefault(links[-1], []).append(user)
    assert all(numbers == sorted(numbers) for numbers in users_by_kind.values())

    stated_nodes, stated_links = stated_order(
        "a cell's `as_network()`" if is_cell else f"`{scenario}`"
    )
    cells = SCENARIOS[scenario].get("cells", 1)
    assert runs(nodes) == stated_nodes * cells
    assert runs(links) == stated_links * cells
