"""The step that `nbdev_proc_nbs` and `nbdev_docs` apply to each notebook works on all of them."""

import pytest
from execnb.nbio import read_nb
from nbdev.processors import FilterDefaults

from tools.pages import NBS, ROOT, notebooks


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: str(path.relative_to(NBS)))
def test_nbdev_processes_the_notebook_and_keeps_its_source(path, monkeypatch):
    monkeypatch.chdir(ROOT)  # nbdev finds settings.ini from the working directory
    notebook = read_nb(path)
    exported = [cell for cell in notebook.cells if cell.source.startswith("#| export")]
    last_lines = [cell.source.splitlines()[-1] for cell in exported]
    FilterDefaults()(notebook)
    shown = "\n".join(cell.source for cell in notebook.cells)
    assert all(line in shown for line in last_lines)
