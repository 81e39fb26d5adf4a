"""Print the book as _build/onefactor.pdf, with the folds left out and the solutions at the back.

It fails on a missing glyph, a broken reference, or anything that runs off the page.
"""

import itertools
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import nbformat
import yaml
from book import prepare, sphinx
from classroom import Cell, passages, prose, record
from nbformat.v4 import new_notebook, new_output
from notebooks import ROOT

PRINT = ROOT / "_build" / "print"
PACKAGES = (
    "texlive-xetex texlive-latex-extra texlive-latex-recommended texlive-fonts-recommended "
    "fonts-freefont-otf fonts-dejavu-core latexmk"
)
#: Points by which a line may pass the margin, which is 65 points wide.
OVERHANG = 12
#: Pages that make a part of their own, with those under them.
TITLES = {"api": "The library"}
EXERCISE = re.compile(r"```\{exercise\}[^\n]*\n:label: (\S+)\n")
#: What comes before "page" when it means a page of the book.
WHICH = r"(?:this|that|each|every|a|the)\s+(?:\[?(?:next|previous|opening|first|later|hardest)\s+)?"
#: On paper a page is a chapter, and a paper's chapter is a part. The rules apply in this order.
WORDING = {
    r"\bDrag(?=\s+the\s+slider)": "On screen, drag",
    r"\b([Tt]h)(?:is|e)\s+chapter\b(?!\s+(?:on|that)\b)": r"\1is part",
    r"\b([Ee]ach\s+)chapter's\s+first\s+page\b": r"\1part's first chapter",
    r"(?m)^\| Chapter \|": "| Part |",
    r"(?m)^\| Page \|": "| Chapter |",
    r"\bpicture\s+at\s+the\s+top\b": "first picture",
    r"\blast(?=\s+page\b)": "previous",
    r"\b([Tt]he\s+)page\b(?!\s+that\b)": r"\1notebook",
    rf"\bon(?=\s+\[?{WHICH}page\b)": "in",
    rf"\bOn(?=\s+\[?{WHICH}page\b)": "In",
    rf"(?i)\b({WHICH})page\b(?!\s+that\b)": r"\1chapter",
}


def reworded(text: str) -> str:
    for on_screen, on_paper in WORDING.items():
        text = re.sub(on_screen, on_paper, text)
    return text


