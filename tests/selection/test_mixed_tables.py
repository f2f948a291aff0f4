"""Categories, missing values, clusters and containers, in `select` and `conditional_test`."""

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

from mfvs_lit import DataWarning, InputError, conditional_test, select

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def people(rng):
    frame = pd.DataFrame(
        {
            "town": rng.choice(["Ayr", "Bath", "Cork", None], size=300),
            "smokes": rng.random(300) < 0.4,
            "age": np.where(rng.random(300) < 0.2, np.nan, rng.normal(size=300)),
            "seen": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(900, size=300), "D"),
            "noise": rng.normal(size=300),
        }
    )
    signal = 2 * (frame.town == "Bath") + frame.smokes + frame.age.fillna(0)
    return frame, (signal + (frame.seen > "2021-03-01") + rng.normal(size=300) / 2).to_numpy()


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame.astype({"town": "category", "smokes": "boolean", "age": "Float64"}),
        lambda frame: frame.astype(object),
        pl.from_pandas,
        lambda frame: pl.from_pandas(frame).cast({"town": pl.Categorical, "seen": pl.Date}),
        pa.Table.from_pandas,
    ],
    ids=["nullable", "objects", "polars", "polars categorical", "arrow"],
)
def test_every_kind_of_frame_gives_the_same_answer(people, convert):
    frame, y = people
    expected, table = select(frame, y), convert(frame)
    result = select(table, y)
    assert expected.names == result.names == ["town", "smokes", "age", "seen"]
    np.testing.assert_allclose(result.pvalue, expected.pvalue, rtol=1e-6)
    assert type(result.transform(table)) is type(table) and result.settings["rows"] == 300
    of_age = [conditional_test(one, y, "age").pvalue for one in (frame, table)]
    assert np.isclose(*of_age, rtol=1e-6, atol=0)


def test_arrays_of_every_kind_give_the_same_answer(rng, tmp_path):
    X = rng.poisson(0.5, size=(300, 12)).astype(np.int8)
    y = X[:, 2] + X[:, 7] + rng.normal(size=300) / 2
    np.save(tmp_path / "X.npy", X)
    mapped, expected = np.load(tmp_path / "X.npy", mmap_mode="r"), select(X.astype(float), y)
    for table in (X, mapped, sparse.csr_matrix(X), sparse.coo_array(X), da.from_array(X, (100, 5))):
        result = select(table, y)
        assert result.names == ["x2", "x7"]
        np.testing.assert_allclose(result.pvalue, expected.pvalue)


def test_values_under_a_mask_are_never_read(rng):
    X, mask = rng.normal(size=(200, 3)), rng.random((200, 3)) < 0.2
    y = X[:, 0] + rng.normal(size=200)
    masked = select(np.ma.array(np.where(mask, np.inf, X), mask=mask), y)
    np.testing.assert_allclose(masked.pvalue, select(np.where(mask, np.nan, X), y).pvalue)
    response = np.ma.array(y, mask=mask[:, 0])
    assert select(X, response).settings["rows"] == np.sum(~mask[:, 0])


@pytest.mark.parametrize(
    "labels", [[30, 10, 20], pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)])]
)
def test_any_labels_transform(labels, rng):
    X = pd.DataFrame(rng.normal(size=(100, 3)), columns=labels)
    kept = select(X, X.iloc[:, 1] + rng.normal(size=100) / 2).transform(X)
    assert list(kept.columns) == [labels[1]]


def test_every_text_identifier_is_listed_and_a_counter_is_kept(rng):
    X = pd.DataFrame({f"code {k}": [f"{k}-{i}" for i in range(100)] for k in range(12)})
    X["day"] = np.arange(1, 101)
    with pytest.warns(DataWarning, match="'code 0'.*'code 11'"):
        result = select(X, X["day"] + 20 * rng.normal(size=100))
    assert result.names == ["day"] and len(result.set_aside) == 12
    with pytest.raises(InputError, match="'code 3' cannot be tested"):
        conditional_test(X, X["day"], "code 3")


