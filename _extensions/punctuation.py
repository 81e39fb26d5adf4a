"""A Sphinx extension for the small print of formulas in HTML: their punctuation and their signs."""

import re

from docutils import nodes
from sphinx.application import Sphinx

SHORT = 45  # Characters of LaTeX. A longer formula may need the whole line of a phone.


def join(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Keep a comma or a stop on the same line as the short formula before it."""
    if app.builder.format != "html":
        return
    for formula in list(doctree.findall(nodes.math)):
        parent = formula.parent
        place = parent.index(formula)
        after = parent[place + 1] if place + 1 < len(parent) else None
        marks = isinstance(after, nodes.Text) and re.match(r"[.,;:?)]+", after)
        if marks and len(formula.astext()) <= SHORT:
            both = nodes.inline(
                "", "", formula.deepcopy(), nodes.Text(marks[0]), classes=["unbroken"]
            )
            parent[place : place + 2] = [both, nodes.Text(after[marks.end() :])]


def space_signs(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """MathJax sets the + that opens an indented line as a sign, unless something precedes it."""
    if app.builder.format != "html":
        return
    for display in doctree.findall(nodes.math_block):
        display[:] = [nodes.Text(re.sub(r"(&\s*\\q?quad)\s*(?=[+-])", r"\1{}", display.astext()))]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", join)
    app.connect("doctree-resolved", space_signs)
    return {"parallel_read_safe": True}
