"""Which schemes get the value of --solver."""

import sys
import types

import pytest

import fdbench
from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.api.specs import one_spec, parse_spec
from fdbench_conic import check_solver_name
from support import TINY, cell, rows_of

PLUGIN = """
from typing import Annotated, Literal

from pydantic import AfterValidator

import fdbench
from fdbench_conic import check_solver_name
from fdbench_sca import EngineScheme


class Mine({base}):
    name = "mine"
    {option}

    def solve(self, problem):
        {first_line}
        raise fdbench.Infeasible(solver=str(self.solver))


@fdbench.hookimpl
def fdbench_schemes():
    return [Mine]
"""


@pytest.fixture
def plugin(tmp_path):
    def write(option, base="fdbench.Scheme", first_line=""):
        path = tmp_path / "mine.py"
        path.write_text(PLUGIN.format(base=base, option=option, first_line=first_line))
        return path

    return write


def solver_of(path, given, scheme="mine"):
    return parse_spec(scheme, Registry([path]), given).all_options["solver"]


@pytest.mark.parametrize(
    ("option", "given", "expected"),
    [
        ('solver: str = "SCS"', "native", "SCS"),
        ('solver: str = "CLARABEL"', "native", "CLARABEL"),
        ('solver: str = "lbfgs"', "cvxopt", "lbfgs"),
        ("solver: str | None = None", "picos", None),
        ("solver: int = 2", "native", 2),
        ('solver: Literal["ecos", "scs"] = "scs"', "native", "scs"),
        ('solver: Literal["cvxopt", "ecos"] = "cvxopt"', "native", "cvxopt"),
        ('solver: str = "SCS"', "ECOS", "ECOS"),
        ('solver: Literal["ecos", "scs"] = "scs"', "ecos", "ecos"),
        ('solver: Literal["scs", "clarabel"] = "scs"', "clarabel", "clarabel"),
        ('solver: Literal["mine", "native"] | None = None', "native", "native"),
        ('solver: Annotated[str, AfterValidator(check_solver_name)] = "picos"', "native", "native"),
        ('solver: str = "cvxopt"', "native", "native"),
        ('solver: str = "native"', "clarabel", "clarabel"),
        ("solver: str", "native", "native"),
    ],
)
def test_an_option_gets_only_a_solver_that_it_takes(plugin, caplog, option, given, expected):
    assert solver_of(plugin(option), given) == expected
    assert (f"mine keeps solver={expected}" in caplog.text) == (expected != given)


@pytest.mark.parametrize(
    "line", ["import cvxpy as cp", "from picos import Problem", "import os, picos"]
)
def test_a_default_that_a_library_knows_is_taken_to_be_that_librarys(plugin, line):
    assert solver_of(plugin('solver: str = "cvxopt"', first_line=line), "native") == "cvxopt"
    assert solver_of(plugin('solver: str = "native"', first_line=line), "cvxopt") == "cvxopt"
    for option in "", 'solver = "clarabel"', 'solver: str = "clarabel"':
        assert solver_of(plugin(option, "EngineScheme", line), "native") == "native"


def test_a_class_without_a_file_is_told_by_the_modules_around_it(monkeypatch):
    notebook = types.ModuleType("notebook")
    monkeypatch.setitem(sys.modules, "notebook", notebook)
    exec(
        PLUGIN.format(base="fdbench.Scheme", option='solver: str = "cvxopt"', first_line=""),
        vars(notebook),
    )
    registry = Registry()
    assert one_spec(notebook.Mine, registry, "native").options == {"solver": "native"}
    notebook.cp = types.ModuleType("cvxpy")
    assert one_spec(notebook.Mine, registry, "native").options == {}


def test_the_schemes_own_text_wins_in_silence(plugin, caplog):
    assert solver_of(plugin('solver: str = "SCS"'), "native", "mine:solver=ECOS") == "ECOS"
    assert not caplog.text


def test_a_wrong_name_is_still_refused(plugin):
    with pytest.raises(fdbench.InputError, match="not installed"):
        solver_of(plugin("", "EngineScheme"), "picos.gurobi")
    with pytest.raises(fdbench.InputError, match="did you mean 'scs'"):
        solver_of(plugin('solver: Literal["ecos", "scs"] = "scs"'), "sc")


def test_a_run_says_once_that_a_scheme_keeps_its_solver(cli, plugin, caplog):
    path = plugin('solver: str = "SCS"')
    schemes = "--schemes", "mine,hd", "--solver", "clarabel"
    result = cli(
        "compare", "--plugin", path, *schemes, *TINY, "--draws", 1, "--format", "json", "--debug"
    )
    assert [row["solver"] for row in rows_of(result)] == ["SCS", "clarabel"]
    assert result.err.count("mine keeps solver=SCS") == 1
    assert caplog.text.count("mine keeps solver=SCS") == 1
    with pytest.raises(fdbench.Infeasible) as raised:
        fdbench.solve("mine", cell(), solver="native", plugins=[path])
    assert raised.value.solver == "SCS"


def test_the_core_knows_the_names_of_the_engines_solvers():
    with pytest.raises(fdbench.InputError) as refusal:
        check_solver_name("?")
    assert str(refusal.value).endswith(f"choose from {', '.join(sorted(defaults.SOLVER_NAMES))}")
