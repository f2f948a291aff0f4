"""Size of the DR coordinate test, and correct fits of the ratio rule, at n = 400 and p = 10."""

import json
from functools import partial

import numpy as np

from mfvs_lit import coordinate_test, max_ratio_select
from mfvs_lit.core.resampling import replicate
from mfvs_lit.papers.coordinate.models import dr_model
from mfvs_lit.studies.stored import figures_path

SEED, REPETITIONS = 0, 4000
PAPER_CORRECT = {"I": 969, "II": 914, "III": 260}  # Yu and Dong (2016), Table 2, rows DR


def one_run(model: str, rng: np.random.Generator) -> list[float]:
    sample = dr_model(model, rng=rng)
    null_pvalues = np.delete(coordinate_test(sample.X, sample.y).pvalue, sample.active)
    fits = [max_ratio_select(sample.X, sample.y, scale=scale) for scale in ("residual", "none")]
    correct = [1000.0 * (tuple(fit.selected) == sample.active) for fit in fits]
    return [float(np.mean(null_pvalues <= 0.05)), *correct]


def main() -> None:
    models = {}
    for model, paper in PAPER_CORRECT.items():
        runs = replicate(partial(one_run, model), REPETITIONS, rng=SEED, label=f"Model {model}")
        size, default, printed = np.mean(runs, axis=0).round(4)
        models[model] = {
            "size": size,
            "correct, default": default,
            "correct, printed form": printed,
            "correct, paper": paper,
        }
    text = json.dumps({"seed": SEED, "repetitions": REPETITIONS, "models": models}, indent=1)
    figures_path("validation-coordinate").write_text(text + "\n")
    print(text)


if __name__ == "__main__":
    main()
