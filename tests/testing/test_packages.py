"""Wheels are built and unpacked into a folder, which installs them without any network."""

import os
import re
import shlex
import subprocess
import sys
import zipfile

import pytest

from support import ROOT, blocks_of, fdbench_process, refused


def install(project, site):
    """The environment in which the project's wheel comes first."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", site / "wheel"]
    subprocess.run(build, cwd=project, check=True, capture_output=True)
    for wheel in site.glob("wheel/*.whl"):
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(site)
    return os.environ | {"PYTHONPATH": str(site)}


def pytest_passes(folder, environment):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        "--benchmark-disable",
        "tests",
    ]
    ended = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    assert ended.returncode == 0, ended.stdout
    return int(re.search(r"(\d+) passed", ended.stdout)[1])


def test_the_wheel_carries_all_that_it_needs(tmp_path):
    environment = install(ROOT, tmp_path / "site")
    packages = {path.name for path in (tmp_path / "site").iterdir() if "." not in path.name}
    assert packages == {
        "wheel",
        "fdbench",
        "fdbench_channels",
        "fdbench_conic",
        "fdbench_objectives",
        "fdbench_paper",
        "fdbench_ris",
        "fdbench_sensing",
        "fdbench_pytest",
        "fdbench_refined",
        "fdbench_sca",
        "fdbench_schemes",
    }
    code = (
        "import fdbench; from fdbench.files.scenarios import SHIPPED; print(SHIPPED); "
        "print(fdbench.compare('hd', scenario='cdqs', draws=1)._repr_html_())"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
    )
    assert printed.startswith(str(tmp_path / "site" / "fdbench" / "scenarios"))
    assert ">1/1<" in printed
    assert (tmp_path / "site/fdbench/scenarios/studies/eta.toml").exists()
    assert fdbench_process("new-plugin", "x", cwd=tmp_path, env=environment).returncode == 0


def test_the_package_in_the_manual(tmp_path):
    """Runs each of its commands, in order, on the tutorial's scheme."""
    environment, ran = dict(os.environ), []
    (tmp_path / "mine.py").write_text(blocks_of("docs/tutorial.md", "python")[0])
    for line in blocks_of("docs/plugins.md", "sh")[-1].splitlines():
        program, *arguments = shlex.split(line)
        ran.append(program)
        if program == "pip":
            environment = install(tmp_path / arguments[-1], tmp_path / "site")
        elif program == "pytest":
            assert pytest_passes(tmp_path / arguments[-1], environment) > 10
        elif program == "cp":
            subprocess.run([program, *arguments], cwd=tmp_path, check=True)
        else:
            ended = fdbench_process(*arguments, cwd=tmp_path, env=environment)
            assert (program, ended.returncode) == ("fdbench", 0), ended
            assert arguments[0] != "compare" or ended.stdout.count("4/4") == 2
    assert {"fdbench", "pip", "pytest"} <= set(ran)


def test_a_new_plugin_works_as_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("new-plugin", "My-idea").code == 0
    environment = install(tmp_path / "My-idea", tmp_path / "site")
    assert pytest_passes(tmp_path / "My-idea", environment) == 16
    assert "My-idea (from fdbench-my-idea 0.1.0)" in fdbench_process("list", env=environment).stdout
    assert refused(cli("new-plugin", "My-idea"), "already exists")


@pytest.mark.parametrize("name", ["../up", "1st", 'a"b', "hd", "sca"])
def test_a_bad_name_writes_nothing(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert refused(cli("new-plugin", name), repr(name))
    assert not list(tmp_path.iterdir())
