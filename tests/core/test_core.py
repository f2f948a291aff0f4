"""Properties of the shared core, and its tails against 30-digit values."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfvs_lit import InputError, weighted_chi2_isf, weighted_chi2_sf
from mfvs_lit.core.intake import as_table
from mfvs_lit.papers.inverse.slicing import slice_response

weights = st.lists(st.floats(1e-6, 1), min_size=1, max_size=30).map(np.array)


@pytest.mark.parametrize("scale", [1e-100, 1.0, 1e100])
def test_tails_match_high_precision_values(reference, scale):
    for case in reference("weighted_chi2_tails.json").values():
        padded = scale * np.array([0.0, *case["weights"], 0.0])
        ours = weighted_chi2_sf(scale * np.array(case["q"]), padded)
        np.testing.assert_allclose(ours, case["sf"], rtol=1e-10)


def test_thousands_of_unequal_weights_match_a_convolution():
    from scipy import integrate, stats

    def exact(q):  # one chi-square(1), written as z^2, plus 0.3 times a chi-square(4000)
        def integrand(z):
            return 2 * stats.norm.pdf(z) * stats.chi2.sf((q - z * z) / 0.3, 4000)

        return integrate.quad(integrand, 0, 30, epsabs=0, epsrel=1e-12)[0]

    for q in (1150.0, 1201.0, 1260.0, 1500.0):
        assert weighted_chi2_sf(q, [1.0] + [0.3] * 4000) == pytest.approx(exact(q), 1e-8, abs=0)


@given(weights)
def test_the_tail_falls_from_one_to_zero(weights):
    tail = weighted_chi2_sf([-1, 0, *np.geomspace(1e-12, 1e4, 60), np.inf], weights)
    assert tail[0] == tail[1] == 1 and tail[-1] == 0 and np.all(np.diff(tail) <= 1e-14)


@given(weights, st.floats(1e-200, 0.999))
def test_the_critical_value_inverts_the_tail(weights, alpha):
    tail = weighted_chi2_sf(weighted_chi2_isf(alpha, weights), weights)
    assert tail == pytest.approx(alpha, rel=1e-8, abs=0)


@pytest.mark.parametrize("bad", [[], [1, np.nan], [1, -0.1], [[1, 2]], ["a"]])
def test_bad_weights_are_refused(bad):
    with pytest.raises(InputError, match="weights"):
        weighted_chi2_sf(1.0, bad)


@given(st.lists(st.integers(0, 12), min_size=20, max_size=80), st.integers(2, 8), st.randoms())
def test_slices_are_ordered_keep_ties_and_ignore_row_order(values, n_slices, random):
    y = np.array(values, dtype=float)
    slices, order = slice_response(y, n_slices), random.sample(range(len(y)), len(y))
    assert np.array_equal(slice_response(y[order], n_slices), slices[order])
    assert np.all(np.diff(slices[np.argsort(y)]) >= 0)
    assert len(set(zip(y, slices, strict=True))) == len(set(y))
    assert np.bincount(slices).all() and min(len(set(y)), 2) <= slices.max() + 1 <= n_slices


def test_whole_number_labels_are_never_guessed_at():
    table = as_table(pd.DataFrame(np.eye(3), columns=[2, 1, 2020]))
    assert table.positions([2020, 1, "2"]).tolist() == [2, 1, 0]
    with pytest.raises(InputError, match="both a position and the label"):
        table.position(2)
