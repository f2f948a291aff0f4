"""A fit that absorbs its indicators gives the answers of one that stores them."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

from mfvs_lit import InputError, conditional_test, select
from mfvs_lit.core import columns
from mfvs_lit.core.columns import muted_warnings
from mfvs_lit.core.intake import as_predictors
from mfvs_lit.selection.regression import algebra, greedy
from mfvs_lit.selection.regression.design import Design
from mfvs_lit.selection.rows.independent import Rows
from mfvs_lit.selection.testing import adjustment

N = 900
STEPS = np.arange(N)


@pytest.fixture
def table():
    """Nested and crossed categories with missing and rare levels, and effects of their cells."""
    rng = np.random.default_rng(0)
    street, month = rng.integers(24, size=N), rng.integers(5, size=N)
    X = pd.DataFrame({"street": street, "town": street // 4, "month": month})
    X["roof"] = np.where(rng.random(N) < 0.9, 0, 1 + (street + month) % 6)
    X = X.mask(rng.random(X.shape) < [0.02, 0, 0, 0]).astype("category")
    X[["a", "b"]] = rng.normal(size=(N, 2)) + street[:, None] / 10
    y = rng.normal(size=(6, 5))[street // 4, month] + rng.normal(size=24)[street]
    return X, (y + np.sin(8 * X["a"]) + rng.normal(size=N) / 2).to_numpy()


def absorbed_and_stored(monkeypatch, question):
    """An answer with every block absorbed, and with none. Both fits get the same dictionary."""
    monkeypatch.setattr(greedy, "can_absorb", lambda *_: True)
    for least in (-np.inf, np.inf):
        monkeypatch.setattr(algebra, "_LEAST_SAVED", least)
        with muted_warnings():
            yield question()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weights": STEPS % 4},
        {"clusters": STEPS // 5},
        {"groups": STEPS % 2},
        {"event": STEPS % 3 > 0},
        {"learner": LinearRegression()},
    ],
    ids=lambda options: next(iter(options), "plain"),
)
def test_pvalues_do_not_depend_on_how_levels_are_kept(options, table, monkeypatch):
    X, y = table[0], np.exp(table[1])

    def pvalues():
        return [conditional_test(X, y, one, rng=0, **options).pvalue for one in ("roof", "b")]

    absorbed, stored = absorbed_and_stored(monkeypatch, pvalues)
    assert absorbed == pytest.approx(stored, rel=1e-4) and min(stored) < 1


def test_nor_do_selections_estimates_or_predictions(table, monkeypatch):
    def answers():
        result = select(*table)
        importances = [estimate.importance for estimate in result.estimates]
        return result.set_names, np.append(importances, result.predict(table[0]))

    (sets, numbers), (same_sets, same_numbers) = absorbed_and_stored(monkeypatch, answers)
    assert sets == same_sets and {"street", "month", "a"} <= {one[0] for one in sets}
    assert numbers == pytest.approx(same_numbers, abs=1e-5)


def test_a_brief_fit_sees_the_absorbed_levels(table, monkeypatch):
    design = Design(as_predictors(table[0]), Rows(positions=STEPS))

    def residual():
        fit = adjustment.brief_fit(greedy.greedy_fit(design, (0, 2)), design, (3, 4, 5))
        return fit.extended(table[1][None, :], 9).residual(table[1][None, :])

    absorbed, stored = absorbed_and_stored(monkeypatch, residual)
    assert absorbed == pytest.approx(stored, abs=1e-4)


@pytest.mark.parametrize("spread", [1e-1, 1e-2, 1e-3, 1e-4, 1e-6])
def test_slopes_that_hardly_vary_within_levels_leave_the_fit_orthonormal(spread):
    """As latitude does within a neighbourhood: each block then lies almost wholly in the fit."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"street": pd.Categorical(street := rng.integers(60, size=N))})
    for k in range(4):
        X[f"x{k}"] = rng.normal(size=60)[street] + spread * rng.normal(size=N)
    fit = greedy.greedy_fit(Design(as_predictors(X), Rows(positions=STEPS)), tuple(range(5)))
    for key, block, _ in [*fit.blocks, *fit.blocks]:
        fit = fit.with_sparse(key, block)
    assert len(fit.absorbed) >= 55 and fit.rank <= 4 + 5 * 60  # lines, means and slopes
    assert abs(fit.basis @ fit.basis.T - np.eye(fit.rank)).max() < 1e-6
    assert all(abs(fit.residual(block.toarray())).max() < 1e-3 for _, block, _ in fit.blocks)


def test_too_many_levels_are_refused_with_the_limit(monkeypatch):
    codes = np.random.default_rng(0).integers(300, size=(3000, 8))
    design = Design(
        as_predictors(pd.DataFrame(codes).astype("category")), Rows(positions=np.arange(3000))
    )
    monkeypatch.setattr(columns, "usable_memory", lambda: 40_000_000)
    with pytest.raises(InputError, match="levels and cells"):
        greedy.greedy_fit(design, (), tuple(range(8)))


def test_a_residual_takes_a_single_vector(table):
    fit = greedy.greedy_fit(Design(as_predictors(table[0]), Rows(positions=STEPS)), (0, 2))
    fit = fit.with_sparse(*fit.blocks[0][:2])
    assert fit.absorbed and np.allclose(fit.residual(table[1]), fit.residual(table[1][None, :])[0])
    assert fit.whitened_residual(table[1]).shape == (N,)
