"""The lectures and assignments, as far as they can be tested without Quarto and nbgrader."""

import re

import numpy as np
import pytest
from notebooks import CHAPTERS
from pdf import faults

import slides
from assignments import TOLERANCE, assignments, instructors, write_course

PAPERS = ["conlon", "kaplun", "medvedev", "pirjol", "schmidt"]


def test_each_paper_has_a_lecture_and_an_assignment():
    assert assignments() == PAPERS and slides.decks() == sorted([*PAPERS, "primer"])


@pytest.mark.parametrize("name", slides.decks())
def test_a_lecture_finds_what_it_quotes_and_has_notes(name):
    _, *bodies = re.split(r"^## ", slides.filled(name, CHAPTERS), flags=re.M)
    assert 20 <= 1 + len(bodies) <= 30
    assert all("::: notes" in body and "<<" not in body for body in bodies)


@pytest.mark.parametrize("text", ["no such thing", "="])
def test_a_quotation_must_match_once(text):
    with pytest.raises(ValueError, match="must match one"):
        slides.quote(slides.QUOTATION.match(f"<<equation primer | {text}>>"), CHAPTERS)


@pytest.mark.parametrize("name", assignments())
def test_the_solutions_pass_and_every_answer_changes_with_the_seed(name):
    (notebook, key), (_, other) = instructors(name, 3), instructors(name, 4)
    exec("\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code"), {})
    assert sum(cell.metadata.nbgrader.get("points", 0) for cell in notebook.cells) == 10
    assert [n for n in key if np.allclose(key[n], other[n], 2 * TOLERANCE, 0)] == []


def test_a_course_with_students_work_is_never_overwritten(tmp_path):
    (tmp_path / "submitted" / "student").mkdir(parents=True)
    with pytest.raises(SystemExit, match="students' work"):
        write_course(tmp_path, ["conlon"], 1)
    assert (tmp_path / "submitted" / "student").exists()


def test_the_printers_log_is_read():
    log = "Missing character: There is no ✓\nOverfull \\hbox (40.1pt)\nOverfull \\hbox (2.0pt)\n"
    assert faults(log) == ["Missing character: There is no ✓", "Overfull \\hbox (40.1pt)"]
