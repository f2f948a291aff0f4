"""Knock-one-out against Algorithm 1 of Bai, Choi, Fujikoshi and Hu (2023), as printed."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, stats

from benchmarks.harness import Comparison, Pair, Scaling
from mfvs_lit import koo_select
from mfvs_lit.papers.koo.models import koo_model


def printed_bootstrap(
    X: np.ndarray, Y: np.ndarray, draws: int = 1000
) -> tuple[np.ndarray, np.ndarray]:
    """The statistics, and the largest one of each n by p normal draw. A and Q are formed once."""
    rng = np.random.default_rng(0)
    A = X @ np.linalg.inv(X.T @ X)
    Q = np.eye(len(X)) - A @ X.T
    A /= np.linalg.norm(A, axis=0)

    def statistics(E: np.ndarray) -> np.ndarray:
        root = np.linalg.cholesky(E.T @ (Q @ E))
        return np.sum(linalg.solve_triangular(root, E.T @ A, lower=True) ** 2, axis=0)

    maxima = [statistics(rng.standard_normal(Y.shape)).max() for _ in range(draws)]
    return statistics(Y), np.array(maxima)


def _against_printed() -> Pair:
    sample = koo_model("I", n=1000, k=200, p=400, rng=0)

    def check(ours: Any, theirs: Any) -> None:
        statistic, maxima = theirs
        np.testing.assert_allclose(ours.statistic, statistic, rtol=1e-7)
        assert stats.ks_2samp(ours.maxima, maxima).pvalue > 0.001
        assert np.array_equal(ours.support, statistic > np.quantile(maxima, 0.95))

    return Pair(
        lambda: koo_select(sample.X, sample.y, intercept=False, rng=1),
        lambda: printed_bootstrap(sample.X, sample.y),
        check,
    )


def _select(n: int, k: int) -> Callable[[], Any]:
    sample = koo_model("I", n=n, k=k, p=40, rng=0)
    return lambda: koo_select(sample.X, sample.y, rng=0)


COMPARISONS = [
    Comparison(
        "KOO with 1,000 draws, n = 1,000, k = 200, p = 400",
        "Algorithm 1 as printed",
        "faster",
        30,
        _against_printed,
    )
]
SCALINGS = [
    Scaling("koo_select", "O((n + draws) p²) for p predictors and 40 responses", 1000, 50, _select)
]
