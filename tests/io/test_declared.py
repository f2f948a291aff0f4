"""What a file declares about a column wins over any guess."""

import datetime
import io
import sys
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from pyarrow import feather

from mfvs_lit import InputError, read_table
from mfvs_lit.core.intake import as_predictors
from mfvs_lit.io.formats import source

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")

TESTS = Path(__file__).parents[1]
AGES = [str(age) for age in range(20, 40)]


def with_response(cells):
    return {"c": cells, "y": np.arange(len(cells)) % 7 + 0.5}


def parquet(cells, name="c", **options):
    table = pa.table(with_response(cells)).rename_columns([name, "y"])
    pq.write_table(table, saved := io.BytesIO(), **options)
    return io.BytesIO(saved.getvalue())


def sheet(cells, shown=None, heading="c"):
    book = openpyxl.Workbook()
    for row in [[heading, "y"], *zip(*with_response(cells).values(), strict=True)]:
        book.active.append(row)
    for cell in book.active["A"][1:] if shown else ():
        cell.number_format = shown
    book.save(saved := io.BytesIO())
    return io.BytesIO(saved.getvalue())


def text(cells):
    return io.StringIO(pd.DataFrame(with_response(cells)).to_csv(index=False))


def read(file, **options):
    return read_table(file, "y", **{"mixed": True} | options)


def values(column):
    return column.astype(object).where(column.notna(), None).tolist()


def said(table):
    return " ".join(table.notes)


@pytest.mark.parametrize("save", [parquet, sheet])
@pytest.mark.parametrize(
    "labels",
    [
        ["1.1", "1.10", "2"],
        ["V58.6", "250.0", "428.0"],
        ["NA", "null", "?", None],
        ["007", "07", "7"],
        ["1.2.10", "1.2.11"],
        ["1:10", "1:20"],
        ["1e3", "(3)", "inf"],
    ],
    ids=str,
)
def test_stored_text_stays_labels(save, labels):
    column = read(save(labels * 4)).X["c"]
    assert column.dtype == "category" and values(column) == labels * 4
    levels = as_predictors(pd.DataFrame({"c": labels * 4})).levels[0]
    assert levels == tuple(sorted(filter(None, labels)))


def test_stored_text_keeps_its_labels_in_every_role():
    labels, keys = ["1.1", "1.10", "NA"] * 4, "c,z\n1.1,1\n1.10,2\n"
    assert read_table(parquet(labels), "c").y.tolist() == labels
    assert (
        read(
            parquet(labels), cluster="c", join=text(labels[:2]), join_on="c", include="y (joined)"
        ).clusters.nunique()
        == 2
    )
    table = read_table(parquet(labels), "z", join=io.StringIO(keys), join_on="c")
    assert table.y.tolist() == [1, 2] * 4
    assert read_table(parquet(labels), group="c").groups.tolist() == labels


def test_labels_that_look_the_same_are_one_in_a_sheet_and_get_a_note_elsewhere():
    labels = ["S\u00fcd", "Su\u0308d"] * 3
    assert read(sheet(labels)).X["c"].nunique() == 1
    assert "different levels" in said(read(parquet(labels)))


def test_a_stored_na_gets_a_note_and_can_be_declared_missing():
    assert "na_values=" in said(read(parquet(["NA", "EU"])))
    assert values(read(parquet(["NA", "EU"]), na_values="NA").X["c"]) == [None, "EU"]


@pytest.mark.parametrize("save", [parquet, sheet])
def test_many_numbers_stored_as_text_get_a_note_and_can_be_overruled(save):
    table = read(save(AGES * 3))
    assert table.X["c"].dtype == "category" and "decimal=" in said(table)
    ages = list(map(int, AGES * 3))
    assert read(save(AGES * 3), decimal=".").X["c"].tolist() == ages
    assert read(save(AGES * 3), mixed=False, include="c").X["c"].tolist() == ages
    table = read(save([*AGES, "NA"]))  # as labels, these would be free text
    assert values(table.X["c"]) == [*ages[:20], None] and "read as numbers" in said(table)


def test_long_identifiers_stored_as_text_are_not_rounded():
    ids = [str(2**60 + k) for k in range(20)]
    assert read_table(parquet(ids), cluster="c").clusters.tolist() == ids


