import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mfvs_lit import (
    DataWarning,
    InputError,
    load_result,
    lofts_dimension,
    lofts_test,
    mdc,
    mdc_screen,
    save_result,
)
from mfvs_lit.papers.lofts import series_link
from mfvs_lit.papers.lofts.bootstrap import distance_statistic
from mfvs_lit.papers.lofts.landmarks import landmark_form
from mfvs_lit.papers.lofts.models import lofts_model
from mfvs_lit.papers.lofts.splitting import aggregate_pvalues

VARIANTS = pytest.mark.parametrize("variant", ["pooled", "holdout", "paper", "local-linear"])


@pytest.fixture
def sample():
    return lofts_model("I", p=40, c=1, rng=0)


def pvalues(model, c, runs):
    samples = (lofts_model(model, p=30, c=c, rng=[len(model), run]) for run in range(runs))
    options = {
        "dim": 2 if model == "II" else 1,
        "size": 8,
        "n_resamples": 99,
        "rng": np.random.default_rng(0),
    }
    return np.array([lofts_test(s.X, s.y, **options).pvalue for s in samples])


@pytest.mark.slow
def test_null_pvalues_are_uniform():
    models = ["I", "II", "oscillating", "unequal variances", "two responses"]
    found = np.concatenate([pvalues(model, 0, 20) for model in models])
    assert stats.kstest(found, "uniform").pvalue > 0.01


@pytest.mark.parametrize("model, c", [("I", 1), ("kink", 1), ("two responses", 1)])
def test_false_models_are_rejected(model, c):
    assert np.sum(pvalues(model, c, 10) <= 0.05) >= 8


@VARIANTS
def test_screening_never_sees_the_test_rows(sample, variant):
    (split,) = lofts_test(sample.X, sample.y, size=6, n_resamples=9, variant=variant, rng=0).splits
    first = np.setdiff1d(np.arange(200), split.test_rows)
    path = mdc_screen(sample.X[first], sample.y[first], size=6).path
    assert len(first) == 100 and list(split.screened) == [step.column for step in path]
    assert split.pvalue == (1 + np.sum(split.draws >= split.statistic)) / 10


@pytest.mark.parametrize("variant", ["holdout", "paper", "local-linear"])
def test_strict_variants_test_only_the_second_half(sample, variant):
    options = {"n_resamples": 9, "variant": variant, "rng": 0}
    (split,) = lofts_test(sample.X, sample.y, size=6, **options).splits
    nudged = sample.y + 1e-3 * np.sin(np.arange(200)) * ~np.isin(np.arange(200), split.test_rows)
    assert lofts_test(sample.X, nudged, size=6, **options).statistic == split.statistic


def test_lucky_columns_are_not_confirmed():
    rng = np.random.default_rng(0)
    noise = lofts_test(
        rng.normal(size=(200, 12)), rng.normal(size=200), size=8, n_resamples=9, rng=0
    )
    assert len(noise.splits[0].confirmed) == 0


def test_a_missed_column_joins_the_fit():
    sample = lofts_model("missed column", p=300, rng=0)
    options = {"size": 3, "n_splits": 8, "n_resamples": 99, "rng": 0}
    pooled, holdout = (
        lofts_test(sample.X, sample.y, variant=v, **options) for v in ("pooled", "holdout")
    )
    missed = [split for split in pooled.splits if 3 not in split.screened]
    assert missed and all(3 in split.added for split in missed)
    assert all(len(split.added) == 0 for split in holdout.splits)
    assert holdout.pvalues.min() == 0.01 < pooled.pvalues.min()


def test_given_columns_use_every_row_and_skip_twins(sample):
    X = np.column_stack([sample.X, 3 * sample.X[:, 0]])
    result = lofts_test(X, sample.y, columns=["x0", 1, 2, 3, 40], n_splits=5, rng=0)
    assert result.names == ["x0", "x1", "x2", "x3"] and result.pvalue == 0.001
    assert len(result.splits) == 1 and len(result.splits[0].test_rows) == 200


