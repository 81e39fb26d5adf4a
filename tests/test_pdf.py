"""The rules of the printed book, as far as they can be tested without LaTeX."""

import runpy

import pytest
from docutils import nodes
from notebooks import ROOT
from pdf import reworded
from sphinx import addnodes

layout = runpy.run_path(str(ROOT / "tools" / "print" / "layout.py"))
SUM = r"\begin{aligned} a &= b \\ &\quad + c. \end{aligned}"


def arranged(*body):
    section = nodes.section("", *body)
    layout["arrange"](None, section, "")
    return section


def text(words):
    return nodes.paragraph("", words)


def exercise(name):
    return nodes.admonition("", nodes.title("", name), text("Why?"), classes=["printed-exercise"])


@pytest.mark.parametrize(
    ("on_screen", "on_paper"),
    [
        ("On this page: a tree", "In this chapter: a tree"),
        ("as on [the last\npage](a.ipynb)", "as in [the previous\nchapter](a.ipynb)"),
        ("The [opening page](a.ipynb)", "The [opening chapter](a.ipynb)"),
        ("Each chapter's first page", "Each part's first chapter"),
        ("This page opens this chapter", "This chapter opens this part"),
        ("Point the page at your files", "Point the notebook at your files"),
        ("The picture at the top", "The first picture"),
        ("the page that states a deal", "the page that states a deal"),
    ],
)
def test_the_wording_is_true_on_paper(on_screen, on_paper):
    assert reworded(on_screen) == on_paper


@pytest.mark.parametrize(
    ("written", "printed"),
    [("5e−05.", "5\xa0×\xa010^−5."), ("1e-12", "10^−12"), ("2.1e+03", "2.1\xa0×\xa010^3")],
)
def test_a_power_of_ten_is_typeset_but_not_in_code(written, printed):
    line, code = text(written), nodes.literal("", written)
    arranged(line, nodes.paragraph("", "", code))
    assert "".join("^" * isinstance(n, nodes.superscript) + n.astext() for n in line) == printed
    assert code.astext() == written


@pytest.mark.parametrize(
    ("rows", "wide"),
    [
        (r"a &= b \\ &\quad - c", "a &= b - c"),
        (r"&a \\ &\quad = b \\ &\quad = c", r"a &= b \\ &= c"),
        (r"a &= b, \\ &-c = d", r"a &= b, \\ &-c = d"),
    ],
)
def test_only_the_rows_of_one_statement_are_joined(rows, wide):
    assert layout["joined"](rows).split() == wide.split()


@pytest.mark.parametrize(("after", "kept"), [("So.", False), ("The second line is small.", True)])
def test_a_display_keeps_the_lines_that_the_text_counts(after, kept):
    display = nodes.math_block("", SUM)
    arranged(display, text(after))
    assert (display.astext() == SUM) == kept


def test_a_page_does_not_break_before_a_result_or_the_last_exercise():
    code, display = nodes.literal_block("", "x = 1"), nodes.math_block("", "x")
    section = arranged(text("So."), code, display, *map(exercise, "ABC"))
    _, result, last = section.astext().split(r"\nobreak")
    assert result.split()[0] == "x" and "B" in result.split() and "C" in last.split()


def test_a_comment_under_a_heading_does_not_become_latex():
    comment = nodes.raw("", "<!-- In the paper: (3). -->", format="html")
    section = arranged(nodes.title("", "Trees"), comment, text("So."))
    assert [raw["format"] for raw in section.findall(nodes.raw) if "<!" in raw.astext()] == ["html"]


@pytest.mark.parametrize(("width", "natural"), [(0.3, True), (0.95, False)])
def test_only_a_narrow_table_takes_its_natural_width(width, natural):
    columns = addnodes.tabular_col_spec(spec=rf">{{\raggedleft\arraybackslash}}\Y{{{width}}}")
    arranged(columns, nodes.table())
    assert (columns["spec"] == "r") == natural
