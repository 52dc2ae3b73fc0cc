"""A package takes from another only what that one lists in `__all__`."""

import ast
import importlib

import pytest

from support import ROOT

PACKAGES = {
    path.name: path
    for path in (
        ROOT / "fdbench",
        *ROOT.glob("plugins/fdbench_*"),
        *ROOT.glob("plugins/*/fdbench_*"),
    )
}
# Which packages each may use at all, beside itself. Any other may use them all.
ALLOWED = {
    "fdbench": set(),
    "fdbench_conic": {"fdbench"},
    "fdbench_channels": {"fdbench"},
    "fdbench_sca": {"fdbench", "fdbench_conic"},
}


def uses(source):
    """Each (module, name) that the source takes from any of the packages."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            found = [(node.module, alias.name) for alias in node.names]
        elif isinstance(node, ast.Import):
            found = [(alias.name, None) for alias in node.names]
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            found = [(node.value.id, node.attr)]
        else:
            found = []
        yield from (
            (module, name) for module, name in found if module.partition(".")[0] in PACKAGES
        )


def breaches(package, source):
    for module, name in uses(source):
        if (other := module.partition(".")[0]) == package:
            continue
        if other not in ALLOWED.get(package, PACKAGES):
            yield f"{package} may not import {other}"
            continue
        imported = importlib.import_module(module)
        public = getattr(imported, "__all__", ()) if hasattr(imported, "__path__") else ()
        if not public or name not in (None, *public):
            yield f"{module}.{name} is not public"


@pytest.mark.parametrize("package", PACKAGES)
def test_only_public_names_cross_between_packages(package):
    files = list(PACKAGES[package].rglob("*.py"))
    assert files
    found = {str(file): list(breaches(package, file.read_text("utf-8"))) for file in files}
    assert {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize(
    ("package", "source"),
    [
        ("fdbench", "def later():\n    import fdbench_schemes"),
        ("fdbench_conic", "from fdbench_sca import Cell"),
        ("fdbench_schemes", "from fdbench_sca.loop import optimise"),
        ("fdbench_schemes", "from fdbench_sca import loop"),
        ("fdbench_paper", "import fdbench\nfdbench.run.runner"),
    ],
)
def test_the_guard_sees_a_breach(package, source):
    assert len(list(breaches(package, source))) == 1
