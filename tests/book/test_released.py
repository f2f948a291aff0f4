"""Programs, pickles and checkpoints from each release keep working."""

import hashlib
import inspect
import json
import pickle
import shutil
import subprocess
import sys
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from mfvs_lit.app.reproduce import find_table, reproduce
from mfvs_lit.studies.checkpoints import describe

RELEASED = Path(__file__).parents[1] / "released"
RELEASES = ["e9f2593", "ae24ac8"]
API = {
    (release, path): names
    for release in RELEASES
    for path, names in json.loads((RELEASED / release / "api.json").read_text()).items()
}
FLAGS = defaultdict(set)
for release in RELEASES:
    for line in (RELEASED / release / "flags.txt").read_text().splitlines():
        FLAGS[line.split(":")[0]].update(line.split(":")[1].split())
HEADERS = json.loads((RELEASED / "checkpoint_headers.json").read_text())


def assert_takes_released_calls(function, released):
    now = inspect.signature(function).parameters
    positional = [name for name, kind, _ in released if kind.startswith("POSITIONAL")]
    assert list(now)[: len(positional)] == positional
    for name, kind, default in released:
        assert now[name].kind.name == kind, name
        if default is not None and " at 0x" not in default:
            assert repr(now[name].default) == default, name
    for name in now.keys() - {name for name, _, _ in released}:
        is_variadic = now[name].kind.name.startswith("VAR_")
        assert is_variadic or now[name].default is not inspect.Parameter.empty, name


@pytest.mark.parametrize("release, path", API)
def test_released_names_import_and_take_their_arguments(release, path):
    module = import_module(path)
    for name, parameters in API[release, path].items():
        assert name in module.__all__
        offered = getattr(module, name)
        if parameters is not None:
            assert_takes_released_calls(offered, parameters)


def test_every_form_of_import_finds_a_moved_module():
    program = """
import mfvs_lit.methods.trace
from mfvs_lit.app import auto, cells
from mfvs_lit.methods import koo
from mfvs_lit.studies.tables import *
assert mfvs_lit.methods.trace.trace_test is mfvs_lit.trace_test
assert koo.koo_select is mfvs_lit.koo_select and auto.select is mfvs_lit.select
assert reproduce is mfvs_lit.reproduce and Cell.__name__ == "Cell"
from mfvs_lit.selection.combined import combined_search, evidence
assert combined_search is mfvs_lit.selection.combined.search.combined_search
from mfvs_lit.selection.evidence import Evidence
assert evidence.Evidence is Evidence
cells.read_bytes = print
assert mfvs_lit.io.formats.cells.read_bytes is print
from mfvs_lit.io import source, storage
source.MAX_BYTES = 5
assert mfvs_lit.io.formats.source.MAX_BYTES == 5 and storage.save_result is mfvs_lit.save_result
"""
    subprocess.run([sys.executable, "-W", "error", "-c", program], check=True)


@pytest.mark.parametrize("command", FLAGS)
def test_released_flags_are_still_offered(command):
    program = f"from mfvs_lit.app.cli import main; main([{command!r}, '--help'])"
    text = subprocess.check_output([sys.executable, "-c", program], text=True)
    words = set(text.replace(",", " ").replace("[", " ").replace("]", " ").split())
    assert FLAGS[command] <= words


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
@pytest.mark.parametrize("release, count", [("e9f2593", 9), ("ae24ac8", 2)])
def test_released_pickles_of_fitted_selectors_load(release, count):
    saved = pickle.loads((RELEASED / release / "selectors.pickle").read_bytes())
    assert len(saved["fitted"]) == count
    for estimator, transformed in saved["fitted"].values():
        np.testing.assert_allclose(estimator.transform(saved["X"]), transformed)
        assert repr(estimator) and repr(estimator.result_)


def test_a_released_checkpoint_resumes(tmp_path):
    path = Path(shutil.copy(RELEASED / "dr-2.jsonl", tmp_path))
    resumed = reproduce("dr-2", reps=3, seed=3, checkpoint=path)
    assert path.read_bytes().startswith((RELEASED / "dr-2.jsonl").read_bytes())
    assert resumed.to_dict() == reproduce("dr-2", reps=3, seed=3).to_dict()


@pytest.mark.parametrize("name", HEADERS)
def test_each_table_writes_the_released_checkpoint_header(name):
    table = find_table(name)
    header = json.dumps(describe({"trial": table.trial, "cases": table.cases}), sort_keys=True)
    assert hashlib.sha256(header.encode()).hexdigest()[:16] == HEADERS[name]
