"""The public names are documented in full, and every example runs and prints what it shows."""

import doctest
import inspect
from importlib import import_module

import matplotlib.pyplot as plt
import pytest

import mfvs_lit
from tools.pages import ROOT
from tools.reference import docstring_sections, fields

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


def documented_names(item, section):
    entries = fields(docstring_sections(item).get(section, ""))
    return [name.strip(" *\\") for names, _, _ in entries for name in names.split(",")]


@pytest.mark.parametrize("name", sorted(set(mfvs_lit.__all__) - {"datasets"}))
def test_a_top_level_name_has_a_full_docstring(name):
    item = getattr(mfvs_lit, name)
    sections = docstring_sections(item)
    assert sections[""] and ">>> import mfvs_lit as mfvs" in sections.get("Examples", "")
    if inspect.isfunction(item) or hasattr(item, "get_params"):
        assert set(documented_names(item, "Parameters")) == set(inspect.signature(item).parameters)
    if inspect.isfunction(item):
        assert "Returns" in sections
        # Reading and writing files rests on no paper.
        assert "References" in sections or item.__module__.split(".")[1] in ("io", "output", "app")
    elif not issubclass(item, Exception):
        assert "Attributes" in sections
