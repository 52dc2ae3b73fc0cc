"""Single backticks in a docstring are code. The name of a public class or function is a link."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxRole

# A bare name in lower case is more often an argument than a function, so it is not looked up.
NAME = re.compile(r"fdbench\w*(\.\w+)+|[A-Z][a-z]\w*(\.\w+)?")


class InlineCode(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        code = nodes.literal(self.rawtext, self.text)
        if not NAME.fullmatch(self.text):
            return [code], []
        link = addnodes.pending_xref(
            self.rawtext, code, refdomain="py", reftype="obj", reftarget=self.text, refspecific=True
        )
        link["py:module"] = self.env.ref_context.get("py:module")
        return [link], []


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_role("inline-code", InlineCode())
    return {"parallel_read_safe": True}
