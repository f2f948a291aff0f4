"""One small result of every type, and the folder of files that format version 1 must always read.

`python tests/sample_results.py` writes the file of any type that has none. It replaces no file:
those that exist stand for files that users have saved.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import mfvs_lit as mfvs
from mfvs_lit.app.reproduce import reproduce
from mfvs_lit.core.results import SavedResult, SavedSelection
from mfvs_lit.output.storage import VERSION, save_result
from mfvs_lit.papers.dual.cca import canonical_correlations
from mfvs_lit.papers.lofts.index_model import fit_index_model
from mfvs_lit.selection.combined.checks import check_assumptions
from mfvs_lit.selection.stability import stability_select
from mfvs_lit.studies.comparison import Cell, Table
from mfvs_lit.studies.runner import run_study

SAVED = Path(__file__).parent / "saved_v1"
SAVED_FILES = sorted(SAVED.parent.glob("saved_v*/*.json"))

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(80, 3)).round(2), columns=["âge", "$dose$", "<b>"])
y = (2 * X["âge"] + 0.5 * rng.normal(size=80)).round(2).rename("y")
Y = y.to_frame().assign(z=rng.normal(size=80).round(2))


def _trial(rng):
    return {"draw": rng.normal(), "undefined": np.nan}


TABLE = Table(
    name="example",
    title="A normal mean",
    trial=_trial,
    cases={"only": {}},
    cells=[Cell("row", "column", 0.0, "only", "draw", kind="mean")],
    paper_reps=5,
)


def _lofts():
    return mfvs.lofts_test(X, y, size=2, n_resamples=19, rng=0)


MAKERS = {
    "Assumptions": lambda: check_assumptions(X, y),
    "CanonicalCorrelations": lambda: canonical_correlations(X, Y),
    "Check": lambda: check_assumptions(X, y).checks[0],
    "Comparison": lambda: mfvs.compare(["dual", "mdc"], X, n_active=2, reps=2, rng=0, timed=False),
    "ConditionalTest": lambda: mfvs.conditional_test(X, y, 0),
    "CoordinateTests": lambda: mfvs.coordinate_test(X, y),
    "DualSelection": lambda: mfvs.dual_select(X, Y),
    "ExplainedSelection": lambda: mfvs.select(X, Y, method="dual"),
    "HypothesisTest": lambda: mfvs.dual_test(X, Y, [0], [0]),
    "IndexModel": lambda: fit_index_model(X, y),
    "KooSelection": lambda: mfvs.koo_select(X, Y, n_resamples=39, rng=0),
    "LoftsDimension": lambda: mfvs.lofts_dimension(X, y, size=2, n_resamples=39, rng=0),
    "LoftsTest": _lofts,
    "PlantedStudy": lambda: mfvs.planted_study(X, shapes=["linear"], reps=2, n_active=1),
    "Reduction": lambda: mfvs.reduce_dimension(X, y),
    "Reproduction": lambda: reproduce(TABLE),
    "SavedResult": lambda: SavedResult(
        method="Mine", type_name="lab.Fit", saved_headline="A fit.", saved_table={"df": (1, 2)}
    ),
    "SavedSelection": lambda: SavedSelection(
        method="Mine", columns=("a", "b"), selected=[1], type_name="lab.Mine", own={"rounds": 4}
    ),
    "ScreenedDualSelection": lambda: mfvs.select(X, Y, method="dual", screen=2, rng=0).detail,
    "ScreenedKooSelection": lambda: (
        mfvs.select(X, Y, method="koo", rule="bic", screen=2, rng=0).detail
    ),
    "Selection": lambda: mfvs.backward_select(X, y),
    "SetSelection": lambda: mfvs.select(X, y),
    "SplitTest": lambda: _lofts().splits[0],
    "Stability": lambda: stability_select(X, y, method="backward", n_subsamples=3, rng=0),
    "Study": lambda: run_study(_trial, reps=3),
    "TraceSelection": lambda: mfvs.trace_pursuit(X, y, groups=["f", "m"] * 40),
    "TraceTest": lambda: mfvs.trace_test(X, y, 1, [0]),
}


@cache
def sample(name):
    return MAKERS[name]()


if __name__ == "__main__":  # adds a file for each type that has none
    folder = SAVED.with_name(f"saved_v{VERSION}")
    folder.mkdir(exist_ok=True)
    for name in MAKERS.keys() - {path.stem for path in SAVED_FILES}:
        print("wrote", save_result(sample(name), folder / f"{name}.json"))
