"""Every example in a docstring runs and prints what it shows."""

import doctest
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[2]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted((ROOT / "mfvs_lit").glob("*/**/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # an example may write a file
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    # With no globals, an example has to import what it uses, as a reader's copy of it would.
    for example in doctest.DocTestFinder().find(import_module(name), globs={}):
        runner.run(example, out=report.append)
    plt.close("all")
    assert runner.tries and not runner.failures, "".join(report)
