"""Directions and coordinate tests: the R package dr 3.0.11, invariances, and bad options."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfvs_lit import (
    DataWarning,
    InputError,
    backward_select,
    coordinate_test,
    max_ratio_select,
    reduce_dimension,
    weighted_chi2_sf,
)
from mfvs_lit.papers.coordinate.models import dr_model
from mfvs_lit.studies.datasets import load_ais, load_iris

kernels, seeds = st.sampled_from(["sir", "save", "dr"]), st.integers(0, 1000)


@pytest.fixture(scope="module")
def ais(reference):
    data = load_ais()
    return np.log(data.X), data.y, data.groups, pd.read_csv(reference("dr_ais_slices.csv"))


def assert_equals_r(X, y, kernel, slices, expected):
    found = reduce_dimension(X, y, kernel=kernel, slices=slices)
    np.testing.assert_allclose(found.eigenvalues, expected["evalues"], rtol=1e-8, atol=1e-12)
    leading = found.directions[:, :2] / np.linalg.norm(found.directions[:, :2], axis=0)
    np.testing.assert_allclose(abs(leading), np.abs(expected["evectors"])[:, :2], atol=1e-8)
    statistic = coordinate_test(X, y, kernel=kernel, slices=slices).statistic
    halved = statistic / 2 if kernel == "save" else statistic  # dr's convention for SAVE
    np.testing.assert_allclose(halved, expected["coordinate"]["statistic"], rtol=1e-8)


@pytest.mark.parametrize("kernel", ["sir", "save"])
@pytest.mark.parametrize("slicing", ["h4", "h8"])
def test_ais_equals_r(ais, reference, kernel, slicing):
    X, y, _, slices = ais
    assert_equals_r(X, y, kernel, slices[slicing], reference("dr_ais.json")[f"{kernel}_{slicing}"])


@pytest.mark.parametrize("kernel", ["sir", "save"])
@pytest.mark.parametrize("version", ["fisher", "uci"])
def test_iris_equals_r(reference, kernel, version):
    iris = load_iris(version)
    assert_equals_r(iris.X, iris.y, kernel, None, reference("dr_iris.json")[f"{kernel}_{version}"])


def test_pvalues_agree_with_r(ais, reference):
    (X, y, _, slices), expected = ais, reference("dr_ais.json")
    ours = coordinate_test(X, y, kernel="sir", slices=slices["h8"], small_sample=False).pvalue
    # dr has two estimates of the weights, and ours is a third: it should be as close as they are.
    theirs = expected["sir_h8"]["coordinate"]
    one, other = np.array([theirs["p_sandwich_wood"], theirs["p_weights_1_minus_evalue_wood"]])
    assert abs(ours - one).max() < abs(other - one).max()


def test_elimination_follows_r_until_r_truncates_the_null_law(ais, reference):
    (X, y, _, slices), theirs = ais, reference("dr_ais.json")["dr_step_sir_h8_stop005_kept"]
    options = {"kernel": "sir", "slices": slices["h8"]}
    drops = [step for step in backward_select(X, y, **options).path if step.action == "drop"]
    assert set(X.columns) - {step.name for step in drops[:-1]} == set(theirs)
    # Eight slices give seven weights, but with four columns left dr keeps only four, and stops.
    weights = 1 - np.pad(reduce_dimension(X[theirs], y, **options).eigenvalues, (0, 3))
    statistic = drops[-1].statistic
    assert weighted_chi2_sf(statistic, weights[:4]) < 0.05 < weighted_chi2_sf(statistic, weights)


def test_grouped_eigenvalues_sum_to_the_weighted_traces_of_r(ais, reference):
    (X, y, sex, slices), expected = ais, reference("dr_ais.json")
    found = reduce_dimension(X, y, kernel="sir", groups=sex, slices=slices["within_sex_h4"])
    traces = [sum(expected[f"sir_h4_sex{code}"]["evalues"]) for code in (0, 1)]
    assert found.eigenvalues.sum() == pytest.approx(np.average(traces, weights=[102, 100]), 1e-8)


@given(kernels, seeds)
def test_statistics_follow_their_columns_and_ignore_monotone_maps(kernel, seed):
    sample, order = dr_model("III", 100, 6, rng=seed), np.random.default_rng(seed).permutation(6)
    expected = coordinate_test(sample.X, sample.y, kernel=kernel)
    moved = coordinate_test(-3 * sample.X[:, order], np.arctan(sample.y), kernel=kernel)
    np.testing.assert_allclose(moved.statistic, expected.statistic[order], rtol=1e-8)
    np.testing.assert_allclose(moved.pvalue, expected.pvalue[order], rtol=1e-7)


@given(kernels, seeds)
def test_grouped_directions_ignore_affine_maps(kernel, seed):
    sample, rng = dr_model("II", 150, 5, rng=seed), np.random.default_rng(seed)
    groups, mixing = np.arange(150) % 2, np.eye(5) + 0.2 * rng.normal(size=(5, 5))
    expected = reduce_dimension(sample.X, sample.y, kernel=kernel, groups=groups)
    moved = sample.X @ mixing + 10 * groups[:, None]
    found = reduce_dimension(moved, sample.y, kernel=kernel, groups=groups)
    np.testing.assert_allclose(found.eigenvalues, expected.eigenvalues, atol=1e-8)


def test_many_rows_give_the_same_answer_on_any_number_of_threads(monkeypatch):
    sample = dr_model("III", 30_000, 40, rng=0)
    answers = []
    for threads in "13":
        monkeypatch.setenv("MFVS_NUM_THREADS", threads)
        answers.append(coordinate_test(sample.X, sample.y).pvalue)
    assert np.array_equal(*answers) and tuple(np.flatnonzero(answers[0] < 1e-6)) == sample.active


def test_a_column_that_fixes_the_classes_leaves_nothing_to_the_others():
    X = np.random.default_rng(0).normal(size=(100, 3))
    X[:, 0] = X[:, 0] > 0
    assert coordinate_test(X, X[:, 0], kernel="sir").pvalue[1:].tolist() == [1, 1]


def test_kept_columns_win_over_their_twins():
    sample = dr_model("I", rng=0)
    with pytest.warns(DataWarning, match="'x0' is a linear function of 'x10'"):
        result = backward_select(np.column_stack([sample.X, sample.X[:, 0]]), sample.y, keep=10)
    assert 10 in result.selected and 0 not in result.selected


def test_only_constant_columns_select_nothing():
    with pytest.warns(DataWarning):
        assert backward_select(np.ones((50, 2)), np.arange(50.0)).names == []


def test_new_rows_must_have_the_same_columns():
    iris = load_iris()
    for result in (reduce_dimension(iris.X, iris.y), max_ratio_select(iris.X, iris.y)):
        with pytest.raises(InputError, match="'petal_width', but it was 'sepal_length'"):
            result.transform(iris.X.iloc[:, ::-1])


@pytest.mark.parametrize(
    "method, options, cause",
    [
        (coordinate_test, {"kernel": "sur"}, "Did you mean 'sir'"),
        (coordinate_test, {"n_slices": 1}, "at least 2"),
        (coordinate_test, {"slices": [0, 1]}, "slices has 2"),
        (backward_select, {"alpha": 5}, "between 0 and 1"),
        (backward_select, {"keep": [10]}, "from 0 to 9"),
        (max_ratio_select, {"rng": -1}, "rng must be"),
        (reduce_dimension, {"dim": 11}, "only 10 directions"),
        (reduce_dimension, {"kernel": lambda z, slices, y: -z.T @ z}, "negative eigenvalue"),
        (reduce_dimension, {"kernel": lambda z, slices, y: np.diag((y @ z) ** 2)}, "equivariant"),
    ],
)
def test_bad_options_are_explained(method, options, cause):
    sample = dr_model("I", rng=0)
    with pytest.raises(InputError, match=cause):
        method(sample.X, sample.y, **options)
