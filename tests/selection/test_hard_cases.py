"""Tables on which `select` once gave a wrong answer under its guarantee."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import hard_cases
from mfvs_lit import conditional_test, select

EXACT = ["skewed_relatives", "noisy_total", "mostly_zeros", "class_codes", "repeated_visits"]


def sets_in(X, y, options=()):
    return [
        set(one) for one in select(X, y, summary=False, checks=False, **dict(options)).set_names
    ]


def is_right(X, y, active, options):
    """No set is false, and every active column is in one."""
    sets = sets_in(X, y, options)
    return all(one & active for one in sets) and active <= set().union(*sets)


@pytest.mark.parametrize("case", EXACT)
def test_exactly_the_active_columns_are_selected_in_36_of_40_seeds(case):
    tables = map(getattr(hard_cases, case), range(40))
    exact = [
        set(select(X, y, summary=False, checks=False, **more).names) == active
        for X, y, active, more in tables
    ]
    assert sum(exact) >= 36


@pytest.mark.parametrize(
    "case",
    [
        "crowded_twins",
        "site_by_month",
        "rare_levels",
        "chessboard",
        "slope_by_site",
        "shared_link",
        "forty_rows",
        "three_way",
        "before_and_after",
        "faint_season",
        "drifting_slope",
        "faint_drift",
        "hidden_step",
        "shared_steps",
        "shared_rule",
        "shared_subgroup",
        "shared_surface",
        "curves_by_clinic",
    ],
)
def test_the_sets_are_right_in_18_of_20_seeds(case):
    assert sum(is_right(*getattr(hard_cases, case)(seed)) for seed in range(20)) >= 18


def test_a_shared_wave_gives_the_right_sets_in_54_of_60_seeds():
    assert sum(is_right(*hard_cases.shared_wave(seed)) for seed in range(60)) >= 54


def test_a_stand_in_for_a_rare_rule_gets_one_of_its_columns_in_its_set():
    runs = (sets_in(*hard_cases.rare_rule(seed)[:2]) for seed in range(30))
    assert sum(any(not one & {"x0", "x1"} for one in sets) for sets in runs) <= 3


def test_sites_and_months_may_be_numbers():
    right = 0
    for X, y, active, options in map(hard_cases.site_by_month, range(10)):
        coded = X.assign(site=X.site.str[1:].astype(int), month=X.month.str[1:].astype(int))
        right += is_right(coded, y, active, options)
    assert right >= 9


def test_the_original_stays_in_the_set_of_its_noisy_copies():
    assert sum(is_right(*hard_cases.noisy_copies(seed)) for seed in range(8)) >= 7


def test_a_stand_in_for_missed_weak_effects_gets_them_in_its_set():
    for seed in (41, 46, 53, 71):  # each has a false set without the test given confounders
        X, y, active, _ = hard_cases.weak_neighbours([77, seed])
        assert all(one & active for one in sets_in(X, y))


def test_sets_that_need_the_same_columns_are_merged():
    runs = (sets_in(*hard_cases.mixtures(seed)[:2]) for seed in range(40))
    assert sum(any(not one & {"x0", "x1"} for one in sets) for sets in runs) <= 4


def test_a_merged_set_names_the_column_that_it_hides():
    results = [select(*hard_cases.mixtures(seed)[:2], summary=False) for seed in range(10)]
    noted = [any("were merged" in note for note in result.notes) for result in results]
    needed = [sum(1 if step.action == "add" else -1 for step in r.path) for r in results]
    assert noted == [count > len(r.sets) for count, r in zip(needed, results, strict=True)]
    assert any(noted)


def test_no_cap_cuts_a_set():
    X, y, _, _ = hard_cases.crowded_twins(0)
    assert sets_in(X, y) == [set(X.columns)]


@pytest.mark.parametrize("seed", range(4))
def test_rare_copies_share_a_set_and_a_subsample_is_labelled(seed):
    result = select(*hard_cases.rare_copies(seed)[:2], summary=False)
    assert {"flag", "copy"} in map(set, result.set_names) and not {4, 5} & set(result.confirmed)
    (note,) = result.notes
    assert "'x0' come from a subsample of 2,000 rows" in note and "flag" not in note


def test_caps_on_the_fits_are_reported():
    X, y, _, _ = hard_cases.crowded_rows(0)
    assert "products among 10 columns" in select(X, y, summary=False).notes[0]
    rng, street = np.random.default_rng(0), np.arange(130) % 50
    X = pd.DataFrame({"street": pd.Categorical(street), "x": rng.normal(size=130)})
    assert "'street' are too many to fit" in conditional_test(X, X.x + street, "x").notes[0]


@pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")
@pytest.mark.parametrize(
    "given, claim", [(["remark"], "is independent of"), (None, "nothing to 'z'")]
)
def test_a_hypothesis_names_no_column_that_was_set_aside(given, claim):
    x, z, y = np.random.default_rng(0).normal(size=(3, 50))
    X = pd.DataFrame({"x": x, "z": z, "remark": [f"note {k}" for k in range(50)]})
    test = conditional_test(X, y, "x", given=given)
    assert claim in test.null and "remark" not in test.settings["given"]
    assert any("does not adjust" in note and "'remark'" in note for note in test.notes)


@pytest.mark.parametrize("n", [300, 4500])
@pytest.mark.parametrize("kind", ["numbers", "tied", "classes", "clusters", "groups"])
def test_shuffling_the_rows_changes_no_figure(kind, n):
    rng = np.random.default_rng(0)
    X, order = (
        rng.integers(4, size=(n, 3)) + [0, 0, 1] * rng.normal(size=(n, 1)),
        rng.permutation(n),
    )
    y, labels = X[:, 0] + X[:, 1] + rng.normal(size=n), rng.integers(40, size=n)
    y = y if kind == "numbers" else y > 3 if kind == "classes" else y.round()
    by_row = {"clusters": {"clusters": labels}, "groups": {"groups": labels % 2}}.get(kind, {})
    before = select(X, y, **by_row)
    after = select(X[order], y[order], **{name: v[order] for name, v in by_row.items()})
    assert after.sets == before.sets and after.held_out_r2 == pytest.approx(before.held_out_r2)
    np.testing.assert_allclose(after.statistic, before.statistic, rtol=1e-6)
    np.testing.assert_allclose(after.summary.effects[0].errors, before.summary.effects[0].errors)


def test_error_bars_allow_for_clusters():
    covered, person = [], np.repeat(np.arange(50), 8)
    for rng in map(np.random.default_rng, range(25)):
        treated = rng.permutation(50)[person] < 25
        y = 2 * treated + rng.normal(size=50)[person] + rng.normal(size=400) / 2
        (effect,) = select(treated, y, clusters=person).summary.effects
        covered.append(np.all(abs(effect.means - [-1, 1]) <= 2 * effect.errors))
        assert effect.errors.max() < 0.25  # the true error is 0.14
    assert sum(covered) >= 22
