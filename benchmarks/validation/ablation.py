"""What each rule and constant of `select` earns: the planted study and a hard case, without it.

Each rule is switched off, and each constant is halved and doubled. Every variant sees the same
responses. Finished variants are kept in the stored figures, so a run can be resumed; `--afresh`
forgets them.
"""

import argparse
import json
import sys
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks import hard_cases
from benchmarks.validation import planted
from mfvs_lit import select
from mfvs_lit.core.columns import muted_warnings
from mfvs_lit.core.scores import scores_of
from mfvs_lit.selection.planted import rates_of
from mfvs_lit.selection.regression.greedy import chance_gain
from mfvs_lit.selection.rows.independent import independent_variance, squared_lengths
from mfvs_lit.selection.rows.kriging import Kriged
from mfvs_lit.selection.search import sets
from mfvs_lit.studies.stored import figures_path

METHOD = tuple(
    f"mfvs_lit.selection.{part}"
    for part in (
        "rows",
        "regression",
        "testing",
        "search",
        "answers.summary",
        "answers.held_out",
        "default",
    )
)
# Not tuned: the limits of arithmetic, an input rule, a fact, and the layout of a plot.
UNTUNED = {"TINY", "NEGLIGIBLE", "FEWEST_ROWS", "MEASURED_CLUSTERS", "MOST_BANDS", "MOST_DRAWN"}
# Nor are a fact of the calendar and the checks' thresholds, which change no selection.
UNTUNED |= {
    "DAYS_A_YEAR",
    "FEW_LEVELS",
    "LEAST_INFLATION",
    "MOST_LOOKED_AT",
    "FALSE_ALARMS",
    "NEAR_COPY",
}
UNTUNED |= {"FAINT_BIAS"}  # a bound in `conditional_test`, which `select` does not use
# These say how products are computed and how vectors are kept, and were set by timing.
UNTUNED |= {"_LARGE", "_N_PARTS", "_FEW", "_STRETCH", "_LEAST_SAVED", "_SINGLE_FROM"}
REPS = {"development": 1, "categories": 2, "20% missing": 2, "clusters": 4}
# A case has 30 seeds, or 3 if it is timed, unless it is slow or its failure is rare.
SEEDS = {"shared_levels": 3, "pure_product": 4, "wide_and_skewed": 10, "many_responses": 10}
SEEDS |= {"wandering_slopes": 120, "noisy_copies": 20, "mixtures": 60, "rare_flags": 100}
SEEDS |= {"faint_beside_strong": 150, "many_weak": 20, "weak_neighbours": 150}
SEEDS |= {"close_total": 200, "close_difference": 200}
SEEDS |= {"chessboard": 100, "many_seasons": 100, "rare_rule": 100}
SEEDS |= {f"planted_{kind}": 60 for kind in ("series", "maps", "lives", "surveys")}


class Row(NamedTuple):
    """A rule or a constant: what it prevents, and where to look for that."""

    failure: str
    case: str = ""  # a function of `hard_cases`
    measure: str = "false"  # or "missed", "inexact", "time" or "R²"
    part: str = "development"  # of the planted study; none if the hard case tells enough
    off: dict | None = None  # for a rule: constants or dotted names, and their replacements


def sandwich_alone(scores, count, more=0):
    squares = squared_lengths(scores.features.T) @ squared_lengths(scores.errors.T)
    return independent_variance(scores, count, more)._replace(total=squares)


def singles_alone(search, leaving, joining, weighed=sets.weighed):
    return (
        weighed(search, leaving, joining) if len(joining) == 1 else sets.Swap(0, leaving, joining)
    )


def unchanged(first, *_):
    return first


def nothing(*_):
    return []


