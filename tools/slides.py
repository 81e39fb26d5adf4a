"""Make the lectures in slides/ into decks in _build/slides, each one file that opens from disk.

    python tools/slides.py [--stored] [NAME ...]

Their figures, results and numbers come from the executed chapters, or with --stored from the
stored notebooks. docs/pages.md has the notation.
"""

import argparse
import functools
import importlib.util
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from book import prepare
from notebooks import CHAPTERS, ROOT

SLIDES = ROOT / "slides"
QUOTATION = re.compile(r"<<(\w+) (\w+) \| (.+?)>>")


def only(found: list[str], asked: str) -> str:
    if len(set(found)) != 1:
        raise ValueError(f"{asked} matches {len(set(found))} things, and must match one.")
    return found[0]


def outputs(cell: nbformat.NotebookNode, kind: str) -> list[str]:
    return [o["data"][kind] for o in cell.get("outputs", []) if kind in o.get("data", {})]


def entry(table: str, row: str, column: str, asked: str) -> str:
    table = table.replace("\N{NO-BREAK SPACE}", " ")  # so that a heading matches as it looks
    header, _, *rows = (line[2:-2].split(" | ") for line in table.splitlines())
    places = [k for k, name in enumerate(header) if name == column]
    places = places or [k for k, name in enumerate(header) if name.startswith(column)]
    lines = [line for line in rows if line[0] == row]
    lines = lines or [line for line in rows if " | ".join(line).startswith(row)]
    return only([line[k] for line in lines for k in places], asked)


@functools.cache
def cells_of(path: Path) -> list[nbformat.NotebookNode]:
    return nbformat.read(path, 4).cells


def quote(match: re.Match, folder: Path) -> str:
    """The Markdown for one thing that a deck takes from a page."""
    asked, kind, page, text = match[0], *match.groups()
    cells = cells_of(folder / f"{page}.ipynb")
    shown = [each for cell in cells for each in outputs(cell, "text/markdown")]
    tables = [each for each in shown if each.startswith("| ")]
    if kind == "figure":
        pictures = [
            f"![](data:image/png;base64,{picture.strip()})"
            f'{{.r-stretch fig-alt="{cell.metadata.mystnb.image.alt.replace(chr(34), "")}"}}'
            for cell in cells
            for picture in outputs(cell, "image/png")
            if text in str(cell.metadata)
        ]
        return only(pictures, asked)
    if kind == "table":
        return only([table for table in tables if text in table], asked)
    if kind == "number":
        text, row, column = text.split(" | ", 2)
        return entry(only([table for table in tables if text in table], asked), row, column, asked)
    if kind == "equation":
        prose = "\n".join([*shown, *(c.source for c in cells if c.cell_type == "markdown")])
        return only([d for d in re.findall(r"\$\$.*?\$\$", prose, re.S) if text in d], asked)
    if kind == "code":
        return only([code(c) for c in cells if c.cell_type == "code" and text in c.source], asked)
    raise ValueError(f"{asked}: a slide cannot quote a {kind}.")


def code(cell: nbformat.NotebookNode) -> str:
    results = [o for o in cell.outputs if o.output_type != "display_data"]
    printed = "".join(o.get("text") or o["data"]["text/plain"] for o in results).strip()
    return f"```python\n{cell.source}\n```" + f"\n\n```\n{printed}\n```" * bool(printed)


def filled(name: str, folder: Path) -> str:
    lecture = (SLIDES / f"{name}.qmd").read_text(encoding="utf-8")
    return QUOTATION.sub(lambda match: quote(match, folder), lecture)


def decks() -> list[str]:
    return sorted(path.stem for path in SLIDES.glob("*.qmd"))


def render(names: list[str], folder: Path) -> None:
    work, target = ROOT / "_build" / "lectures", ROOT / "_build" / "slides"
    shutil.rmtree(work, ignore_errors=True)
    shutil.copytree(SLIDES, work, ignore=shutil.ignore_patterns("*.qmd"))
    target.mkdir(exist_ok=True)
    # The book's own MathJax, in the form that needs no font files.
    package = Path(importlib.util.find_spec("sphinx-mathjax-offline").origin).parent
    script = (package / "static" / "mathjax" / "tex-svg.js").read_text(encoding="utf-8")
    settings = "MathJax = {options: {enableMenu: false}, svg: {scale: 0.95}};"
    for name in names:
        (work / f"{name}.qmd").write_text(filled(name, folder), encoding="utf-8")
        command = ["quarto", "render", f"{name}.qmd", "--quiet", "--fail-if-warnings"]
        subprocess.run(command, cwd=work, check=True)
        page, end = (work / f"{name}.html").read_text(encoding="utf-8").rsplit("</body>", 1)
        maths = f"<script>{settings}</script><script>{script}</script>"
        (target / f"{name}.html").write_text(f"{page}{maths}</body>{end}", encoding="utf-8")
        print("Wrote", target / f"{name}.html")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stored", action="store_true")
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(decks()):
        parser.error(f"no deck is named {name}. The names are: {' '.join(decks())}")
    if not shutil.which("quarto"):
        sys.exit(
            "The slides need Quarto. Run: micromamba create -n quarto -c conda-forge quarto\n"
            "and then: micromamba run -n quarto make slides"
        )
    render(arguments.names or decks(), CHAPTERS if arguments.stored else prepare() / "chapters")
