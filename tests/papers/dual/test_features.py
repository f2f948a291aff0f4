"""A reader's features in dual selection, and the caution about curves."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mfvs_lit as mfvs
from mfvs_lit import DataWarning, InputError, dual_select, dual_test


def squares(column):
    return np.column_stack([column, column**2])


def symmetric(seed=0, n=300, p=4):
    rng = np.random.default_rng(seed)
    X, Y = rng.normal(size=(n, p)), rng.normal(size=(n, 2))
    Y[:, 0] += X[:, 1] ** 2
    return X, Y


@pytest.mark.parametrize("exhaustive", [True, False])
def test_the_column_itself_as_its_feature_is_the_built_in_search(exhaustive):
    X, Y = symmetric()
    Y[:, 1] += X[:, 2]
    ours, theirs = (dual_select(X, Y, features=f, exhaustive=exhaustive) for f in (None, np.copy))
    assert [step.name for step in ours.path] == [step.name for step in theirs.path]
    np.testing.assert_allclose(ours.x.pvalue, theirs.x.pvalue, rtol=1e-6)


def test_each_step_of_a_search_is_the_test_on_whole_blocks():
    X, Y = symmetric()
    result = dual_select(X, Y, features=squares, exhaustive=False)
    assert (result.x.names, result.y.names) == (["x1"], ["y0"]) and result.settings["exhaustive"]
    wide, kept = np.hstack([squares(x) for x in X.T]), {"x": {0, 1, 2, 3}, "y": {0, 1}}
    for step in result.path:
        kept[step.stage].remove(step.column)
        blocks = [2 * j + k for j in kept["x"] for k in (0, 1)]
        assert step.pvalue == pytest.approx(dual_test(wide, Y, blocks, kept["y"]).pvalue)


@given(st.integers(0, 999), st.sampled_from([1e-6, 1.0, 1e6]))
def test_only_the_span_of_the_features_matters(seed, scale):
    X, Y = symmetric(seed, n=60)
    order = np.random.default_rng(seed).permutation(60)
    plain = dual_test(X, Y, [1], [0], features=squares)
    mixed = dual_test(
        scale * (X[order] + 3), Y[order], [1], [0], features=lambda x: np.vander(x, 3)
    )
    assert mixed.pvalue == pytest.approx(plain.pvalue, rel=1e-6)


def test_features_work_wherever_dual_selection_does():
    X, Y = symmetric()
    assert mfvs.select(X, Y, method="dual", features=squares).names == ["x1"]
    assert list(mfvs.DualSelector(features=squares).fit(X, Y).get_support(indices=True)) == [1]
    wide = symmetric(n=400, p=500)
    found = mfvs.screen_then_select(*wide, method="dual", size=4, features=squares, rng=0)
    assert found.x.names == ["x1"]


def test_a_function_may_change_its_argument():
    def in_place(column):
        column **= 2
        return column

    X, Y = symmetric()
    before = X.copy()
    assert dual_select(X, Y, features=in_place).x.names == ["x1"] and np.array_equal(X, before)


@pytest.mark.parametrize(
    "features, cause",
    [
        ("squares", "must be a function"),
        (lambda x: np.array([x, x**2]), r"one row for each of the 300.*\(2, 300\)"),
        (lambda x: None, "features.*must be a table"),
        (lambda x: np.empty((300, 0)), "empty"),
        (lambda x: np.where(x > 0, x, np.nan), r"features\('x0'\) has missing"),
        (np.sort, "only on a column's values"),
        (lambda x: x + np.random.default_rng(1).normal(size=300), "only on a column's values"),
        (np.zeros_like, "No column of X has a feature that varies"),
        (lambda x: x[:, None] > np.sort(x)[1::3], "300 rows for .* features of X"),
    ],
)
def test_features_that_break_their_contract_are_refused(features, cause):
    with pytest.raises(InputError, match=cause):
        dual_select(*symmetric(), features=features)


def test_awkward_predictors_are_named_and_keep_their_positions():
    X, Y = symmetric()
    frame = pd.DataFrame({"sign": np.sign(X[:, 0]), "a": X[:, 1], "twin": -X[:, 1], "b": X[:, 2]})
    with pytest.warns(DataWarning) as caught:
        result = dual_select(frame, Y, features=np.square)
    assert "constant" in str(caught[0].message) and "'sign'" in str(caught[0].message)
    assert "'twin'" in str(caught[1].message) and list(result.x.selected) == [1]
    with pytest.raises(InputError, match="'twin' are collinear"):
        dual_test(frame, Y, ["a"], features=squares)
    with pytest.warns(DataWarning, match="centre them first"):
        dual_select(X + 1e9, Y, features=squares)


def test_curves_are_cautioned_unless_the_features_allow_for_them():
    X, Y = symmetric(n=1000)
    assert not dual_select(X, Y, features=squares).notes and not dual_test(X, Y, [1], [0]).notes
    X[:, 0] += X[:, 1] ** 2
    for result in (dual_select(X, Y), dual_test(X, Y, [1])):
        assert "'x0' follows a curve in 'x1'" in result.notes[0]
        assert "conditional_test" in repr(result)
    assert "columns of Y" in dual_test(Y, X, None, [1]).notes[0]
    X[:, 0] = np.abs(X[:, 1]) + 0.1 * X[:, 2]
    assert dual_test(X, Y, [1]).notes and not dual_test(X, Y, [1], features=np.abs).notes
