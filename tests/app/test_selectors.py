"""The estimators behave as scikit-learn's own do, and agree with the functions they wrap."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import mfvs_lit as mfvs
from mfvs_lit.app.selectors import (
    AutoSelector,
    BackwardSelector,
    DimensionReducer,
    DualSelector,
    KOOSelector,
    MaxRatioSelector,
    MDCSelector,
    StabilitySelector,
    TraceSelector,
)

ESTIMATORS = [
    AutoSelector(),
    BackwardSelector(),
    MaxRatioSelector(),
    TraceSelector(),
    DualSelector(),
    KOOSelector(n_resamples=39),
    MDCSelector(2),
    StabilitySelector(MDCSelector(2), n_subsamples=2),
    DimensionReducer(),
]
each = pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda e: type(e).__name__)

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(300, 5)), columns=list("abcde"), index=range(700, 1000))
y = X["b"] + X["d"] + 0.5 * rng.normal(size=300)


@each
@pytest.mark.filterwarnings("ignore")
def test_estimator_checks(estimator):
    outcomes = estimator_checks.check_estimator(estimator, on_fail=None)
    failures = {o["check_name"]: o["exception"] for o in outcomes if o["status"] == "failed"}
    assert len(outcomes) > 40 and not failures, failures


@each
@pytest.mark.filterwarnings("ignore")
def test_checks_of_names_and_output(estimator):
    for check in (
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_get_feature_names_out_error,
        estimator_checks.check_set_output_transform_pandas,
    ):
        check(type(estimator).__name__, estimator)


@each
def test_pipelines_pickle_and_keep_names(estimator):
    first = clone(estimator).set_params(random_state=np.random.RandomState(0))
    model = make_pipeline(first, LinearRegression()).set_output(transform="pandas").fit(X, y)
    copy = pickle.loads(pickle.dumps(model))
    assert copy.score(X, y) == model.score(X, y) > 0.8
    assert copy[0].result_.columns == tuple(X)
    assert copy[0].transform(X).index.equals(X.index)
    if not isinstance(estimator, DimensionReducer):
        assert {"b", "d"} <= set(copy[0].transform(X))


@pytest.mark.parametrize(
    ("selector", "function", "options"),
    [
        (BackwardSelector, "backward_select", {"kernel": "sir", "alpha": 0.3, "keep": ["e"]}),
        (MaxRatioSelector, "max_ratio_select", {"n_slices": 3}),
        (TraceSelector, "trace_pursuit", {"kernel": "sir", "max_size": 1}),
        (KOOSelector, "koo_select", {"rule": "bic"}),
        (MDCSelector, "mdc_screen", {"size": 3}),
    ],
)
def test_selectors_agree_with_their_functions(selector, function, options):
    fitted, expected = selector(**options).fit(X, y), getattr(mfvs, function)(X, y, **options)
    assert fitted.get_feature_names_out().tolist() == expected.names
    np.testing.assert_allclose(fitted.scores_, expected.statistic)


def test_a_grid_search_finds_the_kernel_that_sees_a_square():
    model = make_pipeline(BackwardSelector(alpha=0.01, min_features=1), KNeighborsRegressor())
    square = X["c"] ** 2 + 0.2 * X["a"] + 0.1 * y
    grid = {"backwardselector__kernel": ["sir", "dr"]}
    search = GridSearchCV(model, grid, cv=3, error_score="raise").fit(X, square)
    assert search.best_params_ == {"backwardselector__kernel": "dr"}


@pytest.mark.parametrize("selector", [TraceSelector("sir"), AutoSelector(random_state=0)], ids=str)
def test_groups_are_routed_through_a_grid_search(selector):
    site = np.tile(["north", "south"], 150)
    opposed = np.where(site == "north", 1, -1) * X["a"] + 2 * X["e"]
    with sklearn.config_context(enable_metadata_routing=True):
        model = make_pipeline(clone(selector).set_fit_request(groups=True), LinearRegression())
        grid = {"linearregression__fit_intercept": [True]}
        search = GridSearchCV(model, grid, cv=2, error_score="raise").fit(X, opposed, groups=site)
    fitted = search.best_estimator_[0]
    direct = clone(selector).fit(X, opposed, groups=site)
    assert fitted.get_feature_names_out().tolist() == ["a", "e"]
    np.testing.assert_allclose(fitted.scores_, direct.scores_)
    assert not np.allclose(fitted.scores_, clone(selector).fit(X, opposed).scores_)


def test_categories_stay_classes_and_responses_keep_their_names():
    classes = pd.qcut(y, 7, labels=[3, 6, 0, 5, 1, 4, 2])
    assert BackwardSelector().fit(X, classes).result_.settings["n_slices"] == 7
    both = pd.DataFrame({"signal": y, "noise": np.random.default_rng(1).normal(size=300)})
    assert DualSelector().fit(X, both).result_.responses.columns == ("signal", "noise")


def test_min_features_tops_up_an_empty_selection():
    selector = BackwardSelector(alpha=1e-9, min_features=2).fit(X[["a", "c", "e"]], y)
    assert selector.result_.names == []
    assert set(selector.get_support(indices=True)) == set(np.argsort(selector.scores_)[1:])


def test_a_response_in_another_order_is_refused():
    with pytest.raises(mfvs.InputError, match="index"):
        BackwardSelector().fit(X, y.sort_values())