RULES = {
    "the larger of two variances": Row(
        "a few rows agree by chance",
        "rare_flags",
        off={
            "rows.independent.independent_variance": sandwich_alone,
            "testing.statistic.independent_variance": sandwich_alone,
        },
    ),
    "the F law": Row("a variance from few rows is trusted", "rare_flags", off={"DOF_CREDIT": 1e9}),
    "the design effect": Row(
        "fits follow the clusters' noise",
        part="clusters",
        off={"rows.clusters.Clusters.design_effect": lambda *_: 1.0},
    ),
    "steps and hinges": Row(
        "a column stands in for steps",
        "shared_steps",
        off={"regression.terms.Numeric.bends": lambda column: column.line},
    ),
    "moving a step": Row(
        "a column stands in for the rows near a threshold",
        "shared_steps",
        off={"regression.greedy.GreedyFit.with_thresholds": unchanged},
    ),
    "corners": Row(
        "a column stands in for a slope in a subgroup",
        "shared_subgroup",
        off={"regression.greedy.GreedyFit.with_corners": unchanged},
    ),
    "relatives that interact": Row(
        "a set lacks one of a rule's two columns",
        "shared_rule",
        off={"testing.screening.Screener.interacts": nothing},
    ),
    "two relatives that interact": Row(
        "a column stands in for a rare rule",
        "rare_rule",
        off={"testing.screening.Screener.pair_behind": nothing},
    ),
    "surfaces": Row(
        "a column stands in for a curve that changes with another",
        "shared_surface",
        off={"regression.greedy.GreedyFit.with_surfaces": unchanged},
    ),
    "products in the fits": Row(
        "a column stands in for a product", "shared_product", off={"MOST_PARTNERS": 1}
    ),
    "blocks of interactions": Row(
        "a column stands in for site by month",
        "site_by_month",
        part="categories",
        off={"regression.greedy.GreedyFit.with_blocks": unchanged},
    ),
    "only the cells reached": Row(
        "a rare level draws in whole blocks",
        "many_rare_levels",
        "time",
        "categories",
        {"regression.greedy.reached": lambda block, _: np.arange(block.shape[0])},
    ),
    "the link": Row(
        "a column stands in for a curve of a sum",
        "shared_link",
        off={"regression.greedy.GreedyFit.with_link": unchanged},
    ),
    "evening the residual": Row(
        "noisy rows drown quiet ones",
        "uneven_noise",
        "missed",
        off={"testing.responses.evened": unchanged},
    ),
    "numbers as class codes": Row(
        "classes in no order are missed", "class_codes", "missed", "", {"MOST_CODES": 0}
    ),
    "the size target": Row(
        "zeros crowd the other ranks", "mostly_zeros", "missed", "", {"LEAST_ATOM": 2}
    ),
    "fitted chances as variances": Row(
        "rare flags fall on uncertain rows", "rare_flags", off={"LEAST_CHANCE": 0.5}
    ),
    "leaving out incomplete rows": Row(
        "a relative fills in missing values",
        "stand_in",
        part="20% missing",
        off={"TOLERATED_BIAS": np.inf},
    ),
    "the subsample": Row(
        "clear effects are tested on every row",
        "long_table",
        "time",
        "",
        {"testing.tests.ConditionalTests.subsample": None},
    ),
    "a wave in the screen": Row("a wave is never tested", "lone_wave", "missed", off={"WAVE": 0}),
    "admitting several at once": Row(
        "each column costs a fit",
        "many_active",
        "time",
        off={"search.stepwise.next_clear": lambda *_: None},
    ),
    "looking ahead": Row("effects hide each other", "forty_rows", "missed", off={"LOOK_AHEAD": 0}),
    "the search for pairs": Row(
        "a pure product is missed", "pure_product", "missed", off={"PAIR_BUDGET": 0}
    ),
    "cells in the screen of pairs": Row(
        "a pure interaction of categories is missed",
        "chessboard",
        part="categories",
        off={"search.pairs.between_cells": lambda *_: 0},
    ),
    "pairs as substitutes": Row(
        "a total stands in for its parts", "close_total", off={"search.sets.weighed": singles_alone}
    ),
    "the relatives' joint R²": Row(
        "a total's parts are never tried",
        "close_difference",
        off={"testing.screening.Screener.joint_r_squared": lambda *_: 0},
    ),
    "swaps": Row(
        "the search stops at a stand-in", "sharp_total", "inexact", off={"SWAP_ODDS": np.inf}
    ),
    "the hub": Row(
        "a noisy copy beats the original",
        "noisy_copies",
        off={"testing.screening.Screener.most_central": lambda *_: None},
    ),
    "near copies go untested": Row(
        "hundreds of tests tell nothing",
        "crowded_twins",
        "time",
        "",
        {"search.sets.is_near_copy": nothing},
    ),
    "merging sets": Row(
        "two sets need the same columns", "mixtures", off={"search.sets.must_merge": nothing}
    ),
    "confounders": Row(
        "a column stands in for weak effects that were missed",
        "weak_neighbours",
        off={"search.confounders.confounders": nothing},
    ),
    "splines": Row(
        "a column stands in for a fast wave",
        "shared_wave",
        part="",
        off={"regression.greedy.GreedyFit.with_splines": unchanged},
    ),
    "no bins among copies": Row(
        "copied rows pass for fast waves",
        "doubled_rows",
        part="",
        off={"testing.tests.has_many_copies": lambda _: False},
    ),
    "the response's own scale": Row(
        "ranks blur a faint effect",
        "faint_beside_strong",
        "missed",
        "",
        off={"testing.responses.straighter": lambda numbers, _: scores_of(numbers)},
    ),
    "a share for the line": Row(
        "curves take the level from a line",
        "faint_beside_strong",
        "missed",
        "",
        off={"ROWS_PER_CURVE": 1e-6},
    ),
    "fewer chance terms": Row(
        "chance terms use up a short table",
        "faint_beside_strong",
        "missed",
        "",
        off={"ROWS_PER_FALSE_TERM": 1e-6},
    ),
    "the search for twins": Row(
        "a difference is missed",
        "before_and_after",
        "missed",
        "",
        off={"search.pairs.as_twins": lambda *_: 0},
    ),
    "products of three": Row(
        "they are missed", "three_way", "missed", "", off={"MOST_IN_TRIPLES": 1}
    ),
    "the filter in time": Row(
        "noise that could be predicted hides an effect",
        "cycling_noise",
        "missed",
        "",
        {"rows.series.Series.predict": lambda _: None},
    ),
    "the variance by frequency": Row(
        "a faint season that many columns share",
        "many_seasons",
        "false",
        "",
        {"rows.filters.safest": unchanged},
    ),
    "the filter for a level": Row(
        "a column explains a faint drift",
        "faint_drift",
        "false",
        "",
        {"rows.series.plausible_step": lambda *_: 0},
    ),
    "the variance for a drift": Row(
        "a column explains a faintly drifting slope",
        "wandering_slopes",
        "false",
        "",
        {"rows.filters.at_least": unchanged},
    ),
    "a column's season": Row(
        "a wave stands in for a faint season", "faint_season", "false", "", {"LEAST_SEASON": np.inf}
    ),
    "slopes by period": Row(
        "a column explains a drifting slope",
        "drifting_slope",
        "false",
        "",
        {"testing.responses.with_drifts": unchanged},
    ),
    "a map's broad patterns": Row(
        "a district stands in for a faint field",
        "planted_maps",
        "false",
        "",
        {"rows.places.Places.fitted_to": Kriged.fitted_to},
    ),
}
CONSTANTS = {
    "MOST_LEVERAGE": Row("an exactly fitted row has no variance", part="clusters"),
    "DOF_CREDIT": Row("too light a tail, or too heavy", "rare_flags"),
    "N_CURVES": Row("a curve is missed on both sides", "shared_turns", part=""),
    "MOST_BINS": Row("a fast wave is missed, or the fits are slow", "shared_wave", part=""),
    "MOST_IN_TRIPLES": Row("products of three are slow, or left out", "three_way", "missed", ""),
    "ROWS_PER_FALSE_TERM": Row(
        "chance terms enter, or true ones do not", "faint_beside_strong", "missed", ""
    ),
    "ROWS_PER_CURVE": Row(
        "lines or curves get too little of the level", "faint_beside_strong", "missed", ""
    ),
    "N_STEPS": Row("a threshold is misplaced", "shared_step", part=""),
    "ROWS_PER_LEVEL": Row("levels use up the rows, or are pooled", "shared_levels", part=""),
    "MOST_LEVELS": Row("a slow fit, or pooled levels", "shared_levels", part=""),
    "MOST_FACTORS": Row("a category's products are too few or too many", "slope_by_site", part=""),
    "ROWS_PER_TERM": Row("a fit uses up the rows, or stops short"),
    "MOST_PARTNERS": Row("products are slow, or left out", "late_product", part=""),
    "MOST_CURVED": Row("a long selection is slow", "many_active", "time", ""),
    "MOST_CELLS": Row("memory runs out, or work is repeated", "wide_and_skewed", "time", ""),
    "LEAST_ROOM": Row("rounding decides between copies", "crowded_twins", part=""),
    "N_FOLDS": Row("the held-out R² is slow, or low", "forty_rows", "R²", ""),
    "MOST_CODES": Row("a measurement is taken for classes", "class_codes", "missed", ""),
    "LEAST_ATOM": Row("a common value hides the rest", "mostly_zeros", "missed", ""),
    "MOST_RESPONSES": Row("many responses are slow, or blurred", "many_responses", "missed", ""),
    "ENTRY": Row("the response's fit follows noise, or stops short", "shared_turns"),
    "LOOKS_NORMAL": Row(
        "ranks blur a normal response, or outliers decide", "faint_beside_strong", "missed", ""
    ),
    "SOFTENING": Row("outliers decide"),
    "LEAST_CHANCE": Row("a fitted variance is zero", "rare_flags", part=""),
    "PLAIN_WEIGHT": Row(
        "rare kinds of effect take the level from common ones", "forty_rows", "missed"
    ),
    "FEATURE_ENTRY": Row("a feature's fit follows noise, or stops short", "shared_turns"),
    "SAME_FEATURE": Row("one feature is paid for twice", "forty_rows", "missed", ""),
    "N_REFINED": Row("the best feature is never fitted"),
    "SLACK": Row("a rough statistic hides a passing column"),
    "TOLERATED_BIAS": Row("a stand-in passes, or rows are wasted", "stand_in", part="20% missing"),
    "LEAST_SHARE_KEPT": Row("no rows are left", part="20% missing"),
    "MISSINGNESS_SHARE": Row("being missing takes the level from the values", part="20% missing"),
    "SUBSAMPLE_ROWS": Row("a long table is slow", "long_table", "time", ""),
    "WAVE": Row("the screen misses a wave", "lone_wave", "missed", ""),
    "CLIP": Row("outliers blind a sweep", "wide_and_skewed", "missed", ""),
    "RELATED": Row("a substitute is never tried"),
    "POOL": Row("a sweep's ranking is trusted too far", "wide_and_skewed", "missed", ""),
    "SINGLE_SHARE": Row("too many false sets, or too few true ones", "forty_rows", "missed"),
    "PAIR_SHARE": Row("false pairs"),
    "SLIGHT_ODDS": Row("hopeless substitutes are tested"),
    "PAIR_BUDGET": Row("pairs are slow, or not tried", "pure_product", "missed", ""),
    "N_TRIED": Row("a list is given up too soon"),
    "RETURN_MARGIN": Row(
        "columns near the level come and go, or stay out", "many_weak", "missed", ""
    ),
    "LOOK_AHEAD": Row("effects hide each other", "forty_rows", "missed", ""),
    "ROWS_PER_TRIAL": Row(
        "a search for weak effects stalls, or fits noise", "many_weak", "missed", ""
    ),
    "BEYOND_DOUBT": Row("a substitute is never tried"),
    "ALWAYS_CLOSE": Row("a column hides behind a step", "hidden_step", part=""),
    "N_CLOSEST": Row("a pair of substitutes is never tried"),
    "SWAP_ODDS": Row("near ties swap back and forth"),
    "ROWS_PER_COLUMN": Row("a selection uses up the rows", "crowded_rows", "missed", ""),
    "MOST_SELECTED": Row("a search takes hours", "many_active", "missed", ""),
    "ROWS_PER_BAND": Row(
        "a variance is noisy, or ignores the weights", "planted_surveys", "inexact", ""
    ),
    "N_SLOW": Row("a drift is missed, or costs the power", "planted_series", "false", ""),
    "LEAST_SEASON": Row("a wave is left in, or power is lost", "faint_season", "false", ""),
    "MOST_LAGS": Row("a season is not filtered", "planted_series", "false", ""),
    "N_NEIGHBOURS": Row("kriging is poor, or slow", "planted_maps", "false", ""),
    "FITTED_SITES": Row("the covariance is ill chosen, or slowly", "planted_maps", "false", ""),
    "N_PATTERNS": Row("a faint field is left", "planted_maps", "false", ""),
    "N_PERIODS": Row("a hazard's course is missed", "planted_lives", "false", ""),
    "PRIOR_SPREAD": Row("changing effects are missed, or overfitted", "planted_lives", "false", ""),
}


