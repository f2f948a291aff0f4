"""Each keyword for rows has a flag, which reaches the printed result, the report and saved files."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from mfvs_lit import conditional_test, load_result, select
from mfvs_lit.app.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::mfvs_lit.DataWarning")


@pytest.fixture(scope="module")
def table():
    rng, rows = np.random.default_rng(0), np.arange(240)
    frame = pd.DataFrame(rng.normal(size=(240, 4)).round(3), columns=["a", "b", "lon", "lat"])
    frame["date"] = pd.date_range("2024", periods=240).strftime("%Y-%m-%d")
    frame["unit_id"], frame["zone"], frame["n"] = rows // 6, rows // 60, 1 + rows % 2
    frame["died"] = 1 * (rng.random(240) < 0.7)
    frame["status"] = np.where(frame["died"], "Dead", "Alive")
    return frame.assign(
        y=(frame["a"] + frame["b"].shift(fill_value=0) + rng.normal(size=240)).round(3)
    )


@pytest.fixture
def run(table, tmp_path, capsys):
    table.to_csv(tmp_path / "rows.csv", index=False)

    def run(command, flags, status=0):
        assert (
            main([command, str(tmp_path / "rows.csv"), "--response", "y", *shlex.split(flags)])
            == status
        )
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "flags, keywords",
    [
        ("--time DATE --lags 1", {"time": "date", "lags": 1}),
        ("--coords lon lat --lonlat", {"coords": ("lon", "lat"), "lonlat": True}),
        ("--event died --clusters unit_id", {"event": "died", "clusters": "unit_id"}),
        ("--event status --event-value dead", {"event": "died"}),
        ("--weights n --strata zone", {"weights": "n", "strata": "zone"}),
        ("--counts n", {"counts": "n"}),
    ],
)
def test_a_flag_gives_the_answer_of_its_keyword(flags, keywords, run, table, tmp_path):
    X = table[["a", "b", *np.hstack([v for v in keywords.values() if not isinstance(v, int)])]]
    outputs = f"-o {tmp_path}/out.json --report {tmp_path}/out.html"
    run("select", f"--predictors a b {flags} --stability 2 --seed 0 {outputs}")
    saved, expected = load_result(tmp_path / "out.json"), select(X, table["y"], **keywords)
    assert (
        saved.set_names == expected.set_names
        and saved.reason.split("columns", 1)[1] == expected.reason.split("columns", 1)[1]
    )
    assert saved.held_out_score == pytest.approx(expected.held_out_score)
    page = (tmp_path / "out.html").read_text()
    assert f"Held-out {expected.summary.score_name}" in page and 'id="checks"' in page
    printed = json.loads(run("test-column", f"--column a --given b {flags} --json").out)
    assert printed["pvalue"] == pytest.approx(
        conditional_test(X, table["y"], "a", given="b", **keywords).pvalue
    )


def test_a_lag_can_be_tested_by_name(run):
    printed = json.loads(
        run("test-column", "--time date --lags 1 --given a b --json --column 'B (lag 1)'").out
    )
    assert printed["pvalue"] < 1e-9 and printed["null"].startswith("'b (lag 1)'")


def test_a_failed_check_speaks_in_flags_on_the_screen_and_in_the_report(tmp_path, capsys):
    walks = pd.DataFrame(
        np.random.default_rng(0).normal(size=(300, 3)).cumsum(axis=0), columns=list("aby")
    )
    walks.assign(day=pd.date_range("2024", periods=300)).to_csv(tmp_path / "walks.csv", index=False)
    assert (
        main(
            ["select", f"{tmp_path}/walks.csv", "--response", "y", "--report", f"{tmp_path}/r.html"]
        )
        == 0
    )
    assert "pass --time 'day'" in " ".join(capsys.readouterr().out.split())
    page = (tmp_path / "r.html").read_text()
    assert "--time" in page and "time=" not in page and 'class="promise"' not in page


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("--event status", "It holds Alive, Dead"),
        ("--event status --event-value gone", "never 'gone'"),
        ("--lags 2", "--lags needs --time"),
        ("--time date --coords lon lat", "--coords cannot be combined with --time"),
        ("--time date --method trace", "no option --time"),
        ("--time y", "two roles"),
    ],
)
def test_bad_flags_are_explained(flags, cause, run):
    assert cause in run("select", flags, status=2).err
