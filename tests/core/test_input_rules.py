"""The input rules, each applied to every public method that it concerns."""

import dataclasses
import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from public_methods import assert_same, findings, having

from mfvs_lit import DataWarning, InputError, Selection

NAMES = ["age", "dose", "height", "weight", "pulse"]


def for_each(*traits, without=None):
    methods = having(*traits, without=without)
    return pytest.mark.parametrize("method", methods, ids=[method.name for method in methods])


@pytest.fixture
def X():
    """Whole numbers, which every numeric type and a large offset hold exactly."""
    return np.round(100 * np.random.default_rng(0).normal(size=(200, 5)))


@pytest.fixture
def y(X):
    return X[:, 0] + X[:, 1] + 30 * np.random.default_rng(1).normal(size=200)


@pytest.fixture
def frame(X):
    return pd.DataFrame(X, columns=NAMES)


def read_only(X):
    copy = X.copy()
    copy.flags.writeable = False
    return copy


CONTAINERS = {
    "lists": lambda X: X.tolist(),
    "integers": lambda X: X.astype(int),
    "float32": lambda X: X.astype(np.float32),
    "read-only": read_only,
    "column-major": np.asfortranarray,
    "strided": lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    "pandas": lambda X: pd.DataFrame(X, columns=NAMES),
    "nullable pandas": lambda X: pd.DataFrame(X, columns=NAMES).astype("Int64"),
    "polars": lambda X: pl.DataFrame(X, schema=NAMES, orient="row"),
    "arrow": lambda X: pa.table(list(X.T), names=NAMES),
}


@for_each()
def test_every_container_gives_the_same_result(method, X, y):
    expected = method.run(X, y)
    for convert in CONTAINERS.values():
        assert_same(method.run(convert(X), y), expected)
    for response in (y.tolist(), y[:, None], pd.Series(y), pl.Series(y), pd.DataFrame({"y": y})):
        assert_same(method.run(X, response), expected)


@for_each()
def test_the_data_is_never_modified(method, X, y):
    before = X.copy(), y.copy()
    method.run(X, y)
    assert np.array_equal(X, before[0]) and np.array_equal(y, before[1])
    assert X.flags.writeable and y.flags.writeable


@for_each()
def test_results_keep_names_and_are_frozen(method, X, y):
    for kind in ("pandas", "polars"):
        result = method.run(CONTAINERS[kind](X), y)
        if isinstance(result, np.ndarray):
            assert result.shape == (5,)
            continue
        if isinstance(result, Selection):
            assert result.names[:2] == ["age", "dose"]
            assert list(result.transform(CONTAINERS[kind](X)).columns) == result.names
        assert result.method in repr(result) and "<table" in result._repr_html_()
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.method = "another"


@for_each()
@pytest.mark.parametrize("offset, scale", [(1e9, 1), (0, 1e-8), (0, [1e8, 1e-8, 1, 1e8, 1e-8])])
def test_units_and_offsets_change_nothing(method, X, y, offset, scale):
    assert_same(method.run(X * scale + offset, y), method.run(X, y), rtol=1e-4)


@for_each()
def test_a_constant_column_is_named_and_never_selected(method, frame, y):
    frame.insert(2, "year", 0.1)
    with pytest.warns(DataWarning, match="'year'"):
        found = findings(method.run(frame, y))
    assert 2 not in found.get("selected", ())
    if np.ndim(found.get("statistic", 0)):
        assert len(found["statistic"]) == 6 and not found["statistic"][2] > 0


@for_each()
def test_positions_do_not_shift_past_a_constant_column(method, X, y):
    X = np.column_stack([X[:, 2:4], np.ones(200), X[:, :2]])
    with pytest.warns(DataWarning, match="'x2'"):
        found = findings(method.run(X, y))
    assert {3, 4} <= set(found.get("selected", (3, 4)))


@for_each("groups")
def test_a_column_constant_within_one_group_is_named(method, frame, y):
    groups = np.repeat(["f", "m"], 100)
    frame.loc[100:, "pulse"] = 7.0
    with pytest.warns(DataWarning, match="group 'm'.*'pulse'"):
        found = findings(method.run(frame, y, groups=groups))
    assert 4 not in found.get("selected", ())


