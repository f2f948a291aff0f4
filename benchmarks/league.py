"""`select` against five common selectors, on the same tables. Needs the `league` dependency group."""

import argparse
import json
import warnings
from functools import partial

import numpy as np
from boruta import BorutaPy
from knockpy import KnockoffFilter
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.feature_selection import mutual_info_classif, mutual_info_regression
from sklearn.linear_model import LassoCV, MultiTaskLassoCV
from sklearn.preprocessing import scale

from benchmarks.scenarios import linear, paper_models, with_decoys
from mfvs_lit import select
from mfvs_lit.studies.runner import run_study
from mfvs_lit.studies.samples import score_selection
from mfvs_lit.studies.stored import figures_path

REPETITIONS = 20
STORED = figures_path("league")
REAL = {name: partial(with_decoys, name) for name in ("diabetes", "wine", "plasma")}
SCENARIOS = paper_models(trace_p=30, lofts_p=30) | {
    "linear": linear,
    "linear, 15 weak effects": partial(linear, size=0.2, count=15),
    "linear, 60 rows": partial(linear, n=60, p=30),
    **REAL,
}


def has_classes(y):
    return y.dtype.kind == "i"


def forest(y, seed, **options):
    kind = RandomForestClassifier if has_classes(y) else RandomForestRegressor
    return kind(random_state=seed, max_features=1 / 3, **options)


def lasso(X, y, seed):
    """The largest penalty within one standard error of the best, by five-fold cross-validation."""
    order = np.random.default_rng(seed).permutation(len(y))
    X, y = X[order], y[order]
    kind, target = (MultiTaskLassoCV, np.eye(y.max() + 1)[y]) if has_classes(y) else (LassoCV, y)
    fit = kind(cv=5).fit(X, target)
    error, best = fit.mse_path_.mean(axis=1), fit.mse_path_.mean(axis=1).argmin()
    bound = error[best] + fit.mse_path_[best].std(ddof=1) / np.sqrt(5)
    refit = kind(cv=5, alphas=[fit.alphas_[error <= bound].max()]).fit(X, target)
    return np.atleast_2d(refit.coef_).any(axis=0)


def information(X, y, seed):
    score = mutual_info_classif if has_classes(y) else mutual_info_regression
    return score(X, y, random_state=seed)


def importance(X, y, seed):
    return forest(y, seed, n_estimators=100, min_samples_leaf=3).fit(X, y).feature_importances_


def boruta(X, y, seed):
    options = {"n_estimators": 40, "max_iter": 25, "random_state": seed}
    return BorutaPy(forest(y, seed, max_depth=5), **options).fit(X, y).support_


def knockoffs(X, y, seed):
    np.random.seed(seed)  # noqa: NPY002  (knockpy draws from the global state)
    chooser = KnockoffFilter(ksampler="gaussian", fstat="lasso")
    return chooser.forward(X=X, y=y.astype(float), fdr=0.2).astype(bool)


RIVALS = {
    "lasso": lasso,
    "mutual information": information,
    "random forest": importance,
    "Boruta": boruta,
    "knockoffs": knockoffs,
}


def rival_choice(tool, sample, is_real, seed):
    X, p = sample.X, sample.X.shape[1]
    if sample.groups is not None:  # the rivals get the group as one more column
        X = np.column_stack([X, sample.groups])
    with warnings.catch_warnings(action="ignore"):
        answer = RIVALS[tool](scale(X), sample.y, seed)[:p]
    if answer.dtype == bool:
        return np.flatnonzero(answer)
    if is_real:
        return np.flatnonzero(answer > answer.mean())
    return np.argsort(-answer)[: len(sample.active)]  # a ranking is told the true count


def trial(tool, rng, scenario):
    sample = SCENARIOS[scenario](rng=rng)
    if tool == "select":
        chosen = select(sample.X, sample.y, groups=sample.groups).selected
    else:
        chosen = rival_choice(tool, sample, scenario in REAL, int(rng.integers(2**31)))
    score = score_selection(chosen, sample.active)
    return {
        "correct": score["correct"],
        "found": score["size"] - score["false"],
        "false": score["false"],
    }


def main():
    tools = ["select", *RIVALS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", nargs="+", choices=tools, default=tools)
    parser.add_argument("--jobs", type=int, default=1)
    options, cases = parser.parse_args(), {name: {"scenario": name} for name in SCENARIOS}
    for tool in options.tools:
        # A repetition's stream depends on the seed and the case alone, so all tools see the same data.
        study = run_study(
            partial(trial, tool), cases, reps=REPETITIONS, seed=0, n_jobs=options.jobs
        )
        assert not study.failures, study.failures
        means = study.to_frame().drop(columns="failure").groupby("case", sort=False).mean()
        stored = json.loads(STORED.read_text())["tools"] if STORED.exists() else {}
        stored[tool] = json.loads(means.to_json(orient="index"))
        STORED.write_text(
            json.dumps({"repetitions": REPETITIONS, "tools": stored}, indent=1) + "\n"
        )


if __name__ == "__main__":
    main()
