"""Packed and typed files give the table that was saved, with its labels and missing codes."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import tracemalloc
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from mfvs_lit import InputError, read_table
from mfvs_lit.io.formats import source

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")

CASES = Path(__file__).parents[2] / "cases"
WRITTEN = Path(__file__).parents[2] / "fixtures/formats"
CLEAN, TEXT = pd.read_csv(CASES / "clean.csv"), (CASES / "clean.csv").read_bytes()
SURVEY = pd.DataFrame(
    {
        "smokes": pd.Categorical(["yes", "no", None, "yes", "no", "no"], ["yes", "no"]),
        "age": [61, 45, np.nan, 38, 52, 70],
        "seen": pd.Timestamp("2024-02-01") + pd.to_timedelta([0, 7, 14, None, 28, 35], "D"),
        "y": [1.5, 0.25, 2, 3.5, 1, 0.5],
    }
)
ANSWERS = {"smokes": {1: "yes", 2: "no", 9: "refused"}}


def read(raw, response="y", **options):
    return read_table(io.BytesIO(raw), response, **options)


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def written(write, **options):
    write(saved := io.BytesIO(), **options)
    return saved.getvalue()


def assert_same(table, frame):
    whole = table.X.assign(y=table.y).reset_index(drop=True)
    pd.testing.assert_frame_equal(whole, frame, check_dtype=False, check_exact=True)
    assert [kind.kind for kind in whole.dtypes] == [kind.kind for kind in frame.dtypes]


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda raw: pa.compress(raw, "zstd", asbytes=True),
    "zip": lambda raw: zipped({"a/": "", "a/table": raw, "__MACOSX/a/._table": "x"}),
}


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("name", ["clean.csv", "stata.dta", "merged_site.xlsx"])
def test_any_file_may_be_packed(packer, name):
    assert_same(read(PACKERS[packer]((CASES / name).read_bytes())), CLEAN)


def test_a_gzip_file_of_several_members_is_read_to_its_end():
    assert_same(read(gzip.compress(TEXT[:300]) + gzip.compress(TEXT[300:])), CLEAN)


def test_sheet_chooses_among_the_files_of_an_archive():
    raw = zipped({"README": "About", "visits.csv": TEXT})
    with pytest.raises(InputError, match="'README', 'visits.csv'.*sheet="):
        read(raw)
    assert_same(read(raw, sheet="Visits.csv"), CLEAN)


def test_a_tar_archive_is_named():
    with tarfile.open(fileobj=(saved := io.BytesIO()), mode="w:gz") as archive:
        archive.add(CASES / "clean.csv", "clean.csv")
    with pytest.raises(InputError, match="tar archive"):
        read(saved.getvalue())


@pytest.mark.parametrize("packer", PACKERS)
def test_the_limit_applies_after_unpacking_and_nothing_large_is_held(packer, monkeypatch):
    size = 2**24
    raw = lzma.compress(bytes(size), preset=0) if packer == "xz" else PACKERS[packer](bytes(size))
    monkeypatch.setattr(source, "MAX_BYTES", size - 1)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="npacked.*over the limit"):
            read(raw)
        assert tracemalloc.get_traced_memory()[1] < 1.5 * size  # a zip's one buffer
    finally:
        tracemalloc.stop()


def test_a_file_far_past_the_limit_is_refused_before_its_end(monkeypatch):
    raw = gzip.compress(np.random.default_rng(0).integers(4, size=2**21, dtype="int8").tobytes(), 1)
    monkeypatch.setattr(source, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="over the limit"):  # and not "damaged"
        read(raw[: len(raw) // 3] + b"\xff" * len(raw))


@pytest.mark.parametrize("name", ["columns.parquet", "spss.sav", "stata.dta", "packed.csv.gz"])
def test_the_limit_on_cells_binds_every_format(name, monkeypatch):
    monkeypatch.setattr(source, "MAX_CELLS", 100)
    with pytest.raises(InputError, match="limit of 100 cells"):
        read_table(CASES / name)


@pytest.mark.parametrize("form", ["to_parquet", "to_feather"])
def test_long_strings_count_once_they_are_unpacked(form, monkeypatch):
    raw = written(getattr(pd.DataFrame({"a": ["x" * 1000] * 1000}), form), compression="zstd")
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="Unpacked"):
        read(raw)


def save_spss(path, **options):
    coded = SURVEY.assign(smokes=[1.0, 2, 9, 1, 2, 2], age=SURVEY["age"].fillna(998))
    missing = {"smokes": [9], "age": [{"lo": 997, "hi": 999}]}
    pyreadstat.write_sav(
        coded, str(path), variable_value_labels=ANSWERS, missing_ranges=missing, **options
    )


def save_stata(path):
    coded = SURVEY.assign(smokes=[1, 2, "a", 1, 2, 2])
    pyreadstat.write_dta(
        coded, str(path), variable_value_labels=ANSWERS, missing_user_values={"smokes": ["a"]}
    )


WRITERS = {
    "Parquet": SURVEY.to_parquet,
    "Feather": SURVEY.to_feather,
    "SPSS": save_spss,
    "compressed SPSS": lambda path: save_spss(path, compress=True),
    "Stata": save_stata,
    "old Stata": lambda path: SURVEY.to_stata(path, version=114, write_index=False),
}


@pytest.mark.parametrize("form", WRITERS)
def test_labels_dates_and_missing_codes_survive(form, tmp_path):
    WRITERS[form](tmp_path / "survey")
    assert_same(read_table(tmp_path / "survey", "y", mixed=True), SURVEY)


@pytest.mark.parametrize("name", ["survey.rds", "survey.sas7bdat"])
def test_they_survive_from_r_and_sas(name):
    assert_same(read_table(WRITTEN / name, "y", mixed=True), SURVEY)


def test_sas_codes_stay_numbers_without_their_catalog(tmp_path):
    table = read((WRITTEN / "survey.sas7bdat").read_bytes(), mixed=True)
    np.testing.assert_array_equal(table.X["smokes"], [1, 2, np.nan, 1, 2, 2])
    pyreadstat.write_xport(CLEAN, str(tmp_path / "clean.xpt"))
    assert_same(read_table(tmp_path / "clean.xpt", "y"), CLEAN)


def test_r_data_may_hold_several_tables():
    with pytest.raises(InputError, match=r"'wards', 'study\$genes'.*sheet="):
        read_table(WRITTEN / "study.RData", "y")
    table = read_table(WRITTEN / "study.RData", "y", sheet="wards", mixed=True)
    assert table.X.astype(object).where(table.X.notna(), None).to_dict("list") == {
        "grade": ["low", "high", None],
        "ill": [True, None, False],
        "town": ["Köln", None, "Graz"],
    }
    assert table.X["grade"].cat.ordered and table.X["grade"].min() == "low"


def test_an_r_matrix_can_be_transposed_and_joined():
    outcomes = io.StringIO("name,y\nAnn,1\nBo,2\nCy,3\n")
    table = read_table(
        WRITTEN / "study.RData", "y", sheet="study$genes", transpose=True, join=outcomes
    )
    assert table.X.to_dict("list") == {"TP53": [0.1, 0.5, 0.2], "MYC": [1.5, 1.1, 1.9]}
    assert table.y.tolist() == [3, 1, 2]


def test_labelled_codes_are_categories_only_if_all_have_labels(tmp_path):
    frame = pd.DataFrame({"arm": [1.0, 2, 3], "age": [61.0, 99, 38], "y": [0.5, 1, 2]})
    labels = {"arm": {1: "drug", 2: "drug", 3: "NA"}, "age": {99: "refused"}}
    pyreadstat.write_sav(frame, str(path := tmp_path / "a.sav"), variable_value_labels=labels)
    table = read_table(path, "y", mixed=True)
    assert table.X.to_dict("list") == {"arm": ["drug (1)", "drug (2)", "NA"], "age": [61, 99, 38]}
    assert "99 is 'refused'" in table.notes[0]
    assert read_table(path, "y", mixed=True, na_values=99).X["age"].isna().sum() == 1
    assert list(read_table(path, "y").X) == ["age"]
    assert read_table(path, "y", include="arm").X["arm"].tolist() == [1, 2, 3]
    assert read_table(path, "arm").y.tolist() == ["drug (1)", "drug (2)", "NA"]


def test_arrows_other_types():
    columns = {
        "price": [Decimal("1.250"), None, Decimal("3.500")],
        "as text": ["1.5", "2", None],
        "ill": [True, None, False],
        "stay": pd.to_timedelta([36, 2, None], "h"),
        "zoned": pd.to_datetime(["2024-02-01 01:00+01:00"] * 3),
        "tags": [[1], [2, 3], []],
        "nothing": [None] * 3,
        "user_id": [2**60, 2**60 + 1, 2**60],
        "y": np.array([1, 2, 4], dtype="int8"),
    }
    pq.write_table(pa.table(columns), saved := io.BytesIO())
    table = read(saved.getvalue(), mixed=True, cluster="user_id")
    assert table.X.iloc[0].tolist() == [1.25, "1.5", True, 1.5, pd.Timestamp("2024-02-01T00:00Z")]
    assert table.X.isna().sum().tolist() == [1, 1, 1, 1, 0] and table.clusters.nunique() == 2
    assert "(not single values): 'tags'" in table.notes[0] and "'nothing'" in table.notes[1]


def test_a_saved_index_is_no_predictor():
    table = read(CLEAN.sort_values("y").to_parquet())
    assert list(table.X) == ["a", "b"] and "row names" in table.notes[0]


@pytest.mark.parametrize(
    ("frame", "options", "cause"),
    [
        (CLEAN.replace(0.1, np.inf), {}, "'a' is infinite in row 2"),
        (CLEAN.replace(0.1, np.nan), {}, "first in row 2"),
        (CLEAN[:0], {}, "no rows"),
        (CLEAN, {"header_row": 2}, "Leave out header_row="),
        (CLEAN, {"sheet": "a"}, "Leave out sheet="),
    ],
)
def test_a_typed_files_refusal_names_the_cause(frame, options, cause):
    with pytest.raises(InputError, match=cause):
        read(frame.to_parquet(), **options)


@pytest.mark.parametrize(
    "path",
    [CASES / name for name in ["columns.parquet", "spss.sav", "stata.dta", "packed.csv.gz"]]
    + [WRITTEN / "survey.sas7bdat", WRITTEN / "survey.rds"],
    ids=lambda path: path.name,
)
def test_a_file_that_is_cut_short_is_refused(path):
    raw = path.read_bytes()
    with pytest.raises(InputError, match="cut short"):
        read(raw[: len(raw) // 2])


@pytest.mark.parametrize(
    ("name", "module"), [("columns.parquet", "pyarrow.dataset"), ("spss.sav", "pyreadstat")]
)
def test_without_the_extra_the_error_gives_the_command(name, module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"pip install '\.\[formats\]'"):
        read_table(CASES / name, "y")
