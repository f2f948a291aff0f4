"""The `mfvs` command, called in this process."""

import contextlib
import errno
import io
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfvs_lit as mfvs
from mfvs_lit.app import cli, commands
from mfvs_lit.output.storage import load_result
from mfvs_lit.selection import select as auto

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(300, 4)).round(3), columns=["Age", "dose mg", "pulse", "ht"])
y = (X["Age"] + X["dose mg"] + 0.5 * rng.normal(size=300)).round(3)
FRAME = X.assign(y=y, z=rng.normal(size=300).round(3), site=["n", "s"] * 150)
SELECT = "select data.csv --response y --exclude z"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MFVS_DEBUG", raising=False)
    FRAME.to_csv("data.csv", index=False)

    def run(line, status=0):
        code = cli.main(shlex.split(line))
        out, err = capsys.readouterr()
        assert code == status and "Traceback" not in err, err
        return json.loads(out) if "--json" in line and status == 0 else out, err

    return run


def test_help_imports_no_numpy():
    code = (
        "import sys, mfvs_lit.app.cli as c; c.main(['select', '-h']); exit('numpy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.findall(r"(?m)^  ([a-z-]+)  ", done.stdout.split("methods:")[1]) == list(auto.METHODS)


def test_the_guide_lists_every_option():
    guide = (Path(__file__).parents[2] / "nbs/guide/10_your_table.ipynb").read_text("utf-8")
    helps = " ".join(parser.format_help() for parser in cli._parsers()[1].values())
    flags = set(re.findall(r"--[a-z-]+[a-z]", helps)) - {"--help"}
    assert len(flags) > 40 and flags <= set(re.findall(r"`(--[a-z-]+)", guide))


@pytest.mark.parametrize(
    ("typed", "options"),
    [
        ("", {}),
        ("--normal-scores", {"normal_scores": True}),
        (
            "--method backward --kernel SIR --slices 3 --alpha 0.01 --keep HT",
            {"kernel": "sir", "n_slices": 3, "alpha": 0.01, "keep": ["ht"]},
        ),
        ("--method combined", {}),
        ("--method max-ratio", {}),
        (
            "--method trace --group site --search stepwise --max-size 3",
            {"groups": FRAME["site"], "search": "stepwise", "max_size": 3},
        ),
        ("--method koo --resamples 99", {"n_resamples": 99}),
        ("--method koo --rule bic --screen 3", {"rule": "bic", "screen": 3}),
        ("--method mdc --size 2 --iterations 2", {"size": 2, "iterations": 2}),
    ],
)
def test_select_gives_the_librarys_answer(run, typed, options):
    answer, _ = run(f"{SELECT} {typed} --seed 5 --json")
    method = typed.split()[1] if "--method" in typed else "auto"
    table = X.assign(site=FRAME["site"]) if method == "auto" else X
    expected = mfvs.select(table, y, method=method, rng=5, **options)
    assert answer["selected"] == expected.names and {"Age", "dose mg"} <= set(expected.names)
    np.testing.assert_allclose(np.array(answer["statistic"], dtype=float), expected.statistic)
    assert answer["reason"] and answer["seed"] == 5


def test_dual_names_the_responses_that_it_keeps(run):
    answer, _ = run(
        "select data.csv --response y --response z --method dual --alpha .001 --json -o d.csv"
    )
    assert (answer["selected"], answer["selected_responses"]) == (["Age", "dose mg"], ["y"])
    assert pd.read_csv("d.csv")["role"].tolist() == ["predictor"] * 4 + ["response"] * 2


def test_notes_go_to_standard_error_and_a_drawn_seed_repeats_the_run(run):
    out, err = run(f"{SELECT} --method koo --resamples 99 --stability 2")
    assert "Age, dose mg" in out and "frequency" in out
    assert "'site'" in err and "site" not in out
    first, _ = run(f"{SELECT} --method koo --resamples 99 --json")
    assert run(f"{SELECT} --method koo --resamples 99 --json --seed {first['seed']}")[0] == first
    assert re.search(r"--seed (\d+)", err)[1] != str(first["seed"])


def test_saved_files_and_the_reports_command_repeat_the_answer(run, tmp_path):
    answer, _ = run(f"{SELECT} --stability 3 --json -o r.json -o r.csv --report r.html")
    assert json.loads((tmp_path / "r.json").read_text()) == answer
    loaded, table = load_result("r.json"), pd.read_csv("r.csv")
    assert loaded.names == answer["selected"] == table["column"][table["selected"]].tolist()
    assert loaded.settings["seed"] == answer["seed"] and "site" in loaded.columns
    assert table["frequency"].tolist() == answer["stability"]["frequency"]
    command = re.search("<pre>mfvs (.*)</pre>", (tmp_path / "r.html").read_text("utf-8"))[1]
    assert run(unescape(command).replace("--report r.html", ""))[0] == answer


def test_standard_input_and_reading_options(run, monkeypatch):
    text = (
        "a title\n" + FRAME.to_csv(index=False, sep=":", decimal=",") + "1:2:3:NIL!:5:6:n\nend:1\n"
    )
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode("cp1250"))))
    options = "--separator : --decimal , --encoding cp1250 --header-row 2 --last-row 303"
    answer, _ = run(
        f"select - --response y --exclude z {options} --na-values nil! --drop-missing --seed 1 --json"
    )
    assert answer["statistic"] == run(f"{SELECT} --seed 1 --json")[0]["statistic"]


