"""Rows in time, on maps, censored, weighted or counted, as a user passes them."""

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.linear_model import Ridge

import mfvs_lit as mfvs
from benchmarks import hard_cases
from mfvs_lit import InputError, conditional_test, select

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")

N = 240
rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(N, 4)), columns=list("abcd"))
y = 2 * X["a"] + rng.normal(size=N).cumsum() / 8 + rng.normal(size=N)
COLUMNS = {
    "time": np.arange(N),
    "coords": np.column_stack([np.arange(N) // 12, np.arange(N) % 12]) + rng.random((N, 2)),
    "event": rng.random(N) < 0.7,
    "weights": rng.lognormal(0, 0.5, N),
    "strata": np.arange(N) // 60,
    "clusters": np.arange(N) // 6,
    "counts": rng.integers(3, size=N),
}


def keywords_of(*names, **more):
    return {name: COLUMNS[name] for name in names} | more


KINDS = {
    "series": keywords_of("time"),
    "uneven": {"time": rng.exponential(size=N).cumsum()},
    "tied times": {"time": np.arange(N) // 4},
    "weighted panel": keywords_of(
        "clusters", time=np.arange(N) % 6, weights=1 + COLUMNS["clusters"] % 3
    ),
    "three series": {"time": np.arange(N) % 80, "clusters": np.arange(N) // 80},
    "map": keywords_of("coords"),
    "tied places": {"coords": COLUMNS["coords"] // 2},
    "censored": keywords_of("event"),
    "by hospital": keywords_of("event", "clusters"),
    "censored survey": keywords_of("event", "weights", "strata"),
    "survey": keywords_of("weights", "strata", "clusters"),
    "counted": keywords_of("counts"),
}
each_kind = pytest.mark.parametrize("keywords", KINDS.values(), ids=KINDS)


@pytest.mark.parametrize("case", ["wandering", "patchy_field", "late_entry", "uneven_survey"])
def test_the_sets_are_right_in_18_of_20_seeds(case):
    right = 0
    for table, response, active, keywords in map(getattr(hard_cases, case), range(20)):
        sets = list(map(set, select(table, response, summary=False, **keywords).set_names))
        right += all(one & active for one in sets) and active <= set().union(*sets)
    assert right >= 18


@each_kind
def test_the_order_of_the_rows_changes_no_figure(keywords):
    order = np.random.default_rng(1).permutation(N)
    before = select(X, y, **keywords)
    after = select(X.iloc[order], y.iloc[order], **{k: v[order] for k, v in keywords.items()})
    assert before.sets == after.sets and before.sets[0] == (0,)
    np.testing.assert_allclose(after.statistic, before.statistic, rtol=1e-5, atol=1e-6)
    assert (
        after.held_out_score == pytest.approx(before.held_out_score) and after.held_out_score > 0.5
    )


@each_kind
def test_a_keyword_may_name_columns_which_are_then_no_candidates(keywords, tmp_path):
    table, names = X.copy(), {}
    for keyword, values in keywords.items():
        names[keyword] = ["east", "north"] if keyword == "coords" else f"the {keyword}"
        table[names[keyword]] = values
    given, named = select(X, y, **keywords), select(pl.DataFrame(table.to_dict("list")), y, **names)
    np.testing.assert_allclose(named.pvalue[:4], given.pvalue)
    assert named.columns == tuple(table) and set(named.set_aside) == set(table) - set(X)
    assert named.transform(table).equals(X[given.names])
    test = conditional_test(table, y, "b", **names)
    assert (
        test.pvalue == conditional_test(X, y, "b", **keywords).pvalue and "all other" in test.null
    )
    for result in (named, test):
        assert repr(mfvs.load_result(mfvs.save_result(result, tmp_path / "r.json"))) == repr(result)


@each_kind
def test_missing_values_categories_groups_and_learners_go_with_every_kind(keywords):
    own = np.random.default_rng(2)
    table = X.mask(own.random(X.shape) < 0.1).assign(kind=own.choice(list("pqr"), N))
    response = y.mask(own.random(N) < 0.05)
    assert "a" in select(table, response, groups=np.arange(N) // 120, **keywords).names
    assert conditional_test(table, response, "a", learner=Ridge(), **keywords).pvalue < 1e-4
    if "event" not in keywords:
        for other in (np.digitize(y, [-1, 1]).astype(str), np.column_stack([y, X["b"] + y])):
            assert "a" in select(X, other, **keywords).names


@each_kind
def test_the_studies_and_the_selector_take_every_kind(keywords):
    assert mfvs.stability_select(X, y, n_subsamples=3, rng=0, **keywords).frequency[0] == 1
    assert mfvs.AutoSelector().fit(X, y, **keywords).get_support()[0]
    study = mfvs.planted_study(X, shapes="linear", n_active=1, reps=2, **keywords)
    assert not study.study.failures and study.to_frame().loc["all", "covered"] == 1


@given(st.floats(1e-8, 1e8), st.floats(-1e3, 1e3), st.sampled_from(["weights", "time", "coords"]))
def test_the_units_of_weights_times_and_places_change_nothing(factor, origin, keyword):
    values = COLUMNS[keyword]
    other = factor * (values + origin * (keyword != "weights"))
    one, two = (conditional_test(X, y, "b", checks=False, **{keyword: v}) for v in (values, other))
    assert two.statistic == pytest.approx(one.statistic, rel=1e-5)


def test_equal_weights_are_no_weights_and_counts_are_the_long_table():
    plain, long = select(X, y), np.repeat(np.arange(N), COLUMNS["counts"])
    np.testing.assert_allclose(select(X, y, weights=np.full(N, 7)).pvalue, plain.pvalue)
    for table in (X, X.to_numpy(), sparse.csr_array(X.to_numpy())):
        counted = select(table, y, counts=COLUMNS["counts"])
        np.testing.assert_allclose(counted.pvalue, select(X.iloc[long], y.iloc[long]).pvalue)
    assert all(check.passed for check in counted.checks)


def test_other_ways_to_spell_a_table_or_its_places():
    pair, columns = select(X, y, coords=tuple(COLUMNS["coords"].T)), select(X, y, **KINDS["map"])
    np.testing.assert_array_equal(pair.pvalue, columns.pvalue)
    for table in (X["a"].to_numpy(), da.from_array(X.to_numpy()), sparse.csr_array(X.to_numpy())):
        assert select(table, y, time=COLUMNS["time"], lags=1).names == ["x0"]


def test_a_weekday_is_that_of_the_times_own_zone():
    dates = pd.date_range("2024", periods=N, tz="Australia/Sydney")
    result = select(X, y + 9 * (dates.day_of_week == 0), time=dates)
    assert result.transform(X, time=dates)["time (weekday)"].tolist() == list(dates.day_name())


def test_rows_of_weight_zero_are_dropped():
    weights = COLUMNS["weights"] * (np.arange(N) >= 40)
    result = select(X, y, weights=weights)
    np.testing.assert_allclose(result.pvalue, select(X[40:], y[40:], weights=weights[40:]).pvalue)
    assert result.notes == ("Rows of weight 0 were dropped: 40.",)


def test_the_held_out_score_is_about_the_population():
    table, response, _, keywords = hard_cases.uneven_survey(0)
    assert select(table, response, **keywords).held_out_r2 == pytest.approx(0.5, abs=0.07)


def test_censored_times_get_a_concordance_and_effects_on_the_log_hazard():
    table, times, _, keywords = hard_cases.late_entry(0)
    result = select(table, np.rec.fromarrays([keywords["event"], times], names="dead,days"))
    first = keywords["event"].to_numpy()[:, None] & np.less.outer(*[times.to_numpy()] * 2)
    best = np.greater.outer(*[table["x0"].to_numpy()] * 2)[first].mean()
    (effect,) = result.summary.effects
    assert result.held_out_r2 is None and result.held_out_score == pytest.approx(best, abs=0.01)
    assert np.polyfit(effect.positions, effect.means[0], 1)[0] == pytest.approx(0.7, abs=0.15)
    assert "concordance lost without" in repr(result) and "R²" not in repr(result)


def test_a_lag_is_found_within_each_series_and_made_again_by_transform():
    own = np.random.default_rng(3)
    table = X.assign(town=np.arange(N) // 20, week=np.arange(N) % 20)
    lagged = table.groupby("town")["b"].shift(2)
    response, order = lagged.fillna(0) + own.normal(size=N) / 2, own.permutation(N)
    table, response, names = (
        table.iloc[order],
        response.iloc[order],
        {"time": "week", "clusters": "town"},
    )
    result = select(table, response, lags=2, **names)
    assert result.names == ["b (lag 2)"] and result.settings["rows"] == N - 24
    assert result.transform(table)["b (lag 2)"].equals(lagged.iloc[order])
    assert (
        conditional_test(table, response, "b (lag 2)", given=["b"], lags=2, **names).pvalue < 1e-9
    )
    assert list(
        mfvs.AutoSelector(lags=2).fit(table, response, **names).get_feature_names_out()
    ) == ["b"]
    stable = mfvs.stability_select(table, response, lags=2, n_subsamples=10, rng=0, **names)
    assert list(stable.transform(table)) == ["b (lag 2)"]
    unnamed = select(table[["b"]], response, lags=2, time=table["week"], clusters=table["town"])
    with pytest.raises(InputError, match="transform needs time="):
        unnamed.transform(table[["b"]])


@pytest.mark.parametrize("spelt", [lambda dates: dates, lambda dates: dates.strftime("%d %b %Y")])
def test_a_date_offers_its_weekday_and_season(spelt):
    own, dates = np.random.default_rng(4), pd.date_range("2020", periods=1100)
    table = pd.DataFrame({"day": spelt(dates)})
    response = (
        2 * (dates.day_of_week > 4)
        + np.cos(2 * np.pi * dates.day_of_year / 365)
        + own.normal(size=1100) / 2
    )
    assert select(table, response, time="day").names == ["day (weekday)", "day (season)"]
    plain = select(table, response)
    assert list(plain.columns) == plain.names == ["day"] and plain.held_out_r2 > 0.8


@pytest.mark.parametrize("n, p", [(9000, 5), (2000, 2100)])
@pytest.mark.parametrize("keyword", ["time", "coords"])
def test_long_and_wide_tables_are_filtered_too(keyword, n, p):
    own = np.random.default_rng(5)
    table, along = own.normal(size=(n, p)).cumsum(axis=0), np.arange(n)
    where = along if keyword == "time" else np.column_stack([along, own.random(n)])
    result = select(table, table[:, 3] + own.normal(size=n).cumsum(), **{keyword: where})
    assert result.sets == ((3,),)


@pytest.mark.parametrize("n", [6, 9, 15])
@pytest.mark.parametrize("keyword", ["time", "coords", "event", "weights"])
def test_a_tiny_table_or_a_perfect_fit_gives_a_result(keyword, n):
    for response in (y[:n], X["a"][:n]):
        result = select(X[:n], response, **{keyword: COLUMNS[keyword][:n]})
        assert np.nanmin(result.pvalue) > 0 and repr(result)


def test_a_group_without_events_takes_no_part():
    event = COLUMNS["event"] & (np.arange(N) < 160)
    assert select(X, y, event=event, groups=np.arange(N) // 80).names == ["a"]


@pytest.mark.parametrize(
    "keywords, cause",
    [
        (keywords_of("time", "coords"), "coords= cannot be combined with time="),
        (keywords_of("time", "event"), "For a survival time, pass it as y"),
        (keywords_of("counts", "weights"), "counts= cannot be combined with weights="),
        ({"lags": 2}, "lags= needs time="),
        ({"lags": -1, "time": "a"}, "lags must be a whole number"),
        ({"lags": 1, "time": np.arange(N) // 2}, "share a time"),
        ({"lags": N, "time": "a"}, "lags=240 leaves no row"),
        ({"time": "dya"}, "time= names a column of X. No column is called 'dya'"),
        ({"time": 3}, "a value for each row or a column's name"),
        ({"time": np.arange(9)}, "time has 9"),
        ({"time": np.where(np.arange(N) == 7, np.nan, 1.0)}, "time is missing"),
        ({"time": np.arange(N) % 2}, "distinct times or places, and there are 2"),
        ({"time": ["soon"] * N}, "numbers or dates"),
        ({"coords": "a"}, "2 numbers for each row"),
        ({"coords": 100 * COLUMNS["coords"], "lonlat": True}, "longitude and then latitude"),
        ({"event": 1 + COLUMNS["event"]}, "It holds 1, 2"),
        ({"event": np.zeros(N)}, "true in 0 of 240 rows"),
        ({"weights": -COLUMNS["weights"]}, "not negative"),
        ({"weights": np.zeros(N)}, "weights are all 0"),
        ({"weights": ["heavy"] * N}, "not numeric"),
        ({"weights": pd.Series(COLUMNS["weights"])[::-1]}, "index of weights differs"),
        ({"counts": COLUMNS["weights"]}, "whole numbers"),
        ({"counts": np.full(N, 10**12)}, "over the limit"),
        ({"time": "a", "keep": "a"}, "cannot be kept: it was given as time="),
        ({"time": "a", "method": "trace"}, "no option 'time'. Use method 'auto'"),
    ],
)
def test_bad_keywords_are_explained(keywords, cause):
    with pytest.raises(InputError, match=cause):
        select(X, y, **keywords)
