"""A file gives the clean table, or a message that names the cause."""

import io
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfvs_lit import DataWarning, InputError
from mfvs_lit.io.formats import source
from mfvs_lit.io.read import read_table

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")

CLEAN = pd.DataFrame(
    {
        "Größe": [1.82, 1.64, 1.75, 1.69, 1.9, 1.58, 1.71, 1.66],
        "cost": [1234.5, 87.0, 20500.25, -3.5, 999.0, 1000.0, 12.125, 0.5],
        "site": ["Süd", "Nord"] * 4,
        "y": [128.0, 117, 141, 122, 135, 110, 126, 119],
    }
)
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, *ROWS = TEXT.splitlines()
SEMICOLONS = TEXT.replace(",", ";").replace(".", ",")


def read(content, response="y", **options):
    raw = content.encode() if isinstance(content, str) else content
    return read_table(io.BytesIO(raw), response, **options)


def lines(*rows):
    return "\n".join(rows)


def with_column(name, values):
    return CLEAN.assign(**{name: values}).to_csv(index=False)


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def assert_clean(table):
    assert table.X.to_dict("list") == CLEAN[["Größe", "cost"]].to_dict("list")
    assert table.y.tolist() == CLEAN["y"].tolist()
    assert table.groups.tolist() == CLEAN["site"].tolist()


SHEET = [list(CLEAN), *CLEAN.to_numpy().tolist()]
SAME = {
    **{
        name: TEXT.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
    },
    "one stray byte": TEXT.encode().replace("ü".encode(), b"\xfc", 1),
    "split accents": TEXT.replace("ö", "o\u0308").replace("ü", "u\u0308", 1),
    "windows lines": TEXT.replace("\n", "\r\n"),
    "old mac lines": TEXT.replace("\n", "\r"),
    "tabs": TEXT.replace(",", "\t"),
    "aligned by spaces": CLEAN.to_string(index=False),
    "spaces after commas": TEXT.replace(",", ", "),
    "decimal commas": SEMICOLONS,
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "thousands points": SEMICOLONS.replace("1234,5", "1.234,5").replace("1000,0", "1.000"),
    "thousands spaces": SEMICOLONS.replace("20500", "20\u00a0500"),
    "thousands commas": TEXT.replace("1234.5", '"1,234.5"').replace("1000.0", '"1,000"'),
    "currency": with_column("cost", [f"${value:,}" for value in CLEAN["cost"]]),
    "typeset minus": TEXT.replace("-", "−"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": lines("Study of 2024, wave 2", "", TEXT),
    "comments": lines('# a "quote, of 5', "# n: 8", TEXT),
    "group names above": lines("body,money,,", TEXT),
    "units": lines(HEADER, "m,EUR,-,mmHg", *ROWS),
    "empty rows": lines(HEADER, "", *ROWS[:3], ",,,", "  ", *ROWS[3:], ",,,"),
    "trailing separators": lines(HEADER, *(row + "," for row in ROWS)),
    "joined files": lines(HEADER, *ROWS[:4], HEADER, *ROWS[4:]),
    "total and source": lines(HEADER, *ROWS, "13.75,23829.875,Total,998", "Source: ward"),
    "R write.csv": CLEAN.set_axis([5, 3, 9, 2, 7, 1, 4, 8]).to_csv(),
    "R write.table": CLEAN.to_csv(sep=" ", index_label=False),
    "NumPy savetxt": lines("# a remark of several words", "# " + TEXT.replace(",", " ")),
    "comment among spaces": lines("# a remark of several words", TEXT.replace(",", " ")),
    "comment with an open quote": lines('# of 5,"wave 2', TEXT),
    "hash in a quoted cell": with_column("remark", ['first\n# "second"'] * 8),
    "hash first in a row": CLEAN.set_axis(['# 1, "a"'] * 8).to_csv(index_label='# of, "b"'),
    "R escapes": with_column("part", ['5" nail, bent'] * 8).replace('""', '\\"'),
    "loose quotes": lines(HEADER + ",remark", *(row + ',"Big" one' for row in ROWS)),
    "open quote among tabs": lines(HEADER + ",r", *(r + ',"5 in' for r in ROWS)).replace(",", "\t"),
    "workbook": workbook(data=SHEET),
    "workbook with notes": workbook(about=[["Notes"], ["n", 8]], data=[["Title"], [], *SHEET]),
    "workbook of text": workbook(data=[row.split(";") for row in SEMICOLONS.splitlines()]),
}


@pytest.mark.parametrize("name", SAME)
def test_a_variation_gives_the_clean_table(name):
    assert_clean(read(SAME[name], group="site"))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "давление крови"),
        ("cp1251", "рост вес"),
        ("cp1255", "גובה משקל"),
        ("cp1256", "الطول الوزن"),
        ("cp932", "患者のけつあつ"),
        ("cp1252", "âgé"),
    ],
)
def test_a_guessed_code_page_is_announced(encoding, name):
    with pytest.warns(DataWarning, match="not UTF-8"):
        table = read(f"{name},y\n1,2\n3,5\n".encode(encoding))
    assert list(table.X) == [name]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1250", "věk"),
        ("cp1250", "żółć płeć"),
        ("cp1253", "ύψος"),
        ("cp874", "น้ำหนัก"),
        ("cp850", "Größe"),
    ],
)
def test_the_note_offers_the_right_code_page_where_the_guess_may_fail(encoding, name):
    assert f"{encoding} ({name!r})" in read(f"{name},y\n1,2\n3,5\n".encode(encoding)).notes[0]


