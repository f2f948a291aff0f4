"""MDC screening against dcor, and against the cost of sorting the columns."""

import numpy as np

from benchmarks.harness import Comparison, Pair, PeerMissing, Scaling
from mfvs_lit import mdc_screen
from mfvs_lit.papers.lofts.models import lofts_model

N, P = 2000, 4000
JOB = "MDC screening, n = 2,000, p = 4,000"


def mdc_from_order(X: np.ndarray, y: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The MDC of one response on each column, from the columns' sorting order."""
    n, centred = len(y), y - y.mean()
    x = np.take_along_axis(X - X.mean(axis=0), order, axis=0)
    area = np.sum(np.diff(x, axis=0) * np.cumsum(centred[order], axis=0)[:-1] ** 2, axis=0)
    row_means = ((2 * np.arange(1, n + 1) - n)[:, None] * x - 2 * np.cumsum(x, axis=0)) / n
    spread = 2 * x.var(axis=0) - 2 * np.mean(row_means**2, axis=0) + row_means.mean(axis=0) ** 2
    return 2 * area / n**2 / np.sqrt(spread) / centred.var()


def against_dcor() -> Pair:
    try:
        import dcor
    except ImportError as error:
        raise PeerMissing("pip install dcor") from error
    sample = lofts_model("I", N, P, rng=0)
    # dcor has no MDC. For a response with two values, distance correlation is the same number.
    y = 1.0 * (sample.y > np.median(sample.y))
    columns, responses = np.ascontiguousarray(sample.X.T), np.tile(y, (P, 1))
    return Pair(
        ours=lambda: mdc_screen(sample.X, y),
        theirs=lambda: dcor.rowwise(dcor.distance_correlation_sqr, columns, responses),
        check=lambda ours, theirs: np.testing.assert_allclose(ours.statistic, theirs, rtol=1e-6),
    )


def against_argsort() -> Pair:
    sample = lofts_model("I", N, P, rng=0)

    def check(ours, order) -> None:
        expected = mdc_from_order(sample.X, sample.y, order)
        np.testing.assert_allclose(ours.statistic, expected, rtol=1e-8)

    return Pair(lambda: mdc_screen(sample.X, sample.y), lambda: np.argsort(sample.X, axis=0), check)


def screening(n: int, p: int):
    sample = lofts_model("I", n, p, rng=0)
    return lambda: mdc_screen(sample.X, sample.y)


COMPARISONS = [
    Comparison(JOB, "dcor.rowwise, on a two-valued response", "faster", against_dcor),
    Comparison(JOB, "NumPy's argsort of the columns", "within", against_argsort),
]
SCALINGS = [Scaling("mdc_screen", "O(p n log n)", N, P, screening)]
