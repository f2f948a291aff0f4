"""A study gives the same result however it is run, stopped or resumed."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import mfvs_lit as mfvs
from mfvs_lit import InputError
from mfvs_lit.core.columns import warn
from mfvs_lit.core.registry import find_method
from mfvs_lit.studies.runner import run_study

CASES = {"near": {"shift": 0.0}, "far": {"shift": 10.0}}
FIXTURE = Path(__file__).parents[1] / "fixtures/checkpoint-v1.jsonl"


def trial(rng, shift):  # the stored checkpoint knows this function by its source: do not edit
    draw = rng.random()
    if draw < 0.2:
        raise ArithmeticError("an unlucky sample")
    return {"draw": draw + shift, "high": draw > 0.6}


def test_workers_slices_and_other_cases_change_nothing():
    alone = run_study(trial, CASES, reps=30)
    assert run_study(trial, CASES, reps=30, n_jobs=2).repetitions == alone.repetitions
    part = run_study(trial, {"far": CASES["far"]}, reps=range(25, 30))
    assert part.repetitions == alone.repetitions[-5:]
    assert run_study(trial, CASES, reps=30, seed=1).repetitions != alone.repetitions
    draws = alone.values("draw") % 10
    assert len(set(draws.round(9))) == len(draws)


def test_failures_are_counted_and_shown():
    study = run_study(trial, CASES, reps=50)
    failed = sum(study.failures.values())
    assert failed > 0 and failed + len(study.values("draw")) == len(study.to_frame()) == 100
    assert (study.summary_frame().eval("reps + failed") == 50).all()
    for text in (repr(study), study._repr_html_()):
        assert f"{failed} failed" in text and "unlucky" in text


def test_a_study_in_which_everything_fails_still_reports():
    study = run_study(lambda rng: {"x": 1 / 0}, reps=3)
    assert study.failures == {"all": 3} and "ZeroDivisionError" in repr(study)
    assert len(study.to_frame()) == 3 and study.plot().axes


def test_standard_errors_leave_out_undefined_outcomes():
    study = run_study(lambda rng: {"x": rng.choice([np.nan, 1.0, 3.0])}, reps=60)
    values, row = study.to_frame()["x"].dropna(), study.summary_frame().iloc[0]
    assert row["reps"] == len(values) < 60 and row["se"] == pytest.approx(values.sem())


def test_a_share_is_plotted_with_wilsons_interval():
    from scipy.stats import binomtest

    study = run_study(lambda rng: {"always": True, "often": rng.random() < 0.8}, reps=20)
    for outcome, bars in zip(study.outcomes, study.plot().axes[0].collections, strict=True):
        wanted = binomtest(int(study.values(outcome).sum()), 20).proportion_ci(method="wilson")
        assert bars.get_segments()[0][:, 1] == pytest.approx(tuple(wanted), abs=1e-4)


KILLED = """
import os, signal, sys
from mfvs_lit.studies.runner import run_study
calls = []
def trial(rng):
    calls.append(1)
    if sys.argv[1] == "die" and len(calls) == 8:
        os.kill(os.getpid(), signal.SIGKILL)
    return {"draw": rng.random()}
study = run_study(trial, reps=20, checkpoint="run.jsonl")
print([len(calls), study.values("draw").tolist()])
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
@pytest.mark.slow
def test_a_killed_run_loses_nothing(tmp_path):
    (tmp_path / "study.py").write_text(KILLED)
    run = partial(subprocess.run, cwd=tmp_path, capture_output=True)
    assert run([sys.executable, "study.py", "die"]).returncode == -signal.SIGKILL
    with (tmp_path / "run.jsonl").open("a") as file:
        file.write('{"case": "all", "rep": 7, "outc')
    calls, draws = json.loads(run([sys.executable, "study.py", "live"], check=True).stdout)
    assert calls == 20 - 7
    assert draws == run_study(lambda rng: {"draw": rng.random()}, reps=20).values("draw").tolist()


