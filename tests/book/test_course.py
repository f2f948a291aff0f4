"""The exercises' checks can fail, and the student copy holds no solution."""

import re
import runpy
import subprocess
import sys

import nbformat
import numpy as np
import pytest

from tools.student_copy import COURSE, ROOT, SOLUTION, write_student_copy

LESSONS = sorted(COURSE.glob("0[1-9]_*.ipynb"))
CHECKS = runpy.run_path(str(COURSE / "checks.py"))
check = CHECKS["check"]


def text(path, kind):
    cells = nbformat.read(path, as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == kind)


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_every_exercise_has_a_check_and_a_solution(lesson):
    prose = text(lesson, "markdown")
    numbers = re.findall(r"### Exercise (\S+)", prose)
    assert len(numbers) >= 5 and "**Goals.**" in prose
    assert re.findall(r'check\("(\S+)"', text(lesson, "code")) == numbers
    assert re.findall(r'assert check\("(\S+)"', "".join(SOLUTION.findall(prose))) == numbers


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("number", CHECKS["EXERCISES"])
def test_blank_and_careless_answers_are_not_accepted(number):
    assert "waiting" in repr(check(number, ...))
    for careless in (None, 0, "abcde", [1, 1, 1, 1], lambda *given: 1.0, lambda *given: given[0]):
        assert repr(check(number, careless)).startswith("Not yet")


def test_usual_mistakes_get_their_own_hint():
    def no_ones(score, column, B, rng):
        return np.mean([score(rng.permutation(column)) >= score(column) for _ in range(B)])

    def really_active(rng):
        X = rng.normal(size=(500, 2))
        return X, X.sum(axis=1)

    assert "1/100" in repr(check("3.2", no_ones))
    assert "column 0 alone" in repr(check("3.4", really_active))
    assert "keep the size" in repr(check("6.4", lambda e, rng: rng.permutation(e)))


def test_student_copy(tmp_path):
    folder = tmp_path / "class of 2027"
    subprocess.run([sys.executable, "-m", "tools.student_copy", folder], cwd=ROOT, check=True)
    assert (folder / "checks.py").read_bytes() == (COURSE / "checks.py").read_bytes()
    for lesson in LESSONS:
        copy, prose = folder / lesson.name, text(folder / lesson.name, "markdown")
        assert (
            "<details" not in prose and "```" not in prose and "output_type" not in copy.read_text()
        )
        assert prose.count("### Exercise") == text(lesson, "markdown").count("### Exercise")
        assert text(copy, "code") == text(lesson, "code")
        for link in re.findall(r"\]\(([^)#]+)", prose):
            assert (folder / link.replace("%20", " ")).exists()

    (answers := folder / LESSONS[0].name).write_text("a student's work")
    with pytest.raises(SystemExit, match="--force"):
        write_student_copy(folder)
    assert answers.read_text() == "a student's work"