def test_splits_give_one_answer_for_any_number_of_workers(sample):
    from joblib import parallel_config

    options = {"size": 6, "n_splits": 4, "n_resamples": 49, "rng": 0}
    serial = lofts_test(sample.X, sample.y, **options)
    with parallel_config(backend="threading"):
        shared = lofts_test(sample.X, sample.y, n_jobs=2, gamma=0.5, **options)
    assert np.array_equal(serial.splits[3].draws, shared.splits[3].draws)
    assert serial.pvalue == aggregate_pvalues(serial.pvalues)
    assert shared.pvalue == 2 * np.sort(serial.pvalues)[1]
    assert "cannot fall below" in repr(serial) and serial.plot().axes[0].get_ylabel() == "splits"


@given(st.lists(st.floats(0, 1), min_size=1, max_size=30), st.floats(0.06, 0.99))
def test_aggregation_follows_its_definition(values, gamma):
    quantile = np.sort(values)[int(np.ceil(gamma * len(values) - 1e-12)) - 1]
    assert aggregate_pvalues(values, gamma) == pytest.approx(min(1, quantile / gamma))
    assert aggregate_pvalues(values) <= (1 - np.log(0.05)) * quantile / gamma + 1e-12


def test_iterated_screening_finds_a_product():
    sample = lofts_model("I", 400, 100, rng=0)
    y = sample.y + 1.5 * sample.X[:, 1] * sample.X[:, 70]
    result = lofts_test(sample.X, y, size=8, iterations=2, n_resamples=199, rng=0)
    assert "x70" in result.names and result.pvalue <= 0.01


def test_dimension_stops_at_the_first_acceptance(sample):
    result = lofts_dimension(sample.X, sample.y, size=6, alpha=0.01, rng=0)
    assert result.dimension == 2 and result.to_frame()["rejected"].tolist() == [True, False]
    assert np.array_equal(*(test.splits[0].test_rows for test in result.tests))
    assert result.plot().axes[0].get_xlabel() == "indices"
    for limited in ({"max_dim": 1}, {"columns": [0, 1]}):
        result = lofts_dimension(sample.X, sample.y, rng=0, **limited)
        assert result.dimension == 2 and "was not tested" in repr(result)


def test_the_local_line_accepts_a_plane_with_no_noise(sample):
    options = {"columns": range(5), "variant": "local-linear", "n_resamples": 9, "rng": 0}
    assert lofts_test(sample.X, sample.X[:, :3].sum(axis=1), **options).pvalue == 1


def test_the_local_line_takes_two_responses_and_a_bandwidth():
    false = lofts_model("two responses", p=4, c=2, rng=0)
    options = {"variant": "local-linear", "n_resamples": 19, "rng": 0}
    chosen, given = (lofts_test(false.X, false.y, bandwidth=h, **options) for h in (None, 0.3))
    assert chosen.pvalue == given.pvalue == 0.05 and chosen.statistic != given.statistic


def test_an_exact_fit_is_not_rejected(sample):
    assert (
        lofts_test(sample.X, sample.X[:, :3].sum(axis=1) ** 2, columns=range(5), rng=0).pvalue == 1
    )


@VARIANTS
def test_a_response_that_is_constant_in_one_half(sample, variant):
    y = np.arange(200) == 0
    result = lofts_test(sample.X, y, size=4, n_splits=6, n_resamples=9, variant=variant, rng=0)
    assert np.isfinite([split.statistic for split in result.splits]).all()


def test_a_fit_that_does_not_converge_is_reported(sample, monkeypatch):
    descend = series_link.descend
    monkeypatch.setattr(series_link, "descend", lambda fit, *_: descend(fit, 0.0, 1))
    with pytest.warns(DataWarning, match="did not converge in 1 of 1"):
        assert not lofts_test(sample.X, sample.y, dim=2, n_resamples=9, rng=0).splits[0].converged


