"""mypy checks this file in `make test`: the top level has real types, and wrong calls are noticed."""

from typing import assert_type

import mfvs_lit as mfvs

assert_type(mfvs.weighted_chi2_isf(0.05, [1.0, 2.0]), float)
assert_type(mfvs.select([[1.0], [2.0], [3.0]], [1, 2, 3], rng=0).names, list[str])
assert_type(mfvs.datasets.load_iris().source, str)

# Strict mypy reports an `ignore` that is not needed, so each of these has to be an error.
mfvs.no_such_name()  # type: ignore[attr-defined]
mfvs.datasets.load_iris("UCI")  # type: ignore[arg-type]
mfvs.run_study(print, seed="one")  # type: ignore[arg-type]
