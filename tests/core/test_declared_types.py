"""What a frame's types declare reaches the methods."""

import datetime

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from mfvs_lit import AutoSelector, InputError, conditional_test, select
from mfvs_lit.core.columns import as_labels
from mfvs_lit.core.inputs import prepare
from mfvs_lit.core.intake import as_predictors, as_table
from mfvs_lit.core.mixed import prepare_mixed
from mfvs_lit.output.report_look import effect_figure

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")

GRADES = ["low", "mid", "high"]
IDS = [None, *(2**60 + k // 2 for k in range(20))]


def drawn_labels(result):
    (ax,) = effect_figure(result, result.summary.effects[0]).axes
    return [label.get_text() for label in ax.get_xticklabels()]


def test_ordered_predictors_and_classes_keep_their_order():
    rng = np.random.default_rng(0)
    codes = rng.integers(3, size=90)
    grades = pd.Series(pd.Categorical.from_codes(codes, GRADES, ordered=True))
    noisy = pd.DataFrame({"x": codes + rng.normal(size=90) / 5})
    result = select(grades.to_frame("grade"), -noisy["x"])
    assert drawn_labels(result) == GRADES
    result = select(noisy, grades)
    new = pd.DataFrame({"x": [0.0, 1, 2]})
    assert result.predict(new).tolist() == GRADES
    assert np.argmax(result.predict_proba(new), axis=1).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "convert",
    [
        lambda cells: pd.DataFrame({"c": cells}),
        lambda cells: pl.DataFrame({"c": cells}),
        lambda cells: pa.record_batch({"c": cells}),
        lambda cells: np.array(cells)[:, None],
        lambda cells: [[cell] for cell in cells],
    ],
    ids=["pandas", "polars", "record batch", "array", "lists"],
)
def test_iso_strings_are_dates(convert):
    x = as_predictors(convert(["1970-01-03", "1970-01-02T12:00:00Z", "1970-01-02T14:00+02:00"] * 9))
    assert x.dates == (0,) and x.take([0])[:3, 0].tolist() == [2, 1.5, 1.5]


@pytest.mark.parametrize(
    "ids",
    [
        IDS,
        pd.Series(IDS, dtype="Int64"),
        pl.Series(IDS),
        pl.Series(IDS, dtype=pl.Int128),
        pa.array(IDS),
    ],
    ids=["list", "pandas", "polars", "Int128", "Arrow"],
)
def test_long_labels_stay_apart_beside_a_missing_one(ids):
    y = [np.nan, *range(20)]
    data = prepare_mixed(np.arange(21.0), y, groups=ids, clusters=ids)
    assert len(data.groups.names) == len(as_labels(data.by_row["clusters"], "c").names) == 10


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_few_long_codes_are_so_many_levels(convert):
    x = as_predictors(convert({"site_id": [2**60, 2**60 + 1] * 5, "c": [0.5, 1] * 5}))
    assert x.levels == {0: (str(2**60), str(2**60 + 1))}


def test_the_widest_integers_of_polars_are_numbers():
    X = pl.DataFrame({"c": pl.Series([1, None, 2**100], dtype=pl.Int128), "x": [0.5, 1, 2]})
    np.testing.assert_array_equal(as_predictors(X).take([0])[:, 0], [1, np.nan, 2.0**100])
    assert as_table(X.drop_nulls()).values[:, 0].tolist() == [1, 2.0**100]
    small = pl.Series([1, 1, 5, 5], dtype=pl.Int128)
    data = prepare_mixed(np.arange(4.0), small, groups=small)
    assert data.y.values[:, 0].tolist() == [1, 1, 5, 5] and data.groups.names == ("1", "5")


def test_repeated_arrow_names_are_told_apart_by_position():
    x = as_predictors(pa.table([[1.5, 2, 3], ["b", "a", "b"]], names=["c", "c"]))
    assert x.take([0, 1]).tolist() == [[1.5, 1], [2, 0], [3, 1]]
    with pytest.raises(InputError, match="2 columns are called 'c'"):
        x.header.position("c")


def test_row_names_that_went_through_arrow_are_no_predictor():
    table = pa.table(pd.DataFrame({"x": [0.5, 1, 2]}, index=[7, 2, 5]))
    assert as_predictors(table).set_aside == {"__index_level_0__": "row names"}


def test_a_duration_is_a_number_for_every_method_and_as_a_response():
    stay = pd.Series(pd.to_timedelta([12, 36, 60], "h"))
    assert as_table(stay).values[:, 0].tolist() == [0.5, 1.5, 2.5]
    assert prepare_mixed(np.arange(3.0), stay).y.values[:, 0].tolist() == [0.5, 1.5, 2.5]


def test_a_response_on_dask_need_not_know_its_length():
    y = da.arange(8.0)
    assert prepare_mixed(np.arange(5.0), y[y > 2]).y.values[:, 0].tolist() == [3, 4, 5, 6, 7]


def test_many_numbers_in_text_get_a_note():
    ages = [str(age) for age in range(20, 40)]
    x = as_predictors(pd.DataFrame({"a": ages * 3, "b": ages * 3, "c": ["?", *(ages * 3)[1:]]}))
    assert list(x.levels) == [0, 1]
    assert "labels in 'a', 'b'." in x.notes[0] and "numbers in 'c'." in x.notes[1]


def test_a_far_date_that_matters_is_selected_and_noted():
    rng = np.random.default_rng(1)
    is_open = rng.random(100) < 0.3
    days = [
        datetime.date(2020, 1, 1) + datetime.timedelta(int(k)) for k in rng.integers(900, size=100)
    ]
    X = pd.DataFrame({"until": np.where(is_open, datetime.date.max, days)})
    result = select(X, 3 * is_open + rng.normal(size=100))
    assert result.names == ["until"] and f"9999-12-31 in {is_open.sum()} rows" in result.notes[0]
    assert drawn_labels(result)[-1] == "9999-12-31"


@pytest.mark.parametrize(
    ("X", "way_out"),
    [
        (da.ones((8, 2))[da.arange(8) > 2], "compute_chunk_sizes"),
        (pl.LazyFrame({"a": range(5)}), "collect"),
        (pa.table({"a": range(5)}).to_reader(), "read_all"),
    ],
    ids=["Dask", "polars", "Arrow"],
)
def test_a_table_that_does_not_know_its_rows_is_named(X, way_out):
    for method in (select, AutoSelector().fit, lambda X, y: conditional_test(X, y, 0)):
        with pytest.raises(InputError, match=rf"X\.{way_out}\(\)"):
            method(X, np.arange(5.0))


def test_the_papers_methods_take_the_widest_integers_as_response_and_groups():
    y, ids = (pl.Series(v, dtype=pl.Int128) for v in ([1, 2, 3, 5], [2**70, 2**70 + 1] * 2))
    data = prepare(np.arange(4.0), y, response="sliced", groups=ids)
    assert data.y.values[:, 0].tolist() == [1, 2, 3, 5] and data.groups.codes.tolist() == [0, 1] * 2


def test_new_rows_of_numbers_in_text_may_be_few_and_missing():
    x = np.arange(40) / 7
    result = select(pd.DataFrame({"x": x.astype(str)}), x + np.cos(9 * x) / 9)
    found = result.predict(pd.DataFrame({"x": ["1", "?"]}))
    np.testing.assert_array_equal(found, result.predict(pd.DataFrame({"x": [1, np.nan]})))