@pytest.mark.parametrize("landmarks", [None, 400])
def test_memory_is_linear_in_the_rows(monkeypatch, landmarks):
    monkeypatch.setenv("MFVS_NUM_THREADS", "1")
    peaks = []
    for n in (200, 1000, 4000):  # the first call compiles
        sample = lofts_model("I", n, 4, rng=0)
        tracemalloc.start()
        lofts_test(sample.X, sample.y, n_resamples=19, landmarks=landmarks, rng=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 5 * peaks[1] and peaks[2] < 8 * 4000**2 / 5


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"dim": 0}, "dim"),
        ({"dim": 4, "size": 4}, "true whatever the data"),
        ({"dim": 4, "size": 30}, "100 would be tested"),
        ({"size": 4, "columns": [0, 1]}, "not both"),
        ({"columns": ["x0", "nope"]}, "'nope'"),
        ({"variant": "papers"}, "'paper'"),
        ({"bandwidth": 0.2}, "variant='paper'"),
        ({"gamma": 1.5}, "gamma"),
        ({"landmarks": 1}, "landmarks"),
        ({"utility": "mdc"}, "utility must be a function"),
        ({"utility": lambda X, Y: X[0], "columns": [0, 1]}, "not both"),
        ({"utility": lambda X, Y: X}, "one number for each"),
        ({"utility": lambda X, Y: np.full(X.shape[1], np.inf)}, "finite"),
        ({"n_splits": 0}, "n_splits"),
        ({"n_resamples": 10**12}, "over the limit"),
    ],
)
def test_bad_options_are_named(sample, options, cause):
    with pytest.raises(InputError, match=cause):
        lofts_test(sample.X, sample.y, **options)


def test_an_unattainable_level_is_refused(sample):
    with pytest.raises(InputError, match="least is 0.1"):
        lofts_dimension(sample.X, sample.y, n_resamples=9)


@pytest.mark.slow
def test_a_lognormal_response_does_not_pass_for_a_second_index():
    samples = [lofts_model("lognormal", p=8, rng=seed) for seed in range(100)]
    pvalues = [lofts_test(s.X, s.y, size=8, n_resamples=99, rng=0).pvalue for s in samples]
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 100)


@VARIANTS
@pytest.mark.parametrize("iterations", [1, 2])
def test_mdc_given_as_a_utility_is_the_default(sample, variant, iterations):
    options = {"size": 6, "n_resamples": 9, "variant": variant, "iterations": iterations, "rng": 0}
    given, default = (lofts_test(sample.X, sample.y, utility=f, **options) for f in (mdc, None))
    assert np.array_equal(given.splits[0].draws, default.splits[0].draws)


def test_a_utility_ranks_each_half_apart_and_its_result_is_saved(sample, tmp_path):
    seen = []

    def last_first(X, Y):
        seen.append(set(X[:, 0]))
        return mdc(X, Y) + (np.arange(X.shape[1]) == 39)

    result = lofts_dimension(sample.X, sample.y, size=6, max_dim=1, utility=last_first, rng=0)
    (split,) = result.tests[0].splits
    assert split.screened[0] == 39 and 39 not in split.confirmed
    assert seen[1] == set(sample.X[split.test_rows, 0]) == set(sample.X[:, 0]) - seen[0]
    save_result(result, tmp_path / "result.json")
    assert load_result(tmp_path / "result.json").settings["utility"] == "last_first"


@pytest.mark.parametrize("model", ["I", "two responses"])
def test_landmarks_order_the_draws_as_all_pairs_do(model):
    sample = lofts_model(model, 1000, 12, rng=0)
    quick, exact = (
        lofts_test(sample.X, sample.y, size=6, n_resamples=199, landmarks=m, rng=0).splits[0].draws
        for m in (150, None)
    )
    assert not np.array_equal(quick, exact) and stats.spearmanr(quick, exact).statistic > 0.97


@settings(max_examples=20)
@given(st.integers(0, 999), st.integers(1, 4), st.integers(2, 60), st.booleans())
def test_landmarks_give_a_lower_bound_that_no_rigid_motion_changes(seed, p, count, is_tied):
    rng = np.random.default_rng(seed)
    x, left = rng.normal(size=(60, p)), rng.normal(size=(2, 60, 3))
    x, left = x.round() if is_tied else x, left - left.mean(axis=1, keepdims=True)
    moved = x @ np.linalg.qr(rng.normal(size=(p, p)))[0] + 5
    found = landmark_form(x, x[:count])(left)
    assert np.all((found >= 0) & (found <= distance_statistic(x, left) * (1 + 1e-9)))
    np.testing.assert_allclose(landmark_form(moved, moved[:count][::-1])(left), found, rtol=1e-3)
