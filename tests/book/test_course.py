"""The exercises' checks accept the solutions, and refuse answers that are nearly right."""

import re
import runpy

import nbformat
import numpy as np
import pytest

import mfvs_lit as mfvs
from mfvs_lit.app.book import _SOLUTION as SOLUTION
from tools.pages import NBS, solutions

COURSE = NBS / "course"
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
    assert "interactive(" not in text(lesson, "code"), "unlike interact, it shows no figure"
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


# An exercise, some text in its solution, and a slip to put in its place.
SLIPS = [
    ("1.3", "counts / len(x) @", "np.ones(3) / 3 @"),
    ("1.4", ".var()", ".var(ddof=1)"),
    ("1.5", "(n - 1)", "n"),
    ("2.1", ", bias=True", ""),
    ("2.3", "[0, 1] ** 2", "[0, 1]"),
    ("2.4", "min(H - 1, p)", "min(H, p) - 1"),
    ("3.1", "residual.std()", "residual.std(ddof=1)"),
    ("3.1", "    design =", "    j = 1\n    design ="),
    ("3.3", "np.ceil", "np.floor"),
    ("3.3", "np.ceil", "np.round"),
    ("3.3", "int(np.ceil", "1 + int(np.floor"),
    ("3.3", "int(np.ceil(", "(("),
    ("3.5", "pvalues.argmax()", "(pvalues > alpha).argmax()"),
    ("3.5", "pvalues.argmax()", "np.flatnonzero(pvalues > alpha)[-1]"),
    ("3.5", "pvalues.argmax()", "np.where(pvalues > alpha, pvalues, 2).argmin()"),
    ("3.5", "del kept[pvalues.argmax()]", "kept = np.compress(pvalues <= alpha, kept).tolist()"),
    ("3.5", "> alpha", "> 0.01"),
    ("3.5", "while kept and", "while len(kept) > 1 and"),
    ("4.1", "1 - (1 - alpha) ** p", "min(alpha * p, 1)"),
    ("4.2", ', kernel="sir"', ""),
    ("4.2", "range(steps)", "range(min(steps, 2))"),
    ("4.5", "X[:half], y[:half]", "X, y"),
    ("4.5", "X[half:], y[half:]", "X[half - 1 :], y[half - 1 :]"),
    ("5.2", "np.delete(X, j,", "np.delete(X, 1,"),
    ("5.3", "p - 1", "p + 1"),
    ("5.4", "0.95", "0.9"),
    ("5.4", "0.95", "0.99"),
    ("6.2", "(2 * h**2)", "h**2"),
    ("6.3", "len(e) ** 2", "len(e)"),
    ("7.1", "2 * a * b", "3 * a * b"),
    ("7.1", "(2 * b**2 + 1)", "(2 * a**2 + 1)"),
    ("7.2", "degree + 1", "degree"),
    ("7.2", "degree + 1", "3"),
    ("7.2", "degree + 1)", "degree + 1)[:, :-1]"),
    ("7.3", "products.std()", "products.std(ddof=1)"),
    ("7.3", "products.std()", "(r.std() * s.std())"),
    ("7.3", "products.std()", "np.sqrt(np.mean(products**2))"),
    ("7.3", "products.mean()", "abs(products.mean())"),
    ("7.4", "np.sqrt(n)", "n"),
    ("7.4", "error_x * error_y", "(error_x + error_y)"),
    ("7.5", "not any", "not all"),
    ("7.5", "for j in one", "for j in one[:1]"),
    ("7.5", "return sum", "return any"),
    ("7.6", "+= any", "+= sum"),
    ("7.6", "+= any", "+= all"),
    ("7.6", "set(one)", "set(one[:1])"),
    ("7.6", "rng=rng", "rng=1"),
    ("7.6", '"curved"', '"linear"'),
]


@pytest.mark.parametrize(("number", "right", "wrong"), SLIPS)
def test_a_solution_with_one_slip_is_refused(number, right, wrong):
    (lesson,) = COURSE.glob(f"0{number[0]}_*.ipynb")
    blocks = solutions(nbformat.read(lesson, as_version=4).cells)
    (solution,) = [code for code in blocks if f'check("{number}"' in code]
    definition, _, name = re.split(r'(assert check\("\S+", )', solution)
    assert right in definition
    names = {name: getattr(mfvs, name) for name in mfvs.__all__ if name in definition} | {"np": np}
    exec(definition.replace(right, wrong), names)
    verdict = repr(check(number, names[name.partition(")")[0]]))
    assert verdict.startswith("Not yet") and "raised" not in verdict