@pytest.mark.parametrize("is_whole", [True, False])
@pytest.mark.parametrize(
    ("first", "kind"),
    [
        (2**60, pa.int64()),
        (-(2**62), pa.int64()),
        (2**63, pa.uint64()),
        (10**25, pa.decimal128(38)),
    ],
)
def test_long_identifiers_stay_exact(first, kind, is_whole):
    ids = [first + k for k in range(12)] * 2 + [None] * (not is_whole)
    table = read_table(parquet(pa.array(ids, kind)), cluster="c", drop_missing=True)
    assert table.clusters.tolist() == list(map(str, ids[:24])) and "round" not in said(table)


def test_long_identifiers_are_counted_and_joined_by_their_digits():
    ids = [2**60 + k for k in range(60)]
    for file in (
        parquet([*ids, None], "subject"),
        io.StringIO(text(ids).read().replace("c", "subject")),
    ):
        assert read_table(file, mixed=True).notes == (
            "Set aside (identifier): 'subject'. include= brings one back.",
        )
    outcomes = io.StringIO(f"c,z\n{ids[1]},5\n{ids[0]},3\n")
    assert read_table(parquet([*ids, None]), "z", join=outcomes).y.tolist() == [3, 5]


def test_identifiers_that_were_saved_as_floats_get_a_note():
    rounded = [float(2**60 + 300 * k) for k in range(12)]
    assert "may have become one" in said(read_table(parquet(rounded), cluster="c"))


HOURS = [1.5, 26.5, 50, 12, 24, 0]
SPANS = [datetime.timedelta(hours=hours) for hours in HOURS]


@pytest.mark.parametrize("mixed", [True, False])
@pytest.mark.parametrize(
    "save",
    [
        lambda: parquet(SPANS),
        lambda: sheet(SPANS),
        lambda: sheet([hours / 24 for hours in HOURS], "h:mm"),
        lambda: text(SPANS),
        lambda: text(list(map(str, SPANS))),
        lambda: text([f"{int(hours)}:{int(hours % 1 * 60):02}" for hours in HOURS]),
    ],
    ids=["Parquet", "[h]:mm", "h:mm", "pandas' text", "Python's text", "a spreadsheet's text"],
)
def test_durations_are_numbers_of_days(save, mixed):
    table = read(save(), mixed=mixed)
    np.testing.assert_allclose(24 * table.X["c"], HOURS)
    assert "counted in days" in said(table)


def test_a_duration_can_be_negative_or_the_response():
    assert read_table(sheet([-span for span in SPANS]), "c").y[3] == -26.5 / 24


def test_a_time_that_heads_a_column_is_its_name():
    assert list(read(sheet([1.5, 2, 7], heading=datetime.time(8))).X) == ["08:00:00"]


def test_a_spreadsheets_day_zero_is_no_date():
    cells = [datetime.date(2024, 2, day) for day in range(1, 12)] + [datetime.time(0)]
    assert "'00:00:00' is a time with no date" in said(read_table(sheet(cells), mixed=True))


ENDS = [datetime.date(2024, 2, day) for day in range(13, 25)] + [datetime.date(9999, 12, 31)] * 2
MOMENTS = pa.array(ENDS).cast(pa.timestamp("us"))


@pytest.mark.parametrize(
    "save",
    [
        lambda: parquet(ENDS),
        lambda: parquet(MOMENTS, use_deprecated_int96_timestamps=True, store_schema=False),
        lambda: parquet(list(map(str, ENDS))),
        lambda: sheet(ENDS),
        lambda: text(ENDS),
        lambda: text([end.strftime("%d/%m/%Y") for end in ENDS]),
    ],
    ids=["Parquet", "Spark", "stored text", "Excel", "ISO", "day first"],
)
def test_a_far_date_is_read_with_one_note_and_can_be_declared_missing(save):
    table = read(save())
    assert table.X["c"].dt.date.tolist() == ENDS
    assert "9999-12-31 in 2 rows" in said(table) and as_predictors(table.X).notes == ()
    table = read(save(), na_values="9999-12-31")
    assert table.X["c"].isna().sum() == 2 and not table.notes


def test_dates_keep_their_zone():
    zoned = pd.Series(pd.date_range("2024-03-30", periods=3, tz="Europe/Berlin"))
    column = read(parquet(zoned)).X["c"]
    assert column.dt.hour.tolist() == [0, 0, 0] and column.tolist() == zoned.tolist()


