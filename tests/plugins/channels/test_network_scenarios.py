"""The scenarios that draw networks."""

import tomllib

import numpy as np
import pytest

import fdbench
from fdbench.files.studies import find_study
from fdbench_channels.cell_free import CellFree
from fdbench_channels.isac import Isac
from fdbench_channels.mimo import Mimo
from fdbench_channels.propagation import multipath, rayleigh, self_interference
from fdbench_channels.subband import Subband
from fdbench_schemes.wmmse import Wmmse

SCENARIOS = [Mimo, CellFree, Subband, Isac]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_draw_depends_on_its_seed_and_number_and_not_on_powers(scenario):
    first = scenario().draw(1, 2)
    assert np.array_equal(first.h, scenario(p_bs_dbm=0, p_ul_dbm=0).draw(1, 2).h)
    assert not np.array_equal(first.h, scenario().draw(1, 3).h)
    assert not np.array_equal(first.h, scenario().draw(2, 2).h)
    assert np.array_equal(first.h, fdbench.problems(scenario.name, seed=1, draws=3)[2].h)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_each_has_a_shipped_study(scenario):
    study = tomllib.loads(find_study(scenario.name).read_text(encoding="utf-8"))
    assert study["scenario"].startswith(scenario.name)
    for key, values in study["sweep"].items():
        for value in values:
            settings = {**study.get("set", {}), key: value}
            (network,) = fdbench.problems(study["scenario"], set=settings, draws=1)
            assert isinstance(network, fdbench.Network)


@pytest.mark.parametrize("scenario", [Mimo, Subband, Isac])
def test_si_db_scales_the_stations_own_channel_alone(scenario):
    weak = scenario(si_db=-90).draw(0, 0)
    strong = scenario(si_db=-70).draw(0, 0)
    is_own = weak.antenna_nodes == weak.antenna_nodes[:, None]
    assert np.array_equal(weak.h[:, ~is_own], strong.h[:, ~is_own])
    assert np.allclose(10 * weak.h[:, is_own], strong.h[:, is_own], atol=0)


def test_fading_and_si_have_their_mean_power():
    rng = np.random.default_rng(0)
    fading = multipath(rayleigh(rng, 2, 3600)[None], subcarriers=4)[0]
    assert np.mean(np.abs(fading) ** 2, axis=1) == pytest.approx(1, rel=0.06)
    assert abs(np.mean(fading[0] * fading[2].conj())) < 0.06
    coupling = self_interference(rng, 80, -30, 1)[np.triu_indices(80, 1)]
    assert np.mean(np.abs(coupling) ** 2) == pytest.approx(1e-3, rel=0.06)


def test_panels_split_the_same_array():
    halves = Mimo(cells=1, antennas=5).draw(0, 0)
    singles = Mimo(cells=1, antennas=5, panels=5).draw(0, 0)
    assert halves.panels[halves.roles == 2].tolist() == [3, 2]
    assert singles.panels[singles.roles == 2].tolist() == [1] * 5
    assert np.array_equal(halves.h, singles.h)


def test_a_full_duplex_user_has_two_links_and_its_own_si():
    network = Mimo(cells=1, ul_users=0, dl_users=0, fd_users=1, streams=1).draw(0, 0)
    assert network.antennas.tolist() == [8, 4]
    assert network.downlink.tolist() == [False, True]
    assert network.h[0, 8:10, 10:].all()
    assert fdbench.judge(network, Wmmse().solve(network)).min_rate > 1


def test_cells_interfere_but_do_not_cooperate():
    network = Mimo(cells=2).draw(0, 0)
    assert network.h[0, :16, 16:].all()
    assert not network.may_cancel[:4, 4:].any()
    assert (network.senders.sum(axis=1) == 1).all()


def test_access_points_cooperate_and_cancel_only_each_other():
    network = CellFree(access_points=3, ul_users=1, dl_users=1, digital_db=30).draw(0, 0)
    assert network.roles.tolist() == [2, 2, 2, 1, 0]
    assert network.receivers[0].tolist() == network.senders[1].tolist() == [1, 1, 1, 0, 0]
    assert (network.digital_db[:3, :3] == 30).all()
    assert network.digital_db.sum() == 9 * 30