def constants_of_the_method():
    """Each upper-case number of the method, with the modules that hold it."""
    select(*hard_cases.forty_rows(0)[:2])  # imports and compiles every part
    holders = {}
    for module in [module for name, module in sys.modules.items() if name.startswith(METHOD)]:
        for name, value in vars(module).items():
            if name.isupper() and type(value) in (int, float) and name != "FEWEST_CLUSTERS":
                holders.setdefault(name, []).append(module)
    return holders


def value_of(name):
    return getattr(constants_of_the_method()[name][0], name)


def scaled(name, factor):
    value = value_of(name)
    if name in ("MOST_LEVERAGE", "SAME_FEATURE"):  # what counts is the distance from 1
        return 1 - (1 - value) * factor
    return type(value)(value * factor)


@contextmanager
def changed(replacements):
    holders = constants_of_the_method()
    with ExitStack() as stack:
        chance_gain.cache_clear()  # its answers depend on a constant
        stack.callback(chance_gain.cache_clear)
        for name, value in replacements.items():
            for module in holders.get(name, ()):
                stack.enter_context(mock.patch.object(module, name, value))
            if name not in holders:
                stack.enter_context(mock.patch(f"mfvs_lit.selection.{name}", value))
        yield


def on_case(case, measure):
    """The mean of one measure over a hard case's seeds."""
    values = []
    for seed in [0, 0, 1, 2] if measure == "time" else range(SEEDS.get(case, 30)):
        X, y, active, options = getattr(hard_cases, case)(seed)
        start = time.process_time()
        with muted_warnings():
            result = select(X, y, summary=measure == "R²", checks=False, **options)
        found = list(map(set, result.set_names))
        measures = {
            "time": time.process_time() - start,
            "R²": result.held_out_r2 or 0,
            "false": any(not one & active for one in found),
            "missed": not active <= set().union(*found),
            "inexact": set(result.names) != active,
        }
        values.append(measures[measure])
    return round(float(np.mean(values[measure == "time" :])), 4)  # the first run loads the loops


