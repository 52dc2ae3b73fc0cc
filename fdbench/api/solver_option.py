"""Which options named `solver` get the value of `--solver`.

One of fdbench's solver names goes only to an option that takes fdbench's solvers, since the same
word may be meant for CVXPY or SciPy. Any other name goes to every such option.
"""

import inspect
import re
import sys

from fdbench import defaults
from fdbench.api.options import REQUIRED, Option, options_of
from fdbench.api.plugin_files import PluginFile

_LIBRARIES = ("cvxpy", "picos")
_IMPORT = re.compile(rf"(?m)^[ \t]*(?:import|from)\b[\w., ]*\b(?:{'|'.join(_LIBRARIES)})\b")


def gets_solver(cls: type, solver: str) -> bool:
    """Whether this value of `--solver` goes to a class that has the option."""
    option = options_of(cls)["solver"]
    if _family(solver) not in defaults.SOLVER_NAMES or option.default is REQUIRED:
        return True
    if checks_solver(cls):
        # With the family, so that a picos.NAME which is not installed is still refused.
        return _accepts(option, solver) or _accepts(option, _family(solver))
    if _family(option.default) in defaults.SHARED_SOLVER_NAMES:
        return not _imports_library(cls)
    return _family(option.default) in defaults.SOLVER_NAMES


def checks_solver(cls: type) -> bool:
    """Whether the option refuses an unknown name, as a `Literal` or a validator does.

    That of a base counts too, since a subclass may annotate it again only to change its default.
    """
    options = (options_of(base).get("solver") for base in cls.__mro__ if hasattr(base, "solver"))
    return any(not _accepts(option, "nosuchsolver") for option in options if option)


def _family(name: object) -> str:
    return name.partition(".")[0] if isinstance(name, str) else ""


def _accepts(option: Option, name: str) -> bool:
    try:
        option.parse(name)
    except Exception:  # a plugin's validator may raise anything
        return False
    return True


def _imports_library(cls: type) -> bool:
    """Whether the file that gives the option its default imports CVXPY or PICOS."""
    owner = next(base for base in cls.__mro__ if "solver" in vars(base))
    if file := PluginFile.defining(owner):
        return bool(_IMPORT.search(file.source.decode(errors="replace")))
    try:
        return bool(_IMPORT.search(inspect.getsource(sys.modules[owner.__module__])))
    except (KeyError, OSError, TypeError):  # a notebook has no file
        names = getattr(sys.modules.get(owner.__module__), "__dict__", {})
        return any(
            inspect.ismodule(each) and each.__name__ in _LIBRARIES for each in names.values()
        )
