"""Knock-one-out's family-wise error at n = 500 for six error laws, and the paper's Figure 1."""

import json
from functools import partial

import numpy as np

from mfvs_lit.core.inputs import prepare
from mfvs_lit.core.resampling import replicate
from mfvs_lit.papers.koo.bootstrap import largest_statistic
from mfvs_lit.papers.koo.fit import KnockOuts, knock_out
from mfvs_lit.papers.koo.limits import invariant_kurtosis
from mfvs_lit.papers.koo.models import koo_errors, koo_model
from mfvs_lit.papers.koo.multipliers import multiplier_for
from mfvs_lit.papers.koo.pools import Pools
from mfvs_lit.papers.koo.rules import bootstrap_threshold
from mfvs_lit.studies.stored import figures_path

SEED, REPETITIONS, BOX_SIZE, SLICE_POOL = 0, 1000, 100, 5
LAWS = {"I": ("normal", "t3", "chi2_3"), "II": ("exponential", "poisson", "uniform")}
SHAPES = ((100, 200), (200, 100))
FIGURE_KURTOSIS = {"uniform": -1.2, "bernoulli": -1.2, "normal": 0, "chi2_12": 1, "t10": 1}
FIGURE_KURTOSIS |= {"poisson": 1, "exponential": 6, "chi2_2": 6}


def one_run(pools: Pools, law: str, rng: np.random.Generator) -> list[float]:
    """The steps of koo_select with its defaults, except that the draws come from the pools."""
    sample = koo_model(pools.setting, pools.n, pools.k, pools.p, errors=law, rng=rng)
    fit = knock_out(prepare(sample.X, sample.y, response="numeric"), intercept=True)
    estimate = invariant_kurtosis(fit)
    kurtosis = multiplier_for(fit, "auto", estimate)[1]
    draws = pools.draws(kurtosis, rng)
    normal_draws = pools.draws(0, rng) if kurtosis else draws
    largest = np.delete(fit.statistic, sample.active).max()
    return [estimate, *(largest > bootstrap_threshold(d, 0.05) for d in (draws, normal_draws))]


def family_wise_errors() -> dict[str, dict[str, float]]:
    cases = {}
    for setting, laws in LAWS.items():
        for law in laws:
            for k, p in SHAPES:
                label = f"{setting}, {law}, k = {k}, p = {p}"
                work = partial(one_run, Pools(setting, 500, k, p, intercept=True), law)
                runs = np.array(replicate(work, REPETITIONS, rng=[SEED, len(cases)], label=label))
                cases[label] = {
                    "median kurtosis": round(float(np.median(runs[:, 0])), 2),
                    "family-wise error": round(float(runs[:, 1].mean()), 4),
                    "with normal draws": round(float(runs[:, 2].mean()), 4),
                }
    return cases


def both_maxima(fits: list[KnockOuts], law: str, rng: np.random.Generator) -> list[float]:
    errors = koo_errors(law, fits[0].n, fits[0].p, rng=rng)
    return [round(largest_statistic(fit, errors), 3) for fit in fits]


def figure_1(box_size: int = BOX_SIZE) -> dict[str, dict]:
    samples = [koo_model(setting, 2000, 600, 400, n_active=0, rng=SEED) for setting in LAWS]
    fits = [knock_out(prepare(s.X, s.y, response="numeric"), intercept=False) for s in samples]
    boxes: dict[str, dict] = {"kurtosis": FIGURE_KURTOSIS, "I": {}, "II": {}}
    for index, law in enumerate(FIGURE_KURTOSIS):
        runs = replicate(partial(both_maxima, fits, law), box_size, rng=[SEED, index], label=law)
        boxes["I"][law], boxes["II"][law] = np.transpose(runs).tolist()
    return boxes


def quick_slice() -> dict[str, list[float]]:
    """One run of each law, with small pools, which the tests rerun."""
    found = {}
    for setting, laws in LAWS.items():
        pools = Pools(setting, 500, *SHAPES[1], intercept=True, size=SLICE_POOL)
        for law in laws:
            rng = np.random.default_rng([SEED, len(found)])
            estimate, *outcomes = one_run(pools, law, rng)
            drawn = pools.draws(estimate if setting == "II" else 0, rng)
            found[law] = [float(value) for value in (estimate, *outcomes, drawn.mean())]
    return found


def main() -> None:
    errors = {"repetitions": REPETITIONS, "cases": family_wise_errors()}
    print(json.dumps(errors, indent=1), flush=True)
    results = {"seed": SEED, "family-wise error": errors, "figure 1": figure_1()}
    results["slice"] = quick_slice()
    figures_path("validation-koo").write_text(json.dumps(results) + "\n")


if __name__ == "__main__":
    main()
