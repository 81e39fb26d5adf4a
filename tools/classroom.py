"""Make notebooks for plain JupyterLab from the chapters.

python tools/classroom.py          handouts in _build/classroom/student and teacher
python tools/classroom.py --lab    the teacher's notebooks in lab/, keeping any that are there
"""

import argparse
import functools
import re
import shutil
import tempfile
from pathlib import Path

import nbformat
from nbformat.v4 import new_markdown_cell, new_notebook
from notebooks import CHAPTERS, REPORTS, ROOT, execute, inputs, names, source, stored
from pybtex.database import parse_file

Cell = nbformat.NotebookNode

_DIRECTIVE = re.compile(r"^```\{([\w-]+)\}[^\n]*\n(?::\w+:[^\n]*\n)*(.*?)^```$", re.M | re.S)
_EDGE = re.compile(r"```\{solution-(?:start|end)\} ?(\S*)\n(?::.*\n)*```")
_PAPERS = parse_file(CHAPTERS / "references.bib").entries
START = "00_start_here"
_START = """# One-factor interest rate models

Read the notebooks in this order, or in your teacher's. Begin each with **Run > Run All Cells**.
That draws its figures and tables, and defines what its exercises use. A collapsed cell draws a
figure or checks a result; click to open it.

In a student's notebook, a cell after each exercise checks your answer. Put your number in place of
its `None`, or a list such as `[1.5, 2]` if there are several, and run it.

| | Notebook | Exercises |
|--:|:--|:--|
"""


