"""Estimates, reasons, predictions, blocks and modifiers, on every kind of table."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse, stats
from sklearn.datasets import load_breast_cancer
from sklearn.metrics import log_loss, roc_auc_score

from mfvs_lit import AutoSelector, InputError, load_result, save_result, select, stability_select
from mfvs_lit.app.cli import main
from mfvs_lit.core.results import as_sets
from mfvs_lit.output.report import report_html

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")
N = 320


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(N, 4)), columns=["a", "b", "c", "d"])
    X["site"], X["drug"] = rng.choice(["x", "y", "z"], N), rng.choice(["no", "yes"], N)
    return X, 2 * X["a"] + X["b"] + 1.5 * (X["site"] == "z") + rng.normal(size=N)


def every_kind(X, y):
    steps, rng = np.arange(N), np.random.default_rng(1)
    return {
        "numbers": (X, y, {}),
        "missing": (X.mask(rng.random(X.shape) < 0.1), y.mask(steps < 9), {}),
        "two classes": (X, y > 0, {}),
        "three classes": (X, pd.cut(y, 3, labels=["low", "mid", "top"]), {}),
        "two responses": (X, pd.DataFrame({"one": y, "other": X["a"] + rng.normal(size=N)}), {}),
        "groups": (X, y, {"groups": "drug"}),
        "censored": (X, np.exp(-y), {"event": steps % 4 > 0}),
        "survey": (X, y, {"weights": 1 + steps % 3, "clusters": steps // 4}),
        "lags": (X.assign(t=steps), y, {"time": "t", "lags": 1}),
        "blocks": (X, y, {"blocks": {"pair": ["a", "c"]}, "keep": "d"}),
        "modifiers": (X, y * (X["drug"] == "yes"), {"modifiers_of": "drug"}),
        "sparse": (sparse.csr_array(X.iloc[:, :4].to_numpy()), y, {}),
    }


KINDS = ["numbers", "missing", "two classes", "three classes", "two responses", "groups"]
KINDS += ["censored", "survey", "lags", "blocks", "modifiers", "sparse"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_answer_is_given_and_survives_saving(kind, table, tmp_path):
    X, y, keywords = every_kind(*table)[kind]
    result = select(X, y, **keywords)
    assert 0 in result.selected and result.held_out_score > 0.3
    assert len(result.estimates) == len(result.sets) and result.estimate(0).importance > 0.1
    frame = result.estimates_frame()
    ends = frame[["simultaneous low", "low", "effect", "high", "simultaneous high"]]
    assert np.all(np.diff(ends) > 0) and np.all(frame["importance"] <= frame["importance high"])
    loaded = load_result(save_result(result, tmp_path / "result.json"))
    for copy in (loaded, pickle.loads(pickle.dumps(result))):
        assert repr(copy) == repr(result) and copy.interactions == result.interactions
        np.testing.assert_array_equal(copy.predict(X), result.predict(X))
        assert [str(copy.why_not(j)) for j in range(4)] == [
            str(result.why_not(j)) for j in range(4)
        ]


def test_effects_follow_the_units_and_not_the_order_of_the_rows(table):
    (X, y), order = table, np.random.default_rng(0).permutation(N)
    before = select(X, y).estimate("a")
    after = select(X.assign(a=1e6 + X["a"] / 100).iloc[order], 3 * y.iloc[order]).estimate("a")
    np.testing.assert_allclose(after.effect_interval, 300 * np.array(before.effect_interval), 1e-4)
    np.testing.assert_allclose(after.importance_interval, before.importance_interval, 1e-4)


def test_the_confidence_sets_the_width(table):
    wide, narrow = (select(*table, confidence=c).estimate("a").margins[0] for c in (0.95, 0.5))
    assert narrow / wide == pytest.approx(stats.norm.ppf(0.75) / stats.norm.ppf(0.975), rel=0.01)


def test_a_log_hazard_ratio_is_covered():
    covered = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(300, 2)) + rng.normal(size=(300, 1))
        life, end = rng.exponential(np.exp(-X @ [0.5, -0.5])), rng.exponential(np.exp(X[:, 0]))
        result = select(X, np.minimum(life, end), event=life < end, keep=[0, 1], checks=False)
        low, high = result.estimate(0).effect_interval
        covered.append(low < 0.5 < high < low + 0.5)
    assert np.mean(covered) >= 0.85


def test_a_hazard_ratio_is_that_of_cox_with_and_without_strata():
    """R's survival 3.5.3 gives these for `coxph(Surv(t, e) ~ x + strata(g), ties = "breslow")`."""
    i = np.arange(1, 201)
    x, times = 1 * (np.sin(i) > 0), np.exp(np.cos(i**2) - (np.sin(i) > 0))
    for groups, (slope, error) in ((None, (1.5303, 0.2027)), (i % 2, (1.5243, 0.2041))):
        estimate = select(x, times, event=i % 5 > 0, groups=groups, keep=0).estimate(0)
        assert estimate.effect == pytest.approx(slope, abs=0.1 * error)
        assert estimate.margins[0, 0] == pytest.approx(1.97 * error, rel=0.1)


