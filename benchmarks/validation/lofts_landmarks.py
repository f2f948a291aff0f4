"""The level and power of the lack-of-fit test with landmarks, beside those with all pairs."""

import numpy as np
from scipy import optimize
from scipy.spatial.distance import cdist

from mfvs_lit import lofts_test
from mfvs_lit.core.residuals import standardize
from mfvs_lit.papers.lofts.landmarks import distance_form
from mfvs_lit.papers.lofts.models import lofts_model

DEPARTURES = ("sine", "step", "kink")
# model, c, runs. Each c is that of the study at 200 rows over 5, to offset 25 times the rows.
TESTS = [("I", 0, 150), ("sine", 0.2, 50), ("step", 0.2, 50)]


def statistic_alone(p: int, seed: int, n: int = 20_000, runs: int = 1000) -> list[dict]:
    """The power of the distance statistic against departures that all pairs find half the time."""
    rng, null = np.random.default_rng([seed, p]), lofts_model("I", n, p, rng=seed)
    added = [lofts_model(model, n, p, c=1, rng=seed).y - null.y for model in DEPARTURES]
    x, u = standardize(null.X), null.X[:, :4].mean(axis=1)
    reach = np.linalg.qr(np.column_stack([np.vander(u, 4), x[:, 1:], u[:, None] * x[:, 1:]]))[0]
    both = np.column_stack([*added, rng.normal(size=(n, runs))])
    both = (both - reach @ (reach.T @ both)).astype(np.float32)
    added, noise = both[:, : len(added)], both[:, len(added) :]
    # The exact statistic is quadratic in c, so one pass over the pairs serves every c.
    blocks = np.array_split(x, n // 250)
    pulled = np.vstack([cdist(block, x).astype(np.float32) @ both for block in blocks])
    products = -(both.T.astype(float) @ pulled)
    null_values = products.diagonal()[len(DEPARTURES) :]
    by_landmarks = distance_form(x, 1000, rng)

    def power(values, left, null_values):
        """Both are divided by their sum of squares, as in the test."""
        cut = np.quantile(null_values / np.sum(noise**2, axis=0, dtype=float), 0.95)
        return float(np.mean(values / np.sum(left**2, axis=0, dtype=float) > cut))

    def exact(c, k):
        values = null_values + 2 * c * products[k, len(DEPARTURES) :] + c**2 * products[k, k]
        return power(values, noise + np.float32(c) * added[:, [k]], null_values)

    rows, landmark_null = [], by_landmarks(noise[None])
    for k, departure in enumerate(DEPARTURES):
        c = optimize.brentq(lambda c, k=k: exact(c, k) - 0.5, 0, 2, xtol=1e-4)
        left = noise + np.float32(c) * added[:, [k]]
        found = power(by_landmarks(left[None]), left, landmark_null)
        figures = {"c": round(c, 3), "exact": exact(c, k), "landmarks": found}
        rows.append({"columns": p, "departure": departure} | figures)
    return rows


def both_pvalues(model: str, c: float, seed: list[int]) -> list[float]:
    rng = np.random.default_rng(seed)
    sample = lofts_model(model, 5000, 20, c=c, rng=rng)
    options = {"size": 8, "n_resamples": 99, "rng": rng.integers(2**32)}
    return [lofts_test(sample.X, sample.y, landmarks=m, **options).pvalue for m in (None, 1000)]


def whole_test(seed: int) -> list[dict]:
    rows = []
    for number, (model, c, runs) in enumerate(TESTS):
        pvalues = np.array([both_pvalues(model, c, [seed, number, run]) for run in range(runs)])
        exact, landmarks = np.mean(pvalues <= 0.05, axis=0).round(3)
        gap = np.abs(np.diff(pvalues)).mean().round(4)
        figures = {"exact": exact, "landmarks": landmarks, "mean gap in p": gap}
        rows.append({"model": model, "c": c, "runs": runs, "first": list(pvalues[0])} | figures)
    return rows


def against_all_pairs(seed: int) -> dict:
    alone = [row for p in (5, 50) for row in statistic_alone(p, seed)]
    return {"statistic": alone, "test": whole_test(seed)}
