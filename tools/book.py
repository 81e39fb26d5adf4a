"""Execute the chapters and build the book into _build/html, with warnings as errors.

    python tools/book.py [--fresh]
    python tools/book.py --preview FOLDER NAME ...

A page runs again only if it, or what it depends on, has changed; with --fresh every page does.
The second form builds only the named pages, from their stored notebooks, into FOLDER/_build/html.
"""

import argparse
import base64
import contextlib
import gc
import io
import json
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from links import faults
from notebooks import CHAPTERS, REPORTS, ROOT, names, refresh_all
from stale import fingerprint


def write(path: Path, content: bytes) -> None:
    """Leave an unchanged file alone, so that Sphinx does not read it again."""
    if not path.exists() or path.read_bytes() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def clear(output: Path) -> None:
    for folder in ("source", "html", ".doctrees"):
        shutil.rmtree(output / "_build" / folder, ignore_errors=True)


def copy_sources(source: Path) -> None:
    """The build works on a copy, so that fresh outputs never touch a tracked file."""
    paired = set(names())
    plain = [path for path in CHAPTERS.glob("*.md") if path.stem not in paired]
    settings = ["_config.yml", "_toc.yml", "_static/*", "_extensions/*.py", "chapters/*.bib"]
    for path in [*plain, *(path for pattern in settings for path in ROOT.glob(pattern))]:
        write(source / path.relative_to(ROOT), path.read_bytes())
    wanted = {path.name for path in plain} | {f"{name}.ipynb" for name in paired}
    for path in (source / "chapters").iterdir():
        if path.suffix in (".md", ".ipynb") and path.name not in wanted:
            path.unlink()


def run_changed(source: Path) -> None:
    folder, ledger = source / "chapters", source / "fingerprints.json"
    done = json.loads(ledger.read_text()) if ledger.exists() else {}

    def run(pages: list[str], extra: str = "") -> None:
        now = {name: fingerprint(name, extra) for name in pages}
        missing = {name for name in pages if not (folder / f"{name}.ipynb").exists()}
        changed = [name for name in pages if name in missing or done.get(name) != now[name]]
        ledger.write_text(json.dumps({n: key for n, key in done.items() if n not in changed}))
        refresh_all(changed, folder)
        done.update(now)
        ledger.write_text(json.dumps(done))

    with ThreadPoolExecutor() as pool:
        lessons = pool.submit(run, [name for name in names() if name not in REPORTS])
        from onefactor.book import records  # Slow to import, so the pages start first.

        lessons.result()
    exhibited = [(c["outputs"], c["metadata"]) for _, c in records.exhibits(folder).values()]
    reported = records.checks(folder).to_csv() + records.treatments(folder).to_csv()
    run([name for name in names() if name in REPORTS], reported + str(exhibited))


def save_pictures(folder: Path) -> None:
    """Each exhibited figure as a file, for the front page."""
    from onefactor.book import records

    for name, (_, cell) in records.exhibits(folder).items():
        for output in cell["outputs"]:
            if picture := output.get("data", {}).get("image/png"):
                write(folder / "exhibits" / f"{name}.png", base64.b64decode("".join(picture)))


def prepare(output: Path = ROOT, *, fresh: bool = False) -> Path:
    """Bring the executed copy of the book up to date, and return its folder."""
    source = output / "_build" / "source"
    if fresh:
        clear(output)
    copy_sources(source)
    run_changed(source)
    save_pictures(source / "chapters")
    return source


def sphinx(source: Path, output: Path, *options: str | Path) -> None:
    """Run Jupyter Book in this process, which has most of its imports already."""
    from jupyter_book.cli.main import build as jupyter_book

    gc.disable()  # Sphinx makes millions of objects and keeps most, so collecting only costs time.
    arguments = [str(each) for each in (source, "--path-output", output, "--quiet", *options)]
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            jupyter_book(arguments, standalone_mode=False)
    except (Exception, SystemExit) as error:
        # Sphinx would not read a faulty page again, and so would not warn again.
        shutil.rmtree(output / "_build" / ".doctrees", ignore_errors=True)
        sys.exit(f"{error if isinstance(error, Exception) else ''}\nThe book did not build.")
    finally:
        gc.freeze()
        gc.enable()


def build(output: Path, *, fresh: bool) -> None:
    sphinx(prepare(output, fresh=fresh), output, "--warningiserror", "--keep-going")
    if found := faults(output / "_build" / "html"):
        sys.exit("\n".join(found))
    print("Open", output / "_build" / "html" / "index.html")


def preview(output: Path, pages: list[str]) -> None:
    source = output / "_build" / "source"
    clear(output)
    copy_sources(source)
    for path in CHAPTERS.glob("*.ipynb"):
        shutil.copy(path, source / "chapters")
    save_pictures(source / "chapters")
    listed = "".join(f"- file: chapters/{name}\n" for name in pages)
    (source / "preview.md").write_text("# Preview\n\n```{bibliography}\n```\n")
    (source / "few.yml").write_text(f"format: jb-book\nroot: preview\nchapters:\n{listed}")
    with (source / "_config.yml").open("a") as config:  # Links to other pages lead nowhere.
        config.write("    suppress_warnings: [myst.xref_missing]\n")
    sphinx(source, output, "--toc", source / "few.yml")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fresh", action="store_true")
    parser.add_argument("--preview", type=Path, metavar="FOLDER")
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    if arguments.preview and arguments.names:
        preview(arguments.preview, arguments.names)
    else:
        build(arguments.preview or ROOT, fresh=arguments.fresh)
