"""Each public name is explained, with its members, arguments and fields, and is in the manual."""

import functools
import importlib
import inspect
import re
import textwrap

import numpy as np
import pytest

import fdbench_conic
from fdbench.api.options import Configurable, options_of, summary_of
from fdbench.api.registry import Registry
from fdbench.testing import check_bound
from support import ROOT

PACKAGES = [
    *("fdbench", "fdbench.report", "fdbench.testing"),
    *("fdbench_channels", "fdbench_objectives", "fdbench_ris", "fdbench_sensing"),
    *("fdbench_sca", "fdbench_schemes"),
    *("fdbench_conic", "fdbench_conic.kernels", "fdbench_conic.replay"),
]


def entries(docstring):
    """The names that the sections Args and Attributes explain. An entry may have several."""
    sections = re.findall(r"^(?:Args|Attributes):\n((?:(?: {4}.*)?\n)+)", f"{docstring}\n", re.M)
    heads = re.findall(r"^ {4}([\w*][\w*, ]*?)(?: \(.*\))?:\s+\S", "".join(sections), re.M)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def arguments(function):
    return set(inspect.signature(function).parameters) - {"self", "cls"}


def function_gaps(function):
    if not (docstring := inspect.getdoc(function)):
        return ["no docstring"]
    return [f"the argument {name}" for name in sorted(arguments(function) - entries(docstring))]


def fields(cls):
    """Those that the class annotates, and the arguments and attributes of its own `__init__`."""
    names = set(inspect.get_annotations(cls))
    initialiser = vars(cls).get("__init__")
    if initialiser and not hasattr(cls, "__dataclass_fields__"):
        names |= arguments(initialiser)
        names |= set(re.findall(r"self\.(\w+)(?:: .*)? = ", inspect.getsource(initialiser)))
    return {name for name in names if not name.startswith("_")}


def class_gaps(cls, public):
    """It must also explain what it inherits from a base that is not public."""
    docstring = inspect.cleandoc(cls.__doc__ or "")
    if not docstring or docstring.startswith(f"{cls.__name__}("):  # as a dataclass makes one
        return ["no docstring"]
    bases = [base for base in cls.__mro__ if base.__module__.startswith("fdbench")]
    explained_bases = {each for base in bases[1:] if base in public for each in base.__mro__}
    own = [base for base in bases if base is cls or base not in explained_bases]
    names = set().union(*map(fields, own)) - entries(docstring)
    if issubclass(cls, Configurable):
        names -= {"options"} | {key for key, each in options_of(cls).items() if each.description}
    gaps = []
    for name in {name for base in own for name in vars(base) if not name.startswith("_")}:
        member = getattr(cls, name)
        if inspect.isfunction(member) or inspect.ismethod(member):
            gaps += [f"{name}: {gap}" for gap in function_gaps(member)]
        elif isinstance(member, property | functools.cached_property):
            names.discard(name)
            if not (inspect.getdoc(member) or name in entries(docstring)):
                gaps.append(f"{name}: no docstring")
    return sorted(gaps + [f"the field {name}" for name in names])


def has_own_docstring(value):
    is_code = inspect.isfunction(value) or inspect.isclass(value)
    return inspect.ismodule(value) or (is_code and value.__module__.startswith("fdbench"))


def exported(package):
    module = importlib.import_module(package)
    return {name: getattr(module, name) for name in module.__all__}


@pytest.mark.parametrize("package", PACKAGES)
def test_each_public_name_is_explained(package):
    public = [value for each in PACKAGES for value in exported(each).values()]
    constants = entries(inspect.getdoc(importlib.import_module(package)))
    gaps = {}
    for name, value in exported(package).items():
        if not has_own_docstring(value):
            gaps[name] = [] if name in constants else ["not in the package's Attributes"]
        elif inspect.isclass(value):
            gaps[name] = class_gaps(value, public)
        elif inspect.isfunction(value):
            gaps[name] = function_gaps(value)
        else:
            gaps[name] = [] if value.__doc__ else ["no docstring"]
    found = [f"{name}: {gap}" for name in gaps for gap in gaps[name]]
    assert not found, "\n".join(found)


def test_each_public_name_is_in_the_reference():
    pages = "".join(path.read_text("utf-8") for path in (ROOT / "docs").glob("api*.md"))
    listed = set(re.findall(r"^\.\. auto\w+:: \S*?(\w+)$", pages, re.M))
    names = {
        name
        for package in PACKAGES
        for name, value in exported(package).items()
        if has_own_docstring(value)
    }
    assert names - listed == set()


@pytest.mark.parametrize("kind", ["schemes", "scenarios", "objectives"])
def test_each_built_in_option_has_a_description(kind):
    classes = [entry.cls for entry in getattr(Registry(), kind).values() if entry.built_in]
    options = [(cls.name, option) for cls in classes for option in options_of(cls).values()]
    assert options
    assert [cls.name for cls in classes if not summary_of(cls)] == []
    assert [(name, option.name) for name, option in options if not option.description] == []


@pytest.mark.parametrize("owner", [fdbench_conic, check_bound], ids=lambda owner: owner.__name__)
def test_an_example_passes_its_own_assertion(owner):
    (example,) = re.findall(r"::\n\n((?:(?: {4}.*)?\n)+)", inspect.getdoc(owner))
    assert "assert " in example
    exec(textwrap.dedent(example), {"np": np, "check_bound": check_bound})


def test_gaps_are_found():
    class Example:
        """An example.

        Args:
            first, second: Two numbers, and
                third: is only a line that goes on.
        """

        __module__ = "fdbench.example"
        size: int

        def __init__(self, first, second, third):
            self.total = first + second + third

        @property
        def mean(self):
            return self.total / 3

        def times(self, factor):
            """The product."""
            return self.total * factor

    assert class_gaps(Example, []) == [
        "mean: no docstring",
        "the field size",
        "the field third",
        "the field total",
        "times: the argument factor",
    ]
