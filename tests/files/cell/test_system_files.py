"""A system's sizes come from its file."""

import numpy as np
import pytest

import fdbench
from fdbench.model.problem import own_fields
from support import refused


@pytest.mark.parametrize("suffix", ["npz", "mat"])
@pytest.mark.parametrize("draws", [1, 2, 3])
@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("ris", {"elements": 5}),
        ("ris", {"elements": 1, "dl_users": 1}),
        ("ris", {"elements": 3, "ul_users": 0, "antennas": 3}),
        ("sensing", {"target_angles": [10.0]}),
        ("sensing", {"target_angles": [10.0, 20.0, 70.0]}),
        ("sensing", {"target_angles": []}),
    ],
)
def test_exported_systems_come_back_the_same(tmp_path, scenario, settings, draws, suffix):
    written = list(fdbench.problems(scenario, set=settings, draws=draws, seed=3))
    fdbench.save_problems(tmp_path / f"x.{suffix}", written)
    read = fdbench.problems(scenario, channels=tmp_path / f"x.{suffix}")
    for before, after in zip(written, read, strict=True):
        for name, value in own_fields(before).items():
            assert np.array_equal(getattr(after, name), value), name


@pytest.mark.parametrize(
    ("scenario", "settings", "left_out", "shape"),
    [
        ("ris", {"elements": 5}, "ul_surface", (5, 2)),
        ("sensing", {"target_angles": [10.0, 20.0, 70.0]}, "echoes", (3,)),
    ],
)
def test_the_scenario_draws_the_rest_at_the_files_size(
    tmp_path, scenario, settings, left_out, shape
):
    fdbench.save_problems(tmp_path / "x.npz", fdbench.problems(scenario, set=settings, draws=4))
    variables = dict(np.load(tmp_path / "x.npz"))
    del variables[left_out]
    np.savez(tmp_path / "x.npz", **variables)
    problem = fdbench.problems(scenario, channels=tmp_path / "x.npz")[3]
    assert getattr(problem, left_out).shape == shape


def test_another_size_cannot_be_set(cli, tmp_path):
    fdbench.save_problems(tmp_path / "x.npz", fdbench.problems("ris", set={"elements": 5}))
    export = "export", "--scenario", "ris", "--channels", tmp_path / "x.npz"
    export += "--out", tmp_path / "y.npz"
    assert "bs_surface is 8 x 5" in cli(*export, "--set", "elements=5").err
    assert refused(cli(*export, "--set", "elements=64"), "elements is 5", "cannot be set to 64")
