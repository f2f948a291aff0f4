"""The input rules, applied to each method in the registry according to what it says it accepts."""

import html
import io
import warnings
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest

from mfvs_lit import DataWarning, InputError, load_result, select
from mfvs_lit.core.registry import BUILT_IN, Method
from mfvs_lit.output.report import _citations
from mfvs_lit.output.storage import to_json

NAMES = ["age", "dose", "height", "weight", "pulse"]
rng = np.random.default_rng(0)
# Whole numbers, which every numeric type and a large offset hold exactly.
X = np.round(100 * rng.normal(size=(200, 5)))
y = X[:, 0] + X[:, 1] + 30 * rng.normal(size=200)
X.flags.writeable = y.flags.writeable = False
FRAME = pd.DataFrame(X, columns=NAMES)


def naive(X, y):
    """Knows no input rule: it overwrites its data, and takes a constant column for a strong one."""
    X -= X.mean(axis=0)
    return X.T @ (y - y.mean()) >= 0.3 * len(y) * X.std(axis=0) * y.std()


METHODS = [*BUILT_IN.values(), Method("naive", naive, cite="Nobody (2026).", tall=True, raw=False)]
pytestmark = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)


def run(method, X, y, **options):
    return select(X, y, method=method, **{"rng": 0} | method.quick | options)


def chosen(method, X, y, **options):
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return run(method, X, y, **options).selected.tolist()


def test_containers_units_and_row_order_change_nothing(method):
    expected, same = chosen(method, X, y), partial(chosen, method)
    assert same(X.astype(int).tolist(), y.tolist()) == expected
    assert same(np.asfortranarray(X, np.float32), y[:, None]) == expected
    assert same(X * [1e8, 1e-8, 1, 1e8, 1e-8] + [0, 0, 1e9, 0, 0], y) == expected
    assert same(X, y, rng=np.random.default_rng(0)) == expected
    named = run(method, pl.DataFrame(X, schema=NAMES, orient="row"), pl.Series(y))
    assert named.names == [NAMES[j] for j in expected]
    if "rng" not in method.options:  # a random method may give each row a draw of its own
        tied, order = np.round(y / 100), np.argsort(X[:, 4])
        assert same(X[order], tied[order]) == same(X, tied)


def test_a_constant_column_is_named_and_never_selected(method):
    with pytest.warns(DataWarning, match="'year'"):
        result = run(method, FRAME.assign(year=0.5)[["year", *NAMES]], y)
    assert result.columns == ("year", *NAMES) and "year" not in result.names
    assert any("'year'" in note for note in result.notes)


def test_a_duplicate_column_is_survived_or_named(method):
    try:
        assert set(chosen(method, FRAME.assign(twin=2 * FRAME["age"] + 1), y)) <= set(range(6))
    except InputError as error:
        assert "'twin'" in str(error)


def test_malformed_data_are_explained(method):
    for table, response, cause in [
        (FRAME.assign(height=np.r_[np.inf, X[1:, 2]]), y, "'height'"),
        (FRAME, y[:-1], "X has 200, y has 199"),
        (FRAME, pd.Series(y)[::-1], "index"),
        (FRAME, np.ones(200), "response is constant"),
        (FRAME[:2], y[:2], "2 rows"),
    ]:
        with pytest.raises(InputError, match=cause):
            run(method, table, response)


def test_it_takes_what_it_says_and_refuses_the_rest(method):
    words = np.array(["low", "middle", "high"])[np.searchsorted([-50, 80], y)]
    for kind, table, response, cause in [
        ("missing", FRAME.assign(height=np.r_[np.nan, X[1:, 2]]), y, "'height'"),
        ("categories", FRAME.assign(sport=["row", "swim"] * 100), y, "'sport'"),
        ("responses", FRAME, np.column_stack([y, y[::-1]]), "response"),
        ("classes", FRAME, words, "class"),
    ]:
        if method.takes(kind):
            assert set(chosen(method, table, response)) <= set(range(table.shape[1])), kind
        else:
            with pytest.raises(InputError, match=cause):
                run(method, table, response)
    assert chosen(method, X, np.where(y > 0, "yes", "no")) == chosen(method, X, 1.0 * (y > 0))
    if "groups" in method.options:
        with pytest.raises(InputError, match="groups is missing"):
            run(method, X, y, groups=["a"] * 199 + [None])


def test_a_wide_table_is_taken_or_refused_with_its_numbers(method):
    wide = np.random.default_rng(1).normal(size=(40, 46))
    if method.tall:
        with pytest.raises(InputError, match=r"(?s)(?=.*\b40\b)(?=.*\b4[56]\b)"):
            run(method, wide[:, 1:], wide[:, 0])
    else:
        assert set(chosen(method, wide[:, 1:], wide[:, 0])) <= set(range(45))


def test_its_result_saves_loads_and_cites(method):
    result = run(method, FRAME, y)
    loaded = load_result(io.StringIO(to_json(result)))
    assert to_json(loaded) == to_json(result) and type(loaded.detail) is type(result.detail)
    assert repr(loaded) == repr(result) and method.citations
    assert html.escape(method.citations[0]) in _citations(loaded)
    if type(loaded.detail).__module__.startswith(("mfvs_lit.papers", "mfvs_lit.neighbours")):
        assert html.escape(method.citations[0]) in _citations(loaded.detail)
