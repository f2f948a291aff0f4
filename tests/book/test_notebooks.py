"""Every notebook runs from top to bottom, followed by the solutions to its exercises."""

import contextlib
import re
import sys
from pathlib import Path

import pytest
from execnb.nbio import mk_cell
from execnb.shell import CaptureShell
from nbdev.process import NBProcessor

NBS = Path(__file__).parents[2] / "nbs"
NOTEBOOKS = sorted(path for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)


def solutions(cells):
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    folds = re.findall(r"<details.*?</details>", prose, re.S)
    return [code for fold in folds for code in re.findall(r"```python\n(.*?)```", fold, re.S)]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: str(path.relative_to(NBS)))
def test_notebook_runs(path, monkeypatch):
    # These are the steps of nbdev's test_nb, which would swallow the exception that we need.
    notebook = NBProcessor(path, process=True).nb
    notebook.cells += [mk_cell(code) for code in solutions(notebook.cells)]
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # the shell replaces it
    with contextlib.chdir(path.parent):
        CaptureShell(path).run_all(notebook, exc_stop=True)
