"""A Sphinx extension for print: links give their page, and outputs are set as the text is."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

LINK = re.compile(r'<a href="(\w+)\.html#([^"]+)">')


def latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


def surround(node: nodes.Element, before: str = "", after: str = "") -> None:
    place = node.parent.index(node)
    around = [latex(before)] * bool(before) + [node] + [latex(after)] * bool(after)
    node.parent[place : place + 1] = around


def translate_html(page: nodes.Element) -> None:
    """The pages that report on the others write their links and line breaks in HTML."""
    for tag in [tag for tag in page.findall(nodes.raw) if tag.astext() != "</a>"]:
        parent, place = tag.parent, tag.parent.index(tag)
        if tag.astext() == "<br>":
            parent[place] = latex(r"\newline{}")
        elif match := LINK.fullmatch(tag.astext()):
            end = next(k for k in range(place, len(parent)) if parent[k].astext() == "</a>")
            address = f"%chapters/{match[1]}#{match[2]}"
            link = nodes.reference("", "", *parent[place + 1 : end], refuri=address)
            parent[place : end + 1] = [link]


def number_links(page: addnodes.start_of_file) -> None:
    """All but citations, names of the library, and equations of the same chapter."""
    here = page["docname"]
    for link in list(page.findall(nodes.reference)):
        address = link.get("refuri") or f"%{here}#{link.get('refid')}"
        name, _, anchor = address.removeprefix("%").partition("#")
        near = name == here and anchor.startswith("eq-")
        if address.startswith("%") and not near and not link.next_node(nodes.literal):
            surround(link, after=rf"\onpage{{\detokenize{{{name}:{anchor or ':doc'}}}}}")


def set_cells(page: nodes.Element) -> None:
    """Unwrap each cell, which would leave stray spaces, and set what code prints on white."""
    for box in reversed(list(page.findall(nodes.container))):
        if "cell_output" in box["classes"]:
            for printed in list(box.findall(nodes.literal_block)):
                surround(printed, r"\begingroup\sphinxsetup{VerbatimColor=white}", r"\endgroup")
        if "nb_element" in box and not box["ids"]:
            box.parent.replace(box, list(box.children))
    for display in list(page.findall(nodes.math_block)):  # Or it would start with an empty line.
        surround(display, r"\noindent")
    for paragraph in list(page.findall(nodes.paragraph)):  # A bold line is a heading.
        bold = [type(child) for child in paragraph if child.astext()] == [nodes.strong]
        if bold and isinstance(paragraph.parent, nodes.section):
            surround(paragraph, r"\par\medskip\Needspace{5\baselineskip}")


def adapt(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    for page in doctree.findall(addnodes.start_of_file):
        translate_html(page)
        number_links(page)
        set_cells(page)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", adapt, priority=600)  # After equations are linked.
    return {"parallel_read_safe": True}
