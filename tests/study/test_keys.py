"""A key that is set or swept is applied or refused."""

import dataclasses

import numpy as np
import pytest

import fdbench
from fdbench.study.draws import Draws
from fdbench.study.idle_keys import check_sweeps
from fdbench_channels import SmallCell
from support import refused


@pytest.fixture
def exported(tmp_path):
    """A file of a scenario's draws, from another seed than the one that reads it."""

    def export(scenario, seed=1, **settings):
        path = tmp_path / "draws.npz"
        fdbench.save_problems(path, fdbench.problems(scenario, set=settings, draws=1, seed=seed))
        return path

    return export


@pytest.mark.parametrize(
    ("scenario", "key", "value"),
    [
        ("isac", "sensing_snr_db", 20),
        ("sensing", "threshold", 0.25),
        ("sensing", "target_angles", [10, 20]),
        ("cell-free", "digital_db", 35),  # which is not the diagonal alone
        ("subband", "digital_db", 35),
        ("default", "p_bs_dbm", 10),
    ],
)
def test_a_key_that_names_a_field_means_the_same_with_a_file(exported, scenario, key, value):
    path = exported(scenario)
    problem = fdbench.problems(scenario, channels=path, set={key: value})[0]
    drawn = fdbench.problems(scenario, set={key: value})[0]
    assert np.array_equal(getattr(problem, key), getattr(drawn, key))


@pytest.mark.parametrize(
    ("scenario", "key", "value"),
    [
        ("mimo", "p_bs_dbm", 20),
        ("mimo", "si_db", -90),  # the default
        ("isac", "echo_db", -100),
        ("isac", "radar_known", True),
        ("subband", "duplex", "tdd"),
        ("sensing", "echo_db", -100),
        ("ris", "blockage_db", 0),
        ("default", "radius", 50),
    ],
)
def test_a_key_that_a_file_would_undo_is_refused(exported, scenario, key, value):
    with pytest.raises(fdbench.InputError, match=f"{key} would change nothing.*draws.npz"):
        fdbench.problems(scenario, channels=exported(scenario), set={key: value})


def test_keys_that_agree_with_the_file_or_draw_what_it_lacks_are_taken(exported):
    path = exported("mimo", seed=0, cells=3)
    assert len(fdbench.problems("mimo", channels=path, set={"cells": 3})[0].antennas) == 15
    path = exported("ris", elements=5)
    assert fdbench.problems("ris", channels=path, set={"elements": 5})[0].elements == 5
    path = exported("default")
    quiet = fdbench.problems("sensing", channels=path, set={"echo_db": -200})[0]
    assert np.abs(quiet.echoes) == pytest.approx(1e-10, abs=0, rel=1e-9)


@pytest.mark.parametrize(
    "arguments",
    [
        ("--sweep", "upsilon=0,1", "--sweep", "si_db=-90,-80"),
        ("--sweep", "rate_floor=1,2", "--objective", "max-min"),
        ("--sweep", "user_si_db=-90,-50", "--scenario", "mimo"),
        ("--sweep", "si_db=-90,-80", "--sweep", "scenario.si_db=-70"),
    ],
)
def test_a_sweep_that_changes_nothing_is_refused(cli, arguments):
    refused(cli("compare", *arguments), f"over {arguments[1].partition('=')[0]} would change")


def test_a_floor_that_does_not_apply_is_pointed_out(caplog):
    fdbench.problems(set={"rate_floor": 0}, objective="max-min")
    assert not caplog.text
    fdbench.problems(set={"rate_floor": 2}, objective="max-min")
    assert "no floor applies under max-min" in caplog.text


def test_nan_from_a_file_does_not_turn_a_systems_rule_off(exported):
    path = exported("isac")
    np.savez(path, **dict(np.load(path)) | {"sensing_snr_db": np.nan})
    with pytest.raises(fdbench.InputError, match=r"sensing_snr_db.*NaN"):
        fdbench.problems("isac", channels=path)


def test_a_sweep_may_change_only_the_problems_class():
    @dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
    class Ruled(fdbench.Problem):
        pass

    class Either(SmallCell):
        ruled: bool = False

        def draw(self, seed, draw):
            problem = super().draw(seed, draw)
            return Ruled(**vars(problem)) if self.ruled else problem

    points = [{"ruled": False}, {"ruled": True}]
    overrides = {"objective": "sum-rate"}
    draws = [Draws(Either(**point), {}, None, overrides, 0, 1, {}, {}) for point in points]
    check_sweeps(points, draws, 0)
    with pytest.raises(fdbench.InputError, match="would change nothing"):
        check_sweeps(points, [draws[0]] * 2, 0)
