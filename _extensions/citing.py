"""A Sphinx extension: link each equation number that a page cites to where it is displayed.

"(2.7)" or "(A)" means an equation of the page's own chapter, and "Schmidt's (14)" one of another's.
A number that no page displays is a warning, which fails the build.
"""

import re
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging

from onefactor.book import records

PAPERS = "Conlon|Schmidt|Pirjol|Kaplun|Medvedev"
TAG = r"\d?\d(?:\.\d\d?)?|[A-Z]"
CITED = re.compile(rf"(?:({PAPERS})['’]s\s+(?:equations?\s+)?|(?<![\w)]))(\(({TAG})\))")
JOINING = re.compile(r",?\s*(and|or|to)?\s*")
VERBATIM = (
    nodes.FixedTextElement,
    nodes.literal,
    nodes.math,
    nodes.reference,
    nodes.citation,
    nodes.title,
)


def anchor(number: str) -> str:
    return "eq-" + number.replace(".", "-")


def find_displays(app: Sphinx) -> None:
    app.env.displayed = records.displayed(Path(app.srcdir) / "chapters")


def name_displays(app: Sphinx, doctree: nodes.document) -> None:
    """Give each tagged display an address. Sphinx's own wrapping of lines would forbid the tag."""
    named = set()
    for display in list(doctree.findall(nodes.math_block)):
        latex = display.astext().strip()
        numbers = records.tags(latex)
        if numbers and not display.get("nowrap"):
            display["nowrap"] = True
            display[:] = [nodes.Text(f"\\begin{{equation*}}\n{latex}\n\\end{{equation*}}\n")]
        if fresh := [anchor(n) for n in numbers if n not in named]:
            display.parent.insert(display.parent.index(display), nodes.target(ids=fresh))
            named.update(numbers)


def is_prose(node: nodes.Node | None) -> bool:
    return node is None or (not isinstance(node, VERBATIM) and is_prose(node.parent))


def link_citations(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    # For print, Sphinx joins the pages into one tree.
    pages = {page["docname"]: page for page in doctree.findall(addnodes.start_of_file)}
    for name, page in (pages or {docname: doctree}).items():
        here = Path(name).name
        if not here.startswith("report"):
            for text in list(page.findall(nodes.Text)):
                if CITED.search(text) and is_prose(text):
                    text.parent.replace(text, linked(app, text, here))


def linked(app: Sphinx, text: nodes.Text, here: str) -> list[nodes.Node]:
    pieces, done, chapter = [], 0, ""
    for match in CITED.finditer(text):
        if match[1] or not (done and JOINING.fullmatch(text[done : match.start()])):
            chapter = (match[1] or here.split("_")[0]).lower()
        pages = app.env.displayed.get((chapter, match[3]))
        if not pages:
            message = "%s cites %s, which no page of %s displays"
            if not here.startswith("api"):  # A docstring need not name its paper each time.
                logging.getLogger(__name__).warning(message, here, match[2], chapter)
            continue
        page = here if here in pages else pages[0]
        address = app.builder.get_relative_uri(f"chapters/{here}", f"chapters/{page}")
        link = nodes.reference("", match[2], internal=True, refuri=f"{address}#{anchor(match[3])}")
        pieces += [nodes.Text(text[done : match.start(2)]), link]
        done = match.end()
    return [*pieces, nodes.Text(text[done:])]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", find_displays)
    app.connect("doctree-read", name_displays)
    app.connect("doctree-resolved", link_citations)
    return {"parallel_read_safe": True}