def test_sets_are_saved_by_name_and_by_number(run):
    FRAME.assign(months=12 * FRAME["Age"]).to_csv("data.csv", index=False)
    answer, _ = run(f"{SELECT} --json -o r.csv")
    assert sorted(map(sorted, answer["sets"])) == [["Age", "months"], ["dose mg"]]
    assert answer["confirmed"] == ["dose mg"]
    numbers = pd.read_csv("r.csv", index_col="column", keep_default_na=False)["set"]
    expected = {name: str(k) for k, names in enumerate(answer["sets"], 1) for name in names}
    assert numbers.to_dict() == expected | {"pulse": "", "ht": "", "site": ""}


def test_the_error_rate_and_the_clusters_reach_the_library(run):
    visits = FRAME.assign(patient_id=np.arange(300) // 5)
    visits.to_csv("data.csv", index=False)
    assert "--cluster 'patient_id'" in run(SELECT)[1]
    answer, err = run(f"{SELECT} site --cluster patient_id --error FDR --alpha 0.2 --json")
    expected = mfvs.select(X, y, clusters=visits["patient_id"], error="fdr", alpha=0.2)
    np.testing.assert_allclose(answer["pvalue"], expected.pvalue, rtol=1e-6)
    assert answer["reason"] == expected.reason and answer["input"]["cluster"] == "patient_id"
    assert "--cluster" not in err


def test_a_patient_id_as_group_is_pointed_to_cluster(run):
    FRAME.assign(patient=np.arange(300) // 3).to_csv("data.csv", index=False)
    err = run(f"{SELECT} --group patient", status=2)[1]
    assert "pass them as --cluster instead" in err and len(err.splitlines()) == 1


def test_a_class_of_one_and_an_empty_column_stop_nothing(run):
    classes = ["odd", *np.where(y[1:] > 0, "high", "low")]
    FRAME.assign(y=classes, blank="").to_csv("data.csv", index=False)
    answer, err = run(f"{SELECT} --json --stability 2 --report r.html")
    assert answer["selected"] == ["Age", "dose mg"]
    assert err.count("'odd' has 1 row") == 1 and "'blank'" in err and "They are in" not in err


def test_a_note_that_is_due_for_every_column_is_given_a_few_times(run):
    coded = {f"q{j}'s": [-999, *np.roll(X["ht"].abs(), j + 1)[1:]] for j in range(40)}
    FRAME.assign(**coded).to_csv("data.csv", index=False)
    err = run(f"{SELECT} --method mdc")[1]
    assert err.count("holds -999") == 3 and "and 29 more" in err


def test_drop_missing_counts_only_the_columns_that_are_used(run):
    remarks = [f"remark {i}" if i % 4 == 0 else "" for i in range(300)]
    incomplete = FRAME.assign(remark=remarks, site=FRAME["site"].mask(FRAME.index < 10))
    incomplete.to_csv("data.csv", index=False)
    assert run(f"{SELECT} --json")[0]["input"]["rows"] == 300
    assert run(f"{SELECT} --drop-missing --json")[0]["input"]["rows"] == 290


@pytest.mark.parametrize(
    ("typed", "options"),
    [
        ("", {}),
        ("--given", {"given": []}),
        ("--given age SITE", {"given": ["Age", "site"]}),
        ("--given age --group site", {"given": ["Age"], "groups": FRAME["site"]}),
        ("--given age --cluster ht", {"given": ["Age"], "clusters": FRAME["ht"]}),
    ],
)
def test_one_column(run, typed, options):
    answer, _ = run(f"test-column data.csv --response y --column 'Dose mg' {typed} --json -o t.csv")
    expected = mfvs.conditional_test(FRAME.drop(columns="y"), y, "dose mg", **options)
    assert (
        answer["pvalue"] == pytest.approx(expected.pvalue, rel=1e-6, abs=0)
        and answer["pvalue"] < 1e-6
    )
    assert answer["null"] == expected.null


def test_one_column_needs_only_the_columns_that_it_names(run, tmp_path):
    faulty = FRAME.assign(z=["<0.5", *FRAME["z"][1:]], zip=FRAME["Age"].round())
    faulty.to_csv("data.csv", index=False)
    out, _ = run("test-column data.csv --response y --column zip --given ht --report t.html")
    assert "'zip' adds nothing to 'ht'" in out and (tmp_path / "t.html").exists()


def test_the_joined_file_is_never_overwritten(run):
    FRAME.to_csv("other.csv")
    assert "is the input file" in run(f"{SELECT} --join other.csv -o other.csv", status=2)[1]


def test_the_lack_of_fit_test(run):
    answer, _ = run(
        "test data.csv --response y --exclude z --dim 1 --size 3 --resamples 49 --seed 3 --json"
    )
    expected = mfvs.lofts_test(X, y, dim=1, size=3, n_resamples=49, rng=3)
    assert answer["pvalue"] == expected.pvalue
    assert answer["statistic"] == pytest.approx(expected.statistic)


def test_reproduce(run):
    assert "dr-2" in run("reproduce --list")[0]
    answer, _ = run("reproduce dr-2 --reps 2 --seed 4 --json -o t.json")
    assert answer["cells"] and all({"paper", "ours", "se"} <= set(c) for c in answer["cells"])
    assert load_result("t.json").settings["seed"] == 4


def test_the_book_is_written_and_an_edit_is_kept(run, tmp_path):
    assert "Wrote" in run("book lessons --student")[0]
    (lesson,) = tmp_path.glob("lessons/01_*.ipynb")
    lesson.write_text("mine")
    assert lesson.name in run("book lessons --student")[0] and lesson.read_text() == "mine"


@pytest.mark.slow
def test_the_demo(run):
    out, _ = run("demo")
    before, after = map(int, re.findall(r"(\d+)%", out[out.index("Selected:") :]))
    assert "body_mass_index" in out and after > before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("selct", "Did you mean select?"),
        ("select --response y", "name a FILE"),
        ("select data.csv", "--response. The columns are Age, dose mg"),
        ("select dta.csv --response y", "Did you mean 'data.csv'?"),
        ("select . --response y", "a folder with no Parquet files"),
        ("select data.csv --response puls", "Did you mean 'pulse'?"),
        ("select data.csv --response dose mg", "Put quotes round"),
        (f"{SELECT} --method bakward", "Did you mean 'backward'?"),
        (f"{SELECT} --stabilty", "Did you mean --stability?"),
        (f"{SELECT} --seed -1", "--seed"),
        (f"{SELECT} --alpha nan", "between 0 and 1"),
        (f"{SELECT} --method backward --slices 200", "--slices 150"),
        (f"{SELECT} --method backward --response ht", "--method dual"),
        (f"{SELECT} --method koo --kernel sir", "no option --kernel."),
        (f"{SELECT} --method mdc --group site", "no option --group."),
        (f"{SELECT} --encoding hex", "--encoding 'hex' is unknown"),
        (f"{SELECT} --sheet a", "Leave out --sheet."),
        (f"{SELECT} -o data.csv", "is the input file"),
        (f"{SELECT} -o out.txt", ".json or .csv"),
        (f"{SELECT} --report nowhere/r.html", "no folder 'nowhere'"),
        (f"{SELECT} --error fdx", "Did you mean fdr?"),
        (f"{SELECT} --method koo --error fdr", "no option --error."),
        (f"{SELECT} --method trace --cluster site", "no option --cluster."),
        ("select - --join - --response y", "Only one of the two files"),
        ("test-column data.csv --response y", "--column"),
        ("test-column data.csv --response y --column y", "two roles"),
        ("test-column data.csv --response y --column ht --given ht", "cannot also be given"),
        ("test data.csv --response y --dim 0", "dim"),
        ("reproduce", "--list"),
        ("reproduce dr-7", "Did you mean"),
    ],
)
def test_a_users_error_is_one_line_that_names_the_cause(run, line, cause):
    out, err = run(line, status=2)
    assert out == "" and err.splitlines()[-1].startswith("mfvs: error:") and cause in err


