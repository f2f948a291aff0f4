"""Knock-one-out: its statistics, rules, bootstrap and power."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.base import clone

import mfvs_lit as mfvs
from mfvs_lit import DataWarning, InputError, koo_select
from mfvs_lit.core.inputs import prepare
from mfvs_lit.papers.koo.bootstrap import _bartlett_ratio, bootstrap_maxima
from mfvs_lit.papers.koo.checks import curvature_pvalue, implied_error_rate, spread_pvalue
from mfvs_lit.papers.koo.fit import knock_out
from mfvs_lit.papers.koo.models import koo_errors, koo_model
from mfvs_lit.papers.koo.multipliers import check_multiplier
from mfvs_lit.papers.koo.power import koo_power, koo_sample_size
from mfvs_lit.studies.datasets import load_yeast

seeds = st.integers(0, 10**6)


def graded(seed, n=80, k=15, p=4):
    """Effects that run from nothing to clear, so that rules disagree."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, k))
    return X, (X @ np.linspace(0, 0.35, k))[:, None] + rng.normal(size=(n, p))


@pytest.mark.parametrize("key, intercept", [("yeast_raw", False), ("yeast_intercept", True)])
def test_yeast_equals_the_authors_formulas(reference, key, intercept):
    expected, yeast = reference("koo_authors.json")[key], load_yeast()
    for rule in ("aic", "bic", "cp"):
        result = koo_select(yeast.X, yeast.y, rule=rule, intercept=intercept)
        np.testing.assert_allclose(result.statistic, expected["K"][:106], rtol=1e-8)
        assert result.threshold == pytest.approx(expected["thresholds"][rule], rel=1e-12)
        assert len(result.selected) == expected["n_selected"][rule]
    ranked = list(result.to_frame().nlargest(6, "statistic").index)
    assert ranked == ["SWI5", "STE12", "ACE2", "NDD1", "RME1", "HIR2"]
    normal = koo_select(yeast.X, yeast.y, intercept=intercept, multiplier="normal", rng=0)
    beyond = np.sum(normal.maxima > expected["thresholds"]["boot_q95"])
    assert stats.binomtest(int(beyond), 1000, 0.05).pvalue > 0.001


@given(seeds, st.sampled_from(["I", "II"]), st.sampled_from(["exponential", "uniform"]))
def test_units_of_the_responses_change_nothing(seed, setting, errors):
    rng = np.random.default_rng(seed)
    sample = koo_model(setting, 80, 10, 6, errors=errors, rng=rng)
    changed = sample.y * 10 ** rng.uniform(-3, 6, 6) + rng.normal(size=6) * 1e3
    before, after = (koo_select(sample.X, Y, n_resamples=39, rng=0) for Y in (sample.y, changed))
    np.testing.assert_allclose(after.statistic, before.statistic, rtol=1e-6)
    assert after.threshold == pytest.approx(before.threshold, rel=1e-5)
    assert after.names == before.names


@given(seeds)
def test_corrections_match_their_definitions(seed):
    X, Y = graded(seed)
    holm = koo_select(X, Y, rule="holm")
    order = np.argsort(holm.pvalue)
    passes = np.cumprod(holm.pvalue[order] <= 0.05 / np.arange(15, 0, -1))
    assert set(holm.selected) == set(order[passes == 1])
    assert np.array_equal(holm.support, holm.adjusted_pvalue <= 0.05)
    for rule, method in (("fdr", "bh"), ("fdr_by", "by")):
        result = koo_select(X, Y, rule=rule)
        expected = stats.false_discovery_control(result.pvalue, method=method)
        np.testing.assert_allclose(result.adjusted_pvalue, expected)
        assert np.array_equal(result.support, expected <= 0.05)


@given(seeds, st.sampled_from([0.01, 0.05, 0.29, 0.5]))
def test_bootstrap_threshold_and_pvalues_agree(seed, alpha):
    result = koo_select(*graded(seed), alpha=alpha, n_resamples=99, rng=seed)
    reached = np.sum(result.maxima[:, None] >= result.statistic, axis=0)
    np.testing.assert_allclose(result.adjusted_pvalue, (reached + 1) / 100)
    assert np.array_equal(result.support, result.adjusted_pvalue <= alpha)


