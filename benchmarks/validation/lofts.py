"""Size and power of lofts_test at n = 200 and level 0.05. Name parts to rerun only those."""

import json
import sys
from functools import partial

import numpy as np

from mfvs_lit import lofts_test
from mfvs_lit.core.resampling import replicate
from mfvs_lit.papers.lofts.models import lofts_model
from mfvs_lit.papers.lofts.procedure import aggregate_pvalues
from mfvs_lit.studies.stored import figures_path

SEED = 2018  # the design was chosen on other seeds
ADDED = ["saturating", "oscillating", "unequal variances", "t5 errors", "two responses"]
FAINT = ["weak", "weak, t3 errors", "lognormal"]
HARDER = ["skewed errors", "skewed columns", "binary", *FAINT]
# model, c, columns, columns kept, runs
SIZE = [
    *[(model, 0, 2000, size, 1000) for model in ("I", "II") for size in (8, 16)],
    *[(model, 0, 500, 8, 1000) for model in ADDED],
    *[(model, 0, 500, 8, 2000) for model in HARDER],
    # As many columns as are kept, so that nothing is screened and every row is tested.
    *[(model, 0, 8, 8, 2000) for model in FAINT],
]
POWER = [
    *[("I", c, 2000, 8, 1000) for c in (0.2, 0.4, 1.0)],
    *[("II", c, 2000, 8, 1000) for c in (0.2, 0.4, 1.0)],
    *[(model, c, 500, 8, 1000) for model, c in (("sine", 1.0), ("step", 1.0), ("kink", 0.5))],
]


def one_run(model: str, c: float, p: int, size: int, variants: tuple, rng) -> list[float]:
    sample, seed = lofts_model(model, p=p, c=c, rng=rng), rng.integers(2**32)
    options = {"dim": 1 + (model == "II"), "size": size, "rng": seed}
    return [lofts_test(sample.X, sample.y, variant=v, **options).pvalue for v in variants]


def rejection_rates(settings: list[tuple], variants: tuple, stream: int) -> list[dict]:
    rows = []
    for number, (model, c, p, size, runs) in enumerate(settings):
        work = partial(one_run, model, c, p, size, variants)
        pvalues = np.array(
            replicate(work, runs, rng=[SEED, stream, number], n_jobs=-1, label=model)
        )
        rows.append({"model": model, "c": c, "p": p, "size": size, "runs": runs})
        rows[-1] |= dict(zip(variants, np.mean(pvalues <= 0.05, axis=0).round(3), strict=True))
        rows[-1] |= {"pooled at 0.01": np.mean(pvalues[:, 0] <= 0.01).round(3)}
        print(rows[-1], flush=True)
    return rows


def many_splits(rng) -> list[float]:
    """The example of Section 5, with the paper's numbers of splits and draws."""
    sample, options = lofts_model("missed column", p=1000, rng=rng), {"size": 5, "n_resamples": 300}
    result = lofts_test(sample.X, sample.y, n_splits=50, rng=rng, **options)
    holdout = lofts_test(sample.X, sample.y, variant="holdout", rng=rng, **options)
    pvalues = [aggregate_pvalues(result.pvalues, 0.5), result.pvalue, holdout.pvalue]
    missed = np.mean([3 not in split.screened for split in result.splits])
    return [missed, np.mean(result.pvalues <= 0.05), *(np.array(pvalues) <= 0.05)]


def section_5(runs: int = 500) -> dict:
    rates = np.mean(
        replicate(many_splits, runs, rng=[SEED, 2], n_jobs=-1, label="Section 5"), axis=0
    )
    names = ["X4 screened out", "one split", "Q(0.5)", "Q*", "one split, holdout"]
    return {"runs": runs, **dict(zip(names, rates.round(3), strict=True))}


PARTS = {
    "size": partial(rejection_rates, SIZE, ("pooled",), 0),
    "power": partial(rejection_rates, POWER, ("pooled", "holdout"), 1),
    "splits": section_5,
}


def main(parts: list[str]) -> None:
    path = figures_path("validation-lofts")
    for part in parts or PARTS:
        figures = {"seed": SEED, part: PARTS[part]()}
        stored = json.loads(path.read_text()) if path.exists() else {}
        path.write_text(json.dumps(stored | figures, indent=1) + "\n")
    print(path.read_text())


if __name__ == "__main__":
    main(sys.argv[1:])
