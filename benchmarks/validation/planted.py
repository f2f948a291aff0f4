"""The planted study of `select`: its error rates, coverage and set sizes on real predictors."""

import argparse
import json
import zlib
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import real_tables as real
from mfvs_lit import planted_study, select
from mfvs_lit.selection.planted import SHAPES, rates_of
from mfvs_lit.studies.stored import figures_path

HELD_OUT_SHAPES = ["ratio", "maximum", "wave", "zeros"]  # named before the method was written
DEVELOPMENT_SHAPES = [shape for shape in SHAPES if shape not in HELD_OUT_SHAPES]
NARROW = ["diabetes", "breast cancer", "Boston", "College", "concrete", "personality"]
TALL = ["breast cancer", "digits", "College", "personality", "yeast", "genotypes"]
FEW_SHAPES = ["linear", "curved", "stepped", "heavy tails", "binary"]
FDR = partial(select, error="fdr", alpha=0.2, summary=False)


def weak_and_allied(x, noise, rng):
    """Effects near the threshold, with signs that make related columns add up."""
    signs = np.sign(np.linalg.svd(x, full_matrices=False)[0][:, 0])
    return 4.5 * (signs * signs[0]) @ x / np.sqrt(x.shape[1]) + noise[0]


# A part's tables, and its arguments to `planted_study`.
PARTS = {
    "development": (real.DEVELOPMENT, {"shapes": DEVELOPMENT_SHAPES, "reps": 8}),
    "held-out tables": (real.HELD_OUT, {"shapes": list(SHAPES), "reps": 10}),
    "held-out shapes": (real.DEVELOPMENT, {"shapes": HELD_OUT_SHAPES, "reps": 6}),
    "categories": (real.WITH_CATEGORIES, {"shapes": DEVELOPMENT_SHAPES, "reps": 6}),
    "20% missing": (NARROW, {"shapes": DEVELOPMENT_SHAPES, "reps": 6, "missing": 0.2}),
    "clusters": (real.WITH_CLUSTERS, {"shapes": DEVELOPMENT_SHAPES, "reps": 8}),
    "8 active": (TALL, {"shapes": FEW_SHAPES, "reps": 10, "n_active": 8}),
    "8 weak": (TALL, {"shapes": {"weak": weak_and_allied}, "reps": 50, "n_active": 8}),
    "8 active, FDR 0.2": (TALL, {"shapes": FEW_SHAPES, "reps": 4, "n_active": 8, "method": FDR}),
}


def runs_on(table, seed, **options):
    """Every run on one table, with streams of its own."""
    X = real.predictors(table)
    if "cluster" in X:
        X, options["clusters"] = X.drop(columns="cluster"), X["cluster"]
    study = planted_study(X, seed=seed + zlib.crc32(table.encode()), **options).study
    assert not study.failures, study.notes
    return study.to_frame().assign(table=table)


def summarised(runs):
    """The rates over all runs, by table and by shape."""

    def by(key):
        return {
            name: rates_of(part).round(4).to_dict() for name, part in runs.groupby(key, sort=False)
        }

    return {"all": rates_of(runs).round(4).to_dict(), "tables": by("table"), "shapes": by("case")}


def first_runs(part):
    """A quick slice of a part, which the tests rerun. Its table needs no download."""
    tables, options = PARTS[part]
    shapes = options["shapes"] if isinstance(options["shapes"], dict) else options["shapes"][:3]
    runs = runs_on(list(tables)[1], 0, **options | {"reps": 1, "shapes": shapes})
    return runs[["any false", "covered", "sets", "columns"]].round(4).to_numpy().tolist()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help="by default all")
    parser.add_argument("--jobs", type=int, default=1)
    arguments, path = parser.parse_args(), figures_path("validation-planted")
    for part in arguments.parts:
        tables, options = PARTS[part]
        runs = pd.concat(runs_on(table, 0, n_jobs=arguments.jobs, **options) for table in tables)
        figures = summarised(runs) | {"first runs": first_runs(part)}
        stored = json.loads(path.read_text()) if path.exists() else {}
        path.write_text(json.dumps(stored | {part: figures}, indent=1) + "\n")
        print(part, figures["all"], flush=True)


if __name__ == "__main__":
    main()