@pytest.mark.parametrize(
    ("write", "form", "stored", "expected"),
    [
        (pyreadstat.write_sav, "MOYR8", 13_926_124_800, "2024-02-01"),
        (pyreadstat.write_xport, "MONYY7.", 23_407, "2024-02-01"),
        (pyreadstat.write_xport, "TOD8.", 23_407 * 86_400, "2024-02-01"),
        (pyreadstat.write_dta, "%d", 23_407, "2024-02-01"),
        (pyreadstat.write_dta, "%tw", 64 * 52 + 5, "2024-02-05"),
        (pyreadstat.write_dta, "%tq", -1, "1959-10-01"),
        (pyreadstat.write_dta, "%th", 129, "2024-07-01"),
    ],
)
def test_a_display_format_declares_a_date(write, form, stored, expected, tmp_path):
    frame = pd.DataFrame(with_response([stored, np.nan]))
    write(frame, path := str(tmp_path / "a"), variable_format={"c": form})
    assert values(read(path).X["c"]) == [pd.Timestamp(expected), None]


@pytest.mark.parametrize(
    ("codes", "labels", "measure", "expected"),
    [
        ([1.0, 2, 3], {1: "never", 2: "", 3: " "}, "unknown", ["never", "2", "3"]),
        ([1.0, 2, 3], {1: "2", 2: "", 3: "c"}, "unknown", ["2 (1)", "2 (2)", "c"]),
        ([1.0, 2, 7], {1: "bus", 2: "car"}, "nominal", ["bus", "car", "7"]),
        ([1.0, 2, 5], {1: "agree", 5: "disagree"}, "ordinal", [1, 2, 5]),
        (["1.1", "1.10", ""], {"1.1": "first"}, "nominal", ["first", "1.10", None]),
    ],
)
def test_no_code_is_lost_for_want_of_a_label(codes, labels, measure, expected, tmp_path):
    about = {"variable_value_labels": {"c": labels}, "variable_measure": {"c": measure}}
    pyreadstat.write_sav(pd.DataFrame(with_response(codes)), path := str(tmp_path / "a"), **about)
    assert values(read(path).X["c"]) == expected


def test_text_that_spss_declares_missing_is_missing(tmp_path):
    frame = pd.DataFrame(with_response(["NA", "DK", "EU"]))
    pyreadstat.write_sav(frame, path := str(tmp_path / "a"), missing_ranges={"c": ["DK"]})
    assert values(read(path).X["c"]) == ["NA", None, "EU"]


def test_an_ordered_response_keeps_its_order():
    grades = pd.Categorical(["high", "low", "mid"], ["low", "mid", "high"], ordered=True)
    response = read_table(parquet(grades), "c", mixed=True).y
    assert response.cat.ordered and response.cat.categories.tolist() == ["low", "mid", "high"]


def test_the_classes_of_r_packages():
    table = read(TESTS / "fixtures/formats/types.rds", include="id")
    assert {name: values(table.X[name]) for name in table.X.drop(columns="id")} == {
        "stay": [1.5, 0.25, None],
        "until": [pd.Timestamp("2024-02-01"), pd.Timestamp("9999-12-31"), None],
        "region": ["NA", "1.10", None],
        "arrived": [0.25, 0.75, None],
        "left": [0.5, 0, None],
    }
    table = read(TESTS / "fixtures/formats/types.rds", cluster="id", drop_missing=True)
    assert table.clusters.tolist() == [str(2**60 + 1), str(2**60 + 2)]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (pa.array([b"NA", b"\xff\x00", None]), ["NA", "ff00", None]),
        (pa.array([UUID(int=1).bytes, None], pa.uuid()), [str(UUID(int=1)), None]),
        (pa.array(["1.1", "1.10", None], pa.string_view()), ["1.1", "1.10", None]),
        (pa.array([21_600 * 10**9 + 1, None], pa.time64("ns")), [pytest.approx(0.25), None]),
        (pa.array(np.array([0.5, np.nan], np.float16)), [0.5, None]),
        (pa.array([Decimal("-0.25"), None], pa.decimal256(50, 2)), [-0.25, None]),
        (pa.array([7, None, 3]).dictionary_encode(), ["7", None, "3"]),
        (pa.RunEndEncodedArray.from_arrays([2, 3], ["a", None]), ["a", "a", None]),
    ],
    ids=lambda value: str(getattr(value, "type", "")),
)
def test_arrows_rarer_types(cells, expected):
    feather.write_feather(pa.table(with_response(cells)), saved := io.BytesIO())
    assert values(read(io.BytesIO(saved.getvalue())).X["c"]) == expected


@pytest.mark.parametrize("write", [pq.write_table, feather.write_feather])
def test_repeated_names_and_nested_columns(write):
    columns = [[1.5, 2], ["a", "b"], [{"k": 1}, {"k": 2}], [[1], []], [0.5, 1]]
    write(pa.table(columns, names=["a", "a", "record", "list", "y"]), saved := io.BytesIO())
    table = read(io.BytesIO(saved.getvalue()))
    assert table.X.to_dict("list") == {"a [0]": [1.5, 2], "a [1]": ["a", "b"]}
    assert "(not single values): 'record', 'list'" in said(table)


