import dis
import json
import re
import subprocess
import sys
from itertools import takewhile

import classroom
import nbformat
import pytest
from classroom import START, executed, handout, lessons, passages, write_all
from nbformat.v4 import new_notebook
from notebooks import execute


def said(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return "".join(output.get("data", {}).get("text/markdown", "") for output in outputs)


def code(cells):
    return [cell.source for cell in cells if cell.cell_type == "code"]


def lesson_and_solutions(name):
    """The code cells of a page, and those of each of its solutions."""
    parts = [(solves, code(cells)) for solves, cells in passages(executed(name).cells)]
    lesson = [source for solves, sources in parts if not solves for source in sources]
    return lesson, [sources for solves, sources in parts if solves]


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder = tmp_path_factory.mktemp("classroom")
    write_all({folder / "student": False, folder / "teacher": True})
    return folder


@pytest.mark.parametrize("name", lessons())
def test_handouts_are_plain_and_only_the_teachers_has_solutions(room, name):
    student, teacher = (
        nbformat.read(room / who / f"{name}.ipynb", 4) for who in ("student", "teacher")
    )
    for notebook in (student, teacher):
        nbformat.validate(notebook)
        prose = "\n".join(c.source for c in notebook.cells if c.cell_type == "markdown")
        assert not re.search(r"```\{|\{[\w:]+\}`|^:\w+:", prose, re.M)
        assert all((room / "student" / f).exists() for f in re.findall(r"\]\((\w+\.\w+)", prose))
    assert said(teacher) == said(executed(name))
    lesson = takewhile(lambda cell: "{exercise}" not in cell.source, executed(name).cells)
    results = re.findall(r"\$\$\n.*?\n\$\$", said(new_notebook(cells=list(lesson))), re.S)
    assert all(result in said(student) for result in results) and "<details" not in said(student)
    text = json.dumps(student)
    assert "book.answer" not in text and "**Solution" not in text
    assert text.count("book.self_check") == said(teacher).count("**Answer**")
    # So a handout runs if its page does, which nbval shows.
    assert code(teacher.cells) == code(executed(name).cells)
    given = [c for c in code(student.cells) if c != "# Your work" and "book.self_check" not in c]
    assert given == lesson_and_solutions(name)[0]


def test_exercises_are_numbered_through_the_book(room):
    text = "".join((room / "student" / f"{name}.ipynb").read_text("utf-8") for name in lessons())
    numbers = [int(n) for n in re.findall(r"### Exercise (\d+)", text)]
    assert len(numbers) >= 25 and numbers == list(range(1, len(numbers) + 1))


def test_no_students_cell_needs_a_name_from_a_solution(room):
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select=F821"]
    result = subprocess.run([*command, room / "student"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_a_student_is_marked_outside_the_checkout(tmp_path):
    notebook = handout(executed("primer"), teacher=False)
    first, second, *_ = (cell for cell in notebook.cells if "self_check" in cell.source)
    first.source = first.source.replace("None", "12")
    second.source = second.source.replace("None", "333")
    setup = next(cell for cell in notebook.cells if "from onefactor import book" in cell.source)
    notebook.cells = [setup, first, second]
    marks = said(execute(notebook, tmp_path))
    assert re.findall(r"\*\*(Right|Not yet)", marks) == ["Right", "Not yet"]


def test_work_in_the_lab_is_never_overwritten(tmp_path, monkeypatch):
    monkeypatch.setattr(classroom, "lessons", lambda: ["primer", "conlon"])
    (tmp_path / "conlon.ipynb").write_text("my notes")
    write_all({tmp_path: True})
    assert (tmp_path / "conlon.ipynb").read_text() == "my notes"
    assert {path.stem for path in tmp_path.iterdir()} == {START, "primer", "conlon"}


def test_the_start_page_lists_the_handouts_in_order(room):
    start = nbformat.read(room / "student" / f"{START}.ipynb", 4).cells[0].source
    assert re.findall(r"\]\((\w+)\.ipynb", start) == lessons()


@pytest.mark.parametrize("name", lessons())
def test_exercises_can_be_done_in_any_order(name):
    """No solution rebinds a name of the page, or takes one from another solution."""
    page, solutions = lesson_and_solutions(name)
    bound, needed = zip(*map(bound_and_needed, [page, *solutions]), strict=True)
    taken = set().union(*(n - b for b, n in zip(bound[1:], needed[1:], strict=True)))
    for own in bound[1:]:
        assert own & (taken | bound[0]) - {"figure", "axis", "axes", "left", "right", "_"} == set()


def bound_and_needed(cells):
    blocks, bound, needed = [compile("\n".join(cells), "cell", "exec")], set(), set()
    for block in blocks:
        blocks += [inner for inner in block.co_consts if hasattr(inner, "co_code")]
        steps = list(dis.get_instructions(block))
        bound |= {step.argval for step in steps if step.opname in ("STORE_NAME", "STORE_GLOBAL")}
        needed |= {step.argval for step in steps if step.opname in ("LOAD_NAME", "LOAD_GLOBAL")}
    return bound, needed
