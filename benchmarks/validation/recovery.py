"""How often `select` finds exactly the active columns of the papers' eleven models."""

import argparse
import json

from benchmarks.scenarios import paper_models
from mfvs_lit import select
from mfvs_lit.studies.runner import run_study
from mfvs_lit.studies.stored import figures_path

MODELS = paper_models(trace_p=100, lofts_p=2000)
REPETITIONS = 100


def trial(rng, model):
    sample = MODELS[model](rng=rng)
    fits = {
        "select": select(sample.X, sample.y, groups=sample.groups, summary=False),
        "combined": select(sample.X, sample.y, groups=sample.groups, method="combined"),
    }
    return {name: tuple(fit.selected) == sample.active for name, fit in fits.items()}


def first_runs():
    """A quick slice, which the tests rerun."""
    study = run_study(trial, {"DR III": {"model": "DR III"}}, reps=8, seed=0)
    return [list(item.outcomes.values()) for item in study.repetitions]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    cases = {model: {"model": model} for model in MODELS}
    study = run_study(trial, cases, reps=REPETITIONS, seed=0, n_jobs=parser.parse_args().jobs)
    assert not study.failures, study.notes
    rates = study.to_frame().drop(columns="failure").groupby("case", sort=False).mean()
    stored = {"repetitions": REPETITIONS, "rates": json.loads(rates.to_json(orient="index"))}
    stored["first runs"] = first_runs()
    figures_path("validation-recovery").write_text(json.dumps(stored, indent=1) + "\n")


if __name__ == "__main__":
    main()