@functools.cache
def lessons() -> list[str]:
    """The chapters' pages, in the order of the book."""
    pages = re.findall(r"chapters/(\w+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
    taught = set(names()) - {*REPORTS, "index"}
    return [name for name in pages if name in taught]


@functools.cache
def targets() -> dict[str, str]:
    """The page that holds each target of a link."""
    named = re.compile(r"^\(([\w-]+)\)=$|^\s*:?(?:name|label): ([\w-]+)$", re.M)
    return {
        "".join(found): path.stem
        for path in CHAPTERS.glob("*.md")
        for found in named.findall(path.read_text(encoding="utf-8"))
    }


def prose(text: str) -> Cell:
    """A cell of text. nbformat's own constructors validate each cell, which is slow."""
    return Cell(cell_type="markdown", metadata=Cell(), source=text)


def code(text: str, metadata: dict | None = None, outputs: list | None = None) -> Cell:
    parts = {"source": text, "metadata": metadata or {}, "outputs": outputs or []}
    return nbformat.from_dict({"cell_type": "code", "execution_count": None, **parts})


def passages(cells: list[Cell]) -> list[tuple[str, list[Cell]]]:
    """A page cut where each solution starts and ends.

    A solution comes with the label of its exercise, and the page's own passages with "".
    """
    found = [("", [])]
    for cell in cells:
        if cell.cell_type == "code":
            found[-1][1].append(cell)
            continue
        before, *pieces = _EDGE.split(cell.source)
        found[-1][1].append(prose(before))
        found += [(k, [prose(text)]) for k, text in zip(pieces[::2], pieces[1::2], strict=True)]
    return found


@functools.cache
def executed(name: str) -> nbformat.NotebookNode:
    """The stored notebook, or a fresh run if the chapter has been edited since."""
    written = source(name)
    if (CHAPTERS / f"{name}.ipynb").exists() and inputs(kept := stored(name)) == inputs(written):
        return kept
    with tempfile.TemporaryDirectory() as folder:
        return execute(written, Path(folder))


def plain(text: str) -> str:
    """Spell out citations, and unlink the pages that only the book has."""

    def citation(match: re.Match) -> str:
        return "; ".join(cited(key.strip(), match[1]) for key in match[2].split(","))

    def cited(key: str, form: str) -> str:
        paper = _PAPERS[key]
        authors = [str(p.rich_last_names[0]) for p in paper.persons["author"]]
        author = " and ".join(authors) if len(authors) < 3 else f"{authors[0]} and others"
        year = paper.fields["year"]
        return f"{author} ({year})" if form == "t" else f"({author}, {year})"

    def link(match: re.Match) -> str:
        return match[0] if match[2] in lessons() else match[1]

    text = re.sub(r"\{cite:([tp])\}`([^`]+)`", citation, text)
    text = re.sub(r"^\([\w-]+\)=\n", "", text, flags=re.M)
    text = re.sub(r"\]\(#([\w-]+)\)", lambda match: f"]({targets()[match[1]]}.ipynb)", text)
    return re.sub(r"\[([^\]]+)\]\((\w+)\.(?:ipynb|md)[^)]*\)", link, text).strip()


def handout(
    chapter: nbformat.NotebookNode, *, teacher: bool, exercises: int = 0
) -> nbformat.NotebookNode:
    """``exercises`` counts those on earlier pages, so that each keeps its number in the book."""

    def directive(match: re.Match) -> str:
        nonlocal exercises
        kind, body = match[1], match[2].strip()
        if kind == "exercise":
            exercises += 1
            return f"### Exercise {exercises}\n\n{body}\n"
        if kind == "note":
            return "> **Note.** " + body.replace("\n", "\n> ") + "\n"
        raise ValueError(f"A handout has no plain form of the directive {{{kind}}}.")

    cells = []
    for solves, passage in passages(chapter.cells):
        if solves:
            cells.append(prose("**Solution**") if teacher else code("# Your work"))
        for cell in passage:
            if solves and not teacher:
                cells += self_checks(cell, exercises)
            elif cell.cell_type == "code":
                cells += collapsed(cell, teacher=teacher)
            elif cell.source.strip():
                cells.append(prose(plain(_DIRECTIVE.sub(directive, cell.source))))
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"
    metadata = {key: chapter.metadata[key] for key in ("kernelspec", "language_info")}
    return new_notebook(cells=cells, metadata=metadata)


def collapsed(cell: Cell, *, teacher: bool) -> list[Cell]:
    """A code cell with its fold as JupyterLab has them, and its figure's caption."""
    hidden = {"hide-input", "hide-cell"} & set(cell.metadata.get("tags", []))
    # The typeset results are part of the text, so a student sees them before anything is run.
    shown = [output for output in cell.outputs if teacher or "typeset" in record(output)]
    new = code(cell.source, {"jupyter": {"source_hidden": True}} if hidden else {}, shown)
    new.execution_count = cell.execution_count if teacher else None
    caption = cell.metadata.get("mystnb", {}).get("figure", {}).get("caption")
    return [new, prose(plain(f"*{caption}*"))] if caption else [new]


def record(output: nbformat.NotebookNode) -> dict:
    return output.get("metadata", {}).get("onefactor", {})


def self_checks(solution: Cell, number: int) -> list[Cell]:
    """A cell that marks the student's result, for each answer that a solution gives."""
    name = f"answer_{number}"
    return [
        code(f'{name} = None  # {r["asked"]}\nbook.self_check({name}, "{r["key"]}")')
        for r in map(record, solution.get("outputs", []))
        if "key" in r
    ]


def write_new(notebook: nbformat.NotebookNode, folder: Path, name: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / f"{name}.ipynb").exists():
        nbformat.write(notebook, folder / f"{name}.ipynb")


def write_all(folders: dict[Path, bool]) -> None:
    """Fill each folder with the teacher's or the student's notebooks. None is overwritten."""
    earlier, rows = 0, []
    for name in lessons():
        chapter = executed(name)
        for folder, teacher in folders.items():
            write_new(handout(chapter, teacher=teacher, exercises=earlier), folder, name)
        count = sum(cell.source.count("```{exercise}") for cell in chapter.cells)
        title = re.search(r"^# (.+)", chapter.cells[0].source, re.M)[1]
        numbers = f"{earlier + 1}" * (count > 0) + f" to {earlier + count}" * (count > 1)
        rows.append(f"| {len(rows) + 1} | [{title}]({name}.ipynb) | {numbers} |\n")
        earlier += count
    for folder in folders:
        write_new(new_notebook(cells=[new_markdown_cell(_START + "".join(rows))]), folder, START)
    print(f"{len(lessons())} notebooks in each of", *folders)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lab", action="store_true")
    if parser.parse_args().lab:
        write_all({ROOT / "lab": True})
    else:
        room = ROOT / "_build" / "classroom"
        shutil.rmtree(room, ignore_errors=True)
        write_all({room / "student": False, room / "teacher": True})
