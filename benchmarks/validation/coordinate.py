"""Size of the coordinate tests, by null law and by shuffles, and correct fits of the ratio rule."""

import json
from functools import partial

import numpy as np
from scipy import stats

from mfvs_lit import coordinate_test, max_ratio_select
from mfvs_lit.core.resampling import replicate
from mfvs_lit.papers.coordinate.models import dr_model
from mfvs_lit.papers.inverse.kernels import KERNELS
from mfvs_lit.studies.stored import figures_path

SEED, REPETITIONS = 0, 4000
PAPER_CORRECT = {"I": 969, "II": 914, "III": 260}  # Yu and Dong (2016), Table 2, rows DR
SHUFFLED = {"I": "sir", "II": "save", "III": "dr"}  # the matrix that is passed as a function
SHUFFLED_REPETITIONS = 400
FIRST = 3  # repetitions of each case that are stored whole, for the tests to rerun


def by_null_law(model: str, rng: np.random.Generator) -> list[float]:
    """Size, a correct fit on each scale, and the mean null p-value."""
    sample = dr_model(model, rng=rng)
    null_pvalues = np.delete(coordinate_test(sample.X, sample.y).pvalue, sample.active)
    fits = [max_ratio_select(sample.X, sample.y, scale=scale) for scale in ("residual", "none")]
    correct = [float(tuple(fit.selected) == sample.active) for fit in fits]
    return [float(np.mean(null_pvalues <= 0.05)), *correct, float(null_pvalues.mean())]


def by_shuffles(model: str, rng: np.random.Generator) -> list[float]:
    """Size, and the mean null p-value."""
    sample, kernel = dr_model(model, n=100, rng=rng), KERNELS[SHUFFLED[model]]
    tests = coordinate_test(sample.X, sample.y, kernel=kernel, n_resamples=19, rng=rng)
    null_pvalues = np.delete(tests.pvalue, sample.active)
    return [float(np.mean(null_pvalues <= 0.05)), float(null_pvalues.mean())]


def runs(trial, model: str, count: int) -> np.ndarray:
    return np.array(replicate(partial(trial, model), count, rng=SEED, label=f"Model {model}"))


def first_runs() -> dict[str, list[list[float]]]:
    return {
        f"{trial.__name__}, {model}": runs(trial, model, FIRST).round(9).tolist()
        for trial in (by_null_law, by_shuffles)
        for model in PAPER_CORRECT
    }


def main() -> None:
    models, shuffled = {}, {}
    for model, paper in PAPER_CORRECT.items():
        size, default, printed, _ = runs(by_null_law, model, REPETITIONS).mean(axis=0)
        models[model] = {
            "size": round(size, 4),
            "correct, default": round(1000 * default),
            "correct, printed form": round(1000 * printed),
            "correct, paper": paper,
        }
        sizes = runs(by_shuffles, model, SHUFFLED_REPETITIONS)[:, 0]
        shuffled[f"{model}, with the {SHUFFLED[model].upper()} matrix"] = {
            "samples": len(sizes),
            "size": round(sizes.mean(), 4),
            "standard error": round(stats.sem(sizes), 4),
        }
    figures = {"seed": SEED, "repetitions": REPETITIONS, "models": models, "shuffled": shuffled}
    print(json.dumps(figures, indent=1))
    text = json.dumps(figures | {"first": first_runs()}, indent=1)
    figures_path("validation-coordinate").write_text(text + "\n")


if __name__ == "__main__":
    main()
