"""How the paper's statistic nears its limit law, in the population of the page on that law."""

import numpy as np
from scipy import stats

from mfvs_lit.papers.lofts.bootstrap import distance_statistic

KAPPAS = {"2/7": 2 / 7, "0.45": 0.45}
ROWS = (400, 1600, 6400, 25600)
DESIGNS, RUNS_EACH = 4, 25  # several draws of the rows, so that the errors allow for them too
# In units of 1/sqrt(n). In the limit, the standard error of b is about half of one.
GRID = np.linspace(-6, 6, 41)


def kernel_residuals(index, Y, bandwidth):
    """Leave-one-out residuals for the kernel 1 - a², whose window sums are running sums."""
    order = np.argsort(index)
    u, values = index[order, None] / bandwidth, np.column_stack([np.ones(len(Y)), Y[order]])
    low, high = np.searchsorted(u[:, 0], [u[:, 0] - 1, u[:, 0] + 1])
    smooth = -values  # each row's own weight is 1
    for power, coefficient in enumerate([1 - u**2, 2 * u, -1]):
        running = np.cumsum(np.vstack([0 * values[:1], u**power * values]), axis=0)
        smooth += coefficient * (running[high] - running[low])
    smooth[high - low == 1, 0] = np.inf  # a row with no neighbour is fitted by 0, the mean of y
    residuals = np.empty(Y.shape)
    residuals[order] = values[:, 1:] - smooth[:, 1:] / smooth[:, :1]
    return residuals


def profile_residuals(x, Y, bandwidth):
    residuals, least = np.empty(Y.shape), np.full(Y.shape[1], np.inf)
    for b in 0.5 + GRID / np.sqrt(len(x)):
        trial = kernel_residuals(x @ [1, b], Y, bandwidth)
        loss = np.einsum("ij,ij->j", trial, trial)
        is_better = loss < least
        least[is_better], residuals[:, is_better] = loss[is_better], trial[:, is_better]
    return residuals


def scaled_statistics(n, rng):
    """n T_n for each kappa and run, on one draw of the rows."""
    u, v = rng.uniform(-1, 1, size=(2, n, 1))
    x = np.hstack([u - v / 2, v])
    Y = np.sin(np.pi * u / 2) + (1 + v**2) / 5 * rng.normal(size=(n, RUNS_EACH))
    residuals = np.hstack([profile_residuals(x, Y, 0.8 * n**-kappa) for kappa in KAPPAS.values()])
    return n * distance_statistic(x, residuals[None]).reshape(len(KAPPAS), -1)


def approach(seed, sizes=ROWS) -> list[dict]:
    rows = []
    for n in sizes:
        rng = np.random.default_rng([seed, n])
        values = np.hstack([scaled_statistics(n, rng) for _ in range(DESIGNS)])
        for kappa, found in zip(KAPPAS, values, strict=True):
            figures = {"mean": found.mean().round(5), "error": stats.sem(found).round(5)}
            rows.append({"kappa": kappa, "rows": n} | figures)
    return rows