def on_planted(part):
    tables, options = planted.PARTS[part]
    runs = pd.concat(
        planted.runs_on(table, 1, **options | {"reps": REPS[part]}) for table in tables
    )
    return rates_of(runs).round(4).to_dict()


def figures_of(name, variant):
    """The figures of one row with a rule "off", a constant "halved" or "doubled", or "as is"."""
    row = (RULES | CONSTANTS)[name]
    factors = {"halved": 0.5, "doubled": 2}
    replacements = {name: scaled(name, factors[variant])} if variant in factors else {}
    found = {}
    with changed(row.off if variant == "off" else replacements):
        if row.case:
            found["case"] = on_case(row.case, row.measure)
        if row.part and variant != "as is":
            found["planted"] = on_planted(row.part)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="rules and constants to measure again")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--afresh", action="store_true")
    arguments, path = parser.parse_args(), figures_path("validation-ablation")
    old = json.loads(path.read_text()) if path.exists() and not arguments.afresh else {}
    stored, homes, jobs = {"planted": old.get("planted", {}), "rows": {}}, defaultdict(list), {}
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for part in REPS.keys() - stored["planted"].keys():
            homes[pool.submit(on_planted, part)].append((stored["planted"], part))
        for name, row in (RULES | CONSTANTS).items():
            done = {} if name in arguments.names else old.get("rows", {}).get(name, {})
            about = {key: value for key, value in row._asdict().items() if key != "off"}
            stored["rows"][name] = done | about | {"value": None if row.off else value_of(name)}
            for variant in ["as is", *(["off"] if row.off else ["halved", "doubled"])]:
                if variant not in done:
                    # Rows with the same hard case share one run of the method as it is.
                    key = (row.case, row.measure) if variant == "as is" else (name, variant)
                    if key not in jobs:
                        jobs[key] = pool.submit(figures_of, name, variant)
                    homes[jobs[key]].append((stored["rows"][name], variant))
        for job in as_completed(homes):
            for home, key in homes[job] if job.exception() is None else ():
                home[key] = job.result()
            path.write_text(json.dumps(stored, indent=1, sort_keys=False) + "\n")
    path.write_text(json.dumps(stored, indent=1) + "\n")
    for job in homes:  # only now, so that one failure loses no other variant
        job.result()


if __name__ == "__main__":
    main()
