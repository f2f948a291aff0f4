"""The estimators behave as scikit-learn's own do, and agree with the functions they wrap."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from scipy import sparse
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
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


@pytest.fixture
def every_check(estimator, monkeypatch):
    """Takes off the tag `no_validation`, which excuses more checks than the one we mean it for."""
    tags = type(estimator).__sklearn_tags__
    untagged = lambda self: dataclasses.replace(tags(self), no_validation=False)  # noqa: E731
    monkeypatch.setattr(type(estimator), "__sklearn_tags__", untagged)
    return tags(estimator)


@each
@pytest.mark.filterwarnings("ignore")
def test_estimator_checks(estimator, every_check):
    outcomes = estimator_checks.check_estimator(estimator, on_fail=None)
    failures = {o["check_name"]: o["exception"] for o in outcomes if o["status"] == "failed"}
    if every_check.no_validation:
        assert "NaN and inf in transform" in str(failures.pop("check_estimators_nan_inf"))
    assert len(outcomes) > 40 and not failures, failures


@each
@pytest.mark.filterwarnings("ignore")
@pytest.mark.usefixtures("every_check")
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


@each
def test_rows_are_paired_by_position(estimator):
    model = make_pipeline(StandardScaler(), clone(estimator), LinearRegression())
    model.set_output(transform="pandas")
    assert cross_val_score(model, X.to_numpy(), y, cv=2, error_score="raise").min() > 0.7


@each
def test_weights_are_refused_plainly(estimator):
    with pytest.raises(mfvs.InputError, match="not supported"):
        clone(estimator).fit(X, y, sample_weight=np.ones(300))
    with pytest.raises(TypeError, match="no argument 'grups'"):
        clone(estimator).fit(X, y, grups=np.ones(300))


@pytest.mark.parametrize("estimator", ESTIMATORS[1:], ids=lambda e: type(e).__name__)
def test_the_papers_estimators_name_what_they_cannot_use(estimator):
    for table, cause in [
        (X.assign(sport="row"), "'sport'"),
        (X.assign(day=pd.date_range("2020-01-01", periods=300)), "'day'"),
        (X.assign(a=X["a"].where(X["a"] > 0)), "'a'"),
        (np.ma.masked_equal(X.to_numpy(), X.iloc[0, 2]), "'x2'"),
        (sparse.csr_array(X), "sparse"),
    ]:
        with pytest.raises(mfvs.InputError, match=f"{cause}.*default method of select"):
            clone(estimator).fit(table, y)


@pytest.mark.parametrize("estimator", ESTIMATORS[:-1], ids=lambda e: type(e).__name__)
def test_transform_ignores_dropped_columns_and_never_reads_under_a_mask(estimator):
    fitted = clone(estimator).set_params(random_state=0).fit(X.to_numpy(), y)
    kept, incomplete = fitted.get_support(), X.to_numpy(copy=True)
    incomplete[:, ~kept] = np.nan
    assert kept.any() and not kept.all()
    assert np.array_equal(fitted.transform(incomplete), X.loc[:, kept])
    masked = fitted.transform(np.ma.masked_less(X.to_numpy(), 0))
    assert np.array_equal(np.isnan(np.asarray(masked)), X.loc[:, kept] < 0)


MIXED = X.assign(
    b=X["b"].mask(rng.random(300) < 0.1),
    d=pd.cut(X["d"], [-9, -0.5, 0.5, 9], labels=["low", "mid", "high"]),
    sport=rng.choice(["row", "swim"], 300),
    day=pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(300, size=300), "D"),
)
ANY_TABLE = [AutoSelector(), StabilitySelector(n_subsamples=2, random_state=0)]


@pytest.mark.parametrize("selector", ANY_TABLE, ids=lambda e: type(e).__name__)
@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
def test_the_default_method_takes_frames_as_they_are(selector, convert):
    table = convert(MIXED.reset_index(drop=True))
    fitted = clone(selector).fit(table, y)
    assert fitted.get_feature_names_out().tolist() == ["b", "d"]
    assert fitted.transform(table)[:, 1].tolist() == MIXED["d"].tolist()
    for library in ("pandas", "polars"):
        kept = fitted.set_output(transform=library).transform(table)
        assert type(kept).__module__.startswith(library) and list(kept.columns) == ["b", "d"]
        assert list(kept["d"]) == MIXED["d"].tolist() and kept["b"].to_numpy().dtype == float


@pytest.mark.parametrize("selector", ANY_TABLE, ids=lambda e: type(e).__name__)
def test_the_default_method_takes_sparse_and_masked_arrays(selector):
    fitted = clone(selector).fit(sparse.coo_matrix(X), y)
    assert np.array_equal(fitted.transform(sparse.coo_matrix(X)).toarray(), X[["b", "d"]])
    leaky = np.ma.masked_array(X.assign(a=y).to_numpy(), np.zeros(X.shape, bool))
    leaky[3:, 0] = np.ma.masked
    assert clone(selector).fit(leaky, y).get_support(indices=True).tolist() == [1, 3]


def test_error_and_clusters_reach_select():
    patient = pd.Series(np.arange(300) // 5)
    fitted = AutoSelector(error="fdr", alpha=0.2).fit(X, y, clusters=patient)
    expected = mfvs.select(X, y, error="fdr", alpha=0.2, clusters=patient.to_numpy())
    assert fitted.result_.settings == expected.settings and "60 clusters" in fitted.result_.reason
    np.testing.assert_array_equal(fitted.scores_, expected.statistic)
