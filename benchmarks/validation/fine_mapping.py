"""The sets of `select` and of susieR on the first response of susieR's own example."""

import json
import subprocess

import numpy as np

from benchmarks.real_tables import fine_mapping
from mfvs_lit import select
from mfvs_lit.studies.stored import figures_path

SUSIE = """
data(N3finemapping, package = "susieR")
fit <- susieR::susie(N3finemapping$X, N3finemapping$Y[, 1], L = 10)
for (set in fit$sets$cs) cat(set - 1, "\\n")
"""


def our_sets():
    data = fine_mapping()
    return [sorted(one) for one in select(np.asarray(data["X"]), np.asarray(data["Y"])[:, 0]).sets]


def main():
    lines = subprocess.check_output(["Rscript", "-e", SUSIE], text=True).splitlines()
    stored = {
        "active": np.flatnonzero(np.asarray(fine_mapping()["true_coef"])[:, 0]).tolist(),
        "sets": {"select": our_sets(), "susieR": [list(map(int, s.split())) for s in lines]},
    }
    figures_path("validation-fine-mapping").write_text(json.dumps(stored) + "\n")


if __name__ == "__main__":
    main()
