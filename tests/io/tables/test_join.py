"""Variables in rows, and a response in a second file."""

import io
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfvs_lit import InputError, read_table

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")

CASES = Path(__file__).parents[2] / "cases"
GENES = "gene,S1,S2,S3,S4\nTP53,0.1,0.5,0.2,0.9\nMYC,1.5,1.1,1.9,1.2\n"
SAMPLES = "sample,TP53,MYC\nS1,0.1,1.5\nS2,0.5,1.1\nS3,0.2,1.9\nS4,0.9,1.2\n"
VALUES = {"TP53": [0.1, 0.5, 0.2, 0.9], "MYC": [1.5, 1.1, 1.9, 1.2]}
CLINIC = "sample,y\nS3,30\nS1,10\nS4,40\nS2,20\n"


def read(first, second=CLINIC, response="y", **options):
    join = second and io.StringIO(second)
    return read_table(io.StringIO(first), response, join=join, **options)


def said(table):
    return " ".join(table.notes)


TURNED = {
    "plain": GENES,
    "empty corner": GENES.removeprefix("gene"),
    "R write.table": GENES.removeprefix("gene,").replace(",", "\t"),
    "title and foot": f"Expression, log scale\n\n{GENES}Source: the lab\n",
    "decimal commas": GENES.replace(",", ";").replace(".", ","),
    "annotation": "gene,chr,start,S1,S2,S3,S4\nTP53,17,766,0.1,0.5,0.2,0.9\nMYC,X,127,1.5,1.1,1.9,1.2\n",
}


@pytest.mark.parametrize("name", TURNED)
def test_genes_in_rows_give_the_table_of_samples(name):
    table = read(TURNED[name], transpose=True)
    assert table.X.to_dict("list") == VALUES and table.y.tolist() == [10, 20, 30, 40]


def test_numbered_samples_are_names_and_not_a_predictor():
    table = read(GENES.replace(",S", ",10"), CLINIC.replace("\nS", "\n10"), transpose=True)
    assert table.X.to_dict("list") == VALUES and table.y.tolist() == [10, 20, 30, 40]


def test_a_transposed_file_needs_no_names_and_may_hold_its_response():
    clean = pd.read_csv(CASES / "clean.csv")
    table = read(clean.T.to_csv(header=False), None, transpose=True)
    assert table.X.assign(y=table.y).to_dict("list") == clean.to_dict("list")


def test_a_message_about_a_transposed_file_counts_its_columns():
    with pytest.raises(InputError, match="'<0.1' in column 3"):
        read(GENES.replace("0.5", "<0.1"), transpose=True)
    with pytest.raises(InputError, match="Line 3 has 4 cells"):
        read(GENES.replace(",1.2", ""), transpose=True)


@given(st.permutations(CLINIC.splitlines()[1:]))
def test_the_order_of_the_second_file_never_matters(rows):
    assert read(SAMPLES, "\n".join(["sample,y", *rows])).y.tolist() == [10, 20, 30, 40]


def test_unmatched_names_are_reported_on_both_sides():
    table = read(SAMPLES, CLINIC.replace("S2,20", "s-2,dead"))
    assert table.y.to_dict() == {2: 10, 4: 30, 5: 40}
    assert "lacks their names (1): 'S2'" in said(table) and "partner (1): 's-2'" in said(table)


def test_repeated_names_are_reported_and_a_clash_is_refused():
    table = read(SAMPLES + "S1,0.3,1.0\n", CLINIC + "S4,40\n", mixed=True)
    assert table.y.tolist() == [10, 20, 30, 40, 10] and list(table.X) == list(VALUES)
    assert "first file (1): 'S1'" in said(table) and "twice (1): 'S4'" in said(table)
    assert "cluster=" not in said(table)  # select would refuse four clusters
    more = read(SAMPLES + "S1,0.3,1.0\nS5,0.7,2.0\n", CLINIC + "S5,50\n", mixed=True)
    assert "cluster='sample'" in said(more)
    assert read(SAMPLES + "S1,0.3,1.0\n", cluster="sample").clusters.nunique() == 4
    with pytest.raises(InputError, match=r"'S4' \(lines 4 and 6\)"):
        read(SAMPLES, CLINIC + "S4,41\n")


def test_the_second_files_columns_are_used_only_when_named():
    clinic = "sample,y,died,site,MYC\nS3,30,1,a,7\nS1,10,0,b,8\nS4,40,1,a,9\nS2,20,0,b,6\n"
    table = read(SAMPLES, clinic, mixed=True, group="site")
    assert table.X.to_dict("list") == VALUES and table.groups.tolist() == list("bbaa")
    assert "(in the joined file): 'died', 'MYC (joined)'" in said(table)
    assert read(SAMPLES, clinic, include="died").X["died"].tolist() == [0, 0, 1, 1]


def test_row_numbers_are_never_taken_for_names():
    first, second = (pd.read_csv(io.StringIO(text)).to_csv() for text in (SAMPLES, CLINIC))
    assert read(first, second).y.tolist() == [10, 20, 30, 40]
    with pytest.raises(InputError, match="no names in common"):
        read(first, second.replace("S", "T"))


def test_join_on_settles_a_doubt():
    second = "before,after,y\nS1,S2,10\nS2,S3,20\nS3,S4,30\nS4,S1,40\n"
    with pytest.raises(InputError, match="'before', 'sample' with 'after'.*join_on="):
        read(SAMPLES, second)
    assert read(SAMPLES, second, join_on=["sample", "after"]).y.tolist() == [40, 10, 20, 30]


@pytest.mark.parametrize(
    ("first", "second", "options", "hint"),
    [
        (GENES, None, {}, "join=.*transpose=True"),
        (GENES + "y,1,2,3,4\n", None, {}, "A row has that name"),
        (GENES, None, {"transpose": True}, "join="),
        (GENES, CLINIC, {}, "transpose=True"),
        (SAMPLES, CLINIC.replace("40", "ca. 40"), {}, "joined file.*'ca. 40' on line 4"),
        (SAMPLES, CLINIC, {"join_on": ["MYC", "y"]}, "No name matches"),
        (SAMPLES, None, {"join_on": "sample"}, "needs a second file"),
    ],
)
def test_a_missing_option_gets_a_hint(first, second, options, hint):
    with pytest.raises(InputError, match=hint):
        read(first, second, **options)
