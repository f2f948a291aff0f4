"""`compare` is fair: the same draws, failures in plain sight, and one answer wherever it runs."""

import threading
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from sklearn.feature_selection import SelectKBest, f_regression

import mfvs_lit as mfvs
from mfvs_lit import DataWarning, InputError, compare, register_method
from mfvs_lit.output.report import report_html
from mfvs_lit.papers.coordinate.models import dr_model
from mfvs_lit.papers.dual.models import dual_model
from mfvs_lit.papers.koo.models import koo_model
from mfvs_lit.papers.lofts.models import LOFTS_MODELS, lofts_model
from mfvs_lit.papers.trace.models import trace_model

TABLE = np.random.default_rng(0).normal(size=(50, 5))


def line(rng):
    X = rng.normal(size=(30, 4))
    return X, X[:, 0] + rng.normal(size=30), [0]


def lucky(X, y):
    return [0] if X[0, 0] > 0 else [1]


def test_every_method_sees_the_same_data_whatever_the_others_do():
    def vandal(X, y, rng):
        X[:], y[:] = -1, 0
        return [rng.integers(4)]

    methods = {"a": lucky, "vandal": vandal, "b": lucky, "again": vandal}
    result = compare(methods, line, reps=20, rng=0)
    table, paired = result.to_frame(), result.differences()
    power = table.loc["a", "power"]
    assert list(table.index) == list(methods) and 0 < power < 1
    assert table.loc["a", "power se"] == pytest.approx(np.sqrt(power * (1 - power) / 19))
    assert paired.loc["b", ["power", "power se"]].tolist() == [0, 0]
    assert result.differences("vandal").loc["again", "FDR se"] == 0
    assert table["seconds"].notna().all() and len(result.plot().axes) == 4


def test_failures_are_counted_and_shown():
    def fussy(X, y):
        if X[0, 0] < 0:
            raise InputError("<b>too hard")
        return [0]

    with pytest.warns(DataWarning, match="failed on"):
        result = compare([lucky, fussy, ("koo", {"rule": "?"})], line, reps=10, rng=0)
    table = result.to_frame()
    hard = round(10 * table.loc["lucky", "FWER"])
    assert table["failed"].tolist() == [0, hard, 10] and 0 < hard < 10
    assert result.differences().loc["fussy", ["power", "runs"]].tolist() == [0, 10 - hard]
    assert "too hard" in " ".join(repr(result).split()) and "& failed" in result.to_latex()
    page = report_html(result)
    assert "&lt;b&gt;too hard" in page and "Bai, Z." in page


def test_the_papers_models_are_designs():
    told = []

    def first(X, y, groups=None):
        told.append(groups is not None)
        return [0]

    designs = {
        "dr": partial(dr_model, "I", n=30),
        "trace": partial(trace_model, "I", n=30, p=10),
        "dual": partial(dual_model, 1, n=30),
        "koo": partial(koo_model, "I", n=30, k=6, p=3),
        "lofts": partial(lofts_model, next(iter(LOFTS_MODELS)), n=30, p=10),
        "null": lambda rng: {"X": TABLE, "y": rng.normal(size=50), "active": []},
    }
    result = compare([first, lucky], designs, reps=1, rng=0, timed=False)
    assert not result.failed.any() and told == [name == "trace" for name in designs]
    assert result.notes == ("The design has groups, which were not passed to 'lucky'.",)
    assert len(result.to_frame()) == 2 and len(result.by_design()) == 12
    null = result.to_frame("null").loc["first"]
    assert null["FWER"] == 1 and np.isnan(null["power"])


def test_a_table_is_planted_in_and_sets_show_their_size():
    methods = {"50%_[all] & \\more": lambda X, y: [range(5)], "F": SelectKBest(f_regression, k=1)}
    result = compare(methods, TABLE, shapes=["linear", "stepped"], n_active=1, reps=3, rng=0)
    assert result.designs == ("linear", "stepped")
    assert result.to_frame("linear")[["power", "power alone", "set size"]].to_numpy().tolist() == [
        [1, 0, 5],
        [1, 1, 1],
    ]
    latex = result.to_latex(caption="$5")
    assert r"50\%\_{[}all{]} \& \textbackslash{}more" in latex and r"\caption{\$5}" in latex
    assert "set size" in latex


def test_a_checkpoint_resumes_and_notices_an_edited_method(tmp_path):
    calls, path = [], tmp_path / "runs.jsonl"
    run = partial(compare, ["mine"], line, rng=1, timed=False)
    register_method("mine")(lambda X, y: calls.append(1) or [0 / 0 if X[0, 0] > 0 else 0])
    with pytest.warns(DataWarning, match="ZeroDivisionError"):
        run(reps=4, checkpoint=path)
        resumed = run(reps=6, checkpoint=path)
        assert len(calls) == 6 and repr(resumed) == repr(run(reps=6))
    register_method("mine")(lambda X, y: [1])
    with pytest.raises(InputError, match="other settings"):
        run(reps=6, checkpoint=path)


