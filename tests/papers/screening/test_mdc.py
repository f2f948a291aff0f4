import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfvs_lit import InputError, MDCSelector, koo_select, mdc, mdc_screen
from mfvs_lit.core.residuals import standardize
from mfvs_lit.papers.screening.mdc import mdd
from mfvs_lit.papers.screening.two_stage import screen_then_select
from mfvs_lit.studies.datasets import load_plasma, load_rat, load_yeast

CENTRINGS = pytest.mark.parametrize("unbiased, suffix", [(False, "D"), (True, "U")])


def by_definition(x, Y, unbiased):
    n = len(x)
    centred = []
    for m in (np.abs(x[:, None] - x), np.sum((Y[:, None] - Y) ** 2, axis=2) / 2):
        one, two = (n - 2, (n - 1) * (n - 2)) if unbiased else (n, n * n)
        m = m - (m.sum(axis=0) + m.sum(axis=0)[:, None]) / one + m.sum() / two
        centred.append(m * (1 - unbiased * np.eye(n)))
    return np.sum(centred[0] * centred[1]) / (n * (n - 3 * unbiased))


def assert_matches_edmeasure(X, Y, case, unbiased, suffix):
    for name, measure in (("mdd", mdd), ("mdc", mdc)):
        for prefix in ("", "joint_"):
            ours = measure(X, Y, unbiased=unbiased, joint=bool(prefix))
            np.testing.assert_allclose(ours, case[f"{prefix}{name}_{suffix}"], rtol=1e-8)


@CENTRINGS
@pytest.mark.parametrize("name", ["plasma_univariate", "plasma_bivariate", "yeast_18"])
def test_values_equal_edmeasure(reference, name, unbiased, suffix):
    case = reference("edmeasure_mdd_mdc.json")[name]
    frame = (load_yeast() if name == "yeast_18" else load_plasma()).frame
    X, Y = (
        frame[[name.removesuffix("_YPD") for name in case["x_columns"]]],
        frame[case["y_columns"]],
    )
    assert_matches_edmeasure(X, Y, case, unbiased, suffix)


def test_rat_values_equal_edmeasure(reference):
    case, rat = reference("edmeasure_mdd_mdc.json")["rat_first20"], load_rat()
    # Our copy has no probe names, so one of the eight sets of values picks out the columns.
    columns = np.abs(mdd(rat.X, rat.y)[:, None] - case["mdd_D"]).argmin(axis=0)
    for unbiased, suffix in ((False, "D"), (True, "U")):
        assert_matches_edmeasure(rat.X.iloc[:, columns], rat.y, case, unbiased, suffix)


def test_quoted_values_of_edmeasure():
    """EDMeasure 1.2.0: mdc(age, betaplasma), with center = "D" and "U"."""
    plasma = load_plasma().frame
    found = [mdc(plasma["age"], plasma["betaplasma"], unbiased=u)[0] for u in (False, True)]
    np.testing.assert_allclose(found, [0.0111251413043597, 0.00686940379289633], rtol=1e-10)


@given(
    st.integers(0, 999), st.integers(4, 70), st.integers(2, 50), st.integers(1, 3), st.booleans()
)
def test_fast_path_equals_the_definition_with_ties(seed, n, levels, q, unbiased):
    rng = np.random.default_rng(seed)
    X, Y = 1.0 * rng.integers(-levels, levels, (n, 3)), rng.normal(size=(n, q))
    X[:2] = [[-1], [1]]
    expected = [by_definition(x, Y, unbiased) for x in X.T]
    np.testing.assert_allclose(mdd(X, Y, unbiased=unbiased), expected, atol=1e-10)


@given(st.integers(0, 999), st.sampled_from([1e-90, 1e-3, 1e90]), st.booleans())
def test_mdc_ignores_units_signs_row_order_and_rotations_of_y(seed, scale, unbiased):
    rng = np.random.default_rng(seed)
    X, Y, order = rng.normal(size=(30, 4)), rng.normal(size=(30, 2)), rng.permutation(30)
    turned = scale * Y @ np.linalg.qr(rng.normal(size=(2, 2)))[0]
    moved = mdc(-scale * X[order], turned[order], unbiased=unbiased)
    np.testing.assert_allclose(moved, mdc(X, Y, unbiased=unbiased), atol=1e-11)


def test_values_that_differ_in_their_last_bits_are_handled():
    rng = np.random.default_rng(0)
    x, y = rng.integers(3, size=500) + 1e-15 * rng.integers(9, size=500), rng.normal(size=(500, 1))
    np.testing.assert_allclose(mdd(x, y), by_definition(x, y, False), rtol=1e-9)


def test_a_column_with_one_odd_row_has_no_unbiased_mdc():
    assert mdc(np.arange(20) == 3, np.arange(20), unbiased=True)[0] == 0


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.slow
def test_a_memory_mapped_file_is_not_loaded_whole(tmp_path, dtype):
    rng = np.random.default_rng(0)
    np.save(tmp_path / "x.npy", rng.normal(size=(2000, 1500)).astype(dtype))
    X = np.load(tmp_path / "x.npy", mmap_mode="r")
    y = X[:, 1400] ** 2 + rng.normal(size=2000)
    mdc_screen(X, y, size=1)  # compiling allocates too
    tracemalloc.start()
    selected = mdc_screen(X, y, size=1).selected
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert list(selected) == [1400] and peak < 8 * X.size / 3
    np.testing.assert_allclose(mdc(X, y), mdc(np.array(X, dtype=float), y), rtol=1e-10)


