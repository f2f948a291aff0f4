"""Selection frequencies: what the method is shown, and how its answers are counted."""

import itertools
import threading
import warnings

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from sklearn.feature_selection import SelectKBest, f_regression

from mfvs_lit import AutoSelector, DataWarning, InputError, backward_select
from mfvs_lit.selection.stability import stability_select

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(400, 4)), columns=list("abcd"))
y = X["a"] + X["c"] + 0.5 * rng.normal(size=400)


@pytest.mark.parametrize(
    "method",
    [
        "auto",
        "max-ratio",
        backward_select,
        SelectKBest(f_regression, k=2),
        lambda X, y: ["a", "c"],
        lambda X, y: {0, 2},
        lambda X, y: X.corrwith(pd.Series(y)).abs() > 0.3,
    ],
)
def test_any_kind_of_method_will_do(method):
    result = stability_select(X, y, method=method, n_subsamples=6, rng=0)
    assert result.names == ["a", "c"] and result.frequency[[0, 2]].min() > 0.8
    assert list(result.to_frame()) == ["selected", "frequency"]


def test_subsamples_keep_the_share_of_each_class_in_each_group():
    site, ill = np.repeat(["n", "s"], [300, 100]), np.arange(400) % 25 == 0
    seen = []

    def spy(part, classes, groups):
        rows = pd.Index(X["a"]).get_indexer(part["a"])
        assert (site[rows] == groups).all() and (ill[rows] == (classes == "True")).all()
        seen.append(tuple(rows))
        assert pd.crosstab(groups, classes).to_numpy().tolist() == [[144, 6], [48, 2]]
        return []

    result = stability_select(X, ill, method=spy, groups=site, n_subsamples=4, rng=0)
    assert len(set(seen)) == 4 and all(len(set(rows)) == 200 for rows in seen)
    assert result.names == [] and result.plot().axes[0].get_xlim() == (0, 1)


def test_the_answer_depends_on_the_seed_and_not_on_the_workers():
    def choices(**options):
        method = lambda X, y, rng: rng.random(4) < 0.5  # noqa: E731
        return stability_select(X, y, method=method, n_subsamples=8, **options).choices

    with parallel_config("threading"):
        assert np.array_equal(choices(rng=1), choices(rng=1, n_jobs=2))
    assert not np.array_equal(choices(rng=1), choices(rng=2))


def test_failures_are_counted_and_too_many_are_an_error():
    def failing(every):
        calls = itertools.count()

        def method(X, y):
            if next(calls) % every == 0:
                raise InputError("Too thin.")
            return [1]

        return method

    with pytest.warns(DataWarning, match="failed on 2 of 20"):
        result = stability_select(X, y, method=failing(10), n_subsamples=20, rng=0)
    assert result.n_failed == 2 and result.frequency.tolist() == [0, 1, 0, 0]
    with pytest.raises(InputError, match="10 of 20.*200 of the 400 rows: Too thin"):
        stability_select(X, y, method=failing(2), n_subsamples=20, rng=0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fraction": 1}, "fraction"),
        ({"threshold": 0}, "threshold"),
        ({"n_subsamples": 0}, "n_subsamples"),
        ({"sample_weight": np.ones(400)}, "not supported"),
        ({"method": 3}, "method must be"),
        ({"method": "bakward"}, "Did you mean 'backward'"),
        ({"method": lambda X, y: None}, "returned None"),
        ({"method": lambda X, y: [True]}, "mask of 1 for 4"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        stability_select(X, y, **{"n_subsamples": 2} | options)


def test_threads_leave_the_warning_filters_as_they_were():
    calls, second_began, first_ended = itertools.count(), threading.Event(), threading.Event()

    class Answer(list):
        def __iter__(self):  # it is read once the run has ended
            first_ended.set()
            return super().__iter__()

    def overlapping(X, y):
        """The first run ends during the second: saved filters would come back in the wrong order."""
        if next(calls) == 0:
            second_began.wait(20)
        else:
            second_began.set()
            first_ended.wait(20)
        return Answer(backward_select(X.assign(d=1.0), y).names)

    with warnings.catch_warnings(record=True, action="always") as given:
        with parallel_config("threading"):
            stability_select(X, y, method=overlapping, n_subsamples=2, n_jobs=2, rng=0)
        assert not [w for w in given if w.category is DataWarning]
        backward_select(X.assign(d=1.0), y)
    assert [w.category for w in given].count(DataWarning) == 1


@pytest.mark.filterwarnings("ignore:.*fork")
def test_the_multiprocessing_backend_gives_the_same_choices():
    options = {"method": "backward", "alpha": 0.5, "n_subsamples": 6, "rng": 0}
    with parallel_config("multiprocessing"):
        choices = stability_select(X, y, n_jobs=2, **options).choices
    assert np.array_equal(choices, stability_select(X, y, **options).choices)


def test_clusters_are_drawn_whole_and_rows_stay_paired_past_missing_responses():
    patient, row = np.arange(400) % 50, np.arange(400.0)
    table = X.assign(row=row, kind=pd.Categorical(patient % 3))

    def spy(part, response, clusters):
        assert np.array_equal(part["row"], response) and part["kind"].dtype == "category"
        assert np.array_equal(patient[response.astype(int)], clusters)
        assert np.unique(clusters, return_counts=True)[1].tolist() == [7] * 25
        return ["kind"]

    with pytest.warns(DataWarning, match="no response"):
        response = np.where(row < 50, np.nan, row)
        result = stability_select(table, response, method=spy, clusters=patient, n_subsamples=3)
    assert result.names == ["kind"]
    with pytest.warns(DataWarning, match="takes rows as independent"):
        stability_select(X, y, method="backward", clusters=patient, n_subsamples=2, rng=0)


@pytest.mark.parametrize("method", ["auto", AutoSelector()], ids=str)
def test_twins_share_their_votes_and_one_is_selected(method):
    twins = X.assign(twin=X["a"] + 0.001 * X["b"])
    result = stability_select(twins, y, method=method, n_subsamples=6, rng=0)
    assert sorted(map(sorted, result.sets)) == [[0, 4], [2]] and len(result.selected) == 2
    assert result.frequency[[0, 4]].min() == 1 and "stands for" in repr(result)