def test_a_version_1_checkpoint_is_still_read(tmp_path):
    path = shutil.copy(FIXTURE, tmp_path / "old.jsonl")
    resumed = run_study(trial, CASES, reps=8, seed=3, checkpoint=path)
    assert resumed.repetitions == run_study(trial, CASES, reps=8, seed=3).repetitions
    assert path.read_bytes().startswith(FIXTURE.read_bytes())
    assert len(path.read_text().splitlines()) == 1 + 16  # the ten stored were not run again


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 4}, "seed was 3"),
        ({"cases": {"near": {"shift": 0.0}, "far": {"shift": 11.0}}}, "cases"),
        ({"trial": lambda rng, shift: {"draw": 0}}, "trial"),
    ],
)
def test_other_settings_are_refused(tmp_path, change, named):
    path = shutil.copy(FIXTURE, tmp_path / "old.jsonl")
    with pytest.raises(InputError, match=f"other settings: {named}"):
        run_study(**{"trial": trial, "cases": CASES, "seed": 3, "checkpoint": path} | change)
    assert path.read_bytes() == FIXTURE.read_bytes()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b\n1,2\n", "not a checkpoint"),
        ("notes with no line break", "not a checkpoint"),
        (FIXTURE.read_text().replace('"version": 1', '"version": 2'), "format version 2"),
        (FIXTURE.read_text().replace('"rep": 1,', "", 1), "Line 3"),
    ],
    ids=["table", "notes", "newer", "damaged"],
)
def test_other_files_are_left_alone(tmp_path, content, words):
    (path := tmp_path / "file").write_text(content)
    with pytest.raises(InputError, match=words):
        run_study(trial, CASES, seed=3, checkpoint=path)
    assert path.read_text() == content


@pytest.mark.parametrize(
    "mistake",
    [
        {"reps": 0},
        {"reps": 2.5},
        {"reps": range(-1, 2)},
        {"seed": -1},
        {"n_jobs": 0},
        {"cases": {}},
        {"cases": {"near": {"shfit": 0}}},
        {"scheduler": 8786},
        {"trial": lambda rng, shift: 0.5},
        {"trial": lambda rng, shift: {"x": [1, 2]}},
        {"trial": "trial"},
    ],
    ids=lambda mistake: next(iter(mistake)),
)
def test_mistakes_stop_the_study(mistake):
    with pytest.raises(InputError):
        run_study(**{"trial": trial, "cases": CASES, "reps": 2} | mistake)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_result(tmp_path):
    distributed = pytest.importorskip("distributed")
    import psutil

    # Defined here so that it travels by value: the workers cannot import this file.
    def slow_trial(rng, folder):
        if folder:
            Path(folder, str(os.getpid())).touch()
            time.sleep(0.05)
        draw = rng.random()
        return {"draw": draw, "fragile": 1 // int(draw > 0.1)}

    pids, checkpoint, killed = tmp_path / "pids", tmp_path / "run.jsonl", []
    pids.mkdir()

    def kill_a_busy_worker():
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline and not killed:
            busy = sorted(int(path.name) for path in pids.iterdir())
            if busy and (saved := checkpoint.read_text().count("\n") - 1) >= 5:
                psutil.Process(busy[0]).kill()
                killed.extend([busy[0], saved])
            time.sleep(0.02)

    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    ) as cluster:
        (killer := threading.Thread(target=kill_a_busy_worker, daemon=True)).start()
        cases = {"all": {"folder": str(pids)}}
        options = {"checkpoint": checkpoint, "scheduler": cluster.scheduler_address}
        shared = run_study(slow_trial, cases, reps=60, **options)
        killer.join()
        mfvs.register_method("known only here")(lambda X, y: 7)
        there = run_study(
            lambda rng: {"answer": find_method("known only here").function(None, None)},
            reps=2,
            scheduler=cluster.scheduler_address,
        )

    assert there.values("answer").tolist() == [7, 7]
    assert killed[0] != os.getpid() and killed[1] < 60
    assert shared.failures
    assert shared.repetitions == run_study(slow_trial, {"all": {"folder": ""}}, reps=60).repetitions


@pytest.mark.parametrize("varies, count", [(False, 1), (True, 20)])
def test_a_study_does_not_warn_once_for_each_repetition(varies, count):
    def trial(rng):
        return {"length": len(warn(f"The level is {rng.random() * varies}."))}

    for _ in range(2):  # a second study warns again
        with warnings.catch_warnings(record=True, action="always") as given:
            run_study(trial, reps=50)
        assert len(given) == count and ("not shown" in str(given[-1].message)) == varies


def test_a_trial_that_counts_its_warnings_gets_them_all():
    def trial(rng):
        with warnings.catch_warnings(record=True, action="always") as given:
            warn("The level is low.")
        return {"warned": len(given)}

    assert [run.outcomes["warned"] for run in run_study(trial, reps=5).repetitions] == [1] * 5
