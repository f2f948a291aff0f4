"""Every table is declared and stored, and the code still gives what was stored."""

import json
import math
from dataclasses import replace

import pytest

from mfvs_lit.app.reproduce import (
    TABLE_NAMES,
    agreement,
    find_table,
    list_tables,
    reproduce,
    stored,
)
from mfvs_lit.studies.comparison import Cell, Table
from mfvs_lit.studies.runner import run_study

STALE = "If the change is meant, run `python -m tools.store_tables NAME`."


def test_all_tables_are_listed_and_counted():
    assert len(list_tables()) == 22
    counts, causes = agreement(), ["demonstrated", "conjectured", "unexplained"]
    assert counts[causes].sum(axis=1).equals(counts["differs"])
    totals = counts.loc["all"].drop(causes)
    assert totals.sum() == sum(len(find_table(name).cells) for name in TABLE_NAMES)


@pytest.mark.parametrize("name", TABLE_NAMES)
def test_stored_table_is_the_declared_one(name):
    table, result = find_table(name), stored(name)
    reps = table.reps or table.paper_reps
    declared = {case: reps if isinstance(reps, int) else reps[case] for case in table.cases}
    assert {case: kept["reps"] for case, kept in result.record["cases"].items()} == declared, STALE
    assert result.settings["command"] == f"mfvs reproduce {name} --seed 0"
    for cell in json.loads(json.dumps(result.to_dict(), allow_nan=False))["cells"]:
        assert {"paper", "ours", "se"} <= cell.keys()
        assert bool(cell["explanation"]) == (cell["verdict"] == "differs")


@pytest.mark.parametrize("name", TABLE_NAMES)
def test_a_slice_reruns_to_the_stored_values(name):
    table, record = find_table(name), stored(name).record
    if table.needs is not None:
        table.needs()
    slices = {case: kept["first"] for case, kept in record["cases"].items() if "first" in kept}
    assert any(outcomes for first in slices.values() for outcomes in first)
    for case, first in slices.items():
        again = run_study(table.trial, {case: table.cases[case]}, reps=len(first), seed=0)
        for repetition, before in zip(again.repetitions, first, strict=True):
            now = {
                key: value for key, value in repetition.outcomes.items() if not math.isnan(value)
            }
            assert now == pytest.approx(before, rel=1e-4, abs=1e-8), STALE


def coin(rng, crash=0.0):
    if rng.random() < crash:
        raise RuntimeError("crashed")
    heads = rng.random() < 0.5
    return {"heads": heads, "never": math.nan, "uniform": rng.random(), "one": 1}


def judged(*arguments, crash=0.0, reps=400, **options):
    cell = Cell("row", "column", arguments[0], "coin", *arguments[1:], **options)
    cases = {"coin": {"crash": crash}}
    table = Table(name="t", title="", trial=coin, cases=cases, cells=[cell], paper_reps=1000)
    result = reproduce(replace(table, reps=reps))
    assert (
        repr(result)
        and repr(result.side_by_side())
        and json.dumps(result.to_dict(), allow_nan=False)
    )
    return result.cells[0]


@pytest.mark.parametrize(
    ("arguments", "options", "verdict"),
    [
        ((0.52, "heads"), {}, "agrees"),
        ((0.7, "heads"), {}, "differs"),
        ((0.7, "heads"), {"extra_se": 0.15}, "agrees"),
        ((0.7, "heads"), {"reps": 1}, "agrees"),
        ((1, "heads"), {"decimals": 0, "reps": 1000}, "agrees"),
        ((520, "heads", "count"), {}, "agrees"),
        ((998, "one", "count"), {}, "agrees"),
        ((950, "one", "count"), {}, "differs"),
        ((0.51, "uniform", "mean"), {}, "agrees"),
        ((0.6, "uniform", "mean"), {}, "differs"),
        ((0.9, "uniform", "quantile"), {"level": 0.9}, "agrees"),
        ((0.7, "uniform", "quantile"), {"level": 0.9}, "differs"),
        ((0.5, "uniform", "draw"), {}, "not comparable"),
        ((1.0, "never", "mean"), {}, "not comparable"),
        ((None, "heads"), {}, "not comparable"),
        ((0.5, "heads"), {"crash": 1.0}, "not comparable"),
        ((0.5, "", "quoted"), {}, "quoted"),
    ],
)
def test_verdicts(arguments, options, verdict):
    assert judged(*arguments, **options)["verdict"] == verdict


def test_a_reason_saved_without_its_standing_counts_as_a_conjecture():
    result = stored("dr-1")
    bare = [{key: cell[key] for key in cell if key != "cause"} for cell in result.cells]
    counts, old = result.counts(), replace(result, cells=tuple(bare))
    assert counts["demonstrated"] > 0 == old.counts()["demonstrated"]
    assert old.counts()["conjectured"] == counts["demonstrated"] + counts["conjectured"]
    assert old.counts()["unexplained"] == counts["unexplained"]
    assert "(conjectured)" in repr(old)


def test_a_cell_counts_its_failed_repetitions():
    cell = judged(0.5, "heads", crash=0.25)
    assert cell["reps"] == 400 and 70 < cell["failed"] < 130
