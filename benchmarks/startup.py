"""Start-up: imports against NumPy's, and what the first selection spends on compiling."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import Comparison, Pair

FIRST_SELECTION = """
import numpy as np, mfvs_lit
from numba.core import event
X = np.random.default_rng(0).normal(size=(200, 8))
with event.install_timer("numba:compile", print):
    mfvs_lit.{method}(X, X[:, 0] + X[:, 1] ** 2)
"""
METHODS = ["select", "backward_select", "trace_pursuit", "dual_select", "koo_select", "mdc_screen"]


def output_of(*command, **options):
    return subprocess.check_output(command, text=True, **options)


def against_numpy(command, expected):
    def check(ours, theirs):
        assert expected in ours

    numpy = partial(output_of, sys.executable, "-c", "import numpy")
    return Pair(partial(output_of, *command), numpy, check)


def compile_seconds():
    """For each method, the seconds spent compiling with an empty cache, and then again."""
    rows = []
    for method in METHODS:
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache, "MFVS_QUIET": "1"}
            command = (sys.executable, "-c", FIRST_SELECTION.format(method=method))
            first, second = (float(output_of(*command, env=environment) or 0) for _ in range(2))
        rows.append({"method": method, "first run": first, "second run": second})
    return rows


IMPORT = [sys.executable, "-c", "import mfvs_lit; print(mfvs_lit.__name__)"]
HELP = [Path(sys.executable).with_name("mfvs"), "--help"]
COMPARISONS = [
    Comparison(job, "import numpy", "within", partial(against_numpy, command, expected))
    for job, command, expected in [
        ("import mfvs_lit", IMPORT, "mfvs_lit"),
        ("mfvs --help", HELP, "select"),
    ]
]
SCALINGS = []