@for_each("groups")
def test_bad_groups_are_named(method, X, y):
    with pytest.raises(InputError, match="groups is missing.*199"):
        method.run(X, y, groups=["a"] * 199 + [None])
    with pytest.raises(InputError, match="Group '0' has only 1 row"):
        method.run(X, y, groups=np.arange(200))
    with pytest.raises(InputError, match="3 rows.*'rare'|'rare'.*3 rows"):
        method.run(X, y, groups=["common"] * 197 + ["rare"] * 3)


@for_each("search")
def test_searches_pass_over_duplicates(method, frame, y):
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        result = method.run(frame.assign(twin=2 * frame["age"] + 1), y)
    assert len({"age", "twin"} & set(result.names)) == 1 and "dose" in result.names


@for_each("full_rank")
def test_full_rank_methods_name_collinear_columns(method, frame, y):
    with pytest.raises(InputError, match="'total'.*'height', 'weight'"):
        method.run(frame.assign(total=frame["height"] + frame["weight"]), y)


@for_each()
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_missing_and_infinite_values_are_named(method, frame, y, value):
    if np.isnan(value) and method in having("mixed"):
        assert (
            method.run(frame.assign(height=np.r_[value, frame["height"][1:]]), y).settings["rows"]
            == 200
        )
        return
    with pytest.raises(InputError, match="'height'"):
        method.run(frame.assign(height=np.r_[value, frame["height"][1:]]), y)
    with pytest.raises(InputError, match="'outcome'"):
        method.run(frame, pd.Series(np.r_[y[1:], value], name="outcome"))


@for_each()
def test_malformed_tables_are_explained(method, frame, y):
    for table, response, cause in [
        (frame, y[:-1], "X has 200, y has 199"),
        (frame, pd.Series(y)[::-1], "index"),
        (frame, np.ones(200), "response is constant"),
        (frame[:0], y[:0], "empty"),
        (frame[:2], y[:2], "2 rows"),
    ]:
        with pytest.raises(InputError, match=cause):
            method.run(table, response)


@for_each(without="mixed")
def test_text_is_named(method, frame, y):
    with pytest.raises(InputError, match="'sport'.*not numeric"):
        method.run(frame.assign(sport="row"), y)


@for_each(without="splits")
def test_row_order_never_matters_even_with_ties(method, X, y):
    tied, order = np.round(y / 100), np.argsort(X[:, 4])
    is_random = "random" in method.traits
    expected = method.run(X, tied)
    assert_same(method.run(X[order], tied[order]), expected, only=["selected"] * is_random)


@for_each()
def test_a_binary_response_may_be_coded_any_way(method, X, y):
    expected = method.run(X, 1.0 * (y > 0))
    for coded in (y > 0, np.where(y > 0, "yes", "no"), pd.Series(y > 0, dtype="category")):
        assert_same(method.run(X, coded), expected)


@for_each("slices")
def test_classes_are_slices(method, X, y):
    codes = np.searchsorted([-50, 80], y)
    words = np.array(["low", "middle", "high"])[codes]
    # Our own test also looks for a trend in numeric codes, which words do not have.
    expected = method.run(X, words if method.name == "conditional_test" else codes)
    for coded in (words.tolist(), pd.Categorical(words), pl.Series(words, dtype=pl.Categorical)):
        assert_same(method.run(X, coded), expected, only=["selected"] * ("random" in method.traits))


@for_each("slices", without="mixed")
def test_a_class_of_one_is_named_with_the_method_that_takes_it(method, X, y):
    with pytest.raises(InputError, match="'odd' has 1 row.*default method of select"):
        method.run(X, ["odd", *np.where(y[1:] > 0, "yes", "no")])


@for_each("mixed")
@pytest.mark.parametrize(
    "odd, words", [(["odd"], "'odd' has 1 row"), (["a", "z"], "'a', 'z' have")]
)
def test_a_class_of_one_costs_only_its_row(method, X, y, odd, words):
    k, clusters = len(odd), np.arange(200) // 2
    classes = [*odd, *np.where(y[k:] > 0, "yes", "no")]
    with pytest.warns(DataWarning, match=words):
        result = method.run(X, classes, clusters=clusters)
    assert_same(result, method.run(X[k:], classes[k:], clusters=clusters[k:]))
    assert any(words in note for note in result.notes)


