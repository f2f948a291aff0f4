"""Every result saves and loads back whole, now and from the files of every format version."""

import csv
import io
import json
from dataclasses import dataclass, fields, is_dataclass

import numpy as np
import pytest
from sample_results import MAKERS, SAVED_FILES, sample

from mfvs_lit import InputError, Result, Selection
from mfvs_lit.output import storage
from mfvs_lit.output.storage import load_result, save_result, to_csv, to_json


def assert_identical(loaded, original):
    original = original.item() if isinstance(original, np.generic) else original
    assert type(loaded) is type(original)
    if is_dataclass(original):
        for item in fields(original):
            assert_identical(getattr(loaded, item.name), getattr(original, item.name))
    elif isinstance(original, dict):
        assert_identical(list(loaded.items()), list(original.items()))
    elif isinstance(original, tuple | list):
        for pair in zip(loaded, original, strict=True):
            assert_identical(*pair)
    else:
        np.testing.assert_array_equal(loaded, original, strict=True)


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def holds(now, saved):
    """Whether everything that was saved is still there. A record may have gained fields."""
    if isinstance(saved, dict) and "$type" in saved:
        return all(holds(now[key], value) for key, value in saved.items())
    if isinstance(saved, list):
        return len(now) == len(saved) and all(map(holds, now, saved))
    return now == saved


def example(*columns, **more):
    return Selection(method="Example", columns=columns or ("a", "b"), selected=[0], **more)


def test_every_type_has_a_name_of_its_own_and_a_sample():
    kinds = {k for m in storage._modules() for k in vars(m).values() if storage._is_record(k)}
    kinds = {kind for kind in kinds - {Result} if not kind.__name__.startswith("_")}
    assert len({kind.__name__ for kind in kinds}) == len(kinds)
    # A neighbour's results are saved and loaded in test_every_method.py.
    kinds = {kind for kind in kinds if not kind.__module__.startswith("mfvs_lit.neighbours.")}
    assert {kind.__name__ for kind in kinds if issubclass(kind, Result)} == set(MAKERS)


@pytest.mark.parametrize("name", MAKERS)
def test_a_result_loads_back_whole(name, tmp_path):
    result = sample(name)
    assert type(result).__name__ == name
    path = save_result(result, tmp_path / "result.json")
    assert strict_json(path.read_text())["version"] == storage.VERSION
    assert_identical(load_result(path), result)
    rows = list(csv.reader(io.StringIO(to_csv(result).decode("utf-8-sig"))))
    assert len(rows) > len(result.to_frame()) and len(set(map(len, rows))) == 1


def test_every_type_has_a_saved_file():
    assert {path.stem for path in SAVED_FILES} == set(MAKERS)


@pytest.mark.parametrize("path", SAVED_FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_files_of_every_version_still_load(path):
    document, result = strict_json(path.read_text()), load_result(path)
    assert (
        path.parent.name == f"saved_v{document['version']}" and type(result).__name__ == path.stem
    )
    again = json.loads(to_json(result))
    assert holds(again["result"], document["result"])
    assert again.get("selected") == document.get("selected")


def test_awkward_values_survive():
    settings = {"$type": "Step", 3: [(), []], "limits": (-np.inf, np.nan), "lone": "\udc80"}
    settings |= {"empty": np.zeros((0, 3), np.float32), "words": np.array(["nan", "é"])}
    result = example(settings=settings, statistic=np.array([np.inf, 5e-324]))
    assert strict_json(to_json(result))["statistic"] == [None, 5e-324]
    assert_identical(load_result(io.StringIO(to_json(result))), result)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 3', '"version": 4', "version 4.*Upgrade"),
        ('"version": 3', '"version": "3"', "damaged"),
        ("mfvs_lit.result", "other", "not a result saved by"),
        ("\n}", "", "cut short"),
        ('"result"', '"other"', "damaged"),
        ('"Selection"', '"subprocess.Popen"', "not a result type"),
        ('"Selection"', '"Path"', "not a result type"),
        ('"Selection"', '"AutoSelector"', "not a result type"),
        ('"int64"', '"object"', "not a type of array"),
        ('"shape": [1]', '"shape": [99999999999]', "damaged"),
        ('"data": [0]', '"data": [2]', "damaged"),
        ('"data": [0]', '"data": [null]', "damaged"),
        ('"threshold"', '"treshold"', "damaged"),
        pytest.param('"path": []', '"path": ' + "[" * 5000 + "]" * 5000, "damaged", id="deep"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused(old, new, cause):
    text = to_json(example())
    assert old in text
    with pytest.raises(InputError, match=cause):
        load_result(io.StringIO(text.replace(old, new)))


def test_a_failed_save_leaves_the_old_file(tmp_path):
    @dataclass(frozen=True, eq=False, repr=False, kw_only=True)
    class Mine(Selection):
        fit: object

    path = save_result(example(), tmp_path / "result.JSON")
    with pytest.raises(InputError, match="object cannot be saved"):
        save_result(Mine(method="Mine", columns=("a",), selected=[], fit=object()), path)
    with pytest.raises(InputError, match=r"\.json or \.csv"):
        save_result(example(), tmp_path / "result.txt")
    assert list(tmp_path.iterdir()) == [path] and load_result(path).names == ["a"]


def test_names_stay_text_in_a_spreadsheet():
    risky = ["=1+1", "+a", "-a", "@a", " =a", "\t=a", "007", "1E5", "1-2", "SEPT2", "TRUE", "'a"]
    safe = ["age", "x1", "a,b", 'say "hi"', "two\nlines", "größe"]
    raw = to_csv(example(*risky, *safe, pvalue=np.full(18, 0.5), statistic=np.full(18, -1.5)))
    header, *rows = csv.reader(io.StringIO(raw.decode("utf-8-sig"), newline=""))
    assert raw.startswith(b"\xef\xbb\xbf") and header[-1] == "pvalue (not valid after selection)"
    assert [row[0] for row in rows] == [f"'{name}" for name in risky] + safe
    assert {row[2] for row in rows} == {"-1.5"}


def test_a_read_only_file_is_not_replaced(tmp_path):
    path = save_result(example("kept"), tmp_path / "result.json")
    path.chmod(0o444)
    with pytest.raises(InputError, match="it is read-only"):
        save_result(example("new"), path)
    assert list(tmp_path.iterdir()) == [path] and load_result(path).columns == ("kept",)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert save_result(example(), "~/result.json") == tmp_path / "result.json"
    assert load_result("~/result.json").names == ["a"]
