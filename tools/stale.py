"""Tell which pages must be run again, from a fingerprint of all that each depends on."""

import ast
import functools
import hashlib
import re
from importlib import metadata
from pathlib import Path

from notebooks import CHAPTERS, ROOT

SOURCE = ROOT / "src"
PACKAGE = SOURCE / "onefactor" / "__init__.py"
RUNNERS = (ROOT / "tools" / "notebooks.py", ROOT / "tools" / "kernels.py")


def files_of(module: list[str]) -> set[Path]:
    """The library's files that importing ``module`` runs, but for the one that exports them all."""
    stems = [SOURCE.joinpath(*module[:depth]) for depth in range(2, len(module) + 1)]
    paths = {path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py")}
    return {path for path in paths if path.exists()}


@functools.cache
def imports(path: Path) -> dict[str, set[Path]]:
    """The library's files behind each name that a module imports from it."""
    found: dict[str, set[Path]] = {}
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            base = path.relative_to(SOURCE).parts[: -node.level] if node.level else ()
            module = [*base, *filter(None, (node.module or "").split("."))]
            for alias in node.names:
                found.setdefault(alias.name, set()).update(files_of([*module, alias.name]))
    return found


def library_files(text: str) -> set[Path]:
    """The files that a page can reach from the names that it uses."""
    exported = imports(PACKAGE)
    words = set(re.findall(r"\w+", text))
    used = exported if {"getattr", "vars"} & words else words & set(exported)
    pending = [path for name in used for path in exported[name]]
    for folder in PACKAGE.parent.iterdir():  # Such as `book` and `special`, imported whole
        if re.search(rf"onefactor(\.| import [\w, ]*)\b{re.escape(folder.name)}\b", text):
            pending += folder.rglob("*.py")
    reached = {PACKAGE}
    for path in pending:
        if path not in reached:
            reached.add(path)
            pending += set().union(*imports(path).values())
    return reached


@functools.cache
def installed() -> str:
    return str(sorted((d.name, d.version) for d in metadata.distributions()))


def fingerprint(name: str, extra: str = "") -> str:
    page = CHAPTERS / f"{name}.md"
    files = {page, *RUNNERS, *(CHAPTERS / "data").iterdir()}
    files |= library_files(page.read_text(encoding="utf-8"))
    contents = b"".join(path.read_bytes() for path in sorted(files))
    return hashlib.sha256(contents + (installed() + extra).encode()).hexdigest()
