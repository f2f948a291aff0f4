"""`conditional_test`: its size on real predictors, its power beside `trace_test`, and its learners."""

import argparse
import json

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import RidgeCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import SplineTransformer, StandardScaler

from benchmarks import real_tables as real
from mfvs_lit import conditional_test, plant, trace_test
from mfvs_lit.core.columns import muted_warnings
from mfvs_lit.selection.planted import SHAPES
from mfvs_lit.studies.runner import run_study
from mfvs_lit.studies.samples import correlated_normal
from mfvs_lit.studies.stored import figures_path

LEVEL = 0.05


def hardest_question(rng, table):
    """A planted response, and the hardest useless column: the closest relative of an active one."""
    X = real.predictors(table).to_numpy(dtype=float)
    y, active = plant(X, rng.choice(list(SHAPES)), rng=rng)
    closeness = abs(np.corrcoef(X[:, rng.choice(active)], X.T)[0, 1:])
    closeness[list(active)] = 0
    # An exact copy would make the test too easy to pass.
    return X, y, int(np.argmax(np.where(closeness < 1 - 1e-9, closeness, 0))), active


def size(rng, table):
    X, y, column, active = hardest_question(rng, table)
    with muted_warnings():
        pvalues = {
            "given the active columns": conditional_test(X, y, column, given=active).pvalue,
            "given all the others": conditional_test(X, y, column).pvalue,
        }
    try:
        pvalues["trace_test"] = trace_test(X, y, column, list(active)).pvalue
    except ValueError:  # it refuses collinear columns and thin classes
        pvalues["trace_test"] = np.nan
    return pvalues


LEARNERS = {
    "default": None,
    "splines and ridge": make_pipeline(SplineTransformer(knots="quantile"), RidgeCV()),
    "ten neighbours": make_pipeline(StandardScaler(), KNeighborsRegressor(10)),
    "forest of 20 trees": RandomForestRegressor(20, min_samples_leaf=5),
}


def learners(rng, tested):
    """A useless column or an active one, given the other active ones, on a random table."""
    X, y, useless, active = hardest_question(rng, rng.choice([*real.DEVELOPMENT, *real.HELD_OUT]))
    column, given = (useless, active) if tested == "useless" else (active[0], active[1:])
    with muted_warnings():
        return {
            name: conditional_test(X, y, column, given=given, learner=learner, rng=0).pvalue
            for name, learner in LEARNERS.items()
        }


# The tested column is x[2], and the first two are given.
EFFECTS = {
    "none": lambda x, noise: x[0] + x[1] + noise,
    "linear": lambda x, noise: x[0] + x[1] + 0.3 * x[2] + noise,
    "square": lambda x, noise: x[0] + x[1] + 0.25 * x[2] ** 2 + noise,
    "product": lambda x, noise: x[0] + x[1] + 0.3 * x[0] * x[2] + noise,
    "spread": lambda x, noise: x[0] + x[1] + np.exp(0.25 * x[2]) * noise,
    "linear, alone": lambda x, noise: 0.3 * x[2] + noise,
    "square, alone": lambda x, noise: 0.25 * x[2] ** 2 + noise,
}


def power(rng, effect):
    X = correlated_normal(200, 3, 0.5, rng)
    y = EFFECTS[effect](X.T, rng.normal(size=200))
    tests = {"conditional_test": conditional_test(X, y, 2)}
    for kernel in ("sir", "save", "dr"):
        tests[f"trace_test, {kernel.upper()}"] = trace_test(X, y, 2, [0, 1], kernel=kernel)
    return {name: test.pvalue for name, test in tests.items()}


STUDIES = {
    "size": (size, {name: {"table": name} for name in real.DEVELOPMENT | real.HELD_OUT}, 300),
    "power": (power, {name: {"effect": name} for name in EFFECTS}, 500),
    "learners": (learners, {name: {"tested": name} for name in ("useless", "active")}, 200),
}


def first_runs(name):
    """A quick slice of a study, which the tests rerun."""
    trial, cases, _ = STUDIES[name]
    study = run_study(
        trial, dict(list(cases.items())[:3]), reps=1 if name == "learners" else 4, seed=0
    )
    return [next(iter(item.outcomes.values())) for item in study.repetitions]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("studies", nargs="*", default=list(STUDIES), help="by default all")
    arguments, path = parser.parse_args(), figures_path("validation-conditional")
    stored = json.loads(path.read_text()) if path.exists() else {}
    for name in arguments.studies:
        trial, cases, reps = STUDIES[name]
        study = run_study(trial, cases, reps=reps, seed=0, n_jobs=arguments.jobs)
        assert not study.failures, study.notes
        pvalues = study.to_frame().drop(columns="failure")
        rates = (
            (pvalues <= LEVEL)
            .where(pvalues.notna())
            .astype(float)
            .groupby("case", sort=False)
            .mean()
        )
        stored[name] = {
            "repetitions": reps,
            "rates": json.loads(rates.round(4).to_json(orient="index")),
        }
        stored[name]["first runs"] = first_runs(name)
    path.write_text(json.dumps(stored, indent=1) + "\n")


if __name__ == "__main__":
    main()
