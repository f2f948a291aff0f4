"""`make mutants` changes the mathematics alone, and tells a page that notices from one that does not."""

import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tools.mutants import FOLDERS, draw
from tools.mutations import mutants_of
from tools.pages import NBS, ROOT, module_of

AREA = """import numba

@numba.njit(cache=__name__ != "__main__")
def double(x):
    return x + x

def area(side: float | None, scale=1.5):
    if side < 0:
        raise ValueError(f"{side - 1}")
    return side * side

def unchecked(x):
    return -x

def describe(side) -> str:
    return str(side + 1)
"""


@pytest.fixture
def book(tmp_path):
    pages = {
        "10_area": [f"#| export\n{AREA}", "assert double(3) == 6"],
        "20_use": ["from mfvs_lit.toy.area import area", "assert area(3) == 9"],
    }
    for folder in ("nbs/toy", "mfvs_lit/toy"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "mfvs_lit/__init__.py").touch()
    (tmp_path / "mfvs_lit/toy/area.py").write_text(AREA)
    for name, cells in pages.items():
        notebook = new_notebook(cells=[new_code_cell(cell) for cell in cells])
        nbformat.write(notebook, tmp_path / f"nbs/toy/{name}.ipynb")
    return tmp_path


def test_messages_guards_and_defaults_are_left_alone(book):
    changed = [mutant.new.strip() for mutant in mutants_of(book / "nbs", "toy/10_area.ipynb")]
    assert changed == ["return x - x", "return side / side", "return x"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_a_mutant_is_caught_on_its_page_or_a_later_one_or_survives(book):
    command = [sys.executable, "-m", "tools.mutants", "--root", book, "--folder", "toy"]
    output = subprocess.check_output(command, cwd=ROOT, text=True)
    assert "AssertionError in 10_area.ipynb: toy/10_area.ipynb, double" in output
    assert "AssertionError in 20_use.ipynb: toy/10_area.ipynb, area" in output
    assert "SURVIVED: toy/10_area.ipynb, unchecked\n  - return -x\n  + return x" in output
    assert "caught 2 of 3" in output
    assert (book / "mfvs_lit/toy/area.py").read_text() == AREA


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_a_worker_goes_on_to_a_second_folder(tmp_path):
    source, folders = "def twice(x):\n    return x + x\n", ["a", "b", "c"]
    cells = [new_code_cell(f"#| export\n{source}"), new_code_cell("assert twice(3) == 6")]
    for folder in folders:
        (tmp_path / "nbs" / folder).mkdir(parents=True)
        (tmp_path / "mfvs_lit" / folder).mkdir(parents=True)
        (tmp_path / "mfvs_lit" / folder / "twice.py").write_text(source)
        nbformat.write(new_notebook(cells=cells), tmp_path / "nbs" / folder / "10_twice.ipynb")
    command = [sys.executable, "-m", "tools.mutants", "--root", tmp_path, "--jobs", "2"]
    output = subprocess.check_output([*command, "--folder", *folders], cwd=ROOT, text=True)
    assert "caught 3 of 3" in output


def test_the_books_mutants_are_valid_python_in_their_modules():
    for mutant in draw(NBS, FOLDERS, 100, seed=0):
        text = (ROOT / (module_of(mutant.page).replace(".", "/") + ".py")).read_text("utf-8")
        (changed,) = mutant.applied([text])
        assert changed != text and compile(changed, mutant.page, "exec")
