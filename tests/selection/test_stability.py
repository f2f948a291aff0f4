"""Selection frequencies: what the method is shown, and how its answers are counted."""

import itertools

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from sklearn.feature_selection import SelectKBest, f_regression

from mfvs_lit import DataWarning, InputError, backward_select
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
        ({"method": 3}, "method must be"),
        ({"method": "bakward"}, "Did you mean 'backward'"),
        ({"method": lambda X, y: None}, "returned None"),
        ({"method": lambda X, y: [True]}, "mask of 1 for 4"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        stability_select(X, y, **{"n_subsamples": 2} | options)