def test_level_zero_and_too_few_draws_take_the_largest_draw():
    zero = koo_select(*graded(0), alpha=0, n_resamples=50, rng=0)
    assert zero.threshold == zero.maxima.max()
    with pytest.warns(DataWarning, match="at least 99"):
        assert koo_select(*graded(0), alpha=0.01, n_resamples=50, rng=0).threshold == zero.threshold


@pytest.mark.parametrize("rank, k", [(1, 1), (1, 6), (7, 7), (11, 14)])
def test_the_compiled_ratio_solves_its_triangular_system(rank, k):
    rng = np.random.default_rng(0)
    normals, (of_t, of_c) = rng.normal(size=rank * (k - 1)), rng.uniform(1, 2, (2, rank))
    T, C, fresh = np.eye(rank, k) * of_t[:, None], np.diag(of_c), iter(normals)
    for i in reversed(range(rank)):
        for factor in (T, C):
            factor[i, i + 1 :] = [next(fresh) for _ in factor[i, i + 1 :]]
    out = np.zeros((rank, 2, k))
    _bartlett_ratio(normals, of_t, of_c, out, 1)
    np.testing.assert_allclose(out[:, 1], np.linalg.solve(C, T), atol=1e-10)


@pytest.mark.parametrize("p", [3, 90])
def test_normal_draws_over_several_panels_match_nearly_normal_multipliers(p):
    X, Y = graded(0, n=190, k=75, p=p)
    reduced = koo_select(X, Y, multiplier="normal", n_resamples=400, rng=0)
    direct = koo_select(X, Y, multiplier="chi2", kurtosis=1e-3, n_resamples=400, rng=1)
    assert direct.settings["multiplier"] == "chi2"
    assert stats.ks_2samp(reduced.maxima, direct.maxima).pvalue > 0.001


@pytest.mark.parametrize("multiplier", ["normal", "chi2", "bernoulli"])
def test_threads_do_not_change_the_draws(monkeypatch, multiplier):
    X, Y = graded(0, n=160, k=70, p=70)
    draws = []
    for threads in ("1", "3"):
        monkeypatch.setenv("MFVS_NUM_THREADS", threads)
        draws.append(
            koo_select(X, Y, multiplier=multiplier, kurtosis=1, n_resamples=70, rng=0).maxima
        )
    np.testing.assert_allclose(*draws, rtol=1e-12)


@pytest.mark.parametrize(
    "setting, errors, law",
    [("I", "t3", "normal"), ("II", "exponential", "chi2"), ("II", "uniform", "bernoulli")],
)
def test_the_multiplier_suits_the_design_and_errors(setting, errors, law):
    sample = koo_model(setting, 300, 30, 30, errors=errors, rng=0)
    assert koo_select(sample.X, sample.y, n_resamples=19, rng=0).settings["multiplier"] == law


@pytest.mark.parametrize(
    "multiplier, kurtosis", [("auto", "invariant"), ("bernoulli", -2), ("chi2", 1e9)]
)
def test_the_fewest_rows_allowed_still_work(multiplier, kurtosis):
    X, Y = graded(0, n=7, k=2, p=3)
    result = koo_select(X, Y, multiplier=multiplier, kurtosis=kurtosis, n_resamples=99, rng=0)
    assert np.isfinite(result.maxima).all() and result.plot() and "linear model" in repr(result)
    with pytest.raises(
        InputError, match="6 rows for 2 predictors, an intercept and 3 responses.*screen"
    ):
        koo_select(X[:6], Y[:6])


def test_a_column_of_ones_serves_as_the_intercept():
    X, Y = graded(0)
    with pytest.warns(DataWarning) as caught:
        own = koo_select(np.c_[X, np.ones(80)], Y + 5, rule="cp", intercept=False)
    assert "intercept" in str(caught[-1].message)
    np.testing.assert_allclose(own.statistic, np.r_[koo_select(X, Y, rule="cp").statistic, 0])