@pytest.fixture
def wide():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(160, 300))
    return X, X[:, [7, 250]] @ [[1, 1], [1, -1]] + rng.normal(size=(160, 2))


def test_sizes(wide):
    X, Y = wide
    assert len(mdc_screen(X, Y).selected) == 31
    assert len(mdc_screen(X, Y, size=999).selected) == 300
    for size, iterations in ((7, 3), (2, 5)):
        assert len(mdc_screen(X, Y, size=size, iterations=iterations).selected) == size
    by_noise = mdc_screen(X, Y, size="noise", rng=0)
    assert {7, 250} <= set(by_noise.selected)
    assert np.array_equal(by_noise.support, by_noise.statistic > by_noise.threshold)


def test_noise_columns_admit_something_half_the_time_under_the_null():
    rng = np.random.default_rng(0)
    samples = (rng.normal(size=(30, 21)) for _ in range(200))
    found = sum(
        len(mdc_screen(s[:, 1:], s[:, 0], size="noise", rng=rng).selected) > 0 for s in samples
    )
    assert abs(found - 100) < 3 * np.sqrt(50)


def test_screening_ignores_the_units_of_each_response(wide):
    X, Y = wide
    np.testing.assert_allclose(mdc_screen(X, Y * [1e8, 1e-8]).statistic, mdc_screen(X, Y).statistic)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"size": 0}, "size"),
        ({"size": 2.5}, "size"),
        ({"size": "all"}, "'noise'"),
        ({"size": "noise", "iterations": 2}, "count"),
        ({"size": 200, "iterations": 2}, "at most 158"),
        ({"iterations": 0}, "iterations"),
    ],
)
def test_bad_options_are_named(wide, options, cause):
    with pytest.raises(InputError, match=cause):
        mdc_screen(*wide, **options)


def test_screen_then_select_runs_the_method_on_the_other_rows(wide):
    X, Y = wide
    result = screen_then_select(X, Y, size=6, rule="holm", rng=0)
    first = np.setdiff1d(np.arange(160), result.rows)
    assert set(result.screened) == set(mdc_screen(X[first], Y[first], size=6).selected)
    direct = koo_select(X[np.ix_(result.rows, result.screened)], Y[result.rows], rule="holm")
    np.testing.assert_allclose(result.pvalue[result.screened], direct.pvalue)
    assert result.names == ["x7", "x250"] and np.isnan(result.pvalue).sum() == 294


def test_screen_then_select_passes_over_twins_and_keeps_positions(wide):
    X, Y = wide
    X[:, 8] = 2 * X[:, 7]
    assert screen_then_select(X, Y, size=6, rule="holm", rng=0).names == ["x7", "x250"]
    dual = screen_then_select(X, Y, method="dual", size=6, rng=0)
    assert {7, 250} <= set(dual.x.selected) and dual.transform(X, Y)[0].shape[0] == 160
    assert all(step.name == f"{step.stage}{step.column}" for step in dual.path)
    with pytest.raises(InputError, match="160 rows.*100 columns"):
        screen_then_select(X, Y, size=100)


def correlation(X, Y):
    return np.sum((standardize(X).T @ standardize(Y) / len(X)) ** 2, axis=1)


@pytest.mark.parametrize("options", [{}, {"size": 9, "iterations": 3}, {"size": "noise"}])
def test_mdc_as_a_utility_is_the_built_in_screen(wide, options):
    ours, theirs = (mdc_screen(*wide, utility=f, rng=0, **options) for f in (None, mdc))
    assert [step.column for step in ours.path] == [step.column for step in theirs.path]
    np.testing.assert_allclose(ours.statistic, theirs.statistic)


def test_only_the_order_of_a_utility_matters(wide):
    plain = mdc_screen(*wide, size="noise", utility=correlation, rng=0)
    for utility in (lambda X, Y: 1e-30 * correlation(X, Y), lambda X, Y: correlation(X, Y) - 5):
        moved = mdc_screen(*wide, size="noise", utility=utility, rng=0)
        assert list(moved.selected) == list(plain.selected)


def test_a_utility_reaches_the_two_stage_method_and_the_selector(wide):
    def worst_first(X, Y):
        return -correlation(X, Y)

    assert not {7, 250} & set(screen_then_select(*wide, utility=worst_first, rng=0).screened)
    assert not MDCSelector(5, utility=worst_first).fit(*wide).support_[[7, 250]].any()
    assert MDCSelector(5, utility=correlation).fit(*wide).support_[[7, 250]].all()


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"utility": "dcor"}, "must be a function"),
        ({"utility": correlation, "unbiased": True}, "option of MDC"),
        ({"utility": lambda X, Y: X.T @ Y}, r"each of the 300 columns.*\(300, 2\)"),
        ({"utility": lambda X, Y: None}, "one number for each"),
        ({"utility": lambda X, Y: np.full(300, np.nan)}, "NaN or infinity for 300"),
    ],
)
def test_a_utility_that_breaks_its_contract_is_refused(wide, options, cause):
    with pytest.raises(InputError, match=cause):
        mdc_screen(*wide, **options)
