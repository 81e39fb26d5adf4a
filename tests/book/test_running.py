"""A page runs in a kernel of its own, and whatever goes wrong in it stops the build."""

import pytest
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook
from notebooks import execute


def run(code, folder):
    notebook = execute(new_notebook(cells=[new_code_cell(code)]), folder)
    return "".join(output.text for output in notebook.cells[0].outputs)


def test_a_page_runs_in_its_folder_and_leaves_nothing_to_the_next(tmp_path):
    code = "import os, sympy; print(os.getcwd(), hasattr(sympy, 'mark')); sympy.mark = 1"
    assert [run(code, tmp_path) for _ in range(2)] == [f"{tmp_path.resolve()} False\n"] * 2


@pytest.mark.parametrize(
    ("code", "error", "message"),
    [
        ("assert 1 == 2", CellExecutionError, "AssertionError"),
        ("import numpy; numpy.log(0)", RuntimeError, "A cell warned"),
        ("import logging; logging.getLogger('matplotlib').warning('a')", RuntimeError, "warned"),
        ("import os; os._exit(0)", DeadKernelError, "died"),
    ],
)
def test_a_fault_is_raised(tmp_path, code, error, message):
    with pytest.raises(error, match=message):
        run(code, tmp_path)
