"""A table of every column type gives the same selection from each typed file as from the frame.

Set MFVS_TYPE_SEEDS to try more tables than the first.
"""

import datetime
import os
from decimal import Decimal
from functools import cache, partial

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import rdata
from rdata.conversion.to_r import DEFAULT_CLASS_MAP, build_r_object
from rdata.parser import RObjectType

from mfvs_lit import read_table, select
from mfvs_lit.core.intake import as_predictors

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")

N = 200
SEEDS = range(int(os.environ.get("MFVS_TYPE_SEEDS", 1)))
GRADES = ["low", "mid", "high"]
# For each column that a reader could spoil, an effect that the spoilt column would not show.
EFFECTS = {
    "release": lambda column: column == "1.10",
    "region": lambda column: column == "NA",
    "stay": lambda column: column > pd.Timedelta(days=2),
    "until": lambda column: column.dt.year == 9999,
    "batch_id": lambda column: column == 2**60 + 1,
    "grade": lambda column: column == "mid",
}


def every_type(seed):
    rng = np.random.default_rng(seed)
    pick, count = partial(rng.choice, size=N), partial(rng.integers, size=N)
    days, seconds = np.datetime64("2021-01-01", "s"), np.timedelta64(1, "s")
    X = pd.DataFrame(
        {
            "site": np.repeat(["1.1", "1.10", "NA", "x=y/z"], N // 4),
            "dose": rng.normal(size=N).round(6),
            "weight": (count(2**10) / 8).astype(np.float32),
            "change": count(-100, 100).astype(np.int8),
            "visits": pd.array(count(2**32), "UInt64"),
            "price": [Decimal(int(cents)) / 100 for cents in count(10**5)],
            "smokes": pd.array(pick([True, False]), "boolean"),
            "release": pick(["1.1", "1.10", "2.1"]),
            "region": pick(["NA", "EU", "null", "None"]),
            "dx": pick(["250.0", "428.0", "401.9", "V58.6"]),
            "area": pick(["0389", "389", "0042"]),
            "reading": [f"{value:.4f}" for value in rng.permutation(N) / 7],
            "remark": [f"note {k}" for k in rng.permutation(N)],
            "ward": pd.Categorical(pick(["east", "west", "north"])),
            "room": pd.Categorical(pick([10, 20, 30])),
            "grade": pd.Categorical(pick(GRADES), GRADES, ordered=True),
            "seen": days + 86_400 * count(900) * seconds,
            "until": np.where(
                rng.random(N) < 0.3,
                np.datetime64("9999-12-31"),
                days + 86_400 * count(900) * seconds,
            ),
            "logged": pd.to_datetime(days + count(10**7) * seconds, utc=True).tz_convert("+05:30"),
            "iso": np.datetime_as_string(days + 86_400 * count(900) * seconds, "D"),
            "stay": count(4 * 86_400) * seconds,
            "arrived": [datetime.time(*divmod(int(minute), 60)) for minute in count(1440)],
            "batch_id": pd.array(2**60 + count(3), "Int64"),
            "user_id": pd.array(2**62 + rng.permutation(N), "Int64"),
        }
    )
    active = sorted(rng.choice(list(EFFECTS), 3, replace=False).tolist())
    y = sum(3 * EFFECTS[name](X[name]).to_numpy(float) for name in active) + rng.normal(size=N)
    for name in X.columns[1:]:
        X[name] = X[name].mask(rng.random(N) < 0.03)
    return X.assign(y=y.round(6)), active


def in_doubles(table):
    """For the formats whose numbers are all floats: long integers are exported as their text."""
    floats = dict.fromkeys(["weight", "change", "visits", "price", "smokes"], "Float64")
    labels = {
        name: table[name].astype(object).map(str, na_action="ignore")
        for name in ("batch_id", "room")
    }
    return (
        table.astype(floats)
        .astype(dict.fromkeys(floats, float))
        .assign(
            user_id=(table["user_id"] - 2**62).to_numpy(float, na_value=np.nan),
            logged=table["logged"].dt.tz_convert(None),
            **labels,
        )
    )


def as_counts(table, zero, date_unit, time_unit):
    """Dates and times as a statistical program counts them."""
    table, zero = in_doubles(table), np.datetime64(zero, "s")
    table["arrived"] = pd.to_timedelta(table["arrived"].map(str, na_action="ignore"))
    for name, unit in {"seen": date_unit, "until": date_unit, "logged": time_unit}.items():
        table[name] = (table[name].to_numpy("datetime64[s]") - zero) / np.timedelta64(1, unit)
    for name in ("stay", "arrived"):
        table[name] = table[name] / np.timedelta64(1, time_unit)
    return table


def with_codes(table, has_labels):
    """Categories as labelled codes, or as text where a format has no labels."""
    labels = {}
    for name in ("ward", "grade") if has_labels else ():
        labels[name] = dict(enumerate(table[name].cat.categories))
        table[name] = table[name].cat.codes.replace(-1, np.nan)
    text = table.columns[[dtype.kind == "O" for dtype in table.dtypes]]
    return table.assign(**{name: table[name].astype(object).fillna("") for name in text}), labels


def formats(*names):
    return dict(zip(["seen", "until", "logged", "stay", "arrived"], names, strict=True))


def write_portable(table, path):
    """pyreadstat gives every number format 5, so the others are put in afterwards, in base 30."""
    pyreadstat.write_por(table, str(path))
    text = "".join(path.read_text().splitlines())
    for name, code in formats("K", "K", "M", "P", "L").items():  # DATE, DATETIME, DTIME and TIME
        text = text.replace(f"/{name.upper()}5/8/2/5/8/2/", f"/{name.upper()}{f'{code}/K/0/' * 2}")
    path.write_text("".join(f"{text[k : k + 80]}\n" for k in range(0, len(text), 80)))


def write_spss(table, path, is_portable=False):
    table, labels = with_codes(as_counts(table, "1582-10-14", "s", "s"), not is_portable)
    shown = formats("EDATE10", "SDATE10", "DATETIME20", "DTIME12", "TIME8")
    if is_portable:
        return write_portable(table, path)
    options = {"variable_value_labels": labels, "variable_measure": {"grade": "ordinal"}}
    return pyreadstat.write_sav(table, str(path), variable_format=shown, **options)


def write_stata(table, path, version):
    table, labels = with_codes(as_counts(table, "1960-01-01", "D", "ms"), True)
    shown = formats("%td", "%dD_m_CY", "%tc", "%tcHH:MM:SS", "%tcHh:MM")
    options = {"variable_value_labels": labels, "variable_format": shown}
    pyreadstat.write_dta(table, str(path), version=version, **options)


def write_sas(table, path):
    table, _ = with_codes(as_counts(table, "1960-01-01", "D", "s"), False)
    shown = formats("DATE9.", "YYMMDD10.", "DATETIME20.", "TIME12.", "TOD8.")
    pyreadstat.write_xport(table, str(path), variable_format=shown)


def write_excel(table, path):
    table = in_doubles(table).astype({"smokes": "boolean"}).astype(object)
    sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet()
    for row in [list(table), *table.where(table.notna(), None).to_numpy().tolist()]:
        sheet.append(row)
    book.save(path)


def write_r(table, path):
    def classed(data, converter):
        kind = RObjectType.REAL if data.values.dtype == float else RObjectType.INT
        attributes = converter.convert_to_r_attributes(data.attributes)
        return build_r_object(kind, value=data.values, is_object=True, attributes=attributes)

    class Classed:
        def __init__(self, values, classes, **attributes):
            self.values = np.asanyarray(values)
            self.attributes = attributes | {"class": np.array(classes)}

    counts = as_counts(table, "1970-01-01", "D", "s")
    text = [name for name in counts if counts[name].dtype.kind == "O"]
    columns = {name: counts[name].to_numpy(object, na_value=None) for name in text}
    for name, chain in {"ward": ["factor"], "grade": ["ordered", "factor"]}.items():
        codes = np.ma.masked_equal(table[name].cat.codes.to_numpy(np.int32) + 1, 0)
        columns[name] = Classed(codes, chain, levels=np.array(list(table[name].cat.categories)))
    classes = formats(["Date"], ["Date"], ["POSIXct", "POSIXt"], ["difftime"], ["hms", "difftime"])
    for name, chain in classes.items():
        columns[name] = Classed(counts[name], chain, units="secs")
    for name in ("batch_id", "user_id"):
        bits = table[name].to_numpy(np.int64, na_value=-(2**63)).view(float)
        columns[name] = Classed(bits, ["integer64"])

    def data_frame(_, converter):
        vectors = [columns.get(name, counts[name].to_numpy()) for name in counts]
        rows = np.ma.masked_array([0, -N], [True, False], dtype=np.int32)
        about = {"names": np.array(list(counts)), "class": "data.frame", "row.names": rows}
        return build_r_object(
            RObjectType.VEC,
            value=list(map(converter.convert_to_r_object, vectors)),
            is_object=True,
            attributes=converter.convert_to_r_attributes(about),
        )

    constructors = {**DEFAULT_CLASS_MAP, Classed: classed, pd.DataFrame: data_frame}
    rdata.write_rds(path, table, constructor_dict=constructors)


WRITERS = {
    "Parquet": pd.DataFrame.to_parquet,
    "Parquet folder": partial(pd.DataFrame.to_parquet, partition_cols=["site"]),
    "Feather": pd.DataFrame.to_feather,
    "SPSS": write_spss,
    "SPSS portable": partial(write_spss, is_portable=True),
    "Stata 15": partial(write_stata, version=15),
    "Stata 8": partial(write_stata, version=8),
    "SAS transport": write_sas,
    "Excel": write_excel,
    "R": write_r,
}
KEEP_THE_ORDER = {"Parquet", "Parquet folder", "Feather", "SPSS", "R", "Arrow", "polars"}


@cache
def from_the_frame(seed):
    table, active = every_type(seed)
    result = select(table.drop(columns="y"), table["y"], summary=False)
    assert sorted(result.names) == active
    return table, result


def assert_same_columns(X, frame, form):
    """Each usable column has the same kind, and the same value or label in every row."""
    ours, theirs = as_predictors(X), as_predictors(frame)
    usable = [np.array(x.names)[x.usable].tolist() for x in (ours, theirs)]
    assert sorted(usable[0]) == sorted(usable[1]) == sorted({*frame} - {"remark", "user_id"})
    for name in usable[1]:
        j, k = ours.header.position(name), theirs.header.position(name)
        assert (j in ours.levels, j in ours.dates) == (k in theirs.levels, k in theirs.dates), name
        found, expected = ours.take([j])[:, 0], theirs.take([k])[:, 0]
        if k in theirs.levels:
            if name != "grade" or form in KEEP_THE_ORDER:
                assert ours.levels[j] == theirs.levels[k], name
                assert (j in ours.ordered) == (name == "grade"), name
            codes = [*map(theirs.levels[k].index, ours.levels[j]), np.nan]
            found = np.array(codes)[np.nan_to_num(found, nan=-1).astype(int)]
        np.testing.assert_allclose(found, expected, rtol=1e-12, err_msg=name)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("form", WRITERS)
def test_a_file_gives_the_selection_of_its_frame(form, seed, tmp_path):
    table, expected = from_the_frame(seed)
    WRITERS[form](table, tmp_path / "table")
    file = read_table(tmp_path / "table", "y", mixed=True)
    X = file.X.rename(columns=str.lower)  # portable files have capitals only
    assert_same_columns(X, table.drop(columns="y"), form)
    result = select(X, file.y, summary=False)
    assert sorted(result.set_names) == sorted(expected.set_names)


def as_polars(X):
    rooms = X["room"].cat.rename_categories(str)  # the levels of polars are text
    frame = pl.from_pandas(X.assign(logged=X["logged"].dt.tz_convert("Asia/Kolkata"), room=rooms))
    return frame.cast({"grade": pl.Enum(GRADES), "batch_id": pl.Int128, "visits": pl.Int128})


CONTAINERS = {
    "Arrow": pa.Table.from_pandas,
    "record batch": pa.RecordBatch.from_pandas,
    "pandas on Arrow": lambda X: pa.Table.from_pandas(X).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": as_polars,
}


@pytest.mark.parametrize("form", CONTAINERS)
def test_another_librarys_table_gives_the_columns_of_the_frame(form):
    X = every_type(0)[0].drop(columns="y")
    assert_same_columns(CONTAINERS[form](X), X, form)
