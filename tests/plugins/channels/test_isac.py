"""The two sensing rules of `isac`."""

import numpy as np
import pytest

import fdbench
from fdbench_channels.isac import EchoSinr, Isac
from fdbench_schemes.hd import HalfDuplex
from fdbench_schemes.refined import Refined

SMALL = {"antennas": 8, "ul_users": 1, "dl_users": 1}


def probing(network):
    """The radar signal goes to broadside, and the first UL user sends too."""
    precoders = np.zeros((1, 1, 18, 7), complex)
    precoders[0, 0, 6:12, -1] = np.sqrt(network.power_limits[0] / 6)
    precoders[0, 0, 12, 0] = np.sqrt(network.power_limits[1])
    return fdbench.NetworkSolution([1.0], [network.roles], precoders)


def sinr_db(network, solution):
    """Behind the best receive beam, against the other echoes, the SI, the UL and the noise."""
    precoders = np.asarray(solution.w)[0, 0]
    echo, *others = (path[:6] @ precoders for path in (*network.clutter, *network.h))
    covariance = network.noise[0] * np.eye(6) + sum(each @ each.conj().T for each in others)
    return 10 * np.log10(np.trace(echo.conj().T @ np.linalg.solve(covariance, echo)).real)


@pytest.mark.parametrize("margin_db", [-0.001, 0.001])
def test_the_floor_is_on_the_sinr_with_nothing_removed(margin_db):
    drawn = Isac().draw(0, 0)
    solution = probing(drawn)
    floor_db = sinr_db(drawn, solution) + margin_db
    network = Isac(radar_sinr_db=floor_db).draw(0, 0)
    violations = fdbench.judge(network, solution).violations
    assert ["the radar SINR" in each for each in violations] == ([True] if margin_db > 0 else [])


def test_it_takes_the_place_of_the_snr_on_the_same_draws(caplog):
    network = Isac(radar_sinr_db=0).draw(1, 2)
    assert not list(network.power_rules())
    assert np.array_equal(network.h, Isac().draw(1, 2).h)
    assert np.array_equal(network.clutter, Isac().draw(1, 2).clutter)
    assert not caplog.text
    Isac(radar_sinr_db=0, sensing_snr_db=18)
    assert "sensing_snr_db does not apply" in caplog.text


@pytest.mark.parametrize("scheme", [Refined(effort=0), HalfDuplex()], ids=["refined", "hd"])
def test_the_optimiser_meets_the_floor_and_no_more(scheme):
    network = Isac(radar_sinr_db=3, **SMALL).draw(0, 0).replace(rate_weights=[1, 0.1, 0])
    solution = scheme.solve(network)
    verdict = fdbench.judge(network, solution)
    assert not verdict.violations
    assert EchoSinr().measure(network, solution, verdict) == pytest.approx(3, abs=0.01)


def test_the_table_has_the_real_sinr_under_the_rule_on_the_snr():
    class Probe(fdbench.Scheme):
        name = "probe"
        problem_types = (fdbench.Network,)

        def solve(self, problem):
            return probing(problem)

    (row,) = fdbench.compare([Probe], scenario="isac", draws=1).rows
    network = Isac().draw(0, 0)
    assert row["metrics"]["radar-sinr"] == pytest.approx(sinr_db(network, probing(network)))


def test_a_file_keeps_the_floor_and_a_key_overrides_it(tmp_path):
    path = tmp_path / "draws.npz"
    fdbench.save_problems(path, fdbench.problems("isac", set={"radar_sinr_db": 3}, draws=1))
    (network,) = fdbench.problems("isac", channels=path, set={"radar_sinr_db": 7})
    assert network.radar_sinr_db == 7
