"""A Sphinx extension for print: size each table's type and columns so that it fits the page."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

#: How many characters fit across the page in each size of type. A gap between columns takes two.
ROOM = {"small": 96, "footnotesize": 106, "scriptsize": 120}


def words(entry: nodes.entry) -> list[str]:
    """A cell's words, about as long as they print. A formula does not break, and code is wide."""
    text = entry.astext()
    for markup in entry.findall(nodes.raw):  # A page number takes room, and other markup none.
        text = text.replace(markup.astext(), " [p.000]" * ("onpage" in markup.astext()), 1)
    for formula in entry.findall(nodes.math):
        printed = re.sub(r"\\(left|right|[td]?frac|[,;! ])|[{}^_ ]", "", formula.astext())
        text = text.replace(formula.astext(), re.sub(r"\\[a-zA-Z]+", "x", printed) + "xxx", 1)
    for code in entry.findall(nodes.literal):
        text = text.replace(code.astext(), code.astext() + "x" * (len(code.astext()) // 5), 1)
    return text.split()


def fit(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    for table in list(doctree.findall(nodes.table)):
        for paragraph in list(table.findall(nodes.paragraph)):
            if not paragraph.children:  # It would make its row twice as tall.
                paragraph.parent.remove(paragraph)
        rows = list(table.findall(nodes.row))
        columns = [list(map(words, column)) for column in zip(*rows, strict=True)]
        least = [
            3 + max((len(w) for cell in column for w in cell), default=0) for column in columns
        ]
        most = [3 + max(len(" ".join(cell)) for cell in column) for column in columns]
        size = next((size for size, room in ROOM.items() if sum(least) <= 0.9 * room), "scriptsize")
        # What is left after the longest words goes to the columns that have most to wrap.
        wants = [(m - n) ** 0.5 for m, n in zip(most, least, strict=True)]
        spare = max(ROOM[size] - sum(least), 0) / max(sum(wants), 1)
        widths = [min(n + spare * w, m) for n, w, m in zip(least, wants, most, strict=True)]
        sides = ["left" if "text-right" in entry["classes"] else "right" for entry in rows[-1]]
        total = max(ROOM[size], sum(widths))
        spec = "".join(
            rf">{{\ragged{side}\arraybackslash}}\Y{{{width / total - 0.001:.3f}}}"
            for side, width in zip(sides, widths, strict=True)
        )
        if len(rows) > 12 or sum(most) > 2 * ROOM[size]:
            table["classes"].append("longtable")
        gap = 4 if sum(most) > ROOM[size] else 0  # Rows of several lines need parting.
        spacing = rf"\setlength{{\tabcolsep}}{{4pt}}\setlength{{\extrarowheight}}{{{gap}pt}}"
        before = nodes.raw("", rf"\begingroup\{size}{spacing}", format="latex")
        after = nodes.raw("", r"\endgroup", format="latex")
        place = table.parent.index(table)
        around = [before, addnodes.tabular_col_spec(spec=spec), table, after]
        table.parent[place : place + 1] = around


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", fit, priority=700)  # After links have their page numbers.
    return {"parallel_read_safe": True}
