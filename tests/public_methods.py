"""Every public method behind one calling convention, so that one test can cover them all."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import mfvs_lit as mfvs


@dataclass(frozen=True)
class Method:
    """`run(X, y, **options)` calls it. Traits say which rules apply:

    slices      it slices the response, so takes classes
    groups      it takes `groups=`
    search      it passes over collinear columns
    full_rank   it refuses collinear columns
    tall        it needs more rows than columns
    random      it takes `rng=`
    mixed       it takes text and missing values
    splits      it assigns rows at random, so their order matters
    """

    name: str
    traits: str
    run: Callable


def _method(name, traits, *arguments, **defaults):
    def run(X, y, **options):
        return getattr(mfvs, name)(X, y, *arguments, **defaults | options)

    return Method(name, traits, run)


def _dual_select(X, y, **options):
    return mfvs.dual_select(X, y, **options).x


METHODS = [
    _method("reduce_dimension", "slices groups full_rank tall"),
    _method("coordinate_test", "slices full_rank tall"),
    _method("max_ratio_select", "slices full_rank tall"),
    _method("backward_select", "slices search tall"),
    _method("trace_test", "slices groups", 1, [0]),
    _method("trace_pursuit", "slices groups search"),
    _method("dual_test", "full_rank tall", [0, 1], [0]),
    Method("dual_select", "search tall", _dual_select),
    _method("koo_select", "full_rank tall random", rng=0, n_resamples=99),
    _method("mdc", ""),
    _method("mdc_screen", "", size=2),
    _method("lofts_test", "random splits", rng=0, size=3, n_resamples=49),
    _method("lofts_dimension", "random splits", rng=0, size=3),
    _method("select", "slices groups search random mixed", rng=0),
    replace(
        _method("select", "slices groups search random", method="combined", rng=0), name="combined"
    ),
    _method("conditional_test", "slices groups random mixed", 1, rng=0),
]


def having(*traits, without=None):
    return [
        method
        for method in METHODS
        if set(traits) <= set(method.traits.split()) and without not in method.traits.split()
    ]


def findings(result):
    """The numbers by which two results are compared."""
    if isinstance(result, np.ndarray):
        return {"statistic": result}
    names = ("selected", "statistic", "pvalue", "eigenvalues", "dimension")
    found = {name: getattr(result, name, None) for name in names}
    return {name: np.asarray(value) for name, value in found.items() if value is not None}


def assert_same(result, expected, rtol=1e-7, only=None):
    actual, expected = findings(result), findings(expected)
    assert expected and actual.keys() == expected.keys()
    for name in only if only and set(only) <= set(expected) else expected:
        np.testing.assert_allclose(actual[name], expected[name], rtol, rtol * 1e-3, err_msg=name)
