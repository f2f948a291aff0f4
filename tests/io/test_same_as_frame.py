"""A table gets the same kinds, set-aside columns and selection as a file and as a frame."""

import io
import json
import re

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from mfvs_lit import DataWarning, InputError, conditional_test, read_table, select
from mfvs_lit.app import cli
from mfvs_lit.core.intake import as_predictors, as_table

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")

N = 300
KINDS = {
    "patient_id": "set aside",
    "obs": "set aside",
    "zip": "set aside",
    "remark": "set aside",
    "doubtful": "set aside",
    "blank": "set aside",
    "year": "set aside",
    "day": "number",
    "dose": "number",
    "index": "number",
    "user_paid": "number",
    "power": "number",
    "smokes": "number",
    "site_id": "category",
    "ward": "category",
    "seen": "date",
    "visit_date": "date",
}


def study(seed):
    rng = np.random.default_rng(seed)
    seen, visit = (
        pd.Timestamp("2023-01-01") + pd.to_timedelta(rng.integers(700, size=N), "D") for _ in "ab"
    )
    X = pd.DataFrame(
        {
            "patient_id": 5000 + rng.permutation(N),
            "obs": np.arange(1, N + 1),
            "zip": rng.integers(10_000, 99_999, N),
            "remark": [f"note {k}" for k in rng.permutation(N)],
            "doubtful": [f"{d:02}/{m:02}/2024" for d, m in rng.integers(1, 13, (N, 2))],
            "blank": np.nan,
            "year": 2024,
            "day": np.arange(1, N + 1),
            "dose": np.where(rng.random(N) < 0.1, np.nan, rng.normal(size=N).round(3)),
            "index": rng.choice(100_000, N, replace=False),
            "user_paid": rng.integers(500, size=N),
            "power": np.where(np.arange(N) % 50, rng.integers(60, 99, N).astype(str), "?"),
            "smokes": rng.random(N) < 0.4,
            "site_id": rng.choice([10, 20, 30, 40], N),
            "ward": rng.choice(["east", "west", "north"], N),
            "seen": seen.strftime("%Y-%m-%d"),
            "visit_date": visit.strftime("%Y%m%d").astype(int),
        }
    )
    effects = X["day"] / 100 + X["index"] / 30_000 + 2 * (X["site_id"] == 20) + seen.year
    return X, (effects + 0.5 * rng.normal(size=N)).round(3).rename("y")


def as_file(X, y, **options):
    return read_table(io.StringIO(X.join(y).to_csv(index=False)), "y", mixed=True, **options)


def kinds_of(x):
    special = dict.fromkeys(x.levels, "category") | dict.fromkeys(x.dates, "date")
    found = {x.names[j]: special.get(j, "number") for j in np.flatnonzero(x.usable)}
    return dict.fromkeys(KINDS, "set aside") | found


def named_as_unused(notes):
    about = [note for note in notes if note.startswith(("Set aside", "Constant"))]
    return set(re.findall(r"'(\w+)'", " ".join(about)))


CONTAINERS = {
    "pandas": lambda X: X,
    "read_csv": lambda X: pd.read_csv(io.StringIO(X.to_csv(index=False))),
    "polars": pl.from_pandas,
    "arrow": lambda X: pa.Table.from_pandas(X, preserve_index=False),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_columns_get_the_same_kinds_and_values(container):
    X, y = study(0)
    file, frame = as_predictors(as_file(X, y).X), as_predictors(CONTAINERS[container](X))
    assert kinds_of(file) == kinds_of(frame) == KINDS
    used = [name for name, kind in KINDS.items() if kind != "set aside"]
    np.testing.assert_array_equal(*(x.take(x.header.positions(used)) for x in (file, frame)))


@pytest.mark.parametrize("seed", [1, 2])
def test_the_command_and_a_frame_select_alike_and_name_what_they_left(seed, tmp_path, capsys):
    X, y = study(seed)
    X.join(y).to_csv(tmp_path / "study.csv", index=False)
    assert cli.main(["select", str(tmp_path / "study.csv"), "--response", "y", "--json"]) == 0
    out, err = capsys.readouterr()
    saved = json.loads(out)
    with pytest.warns(DataWarning) as warned:
        result = select(X, y)

    assert saved["sets"] == [list(names) for names in result.set_names]
    assert {"day", "index", "site_id", "seen"} <= set(result.names)
    unused = {name for name, kind in KINDS.items() if kind == "set aside"}
    assert set(result.set_aside) == named_as_unused(result.notes) == unused
    assert named_as_unused(str(warning.message) for warning in warned) == unused
    assert named_as_unused(re.findall(r"(?:Set aside|Constant).*", err)) == unused


def test_an_identifier_can_be_forced_in():
    X, y = study(3)
    y += X["zip"] / 20_000
    marked, table = X.copy(), as_file(X, y, include="zip")
    marked.attrs["include"] = ["zip"]
    assert "zip" not in select(X, y).names
    for result in (select(table.X, table.y), select(marked, y), select(X, y, keep="zip")):
        assert "zip" in result.names and "zip" not in result.set_aside
    assert conditional_test(X, y, "zip", given="day").pvalue < 1e-6


@pytest.mark.parametrize("name", ["index", "obs", "NO", "%", "user_paid", "patient_lipid"])
def test_whole_measurements_that_never_repeat_are_kept(name):
    rng = np.random.default_rng(4)
    X = pd.DataFrame({name: rng.choice(5000, 40, replace=False), "x": rng.normal(size=40)})
    y = pd.Series(rng.normal(size=40), name="y")
    assert as_predictors(X).usable.all()
    assert list(as_file(X, y).X) == [name, "x"]


def test_the_papers_methods_take_a_frames_numbers_as_they_are():
    X = study(5)[0][["patient_id", "site_id", "visit_date"]]
    np.testing.assert_array_equal(as_table(X).values, X.to_numpy())


def test_infinity_is_no_code():
    with pytest.raises(InputError, match="infinite values in 'site_id'"):
        as_predictors(pd.DataFrame({"site_id": [1, 2, np.inf] * 10}))


@pytest.mark.parametrize("far", ["1182-03-01", "9999-12-31"])
def test_a_date_beyond_the_range_of_nanoseconds_is_read(far):
    days = np.array(["2024-02-01", far, "NaT", "1969-12-31"] * 3, dtype="datetime64[D]")
    expected = np.where(np.isnat(days), np.nan, days.astype(float))
    typed = pd.DataFrame({"end": days.astype("datetime64[s]")})
    np.testing.assert_array_equal(as_predictors(typed).take([0])[:, 0], expected)

    text = pd.DataFrame({"end": np.where(np.isnat(days), "", days.astype(str))})
    file = as_file(text, pd.Series(np.arange(12) / 7, name="y")).X
    np.testing.assert_array_equal(as_predictors(text).take([0]), as_predictors(file).take([0]))
