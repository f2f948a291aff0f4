"""One weighted chi-square tail against Imhof's integral."""

from functools import partial

import numpy as np
from scipy import integrate

from benchmarks.harness import Comparison, Pair
from mfvs_lit import weighted_chi2_sf


def imhof_sf(q, weights):
    def integrand(u):
        scaled = weights * u
        return np.sin((np.arctan(scaled).sum() - q * u) / 2) / (u * (1 + scaled**2).prod() ** 0.25)

    return 0.5 + integrate.quad(integrand, 0, np.inf, limit=1000)[0] / np.pi


def against_imhof():
    weights, q = np.linspace(0.1, 1, 10), 11.0  # a tail near 0.05
    check = partial(np.testing.assert_allclose, rtol=0, atol=1e-7)
    return Pair(partial(weighted_chi2_sf, q, weights), partial(imhof_sf, q, weights), check)


COMPARISONS = [
    Comparison(
        "one weighted chi-square tail, 10 weights",
        "Imhof's integral with scipy.integrate.quad",
        "faster",
        against_imhof,
    )
]
SCALINGS = []
