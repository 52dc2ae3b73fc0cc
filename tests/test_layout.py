"""The layout: no circles, the core's layers, and where it may name a channel or a plugin."""

import ast
import dataclasses
import graphlib
import re

import pytest

import fdbench
from fdbench.api.registry import Registry
from support import ROOT

# Each may import those before it.
LAYERS = ["defaults", "text", "model", "api", "files", "store", "study", "run", "report", "testing"]
MODELS = {"cell", "network"}
# A message may show how to write a setting, as in si_db=-110 or {"h_dl": "H"}.
EXAMPLE = re.compile(r"""\b(si_db|h_dl)=|["'](si_db|h_dl)["']""")


def modules_in(package):
    paths = {path.relative_to(package.parent): path for path in package.rglob("*.py")}
    return {
        ".".join(relative.with_suffix("").parts).removesuffix(".__init__"): ast.parse(
            path.read_text("utf-8")
        )
        for relative, path in paths.items()
    }


MODULES = modules_in(ROOT / "fdbench")


def imports_of(tree, modules=MODULES):
    """Also those in functions and under TYPE_CHECKING."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module in modules:
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in modules else node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in modules)


def words_of(tree):
    """Each name and text of the code. Docstrings may give examples."""
    docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            if id(node) not in docstrings:
                yield EXAMPLE.sub("", node.value)
        else:
            yield from (getattr(node, key, None) or "" for key in ("id", "attr", "arg", "name"))


def naming(pattern, modules):
    found = {name: re.findall(pattern, " ".join(words_of(MODULES[name]))) for name in modules}
    return {name: words for name, words in found.items() if words}


def test_there_is_no_circle_of_imports():
    modules = dict(MODULES)
    for package in *ROOT.glob("plugins/fdbench_*"), *ROOT.glob("plugins/*/fdbench_*"):
        modules |= modules_in(package)
    graph = {name: set(imports_of(tree, modules)) for name, tree in modules.items()}
    assert "fdbench_conic.replay.kernel" in graph["fdbench_conic.replay.tape"]
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(modules)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_under_it(layer):
    own = [tree for name, tree in MODULES.items() if name.split(".")[1:2] == [layer]]
    used = {
        name.removeprefix("fdbench.").split(".")[0] for tree in own for name in imports_of(tree)
    }
    assert own
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_only_a_model_names_its_fields_and_sizes():
    fields = dataclasses.fields(fdbench.Problem) + dataclasses.fields(fdbench.Solution)
    of_every_model = {"objective", "objective_options", "rate_floor", "eta"}
    of_every_model |= {each.name for each in dataclasses.fields(fdbench.Solution.__base__)}
    names = {each.name for each in fields} - of_every_model
    names |= {"halves", "half-array", "antennas", "ul_users", "dl_users"}
    names |= {"senders", "receivers", "may_cancel", "clutter", "subcarriers", "power_dbm"}
    pattern = rf"\b({'|'.join(names)})\b"
    inside = [name for name in MODULES if MODELS & set(name.split("."))]
    assert len(naming(pattern, inside)) > 10
    assert naming(pattern, MODULES.keys() - inside) == {}


def test_only_the_lists_of_models_import_a_models_modules():
    importers = {
        name
        for name, tree in MODULES.items()
        if not MODELS & set(name.split("."))
        and any(MODELS & set(each.split(".")) for each in imports_of(tree))
    }
    assert importers == {"fdbench", "fdbench.model.models", "fdbench.files.models"}


def test_the_formats_know_no_radio():
    trees = [tree for name, tree in MODULES.items() if name.startswith("fdbench.files.formats")]
    used = {name for tree in trees for name in imports_of(tree) if ".formats" not in name}
    assert used <= {"fdbench.model.errors", "fdbench.model.arrays"}


def test_only_defaults_names_a_plugin():
    registry = Registry()
    entries = {**registry.schemes, **registry.scenarios, **registry.objectives}
    # These are also ordinary words, or the names of an option and a receiver.
    names = {name for name, entry in entries.items() if entry.built_in}
    names -= {"command", "saved", "robust", "zf", "power"}
    found = naming(rf"(?<![\w-])({'|'.join(names)})(?![\w-])", MODULES)
    assert list(found) == ["fdbench.defaults"]
