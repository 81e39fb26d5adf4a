"""Execute chapters from their Markdown sources, and write the notebooks.

    python tools/notebooks.py [--to FOLDER] [NAME ...]

With no names it does every chapter. Notebooks go beside their sources unless a folder is given.
"""

import argparse
import os
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from pathlib import Path

import jupytext
import kernels
import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[1]
CHAPTERS = ROOT / "chapters"
#: These pages are made from the others, so they run after them.
REPORTS = ("gallery", "report", "report_equations")


def names() -> list[str]:
    """The chapters that have code, and so a notebook."""
    sources = sorted(CHAPTERS.glob("*.md"))
    return [p.stem for p in sources if "{code-cell}" in p.read_text(encoding="utf-8")]


def source(name: str) -> nbformat.NotebookNode:
    return jupytext.read(CHAPTERS / f"{name}.md")


def stored(name: str) -> nbformat.NotebookNode:
    return nbformat.read(CHAPTERS / f"{name}.ipynb", as_version=4)


def inputs(notebook: nbformat.NotebookNode) -> list[tuple]:
    """What the two files of a pair must agree on."""
    return [(cell.cell_type, cell.source, cell.metadata) for cell in notebook.cells]


def execute(notebook: nbformat.NotebookNode, folder: Path) -> nbformat.NotebookNode:
    """Run a notebook, leaving nothing in it that differs from one run to the next."""
    kernels.use_forks()
    client = NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True)
    client.extra_arguments, client.shutdown_kernel = ["--log-level=ERROR"], "immediate"
    client.execute(cwd=str(folder), env=kernels.ENVIRONMENT)
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    notebook.metadata.get("jupytext", {}).pop("text_representation", None)
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{number}"
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise RuntimeError(f"A cell warned:\n{cell.source}\n{output.text}")
    return notebook


def refresh(name: str, folder: Path) -> None:
    started = time.perf_counter()
    notebook = execute(source(name), folder)
    nbformat.write(notebook, folder / f"{name}.ipynb")
    print(f"{name}: {time.perf_counter() - started:.0f} s", flush=True)


def refresh_all(chosen: list[str], folder: Path) -> None:
    """The longest first, and one more at a time than there are cores, so that none is idle."""
    chosen = sorted(chosen, key=lambda name: -(CHAPTERS / f"{name}.md").stat().st_size)
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1) + 1) as pool:
        for last in (False, True):
            list(pool.map(refresh, [n for n in chosen if (n in REPORTS) == last], repeat(folder)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--to", type=Path, default=CHAPTERS)
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(names()):
        parser.error(f"no chapter is named {name}. The names are: {' '.join(names())}")
    refresh_all(arguments.names or names(), arguments.to)
