"""A Sphinx extension for print: where a page may break, and how formulas and numbers are set.

The commands that it writes are defined in settings.yml.
"""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

#: Lines of code that are never parted by the end of a page.
UNBROKEN = 20
#: The share of the page's width below which no entry of a table needs to wrap.
NARROW = 0.9
#: Words that count the lines of the display above them, which must then stay as they are.
BY_LINE = re.compile(r"(?i)\b(each|first|second|third|middle|last|two|three)\s+lines?\b")
POWER = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?)e(?:[-−]0*(\d+)|\+0*(\d+))(?!\w)")
ALIGNED = re.compile(r"(?s)\\begin\{aligned\}((?:(?!\\begin).)*?)\\end\{aligned\}")
VERBATIM = (nodes.FixedTextElement, nodes.literal, nodes.math, addnodes.desc_signature)
UNSEEN = (nodes.raw, nodes.Invisible, addnodes.tabular_col_spec)


def latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


def environment(name: str, *body: nodes.Node) -> list[nodes.Node]:
    return [latex(rf"\begin{{{name}}}"), *body, latex(rf"\end{{{name}}}")]


def every(doctree: nodes.document, *kinds: type) -> list[nodes.Element]:
    return list(doctree.findall(lambda node: isinstance(node, kinds)))


def within(node: nodes.Node | None, kinds: type | tuple[type, ...]) -> bool:
    return node is not None and (isinstance(node, kinds) or within(node.parent, kinds))


def powers(text: str) -> list[nodes.Node]:
    """Text in which 5e-05 is written with a power of ten."""
    pieces, done = [], 0
    for match in POWER.finditer(text):
        factor = "" if match[1] == "1" else f"{match[1]}\N{NBSP}×\N{NBSP}"
        pieces.append(nodes.Text(f"{text[done : match.start()]}{factor}10"))
        pieces.append(nodes.superscript("", match[3] or f"−{match[2]}"))
        done = match.end()
    return [*pieces, nodes.Text(text[done:])]


def joined(rows: str) -> str:
    """The rows of an aligned display, without the breaks that only a phone needs."""
    rows = re.sub(
        r"(?<=[^,.;\s])\s*\\\\\s*&\s*(?:\\q?quad)?\s*(?:\{\})?\s*([+-]|\\times)(?:\\;)?",
        r" \1 ",
        rows,
    )
    if alone := re.match(r"\s*&([^&=]*?)\\\\\s*&\s*(?:\\q?quad)?\s*=", rows):  # A lone left side.
        rest = re.sub(r"&\s*\\q?quad\s*=", "&=", rows[alone.end() :])
        rows = f"{alone[1]}&={rest}"
    return rows


def widen(match: re.Match) -> str:
    wide = match[0].replace(match[1], joined(match[1]))
    return wide if wide == match[0] else rf"\iffits{{{wide}}}{{{match[0]}}}"


def neighbour(node: nodes.Element, side: int) -> nodes.Node | None:
    """What is printed just before a node (side -1), or just after it (side 1)."""
    others = node.parent.children[node.parent.index(node) :: side][1:]
    return next((each for each in others if not isinstance(each, UNSEEN)), None)


def is_exercise(node: nodes.Node | None) -> bool:
    return isinstance(node, nodes.admonition) and "printed-exercise" in node["classes"]


def is_output(node: nodes.Node) -> bool:
    return isinstance(node, nodes.literal_block) and "output" in node["classes"]


def is_bold_line(node: nodes.Node | None) -> bool:
    parts = node.children if isinstance(node, nodes.paragraph) else []
    return [type(part) for part in parts if part.astext()] == [nodes.strong]


def belongs(node: nodes.Element) -> bool:
    """Whether a node must share a page with the end of what is above it."""
    above = neighbour(node, -1)
    if isinstance(node, nodes.section):
        return False
    if isinstance(above, (nodes.title, nodes.rubric)) or is_bold_line(above):
        return True
    if isinstance(node, nodes.math_block):
        return isinstance(above, (nodes.paragraph, nodes.literal_block, nodes.math_block))
    if isinstance(above, nodes.literal_block):
        return is_output(node) or node.astext().startswith("Answer")
    if isinstance(above, nodes.paragraph):
        opens = isinstance(node, nodes.literal_block) and is_bold_line(neighbour(above, -1))
        return opens or isinstance(node, nodes.doctest_block) or above.astext().endswith(":")
    # The last exercise is not left on a page of its own.
    return is_exercise(above) and is_exercise(node) and not is_exercise(neighbour(node, 1))


def keep_together(doctree: nodes.document) -> None:
    for parent in every(doctree, nodes.section, addnodes.desc_content):
        for node in [node for node in parent if not isinstance(node, UNSEEN) and belongs(node)]:
            # Go back over what sets the node up, but not over a label: a page may break after one.
            place = parent.index(node)
            while isinstance(raw := parent[place - 1], nodes.raw) and "label" not in raw.astext():
                place -= 1
                raw[:] = [nodes.Text(re.sub(r"\\Needspace\{.*?\}", "", raw.astext()))]
            parent.insert(place, latex(r"\par\nobreak"))


def set_displays(doctree: nodes.document) -> None:
    for display in every(doctree, nodes.math_block):
        below = neighbour(display, 1)
        if not (isinstance(below, nodes.paragraph) and BY_LINE.search(below.astext())):
            display[:] = [nodes.Text(ALIGNED.sub(widen, display.astext()))]
        # End the paragraph, or what follows would go on in it after a space.
        end = r"\par" if isinstance(below, nodes.math_block) else r"\par\allowbreak"
        display.parent.replace(display, [display, latex(end)])


def set_blocks(doctree: nodes.document) -> None:
    for code in every(doctree, nodes.literal_block, nodes.doctest_block):
        if code.astext().count("\n") < UNBROKEN:
            name = "printout" if is_output(code) else "unbroken"
            code.parent.replace(code, environment(name, code))
    for quote in every(doctree, nodes.block_quote):
        if quote.astext().startswith(("Corrected", "Misprint")):
            quote.replace_self(nodes.compound("", *environment("finding", *quote)))
    for exercise in list(doctree.findall(is_exercise)):
        title, *body = exercise.children
        head = nodes.paragraph("", "", *title.children)
        exercise.replace_self(nodes.compound("", *environment("exercise", head, *body)))


def set_numbers(doctree: nodes.document) -> None:
    for text in list(doctree.findall(nodes.Text)):
        if POWER.search(text) and not within(text, VERBATIM):
            text.parent.replace(text, powers(text))


def set_tables(doctree: nodes.document) -> None:
    """A narrow table takes the widths of its own entries, and needs no smaller type."""
    for columns in every(doctree, addnodes.tabular_col_spec):
        entries = [entry.astext() for entry in neighbour(columns, 1).findall(nodes.entry)]
        found = re.findall(r"ragged(left|right).*?Y\{([\d.]+)\}", columns["spec"])
        narrow = sum(float(width) for _, width in found) < NARROW
        if found and narrow and not any(r"\newline" in entry for entry in entries):
            sides = ["r" if ragged == "left" else "l" for ragged, _ in found]
            columns["spec"] = r"!{\hspace{8pt}}".join(sides)
            columns.parent.replace(columns, [latex(r"\small"), columns])


def arrange(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    for step in (keep_together, set_displays, set_blocks, set_numbers, set_tables):
        step(doctree)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", arrange, priority=800)  # After tables are measured.
    return {"parallel_read_safe": True}
