"""`select` against other selectors, on the same real predictors and planted responses.

The rivals need the dependency group `league`, and R with susieR. Each tool's figures are stored
apart, so tools can be run one at a time and from different environments.
"""

import argparse
import json
import subprocess
import warnings
import zlib
from functools import partial
from importlib.metadata import version

import numpy as np
import pandas as pd
from sklearn.preprocessing import scale

from benchmarks import rivals
from benchmarks.real_tables import predictors
from benchmarks.scenarios import linear
from mfvs_lit import plant, planted_study, select
from mfvs_lit.selection.planted import rates_of, score_sets
from mfvs_lit.studies.runner import run_study
from mfvs_lit.studies.samples import Sample
from mfvs_lit.studies.stored import figures_path

# `select` was developed on the first three tables, and not on the others.
TABLES = ["diabetes", "Boston", "breast cancer", "plasma", "schools", "body girths"]
SHAPES = ["linear", "curved", "product", "spread", "binary"]
SEED = 1  # the validation of `select` uses 0


def genotypes(rng):
    X = predictors("genotypes").to_numpy()
    return Sample(X, *plant(X, "linear", rng=rng))


# Linear truths, the rivals' home ground.
SCENARIOS = {
    "5 strong effects": linear,
    "15 weak effects": partial(linear, size=0.2, count=15),
    "60 rows": partial(linear, n=60, p=30),
    "genotypes": genotypes,
}


def run_rival(function, X, y):
    seed = zlib.crc32(y.tobytes()) // 2  # a seed of its own for each response
    with warnings.catch_warnings(action="ignore"):
        return function(scale(np.asarray(X, dtype=float)), y, seed)


ANSWERS = {}  # by response, since two rows of the league score the same answers


def default_select(X, y):
    key = (X.shape, y.tobytes())
    if key not in ANSWERS:
        ANSWERS[key] = select(X, y, summary=False)
    return ANSWERS[key]


OURS = {
    "select": default_select,
    "select, first columns": lambda X, y: default_select(X, y).selected,
    "select, FDR 0.2": partial(select, error="fdr", alpha=0.2, summary=False),
    "combined": partial(select, method="combined"),
}
RIVALS = {  # the package, and the function
    "susieR": ("susieR", rivals.susie),
    "abess": ("abess", rivals.best_subset),
    "lasso": ("scikit-learn", rivals.lasso),
    "knockoffs": ("knockpy", rivals.knockoffs),
    "dCRT": ("hidimstat", rivals.distilled_test),
    "CFI": ("hidimstat", rivals.conditional_importance),
    "Boruta": ("boruta", rivals.boruta),
}
TOOLS = OURS | {tool: partial(run_rival, function) for tool, (_, function) in RIVALS.items()}

# Runs for each table and shape. The slow tools get the first few of the same responses, and are
# spared the scenarios, whose tables are wider.
REPS = 5
SLOW = {"knockoffs": 2, "dCRT": 2, "CFI": 1, "Boruta": 1}
SCENARIO_REPS = 20


def planted_runs(tool, table, reps):
    seed = SEED + zlib.crc32(table.encode())
    found = planted_study(predictors(table), TOOLS[tool], shapes=SHAPES, reps=reps, seed=seed)
    assert not found.study.failures, found.notes
    return found.study.to_frame().assign(table=table)


def scenario_trial(tool, rng, scenario):
    sample = SCENARIOS[scenario](rng=rng)
    return score_sets(TOOLS[tool](sample.X, sample.y), sample.active)


def scenario_runs(tool):
    cases = {name: {"scenario": name} for name in SCENARIOS}
    study = run_study(partial(scenario_trial, tool), cases, reps=SCENARIO_REPS, seed=SEED)
    assert not study.failures, study.notes
    return study.to_frame()


def rates_by(runs, key):
    parts = runs.groupby(key, sort=False)
    return {name: rates_of(part).round(4).to_dict() for name, part in parts}


def scores(runs):
    return runs[["any false", "covered", "sets", "columns"]].round(4).to_numpy().tolist()


def package_of(tool):
    package = RIVALS[tool][0] if tool in RIVALS else "mfvs_lit"
    if package == "susieR":
        command = ["Rscript", "-e", 'cat(format(packageVersion("susieR")))']
        return f"susieR {subprocess.check_output(command, text=True)}"
    return f"{package} {version(package)}"


def figures_of(tool):
    runs = pd.concat(planted_runs(tool, table, SLOW.get(tool, REPS)) for table in TABLES)
    return {
        "package": package_of(tool),
        "all": rates_of(runs).round(4).to_dict(),
        "shapes": rates_by(runs, "case"),
        "tables": rates_by(runs, "table"),
        "scenarios": {} if tool in SLOW else rates_by(scenario_runs(tool), "case"),
        # Each shape's first run on the first table, which the tests repeat.
        "first runs": scores(runs[runs["table"] == TABLES[0]].groupby("case", sort=False).head(1)),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", nargs="+", choices=list(TOOLS), default=list(TOOLS))
    path = figures_path("league")
    for tool in parser.parse_args().tools:
        figures = figures_of(tool)
        stored = json.loads(path.read_text())["tools"] | {tool: figures}
        in_order = {name: stored[name] for name in TOOLS if name in stored}
        path.write_text(json.dumps({"tools": in_order}, indent=1) + "\n")
        print(tool, figures["all"], flush=True)


if __name__ == "__main__":
    main()
