"""Trace tests and trace pursuit: other software's values, invariances, levels and bad input."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.trace import cumulative, hybrid_by_refit
from benchmarks.validation import trace as validation
from mfvs_lit import DataWarning, InputError, trace_pursuit, trace_test, weighted_chi2_sf
from mfvs_lit.core.plots import png_bytes
from mfvs_lit.core.resampling import replicate
from mfvs_lit.papers.inverse.kernels import KERNELS, dr, sir
from mfvs_lit.papers.inverse.slicing import slice_response
from mfvs_lit.papers.trace.kernels import KernelFit, quick_pvalue
from mfvs_lit.papers.trace.models import trace_model
from mfvs_lit.papers.trace.state import TraceSearch, trace_problem
from mfvs_lit.studies.datasets import load_ais
from mfvs_lit.studies.stored import stored_figures

each_kernel = pytest.mark.parametrize("kernel", KERNELS)
each_search = pytest.mark.parametrize("search", ["forward", "stepwise", "hybrid"])


@pytest.fixture(scope="module")
def sample():
    return trace_model("I", p=30, rng=0)


def pursue(sample, **options):
    return trace_pursuit(sample.X, sample.y, **{"groups": sample.groups} | options)


def each_given_the_rest(X, y, **options):
    columns = set(range(X.shape[1]))
    return np.array([trace_test(X, y, j, columns - {j}, **options).statistic for j in columns])


@each_kernel
def test_gains_equal_the_differences_of_traces_on_ais(kernel, reference):
    ais, slices = load_ais(), pd.read_csv(reference("dr_ais_slices.csv"))["h4"]
    expected = reference("trace_differences_ais.json")["trace_difference"][kernel]
    ours = each_given_the_rest(np.log(ais.X), ais.y, kernel=kernel, slices=slices)
    np.testing.assert_allclose(ours / 202, expected, rtol=1e-10)
    kept = trace_pursuit(np.log(ais.X), ais.y, kernel=kernel, slices=slices, keep=range(8))
    np.testing.assert_allclose(kept.statistic / 202, expected, rtol=1e-10)


def test_grouped_sir_equals_the_unpooled_partial_sir_of_r(reference):
    ais, slices = load_ais(), pd.read_csv(reference("dr_ais_slices.csv"))["within_sex_h4"]
    expected = reference("dr_ais.json")["psir_h4_unpooled"]["coordinate"]["statistic"]
    ours = each_given_the_rest(np.log(ais.X), ais.y, kernel="sir", groups=ais.groups, slices=slices)
    np.testing.assert_allclose(ours, expected, rtol=1e-10)
    np.testing.assert_allclose(ours[:2], [16.8737737219632, 62.0587222317876])  # R's dr 3.0.11


def test_the_hybrid_search_equals_the_printed_algorithm(sample):
    selected, bic = hybrid_by_refit(sample.X, sample.y, sample.groups)
    found = pursue(sample)
    assert found.selected.tolist() == selected
    np.testing.assert_allclose(found.bic, bic, rtol=1e-9)


@given(seed=st.integers(0, 2**32 - 1), kernel=st.sampled_from(list(KERNELS)))
def test_only_spans_and_ranks_within_groups_matter(seed, kernel):
    rng = np.random.default_rng(seed)
    X, y, groups = rng.normal(size=(90, 3)), rng.normal(size=90), np.arange(90) % 2
    mixed, moved = X.copy(), np.where(groups, np.exp(y), -y)
    for w in (0, 1):
        mixing = np.triu(rng.normal(size=(3, 3)), 1) + np.diag(rng.uniform(0.1, 10, 3))
        mixed[groups == w] = X[groups == w] @ mixing + rng.normal(size=3)
    options = {"kernel": kernel, "groups": groups, "n_slices": 3}
    before, after = (
        trace_test(X, y, 2, [0, 1], **options),
        trace_test(mixed, moved, 2, [1, 0], **options),
    )
    np.testing.assert_allclose(
        [after.statistic, after.pvalue], [before.statistic, before.pvalue], 1e-7
    )
    assert np.isclose(after.pvalue, weighted_chi2_sf(after.statistic, after.weights))


@each_kernel
def test_nearly_collinear_members_lose_no_accuracy(kernel, sample):
    X = sample.X[:, :6].copy()
    X[:, 1:] = X[:, :1] + 1e-5 * X[:, 1:]
    near, far = (
        TraceSearch(trace_problem(x, sample.y, kernel=kernel), range(3))
        for x in (X, sample.X[:, :6])
    )
    np.testing.assert_allclose(near.statistics(), far.statistics(), rtol=1e-8)
    np.testing.assert_allclose(near.by_group(2), far.by_group(2), rtol=1e-8)


@each_kernel
@pytest.mark.parametrize("noise", ["normal", "lognormal", "binary", "rare"])
@pytest.mark.slow
def test_the_level_holds_on_awkward_noise(kernel, noise):
    rng = np.random.default_rng(0)
    z = rng.normal(size=(200, 3000))
    X = {"normal": z, "lognormal": np.exp(z), "binary": z > 0, "rare": z > 1.2}[noise]
    pvalues = TraceSearch(
        trace_problem(X, rng.normal(size=200), kernel=kernel, groups=np.arange(200) % 2)
    ).pvalues()
    for level in (0.05, 0.002):
        assert np.sum(pvalues <= level) <= 3000 * level + 3 * np.sqrt(3000 * level)
    assert np.mean(pvalues <= 0.5) > 0.2


@each_search
def test_keep_and_max_size(search, sample):
    found = pursue(sample, kernel="sir", search=search, keep=[5, "x6"], max_size=3)
    assert len(found.selected) == 3 and {5, 6} < set(found.selected)
    assert any("cap of 3" in note for note in found.notes)
    assert {5, *sample.active} <= set(pursue(sample, kernel="sir", search=search, keep=5).selected)


def test_max_size_lifts_the_default_cap():
    X = np.random.default_rng(0).normal(size=(400, 40))
    run = {"kernel": "sir", "search": "stepwise", "alpha": 0.2}
    assert len(trace_pursuit(X, X[:, :25].sum(axis=1), **run).selected) == 20
    assert set(range(25)) <= set(
        trace_pursuit(X, X[:, :25].sum(axis=1), max_size=40, **run).selected
    )


@each_search
def test_the_final_statistics_are_those_of_trace_test(search, sample):
    found = pursue(sample, search=search, max_size=6)
    for j in (found.selected[0], np.argmax(found.statistic * ~found.support)):
        test = trace_test(sample.X, sample.y, j, set(found.selected) - {j}, groups=sample.groups)
        np.testing.assert_allclose(
            [found.statistic[j], found.pvalue[j]], [test.statistic, test.pvalue]
        )
    test = trace_test(
        sample.X, sample.y, found.selected[0], found.selected[1:], groups=sample.groups
    )
    np.testing.assert_allclose(found.shares[0], test.by_group / test.statistic)


def test_a_column_constant_in_one_group_is_selected_by_the_other(sample):
    X = sample.X.copy()
    X[sample.groups == 1, 1] = 3.0
    with pytest.warns(DataWarning, match="group '1'"):
        found = trace_pursuit(X, sample.y, groups=sample.groups, kernel="sir")
    assert found.share_frame().loc["x1"].tolist() == [1, 0]


@each_search
@pytest.mark.parametrize("kernel", [*KERNELS, sir])
def test_degenerate_tables_give_results(search, kernel):
    rng = np.random.default_rng(0)
    x, classes = rng.normal(size=60), np.arange(60) % 2
    run = {"kernel": kernel, "search": search, "rng": 0}
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        empty = trace_pursuit(np.ones((60, 3)), x, **run)
        forced = trace_pursuit(np.column_stack([x, 2 * x, np.ones(60)]), x, keep=[0, 1, 2], **run)
    assert empty.names == [] and "0 of 3" in repr(empty) and empty.share_frame().empty
    assert len(forced.names) == 3 and (forced.pvalue[~np.isnan(forced.pvalue)] == 1).all()
    assert len(trace_pursuit(rng.normal(size=(8, 50)), x[:8], **run).selected) <= 2
    separated = trace_pursuit(np.column_stack([classes, x]), classes, **run)
    assert separated.names[0] == "x0" and np.isfinite(separated.statistic).all()


def test_a_collinear_candidate_is_passed_over(sample):
    X = np.column_stack([sample.X[:, :2], sample.X[:, :2].sum(axis=1)])
    test = trace_test(X, sample.y, 2, [0, 1])
    assert (test.statistic, test.pvalue) == (0, 1) and "linear function" in test.notes[0]


def test_a_kernel_of_your_own_is_seeded_and_may_be_blind(sample):
    X, order = sample.X[:, [0, 1, 2, -2, -1]], np.argsort(sample.X[:, 7])
    first = trace_pursuit(X, sample.y, groups=sample.groups, kernel=sir, rng=1)
    second = trace_pursuit(
        X[order], sample.y[order], groups=sample.groups[order], kernel=sir, rng=1
    )
    assert first.selected.tolist() == [0, 1, 3, 4]
    np.testing.assert_array_equal(first.pvalue, second.pvalue)
    assert (
        trace_test(X, sample.y, 0, [1], kernel=lambda z, h, y: z.T @ z, n_resamples=49).pvalue == 1
    )


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"search": "hybird"}, "Did you mean 'hybrid'"),
        ({"kernel": "pca"}, "kernel='pca'"),
        ({"law": "exact"}, "law='exact'"),
        ({"alpha": 0}, "alpha must lie"),
        ({"max_size": 0}, "max_size must be"),
        ({"max_size": 1, "keep": [0, 1]}, "keep names 2"),
        ({"keep": [30]}, "position 30"),
        ({"n_slices": [4, 4, 4]}, "3 counts for 2 groups"),
        ({"kernel": sir, "n_resamples": 99}, "at least 300"),
        ({"kernel": lambda z, slices, y: z}, "must return a 3 x 3"),
        ({"kernel": lambda z, slices, y: np.diag(np.diag(sir(z, slices)))}, "not equivariant"),
        ({"keep": range(20), "groups": ["few"] * 20 + ["many"] * 380}, "20 rows in group 'few'"),
    ],
)
def test_bad_options_are_explained(options, cause, sample):
    with pytest.raises(InputError, match=cause):
        pursue(sample, **options)


def test_bad_tests_are_explained(sample):
    with pytest.raises(InputError, match="'x1' is also among"):
        trace_test(sample.X, sample.y, 1, [0, 1])
    with pytest.raises(InputError, match="20 rows, and 30 columns"):
        trace_test(sample.X[:20], sample.y[:20], 0, range(1, 30))


@each_search
def test_plots_treat_names_as_text(search, sample):
    frame = pd.DataFrame(sample.X).add_prefix(r"$\broken{$")
    groups = np.array([r"$\bad{$", "_b"])[sample.groups]
    assert png_bytes(
        trace_pursuit(frame, sample.y, groups=groups, search=search, max_size=4).plot(), 30
    )


def test_an_empty_selection_plots(sample):
    found = trace_pursuit(sample.X[:, 5:8], sample.y, groups=sample.groups, alpha=1e-9)
    assert found.names == [] and len(found.plot().axes) == 3


@pytest.mark.slow
def test_a_wide_table_needs_one_copy_on_any_number_of_threads(monkeypatch):
    wide = trace_model("I", p=12_000, rng=0)
    expected = pursue(wide, kernel="sir")
    monkeypatch.setenv("MFVS_NUM_THREADS", "2")
    tracemalloc.start()
    found = pursue(wide, kernel="sir")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * wide.X.nbytes
    np.testing.assert_array_equal(found.statistic, expected.statistic)


@pytest.mark.parametrize("study", validation.STUDIES, ids=", ".join)
@pytest.mark.slow
def test_the_stored_study_comes_from_this_code(study):
    stored = stored_figures("validation-trace")["first runs"][", ".join(study)]
    np.testing.assert_allclose(validation.outcomes(study, 1)[0], stored, rtol=1e-6)


@pytest.mark.parametrize("own, name", [(sir, "sir"), (dr, "dr")])
@pytest.mark.slow
def test_a_wide_search_calls_a_readers_kernel_sparingly(own, name):
    wide, calls = trace_model("I", p=500, rng=0), []

    def counted(z, slices, y):
        calls.append(1)
        return own(z, slices)

    found, built_in = pursue(wide, kernel=counted, rng=0), pursue(wide, kernel=name)
    assert found.names == built_in.names
    assert len(calls) < 10_000  # one full test in two groups would take 20,000
    np.testing.assert_allclose(found.bic, built_in.bic[: len(found.bic)])
    np.testing.assert_allclose(found.statistic, built_in.statistic, rtol=1e-7)


def test_a_shared_outlier_seldom_passes_the_quick_test():
    """Two outliers meet in one shuffle of 200, which 30 shuffles would mostly fail to see."""

    def covariance(z, slices, y):
        slope = z.T @ (y - y.mean()) / len(y)
        return np.outer(slope, slope)

    def pvalue(rng):
        x, y = rng.normal(size=(2, 200))
        x[0] = y[0] = 50
        fit = KernelFit(covariance, np.empty((200, 0)), slice_response(y, 4), y)
        return quick_pvalue([(fit, (x - x.mean()) / x.std())], rng, 0.0005)

    # Given that they met, a valid test at 0.0005 may pass 200 x 0.0005 of the time.
    assert np.mean(np.array(replicate(pvalue, 40, rng=0)) <= 0.0005) <= 0.1


def test_a_refused_column_gets_no_second_draw(sample):
    search = TraceSearch(trace_problem(sample.X, sample.y, kernel=cumulative, rng=0))
    first = search.test(7, 0.01)
    search.add(0)
    search.drop(0)
    assert first.pvalue > 0.01 and search.narrowed([], [7]).test(7, 0.01) is first


def test_a_kernel_that_fails_on_one_column_is_caught(sample):
    X = sample.X.copy()
    X[0, 25] = 1e3

    def fragile(z, slices, y):
        return sir(z, slices) * (np.nan if abs(z).max() > 10 else 1)

    with pytest.raises(InputError, match="NaN or infinite"):
        trace_pursuit(X, sample.y, kernel=fragile, search="forward")


@pytest.mark.parametrize("kernel", [*KERNELS, cumulative])
def test_curved_predictors_are_reported_with_a_way_out(kernel):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 20))
    y, run = X[:, 0] + X[:, 1] ** 2 + X[:, 1], {"kernel": kernel, "n_resamples": 199, "rng": 0}

    def printed():
        results = trace_test(X, y, 2, [0, 1], **run), trace_pursuit(X, y, keep=[0, 1, 2], **run)
        return [text for result in results for text in (repr(result), result._repr_html_())]

    assert not any("conditional_test" in text for text in printed())
    X[:, 2] += X[:, 0] ** 2
    assert all("conditional_test" in text for text in printed())


@pytest.mark.slow
def test_searches_of_normal_predictors_are_seldom_cautioned():
    samples = [trace_model("III", p=60, rho=0.5, rng=seed) for seed in range(30)]
    assert sum("conditional_test" in repr(pursue(sample)) for sample in samples) <= 1


def test_uneven_scatter_is_held_against_dr_but_not_sir():
    X = np.random.default_rng(0).normal(size=(400, 2))
    X[:, 1] *= 0.3 + abs(X[:, 0])
    by_sir, by_dr = (trace_test(X, X[:, 0], 1, [0], kernel=k).notes for k in ("sir", "dr"))
    assert by_sir == () and "the scatter of" in by_dr[0]


def test_collinear_columns_are_not_taken_for_curved_ones(sample):
    X = np.column_stack([sample.X[:, :4], sample.X[:, :2].sum(axis=1), sample.X[:, 0]])
    assert trace_pursuit(X, sample.y).notes == ()
