"""The manual as a site: `sphinx-build -W docs build/site`. It needs no network."""

import sys
from pathlib import Path

from sphinx.application import Sphinx

import fdbench

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project = "fdbench"
release = fdbench.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "example_pages",
    "inline_code",
    "option_tables",
    "outside_links",
]
exclude_patterns = ["conf.py", "extensions", "**/.ipynb_checkpoints"]

myst_heading_anchors = 4  # as GitHub makes them
smartquotes = False  # they would turn the two hyphens of a flag into a dash
default_role = "inline-code"

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give types as shapes and units
napoleon_numpy_docstring = False
napoleon_use_param = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"fdbench {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False


def _skip_tuple_field(app: Sphinx, kind: str, name: str, member: object, *_: object) -> bool | None:
    """The class's docstring explains it. Its own says only "Alias for field number 0"."""
    return True if (member.__doc__ or "").startswith("Alias for field number") else None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", _skip_tuple_field)
