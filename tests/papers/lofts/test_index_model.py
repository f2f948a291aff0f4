import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

from mfvs_lit import DataWarning, InputError
from mfvs_lit.papers.lofts.iht import iht_pvalues
from mfvs_lit.papers.lofts.index_model import fit_index_model
from mfvs_lit.papers.lofts.models import lofts_model

SMOOTHERS = pytest.mark.parametrize("smoother", ["series", "kernel"])


@pytest.fixture
def sample():
    return lofts_model("I", 150, 6, rng=0)


@SMOOTHERS
def test_two_indices_shared_by_three_responses_are_found(smoother):
    rng = np.random.default_rng(0)
    X, truth = rng.normal(size=(300, 5)), np.array([[0, 1, 1, 0, 0], [0, 0, 1, -1, 0]]).T
    u, v = (X @ truth).T
    Y = np.column_stack([np.tanh(u), v**2, 100 * u * v]) + [0.1, 0.1, 10] * rng.normal(
        size=(300, 3)
    )
    model = fit_index_model(X, Y, dim=2, smoother=smoother)
    assert model.converged and linalg.subspace_angles(model.directions, truth).max() < 0.1
    assert np.array_equal(model.directions[model.anchors], np.eye(2))
    assert np.all(np.mean((Y - model.predict(X)) ** 2, axis=0) < 0.2 * Y.var(axis=0))
    assert (
        len(model.to_frame()) == 10 and model.plot(index=1, response=2).axes[0].get_ylabel() == "y2"
    )


@settings(max_examples=6)
@given(st.integers(0, 999))
def test_the_fit_follows_any_linear_change_of_the_columns(seed):
    sample, rng = lofts_model("I", 150, 5, rng=seed), np.random.default_rng(seed)
    mixed = sample.X @ (np.eye(5) + 0.2 * rng.normal(size=(5, 5))) * 10.0 ** rng.integers(-6, 6, 5)
    plain, moved = fit_index_model(sample.X, sample.y), fit_index_model(mixed, 5 - 3 * sample.y)
    np.testing.assert_allclose(moved.predict(mixed), 5 - 3 * plain.predict(sample.X), atol=1e-3)


def test_a_linear_link_gives_least_squares_and_its_robust_errors():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 3))
    y = X @ [2, 1, 0] + np.exp(X[:, 1] / 2) * rng.normal(size=400) / 4
    model, design = fit_index_model(X, y, anchors=0), np.column_stack([X, np.ones(400)])
    solve = np.linalg.pinv(design)
    b = solve @ y
    left = (y - design @ b) / (1 - np.sum(design * solve.T, axis=1))
    by_delta_method = (solve[1:3] - np.outer(b[1:3] / b[0], solve[0])) / b[0] * left
    assert model.settings["degree"] == 1 and not model.settings["bent"]
    np.testing.assert_allclose(model.directions[:, 0], b[:3] / b[0], atol=1e-6)
    np.testing.assert_allclose(
        model.stderr[1:, 0], np.linalg.norm(by_delta_method, axis=1), rtol=1e-4
    )


def test_the_kernel_error_leaves_each_row_out(sample):
    model = fit_index_model(sample.X, sample.y, smoother="kernel", bandwidth=0.3)
    index = model.index / model.index.std()
    weights = np.exp(-((index - index.T) ** 2) / 0.18) - np.eye(150)
    expected = np.mean((sample.y - weights @ sample.y / weights.sum(axis=1)) ** 2)
    np.testing.assert_allclose(model.loo_error, expected, rtol=1e-6)


@SMOOTHERS
def test_a_fit_that_does_not_converge_says_so(sample, smoother):
    with pytest.warns(DataWarning, match="did not converge"):
        model = fit_index_model(sample.X, sample.y, dim=2, smoother=smoother, max_iter=1)
    assert not model.converged and "NOT CONVERGED" in repr(model)


def test_names_constant_columns_and_offsets(sample):
    frame = pd.DataFrame(sample.X + 1e9, columns=list("abcdef"))
    frame.insert(1, "year", 2020.0)
    with pytest.warns(DataWarning, match="'year'"):
        model = fit_index_model(frame, sample.y, anchors="b")
    table, expected = model.to_frame(), fit_index_model(sample.X, sample.y, anchors=1)
    assert (table["coef"]["year"], table["pvalue"]["year"], table["coef"]["b"]) == (0, 1, 1)
    np.testing.assert_allclose(table["coef"].drop("year"), expected.directions[:, 0], atol=1e-4)


@SMOOTHERS
def test_one_column_is_its_own_index(sample, smoother):
    model = fit_index_model(sample.X[:, :1], sample.y, smoother=smoother)
    assert model.converged and model.directions.tolist() == [[1.0]]


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"dim": 7}, "6 columns"),
        ({"dim": 0}, "dim"),
        ({"smoother": "kernal"}, "'kernel'"),
        ({"bandwidth": 0.3}, "smoother='kernel'"),
        ({"smoother": "kernel", "bandwidth": -1}, "positive"),
        ({"anchors": [0, 1]}, "1 distinct"),
    ],
)
def test_bad_options_are_named(sample, options, cause):
    with pytest.raises(InputError, match=cause):
        fit_index_model(sample.X, sample.y, **options)


@pytest.mark.parametrize("method", [fit_index_model, iht_pvalues])
def test_bad_tables_are_named(sample, method):
    with pytest.raises(InputError, match="'x6' is a linear function of 'x0'"):
        method(np.column_stack([sample.X, 2 * sample.X[:, 0]]), sample.y)
    with pytest.raises(InputError, match="7 rows"):
        method(sample.X[:7], sample.y[:7])
