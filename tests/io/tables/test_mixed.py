"""With `mixed=True` a column keeps its type, and a missing predictor costs no row."""

import io

import numpy as np
import pandas as pd
import pytest

from mfvs_lit import InputError, read_table

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")

BASE = pd.DataFrame({"x": np.arange(12) * 7 % 5 + 0.5, "y": np.arange(12) % 4 + 0.25})


def read(columns, response="y", mixed=True, **options):
    text = BASE.assign(**columns).to_csv(index=False)
    return read_table(io.StringIO(text), response, mixed=mixed, **options)


def said(table):
    return " ".join(table.notes)


@pytest.mark.parametrize(
    ("cells", "dtype", "values"),
    [
        (["None", "Brick", "NA"], "category", ["None", "Brick", None]),
        (["None", "Unknown", ""], "category", ["None", "Unknown", None]),
        (["+", "-", "?"], "category", ["+", "-", None]),
        (["1.5", "None", "2"], "float64", [1.5, None, 2]),
        (["TRUE", "false", "True"], "bool", [True, False, True]),
        (["TRUE", "false", "NA"], "boolean", [True, False, None]),
        (["1", "2", "3+"], "category", ["1", "2", "3+"]),
        (["1-2-3", "2-4-1", "1-2-3"], "category", ["1-2-3", "2-4-1", "1-2-3"]),
    ],
)
def test_a_column_keeps_its_type_and_its_missing_values(cells, dtype, values):
    column = read({"c": cells * 4}).X["c"]
    assert column.dtype == dtype
    assert column.astype(object).where(column.notna(), None).tolist() == values * 4


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%Y", "%d-%b-%Y", "%b %d, %Y", "%Y%m%d"]
    + ["%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p"],
)
def test_dates_come_back_as_dates(form):
    days = pd.Series(pd.date_range("2024-02-01", periods=12, freq="5D")).mask(
        lambda d: d.index == 3
    )
    column = read({"date": days.dt.strftime(form)}).X["date"]
    assert column.tolist() == days.tolist()


def test_doubtful_dates_are_set_aside_until_the_order_is_given():
    columns = {"seen": [f"{day:02}/03/2024" for day in range(1, 13)]}
    assert list(read(columns).X) == ["x"] and "day_first=True" in said(read(columns))
    assert read(columns, day_first=True).X["seen"].dt.month.unique().tolist() == [3]
    assert read(columns, day_first=False).X["seen"].dt.day.unique().tolist() == [3]
    with pytest.raises(InputError, match="day or the month"):
        read(columns, include="seen")


@pytest.mark.parametrize("slip", ["2024-02-31", "2024-13-01", "soon"])
def test_a_slip_among_dates_is_named(slip):
    table = read({"seen": [f"2024-02-{day:02}" for day in range(1, 12)] + [slip]})
    assert list(table.X) == ["x"] and f"{slip!r} is not a date" in said(table)


@pytest.mark.parametrize(
    ("name", "is_kept"),
    [
        ("day", True),
        ("t", True),
        ("id", False),
        ("PassengerId", False),
        ("PID", False),
        ("row", False),
    ],
)
def test_counting_up_is_not_enough_to_be_set_aside(name, is_kept):
    table = read({name: range(1, 13)})
    assert (name in table.X) == is_kept and repr(name) in said(table)


def test_an_unnamed_first_column_is_set_aside():
    assert list(read_table(io.StringIO(BASE.to_csv()), "y", mixed=True).X) == ["x"]


def test_codes_are_passed_on_as_text_but_a_word_among_measurements_is_refused():
    tickets = {"c": [f"PC {i}" if i % 4 == 0 else str(3000 + i) for i in range(12)]}
    assert read(tickets).X["c"].tolist() == tickets["c"]
    assert "(code): 'c'" in said(read(tickets, mixed=False))
    for odd in (["<5", "<6", "<7"], ["ca. 5", "ca. 6", "ca. 7"], ["5 kg", "6 kg", "7 kg"]):
        with pytest.raises(InputError, match="holds numbers, but"):
            read({"c": [*range(50, 59), *odd]})


def test_only_rows_without_a_response_are_dropped():
    columns = {"x": BASE["x"].mask(BASE.index < 3), "y": BASE["y"].mask(BASE.index > 9)}
    columns["c"] = ["a", "b"] * 4 + ["", "a", "z", "z"]
    table = read(columns)
    assert table.X.isna().sum().tolist() == [3, 1] and table.y.notna().all()
    assert table.X["c"].cat.categories.tolist() == ["a", "b"]
    assert "Dropped 2 of 12 rows, which have no value of 'y'" in said(table)
    assert read(columns, drop_missing=True).X.index.tolist() == [5, 6, 7, 8, 9, 11]
    with pytest.raises(InputError, match="Every row lacks"):
        read({"y": ["NA"] * 11 + [1], "z": [1] + ["NA"] * 11}, ["y", "z"])


def test_a_response_of_text_or_codes_is_categorical():
    assert read({"y": ["ill", "well", "None"] * 4}).y.cat.categories.size == 3
    assert read({"y": [1, 2, 3] * 4}, classes=True).y.dtype == "category"


def test_clusters():
    visits = {"patient_id": np.repeat([17, 4, 23, 8, 5, 11], 2)}
    assert "cluster='patient_id'" in said(read(visits))
    table = read(visits, cluster="Patient_ID")
    assert (
        table.clusters.tolist()[1:3] == ["17", "4"] and list(table.X) == ["x"] and not table.notes
    )
    with pytest.raises(InputError, match=r"missing in 1 of 12 rows.*'ward'"):
        read({"ward": ["a", "b"] * 5 + ["a", ""]}, cluster="ward")
    with pytest.raises(InputError, match="Only one column can hold the clusters"):
        read(visits, cluster=["x", "patient_id"])


def test_every_column_that_is_set_aside_is_listed():
    table = read({f"c{j}_id": range(100, 112) for j in range(12)})
    assert all(f"'c{j}_id'" in said(table) for j in range(12))


def test_levels_that_differ_only_in_case_get_a_note():
    columns = {"sex": ["Male", "Female", "male"] * 4}
    assert "both 'Male' (line 2) and 'male' (line 4)" in said(read(columns))
    assert not read(columns, exact_labels=True).notes
