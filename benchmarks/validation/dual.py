"""Do the forecasts of the dual search change its path? Both searches, on six kinds of table.

The test's size and the shares of correct fits are the tables dual-1 to dual-3.
"""

import json
from functools import partial

import numpy as np

from mfvs_lit import dual_select
from mfvs_lit.core.resampling import replicate
from mfvs_lit.studies.samples import correlated_normal
from mfvs_lit.studies.stored import figures_path

SEED, REPETITIONS, COLUMNS = 0, 30, 11
KINDS = ("normal", "t3", "shared scale", "lognormal", "uneven noise", "rare binary")


def awkward_tables(kind: str, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    X, Y = (correlated_normal(n, COLUMNS, 0.5, rng) for _ in range(2))
    if kind == "t3":
        X, Y = rng.standard_t(3, (2, n, COLUMNS))
    elif kind == "shared scale":
        X, Y = np.array([X, Y]) / np.sqrt(rng.chisquare(5, (n, 1)) / 5)
    elif kind == "lognormal":
        X, Y = np.exp(X), np.exp(Y)
    elif kind == "uneven noise":
        Y *= np.exp(0.5 * X[:, ::-1])
    elif kind == "rare binary":
        X, Y = 1.0 * (X > 1.3), 1.0 * (Y > 1)
    Y[:, 3] += X[:, 0] + X[:, 1]
    Y[:, 7] += 0.4 * X[:, 5]
    return X, Y


def one_run(kind: str, rng: np.random.Generator) -> list[bool]:
    X, Y = awkward_tables(kind, int(rng.choice([150, 300, 600])), rng)
    quick, full = (dual_select(X, Y, exhaustive=exhaustive) for exhaustive in (False, True))
    same_sets = (quick.x.names, quick.y.names) == (full.x.names, full.y.names)
    return [True, same_sets, [s.name for s in quick.path] == [s.name for s in full.path]]


def main() -> None:
    forecasts = {}
    for kind in KINDS:
        runs = replicate(partial(one_run, kind), REPETITIONS, rng=SEED, label=kind)
        labels = ("searches", "same selection", "same path")
        forecasts[kind] = dict(zip(labels, np.sum(runs, axis=0).tolist(), strict=True))
    text = json.dumps({"seed": SEED, "forecasts": forecasts}, indent=1)
    figures_path("validation-dual").write_text(text + "\n")
    print(text)


if __name__ == "__main__":
    main()
