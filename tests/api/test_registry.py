import json
import subprocess
import sys
from typing import Annotated

import pytest
from pydantic import Field

import fdbench
from fdbench.api.options import options_of
from fdbench.api.registry import Registry
from fdbench.api.specs import parse_spec, parse_specs
from support import MISFITS, TINY, refused, rows_of

NAMED = """
import fdbench
class {cls}(fdbench.Scheme):
    name = "{name}"
@fdbench.hookimpl
def fdbench_schemes():
    return [{cls}]
"""


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import no_such_module", "no_such_module"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(1)", "SystemExit"),
        ("x = 1", "hookimpl"),
        ("import fdbench\n@fdbench.hookimpl\ndef fdbench_scheme(): ...", "fdbench_scheme"),
        ("import fdbench\n@fdbench.hookimpl\ndef fdbench_schemes(x): ...", "Argument"),
        ("import fdbench\n@fdbench.hookimpl\ndef fdbench_schemes(): return [3]", "subclasses"),
        (NAMED.format(cls="Odd", name="a,b"), "comma"),
        (NAMED.format(cls="Odd", name='a"; x: "Unknown'), "options of Odd"),
    ],
)
def test_a_broken_plugin_costs_one_warning(cli, tmp_path, source, cause):
    (tmp_path / "broken.py").write_text(source)
    result = cli("list", "--plugin", tmp_path / "broken.py", "--plugin", MISFITS)
    (warning,) = result.err.splitlines()
    assert result.code == 0
    assert warning.startswith("warning: ")
    assert "broken.py" in warning
    assert cause in warning
    assert "quick" in result.out


def test_a_broken_installed_plugin_is_named_and_the_rest_run(cli, tmp_path, monkeypatch):
    info = tmp_path / "shaky-2.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: shaky\nVersion: 2.0\n")
    (info / "entry_points.txt").write_text("[fdbench]\nshaky = shaky_module\n")
    monkeypatch.syspath_prepend(tmp_path)
    result = cli("compare", "--schemes", "hd", "--draws", 1, *TINY, "--format", "json")
    assert result.err.count("warning: skipping the plugin shaky (shaky 2.0)") == 1
    assert rows_of(result)[0]["status"] == "ok"


def test_two_schemes_with_one_name(cli, tmp_path):
    (tmp_path / "twin.py").write_text(NAMED.format(cls="Twin", name="hd"))
    assert refused(
        cli("compare", "--plugin", tmp_path / "twin.py"), "HalfDuplex from fdbench", "twin.py"
    )


def test_options_are_typed():
    spec = parse_spec("fdugft:groups=3:robust=yes:tolerance=1e-2", Registry(), "native")
    assert spec.options == {"groups": 3, "robust": True, "tolerance": 0.01, "solver": "native"}
    assert parse_spec("hd:solver=picos", Registry(), "native").options == {"solver": "picos"}
    assert parse_spec("refined", Registry(), "native").options == {}
    with pytest.raises(fdbench.InputError, match="groups cannot be 0"):
        spec.entry.cls(groups=0)


def test_values_may_hold_commas_and_colons():
    specs = parse_specs(r'quick:say="a,b:c=d":steps=2, quick:say=C:\x', Registry([MISFITS]))
    assert [spec.options for spec in specs] == [{"say": "a,b:c=d", "steps": 2}, {"say": r"C:\x"}]


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_start_up_imports_nothing_heavy(argument):
    code = (
        "import atexit, json, sys; from fdbench.cli import main; "
        "atexit.register(lambda: print(json.dumps(list(sys.modules)), file=sys.stderr)); main()"
    )
    ended = subprocess.run([sys.executable, "-c", code, argument], capture_output=True, check=True)
    assert b"compare" in ended.stdout or b"proposed" in ended.stdout
    assert not {"numba", "picos", "matplotlib", "cvxopt", "scipy", "pytest"} & set(
        json.loads(ended.stderr)
    )


COMMANDS = """
import fdbench
def greet(name: str = "cell"):
    print("hello", name)
def odd(value: "Undefined"): ...
@fdbench.hookimpl
def fdbench_commands():
    return {"greet": greet, "odd": odd, "compare": greet}
"""


def test_an_installed_plugin_adds_a_command_and_cannot_break_the_others(cli, tmp_path, monkeypatch):
    info = tmp_path / "greeter-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: greeter\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[fdbench]\ngreeter = greeter_module\n")
    (tmp_path / "greeter_module.py").write_text(COMMANDS)
    monkeypatch.syspath_prepend(tmp_path)
    result = cli("greet", "--name", "user")
    assert (result.code, result.out) == (0, "hello user\n")
    assert "skipping the command odd" in result.err
    assert "skipping the command compare: that name is taken" in result.err


def test_an_option_keeps_the_texts_of_a_type_that_it_wraps():
    angle = Annotated[float, Field(ge=-90, description="an angle", title="Angle")]

    class Steered(fdbench.Scheme):
        name = "steered"
        tilt: Annotated[angle, Field(description="the tilt")] = 0.0

    option = options_of(Steered)["tilt"]
    assert (option.description, option.title) == ("the tilt", "Angle")