def still(cell: Cell) -> Cell:
    """A code cell as it prints: no folded code or passed checks, and one frame of a slider."""
    folds = {"hide-input": "remove-input", "hide-cell": "remove-cell"}
    cell.metadata["tags"] = [folds.get(tag, tag) for tag in cell.metadata.get("tags", [])]
    cell.source = re.sub(r"(?ms)^book\.answer\(.*?\)\Z", "", cell.source).strip()
    cell.source = cell.source.replace("\n\n\n", "\n\n")
    cell.metadata["tags"] += [] if cell.source else ["remove-input"]
    outputs = []
    for output in cell.outputs:
        data, outcome = output.get("data", {}), record(output).get("outcome")
        if frames := re.findall(r'title="([^"]*)"[^>]*base64,([^"]*)', data.get("text/html", "")):
            label, picture = frames[len(frames) // 2]
            caption = f"The picture for {label}. On screen, a slider varies this."
            cell.metadata["mystnb"] = {"figure": {"caption": caption}}
            outputs.append(new_output("display_data", {"image/png": picture}))
        elif outcome in ("corrected", "misprint"):  # The text relies on these.
            note = data["text/markdown"].split("\n\n")[1]
            outputs.append(new_output("display_data", {"text/markdown": f"> {note}"}))
        elif outcome is None:
            outputs.append(output)
    cell.outputs = outputs
    return cell


def latex(text: str) -> Cell:
    return prose(f"```{{raw}} latex\n{text}\n```")


def marks(page: str, cell: Cell) -> list[Cell]:
    """The places of a cell's checks, which the report links to although most do not print."""
    anchors = filter(None, (record(output).get("anchor") for output in cell.outputs))
    labels = "".join(rf"\label{{\detokenize{{{page}:{anchor}}}}}" for anchor in anchors)
    return [latex(rf"\par\phantomsection{labels}")] if labels else []


def split(page: str, cells: list[Cell], counter: Iterator[int]) -> tuple[list[Cell], list[Cell]]:
    """A page without its solutions, and those solutions."""
    lesson, solutions, numbers = [], [], {}

    def exercise(match: re.Match) -> str:
        label = match[1]
        numbers[label] = next(counter)
        title = f"**Exercise {numbers[label]}** · [solution](#{label}-solution)"
        return f"({label})=\n```{{admonition}} {title}\n:class: printed-exercise\n"

    for solves, passage in passages(cells):
        into = solutions if solves else lesson
        if solves:
            into.append(prose(f"({solves}-solution)=\n**[Exercise {numbers[solves]}](#{solves})**"))
        for cell in passage:
            if cell.cell_type == "code":
                into += [*marks(page, cell), still(cell)]
                continue
            text = reworded(cell.source)
            text = re.sub(r"\]\((\w+)\.md", r"](\1.ipynb", text)  # Every page is a notebook here.
            into.append(prose(EXERCISE.sub(exercise, text.replace("## References", ""))))
    return lesson, solutions


def parts(contents: dict) -> dict[str, list[str]]:
    """In print each page is a chapter, and a paper with its pages is a part."""
    found = {"": [contents["root"]]}
    for part in contents["parts"]:
        for chapter in part["chapters"]:
            name = Path(chapter["file"]).name
            paper = part["caption"] == "The papers"
            pages = [chapter["file"], *(page["file"] for page in chapter.get("sections", []))]
            title = name.capitalize() if paper else TITLES.get(name, part["caption"])
            found.setdefault(title, []).extend(pages)
    return found


def write_source(executed: Path, source: Path) -> None:
    shutil.copytree(executed, source)
    counter, listed, solved = itertools.count(1), [], {}

    def add(page: str, cells: list[Cell], part: str) -> None:
        opening = [latex(rf"\part{{{part}}}")] if part else []
        metadata = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
        for number, cell in enumerate(opening + cells):
            cell["id"] = f"cell-{number}"
        notebook = new_notebook(cells=opening + cells, metadata=metadata)
        (source / f"{page}.ipynb").write_text(nbformat.writes(notebook), encoding="utf-8")
        listed.append({"file": page})

    for part, pages in parts(yaml.safe_load((source / "_toc.yml").read_text())).items():
        for page in pages:
            if (text := source / f"{page}.md").exists():
                cells = [prose(text.read_text(encoding="utf-8"))]
                text.unlink()
            else:
                cells = nbformat.read(source / f"{page}.ipynb", 4).cells
            title = re.search(r"^# (.+)", cells[0].source, re.M)[1]
            if not part:  # The front page has the title of the book.
                cells[0].source = cells[0].source.replace(title, "Introduction", 1)
            lesson, solutions = split(page, cells, counter)
            add(page, lesson, part if page == pages[0] else "")
            if solutions:
                solved.setdefault(page.split("_")[0], {})[title] = solutions
    # A file for each paper, since its name says whose equations the solutions cite.
    for number, (paper, pages) in enumerate(solved.items()):
        several = len(pages) > 1
        cells = [prose(f"# {next(iter(pages)).split(':')[0]}: solutions")]
        for title, solutions in pages.items():
            cells += [prose(f"## {title}")] * several + solutions
        # Each exercise gives the page of its solution, so the contents need not.
        cells.insert(1, latex(r"\addtocontents{toc}{\protect\setcounter{tocdepth}{0}}\runon"))
        add(f"{paper}_solutions", cells, "" if number else "Solutions and sources")

    shutil.copy(ROOT / "docs" / "paths.png", source)
    shutil.copy(ROOT / "tools" / "print" / "layout.py", source / "_extensions")
    (source / "cover.md").write_text("# Cover\n")
    contents = {"format": "jb-book", "root": "cover", "chapters": listed}
    (source / "_toc.yml").write_text(yaml.safe_dump(contents))
    config = yaml.safe_load((source / "_config.yml").read_text(encoding="utf-8"))
    extra = yaml.safe_load((ROOT / "tools" / "print" / "settings.yml").read_text())
    config["latex"] = extra["latex"]
    config["sphinx"]["local_extensions"] |= extra["extensions"]
    config["sphinx"]["config"] |= extra["config"]
    (source / "_config.yml").write_text(yaml.safe_dump(config))


def faults(log: str) -> list[str]:
    """What LaTeX noticed and printed all the same."""
    wide = re.findall(r"^(Overfull \\[hv]box \((\d+)\..*)", log, re.M)
    found = re.findall(r"^(?:Missing character:|LaTeX Warning: .* undefined).*", log, re.M)
    return sorted(set(found)) + [line for line, points in wide if int(points) > OVERHANG]


def typeset(executed: Path) -> None:
    shutil.rmtree(PRINT, ignore_errors=True)
    write_source(executed, PRINT / "source")
    sphinx(PRINT / "source", PRINT, "--builder", "latex", "--warningiserror", "--keep-going")
    folder = PRINT / "_build" / "latex"
    command = ["latexmk", "-norc", "-xelatex", "-halt-on-error", "-interaction=batchmode"]
    failed = subprocess.run([*command, "onefactor.tex"], cwd=folder, capture_output=True).returncode
    log = (folder / "onefactor.log").read_text(errors="replace")
    if failed:
        sys.exit(f"{log[-1500:]}\nLaTeX failed. It needs, on Debian: apt-get install {PACKAGES}")
    print("Wrote", shutil.copy(folder / "onefactor.pdf", ROOT / "_build"))
    if found := faults(log):
        sys.exit("\n".join([*found, f"The lines are those of {folder / 'onefactor.tex'}."]))


if __name__ == "__main__":
    if not (shutil.which("xelatex") and shutil.which("latexmk")):
        sys.exit(f"The PDF needs XeLaTeX and latexmk. On Debian: apt-get install {PACKAGES}")
    typeset(prepare())
