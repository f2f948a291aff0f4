"""Knock-one-out against Algorithm 1 of Bai, Choi, Fujikoshi and Hu (2023), in plain NumPy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.harness import Comparison, Pair, Scaling
from mfvs_lit import koo_select
from mfvs_lit.papers.koo.models import koo_model


def printed_bootstrap(
    X: np.ndarray, Y: np.ndarray, draws: int = 1000
) -> tuple[np.ndarray, np.ndarray]:
    """The statistics, and the largest one of each n by p normal draw, in NumPy's BLAS alone.

    The design is factorised once. Its basis U stands in for the n by n matrix Q.
    """
    rng = np.random.default_rng(0)
    U, R = np.linalg.qr(X)
    B = np.linalg.inv(R)
    B /= np.linalg.norm(B, axis=1, keepdims=True)  # a_j is U times row j

    def statistics(E: np.ndarray) -> np.ndarray:
        explained = U.T @ E
        effects = (B @ explained).T
        return np.sum(effects * np.linalg.solve(E.T @ E - explained.T @ explained, effects), axis=0)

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
        "Algorithm 1 in plain NumPy",
        "faster",
        _against_printed,
    )
]
SCALINGS = [
    Scaling("koo_select", "O((n + draws) p²) for p predictors and 40 responses", 1000, 50, _select)
]