def test_a_merged_cell_fills_its_range_but_a_merged_title_does_not():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    rows = [
        ["Title"],
        ["site", "a", "b", "y"],
        ["n", 1.5, None, 1],
        [None, 2, 3, 2],
        ["s", 4, 5, 4],
    ]
    for row in [*rows, [None, 6, None, 8], ["Source: the ward"]]:
        book.active.append(row)
    for cells in ["A1:D1", "A3:A4", "A5:A6", "B3:C3", "C5:C6", "A7:D7"]:
        book.active.merge_cells(cells)
    book.save(saved)
    table = read(saved.getvalue(), group="site")
    assert table.X.to_dict("list") == {"a": [1.5, 2, 4, 6], "b": [1.5, 3, 5, 5]}
    assert table.groups.tolist() == ["n", "n", "s", "s"]


def test_numpys_mark_on_the_header_need_not_be_typed():
    assert read("# a,b\n1,2\n3,5\n", "a").y.tolist() == [1, 3]


@pytest.mark.parametrize("shape", ["a,b,y\n1,{},3\n", "{0},y\n1,3\n", "{0}\n{0},b,y\n1,{0},3\n\n"])
def test_one_row_with_a_long_cell(shape):
    # NumPy before 2.2 loses such strings when they are indexed by an array.
    assert read(shape.format("x" * 300)).y.tolist() == [3]


