"""A link to source code or a folder of the checkout is plain text, since the site has no copy."""

from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx


def _unlink(app: Sphinx, page: nodes.document) -> None:
    folder = Path(app.env.doc2path(app.env.docname)).parent
    for link in list(page.findall(addnodes.pending_xref)):
        if link["reftype"] != "myst":
            continue
        target = (folder / link["reftarget"]).resolve()
        # MyST marks a link as "doc" only if its file exists, and then drops the suffix.
        exists = link["refdomain"] == "doc" or target.is_dir()
        if exists and not target.is_relative_to(app.srcdir):
            link.replace_self(link.children)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", _unlink)
    return {"parallel_read_safe": True}
