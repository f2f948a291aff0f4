"""The default method, on the kinds of table that people bring."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata
from hypothesis import given, settings
from hypothesis import strategies as st

from mfvs_lit import DataWarning, InputError, load_result, save_result, select
from mfvs_lit.selection.search import sets as sets_page
from mfvs_lit.selection.search import stepwise

LINKS = {
    "monotone": lambda x: np.exp(x[0]) + x[1] ** 3,
    "symmetric": lambda x: x[0] ** 2 + np.cos(2 * x[1]),
    "product": lambda x: x[0] * x[1],
    "exclusive or": lambda x: np.sign(x[0] * x[1]),
}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def from_data_folder(file):
    path = Path(os.environ.get("MFVS_DATA_DIR", ""), file)
    if not path.is_file():
        stop = pytest.fail if os.environ.get("MFVS_REQUIRE_DATA") else pytest.skip
        stop(f"needs {file}: set MFVS_DATA_DIR to the folder that holds it")
    return rdata.read_rda(path, default_encoding="ascii")[path.stem]


@pytest.mark.parametrize("link", LINKS)
def test_effects_are_found_without_naming_a_kernel(link, rng):
    X = rng.normal(size=(500, 15))
    result = select(X, LINKS[link](X.T) + 0.2 * rng.normal(size=500), alpha=0.001)
    assert result.selected.tolist() == result.confirmed.tolist() == [0, 1]


def test_an_effect_on_spread_is_found_and_named(rng):
    X = rng.normal(size=(500, 15))
    result = select(X, X[:, 0] + np.exp(X[:, 1] / 2) * rng.normal(size=500), alpha=0.001)
    assert dict(zip(result.sets, result.signs, strict=True))[(1,)] == "the spread"


def test_three_narrow_sets_cover_the_causal_markers():
    data = from_data_folder("N3finemapping.RData")
    sets = select(np.asarray(data["X"]), np.asarray(data["Y"])[:, 0]).sets
    assert sorted(j for one in sets for j in {402, 652, 772} & set(one)) == [402, 652, 772]
    assert len(sets) == 3 and all({402, 652, 772} & set(one) for one in sets)
    assert sum(map(len, sets)) <= 50


def test_the_mice_get_several_lipids_and_no_silent_circle():
    data = from_data_folder("nutrimouse.rda")
    X = pd.concat([data["gene"], data["lipid"]], axis=1)
    result = select(X, np.asarray(data["diet"]).astype(str))
    assert len(result.sets) >= 2 and set(result.names) <= set(data["lipid"].columns)
    passing = set(np.flatnonzero(result.statistic >= result.threshold))
    assert passing <= {j for one in result.sets for j in one} or "circle" in repr(result)


def test_a_search_that_goes_round_says_so(rng, monkeypatch):
    monkeypatch.setattr(sets_page, "SWAP_ODDS", 0.5)  # now exact twins swap for ever
    monkeypatch.setattr(stepwise, "RETURN_MARGIN", 1)
    x, noise = rng.normal(size=(2, 200))
    result = select(np.column_stack([x, x]), x + noise)
    assert set(result.sets[0]) == {0, 1} and "round in a circle" in result.notes[0]


def test_the_guarantee_names_what_is_controlled(rng):
    X = rng.normal(size=(200, 5))
    y = X[:, 0] + rng.normal(size=200)
    assert "any set is false is held below 5%" in select(X, y).reason
    assert "share of false sets among those reported is held below 20%" in (
        select(X, y, error="fdr", alpha=0.2).reason
    )
    assert "promises no error rate" in select(X, y, method="combined").reason


def test_false_discovery_control_finds_more_weak_effects(rng):
    X = rng.normal(size=(400, 40))
    y = 0.2 * X[:, :20].sum(axis=1) + rng.normal(size=400)
    strict, loose = (select(X, y, error=e, alpha=0.1, summary=False) for e in ("fwer", "fdr"))
    assert len(loose.sets) > len(strict.sets) and np.mean(loose.selected >= 20) <= 0.2


@settings(max_examples=8)
@given(st.integers(0, 1000))
def test_sets_are_disjoint_and_follow_their_columns(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(150, 1)) + rng.uniform(0.05, 1, size=8) * rng.normal(size=(150, 8))
    y, order = X[:, 0] + X[:, 1] ** 2 + rng.normal(size=150), rng.permutation(8)
    result, moved = select(X, y), select(X[:, order], 7 - y / 10)
    placed = [j for one in result.sets for j in one]
    assert len(placed) == len(set(placed))
    assert result.selected.tolist() == sorted(one[0] for one in result.sets)
    assert {tuple(order[list(one)]) for one in moved.sets} == set(result.sets)


def test_normal_scores_make_increasing_maps_irrelevant(rng):
    X = rng.normal(size=(120, 4))
    y = X[:, 0] + rng.normal(size=120)
    before, after = (select(table, y, normal_scores=True) for table in (X, np.exp(X)))
    np.testing.assert_allclose(after.pvalue, before.pvalue)


@pytest.mark.parametrize("n, p, q", [(200, 6, 3), (80, 200, 2), (200, 6, 30), (60, 5, 150)])
def test_several_responses(n, p, q, rng):
    X = rng.normal(size=(n, p))
    Y = 2 * X[:, [3]] + rng.normal(size=(n, q))
    assert select(X, Y, alpha=0.001).selected.tolist() == [3]
    assert select(X, Y, groups=np.arange(n) % 2, alpha=0.001).selected.tolist() == [3]


def test_a_thin_effect_on_many_responses_and_a_curve_in_one(rng):
    X = rng.normal(size=(400, 20))
    Y = 0.13 * X[:, [0]] + rng.normal(size=(400, 20))
    Y[:, 5] += X[:, 1] ** 2
    assert select(X, Y, alpha=0.001).selected.tolist() == [0, 1]


def test_collinear_and_constant_responses_are_handled(rng):
    X = rng.normal(size=(150, 4))
    y = X[:, 2] + rng.normal(size=150)
    with pytest.warns(DataWarning, match="responses are ignored"):
        result = select(X, np.column_stack([y, 2 * y, np.ones(150)]), alpha=0.001)
    assert result.selected.tolist() == [2]


def test_the_released_options_work(rng):
    X = rng.normal(size=(300, 6))
    y = X[:, :3] @ [3, 2, 1]
    result = select(X, y, keep=[5], max_size=2)
    assert result.selected.tolist() == [0, 5] and result.sets == ((0,),)
    assert "cap of 2" in repr(result)
    noisy = y + rng.normal(size=300)
    for options in ({"n_slices": 5}, {"slices": noisy > 0}, {"normal_scores": False}):
        assert select(X, noisy, alpha=0.001, **options).selected.tolist() == [0, 1, 2]


@pytest.mark.parametrize("shape", [(3, 2), (8, 1), (8, 30), (60, 1)])
def test_tiny_tables_and_empty_answers_print_and_plot(shape, rng):
    X = rng.normal(size=shape)
    with warnings.catch_warnings(action="error"):
        result = select(X, rng.normal(size=len(X)), alpha=0.001)
    assert result.names == [] and "0 of" in repr(result) and result.plot().axes
    assert result.transform(X).shape == (len(X), 0) and "<table" in result._repr_html_()


def test_a_saved_result_keeps_its_sets_and_effects(rng, tmp_path):
    X = pd.DataFrame({"a": rng.normal(size=200), "kind": rng.choice(list("pqr"), size=200)})
    X["twin"] = X["a"]
    result = select(X, X["a"] + (X["kind"] == "q") + rng.normal(size=200) / 2)
    loaded = load_result(save_result(result, tmp_path / "result.json"))
    assert loaded.sets == result.sets == ((0, 2), (1,)) and repr(loaded) == repr(result)
    assert len(loaded.plot_effects().axes) == 2 and "<img" in loaded._repr_html_()


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"error": "fwe"}, "Did you mean 'fwer'"),
        ({"error": "fdr", "method": "trace"}, "Use method 'auto'"),
        ({"clusters": np.arange(50) % 3}, "at least 5 clusters"),
        ({"sample_weight": np.ones(50)}, "Weights are not supported"),
        ({"n_slices": 1}, "at least 2"),
    ],
)
def test_bad_options_are_explained(options, cause, rng):
    with pytest.raises(InputError, match=cause):
        select(rng.normal(size=(50, 3)), rng.normal(size=50), **options)
