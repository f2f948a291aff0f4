"""Canonical correlations, the dual test and the dual search."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfvs_lit import DataWarning, InputError, dual_select, dual_test
from mfvs_lit.papers.dual import search as dual_search
from mfvs_lit.papers.dual.cca import canonical_correlations
from mfvs_lit.papers.dual.models import dual_model
from mfvs_lit.studies.datasets import load_plasma

seeds = st.integers(0, 10**6)


def plain_path(X, Y, alpha=0.05):
    """Section 4.4, through the public test alone."""
    kept, path = {"x": list(range(X.shape[1])), "y": list(range(Y.shape[1]))}, []
    while all(kept.values()):
        pvalues = {}
        for side, columns in kept.items():
            for j in columns:
                trial = kept | {side: [c for c in columns if c != j]}
                pvalues[side, j] = dual_test(X, Y, trial["x"], trial["y"]).pvalue
        side, j = max(pvalues, key=pvalues.get)
        path.append((side, j, pytest.approx(pvalues[side, j], rel=1e-6)))
        if pvalues[side, j] < alpha:
            break
        kept[side].remove(j)
    return path


def path_of(result):
    return [(step.stage, step.column, step.pvalue) for step in result.path]


def test_traces_equal_r_cancor_on_plasma(reference):
    expected, plasma = reference("cancor_plasma.json"), load_plasma()
    X, Y, total = plasma.X, plasma.y, expected["full"]["trace"]
    for key, columns in (("full", X), ("x_1_2_6_8", X.iloc[:, [0, 1, 5, 7]])):
        ours = canonical_correlations(columns, Y)
        assert ours.trace == pytest.approx(expected[key]["trace"], abs=1e-12)
        np.testing.assert_allclose(ours.correlations, expected[key]["cor"], atol=1e-12)
        for side, name in ((ours.x_coefficients, "xcoef"), (ours.y_coefficients, "ycoef")):
            # R scales a covariate to length 1, and we to variance 1.
            np.testing.assert_allclose(abs(side) / 315**0.5, np.abs(expected[key][name]), 1e-8)
    without_x = [dual_test(X, Y, np.delete(range(9), j)).statistic for j in range(9)]
    without_y = [dual_test(X, Y, None, [1 - j]).statistic for j in range(2)]
    for statistics, key in ((without_x, "trace_without_x"), (without_y, "trace_without_y")):
        np.testing.assert_allclose(total - np.array(statistics) / 315, expected[key], atol=1e-12)


@pytest.mark.parametrize("model, n, p, q", [(1, 300, 5, 4), (2, 200, 7, 6), (2, 35, 7, 6)])
def test_the_search_takes_the_plain_algorithms_steps(model, n, p, q):
    sample = dual_model(model, n, p, q, rng=0)
    expected = plain_path(sample.X, sample.y)
    for exhaustive in (True, False):
        path = path_of(dual_select(sample.X, sample.y, exhaustive=exhaustive))
        assert path[: len(expected)] == expected


def test_forecasts_and_threads_leave_a_larger_search_unchanged(monkeypatch):
    sample = dual_model(2, 900, 11, 11, rng=1)
    expected = dual_select(sample.X, sample.y, exhaustive=True)
    monkeypatch.setenv("MFVS_NUM_THREADS", "3")
    result = dual_select(sample.X, sample.y)
    assert not result.settings["exhaustive"]
    assert path_of(result) == [(s, j, pytest.approx(p)) for s, j, p in path_of(expected)]


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_wrong_forecast_cannot_drop_an_active_column(monkeypatch, threads):
    sample = dual_model(1, 5000, rng=0)  # enough rows for the search to look ahead
    monkeypatch.setenv("MFVS_NUM_THREADS", threads)
    monkeypatch.setattr(dual_search, "_shortlist", lambda *_: np.array([0]))
    result = dual_select(sample.X, sample.y, exhaustive=False)
    assert (tuple(result.x.selected), tuple(result.y.selected)) == (sample.active, sample.active_y)


def test_looking_ahead_leaves_the_path_unchanged(monkeypatch):
    sample, paths = dual_model(2, 1000, p=11, q=11, rng=0), []
    for threads in ("1", "3"):
        monkeypatch.setenv("MFVS_NUM_THREADS", threads)
        paths.append(dual_select(sample.X, sample.y).path)
    assert paths[0] == paths[1]


@given(seeds)
def test_only_spans_matter(seed):
    rng = np.random.default_rng(seed)
    sample = dual_model(2, 80, rng=rng)
    x_mix, y_mix = (
        np.triu(rng.normal(size=(m, m)), 1) + np.diag(2.0 ** np.arange(m)) for m in (5, 4)
    )
    before = dual_test(sample.X, sample.y, [0, 1, 2], [0])
    after = dual_test(sample.X @ x_mix + 7, sample.y @ y_mix - 3, [2, 0, 1], [0])
    assert (after.statistic, after.pvalue) == pytest.approx((before.statistic, before.pvalue))


@given(seeds)
def test_exchanging_the_tables_keeps_the_statistic(seed):
    sample = dual_model(1, 60, rng=seed)
    X, Y = sample.X, sample.y
    assert dual_test(X, Y, [0], [2, 3]).statistic == pytest.approx(
        dual_test(Y, X, [2, 3], [0]).statistic
    )
    assert dual_test(X, Y, [0, 1]).pvalue == pytest.approx(dual_test(Y, X, None, [0, 1]).pvalue)


def test_independent_tables_give_an_empty_result_that_works():
    X, Y = np.random.default_rng(0).normal(size=(2, 200, 3))
    result = dual_select(X, Y)
    assert result.x.names == result.y.names == [] and len(result.path) == 6
    assert "0 of 3 predictors" in repr(result) and "<table" in result._repr_html_()
    assert [part.shape for part in result.transform(X, Y)] == [(200, 0)] * 2
    assert len(result.plot().axes[0].get_yticklabels()) == len(result.path_frame()) == 6
    assert "independent" in dual_test(X, Y, []).null


def test_keeping_everything_loses_nothing():
    sample = dual_model(1, rng=0)
    test = dual_test(sample.X, sample.y, range(5), range(4))
    assert (test.statistic, test.pvalue) == (0, 1)


@pytest.mark.parametrize("exhaustive", [True, False])
def test_one_response_without_noise(exhaustive):
    X = np.random.default_rng(0).normal(size=(100, 6))
    y = pd.Series(X[:, 1] - X[:, 4], name="gap")
    result = dual_select(X, y, exhaustive=exhaustive)
    assert result.x.names == ["x1", "x4"] and result.y.names == ["gap"]
    assert result.transform(X, y)[1].shape == (100, 1)


def test_responses_follow_the_input_rules():
    sample = dual_model(2, rng=0)
    Y = pd.DataFrame(sample.y, columns=list("abcd"))
    awkward = pd.concat([pd.Series(1.0, Y.index, name="one"), Y.assign(twin=2 * Y["a"])], axis=1)
    with pytest.warns(DataWarning) as caught:
        result = dual_select(sample.X, awkward)
    assert "'one'" in str(caught[0].message) and "'twin'" in str(caught[1].message)
    assert result.y.selected.tolist() == [1, 2] and result.y.pvalue[[0, 5]].tolist() == [1, 1]
    with pytest.raises(InputError, match="Y are collinear: 'twin'.*'a'"):
        dual_test(sample.X, awkward.drop(columns="one"), [2, 3], ["a", "b"])
    assert dual_test(sample.X, Y, "x2", ["a"]).pvalue == dual_test(sample.X, Y, [2], [0]).pvalue


def test_bad_options_and_oversized_laws_are_explained(monkeypatch):
    sample = dual_model(1, 600, 25, 25, rng=0)
    with pytest.raises(InputError, match="alpha"):
        dual_select(sample.X, sample.y, alpha=0)
    with pytest.raises(InputError, match="position 25"):
        dual_test(sample.X, sample.y, [0], [25])
    with pytest.raises(InputError, match="50 rows for 25 columns of X and 25 of Y.*screen"):
        dual_select(sample.X[:50], sample.y[:50])
    monkeypatch.setenv("MFVS_MAX_GIB", "0.005")
    with pytest.raises(InputError, match="624 weights.*over the limit"):
        dual_test(sample.X, sample.y, [0], [0])
