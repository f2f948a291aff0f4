"""Tables with a known answer, for judging `select` and its rivals on the same data."""

from functools import partial

import numpy as np
from sklearn import datasets as toy

from mfvs_lit.papers.coordinate.models import dr_model
from mfvs_lit.papers.lofts.models import lofts_model
from mfvs_lit.papers.trace.models import trace_model
from mfvs_lit.studies import datasets
from mfvs_lit.studies.samples import Sample, correlated_normal


def linear(rng, n=400, p=50, size=1.0, count=5):
    X, active = correlated_normal(n, p, 0.5, rng), tuple(range(0, 3 * count, 3))
    return Sample(X, size * X[:, active].sum(axis=1) + rng.normal(size=n), active)


def curved(rng, n, p):
    X = correlated_normal(n, p, 0.0, rng)
    X[:, 2] += 2 * X[:, 0] ** 2
    X[:, 3] += 3 * np.sin(2 * X[:, 1])
    X[:, 4] += 2 * X[:, 0] * X[:, 1]
    X[:, 5] *= np.exp(X[:, 0] / 2)
    return X


def skewed_chain(rng, n, p):
    """Linearly related columns with skewed noise, which normal scores do not make normal."""
    X = rng.exponential(size=(n, p)) - 1
    for j in range(1, p):
        X[:, j] = 0.7 * (X[:, j - 1] + X[:, j])
    return X


PREDICTORS = {
    "normal": lambda rng, n, p: correlated_normal(n, p, 0.7, rng),
    "lognormal": lambda rng, n, p: np.exp(correlated_normal(n, p, 0.7, rng)),
    "skewed, linearly related": skewed_chain,
    "heavy-tailed (t3)": lambda rng, n, p: (
        correlated_normal(n, p, 0.7, rng) / np.sqrt(rng.chisquare(3, size=(n, 1)) / 3)
    ),
    "counts": lambda rng, n, p: 1.0 * rng.poisson(np.exp(correlated_normal(n, p, 0.7, rng))),
    "binary (10% ones)": lambda rng, n, p: 1.0 * (correlated_normal(n, p, 0.7, rng) > 1.28),
    "nonlinearly related": curved,
}


def on_predictors(kind, rng, signal=True, n=400, p=20):
    """Columns 0 and 1 act additively, or else the response is skewed noise."""
    X = PREDICTORS[kind](rng, n, p)
    if not signal:
        return Sample(X, rng.lognormal(size=n), ())
    effects = np.arcsinh(X[:, :2])
    return Sample(X, (effects / effects.std(axis=0)).sum(axis=1) + rng.normal(size=n), (0, 1))


def with_decoys(name, rng):
    """A real table beside two copies of itself with the rows shuffled. "Active" means real."""
    X, y = {
        "diabetes": partial(toy.load_diabetes, return_X_y=True),
        "wine": partial(toy.load_wine, return_X_y=True),
        "plasma": lambda: ((data := datasets.load_plasma()).X, np.log1p(data.y["betaplasma"])),
    }[name]()
    X, y = np.asarray(X, dtype=float), np.asarray(y)
    return Sample(
        np.hstack([X, rng.permutation(X), rng.permutation(X)]), y, tuple(range(X.shape[1]))
    )


def paper_models(trace_p, lofts_p):
    """The papers' single-response models, each as a function of `rng`."""
    models = {f"DR {m}": partial(dr_model, m) for m in ("I", "II", "III")}
    for m in ("I", "II", "III", "IV", "V", "VI"):
        models[f"trace {m}"] = partial(trace_model, m, p=trace_p)
    return models | {f"LOFTS {m}": partial(lofts_model, m, p=lofts_p) for m in ("I", "II")}