def test_periods_are_dates():
    frame = pd.DataFrame(with_response(pd.period_range("2024-02", periods=2, freq="M")))
    assert read(io.BytesIO(frame.to_parquet())).X["c"].dt.month.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["(3.5)", "3.5-", "1.25"], [-3.5, -3.5, 1.25]),
        (["($1,234.50)", "$(2.00)", "$7.25"], [-1234.5, -2, 7.25]),
        (["1.234,5-", "(0,5)", "2"], [-1234.5, -0.5, 2]),
        (["(12%)", "(3)%", "5%"], [-12, -3, 5]),
    ],
)
def test_accountants_negatives(cells, expected):
    table = read(text(cells))
    assert table.X["c"].tolist() == expected and "read as a negative in 'c'" in said(table)


def test_what_only_looks_like_a_negative():
    grades = ["1", "2-", "2+", "3"] * 3
    assert values(read(text(grades)).X["c"]) == grades
    with pytest.raises(InputError, match="'12,-' on line 3"):
        read(text(["3,50", "12,-", "4,25"]))
    numbered = read(io.StringIO("a,y\n(1),(2)\n1.5,3\n(2.5),4\n"))
    assert numbered.X["a"].tolist() == [1.5, -2.5] and "Skipped line 2" in said(numbered)


def test_an_old_stata_file():
    table = read_table(TESTS / "cases/old_stata.dta", "y")
    assert table.y.tolist() == [1.5, 2, 4, 3] and table.X["x"].tolist() == [0.1, 0.4, 0.9, 0.5]


SALES = pd.DataFrame(
    {"year": [2023, 2023, 2024, None], "code": ["007", "7", "7", "7"], "y": [1.5, 2, 4, 8]}
).astype({"year": "Int64"})


@pytest.mark.parametrize(
    "write",
    [
        lambda folder: SALES.to_parquet(folder, partition_cols=["year", "code"]),
        lambda folder: pl.from_pandas(SALES).write_parquet(folder, partition_by=["year", "code"]),
        lambda folder: pq.write_to_dataset(
            pa.table(SALES).replace_schema_metadata(), folder, ["year", "code"]
        ),
    ],
    ids=["pandas", "polars", "pyarrow"],
)
def test_a_partitioned_folder_gives_its_keys_back(write, tmp_path):
    write(tmp_path)
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / "README").write_text("Sales")
    table = read(tmp_path)
    assert table.y.tolist() == [1.5, 2, 4, 8] and "'README'" in said(table)
    assert [values(table.X[name]) for name in ("year", "code")] == [
        values(SALES[name]) for name in ("year", "code")
    ]


def test_parts_are_read_in_the_order_of_their_numbers_and_limited_together(tmp_path, monkeypatch):
    for k in range(11):
        cells = {"c": [k + 0.5 if k > 1 else [None, 1][k]], "y": [k]}
        pq.write_table(pa.table(cells), tmp_path / f"part.{k}")
    assert read(tmp_path).y.tolist() == list(range(11))
    monkeypatch.setattr(source, "MAX_CELLS", 20)
    with pytest.raises(InputError, match="limit of 20 cells"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("b.parquet", parquet([1.5], "other").read(), "not parts of one table.*'c', 'other'"),
        ("b.parquet", parquet(["a"]).read(), "disagree on a type"),
        ("b.parquet", b"", "'b.parquet' cannot be read"),
        ("_delta_log", b"", "Delta Lake"),
    ],
    ids=["columns", "types", "damage", "log"],
)
def test_a_folders_refusal_names_the_cause(name, content, cause, tmp_path):
    with pytest.raises(InputError, match="folder with no Parquet files"):
        read(tmp_path)
    (tmp_path / "a.parquet").write_bytes(parquet([1.5]).read())
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(tmp_path)


def test_zstd_in_several_frames_cut_short_and_without_the_extra(monkeypatch):
    raw = text(np.arange(30.0) / 4).read().encode()
    packed = b"".join(pa.compress(part, "zstd", asbytes=True) for part in (raw[:50], raw[50:]))
    assert read(io.BytesIO(packed)).X["c"].tolist() == list(np.arange(30.0) / 4)
    with pytest.raises(InputError, match="cut short"):
        read(io.BytesIO(packed[:-9]))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"Zstandard.*\[formats\]"):
        read(io.BytesIO(packed))