def test_the_kinds_of_duplex_differ_in_the_band_plan_and_the_panels_alone():
    subband, in_band, tdd = (
        Subband(duplex=duplex, subcarriers=5).draw(0, 0) for duplex in ("subband", "in-band", "tdd")
    )
    assert np.array_equal(in_band.h, tdd.h)
    assert tdd.panels[0] == 8
    assert np.array_equal(subband.h[subband.h != 0], in_band.h[subband.h != 0])
    assert subband.h[:, :4, 8:10].any(axis=(1, 2)).tolist() == [0, 0, 1, 0, 0]
    assert subband.h[:, 10:, 4:8].any(axis=(1, 2)).tolist() == [1, 1, 0, 1, 1]


def test_si_reaches_the_ul_subband_only_as_leakage():
    def ul_rate(solution, **options):
        network = Subband(ul_distortion_db=-300, rx_distortion_db=-300, **options).draw(0, 0)
        return fdbench.judge(network, solution).ul_rates.sum()

    solution = Wmmse().solve(Subband().draw(0, 0))
    assert np.abs(solution.w[0, 1, :8]).max() < 1e-12
    assert ul_rate(solution, si_db=-50) < ul_rate(solution, si_db=-110) - 1
    assert ul_rate(solution, si_db=-50, bs_distortion_db=-300) == pytest.approx(
        ul_rate(solution, si_db=-110, bs_distortion_db=-300)
    )


@pytest.mark.parametrize("margin_db", [-0.01, 0.01])
def test_a_beam_at_the_target_has_the_sensing_snr_of_the_link_budget(margin_db):
    snr_db = 26 - 120 + 99 + 10 * np.log10(6 * 6)
    network = Isac(target_degrees=30, sensing_snr_db=snr_db + margin_db).draw(0, 0)
    precoders = np.zeros((1, 1, 18, 7), complex)
    precoders[0, 0, 6:12, -1] = (-1j) ** np.arange(6) * np.sqrt(network.power_limits[0] / 6)
    solution = fdbench.NetworkSolution([1.0], [network.roles], precoders)
    violations = fdbench.judge(network, solution).violations
    assert ["the sensing SNR" in each for each in violations] == ([True] if margin_db > 0 else [])


def test_the_station_knows_the_radar_signal_and_users_may():
    assert Isac().draw(0, 0).may_cancel[:6, 6].tolist() == [1, 1, 1, 0, 0, 0]
    assert Isac(radar_known=True).draw(0, 0).may_cancel[:6, 6].all()


@pytest.mark.parametrize(
    ("scenario", "options", "cause"),
    [
        (Mimo, {"panels": 9}, "8 antennas cannot be split into 9 panels"),
        (Mimo, {"cells": 4000}, "past the limit"),
        (Mimo, {"min_distance": 200}, "is past radius"),
        (CellFree, {"access_points": 4000}, "past the limit"),
        (Subband, {"ul_subcarriers": 4}, "leaves the DL none"),
        (Subband, {"subcarriers": 4000, "antennas": 4000}, "past the limit"),
        (Isac, {"target_degrees": 91}, "target_degrees"),
        *((each, {"ul_users": 0, "dl_users": 0}, "ul_users.* 0") for each in SCENARIOS),
    ],
)
def test_bad_options_are_refused_before_a_draw(scenario, options, cause):
    with pytest.raises(fdbench.InputError, match=cause):
        scenario(**options)


@pytest.mark.parametrize(
    ("scenario", "checksum"),
    [
        ("mimo", 194.55134170671323 - 153.38782508337803j),
        ("cell-free", -51.615262137563164 + 12.752578720640354j),
        ("subband", 288.57882232968416 + 0.8816936723740971j),
        ("isac", 52.78070305062186 - 2.5808174264455452j),
    ],
)
def test_a_seed_keeps_its_released_draws(scenario, checksum):
    h = fdbench.problems(scenario, seed=3)[1].h
    weights = np.arange(h.size).reshape(h.shape) / np.abs(h).clip(1e-300) ** 0.5
    assert (weights * h).sum() == pytest.approx(checksum, rel=1e-11)
