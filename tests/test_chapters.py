"""What nbval cannot see: that each stored notebook is its chapter, executed, and in good shape."""

import ast
import inspect
import re

import pytest
from classroom import code, passages, prose
from notebooks import CHAPTERS, ROOT, inputs, names, source, stored

import onefactor as of
from onefactor.book import records

PAPERS = ["conlon", "schmidt", "pirjol", "kaplun", "medvedev"]
OUT_OF_SIGHT = {"hide-cell", "hide-input", "remove-input", "lesson"}


@pytest.mark.parametrize("name", names())
def test_the_pair_agrees_and_was_executed(name):
    notebook = stored(name)
    assert inputs(notebook) == inputs(source(name)), f"Run: make notebooks ONLY={name}"
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not any("NBVAL" in cell.source or "nbval" in str(cell.metadata) for cell in code)


@pytest.mark.parametrize("name", names())
def test_figures_have_a_caption_and_alt_text(name):
    for cell in stored(name).cells:
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            assert cell.metadata.mystnb.figure.caption and cell.metadata.mystnb.image.alt


@pytest.mark.parametrize("name", names())
def test_machinery_is_folded(name):
    machinery = r"^\s*(import|from|assert) |\b(check|plt)\.|\bbook\.(?!data\b)"
    lesson = [
        cell for solves, cells in passages(stored(name).cells) if not solves for cell in cells
    ]
    for cell in lesson:
        if cell.cell_type == "code" and not OUT_OF_SIGHT & set(cell.metadata.get("tags", [])):
            assert not re.search(machinery, cell.source, re.M), cell.source


def test_a_page_is_cut_at_its_solutions():
    start = "```{solution-start} one\n:class: dropdown\n```"
    cells = [code("a"), prose(f"b{start}c"), code("d"), prose("```{solution-end}\n```e"), code("f")]
    found = [(solves, "".join(c.source for c in part)) for solves, part in passages(cells)]
    assert found == [("", "ab"), ("one", "cd"), ("", "ef")]


def test_every_page_is_in_the_contents():
    listed = re.findall(r"chapters/(\w+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
    assert sorted(listed) == sorted(path.stem for path in CHAPTERS.glob("*.md"))
    assert sorted(path.stem for path in CHAPTERS.glob("*.ipynb")) == sorted(names())


@pytest.mark.parametrize("paper", PAPERS)
def test_a_paper_has_goals_exercises_and_a_slider(paper):
    pages = [p.read_text(encoding="utf-8") for p in sorted(CHAPTERS.glob(f"{paper}*.md"))]
    assert "What you will learn" in pages[0] and "What you need" in pages[0]
    text = "".join(pages)
    solutions = re.findall(r"\{solution-start\}.*?\{solution-end\}", text, re.S)
    assert len(solutions) == text.count("{exercise}") >= 5
    assert all(":class: dropdown" in s and "book.answer(" in s for s in solutions)
    assert text.count("book.slider(") >= 1


def test_the_report_has_every_table_and_figure():
    checks = records.checks(CHAPTERS)
    assert not checks.duplicated(["paper", "anchor"]).any()
    for paper, items in {
        "Schmidt": [f"Table {n}" for n in range(1, 6)],
        "Pirjol": ["Fig. 1"],
        "Kaplun": [f"Fig. {n}({part})" for n in (1, 2, 3) for part in "ab"],
    }.items():
        found = " ".join(checks.what[checks.paper == paper])
        assert [item for item in items if item not in found] == []


def test_a_signature_that_the_reference_writes_out_is_the_real_one():
    pages = "".join(path.read_text(encoding="utf-8") for path in CHAPTERS.glob("api*.md"))
    shared = re.findall(r"^\| `([a-z_]+)` \|", pages, re.M)
    written = re.findall(r":: onefactor\.(\w+)\((.+)\)", pages)
    assert written and shared
    for name, text in written:
        real = inspect.signature(getattr(of, name)).parameters
        listed = dict(argument.partition("=")[::2] for argument in text.split(", "))
        terms = shared if "**terms" in listed else []
        assert {*listed, *terms} - {"*", "**terms"} == set(real), name
        for argument in listed.keys() & real.keys():
            shown, default = listed[argument], real[argument].default
            if default is inspect.Parameter.empty:
                assert not shown, argument
            elif callable(default):
                assert shown.removeprefix("np.") == default.__name__
            elif repr(default) != "<factory>":
                assert default == ast.literal_eval(shown), argument