def test_the_direction_of_a_labelled_treatment_is_named(table):
    X, y = table
    arm = X["drug"].map({"yes": "drug", "no": "placebo"})
    result = select(X.assign(drug=arm), y * (arm == "drug"), modifiers_of="drug")
    assert result.estimate("a").effect < 0 and "drug (placebo vs drug)" in repr(result)


def test_an_unrelated_column_explains_nothing():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3000, 8))
    X[:, 7] += X[:, :6].sum(axis=1)
    result = select(X, X[:, :7].sum(axis=1) + rng.normal(size=3000))
    assert sorted(result.why_not(7).explained_by) == list(range(6))


def test_a_column_that_the_others_determine_has_no_effect(table):
    X, y = table
    result = select(X.assign(twice=2 * X["a"]), y, keep=["a", "twice"])
    assert np.isnan(result.estimate("twice").effect) and "not estimable" in repr(result)


def test_the_held_out_score_gives_no_credit_for_chance():
    rng = np.random.default_rng(0)
    result = select(
        rng.normal(size=(60, 300)), rng.normal(size=60), error="fdr", alpha=0.9, max_size=2
    )
    assert result.names and result.estimates[0].importance > 0.1 and result.held_out_r2 < 0.02


def test_printing_does_not_repeat_a_slow_search(table, monkeypatch):
    monkeypatch.setattr("mfvs_lit.selection.answers.analysis.QUICK_SEARCH", 0)
    result = select(*table)
    assert "Held-out R²" not in repr(result) and "R² lost without" in repr(result)
    assert f"Held-out R² {result.held_out_r2:.2f}" in repr(result)


def test_classes_are_scored_as_fresh_rows_score_them():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(6000, 3))
    y = 1 * (2 * X[:, 0] + rng.logistic(size=6000) > 0)
    result = select(X[:2000], y[:2000])
    chances = result.predict_proba(X[2000:])
    assert result.held_out_auc == pytest.approx(roc_auc_score(y[2000:], chances[:, 1]), abs=0.025)
    assert result.held_out_log_loss == pytest.approx(log_loss(y[2000:], chances), abs=0.04)
    assert result.predict(X).dtype == y.dtype and np.mean(result.predict(X) == y) > 0.75


def test_predict_takes_any_table_with_the_selected_columns(table):
    X, y = table
    result = select(X.assign(score=y), "score")
    expected = result.predict(X)
    for other in (
        X[["site", "b", "a"]],
        pl.DataFrame(X.to_dict("list")),
        X.assign(score=0).to_numpy(),
    ):
        np.testing.assert_allclose(result.predict(other), expected)
    odd = result.predict(X[:3].assign(site=["new", None, "z"]))
    assert np.isfinite(odd).all() and "score" not in result.names
    assert not any("score" in check.columns for check in result.checks)
    with pytest.raises(InputError, match="'a' of X held no labels"):
        result.predict(X.assign(a="high"))
    with pytest.raises(InputError, match="no classes"):
        result.predict_proba(X)


def test_with_nothing_selected_the_fit_is_the_mean(table):
    X, y = table[0][["c", "d"]], table[1]
    result = select(X, y)
    assert result.estimates == result.interactions == () and sorted(result.runners_up) == [0, 1]
    np.testing.assert_allclose(result.predict(X), y.mean())


def test_groups_must_be_named_to_predict(table):
    X, y = table
    result = select(X[["a"]], y, groups=X["site"])
    for groups, cause in ((None, "needs groups="), (X["drug"], "no fit for the group 'no'")):
        with pytest.raises(InputError, match=cause):
            result.predict(X, groups=groups)
    at_zero = result.predict(pd.DataFrame({"a": [0, 0]}), groups=["z", "x"])
    assert at_zero[0] - at_zero[1] == pytest.approx(1.5, abs=0.5)


def test_every_column_has_a_reason_however_wide_the_table():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=(100, 400)), np.ones(100)])
    result = select(X, X[:, 0] + rng.normal(size=100) / 2)
    (untested, *_) = np.flatnonzero(np.isnan(result.pvalue))
    assert 0 < result.why_not(untested).pvalue <= 1 and "is selected" in str(result.why_not(0))
    assert "set aside" in str(result.why_not(400)) and len(result.runners_up) == 8
    with pytest.raises(InputError, match="x999"):
        result.why_not("x999")


