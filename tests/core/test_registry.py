"""A method of one's own reaches every part of the package, and a broken one harms no other."""

import copy
import io
import json
import pickle
import runpy
import sys
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pytest
from sample_results import SAVED_FILES

import mfvs_lit as mfvs
from mfvs_lit import InputError, register_method, select
from mfvs_lit.app.cli import main
from mfvs_lit.core import registry
from mfvs_lit.core.results import SavedResult, SavedSelection
from mfvs_lit.output.report import _cited, report_html
from mfvs_lit.output.storage import to_json

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(60, 4)), columns=["age", "dose", "height", "w"])
y = (2 * X["dose"] + rng.normal(size=60)).rename("y")


def reloaded(text):
    return mfvs.load_result(io.StringIO(text))


@pytest.mark.parametrize("register", [lambda f: f, register_method("mine")], ids=["bare", "named"])
def test_every_kind_of_answer_is_read(register):
    mask = [False, True, True, False]
    own = mfvs.Selection(method="Mine", columns=X.columns, selected=mask, statistic=X.mean())
    for answer in ([2, 1], {1, 2}, ["dose", "height"], np.array([0, 1, 1, 0], bool), own):
        result = select(X, y, method=register(lambda X, y, answer=answer: answer))
        assert reloaded(to_json(result)).names == ["dose", "height"]
    assert select(X, y, method=register(lambda X, y: [])).names == []
    sets = select(X, y, method=register(lambda X, y: [("dose", 3), [0]]))
    assert reloaded(to_json(sets)).sets == ((1, 3), (0,)) and "one of dose, w" in repr(sets)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "returned None"),
        ([-1], "position -1"),
        (["dos"], "Did you mean 'dose'"),
        ([True, False], "mask of 2 for 4"),
        (mfvs.Selection(method="", columns=("a",), selected=[0]), "1 columns, and X has 4"),
        (mfvs.Selection(method="", columns=tuple(X), selected=[9]), "position 9"),
        (mfvs.Selection(method="", columns=tuple(X), selected=[], pvalue=[0.1]), "pvalue has"),
    ],
    ids=range(7),
)
def test_a_bad_answer_is_explained(answer, cause):
    with pytest.raises(InputError, match=f"'<lambda>' must return.*{cause}"):
        select(X, y, method=lambda X, y: answer)


def test_a_function_gets_what_it_declared():
    seen = {}

    def spy(X, y, *, clusters=None):
        seen.update(X=X, y=y, clusters=clusters)
        return []

    mixed, words = X.assign(sex=["f", "m"] * 30, w=X["w"].shift()), ["a", "b", "c"] * 20
    register_method("spy", accepts="missing classes")(spy)
    select(mixed[list(X)], words, method="spy", clusters=pd.Series(words))
    assert np.isnan(seen["X"][0, 3]) and seen["y"][:4].tolist() == [0, 1, 2, 0]
    assert isinstance(seen["clusters"], np.ndarray) and seen["clusters"].tolist() == words
    with pytest.raises(InputError, match="'sex' is not numeric"):
        select(mixed, y, method=spy)
    register_method("spy", accepts=["missing", "categories", "responses"])(spy)
    select(mixed, X[["age", "dose"]], method="spy")
    assert seen["X"].equals(mixed) and seen["y"].shape == (60, 2)
    with pytest.raises(InputError, match="no option 'groups'"):
        select(X, y, method="spy", groups=words)


def test_a_method_may_be_built_on_select():
    register_method("strict", citation="Me.")(lambda X, y: select(X, y, method="dual", alpha=1e-4))
    result = select(X, y, method="strict")
    assert result.names == ["dose"] and result.citations == ("Me.",)


def test_a_report_cites_the_method_and_keeps_its_text_as_text():
    register_method("Knockoff <b>filter", citation="<script>Me</script>")(lambda X, y: [1])
    stable = mfvs.stability_select(X, y, method="Knockoff <b>filter", n_subsamples=2, rng=0)
    text = to_json(select(X, y, method="Knockoff <b>filter"))
    registry._REGISTERED.clear()
    page = report_html(reloaded(text))
    assert "&lt;script&gt;Me" in page and "<b>" not in page and "Bai" not in page
    assert _cited(stable) == ["<script>Me</script>"]


