"""`select` against one LightGBM fit, susieR and screening, and its cost on each kind of rows."""

import shutil
import subprocess
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.harness import Comparison, Pair, PeerMissing, Scaling, SelfTimed
from mfvs_lit import mdc_screen, select
from mfvs_lit.core.columns import muted_warnings
from mfvs_lit.core.compute import n_threads
from mfvs_lit.selection.dependent_noise import dependent_noise
from mfvs_lit.studies.samples import correlated_normal

CURVES = [lambda x: x, lambda x: x**2, lambda x: np.sin(2 * x)]
CAUSAL_MARKERS = {402, 652, 772}
SUSIE = """
data(N3finemapping, package = "susieR")
fit <- function() susieR::susie(N3finemapping$X, N3finemapping$Y[, 1], L = 10)
invisible(fit())
seconds <- system.time(sets <- fit()$sets$cs)[["elapsed"]]
cat(seconds, unlist(sets) - 1)
"""


def additive(n: int, p: int, n_active: int):
    """Lines, squares and waves of equal variance, which together explain two thirds."""
    rng = np.random.default_rng(0)
    X, active = correlated_normal(n, p, 0.5, rng), np.linspace(0, p - 1, n_active).astype(int)
    effects = np.array([CURVES[k % 3](X[:, j]) for k, j in enumerate(active)])
    signal = np.sum(effects / effects.std(axis=1, keepdims=True), axis=0)
    return X, signal + np.sqrt(n_active / 2) * rng.normal(size=n), active


def finds(active):
    def check(ours, theirs) -> None:
        assert set(active) <= {j for one in ours.sets for j in one}

    return check


def lightgbm():
    try:
        from lightgbm import LGBMRegressor
    except ImportError as error:
        raise PeerMissing("pip install lightgbm") from error
    return LGBMRegressor(verbose=-1, n_jobs=n_threads())


def against_lightgbm(n: int, p: int, n_active: int) -> Pair:
    (X, y, active), model = additive(n, p, n_active), lightgbm()
    return Pair(lambda: select(X, y), lambda: model.fit(X, y), finds(active))


def large_categories(count: int):
    """Ten inactive numbers, and some active categories of 500 levels."""
    rng = np.random.default_rng(0)
    X, y = pd.DataFrame(rng.normal(size=(5000, 10))).add_prefix("x"), rng.normal(size=5000)
    for k in range(count):
        codes = rng.integers(500, size=5000)
        X[f"c{k}"], y = pd.Categorical(codes), y + rng.normal(size=500)[codes]
    return X, y


def real_table(item: str, response: str, drop: str = "", log: bool = False):
    from benchmarks.real_tables import from_r

    X = from_r("modeldata", item, drop)
    y = X.pop(response)
    X = X.astype(dict.fromkeys(X.select_dtypes(exclude="number"), "category"))
    return X, np.log(y) if log else y


# How to make each table, and a column that any selection must name.
WITH_CATEGORIES = {
    "Ames": (partial(real_table, "ames", "Sale_Price", log=True), "Gr_Liv_Area"),
    "attrition": (partial(real_table, "attrition", "MonthlyIncome"), "JobLevel"),
    "loans": (partial(real_table, "lending_club", "int_rate", "sub_grade"), "term"),
    "one category of 500 levels": (partial(large_categories, 1), "c0"),
    "five categories of 500 levels": (partial(large_categories, 5), "c4"),
}


def with_categories(make, needed: str) -> Pair:
    model, (X, y) = lightgbm(), make()
    return Pair(partial(quietly, X, y), lambda: model.fit(X, y), finds([X.columns.get_loc(needed)]))


def against_fewer_active() -> Pair:
    """Equal lines, strong enough that all 200 are found."""
    rng = np.random.default_rng(0)
    X, noise = rng.normal(size=(5000, 500)), 2 * rng.normal(size=5000)
    many, few = (partial(select, X, X[:, :count].sum(axis=1) + noise) for count in (200, 20))
    return Pair(many, few, finds(range(200)))


