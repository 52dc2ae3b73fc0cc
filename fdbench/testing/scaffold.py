"""The package that `fdbench new-plugin` writes."""

import importlib.util
import re
from pathlib import Path
from string import Template

from fdbench.api.registry import Registry
from fdbench.model.errors import InputError

_TEMPLATES = Path(__file__).with_name("template")


def write_plugin(name: str, parent: Path) -> Path:
    if not re.fullmatch(r"[A-Za-z]([A-Za-z0-9_-]{0,58}[A-Za-z0-9])?", name):
        raise InputError(
            f"{name!r} cannot name a plugin: use letters, digits, - and _, with a letter first"
        )
    folder = parent / name
    package = "fdbench_" + name.lower().replace("-", "_")
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists; it was left as it is")
    if name in Registry().schemes or importlib.util.find_spec(package):
        raise InputError(f"an installed scheme or package already has the name {name!r}")
    words = {
        "name": name,
        "package": package,
        "distribution": package.replace("_", "-"),
        "cls": re.sub("[-_]", "", name.title()) + "Scheme",
    }
    for template, target in (
        ("pyproject.toml", "pyproject.toml"),
        ("README.md", "README.md"),
        ("scheme.py", f"{package}/__init__.py"),
        ("tests.py", f"tests/test_{package}.py"),
    ):
        text = Template((_TEMPLATES / f"{template}.txt").read_text("utf-8")).substitute(words)
        try:
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
            (folder / target).write_text(text, "utf-8")
        except OSError as error:
            raise InputError(f"cannot write {folder / target}: {error.strerror}") from None
    return folder
