"""Trace pursuit against a refit per candidate and one Gram matrix, and with a reader's kernel."""

import math
from functools import partial

import numpy as np

from benchmarks.harness import Comparison, Pair, Scaling
from mfvs_lit import trace_pursuit, trace_test
from mfvs_lit.papers.inverse.kernels import dr
from mfvs_lit.papers.inverse.slicing import slice_response
from mfvs_lit.papers.trace.models import trace_model


def trace_by_refit(parts, columns):
    """n times the trace of the DR matrix, from each group's covariance and slice moments."""
    total = 0.0
    for centred, slices in parts if columns else ():
        block = centred[:, columns]
        values, vectors = np.linalg.eigh(block.T @ block / len(block))
        total += len(block) * np.trace(dr(block @ (vectors / np.sqrt(values)), slices))
    return total


def hybrid_by_refit(X, y, groups):
    """Section 3.2 as printed. The paper gives no cut-offs, so its few tests use trace_test."""
    (n, p), members = X.shape, [groups == w for w in np.unique(groups)]
    parts = [(X[rows] - X[rows].mean(axis=0), slice_response(y[rows], 4)) for rows in members]
    trace, path, bic = partial(trace_by_refit, parts), [], []
    for size in range(1, math.isqrt(n) + 1):
        path.append(max((j for j in range(p) if j not in path), key=lambda j: trace([*path, j])))
        bic.append(-np.log(trace(path) / n) + size * (np.log(n) + 2 * np.log(p)) / n)
    screened, chosen, seen = path[: np.argmin(bic) + 1], [], []

    def without(j):
        return [other for other in chosen if other != j]

    def passes(j):
        return trace_test(X, y, j, without(j), groups=groups).pvalue <= 0.1 / p

    while set(chosen) not in seen:
        seen.append(set(chosen))
        outside = [j for j in screened if j not in chosen]
        if outside and passes(best := max(outside, key=lambda j: trace([*chosen, j]))):
            chosen.append(best)
        if chosen and not passes(weakest := max(chosen, key=lambda j: trace(without(j)))):
            chosen.remove(weakest)
    return sorted(chosen), bic


def search(n, p):
    sample = trace_model("I", n, p, rng=0)
    return partial(trace_pursuit, sample.X, sample.y, groups=sample.groups)


def against_refits():
    def check(ours, theirs):
        assert ours.selected.tolist() == theirs[0]
        np.testing.assert_allclose(ours.bic, theirs[1], rtol=1e-9)

    ours = search(400, 2000)
    return Pair(ours, partial(hybrid_by_refit, *ours.args, **ours.keywords), check)


def against_gram():
    ours = search(400, 2000)
    X = ours.args[0]

    def check(found, gram):  # a floor does another job, so each side is checked alone
        assert found.selected.tolist() == [0, 1, 1998, 1999]
        np.testing.assert_allclose(np.diag(gram), np.sum(X * X, axis=0))

    return Pair(ours, lambda: X.T @ X, check)


def cumulative(z, slices, y):
    """A reader's kernel: SIR's idea, with a cut at every value of the response."""
    order = np.argsort(y)
    last_of_tie = np.searchsorted(y[order], y, side="right") - 1
    m = np.cumsum(z[order], axis=0)[last_of_tie] / len(y)
    return m.T @ m / len(y)


def against_built_in(own, name):
    def check(ours, theirs):
        assert ours.selected.tolist() == theirs.selected.tolist() == [0, 1, 498, 499]

    run = search(400, 500)
    return Pair(partial(run, kernel=own, rng=0), partial(run, kernel=name), check)


JOB = "hybrid DR trace pursuit, n = 400, p = 2,000"
COMPARISONS = [
    Comparison(JOB, "a refit per candidate", "faster", against_refits),
    Comparison(JOB, "one Gram matrix", "within", against_gram),
    Comparison(
        "trace pursuit with DR as a reader's kernel, n = 400, p = 500",
        "the built-in DR",
        "within",
        partial(against_built_in, dr, "dr"),
    ),
    Comparison(
        "trace pursuit with cumulative slicing as a reader's kernel, n = 400, p = 500",
        "the built-in SIR",
        "within",
        partial(against_built_in, cumulative, "sir"),
    ),
]
SCALINGS = [Scaling("trace_pursuit", "O(np) a step, for √n steps", 400, 2000, search)]
