"""The scenarios `subband-coverage` and `mimo-hardware`."""

from dataclasses import replace

import numpy as np
import pytest

import fdbench
from fdbench_channels.subband_coverage import SubbandCoverage

UL, DL = 0, 1  # the links
UL_USER, DL_USER = 16, 17  # their antennas


def matched_beams(network):
    """Both links at full power, in their own part of the band or the frame."""
    w = np.zeros((1, 5, 18, 2), complex)
    w[0, 2, UL_USER, UL] = np.sqrt(5 * network.power_limits[1])
    beam = network.h[0, DL_USER, 8:16].conj()
    beam *= np.sqrt(network.power_limits[0] / 0.8) / np.linalg.norm(beam)
    w[0, [0, 1, 3, 4], 8:16, DL] = beam
    return fdbench.NetworkSolution([1.0], [network.roles], w)


def test_the_frame_has_the_rates_of_two_phases_at_peak_power():
    scenario = SubbandCoverage(duplex="tdd", edge_loss_db=90)
    frame = scenario.draw(0, 0)
    solution = matched_beams(frame)
    in_turns = fdbench.Network(
        **{name: getattr(frame, name) for name in ("antennas", "panels", "roles", "downlink")},
        h=frame.h[0] + frame.h[2],
        senders=frame.senders,
        receivers=frame.receivers,
        power_dbm=[26, 23, 0],
        noise_dbm=frame.noise_dbm,
        tx_distortion_db=[-45, -30, -30],
        rx_distortion_db=-60,
    )
    phases = fdbench.NetworkSolution([0.8, 0.2], [frame.roles] * 2, solution.w[0, [0, 2], None])
    verdict, expected = fdbench.judge(frame, solution), fdbench.judge(in_turns, phases)
    assert not verdict.violations
    assert not expected.violations
    assert verdict.ul_rates == pytest.approx(expected.ul_rates, rel=1e-5)
    assert verdict.dl_rates == pytest.approx(expected.dl_rates, rel=1e-5)
    assert frame.floors == pytest.approx([0, 0.99 * verdict.dl_rates[0]])


def test_no_direction_can_use_the_others_slots_or_pass_its_peak_power():
    frame = SubbandCoverage(duplex="tdd", rx_distortion_db=-300).draw(0, 0)
    solution = matched_beams(frame)
    shifted = fdbench.judge(frame, replace(solution, w=np.roll(solution.w, 1, axis=1)))
    assert shifted.ul_rates[0] == 0
    assert shifted.dl_rates == pytest.approx(0.75 * frame.floors[DL] / 0.99)
    solution = replace(solution, w=solution.w * np.sqrt([1.1, 0.9, 1, 1, 1])[:, None, None])
    (violation,) = fdbench.judge(frame, solution).violations
    assert "the power of node 0 in slot 0" in violation


@pytest.mark.parametrize("second_site_dbm", [None, 46])
def test_both_have_the_same_links_and_floors(second_site_dbm):
    subband, tdd = (
        SubbandCoverage(duplex=duplex, second_site_dbm=second_site_dbm, dl_users=2).draw(0, 0)
        for duplex in ("subband", "tdd")
    )
    assert np.array_equal(subband.floors, tdd.floors)
    assert subband.panels[:2].tolist() == tdd.panels[:2].tolist() == [8, 8]
    assert np.array_equal(subband.h[tdd.h != 0], tdd.h[tdd.h != 0])
    assert np.array_equal(subband.rate_weights, ~subband.downlink)
    stations = subband.senders[subband.downlink].any(axis=0)[subband.antenna_nodes]
    stations[:8] = False
    assert stations.sum() == (16 if second_site_dbm else 8)
    assert subband.h[:, :8, stations].all()
    assert not tdd.h[:, :8, stations].any()


def test_the_edge_user_has_its_path_loss_at_any_radius():
    scenario = SubbandCoverage(radius=300, antennas=32)
    gains = [np.abs(scenario.draw(0, draw).h[2, :32, 64]) ** 2 for draw in range(60)]
    assert 10 * np.log10(np.mean(gains)) == pytest.approx(-135, abs=0.3)


def test_a_stronger_second_site_has_weaker_paths_to_its_own_users_alone():
    equal, strong = (SubbandCoverage(second_site_dbm=dbm).draw(0, 0) for dbm in (26, 46))
    assert np.allclose(10 * strong.h[:, 26, 18:26], equal.h[:, 26, 18:26], atol=0)
    assert np.array_equal(strong.h[:, :18], equal.h[:, :18])


def test_the_subband_gains_the_7_db_of_its_power_density_unless_si_takes_them():
    def ul_sinr_db(**options):
        network = SubbandCoverage(**options).draw(0, 0)
        verdict = fdbench.judge(network, fdbench.solve("refined:effort=0", network))
        assert not verdict.violations
        return 10 * np.log10(2 ** (5 * verdict.ul_rates[0]) - 1)

    tdd = ul_sinr_db(duplex="tdd")
    assert ul_sinr_db(si_db=-130) - tdd == pytest.approx(10 * np.log10(5), abs=0.1)
    assert ul_sinr_db(si_db=-50) < tdd


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ul_subcarriers": 5}, "leaves the DL none"),
        ({"dl_users": 5, "second_site_dbm": 46}, "8 antennas cannot do for 10 DL users"),
        ({"subcarriers": 4000}, "too many limits"),
        ({"antennas": 4000}, "past the limit"),
        ({"dl_fraction": 99}, "dl_fraction"),
    ],
)
def test_bad_options_are_refused_before_a_draw(options, cause):
    with pytest.raises(fdbench.InputError, match=cause):
        SubbandCoverage(**options)


def test_mimo_hardware_is_one_cell_with_distortion():
    (network,) = fdbench.problems("mimo-hardware", draws=1)
    assert len(network.antennas) == 5
    assert (network.tx_distortion_db == -45).all()
    assert (network.rx_distortion_db == -60).all()