def test_workers_know_a_method_that_was_registered_here():
    lock = threading.Lock()
    register_method("cannot travel")(lambda X, y: [int(lock.locked())])
    methods = ["mine", lambda X, y: mfvs.select(X, y, method="mine", rng=0)]
    run = partial(compare, methods, TABLE, reps=4, rng=0, timed=False)
    for size in (1, 2):  # the workers of the first round are still there in the second
        register_method("mine")(lambda X, y, rng, size=size: rng.permutation(5)[:size])
        here, there = run(), run(n_jobs=2)
        assert not there.failed.any()
        np.testing.assert_array_equal(there.scores, here.scores)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"methods": []}, "at least one"),
        ({"methods": ["dula"]}, "Did you mean 'dual'"),
        ({"methods": [3]}, "a name or a function"),
        ({"design": "I"}, "a table or a function"),
        ({"design": lambda rng: TABLE}, "must return a Sample"),
        ({"design": TABLE, "n_active": 9}, "Only 5 columns"),
        ({"design": TABLE, "shapes": ["liner"]}, "Did you mean 'linear'"),
        ({"design": TABLE, "shapes": []}, "shapes"),
        ({"shapes": ["linear"]}, "for planting in a table"),
        ({"reps": 0}, "reps"),
        ({"checkpoint": "unused.jsonl"}, "pass rng"),
    ],
)
def test_mistakes_are_explained(mistake, cause):
    with pytest.raises(InputError, match=cause):
        compare(**{"methods": [lucky], "design": line, "reps": 2} | mistake)


def test_a_method_with_a_random_state_repeats():
    def guess(X, y, random_state):
        return [np.random.default_rng(random_state).integers(4)]

    first, again = (compare([guess], line, reps=20, rng=0, timed=False) for _ in range(2))
    assert np.array_equal(first.scores, again.scores) and 0 < first.to_frame()["power"].item() < 1


def test_a_refused_checkpoint_says_what_changed(tmp_path):
    register_method("mine")(lambda X, y, k=0: [k])
    given = {"methods": [("mine", {"k": 1})], "design": line, "rng": 0, "timed": False}
    run = partial(compare, reps=1, checkpoint=tmp_path / "runs.jsonl", **given)
    run()
    for change, words in [
        ({"methods": ["mine", lucky]}, "the methods were 'mine', and are now 'mine', 'lucky'"),
        ({"methods": [("mine", {"k": 2})]}, r"'mine', options\['k'\] was 1 and is now 2"),
        ({"design": {"a": line}}, "design named 'model', and now 'a'"),
        ({"rng": 1}, "rng was 0 and is now 1"),
        ({"timed": True}, "timed was False and is now True"),
    ]:
        with pytest.raises(InputError, match=words):
            run(**change)
    register_method("mine")(lambda X, y, k=0: [k + 1])
    with pytest.raises(InputError, match="the code of the method 'mine' has changed"):
        run()


def test_what_is_not_a_design_is_told_what_to_pass():
    for design, words in [
        ((TABLE, TABLE[:, 0]), "pass X alone"),
        ([TABLE, TABLE[:, 0]], "pass X alone"),
        ({"X": TABLE, "y": TABLE[:, 0]}, "pass X alone"),
        (dr_model("I", n=30), "one sample.*functools.partial"),
        ([line, line], "in a dictionary"),
    ]:
        with pytest.raises(InputError, match=words):
            compare([lucky], design, reps=1)


def test_the_figure_agrees_with_the_table_and_its_labels_are_apart():
    result = compare({"right": lambda X, y: [0], "lucky": lucky}, line, reps=20, rng=0)
    scores = result.scores.copy()
    scores[..., -1] = [0.002, 0.018]
    figure = replace(result, scores=scores).plot("FWER", "power", "seconds")
    fwer, power = (
        [np.ptp(bars.get_segments()[0][:, 0]) for bars in ax.collections] for ax in figure.axes[:2]
    )
    assert fwer[0] > 0.1 and power == pytest.approx(4 * result.to_frame()["power se"].to_numpy())
    assert "Wilson's 95% intervals for FWER" in figure.get_supxlabel()
    figure.draw_without_rendering()
    labels = figure.axes[2].get_xticklabels(which="both")
    boxes = [label.get_window_extent() for label in labels if label.get_text()]
    assert len(boxes) > 1 and all(a.x1 < b.x0 for a, b in pairwise(boxes))
