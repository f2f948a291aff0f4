"""Effects that need two or three columns at once, planted in real predictors.

Each run draws its columns, curves and thresholds afresh. It is made twice: on the table as it is,
and with one more column that tracks the joint effect and adds nothing to its columns.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import real_tables
from benchmarks.validation.answers import quick, stream
from mfvs_lit.core.columns import muted_warnings
from mfvs_lit.core.scores import scores_of, standard
from mfvs_lit.studies.stored import figures_path

TABLES = ["diabetes", "Boston", "College", "concrete", "plasma", "body girths", "labour", "credit"]
CURVES = [np.tanh, np.cos, np.abs, lambda x: np.exp(-(x**2)), lambda x: np.logaddexp(0, 2 * x)]
RUNS = 30


def curve(x, rng):
    return rng.choice(CURVES)(rng.uniform(0.7, 1.5) * x + rng.normal() / 2) - 0.3


def step(x, rng):
    return x > np.quantile(x, rng.uniform(0.3, 0.7))


def surface(x, rng):
    return curve(x[0], rng) * curve(x[1], rng)


def curve_by_level(x, rng):
    return np.choose(x[1].astype(int), [curve(x[0], rng) for _ in range(4)])


def rule(x, rng):
    return 1.0 * step(x[0], rng) * step(x[1], rng)


def step_by_level(x, rng):
    return 1.0 * np.choose(x[1].astype(int), [step(x[0], rng) for _ in range(4)])


def tree(x, rng):
    leaves = np.where(step(x[0], rng), 2 + step(x[1], rng), step(x[2], rng))
    return rng.normal(size=4)[leaves]


def surface_of_three(x, rng):
    return surface(x, rng) * curve(x[2], rng)


SHAPES = {  # with the number of columns that each needs
    "two curves, multiplied": (surface, 2),
    "a curve for each level": (curve_by_level, 2),
    "a rule of two conditions": (rule, 2),
    "a threshold for each level": (step_by_level, 2),
    "a tree on three columns": (tree, 3),
    "three curves, multiplied": (surface_of_three, 3),
}


def planted(table, shape, rng):
    """A table, the joint effect, the line of one further column, and the names of them all."""
    X, (effect, count) = real_tables.predictors(table), SHAPES[shape]
    measured = [name for name in X.select_dtypes("number") if X[name].nunique() > 15]
    while True:
        active = rng.choice(measured, count + 1, replace=False).tolist()
        x, shown = scores_of(X[active].to_numpy(float).T), X
        if shape.endswith("level"):  # the second column is shown only by its quarter
            x[1] = np.digitize(x[1], np.quantile(x[1], [0.25, 0.5, 0.75]))
            shown = X.assign(**{active[1]: pd.Categorical(x[1].astype(int))})
        if (joint := effect(x, rng)).std() > 0:
            return shown, 1.5 * standard(joint), standard(x[-1]), active


def has_false_set(result, active):
    return any(set(one).isdisjoint(active) for one in result.set_names)


def has_false_interaction(result, joint):
    sets = {one[0]: set(names) for one, names in zip(result.sets, result.set_names, strict=True)}
    return any(sets[j].isdisjoint(joint) for some in result.interactions for j in some)


def one_run(table, shape, number):
    rng = stream("joint effects", table, shape, number)
    X, joint, line, active = planted(table, shape, rng)
    y, tracker = np.array([joint + line, joint]) + rng.normal(size=(2, len(X)))
    with muted_warnings(), threadpool_limits(1):
        plain, tracked = quick(X, y), quick(X.assign(tracker=tracker), y)
        known = quick(X[active], y, keep=active)
        return {
            "covered": np.mean([any(name in one for one in plain.set_names) for name in active]),
            "false set": has_false_set(plain, active),
            "false set, with a tracker": has_false_set(tracked, active),
            "false interaction": has_false_interaction(plain, active[:-1]),
            "false interaction, columns known": any(
                len(active) - 1 in some for some in known.interactions
            ),
        }


def first_runs():
    """A quick slice, which the tests rerun."""
    runs = (one_run(TABLES[0], shape, 0) for shape in list(SHAPES)[:2])
    return [round(float(value), 3) for run in runs for value in run.values()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    cases = list(product(TABLES, SHAPES, range(RUNS)))
    with ProcessPoolExecutor(parser.parse_args().jobs) as pool:
        runs = pd.DataFrame(pool.map(one_run, *zip(*cases, strict=True), chunksize=RUNS))
    by_shape = runs.astype(float).groupby([shape for _, shape, _ in cases], sort=False)
    rates = by_shape.mean().round(4).assign(runs=by_shape.size())
    figures = {"rates": rates.to_dict("index"), "first runs": first_runs()}
    figures_path("validation-joint-effects").write_text(json.dumps(figures, indent=1) + "\n")
    print(rates.to_string())


if __name__ == "__main__":
    main()
