"""Find what Sphinx does not warn of in a built book: dead links, outside requests, raw markup."""

import functools
import re
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

_RAW = re.compile(
    r"```|\$\S|\*\*|\{(cite|ref|doc|exercise|note)|:(math|class|func|meth):"
    r"|\| *:?--|\]\(|\\[a-z]{2}"
)
_VERBATIM = {"pre", "code", "script", "style", ".math", ".sig"}
_NEVER_CLOSED = {"br", "col", "hr", "img", "input", "link", "meta", "source", "wbr"}


class Page(HTMLParser):
    """What is checked of a page, gathered in one pass: a tree takes five times as long."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: Counter[str] = Counter()
        self.addresses: list[tuple[str, str]] = []
        self.formulas: list[str] = []
        self.prose: list[str] = []
        # Each open element, with the tags and classes of itself and of all those around it
        self.inside: list[tuple[str, set[str]]] = [("", set())]
        self.feed(path.read_text(encoding="utf-8"))
        self.close()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        kinds = {tag, *(f".{name}" for name in given.get("class", "").split())}
        if "id" in given:
            self.anchors[given["id"]] += 1
        if address := given.get("href") or given.get("src"):
            self.addresses.append((tag, address))
        if ".math" in kinds:
            self.formulas.append("")
        if tag not in _NEVER_CLOSED:
            self.inside.append((tag, kinds | self.inside[-1][1]))

    def handle_endtag(self, tag: str) -> None:
        if tag in self.inside[-1][1]:
            while self.inside.pop()[0] != tag:
                pass

    def handle_data(self, data: str) -> None:
        kinds = self.inside[-1][1]
        if ".math" in kinds:
            self.formulas[-1] += data
        elif "article" in kinds and not kinds & _VERBATIM:
            self.prose.append(data)


def faults(folder: Path) -> list[str]:
    pages = {path.resolve(): Page(path) for path in sorted((folder / "chapters").glob("*.html"))}

    @functools.cache
    def find(address: str) -> Path | None:
        target = (folder / "chapters" / unquote(address)).resolve()
        return target if target.exists() else None

    found = []
    for path, page in pages.items():
        problems = [
            f"two checks are named {a}"
            for a, n in page.anchors.items()
            if n > 1 and a.startswith("check-")
        ]
        for tag, address in page.addresses:
            url = urlsplit(address)
            if url.netloc and tag != "a":
                problems.append(f"a request to {address}")
            elif not (url.scheme or url.netloc):
                target = find(url.path) if url.path else path
                named = url.fragment and target in pages
                if not target or (named and url.fragment not in pages[target].anchors):
                    problems.append(f"a dead link to {address}")
        for formula in page.formulas:  # MathJax leaves such a formula as it is, with no error.
            bare = re.sub(r"\\.", "", formula)
            if bare.count("{") != bare.count("}"):
                problems.append(f"unmatched braces in {formula[:40]!r}")
        prose = "".join(page.prose)
        problems += [f"raw markup: {prose[m.start() :][:40]!r}" for m in _RAW.finditer(prose)]
        found += [f"{path.name}: {problem}" for problem in problems]
    return found
