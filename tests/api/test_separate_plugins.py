"""No scheme gets another's modules, solve or stored trial."""

import importlib
import json
import sys
from pathlib import Path

import numpy as np
import pytest

import fdbench
from support import TINY, fdbench_process, rows_of

pytestmark = pytest.mark.workers

SCHEME = """
import numpy as np
import fdbench
{first}

class Mine(fdbench.Scheme):
    name = "{name}"

    def solve(self, problem):
        {inside}
        p_ul = [problem.ul_power_limits]
        return fdbench.Solution([{share}], [[0, 0]], np.zeros((1, 4, 2)), p_ul)

class Share(fdbench.Metric):
    name = "share-{name}"

    def measure(self, problem, solution, verdict):
        {inside}
        return {share}

@fdbench.hookimpl
def fdbench_schemes():
    return [Mine]

@fdbench.hookimpl
def fdbench_metrics():
    return [Share]
"""
SIZES = {"antennas": 4, "ul_users": 2, "dl_users": 2, "rate_floor": 0}
SETTINGS = (*TINY, "--set", "rate_floor=0", "--draws", 1, "--jobs", 1, "--format", "json")
ADD_SOURCES = "import os, sys; sys.path.append(os.path.join(os.path.dirname(__file__), 'src'))"
# The helper's file, the plugin's first line, its line in a method, and the expression.
WAYS = {
    "a module": ("utils.py", "import utils", "", "utils.SHARE"),
    "in a method": ("utils.py", "", "from utils import SHARE", "SHARE"),
    "a package": ("lib/__init__.py", "from lib import SHARE", "", "SHARE"),
    "without __init__": ("tools/rates.py", "import tools.rates", "", "tools.rates.SHARE"),
    "by sys.path": ("src/core.py", f"{ADD_SOURCES}; import core", "", "core.SHARE"),
    "relative": ("utils.py", "from . import utils", "", "utils.SHARE"),
}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def scheme(name, share, first="", inside=""):
    return SCHEME.format(name=name, share=share, first=first, inside=inside)


@pytest.mark.parametrize("way", WAYS)
def test_two_codes_with_modules_of_one_name(cli, way):
    helper, first, inside, expression = WAYS[way]
    for name, share in ("a", 0.25), ("b", 0.75):
        write(f"{name}/{helper}", f"SHARE = {share}")
        write(f"{name}/scheme.py", scheme(name, expression, first, inside))
    plugins = "--plugin", "a/scheme.py", "--plugin", "b/scheme.py"
    command = "compare", *plugins, "--schemes", "a,b", *SETTINGS, "--store", "s.db"
    for more, words in ((), "2/2 trials in"), (("--trust-store",), "(2 from"), (("--debug",), ""):
        result = cli(*command, *more)
        assert [row["tau"] for row in rows_of(result)] == [[0.25], [0.75]]
        assert rows_of(result)[0]["metrics"] == {"share-a": 0.25, "share-b": 0.75}
        assert words in result.err
        assert "warning" not in result.err


def test_a_scripts_own_module_and_a_plugins_stay_apart():
    write("helpers.py", "SHARE = 0.5")
    write("a/helpers.py", "SHARE = 0.25")
    write("a/scheme.py", scheme("a", "helpers.SHARE", "import helpers"))
    sys.path.insert(0, str(Path.cwd()))
    own = importlib.import_module("helpers")
    problem = fdbench.problems(set=SIZES)[0]
    assert fdbench.solve("a", problem, plugins=["a/scheme.py"]).tau[0] == 0.25
    assert sys.modules.pop("helpers") is own


SYSTEM = """
import dataclasses
import fdbench

@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class System(fdbench.Problem):
    share: float
"""
SCENARIO = """
import fdbench
from fdbench_channels import SmallCell
from system import System

class Cell(SmallCell):
    name = "cell"

    def draw(self, seed, draw):
        return System(**vars(super().draw(seed, draw)), share=0.5)

@fdbench.hookimpl
def fdbench_scenarios():
    return [Cell]
"""


def test_a_system_from_a_module_that_one_scheme_shares_and_another_shadows(cli):
    write("cell/system.py", SYSTEM)
    write("cell/plugin.py", SCENARIO)
    shared = f"import sys; sys.path.append({str(Path('cell').resolve())!r}); import system"
    write("a/scheme.py", scheme("a", "0.25 if isinstance(problem, system.System) else 1", shared))
    write("b/system.py", "class System:\n    share = 0.25")
    write("b/scheme.py", scheme("b", "problem.share + System.share", "from system import System"))
    plugins = [
        word
        for file in ("b/scheme", "cell/plugin", "a/scheme")
        for word in ("--plugin", f"{file}.py")
    ]
    result = cli("compare", *plugins, "--scenario", "cell", "--schemes", "a,b", *SETTINGS)
    assert [row["tau"] for row in rows_of(result)] == [[0.25], [0.75]]


@pytest.mark.parametrize("more", [(), ("--debug",)])
def test_a_plugin_files_function_in_a_process_pool(more):
    first = "import multiprocessing, utils\ndef half(value):\n    return utils.SHARE * value"
    inside = "with multiprocessing.get_context('spawn').Pool(1) as pool: x = pool.apply(half, [1])"
    write("a/utils.py", "SHARE = 0.5")
    write("a/scheme.py", scheme("a", "x", first, inside).replace("[Share]", "[]"))
    command = "compare", "--plugin", "a/scheme.py", "--schemes", "a", "--timeout", 100
    ended = fdbench_process(*command, *SETTINGS, *more, timeout=200)
    assert json.loads(ended.stdout)["rows"][0]["tau"] == [0.5]


def shares(schemes):
    with fdbench.compare(
        schemes, set=SIZES, draws=1, jobs=1, store="s.db", trust_store=True
    ) as run:
        return [row["tau"][0] for row in run.rows]


def test_a_class_before_and_after_a_reload():
    write("edited.py", scheme("mine", 0.25))
    sys.path.insert(0, str(Path.cwd()))
    module = importlib.import_module("edited")
    before = module.Mine
    write("edited.py", scheme("mine", 0.5))
    after = importlib.reload(module).Mine
    assert shares({"before": before, "after": after}) == [0.25, 0.5]
    assert shares(before) + shares(after) == [0.25, 0.5]
    del sys.modules["edited"]


def test_two_classes_from_a_factory():
    def make(share):
        def solve(self, problem):
            return fdbench.Solution([share], [[0, 0]], np.zeros((1, 4, 2)), [[0.1, 0.1]])

        return type("Mine", (fdbench.Scheme,), {"name": "mine", "solve": solve})

    assert shares({"a": make(0.25), "b": make(0.5)}) == [0.25, 0.5]
    assert shares(make(0.75)) == [0.75]
