"""Every notebook runs from top to bottom, followed by the solutions to its exercises."""

import contextlib
import sys

import pytest
from execnb.nbio import mk_cell
from execnb.shell import CaptureShell
from nbdev.process import NBProcessor

from tools.pages import NBS, notebooks, solutions


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: str(path.relative_to(NBS)))
def test_notebook_runs(path, monkeypatch):
    # These are the steps of nbdev's test_nb, which would swallow the exception that we need.
    notebook = NBProcessor(path, process=True).nb
    notebook.cells += [mk_cell(code) for code in solutions(notebook.cells)]
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # the shell replaces it
    with contextlib.chdir(path.parent):
        CaptureShell(path).run_all(notebook, exc_stop=True)