@for_each("mixed")
def test_one_class_beside_a_class_of_one_is_refused(method, X):
    with pytest.raises(InputError, match="'odd' has 1 row, which leaves no two classes"):
        method.run(X, ["odd"] + ["usual"] * 199)


def messages_of(method, *data, **options):
    """The warnings that a call gives, and then its error or its printed result."""
    with warnings.catch_warnings(record=True, action="always") as given:
        try:
            ending = str(method.run(*data, **options))
        except InputError as error:
            ending = str(error)
    return [str(warning.message) for warning in given], ending


@for_each("groups")
@pytest.mark.parametrize("visits", [1, 2, 4, 20])
def test_patients_as_groups_get_two_warnings_and_the_keyword_for_them(method, frame, y, visits):
    patient = np.arange(200) // visits
    frame["age"] = frame["age"].to_numpy()[patient]
    given, ending = messages_of(method, frame, y, groups=patient)
    assert "clusters=" in ending and len(given) == (2 if visits > 1 else 0)
    assert visits == 1 or any(f"'age' in {200 // visits}." in message for message in given)


@for_each("groups")
def test_a_few_populations_are_not_taken_for_clusters(method, X, y):
    given, ending = messages_of(method, X, y, groups=np.arange(200) % 5)
    assert not given and "pass them as clusters=" not in ending


@for_each()
@pytest.mark.parametrize("table", ["an empty column", "only constants", "only copies"])
def test_no_message_holds_an_empty_list(method, frame, y, table):
    frame = {
        "an empty column": frame.assign(pulse=np.nan),
        "only constants": 0 * frame,
        "only copies": frame.assign(**dict.fromkeys(NAMES, frame["age"])),
    }[table]
    given, ending = messages_of(method, frame, y)
    text = "\n".join([*given, ending])
    assert not re.search(r"\w:? [.,;](?!\w)|\(\)", text), text
    assert "too large" not in text
    assert table != "an empty column" or "'pulse'" in text


@for_each("tall")
def test_too_few_rows_gives_the_numbers_and_a_way_out(method):
    wide = np.random.default_rng(0).normal(size=(20, 31))
    with pytest.raises(
        InputError, match=r"(?s)(?=.*\b20\b)(?=.*\b3[01]\b).*(trace_pursuit|screen)"
    ):
        method.run(wide[:, 1:], wide[:, 0])


@for_each("random")
def test_rng_follows_spec_7(method, X, y):
    expected = method.run(X, y, rng=5)
    assert_same(method.run(X, y, rng=np.random.default_rng(5)), expected, rtol=0)
    with pytest.raises(InputError, match="rng"):
        method.run(X, y, rng="five")


@for_each()
def test_threads_change_nothing(method, X, y, monkeypatch):
    monkeypatch.setenv("MFVS_NUM_THREADS", "1")
    expected = method.run(X, y)
    monkeypatch.setenv("MFVS_NUM_THREADS", "3")
    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(method.run, [X] * 3, [y] * 3):
            assert_same(result, expected, rtol=1e-12)


@for_each()
def test_an_oversized_job_is_refused_with_the_limit(method, y):
    # A view of one number: it has the shape of a huge table and takes no memory.
    huge = np.broadcast_to(np.float32(1), (10**7, 10**5))
    with pytest.raises(InputError, match="over the limit of"):
        method.run(huge, y)


@pytest.mark.parametrize("selected", [[], [0, 1, 2, 3, 4]], ids=["nothing", "everything"])
def test_extreme_selections_print_plot_and_transform(selected, frame, y):
    from mfvs_lit import backward_select

    result = dataclasses.replace(backward_select(frame, y), selected=selected)
    assert (
        f"{len(selected)} of 5" in repr(result) and f"{len(selected)} of 5" in result._repr_html_()
    )
    assert len(result.plot().axes[0].patches) == 5
    assert result.transform(frame).shape == (200, len(selected))