def test_the_plot_and_the_text_show_every_member_of_a_set():
    result = select(*load_breast_cancer(return_X_y=True, as_frame=True), summary=False)
    assert all(check.passed for check in result.checks)
    (ax,), in_sets = result.plot().axes, {name for one in result.set_names for name in one}
    drawn = [label.get_text() for label in ax.get_yticklabels()]
    assert set(drawn[: len(in_sets)]) == in_sets > set(result.names)
    assert all(bar.get_width() > 0 for bar in ax.patches[: len(in_sets)])
    copies = pd.DataFrame(np.repeat(np.random.default_rng(0).normal(size=(99, 1)), 9, axis=1))
    assert "1, 2, 3, 4, 5, 6, 7, 8" in repr(select(copies, copies[0] + np.arange(99) % 2))


def test_two_values_make_no_curve(table):
    X, y = table
    result = select(X[["a", "drug"]], y + np.where(X["drug"] == "yes", 3, 0), summary=False)
    assert "curve" not in result.signs[result.set_names.index(["drug"])]


def test_pyplot_shows_a_plot_and_not_a_report():
    code = (
        "import matplotlib.pyplot as plt, numpy as np, mfvs_lit as mfvs\n"
        "from mfvs_lit.output.report import report_html\n"
        "result = mfvs.Selection(method='By hand', columns=('a', 'b'), selected=[1])\n"
        "report_html(result); print(plt.get_fignums())\n"
        "print(result.plot() is plt.gcf(), plt.get_fignums())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\nTrue [1]\n"


def test_classes_that_add_in_the_log_odds_do_not_interact():
    rng = np.random.default_rng(0)
    X, noise = rng.normal(size=(3000, 3)), rng.logistic(size=3000)
    odds = 2 * X[:, 0] + 2 * X[:, 1] + X[:, 2] - 2
    assert select(X, odds + noise > 0).interactions == ()
    assert select(X, odds + X[:, 0] * X[:, 2] + noise > 0).interactions == ((0, 2),)


def test_a_block_stays_or_goes_whole_everywhere(table):
    (X, y), blocks = table, {"first": ["c", "a"], "second": ["d", "drug"]}
    result = select(X, y, blocks=blocks)
    assert result.names == ["a", "b", "c", "site"] and result.findings[0] == ["first"]
    assert sorted(as_sets(result)) == [(0, 2), (1,), (4,)] and 2 in result.confirmed
    assert list(result.estimate("first").effect.index) == ["a", "c"]
    assert "'second'" in str(result.why_not("drug"))
    assert select(X, y, blocks=blocks, keep="drug").names == list(X)
    assert AutoSelector(options={"blocks": blocks}).fit(X, y).result_.names == result.names
    assert stability_select(X, y, blocks=blocks, n_subsamples=4, rng=0).names == result.names


def test_a_block_is_found_on_a_table_that_is_swept(monkeypatch):
    monkeypatch.setattr("mfvs_lit.selection.testing.sweep.POOL", 10)
    monkeypatch.setattr("mfvs_lit.selection.testing.sweep.MOST_CELLS", 1)
    rng = np.random.default_rng(0)
    X, blocks = rng.normal(size=(200, 90)), {f"gene {k}": range(k, 90, 30) for k in range(30)}
    assert select(X, X[:, 67] + rng.normal(size=200), blocks=blocks).sets == ((7, 37, 67),)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"blocks": ["a", "b"]}, "must map names"),
        ({"blocks": {"one": []}}, "no columns"),
        ({"blocks": {"a": ["b", "c"]}}, "name of a column outside"),
        ({"blocks": {"one": ["a"]}, "method": "trace"}, "Use method 'auto'"),
        ({"modifiers_of": "site"}, "3 levels"),
        ({"modifiers_of": ["a", "b"]}, "one column"),
        ({"modifiers_of": "drug", "keep": "drug"}, "cannot be kept"),
        ({"modifiers_of": "drug", "time": np.arange(N)}, "combined with time="),
        ({"confidence": 95}, "confidence"),
    ],
)
def test_bad_arguments_are_explained(keywords, cause, table):
    with pytest.raises(InputError, match=cause):
        select(*table, **keywords)


def test_the_report_explains_its_terms_first_and_lists_what_was_left_out(table):
    page = report_html(select(table[0].rename(columns={"d": "<d>"}), table[1]))
    assert page.index("is a set:") < page.index("The sets") < page.index("is how far the R²")
    assert page.index("is how far the R²") < page.index("<th>R² lost without")
    assert "site: z vs" in page or "vs z" in page
    assert "&lt;d&gt;" in page.partition("Columns that were left out")[2] and "<d>" not in page


def test_the_command_line_takes_blocks_modifiers_and_several_columns(table, tmp_path, capsys):
    X, y = table
    X.assign(y=y + 2 * X["c"] * (X["drug"] == "yes")).to_csv(
        file := tmp_path / "t.csv", index=False
    )
    expected = {
        "select --block both a b": "both",
        "select --modifiers-of drug": "1 of 5 columns selected: c.",
        "test-column --column a --column d": "the block of 'a', 'd'",
    }
    for words, text in expected.items():
        assert main([*words.split()[:1], str(file), "--response", "y", *words.split()[1:]]) == 0
        assert text in capsys.readouterr().out
