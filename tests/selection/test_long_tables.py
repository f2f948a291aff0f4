"""`conditional_test` on tables so long that memory decides how it fits."""

import tracemalloc

import numpy as np
import pytest

from mfvs_lit import InputError, conditional_test, select
from mfvs_lit.selection.testing import adjustment


def peak_of(function, *arguments):
    tracemalloc.start()
    try:
        function(*arguments, checks=False)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_a_test_needs_no_more_memory_than_a_selection():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(30_000, 80))
    y = X[:, 0] + X[:, 1] ** 2 + rng.normal(size=len(X))
    X[rng.random(X.shape) < 0.05] = np.nan
    assert peak_of(conditional_test, X, y, 2) < peak_of(select, X, y)


def test_a_product_does_not_stand_in_for_many_faint_lines(monkeypatch):
    monkeypatch.setattr(adjustment, "MOST_CELLS", 0)  # as if the table were long
    rng = np.random.default_rng(0)
    Z, flag = rng.normal(size=(2000, 120)), rng.choice([-1, 1], 2000)
    total = Z.sum(axis=1) / np.sqrt(120)
    x, y = np.array([flag * total / 2, flag + total / 2]) + rng.normal(size=(2, 2000))
    X = np.column_stack([x, flag, Z])
    inactive, active = (conditional_test(X, r, 0, checks=False) for r in (y, y + x / 5))
    assert inactive.pvalue > 0.01 and active.pvalue < 1e-6


def test_a_table_past_the_limit_is_refused_with_the_limit(monkeypatch):
    X = np.random.default_rng(0).normal(size=(20_000, 20))
    monkeypatch.setenv("MFVS_MAX_GIB", "0.01")
    with pytest.raises(InputError, match=r"20,000 rows given 18 columns.*limit of 0\.01 GiB"):
        conditional_test(X[:, 1:], X[:, 0], 0)
