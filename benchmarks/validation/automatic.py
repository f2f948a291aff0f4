"""`select` against each single kernel, on pure noise, and on predictors that are not normal."""

import argparse
import json

from benchmarks.scenarios import PREDICTORS, on_predictors, paper_models
from mfvs_lit import max_ratio_select, select, trace_pursuit
from mfvs_lit.studies.runner import run_study
from mfvs_lit.studies.samples import score_selection
from mfvs_lit.studies.stored import figures_path

MODELS = paper_models(trace_p=100, lofts_p=2000)
KERNELS = ("sir", "save", "dr")


def recovery(rng, model):
    sample = MODELS[model](rng=rng)
    X, y, groups = sample.X, sample.y, sample.groups
    fits = {"select": select(X, y, groups=groups)}
    fits |= {f"trace {k.upper()}": trace_pursuit(X, y, groups=groups, kernel=k) for k in KERNELS}
    if model.startswith("DR"):
        fits |= {f"ratio {k.upper()}": max_ratio_select(X, y, kernel=k) for k in KERNELS}
    return {name: tuple(fit.selected) == sample.active for name, fit in fits.items()}


def noise(rng, kind):
    sample = on_predictors(kind, rng, signal=False)
    return {"select": len(select(sample.X, sample.y).selected) > 0}


def false_selection(rng, kind):
    sample = on_predictors(kind, rng)
    fits = {
        "trace DR": trace_pursuit(sample.X, sample.y),
        "trace DR, scores": select(sample.X, sample.y, method="trace", normal_scores=True),
        "select": select(sample.X, sample.y),
    }
    scores = {name: score_selection(fit.selected, sample.active) for name, fit in fits.items()}
    found = {"select finds both": scores["select"]["missed"] == 0}
    return {name: score["false"] > 0 for name, score in scores.items()} | found


STUDIES = {
    "recovery": (recovery, {model: {"model": model} for model in MODELS}, 100),
    "noise": (noise, {kind: {"kind": kind} for kind in PREDICTORS}, 200),
    "false selection": (false_selection, {kind: {"kind": kind} for kind in PREDICTORS}, 100),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    jobs, stored = parser.parse_args().jobs, {}
    for name, (trial, cases, reps) in STUDIES.items():
        study = run_study(trial, cases, reps=reps, seed=0, n_jobs=jobs)
        assert not study.failures, study.failures
        rates = study.to_frame().drop(columns="failure").groupby("case", sort=False).mean()
        stored[name] = {"repetitions": reps, "rates": json.loads(rates.to_json(orient="index"))}
    figures_path("validation-automatic").write_text(json.dumps(stored, indent=1) + "\n")


if __name__ == "__main__":
    main()
