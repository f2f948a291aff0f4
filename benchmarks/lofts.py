"""The lack-of-fit test against the paper's Algorithms 1 and 2 in NumPy and SciPy."""

from functools import partial

import numpy as np
from scipy import optimize
from scipy.spatial.distance import cdist

from benchmarks.harness import Comparison, Pair, Scaling
from benchmarks.mdc import mdc_from_order
from mfvs_lit import lofts_test
from mfvs_lit.core.resampling import spawn
from mfvs_lit.core.residuals import standardize, whiten
from mfvs_lit.papers.lofts.bootstrap import draw_signs
from mfvs_lit.papers.lofts.kernel_link import fit_kernel
from mfvs_lit.papers.lofts.models import lofts_model
from mfvs_lit.papers.lofts.series_link import fit_series

SIZE, DRAWS, SEED = 8, 1000, 0
JOB = "LOFTS with 1,000 draws, n = 200, p = 2,000, d = 1"
AGAINST = "Algorithm 2 with scipy.optimize (BFGS, warm starts, an exact gradient)"


def smooth(direction, z, y, bandwidth):
    """The index in bandwidths, the kernel weights, and the leave-one-out fitted values."""
    index = z @ direction / (np.linalg.norm(direction) * bandwidth)
    weights = np.exp(-np.minimum(np.subtract.outer(index, index) ** 2 / 2, 500))
    np.fill_diagonal(weights, 0)
    weights /= weights.sum(axis=1, keepdims=True)
    return index, weights, weights @ y


def loss_and_gradient(direction, z, y, bandwidth):
    index, weights, fitted = smooth(direction, z, y, bandwidth)
    left, length = y - fitted, np.linalg.norm(direction)
    pulls = left[:, None] * weights * (y - fitted[:, None]) * np.subtract.outer(index, index)
    slope = 2 * z.T @ (pulls.sum(axis=1) - pulls.sum(axis=0)) / (len(y) * bandwidth * length)
    return np.mean(left**2), slope - direction * (direction @ slope) / length**2


def refit(start, z, y, bandwidth):
    options = {"args": (z, y, bandwidth), "jac": True, "options": {"gtol": 1e-4}}
    direction = optimize.minimize(loss_and_gradient, start, method="BFGS", **options).x
    return direction, y - smooth(direction, z, y, bandwidth)[2]


def algorithms_1_and_2(X, y, start, bandwidth):
    """The screened columns, and statistic (2.5) for the data and each draw."""
    rng = spawn(SEED, 1)[0]  # the split and the signs that lofts_test draws
    first, second = map(np.sort, np.split(rng.permutation(len(y)), 2))
    kept = np.argsort(-mdc_from_order(X[first], y[first], np.argsort(X[first], axis=0)))[:SIZE]
    x, y = standardize(X[np.ix_(second, kept)]), standardize(y[second, None])[:, 0]
    z, distances = whiten(x)[0], cdist(x, x)
    direction, left = refit(start, z, y, bandwidth)
    signs = draw_signs(rng, len(y), DRAWS).T[1:]
    draws = [refit(direction, z, y - left + flips * left, bandwidth)[1] for flips in signs]
    return kept, np.array([-r @ distances @ r / len(y) ** 2 for r in (left, *draws)])


def _pair(variant: str) -> Pair:
    sample = lofts_model("I", c=1.0, rng=SEED)

    def ours(variant=variant):
        options = {"size": SIZE, "n_resamples": DRAWS, "variant": variant, "rng": SEED}
        return lofts_test(sample.X, sample.y, **options)

    # The paper gives no start and no bandwidth, so the baseline gets ours free of charge.
    split = ours("paper").splits[0]
    z = whiten(standardize(sample.X[np.ix_(split.test_rows, split.screened)]))[0]
    y = standardize(sample.y[split.test_rows, None])
    fit = fit_kernel(z, y, fit_series(z, y, 1).basis)

    def check(result, theirs) -> None:
        kept, statistics = theirs
        np.testing.assert_array_equal(result.splits[0].screened, kept)
        # The default has another statistic, so the draws are compared through the paper's variant.
        np.testing.assert_allclose(split.statistic, statistics[0], rtol=1e-2)
        # The loss has many minima, so two optimisers part ways on some draws.
        assert np.median(np.abs(split.draws / statistics[1:] - 1)) < 0.01
        assert abs(split.pvalue - np.mean(statistics >= statistics[0])) < 0.02

    return Pair(
        ours, lambda: algorithms_1_and_2(sample.X, sample.y, fit.basis[:, 0], fit.bandwidth), check
    )


def default_test(n: int, p: int):
    sample = lofts_model("I", n, p, rng=SEED)
    return lambda: lofts_test(sample.X, sample.y, size=SIZE, rng=SEED)


def _ten_times_the_rows() -> Pair:
    large, small = (lofts_model("I", n, 200, c=0.4, rng=SEED) for n in (20_000, 2000))

    def check(*results) -> None:
        assert all(result.pvalue == 1 / 1000 for result in results)

    return Pair(*(partial(lofts_test, s.X, s.y, rng=SEED) for s in (large, small)), check)


def _against_all_pairs() -> Pair:
    sample = lofts_model("I", 20_000, 200, rng=SEED)
    test = partial(lofts_test, sample.X, sample.y, rng=SEED)

    def check(result, exact) -> None:
        assert np.corrcoef(result.splits[0].draws, exact.splits[0].draws)[0, 1] > 0.95
        assert abs(result.pvalue - exact.pvalue) < 0.05

    return Pair(test, partial(test, landmarks=None), check)


LARGE_JOB = "default lofts_test, n = 20,000, p = 200"
COMPARISONS = [
    Comparison(LARGE_JOB, "the same at n = 2,000", "within", _ten_times_the_rows),
    Comparison(LARGE_JOB, "the same with all pairs of rows", "faster", _against_all_pairs),
    Comparison(f"{JOB}, with refits", AGAINST, "faster", lambda: _pair("paper")),
    Comparison(f"{JOB}, by default", AGAINST, "faster", lambda: _pair("pooled")),
]
SCALINGS = [Scaling("lofts_test", "O(p n log n + n B min(n, 2000))", 200, 2000, default_test)]
