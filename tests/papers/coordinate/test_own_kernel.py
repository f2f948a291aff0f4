"""A reader's kernel in the coordinate tests and their selection rules."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mfvs_lit as mfvs
from mfvs_lit.papers.coordinate.models import dr_model
from mfvs_lit.papers.inverse.kernels import dr, sir

METHODS = [mfvs.coordinate_test, mfvs.backward_select, mfvs.max_ratio_select]


@pytest.fixture(scope="module")
def interaction():
    X = np.random.default_rng(0).normal(size=(150, 3))
    return X, X[:, 0] * X[:, 2] > 0


@pytest.mark.parametrize("scale", ["residual", "none"])
def test_sir_as_a_function_gives_the_papers_statistic(scale):
    sample = dr_model("II", 100, 5, rng=0)
    named = mfvs.coordinate_test(sample.X, sample.y, kernel="sir", scale=scale)
    own = mfvs.coordinate_test(sample.X, sample.y, kernel=sir, scale=scale, n_resamples=1)
    np.testing.assert_allclose(own.statistic, named.statistic, rtol=1e-9)


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_pvalues_follow_their_columns_and_ignore_units(seed):
    sample, order = dr_model("III", 60, 5, rng=seed), np.random.default_rng(seed).permutation(5)
    options = {"kernel": dr, "n_resamples": 9, "rng": seed}
    expected = mfvs.coordinate_test(sample.X, sample.y, **options)
    changed = (sample.X * [1e8, 1, 1e-8, 3, 1] + [0, 1e4, 0, 0, 0])[:, order]
    moved = mfvs.coordinate_test(changed, sample.y, **options)
    np.testing.assert_allclose(moved.statistic, expected.statistic[order], rtol=1e-6)
    assert moved.pvalue.tolist() == expected.pvalue[order].tolist()


def test_the_kernel_sees_the_rows_in_their_own_order(interaction):
    X, seen = interaction[0], []

    def spy(z, slices, y):
        seen.append(y)
        return sir(z, slices)

    mfvs.coordinate_test(X, X[:, 0], kernel=spy, n_resamples=2)
    assert seen and all(np.array_equal(y, X[:, 0]) for y in seen)


@pytest.mark.parametrize("method", METHODS)
def test_results_print_plot_and_save(method, interaction, tmp_path):
    X, y = interaction
    options = {} if method is mfvs.max_ratio_select else {"n_resamples": 19}
    with pytest.warns(mfvs.DataWarning, match="Constant"):
        result = method(np.column_stack([np.ones(len(X)), X]), y, kernel=dr, rng=0, **options)
    assert result.statistic[0] == 0 and set(np.argsort(result.statistic)[2:]) == {1, 3}
    assert "(dr)" in repr(result) and result.plot()
    mfvs.save_result(result, tmp_path / "result.json")
    assert repr(mfvs.load_result(tmp_path / "result.json")) == repr(result)


@pytest.mark.parametrize("selector", [mfvs.BackwardSelector, mfvs.MaxRatioSelector])
def test_selectors_pass_the_kernel_on(selector, interaction):
    fitted = selector(kernel=dr, random_state=0).fit(*interaction)
    assert fitted.get_support(indices=True).tolist() == [0, 2]


def test_elimination_can_drop_everything_and_passes_over_copies(interaction):
    X, y = interaction

    def blind(z, slices, y):
        return np.eye(z.shape[1])

    with pytest.warns(mfvs.DataWarning, match="passed over"):
        result = mfvs.backward_select(X[:, [0, 1, 0]], y, kernel=blind, n_resamples=19)
    assert result.names == [] and len(result.path) == 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "kernel, cause",
    [
        (lambda z, slices, y: np.diag(np.diag(dr(z, slices))), "not equivariant"),
        (lambda z, slices, y: -dr(z, slices), "negative eigenvalue"),
        (lambda z, slices, y: 1.0, "3 x 3"),
    ],
)
def test_a_broken_contract_is_named(method, kernel, cause, interaction):
    with pytest.raises(mfvs.InputError, match=cause):
        method(*interaction, kernel=kernel)


@pytest.mark.parametrize(
    "method, options, cause",
    [
        (mfvs.coordinate_test, {"n_resamples": 0}, "n_resamples must be"),
        (mfvs.coordinate_test, {"scale": "unit"}, "scale='unit'"),
        (mfvs.backward_select, {"n_resamples": 18}, "at least 19"),
        (mfvs.backward_select, {"alpha": 1e-300}, "cannot give a p-value"),
    ],
)
def test_bad_options_are_explained(method, options, cause, interaction):
    with pytest.raises(mfvs.InputError, match=cause):
        method(*interaction, kernel=dr, **options)