def test_a_table_with_nothing_usable_gives_an_empty_answer(rng):
    X = pd.DataFrame({"name": [f"n{i}" for i in range(50)], "one": 1.0, "blank": np.nan})
    assert select(X, rng.normal(size=50)).names == []


def test_hundreds_of_rare_levels_raise_no_alarm():
    false_alarms = 0
    for rng in map(np.random.default_rng, range(20)):
        shares = 1 / np.arange(1, 301)
        X = pd.DataFrame(rng.choice(300, size=(900, 3), p=shares / shares.sum())).astype("category")
        X["x"] = rng.normal(size=900)
        y = X["x"] + rng.normal(size=900) > 2
        false_alarms += select(X, y, summary=False).names != ["x"]
    assert false_alarms <= 3  # more has a chance under 2% at a rate of 5%


def test_a_coarser_category_is_not_credited_with_a_finer_one(rng):
    street = rng.integers(120, size=1200)
    X = pd.DataFrame({"district": street // 10, "street": street}).astype("category")
    assert select(X, rng.normal(size=120)[street] + rng.normal(size=1200)).names == ["street"]


def test_rows_without_a_response_are_dropped_and_counted(rng):
    X = rng.normal(size=(120, 3))
    y = np.where(X[:, 0] + rng.normal(size=120) / 2 > 0, "yes", "no").astype(object)
    y[:7] = None
    groups = np.arange(120) % 2
    result, complete = select(X, y, groups=groups), select(X[7:], y[7:], groups=groups[7:])
    assert "dropped: 7 of 120" in result.notes[0] and result.names == ["x0"]
    np.testing.assert_allclose(result.pvalue, complete.pvalue)


def test_a_repeating_identifier_suggests_clusters(rng):
    X = pd.DataFrame({"PatientID": np.repeat(np.arange(40), 4), "valid": rng.integers(9, size=160)})
    y = rng.normal(size=160)
    set_aside, note = select(X, y).notes
    assert set_aside.startswith("Set aside (identifier): 'PatientID'.")
    assert "'PatientID'" in note and "clusters=" in note
    assert select(X[["valid"]], y, clusters=X["PatientID"]).notes == ()


def test_a_balanced_text_label_suggests_clusters_whatever_its_name(rng):
    X = pd.DataFrame({"who": np.repeat([f"w{k}" for k in range(40)], 2), "x": rng.normal(size=80)})
    assert "'who' looks like an identifier" in select(X, rng.normal(size=80)).notes[-1]


def test_clusters_keep_the_power_of_a_column_that_varies_within_them(rng):
    subject = np.repeat(np.arange(40), 5)
    X = rng.normal(size=(200, 5))
    y = rng.normal(size=40)[subject] + X[:, 3] + rng.normal(size=200) / 2
    assert select(X, y, clusters=subject).names == ["x3"]
    assert conditional_test(X, y, 3, clusters=subject).pvalue < 1e-6


@pytest.mark.parametrize("odd", [[1, 2], {"a": 1}, 1j])
def test_a_column_of_other_objects_is_named(odd, rng):
    X = pd.DataFrame({"x": rng.normal(size=30), "odd": [odd] * 30})
    with pytest.raises(InputError, match="'odd'"):
        select(X, X["x"])


def test_times_and_flags_are_refused_as_two_responses(rng):
    y = pd.DataFrame({"time": rng.exponential(size=30), "status": rng.integers(2, size=30)})
    with pytest.raises(InputError, match="the flag as event="):
        select(rng.normal(size=(30, 2)), y)


def test_one_level_more_than_a_given_category_is_still_tested(rng):
    fine = np.arange(2800) // 4
    X = pd.DataFrame({"fine": fine, "coarse": np.minimum(fine, 698)}).astype("category")
    assert conditional_test(X, 9.0 * (fine == 699) + rng.normal(size=2800), "fine").pvalue < 0.1
