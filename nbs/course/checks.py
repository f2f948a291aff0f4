"""Checks for the course's exercises. Reading on will spoil some of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import mfvs_lit as mfvs
from mfvs_lit.papers.inverse.slicing import slice_response

EXERCISES: dict[str, Callable[[Any, np.random.Generator], None]] = {}


@dataclass(frozen=True, repr=False)
class Feedback:
    """What `check` says. It is true when the answer is right."""

    message: str
    is_right: bool = False

    def __bool__(self) -> bool:
        return self.is_right

    def __repr__(self) -> str:
        return self.message


class _Wrong(Exception):
    pass


class _Blank(Exception):
    pass


def _filled_in(value: Any) -> Any:
    if value is ...:
        raise _Blank
    expect(value is not None, "The answer is None. Is a `return` missing?")
    return value


def check(number: str, answer: Any) -> Feedback:
    """Say whether `answer` solves an exercise, with a hint if it does not."""
    checker = EXERCISES[number]
    guarded = (lambda *given: _filled_in(answer(*given))) if callable(answer) else answer
    try:
        checker(_filled_in(guarded), np.random.default_rng(0))
    except _Blank:
        return Feedback(f"Exercise {number} is waiting for your answer.")
    except _Wrong as hint:
        return Feedback(f"Not yet. {hint}")
    except Exception as error:
        return Feedback(f"Not yet. Trying your answer raised {type(error).__name__}: {error}")
    return Feedback(f"Exercise {number} is right.", is_right=True)


def exercise(number: str) -> Callable[[Any], None]:
    return lambda checker: EXERCISES.update({number: checker})


def expect(condition: Any, hint: str) -> None:
    if not condition:
        raise _Wrong(hint)


def close(given: Any, wanted: Any, tolerance: float = 1e-6) -> bool:
    return np.shape(given) == np.shape(wanted) and np.allclose(given, wanted, rtol=tolerance)


def correlation(a: Any, b: Any) -> float:
    with np.errstate(all="ignore"):
        return np.corrcoef(a, b)[0, 1]


def tilted(rng: np.random.Generator, n: int = 120, p: int = 4) -> Any:
    """Correlated columns with unequal means and scales, so that skipped steps show."""
    return rng.normal(size=(n, p)) @ np.triu(rng.uniform(0.5, 2, (p, p))) + np.arange(p) + 3


def symmetric(rng: np.random.Generator, n: int = 2000) -> Any:
    half = rng.normal(size=n // 2)
    return np.concatenate([half, -half])


@exercise("0.1")
def _(answer, rng):
    expect(answer == 7, "Count the rows of the table.")


# Lesson 1


@exercise("1.1")
def _(answer, rng):
    expect(close(answer(0.0), 0), "With the peak in the middle, the correlation is zero.")
    expect(answer(1.0) > 0, "With the peak on the right, most of the curve rises.")
    values = [answer(a) for a in (0.5, -2.0)]
    expect(close(values, [0.57735, -0.94281], 1e-3), "The variance of x² is 2, not 3.")


@exercise("1.2")
def _(answer, rng):
    from scipy.stats import spearmanr

    y = answer(x := symmetric(rng))
    expect(len(np.unique(y)) > 100 and close(answer(x), y), "Use x alone, and take many values.")
    largest = max(abs(correlation(x, y)), abs(spearmanr(x, y).statistic))
    expect(largest < 0.05, f"One correlation is {largest:.2f}. Treat x and -x alike.")


def _check_score(answer, rng, kernel):
    x = rng.normal(size=100)
    x, slices = (x - x.mean()) / x.std(), np.repeat([0, 1, 2], [20, 30, 50])
    wanted = mfvs.coordinate_test(x[:, None], x, kernel=kernel, slices=slices).statistic[0] / 100
    expect(
        close(answer(x, slices), wanted), "Weight each slice by its share; divide by n, not n - 1."
    )
    expect(close(answer(3 * x + 5, slices), wanted), "Standardise x first.")


@exercise("1.3")
def _(answer, rng):
    _check_score(answer, rng, "sir")


@exercise("1.4")
def _(answer, rng):
    _check_score(answer, rng, "save")


@exercise("1.5")
def _(answer, rng):
    # The tolerance leaves room for an answer by simulation.
    values = [answer(400, 2), answer(100, 10)]
    expect(
        close(values, [0.002506, 0.0909], 0.03), "With one slice the score is 0; with n it is 1."
    )
    expect(close(answer(8, 4), 3 / 7, 0.03), "Nearly. Does your answer give exactly 1 when H = n?")


@exercise("1.6")
def _(answer, rng):
    expect(set(answer) & set("abe") == set("ae"), "Which changes keep the order of the yields?")
    expect(set(answer) == set("ace"), "Which changes does standardising a column undo?")


# Lesson 2


@exercise("2.1")
def _(answer, rng):
    X = tilted(rng)
    covariance = np.cov((X @ answer(X)).T, bias=True)
    expect(not close(covariance * 120 / 119, np.eye(4)), "Nearly: pass bias=True to np.cov.")
    expect(close(covariance, np.eye(4)), "X @ W is not white. Does W need transposing?")


@exercise("2.2")
def _(answer, rng):
    X = tilted(rng)
    slices = np.digitize(X[:, 0] - X[:, 2] + rng.normal(size=120), [-3, -2, 1])
    wanted = mfvs.reduce_dimension(X, slices, kernel="sir").directions[:, 0]
    match = abs(correlation(X @ answer(X, slices), X @ wanted))
    expect(
        match > 0.9, "Centre, take the eigenvector of the largest eigenvalue, and multiply by W."
    )
    expect(match > 1 - 1e-9, "Close. Is each slice weighted by its share?")


@exercise("2.3")
def _(answer, rng):
    X, (a, b) = tilted(rng), rng.normal(size=(2, 4))
    expect(close(answer(X, a, -3 * a), 1), "A multiple of a direction should score 1.")
    expect(
        close(answer(X, a, b), correlation(X @ a, X @ b) ** 2), "Compare indices, not coefficients."
    )


@exercise("2.4")
def _(answer, rng):
    expect(
        [answer(2, 8), answer(5, 8), answer(4, 4)] == [1, 4, 3], "The slice means average to zero."
    )
    expect([answer(10, 3), answer(4, 3)] == [3, 3], "There cannot be more directions than columns.")


@exercise("2.5")
def _(answer, rng):
    amounts = np.exp(1.5 * rng.normal(size=(500, 8)))
    ratio, table = np.log(amounts[:, 0] / amounts[:, 3]), answer(amounts)
    found = mfvs.reduce_dimension(table, ratio, kernel="sir").transform(table, dim=1)
    expect(correlation(found[:, 0], ratio) ** 2 > 0.95, "What turns a ratio into a difference?")


@exercise("2.6")
def _(answer, rng):
    expect(tuple(answer) == (2, 3), "Two of the columns only ever appear as their sum.")


# Lesson 3


@exercise("3.1")
def _(answer, rng):
    X = tilted(rng)
    for j in (1, 3, 0):
        g, others = answer(X.copy(), j), np.delete(X, j, axis=1)
        expect(
            np.shape(g) == (120,) and abs(g.mean()) < 1e-8, "Return a vector; include an intercept."
        )
        expect(
            abs(g @ others).max() < 1e-6,
            "The residual must be uncorrelated with the other columns.",
        )
        expect(close(g.std(), 1), "Scale it to variance 1.")
        rank = np.linalg.matrix_rank(np.column_stack([np.ones(120), X, g]))
        expect(rank == 5 and g @ X[:, j] > 0, "Subtract the fitted values from column j.")


@exercise("3.2")
def _(answer, rng):
    column = np.arange(30.0)
    unbeaten = answer(lambda x: x @ column, column.copy(), 99, rng)
    expect(close(unbeaten, 0.01), "A score that beats all 99 shuffles has p = 1/100.")
    expect(close(answer(np.sum, column.copy(), 99, rng), 1), "A tie counts as at least as high.")
    middling = answer(lambda x: x[0], np.roll(column, 15), 999, rng)
    expect(0.4 < middling < 0.6, "Score the column as given, and shuffle afresh each time.")


@exercise("3.3")
def _(answer, rng):
    # Before rounding, these need 969.4, 1242.6 and exactly 16.
    counts = np.array([answer(0.05, 0.007), answer(0.3, 0.013), answer(0.5, 0.125)])
    gaps = counts - [970, 1243, 16]
    expect(abs(gaps).max() <= 1, "A share of R repetitions has variance rate * (1 - rate) / R.")
    expect(gaps.min() >= 0, "Round up: with fewer, the standard error is still above `se`.")
    expect(gaps.max() == 0, "Return the least whole number that is enough.")


@exercise("3.4")
def _(answer, rng):
    from scipy.stats import norm

    samples = [answer(rng) for _ in range(10)]
    expect(np.shape(samples[0][0]) == (500, 2), "Return X, with shape (500, 2), and y.")
    fooled = sum(mfvs.coordinate_test(X, y).pvalue[1] < 0.05 for X, y in samples)
    expect(fooled >= 9, f"The test was fooled {fooled} times in 10. Relate the columns by a curve.")
    # Between neighbours in column 0, a change in an inactive column says nothing about y.
    steps = [np.diff(np.c_[X[:, 1], y][X[:, 0].argsort()], axis=0)[50:-50] for X, y in samples]
    leak = abs(correlation(*np.vstack(steps).T))
    expect(not leak > norm.isf(1e-6) * (1.5 / 3990) ** 0.5, "Compute y from column 0 alone.")


@exercise("3.5")
def _(answer, rng):
    for alpha in (0.01, 0.01, 0.01, 0.5):
        X = rng.normal(size=(200, 5))
        X[:, 3] = X[:, 1] + 0.01 * X[:, 3]
        y = X[:, 1] + X[:, 4] ** 2 + 0.3 * rng.normal(size=200)
        # Which twin survives must depend on the p-values, and not on which of them comes first.
        for table in (X, X[:, ::-1]):
            wanted = mfvs.backward_select(table, y, alpha=alpha).selected.tolist()
            given = sorted(answer(table.copy(), y, alpha))
            hint = "Drop one column at a time, retest, and compare with `alpha`."
            expect(len(given) == len(wanted), hint)
            hint = (
                "Drop the column with the largest p-value, and return positions in the original X."
            )
            expect(given == wanted, hint)
    noise = rng.normal(size=200)
    expect(len(answer(X, noise, 1e-6)) == 0, "The last column can be dropped too.")


# Lesson 4


@exercise("4.1")
def _(answer, rng):
    values = [answer(0.5, 2), answer(0.05, 20)]
    expect(close(values, [0.75, 0.641514], 1e-4), "Start from the chance that none is selected.")


@exercise("4.2")
def _(answer, rng):
    X = rng.normal(size=(200, 5))
    X[:, 0] = X[:, 3] + X[:, 0]
    y = 2 * X[:, 3] + X[:, 1] + 0.1 * rng.normal(size=200)
    expect(list(answer(X, y, 2)) == [3, 1], "Pass the columns chosen so far as `given`.")
    expect(len(set(answer(X, y, 4))) == 4, "Take `steps` steps, with a new column at each.")
    X = np.column_stack([symmetric(rng), rng.normal(size=2000)])
    first = list(answer(X, X[:, 0] ** 2 + 0.3 * X[:, 1], 1))
    expect(first == [1], 'Pass kernel="sir": the default kernel ranks these columns differently.')


@exercise("4.3")
def _(answer, rng):
    expect(
        close([answer(0.5), answer(-0.2)], [-0.5, 0.2]), "Set the covariance of x1 and y to zero."
    )


@exercise("4.4")
def _(answer, rng):
    x, groups = np.tile(symmetric(rng, 200), 2), np.repeat([0, 1], 200)
    X, y = x[:, None], answer(x, groups) + 0.01 * rng.normal(size=400)
    grouped = mfvs.trace_test(X, y, 0, [], kernel="sir", groups=groups)
    expect(grouped.pvalue < 1e-6, "Within each group, the response should rise or fall with x.")
    expect(mfvs.trace_test(X, y, 0, [], kernel="sir").pvalue > 0.01, "The two slopes must cancel.")


@exercise("4.5")
def _(answer, rng):
    for _ in range(5):
        X, y = rng.normal(size=(100, 100)), rng.normal(size=100)
        best = mfvs.mdc_screen(X[:50], y[:50], size=1).selected[0]
        wanted = mfvs.trace_test(X[50:], y[50:], best, [], kernel="sir").pvalue
        hint = "Screen on the first half alone, and test with SIR on the second half alone."
        expect(close(answer(X, y), wanted), hint)
    expect(answer(X, X[:, 7] + 0.3 * rng.normal(size=100)) < 0.001, "It misses a real effect.")


# Lesson 5


@exercise("5.1")
def _(answer, rng):
    b, Sigma = rng.normal(size=4), np.cov(tilted(rng).T)
    slope = Sigma @ answer(b, Sigma)  # at the maximum, this is parallel to b
    expect(
        close(abs(slope @ b), np.linalg.norm(slope) * np.linalg.norm(b)) and slope.any(),
        "A better contrast exists. Undo the whitening at the end.",
    )


@exercise("5.2")
def _(answer, rng):
    X = tilted(rng)
    Y = tilted(rng, p=3) + X[:, [1]]
    wanted = mfvs.koo_select(X, Y, rule="aic").statistic
    given = [answer(X, Y, j) for j in range(4)]
    expect(not close(given, wanted + 3), "Subtract the number of responses.")
    expect(close(given, wanted), "Use an intercept, and the same divisor, in both fits.")


@exercise("5.3")
def _(answer, rng):
    values = [answer(20, 4, 5), answer(200, 51, 99)]
    expect(
        close(values, [0.5, 2.020408], 1e-4), "Multiply the two means, since they are independent."
    )


@exercise("5.4")
def _(answer, rng):
    X, Y = rng.normal(size=(60, 12)), rng.normal(size=(60, 8))
    # A 95% quantile of 200 draws is passed 5.4% of the time, give or take 1.6%. For the mean of
    # six such quantiles, 3% and 8% are each four standard errors away.
    given = np.mean([answer(X, 8, rng) for _ in range(6)])
    low, high = (
        mfvs.koo_select(
            X, Y, alpha=alpha, multiplier="normal", n_resamples=20_000, rng=rng
        ).threshold
        for alpha in (0.08, 0.03)
    )
    expect(low < given < high, "Take each draw's maximum, then the 95% quantile of those.")


@exercise("5.5")
def _(answer, rng):
    expect("echo" not in answer, "What would the echo add, once you know the target?")
    expect(set(answer) == {"target", "control"}, "Which response helps to clean the target?")


@exercise("5.6")
def _(answer, rng):
    Y = answer(x := symmetric(rng), rng)
    expect(np.shape(Y) == (len(x), 2), "Return an array with two columns.")
    seen = [mfvs.coordinate_test(x[:, None], slice_response(y, 5)).pvalue[0] for y in Y.T]
    expect(max(seen) < 1e-6, "Both responses must really depend on x.")
    expect(mfvs.dual_test(x[:, None], Y, []).pvalue > 0.01, "A covariance still sees it.")


# Lesson 6


@exercise("6.1")
def _(answer, rng):
    u, y, at = np.array([0.0, 1, 3]), np.array([1.0, 2, 6]), np.array([0.0, 2])
    expect(close(answer(u, 0 * y + 7, at, 1.0), [7, 7]), "Divide by each point's sum of weights.")
    expect(close(answer(u, y, at, 2.0), [2.135292, 3.232733], 1e-4), "The exponent has 2 h² below.")


@exercise("6.2")
def _(answer, rng):
    u, y = np.array([0.0, 1, 3]), np.array([1.0, 2, 6])
    expect(answer(u, y, 0.2) > 1, "No row may help to predict itself.")
    expect(
        close(answer(u, y, 0.2), 6) and close(answer(u, y, 1e4), 10.5),
        "Average the squared errors.",
    )
    expect(close(answer(u, y, 2.0), 8.098065), "Use the weights of Exercise 6.1, with 2 h² below.")


@exercise("6.3")
def _(answer, rng):
    X, e = np.array([[0.0, 0], [3, 4], [6, 8]]), np.array([2.0, -1, -1])
    expect(close(answer(X, e), 50 / 9), "Use plain distances, the minus sign, and n² below.")
    expect(close(answer(X, e + 4), 50 / 9), "Centre the residuals first.")


@exercise("6.4")
def _(answer, rng):
    e = np.arange(1.0, 21)
    copies = np.array([answer(e.copy(), rng) for _ in range(400)]) / e
    expect(close(abs(copies), np.ones((400, 20))), "Each row must keep the size of its residual.")
    expect(abs(copies.mean(axis=0)).max() < 0.25, "Each row should average zero over the copies.")
    expect(copies.mean(axis=1).std() < 0.5, "Treat each row independently.")


@exercise("6.5")
def _(answer, rng):
    expect(close(answer, 0.05), "How many true hypotheses must be rejected to get past 3?")


@exercise("6.6")
def _(answer, rng):
    expect(list(answer)[:3] == [1, 2, 1], "Try to write each mean as a function of a single sum.")
    expect(list(answer)[3:] == [1], "In the last model, does x1 change the mean?")


# Lesson 7


@exercise("7.1")
def _(answer, rng):
    values = [answer(0.0, 2.0), answer(2.0, 0.0)]
    expect(close(values, [0, 0]), "If one line is right, that residual is pure noise.")
    expect(answer(1.0, -1.0) < 0, "Opposite bends push the residuals apart.")
    values = [answer(1.0, 1.0), answer(0.5, -2.0)]
    expect(close(values, [2 / 3, -0.544331], 1e-4), "z² has variance 2, and each noise 1.")


@exercise("7.2")
def _(answer, rng):
    z, v = rng.normal(size=(2, 50)) + 1
    for degree in (2, 1, 4):
        wanted = v - np.polyval(np.polyfit(z, v, degree), z)
        hint = f"Subtract a fit on every power of z from 0 to the degree, here {degree}."
        expect(close(answer(v, z, degree), wanted), hint)


@exercise("7.3")
def _(answer, rng):
    r, s = np.array([1.0, -1, 3, -3]), np.array([2.0, 1, 1, -4])
    value = answer(r, s)
    expect(not close(value, 2 * correlation(r, s)), "Divide by the spread of the products.")
    expect(close(value, 8 / np.sqrt(23.5)), "Centre the products in their spread, and divide by n.")
    expect(close(answer(-r, s), -value), "Keep the sign.")
    expect(close(answer(np.tile(r, 4), np.tile(s, 4)), 2 * value), "T grows as the root of n.")


@exercise("7.4")
def _(answer, rng):
    expect(close(answer(100, 0.0, 0.5), 0), "With one fit exactly right, (2) is zero.")
    values = [answer(100, 0.2, 0.3), answer(400, 0.5, 0.1)]
    expect(close(values, [0.6, 1]), "Bound (2) by Cauchy-Schwarz, and put that into (1).")


@exercise("7.5")
def _(answer, rng):
    expect(close(answer([(0, 4)], (0, 1)), 0), "A set may hold useless columns beside a true one.")
    expect(close(answer([(4, 0)], (0, 1)), 0), "The active column need not come first.")
    sets = [(2, 3, 4), (0, 1), (5,), (6, 7)]
    expect(close(answer(sets, (0, 1)), 3), "Count the sets with no active column, each once.")
    expect(close(answer([], (0,)), 0), "With no sets, none is false.")


@exercise("7.6")
def _(answer, rng):
    X, seen = rng.normal(size=(30, 8)), []
    stream = np.random.default_rng(1)
    planted = [mfvs.plant(X, "curved", rng=stream) for _ in range(5)]

    def scripted(X, y):
        """In turn: two false sets; a true set led by a useless column; none; one of each, twice."""
        seen.append(y)
        active = planted[(len(seen) - 1) % 5][1]
        a, b, *_ = sorted(set(range(8)) - set(active))
        runs = [[(a,), (b,)], [(a, active[0])], [], [(active[0],), (a,)], [(b,), (active[1],)]]
        return runs[(len(seen) - 1) % 5]

    rate = answer(X, scripted, 5, np.random.default_rng(1))
    expect(close(seen, [y for y, _ in planted]), "Run the method once on each new curved response.")
    expect(close(rate, 0.6), "Count a run once if any of its sets holds no active column.")
