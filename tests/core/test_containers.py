"""Each kind of table is read rightly or refused by name, and comes back in its own type."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

from mfvs_lit import InputError, Selection, backward_select, mdc_screen, normal_scores
from mfvs_lit.core.columns import as_labels, take
from mfvs_lit.core.inputs import prepare
from mfvs_lit.core.intake import as_table

rng = np.random.default_rng(0)
X = rng.normal(size=(60, 3))
y = X[:, 0] + X[:, 2]
FRAME = pd.DataFrame(X, columns=["age", "dose", "pulse"])
LEVELS = pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)])
KINDS = {
    "integer labels": lambda: FRAME.set_axis([2, 0, 2020], axis=1),
    "two levels": lambda: FRAME.set_axis(LEVELS, axis=1),
    "polars": lambda: pl.from_pandas(FRAME),
    "arrow": lambda: pa.table(FRAME),
    "record batch": lambda: pa.RecordBatch.from_pandas(FRAME),
    "masked": lambda: np.ma.masked_array(X),
    "csr_matrix": lambda: sparse.csr_matrix(X),
    "coo_array": lambda: sparse.coo_array(X),
}


def dense(table):
    return table.toarray() if sparse.issparse(table) else as_table(table).values


@pytest.mark.parametrize("kind", KINDS)
def test_a_selection_and_a_subsample_keep_the_type(kind):
    table = KINDS[kind]()
    result = mdc_screen(X if sparse.issparse(table) else table, y, size=2)
    columns, rows = result.transform(table), take(table, np.array([5, 7]), axis=0)
    assert type(columns) is type(rows) is type(table)
    assert np.array_equal(dense(columns), X[:, [0, 2]]) and np.array_equal(dense(rows), X[[5, 7]])
    if isinstance(table, pd.DataFrame):
        assert columns.columns.equals(table.columns[[0, 2]])
    nothing = Selection(method="None", columns=result.columns, selected=[])
    assert nothing.transform(table).shape[1] == 0


def test_transform_keeps_masks_text_and_missing_values():
    result = Selection(method="By hand", columns=("x0", "x1", "x2"), selected=[0, 2])
    assert np.array_equal(result.transform(np.ma.masked_less(X, 0)).mask, X[:, [0, 2]] < 0)
    assert result.transform([[1.5, None, "a"]]).tolist() == [[1.5, "a"]]
    with pytest.raises(InputError, match="Column 0 of X is 'x2'"):
        result.transform(pd.DataFrame(X, columns=["x2", "x1", "x0"]))


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
@pytest.mark.parametrize(
    "column",
    [["a", "b"] * 30, pd.Categorical(["a", "b"] * 30), [None, *range(59)]],
    ids=["text", "categories", "missing"],
)
def test_the_papers_methods_name_the_column_and_point_to_select(convert, column):
    with pytest.raises(InputError, match="'odd'.*default method of select takes"):
        backward_select(convert(FRAME.assign(odd=column)), y)


def test_masks_and_arrow_dates_are_never_read_as_numbers():
    with pytest.raises(InputError, match=r"'x1' \(1\).*select takes missing"):
        backward_select(np.ma.masked_equal(X, X[4, 1]), y)
    with pytest.raises(InputError, match="'day'.*not numeric"):
        backward_select(pa.table(FRAME.assign(day=pd.date_range("2020-01-01", periods=60))), y)


def test_arrow_responses_and_labels():
    coded = pa.array([3, 1, 2] * 20).dictionary_encode()
    for response in (coded, pa.chunked_array([coded]), pa.table({"kind": coded})):
        assert prepare(X, response, response="sliced").classes.names == ("1", "2", "3")
    assert prepare(X, pa.table({"out": y}), response="sliced").y.names == ("out",)
    with pytest.raises(InputError, match="positions 1"):
        as_labels(pa.chunked_array([pa.array(["a", None, "b"]).dictionary_encode()]), "groups")
    assert normal_scores(pa.table(FRAME)).equals(pa.table(normal_scores(FRAME)))
