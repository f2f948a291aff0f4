"""Writing out the book: what a student gets, and that nothing of the reader's is lost."""

import json
import re
from pathlib import Path

import pytest

from mfvs_lit import InputError, write_book

COURSE = Path(__file__).parents[2] / "nbs/course"


def text(path, kind):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return "\n\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == kind)


def test_the_student_copy_has_every_exercise_and_no_solution(tmp_path):
    folder = tmp_path / "class of 2027"
    write_book(folder, student=True)
    assert (folder / "checks.py").read_bytes() == (COURSE / "checks.py").read_bytes()
    for lesson in COURSE.glob("0[1-9]_*.ipynb"):
        copy, prose = folder / lesson.name, text(folder / lesson.name, "markdown")
        assert "<details" not in prose and "assert check" not in prose
        assert "output_type" not in copy.read_text(encoding="utf-8")
        assert prose.count("### Exercise") == text(lesson, "markdown").count("### Exercise") > 0
        assert text(copy, "code") == text(lesson, "code")
        assert all((folder / link).exists() for link in re.findall(r"\]\(([^)#:]+)[)#]", prose))


def test_edits_are_kept_and_named_and_missing_pages_return(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    folder = write_book("~/book").folder
    assert folder == tmp_path / "book"
    (folder / "index.ipynb").write_text("my notes")
    (folder / "core/05_chi2.ipynb").unlink()
    (folder / "course/checks.py").unlink()
    (folder / "course/checks.py").symlink_to(tmp_path / "elsewhere.py")
    again = write_book(folder)
    assert again.written == (Path("core/05_chi2.ipynb"),)
    assert again.kept == (Path("course/checks.py"), Path("index.ipynb"))
    assert (folder / "index.ipynb").read_text() == "my notes"
    assert not (tmp_path / "elsewhere.py").exists()


def test_a_file_in_the_way_is_named(tmp_path):
    (tmp_path / "book").touch()
    with pytest.raises(InputError, match="Cannot write the book to .*book"):
        write_book(tmp_path / "book")