def test_results_of_earlier_releases_keep_their_citations():
    cited = {path.stem: " ".join(_cited(mfvs.load_result(path))) for path in SAVED_FILES}
    for author, names in {
        "Yu, Z. and Dong": "Selection CoordinateTests Reduction Stability",
        "Huo": "TraceSelection TraceTest",
        "Alothman": "DualSelection HypothesisTest ExplainedSelection ScreenedDualSelection",
        "Bai": "KooSelection ScreenedKooSelection",
        "Zhang": "LoftsTest SplitTest IndexModel ScreenedKooSelection",
        "Shah": "SetSelection ConditionalTest",
    }.items():
        assert [name for name in names.split() if author not in cited[name]] == []


def test_a_class_of_ones_own_loads_with_or_without_its_definition(tmp_path, monkeypatch):
    for _ in range(2):  # as when a cell is run twice

        @dataclass(frozen=True, eq=False, repr=False, kw_only=True)
        class Fit(mfvs.Result):
            slope: float

            def to_frame(self):
                return pd.DataFrame({"slope": [self.slope]})

        @dataclass(frozen=True, eq=False, repr=False, kw_only=True)
        class Mine(mfvs.Selection):
            fit: Fit

        mine = Mine(method="M", columns=tuple(X), selected=[1], fit=Fit(method="F", slope=2.0))
        text = to_json(select(X, y, method=lambda X, y, mine=mine: mine))
    assert type(reloaded(text).detail) is Mine and type(reloaded(text).detail.fit) is Fit

    (tmp_path / "theirs.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    elsewhere = text.replace(f'"{__name__}.', '"theirs.')
    detail = reloaded(elsewhere).detail
    assert (type(detail), type(detail.fit)) == (SavedSelection, SavedResult)
    assert detail.fit.slope == 2 and detail.fit.to_frame().equals(mine.fit.to_frame())
    assert "theirs" not in sys.modules and to_json(reloaded(elsewhere)) == elsewhere
    assert pickle.loads(pickle.dumps(detail)).names == ["dose"]


def test_a_selector_carries_its_method_to_a_process_that_lacks_it():
    register_method("mine", accepts="missing")(lambda X, y: [1])
    sent = pickle.dumps(mfvs.AutoSelector("mine"))
    registry._REGISTERED.clear()
    selector = pickle.loads(sent)
    assert selector.fit(X.shift(), y).get_support().tolist() == [False, True, False, False]
    assert selector.__sklearn_tags__().input_tags.allow_nan


def test_the_planted_study_tells_a_method_of_the_rows():
    register_method("mine")(lambda X, y, *, clusters: range(4))
    study = partial(mfvs.planted_study, X, shapes=["linear"], reps=2, clusters=np.arange(60) // 2)
    assert study("mine").to_frame().loc["all", "covered"] == 1
    with pytest.raises(InputError, match="use compare"):
        study(["mine", "dual"])


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A package with good and bad entry points."""
    (tmp_path / "their_plain.py").write_text(
        "def pick(X, y, *, weights=None, which=0):\n"
        "    'Picks 100% by hand.'\n"
        "    return [which] if weights is None else [X.shape[1] - 1]\n"
    )
    (tmp_path / "their_module.py").write_text(
        "import mfvs_lit\n"
        "for name in ('Other', 'mine'): mfvs_lit.register_method(name)(lambda X, y: [2])\n"
    )
    (tmp_path / "their_exit.py").write_text("raise SystemExit('no licence')")
    (record := tmp_path / "theirs-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    (record / "entry_points.txt").write_text(
        "[mfvs_lit.methods]\nbroken = their_exit:f\npick = their_plain:pick\n"
        "all = their_module\ntrace = their_plain:pick\n"
    )
    X.assign(w=1 + X["w"] ** 2, y=y).to_csv(tmp_path / "data.csv", index=False)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    registry._entry_points.cache_clear(), registry._load.cache_clear()
    yield
    registry._entry_points.cache_clear(), registry._load.cache_clear()
    for name in ("their_plain", "their_module"):
        sys.modules.pop(name, None)


def test_a_broken_entry_point_breaks_nothing_else(installed):
    register_method("mine")(lambda X, y: [0])
    assert select(X, y, method="Other").names == ["height"]
    assert select(X, y, method="mine").names == ["age"]
    with pytest.raises(InputError, match="'broken'.*no licence"):
        select(X, y, method="broken")
    with pytest.warns(mfvs.DataWarning, match="cannot be loaded") as caught:
        methods = mfvs.list_methods()
    assert len(caught) == 2 and methods.loc["pick", "options"] == "weights, which"
    assert "Huo" in methods.loc["trace", "citation"] and "broken" not in methods.index


def test_the_command_line_knows_an_entry_point(installed, capsys):
    def selected(words):
        assert main(f"select data.csv --response y --json {words}".split()) == 0
        return json.loads(capsys.readouterr().out)["selected"]

    assert selected("--method PICK --option which=1") == ["dose"]
    assert selected("--method pick --weights w") == selected("--method other") == ["height"]
    assert selected("--method pick --report page.html") == ["age"]
    assert main(["select", "--help"]) == 0
    assert "  pick       Picks 100% by hand." in capsys.readouterr().out
    assert main(["select", "data.csv", "--response", "y", "--method", "broken"]) == 2
    assert "no licence" in capsys.readouterr().err


@pytest.mark.parametrize("keyword", ["random_state", "seed"])
def test_a_seed_keyword_is_seeded_unless_it_is_given(keyword):
    seen = []
    function = {
        "random_state": lambda X, y, random_state=None: seen.append(random_state) or [0],
        "seed": lambda X, y, seed=None: seen.append(seed) or [0],
    }[keyword]
    for _ in range(2):  # before it is registered
        mfvs.stability_select(X, y, method=function, n_subsamples=2, rng=0)
    assert seen[:2] == seen[2:] and seen[0] != seen[1]
    seen.clear()
    register_method("mine")(function)
    select(X, y, method="mine", rng=0), select(X, y, method="mine", rng=1)
    mfvs.AutoSelector("mine", random_state=0).fit(X, y)
    assert type(seen[0]) is int and seen[0] == seen[2] != seen[1]
    given = select(X, y, method="mine", rng=0, **{keyword: 7})
    select(X, y, method=partial(function, **{keyword: 8}), rng=0)
    assert seen[3:] == [7, 8] and given.settings[keyword] == 7


@pytest.mark.parametrize(
    "answer",
    [
        (np.array([1]), np.array([1, 0, 3, 2])),
        [[], [1, 0, 3, 2]],
        ([1], [1, 0]),
        (np.array([1]), np.array([0.0, 1.0, 0.5, 0.2])),
        (np.arange(4) == 1, np.arange(4)),
        (np.array([1]), 3),
        ([1], {"dose": 0.9}),
    ],
    ids=range(7),
)
def test_a_selection_with_something_beside_it_is_refused(answer):
    with pytest.raises(InputError, match="put them in one Selection"):
        select(X, y, method=lambda X, y: answer)


def test_credible_sets_may_overlap():
    sets = [[0, 1, 2], [0, 2, 3]]
    register_method("mine")(lambda X, y: sets)
    assert select(X, y, method="mine").sets == ((0, 1, 2), (0, 2, 3))
    for method in ("mine", lambda X, y: tuple(sets)):
        study = mfvs.planted_study(X, method, shapes=["linear"], reps=1)
        assert study.to_frame().loc["all", "covered"] == 1


def test_settings_hold_the_seed_and_the_defaults():
    register_method("mine")(lambda X, y, a=1, b=2, rng=None, groups=None: [1])
    result = select(X, y, method="mine", b=3, rng=5)
    assert result.settings == {"a": 1, "b": 3, "normal_scores": False, "seed": 5}
    assert "not recorded" not in report_html(result)
    assert "seed" not in select(X, y, method="mine").settings
    stable = mfvs.stability_select(X, y, method="mine", n_subsamples=2, rng=5)
    assert stable.settings.items() >= {"a": 1, "seed": 5}.items()


def test_an_option_whose_name_is_taken_points_to_partial():
    seen = []

    @register_method("mine", citation="Me.")
    def mine(X, y, threshold=0.1, screen=1, weights=None, method=None, normal_scores=None):
        seen.append((type(X), threshold, screen))
        return [1]

    stability = partial(mfvs.stability_select, X, y, n_subsamples=2, threshold=0.9)
    for call in (partial(select, X, y), partial(mfvs.stability_select, X, y)):
        for name, value in {"screen": 5, "weights": "adaptive"}.items():
            with pytest.raises(InputError, match=rf"partial\(function, {name}="):
                call(method="mine", **{name: value})
    with pytest.raises(InputError, match=r"partial\(function, method="):
        mfvs.AutoSelector("mine", options={"method": "spearman"}).fit(X, y)
    with pytest.warns(mfvs.DataWarning, match=r"partial\(function, normal_scores="):
        select(X, y, method="mine", normal_scores=True)
    with pytest.warns(mfvs.DataWarning, match=r"partial\(function, threshold="):
        stability(method="mine")
    fixed = stability(method=partial(mine, threshold=0.3, screen=5))
    assert seen[-1] == (np.ndarray, 0.3, 5) and not fixed.notes and fixed.citations == ("Me.",)
    sent = copy.deepcopy(mfvs.AutoSelector(partial(mine, screen=6)))
    registry._REGISTERED.clear()  # as in a worker
    sent.fit(X, y)
    assert seen[-1] == (np.ndarray, 0.1, 6)


def test_a_wrong_option_is_answered_with_the_right_ones():
    register_method("mine")(lambda X, y, n_rounds=4, cutoff=0.6, rng=None: [1])
    with pytest.raises(InputError, match="'alpha'. Its options are 'n_rounds', 'cutoff'.$"):
        select(X, y, method="mine", alpha=0.1)
    with pytest.raises(InputError, match="^Method 'mine' has no option 'options'.*dictionary.$"):
        mfvs.stability_select(X, y, method="mine", options={"n_rounds": 2})


def test_a_field_of_ones_own_is_named_in_errors():
    @dataclass(frozen=True, eq=False, repr=False, kw_only=True)
    class Mine(mfvs.Selection):
        picks: object

    mine = Mine(method="M", columns=tuple(X), selected=[1], picks=[X])
    result = select(X, y, method=lambda X, y: mine)
    with pytest.raises(AttributeError, match="write result.detail.picks"):
        _ = result.picks
    with pytest.raises(AttributeError, match="has no attribute 'pick'"):
        _ = result.pick
    with pytest.raises(InputError, match="In result.detail.picks, the DataFrame cannot be saved"):
        to_json(result)


def test_the_command_line_speaks_of_the_users_method(installed, capsys, monkeypatch):
    def said(words, status=2):
        assert main(f"select data.csv --response y --method mine {words}".split()) == status
        return "".join(capsys.readouterr())

    monkeypatch.delenv("MFVS_DEBUG", raising=False)
    register_method("mine")(lambda X, y, n_rounds=0, screen=0: [screen // n_rounds])
    assert "error: The method 'mine' raised ZeroDivisionError" in said("")
    for typed in ("--n_rounds 2", "--n-rounds=2"):
        assert "write --option n_rounds=2." in said(typed)
    assert "--option screen=VALUE" in said("--screen 2")
    assert "selected: height" in said("--option n_rounds=1 --option screen=2", status=0)


def test_the_package_runs_as_a_module(monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "mfvs_lit.__main__", raising=False)
    monkeypatch.setattr(sys, "argv", ["mfvs_lit", "select"])
    with pytest.raises(SystemExit, match="2"):
        runpy.run_module("mfvs_lit", run_name="__main__")
    assert "mfvs: error: name a FILE" in capsys.readouterr().err