REFUSED = {
    "empty": ("", "empty"),
    "header only": (HEADER, "no rows of data"),
    "no header": (lines(*ROWS), "header_row=0"),
    "two headers": (lines("Height,Outlay,Place,Outcome", TEXT), "header_row=1 or header_row=2"),
    "word among numbers": (TEXT.replace("87.0", "<90"), "'<90' on line 3"),
    "word in the first row": (TEXT.replace("1234.5", "ca. 1200"), "'ca. 1200' on line 2"),
    "underscore": (TEXT.replace("87.0", "8_7"), "'8_7' on line 3"),
    "infinity": (TEXT.replace("87.0", "Inf"), "'Inf' on line 3"),
    "both marks": (SEMICOLONS.replace("1,64", "1.64"), "'1.64' on line 3"),
    "point or thousands": ("x;y\n1.234;5\n987;6\n", "'1.234' on line 2.*decimal="),
    "comma or thousands": ("x\ty\n1,234\t5\n2,500\t6\n", "'1,234' on line 2.*decimal="),
    "some per cent": (TEXT.replace("87.0", "87%"), "mixes units"),
    "long row": (TEXT.replace("87.0", "87,0"), "Line 3 has 5 cells"),
    "short row": (TEXT.replace("87.0,", ""), "Line 3 has 3 cells"),
    "bare decimal commas": ("n,x,y\n1,2,5,7\n2,3,5,9\n3,1,5,4\n", "Line 2 has 4 cells"),
    "open quote": (TEXT.replace("Nord", '"Nord', 1), "Line 3"),
    "bare total": ("x,y\n" + "1,2\n3,5\n" * 3 + "12,21\n", "Line 8 is the sum"),
    "only text": ("a,y\nu,1\nv,2\n", "No column of numbers"),
    "compressed": (b"\x1f\x8b\x08\x00", "compressed"),
    "binary": (bytes(range(256)) * 8, "binary"),
    "cut workbook": (workbook(data=SHEET)[:900], "cannot be opened as a workbook"),
    "two sheets": (workbook(first=SHEET, second=SHEET), "'first', 'second'.*sheet="),
    "date among numbers": (workbook(d=[*SHEET, [date(2024, 1, 5), 1, "Süd", 2]]), "line 10"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_cause(name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        read(content)


def test_options_overrule_the_guesses():
    assert read("x;y\n1.234;5\n987;6\n", decimal=",").X["x"].tolist() == [1234, 987]
    assert read("x;y\n1.234;5\n987;6\n", decimal=".").X["x"].tolist() == [1.234, 987]
    assert read("x:y\n1:5\n2:6\n", separator=":").X["x"].tolist() == [1, 2]
    assert list(read("żółć,y\n1,5\n2,6\n".encode("cp1250"), encoding="cp1250").X) == ["żółć"]
    assert list(read(lines(*ROWS), "V4", header_row=0).X) == ["V1", "V2"]
    assert len(read(REFUSED["bare total"][0], last_row=7).X) == 6
    assert len(read(REFUSED["bare total"][0], last_row=8).X) == 7
    assert_clean(read(REFUSED["two headers"][0], group="site", header_row=2))
    assert_clean(read(workbook(a=SHEET[:6], b=SHEET), group="site", sheet="B"))
    assert set(read(TEXT.replace("Nord", "NA"), group="site", default_na=False).groups) == {
        "Süd",
        "NA",
    }


@pytest.mark.parametrize("word", ["", "NA", "n/a", "NaN", "NULL", ".", "-", "?", "#DIV/0!", "None"])
def test_missing_values_are_counted_or_dropped(word):
    content = TEXT.replace("87.0", word).replace("999.0", word).replace("1.66", word)
    with pytest.raises(InputError, match=r"3 of 8 rows.*'cost' \(2\), 'Größe' \(1\)"):
        read(content)
    table = read(content, drop_missing=True)
    assert table.y.tolist() == [128, 141, 122, 110, 126] and "Dropped 3 of 8" in table.notes[-1]
    assert len(read(content, exclude="cost", drop_missing=True).X) == 7


def test_a_code_for_missing_is_pointed_out_and_can_be_declared():
    content = TEXT.replace("1.64", "-999.0")
    assert any("na_values=-999" in note for note in read(content).notes)
    assert len(read(content, na_values=-999, drop_missing=True).X) == 7


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("remark", list("abcdefgh"), "text"),
        ("seen", [f"0{day}.02.2024" for day in range(1, 9)], "date"),
        ("visit_date", range(20240101, 20240109), "date"),
        ("PatientID", [7, 7, 3, 3, 9, 9, 4, 4], "identifier"),
        ("subject", [17, 4, 23, 8, 15, 42, 16, 99], "identifier"),
        ("area", ["01067", "10115"] * 4, "identifier"),
        ("blank", [""] * 8, "empty"),
    ],
)
def test_columns_that_measure_nothing_are_set_aside(name, values, kind):
    table = read(with_column(name, values), group="site")
    assert_clean(table)
    assert f"({kind}): {name!r}" in table.notes[0]


def test_a_row_counter_is_set_aside_unless_included():
    content = "t,x,y\n" + "".join(f"{i},{i * 7 % 5},{i % 3}\n" for i in range(1, 13))
    assert list(read(content).X) == ["x"]
    assert (
        list(read(content, include="t").X) == list(read(content, predictors="x,t").X) == ["t", "x"]
    )


def test_names_match_in_any_case_and_slips_get_a_suggestion():
    assert_clean(read(TEXT, " Y", group="SITE"))
    assert_clean(read(TEXT, 3, group="2"))
    assert read(TEXT).predictor_names(["COST", 0]) == ["cost", "Größe"]
    assert list(read("x,Y,y\n1,2,3\n4,5,7\n").X) == ["x", "Y"]
    for content, options, cause in [
        (TEXT, {"exclude": "csot"}, "Did you mean 'cost'"),
        (TEXT, {"exclude": "y"}, "two roles"),
        (TEXT, {"include": "site"}, "holds text"),
        ("ab,AB,y\n1,2,3\n4,5,7\n", {"exclude": "Ab"}, "could be 'ab', 'AB'"),
        ("x,y,y\n1,2,3\n4,5,7\n", {}, r"y \[1\]"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(content, **options)


def test_labels_that_differ_only_in_case_need_a_decision():
    content = TEXT.replace("Nord", "nord", 1)
    with pytest.raises(InputError, match=r"'nord' \(line 3\) and 'Nord' \(line 5\)"):
        read(content, "site")
    assert read(content, "site", exact_labels=True).y.nunique() == 3


def test_responses_may_be_classes_or_several():
    assert read(TEXT, classes=True).y.tolist()[:2] == ["128", "117"]
    assert list(read(TEXT, ["y", "cost"]).y) == ["y", "cost"]
    assert read(with_column("ill", [True, False] * 4)).X["ill"].tolist() == [1, 0] * 4


def test_limits_refuse_before_reading(tmp_path, monkeypatch):
    with (huge := tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(source.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 2 GiB"):
        read_table(huge)
    with pytest.raises(InputError, match="1,000,000 columns"):
        read("a," * 1_000_001)

    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(saved)
    with pytest.raises(InputError, match="1,048,576 rows and 16,384 columns"):
        read(saved.getvalue())

    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 20_000)
    with pytest.raises(InputError, match="Unpacked"):
        read(packed.getvalue())


@given(
    st.lists(st.tuples(*[st.floats(-1e12, 1e12)] * 2), min_size=2, max_size=5),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_numbers_survive_to_the_last_bit(rows, marks, encoding):
    frame = pd.DataFrame([(0.5, 0.25), *rows], columns=["x", "y"])
    table = read(frame.to_csv(index=False, sep=marks[0], decimal=marks[1]).encode(encoding))
    np.testing.assert_array_equal(np.column_stack([table.X, table.y]), frame)


def test_random_damage_gives_a_table_or_an_input_error():
    rng, outcomes = np.random.default_rng(0), set()
    pieces = [
        b",",
        b";",
        b'"',
        b"\n",
        b"\r",
        b"\t",
        b"\0",
        b"\xff",
        b"#",
        b" ",
        b"-",
        b"1e999",
        b"",
    ]
    for _ in range(300):
        raw = bytearray(TEXT.encode()[: rng.integers(1, 300)])
        for at in rng.integers(len(raw), size=rng.integers(1, 6)):
            raw[at : at + rng.integers(8)] = pieces[rng.integers(len(pieces))]
        try:
            header = [None, None, 0, 1][rng.integers(4)]
            table = read(bytes(raw), None, drop_missing=True, header_row=header)
            outcomes.add(bool(np.isfinite(table.X).all(axis=None)))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