@pytest.mark.parametrize("streams", [["stdout"], ["stdout", "stderr"]])
def test_files_are_saved_when_the_pipe_closes_early(run, monkeypatch, tmp_path, streams):
    with monkeypatch.context() as patch, contextlib.ExitStack() as pipes:
        for name in streams:
            reader, writer = os.pipe()
            os.close(reader)
            patch.setattr(sys, name, pipes.enter_context(open(writer, "w", buffering=1)))
        run(f"{SELECT} -o r.csv -o r.json --report r.html", status=141)
    assert load_result("r.json").names == ["Age", "dose mg"]
    assert (tmp_path / "r.csv").exists() and (tmp_path / "r.html").exists()


def test_the_result_is_printed_even_if_saving_fails(run, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    out, err = run(f"{SELECT} -o r.json", status=2)
    assert "2 of 5 columns selected" in out and "No space left" in err


def test_a_read_only_output_is_refused_before_the_work(run, tmp_path):
    (kept := tmp_path / "kept.csv").write_text("kept")
    kept.chmod(0o444)
    out, err = run(f"{SELECT} -o kept.csv", status=2)
    assert out == "" and "read-only" in err and kept.read_text() == "kept"


def test_a_tilde_is_the_home_folder(run, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    run(f"{SELECT} --output=~/r.json")
    assert load_result("r.json").names == ["Age", "dose mg"]
    assert "is the input file" in run(f"{SELECT} --output=~/data.csv", status=2)[1]
    run("reproduce dr-2 --reps 2 --checkpoint=~/kept.jsonl")
    before = (tmp_path / "kept.jsonl").read_bytes()
    run("reproduce dr-2 --reps 1 --checkpoint=~/kept.jsonl")
    assert (tmp_path / "kept.jsonl").read_bytes() == before


def test_the_input_is_safe_under_another_name(run, tmp_path):
    before = (tmp_path / "data.csv").read_bytes()
    (tmp_path / "soft.csv").symlink_to("data.csv")
    (tmp_path / "hard.html").hardlink_to("data.csv")
    for output in ("-o soft.csv", "--report hard.html"):
        assert "is the input file" in run(f"{SELECT} {output}", status=2)[1]
    assert (tmp_path / "data.csv").read_bytes() == before


@pytest.mark.parametrize("exists", [True, False])
@pytest.mark.parametrize("output", ["run.json", "./sub/../run.json", "~/run.json", "link.csv"])
def test_the_checkpoint_is_never_overwritten(run, tmp_path, monkeypatch, output, exists):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "sub").mkdir()
    (tmp_path / "link.csv").symlink_to(checkpoint := tmp_path / "run.json")
    released = (Path(__file__).parents[1] / "released/dr-2.jsonl").read_bytes()
    if exists:
        checkpoint.write_bytes(released)
    out, err = run(f"reproduce dr-2 --reps 2 --seed 3 --checkpoint run.json -o {output}", status=2)
    assert out == "" and "is the checkpoint" in err
    assert checkpoint.read_bytes() == released if exists else not checkpoint.exists()


@pytest.mark.parametrize("command", [SELECT, "test data.csv --response y", "demo"])
@pytest.mark.parametrize("second", ["-o link.csv", "--report link.html"])
def test_two_outputs_cannot_be_one_file(run, tmp_path, command, second):
    (tmp_path / second.split()[1]).symlink_to("r.json")
    assert "are one file" in run(f"{command} -o r.json {second}", status=2)[1]
    assert not (tmp_path / "r.json").exists()


def test_nothing_is_written_into_a_folder_that_is_the_input(run, tmp_path):
    (tmp_path / "parts/year=2020").mkdir(parents=True)
    line = "select parts --response y -o parts/year=2020/r.csv"
    assert "inside the input" in run(line, status=2)[1]


def test_names_send_no_control_characters_to_the_terminal(run):
    FRAME.rename(columns={"Age": "\x1b[2Ja", "site": "\x1b[2Jb"}).to_csv("data.csv", index=False)
    out, err = map("".join, zip(run(SELECT), run(f"{SELECT} --method backward"), strict=True))
    assert "\x1b" not in out + err and r"\x1b[2Ja" in out and r"\x1b[2Jb" in err


@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 2), (KeyError, 1)]
)
def test_other_failures_have_their_own_status(run, monkeypatch, error, status):
    def fail(args):
        raise error

    monkeypatch.setattr(commands, "run", fail)
    assert run(SELECT, status)[1].startswith("mfvs: ")


def turned_into_another_error(args):
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
    raise SystemError("returned a result with an exception set")


def lost_in_a_callback(args):
    class Finalized:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    Finalized()
    for _ in range(1000):
        time.sleep(0.01)
    print("the work went on")


@pytest.mark.parametrize("work", [turned_into_another_error, lost_in_a_callback])
def test_ctrl_c_ends_the_run_wherever_it_lands(run, monkeypatch, request, work):
    # A shell starts its background jobs with Ctrl-C ignored.
    before, hook = signal.signal(signal.SIGINT, signal.default_int_handler), sys.unraisablehook
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    monkeypatch.setattr(commands, "run", work)
    assert run(SELECT, status=130) == ("", "mfvs: interrupted\n")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert sys.unraisablehook is hook
