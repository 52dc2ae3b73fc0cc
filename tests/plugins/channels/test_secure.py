"""The cell with eavesdroppers."""

import numpy as np
import pytest

import fdbench
from fdbench.files.studies import find_study, read_study
from fdbench_channels.secure import Secure
from fdbench_objectives.secrecy import Secrecy
from fdbench_schemes.hd import HalfDuplex
from fdbench_schemes.refined import Refined

ONE_UL_USER = {"ul_users": 1, "dl_users": 0, "eves": 1, "radius": 20}


def test_the_eavesdroppers_and_the_artificial_noise_come_last():
    network = Secure(ul_users=1, eve_antennas=3).draw(0, 0)
    assert network.antennas.tolist() == [8, 1, 1, 1, 3, 3]
    assert network.roles.tolist() == [2, 2, 1, 0, 0, 0, 0]
    assert not (network.senders | network.receivers)[:, 4:].any()
    assert network.h[0, 11:, :11].all()
    assert network.has_data.tolist() == [1, 1, 1, 0]
    assert network.downlink.tolist() == [0, 1, 1, 1]
    assert network.streams.tolist() == [1, 1, 1, 8]
    assert not network.may_cancel[:3, 3].any()


def test_a_draw_depends_on_its_seed_and_number_and_not_on_the_artificial_noise():
    first = Secure().draw(1, 2)
    plain = Secure(artificial_noise=False).draw(1, 2)
    assert plain.has_data.all()
    assert np.array_equal(first.h, plain.h)
    assert not np.array_equal(first.h, Secure().draw(1, 3).h)
    assert not np.array_equal(first.h, Secure().draw(2, 2).h)


def test_artificial_noise_protects_the_ul_only_in_full_duplex():
    def secrecy(scheme, artificial_noise):
        scenario = Secure(**ONE_UL_USER, artificial_noise=artificial_noise)
        network = scenario.draw(0, 0).replace(objective="secrecy")
        solution = scheme.solve(network)
        verdict = fdbench.judge(network, solution)
        assert not verdict.violations
        return Secrecy().value(network, solution, verdict)

    unprotected = secrecy(Refined(), False)
    assert secrecy(Refined(), True) > unprotected + 3
    assert secrecy(HalfDuplex(), True) == pytest.approx(unprotected, abs=0.01)


@pytest.mark.parametrize("scenario", ["isac", "secure"])
def test_both_take_an_error_level(scenario):
    assert not fdbench.problems(scenario, draws=1)[0].err.any()
    assert fdbench.problems(scenario, set={"error_db": -20}, draws=1)[0].err[0, -1] > 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ul_users": 0, "dl_users": 0}, "both 0"),
        ({"eves": 2000, "eve_antennas": 2000}, "past the limit"),
        ({"eve_antennas": 0}, "eve_antennas"),
    ],
)
def test_bad_options_are_refused_before_a_draw(options, cause):
    with pytest.raises(fdbench.InputError, match=cause):
        Secure(**options)


@pytest.mark.parametrize(("name", "objective"), [("secure", "secrecy"), ("power", "power")])
def test_the_shipped_studies_draw_at_every_point(name, objective):
    study = read_study(find_study(name))
    assert (study.scenario, study.objective) == ("secure", objective)
    for key, values in study.sweep.items():
        for value in values:
            settings = {**study.set, key: value}
            (network,) = fdbench.problems("secure", set=settings, objective=objective, draws=1)
            assert network.objective == objective