def against_susie() -> Pair:
    from benchmarks.real_tables import fine_mapping

    probe = ["Rscript", "-e", "library(susieR)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        raise PeerMissing("install R and its package susieR")
    try:
        data = fine_mapping()
    except (KeyError, OSError) as error:
        raise PeerMissing("put N3finemapping.RData in MFVS_DATA_DIR") from error
    X, y = np.asarray(data["X"]), np.asarray(data["Y"])[:, 0]

    def susie() -> SelfTimed:
        seconds, *markers = subprocess.check_output(["Rscript", "-e", SUSIE], text=True).split()
        return SelfTimed(float(seconds), set(map(int, markers)))

    def check(ours, theirs) -> None:
        finds(CAUSAL_MARKERS)(ours, theirs)
        assert theirs >= CAUSAL_MARKERS

    return Pair(lambda: select(X, y), susie, check)


def genotypes(n: int = 2000, p: int = 100_000):
    """Counts of an allele in one byte each, and a response made from five of them."""
    rng = np.random.default_rng(0)
    X, frequency = np.empty((n, p), dtype=np.int8), rng.uniform(0.1, 0.5, p)
    for row in X:
        row[:] = np.sum(rng.random((2, p)) < frequency, axis=0)
    active = np.linspace(0, p - 1, 5).astype(int)
    return X, X[:, active].sum(axis=1) + 1.5 * rng.normal(size=n), active


def against_screening() -> Pair:
    X, y, active = genotypes()
    return Pair(lambda: select(X, y), lambda: mdc_screen(X, y), finds(active), X.nbytes)


def against_plain_rows(kind: str, n: int) -> Pair:
    """One table with and without a keyword. Its noise suits the keyword, so that a filter is used."""
    (X, y, active), rng = additive(n, 50, 5), np.random.default_rng(1)
    steps = np.arange(n)
    keywords = {
        "time": {"time": steps},
        "time and clusters": {"time": steps % 20, "clusters": steps // 20},
        "coords": {"coords": rng.random((n, 2))},
        "event": {"event": rng.random(n) < 0.7},
        "weights, strata and clusters": {
            "weights": rng.lognormal(0, 0.5, n),
            "strata": steps // 100,
            "clusters": steps // 10,
        },
        "counts": {"counts": 1 + steps % 2},
    }[kind]
    if keywords.keys() & {"time", "coords"}:
        law = "rough" if kind == "coords" else "autoregressive"
        y = y + dependent_noise(law, keywords, lambda size: rng.normal(size=(1, size)), rng)[0]
    rows = np.repeat(steps, keywords.get("counts", 1))  # the plain run gets those that are counted
    return Pair(lambda: select(X, y, **keywords), partial(quietly, X[rows], y[rows]), finds(active))


def quietly(X, y):
    with muted_warnings():
        return select(X, y)


def selecting(n: int, p: int):
    X, y, _ = additive(n, p, 5)
    return lambda: select(X, y)


KINDS_OF_ROWS = [
    "time",
    "time and clusters",
    "coords",
    "event",
    "weights, strata and clusters",
    "counts",
]
GENOTYPES = "select, int8 genotypes, n = 2,000, p = 100,000"
COMPARISONS = [
    *(
        Comparison(
            f"select, n = {n:,}, p = {p}, {k} active",
            "one default LightGBM fit",
            "within",
            partial(against_lightgbm, n, p, k),
        )
        for n, p, k in [(500, 50, 5), (20_000, 100, 10), (200_000, 100, 10), (5000, 500, 40)]
    ),
    *(
        Comparison(
            f"select, {name}",
            "one default LightGBM fit",
            "within",
            partial(with_categories, *table),
        )
        for name, table in WITH_CATEGORIES.items()
    ),
    Comparison(
        "select, n = 5,000, p = 500, 200 active",
        "the same with 20 active",
        "within",
        against_fewer_active,
    ),
    Comparison("select with its sets, N3finemapping", "susieR", "within", against_susie),
    Comparison(GENOTYPES, "mdc_screen", "within", against_screening),
    *(
        Comparison(
            f"select with {kind}, n = {n:,}, p = 50",
            "the same without",
            "within",
            partial(against_plain_rows, kind, n),
        )
        for kind in KINDS_OF_ROWS
        for n in (1000, 50_000)
    ),
]
SCALINGS = [Scaling("select", "O(n p) a step", 1000, 100, selecting)]
