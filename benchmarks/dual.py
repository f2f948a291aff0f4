"""Dual selection against Section 4.4 of Alothman, Dong and Artemiou (2018), as printed."""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.harness import Comparison, Pair, Scaling
from mfvs_lit import dual_select
from mfvs_lit.papers.dual.models import dual_model


def _whitened(table: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(table.T @ table / len(table))
    return table @ (vectors / np.sqrt(values) @ vectors.T)


def _residual(table: np.ndarray, white: np.ndarray) -> np.ndarray:
    return table - white @ (white.T @ table / len(table))


def _row_products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


def printed_search(
    X: np.ndarray, Y: np.ndarray, alpha: float = 0.05, draws: int = 500
) -> tuple[list[int], list[int]]:
    """Every candidate gets its own weights, and a p-value from 500 simulated sums."""
    rng, (n, p) = np.random.default_rng(0), X.shape
    X, Y = X - X.mean(axis=0), Y - Y.mean(axis=0)
    w = _whitened(Y)

    def pvalue(kept: np.ndarray) -> float:
        z_f, w_g = _whitened(X[:, kept[:p]]), _whitened(Y[:, kept[p:]])
        b = _whitened(_residual(X[:, ~kept[:p]], z_f))
        d = _whitened(_residual(Y[:, ~kept[p:]], w_g))
        theta = np.hstack(
            [_row_products(_residual(w, z_f), b), _row_products(_residual(z_f, w_g), d)]
        )
        weights = np.linalg.eigvalsh(theta.T @ theta / n)
        statistic = n * np.sum(theta.mean(axis=0) ** 2)
        return float(np.mean(rng.chisquare(1, (draws, len(weights))) @ weights > statistic))

    kept = np.ones(p + Y.shape[1], dtype=bool)
    while kept.any():
        candidates = np.flatnonzero(kept)
        pvalues = [pvalue(kept & (np.arange(len(kept)) != j)) for j in candidates]
        if max(pvalues) < alpha:
            break
        kept[candidates[np.argmax(pvalues)]] = False
    return np.flatnonzero(kept[:p]).tolist(), np.flatnonzero(kept[p:]).tolist()


def _against_printed() -> Pair:
    sample = dual_model(2, n=1000, p=15, q=15, rng=0)

    def check(ours: Any, theirs: Any) -> None:
        assert (ours.x.selected.tolist(), ours.y.selected.tolist()) == theirs

    return Pair(
        lambda: dual_select(sample.X, sample.y), lambda: printed_search(sample.X, sample.y), check
    )


def _search(n: int, p: int) -> Callable[[], Any]:
    sample = dual_model(2, n=n, p=p, q=5, rng=0)
    return lambda: dual_select(sample.X, sample.y, exhaustive=False)


COMPARISONS = [
    Comparison(
        "dual selection, n = 1,000, p = q = 15",
        "Section 4.4 as printed",
        "faster",
        _against_printed,
    )
]
SCALINGS = [Scaling("dual_select", "O(n p³ + p⁴) for 5 responses", 1000, 10, _search)]
