"""Each program and notebook in `examples` becomes a page, which a link to the file leads to."""

import json
from collections.abc import Iterator
from pathlib import Path

from sphinx.application import Sphinx

LANGUAGES = {".py": "python", ".m": "matlab"}
NOTEBOOK = ".ipynb"


def _code(text: str, language: str) -> str:
    return f"`````{language}\n{text.rstrip()}\n`````"


def _cells(notebook: str) -> Iterator[str]:
    for cell in json.loads(notebook)["cells"]:
        text = "".join(cell["source"])
        yield _code(text, "python") if cell["cell_type"] == "code" else text


def _as_markdown(app: Sphinx, docname: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(docname))
    if path.suffix == NOTEBOOK:
        first, *body = _cells(source[0])
        title, _, introduction = first.partition("\n")
        body.insert(0, introduction)
    elif path.suffix in LANGUAGES:
        title = f"# `{path.name}`"
        body = [_code(source[0], LANGUAGES[path.suffix])]
    else:
        return
    download = f"Download {{download}}`{path.name}`."
    source[0] = "\n\n".join(["---\norphan: true\n---", title, download, *body])


def setup(app: Sphinx) -> dict[str, bool]:
    for suffix in *LANGUAGES, NOTEBOOK:
        app.add_source_suffix(suffix, "markdown")
    app.connect("source-read", _as_markdown)
    return {"parallel_read_safe": True}