def test_collinear_responses_are_named():
    X, Y = graded(0)
    Y = pd.DataFrame(Y, columns=list("abcd"))
    with pytest.raises(
        InputError, match="'rest' is a linear function of 'a', 'b'.*Leave out 'rest'"
    ):
        koo_select(X, Y.assign(rest=1 - Y["a"] - Y["b"]))
    with pytest.raises(InputError, match="'copy' is a linear function of 'x3'"):
        koo_select(X, Y.assign(copy=X[:, 3]))


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"rule": "hlom"}, "holm"),
        ({"rule": "fixed"}, "theta"),
        ({"theta": 1}, "rule='fixed'"),
        ({"rule": "holm", "alpha": 0}, "alpha"),
        ({"n_resamples": 0}, "n_resamples"),
        ({"multiplier": "t"}, "multiplier"),
        ({"kurtosis": -3}, "kurtosis"),
        ({"multiplier": print, "rule": "holm"}, "rule='bootstrap'"),
        ({"multiplier": print, "kurtosis": 3}, "own kurtosis"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        koo_select(*graded(0), **options)


def test_power_for_one_response_is_that_of_the_t_test():
    cut, shift = stats.t.isf(0.025, 28), 0.5 * 29**0.5
    expected = stats.nct.sf(cut, 28, shift) + stats.nct.sf(cut, 28, -shift)
    assert koo_power(0.5, n=30, k=1, p=1, law="f") == pytest.approx(expected)
    assert koo_power(0, n=30, k=5, p=2, law="f") == 0.01
    with pytest.raises(InputError, match="too small"):
        koo_sample_size(0, k=5, p=2)
    with pytest.raises(InputError, match="at least 9"):
        koo_power(0.5, n=8, k=5, p=2)


def student(rng, shape):
    return rng.standard_t(5, shape) * 0.6**0.5


def test_a_readers_multiplier_works_wherever_a_named_one_does(tmp_path):
    X, Y = graded(0)
    options = {"multiplier": student, "n_resamples": 39}
    direct = koo_select(X, Y, rng=0, **options)
    assert direct.settings["multiplier"] == "student" and direct.settings["kurtosis"] is None
    selector = clone(mfvs.KOOSelector(random_state=0, **options)).fit(X, Y)
    assert selector.result_.threshold == direct.threshold
    assert mfvs.select(X, Y, method="koo", rng=0, **options).threshold == direct.threshold
    assert mfvs.screen_then_select(X, Y, rng=0, **options).settings["multiplier"] == "student"
    mfvs.save_result(selector.result_, tmp_path / "result.json")
    assert mfvs.load_result(tmp_path / "result.json").settings["multiplier"] == "student"


@pytest.mark.parametrize(
    "multiplier, cause",
    [
        (lambda rng, shape: None, "shape"),
        (lambda rng, shape: rng.normal(size=shape[::-1]), r"shape \(80, 4\), not \(4, 80\)"),
        (lambda rng, shape: rng.normal(size=shape) + 0j, "real"),
        (lambda rng, shape: np.full(shape, "a"), "real"),
        (lambda rng, shape: rng.normal(size=shape) * np.inf, "finite"),
        (lambda rng: 0, r"f\(rng, \(80, 4\)\)"),
        (lambda rng, shape: np.random.default_rng().normal(size=shape), "two answers"),
        (lambda rng, shape: np.ones(shape), "same draw"),
        (lambda rng, shape: rng.exponential(size=shape), "mean 0"),
        (lambda rng, shape: rng.uniform(-1, 1, shape), "variance 1"),
        (lambda rng, shape: np.tile(rng.normal(size=(shape[0], 1)), shape[1]), "collinear"),
    ],
)
def test_a_multiplier_that_breaks_its_contract_is_refused(multiplier, cause):
    with pytest.raises(InputError, match=cause):
        koo_select(*graded(0), multiplier=multiplier, n_resamples=19)


@pytest.mark.parametrize("shape", [(3, 1), (12, 2), (80, 4), (500, 1), (300, 40)])
@pytest.mark.parametrize("law", ["t3", "exponential", "poisson", "bernoulli"])
def test_sound_multipliers_are_never_refused(law, shape):
    check_multiplier(lambda rng, size: koo_errors(law, *size, rng=rng), shape)


@pytest.mark.parametrize(
    "law, kurtosis, cause", [("t", 1, "unknown"), ("chi2", -1, "above 0"), ("bernoulli", -3, "-2")]
)
def test_the_bootstrap_refuses_a_law_that_it_cannot_draw(law, kurtosis, cause):
    fit = knock_out(prepare(*graded(0), response="numeric"), True)
    with pytest.raises(InputError, match=cause):
        bootstrap_maxima(fit, law, kurtosis, 10, 0)


def uneven(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(150, 6))
    return X, X[:, 1:2] + X[:, 2:3] ** 2 + rng.normal(size=(150, 5)) * abs(X[:, :1])


@given(seeds)
def test_the_robust_rule_and_the_checks_ignore_units_and_order(seed):
    (X, Y), rng = uneven(seed), np.random.default_rng(seed)
    rows, columns = rng.permutation(150), rng.permutation(6)
    changed = (X * np.logspace(-6, 6, 6))[rows][:, columns], (Y.cumsum(axis=1) + 100)[rows]
    before, after = koo_select(X, Y, rule="robust"), koo_select(*changed, rule="robust")
    np.testing.assert_allclose(after.pvalue, before.pvalue[columns], rtol=1e-6)
    fits = [knock_out(prepare(*data, response="numeric"), True) for data in ((X, Y), changed)]
    for measure in (spread_pvalue, implied_error_rate, curvature_pvalue):
        assert measure(fits[0]) == pytest.approx(measure(fits[1]), rel=1e-6)


@given(seeds)
def test_the_robust_rule_selects_no_more_than_holms(seed):
    robust, holm = (koo_select(*graded(seed), rule=rule) for rule in ("robust", "holm"))
    assert np.all(robust.pvalue >= holm.pvalue * (1 - 1e-9))
    assert set(robust.selected) <= set(holm.selected)


def test_a_quiet_group_of_a_rare_outcome_is_not_an_effect():
    group, outcome = np.arange(1000) < 20, np.arange(1000) >= 950
    assert koo_select(1.0 * group, 1.0 * outcome, rule="robust").pvalue[0] > 0.2


def test_failed_checks_are_printed_and_change_no_number(tmp_path):
    X, Y = uneven(0)
    checked, unchecked = (koo_select(X, Y, check=check, rng=0) for check in (True, False))
    assert checked.failed_checks == ("linearity", "equal variances")
    assert unchecked.failed_checks == () and "Check failed" not in repr(unchecked)
    np.testing.assert_array_equal(checked.adjusted_pvalue, unchecked.adjusted_pvalue)
    mfvs.save_result(checked, tmp_path / "result.json")
    wrapped = mfvs.select(X, Y, method="koo", rng=0)
    for result in (checked, mfvs.load_result(tmp_path / "result.json"), wrapped):
        assert "rule='robust'" in repr(result) and "conditional_test" in repr(result)
    robust = mfvs.select(X, Y, method="koo", rule="robust")
    assert "conditional_test" in repr(robust) and "noise is larger" not in repr(robust)
    assert robust.plot()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize(
    "X, p",
    [
        (np.arange(1.0, 5)[:, None], 1),
        (np.random.default_rng(0).normal(size=(7, 2)), 3),
        (np.eye(20, 5), 3),
        (np.tile([[1.0], [-1]], (10, 1)), 2),
        (np.array(list(itertools.product([0.0, 1], repeat=4))), 2),
    ],
)
def test_the_checks_and_the_robust_rule_cope_with_degenerate_designs(X, p, intercept):
    for seed in range(5):
        Y = np.random.default_rng(seed).normal(size=(len(X), p))
        fit = knock_out(prepare(X, Y, response="numeric"), intercept)
        assert 0 <= spread_pvalue(fit) <= 1 and 0 <= curvature_pvalue(fit) <= 1
        pvalue = koo_select(X, Y, rule="robust", intercept=intercept).pvalue
        assert np.all((pvalue >= 0) & (pvalue <= 1))
