"""What is made from the notebooks is current, and the package keeps its layers."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mfvs_lit
from mfvs_lit._released import MOVED
from tools.readme import readme_files

ROOT = Path(__file__).parents[2]
PAPERS = ["inverse", "coordinate", "trace", "dual", "koo", "screening", "lofts"]
NEIGHBOURS = sorted(path.name for path in ROOT.glob("nbs/neighbours/[!._]*") if path.is_dir())
OUR_METHOD = ["combined", "rows", "regression", "testing", "search", "answers"]
LAYERS = [
    *("core", "studies"),
    *(f"papers/{paper}" for paper in PAPERS),
    *(f"neighbours/{name}" for name in NEIGHBOURS),
    *(f"selection/{part}" for part in OUR_METHOD),
    *("selection", "io/formats", "io/tables", "io", "output", "app"),
]
MODULES = sorted((ROOT / "mfvs_lit").glob("*/**/[!_]*.py"))


def sources(root):
    return {path.relative_to(root): path.read_text() for path in root.glob("mfvs_lit/**/*.py")}


def test_exported_modules_are_current(tmp_path):
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs", symlinks=True)
    shutil.copy(ROOT / "settings.ini", tmp_path)
    (tmp_path / "mfvs_lit").mkdir()
    for name in ("__init__.py", "__main__.py", "_released.py"):  # no notebook exports these
        shutil.copy(ROOT / "mfvs_lit" / name, tmp_path / "mfvs_lit")
    subprocess.run([Path(sys.executable).with_name("nbdev_export")], cwd=tmp_path, check=True)
    fresh, committed = sources(tmp_path), sources(ROOT)
    stale = [str(path) for path in fresh | committed if fresh.get(path) != committed.get(path)]
    assert not stale, "run `make sync`"


def test_readme_is_current():
    stale = [path.name for path, content in readme_files().items() if path.read_bytes() != content]
    assert not stale, "run `make sync`"


def place(path):
    """A module's layer and page number: it may import only what has a smaller place."""
    folder = path.parent.relative_to(ROOT / "mfvs_lit").as_posix()
    (notebook,) = ROOT.glob(f"nbs/{folder}/[0-9][0-9]_{path.stem}.ipynb")
    return LAYERS.index(folder), int(notebook.name[:2])


def imported_modules(path):
    """Every dotted name that a file imports, at any depth of its code."""
    package = path.parent.relative_to(ROOT).parts
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            module = ".".join([*start, *filter(None, [node.module])])
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: f"{path.parent.name}.{path.stem}")
def test_imports_point_down_the_layers_and_back_through_the_pages(path):
    for name in imported_modules(path):
        top, _, rest = name.partition(".")
        assert top not in ("nbdev", "fastcore"), name
        if top != "mfvs_lit":
            continue
        assert rest not in MOVED, f"{name} is an alias"
        assert rest not in mfvs_lit.__all__, f"import {rest} from its own module"
        if (target := ROOT / f"{name.replace('.', '/')}.py").exists():
            assert place(target) < place(path), name


@pytest.mark.parametrize("name", mfvs_lit.__all__)
def test_public_names_load_and_are_documented(name):
    assert getattr(mfvs_lit, name).__doc__


def test_importing_loads_nothing_heavy():
    code = "import sys, mfvs_lit, mfvs_lit.app.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "mfvs_lit.app.cli" in loaded and not {"numpy", "numba", "pandas"} & set(loaded)


def test_notebooks_store_no_errors_or_local_paths():
    for path in (ROOT / "nbs").glob("**/[!.]*.ipynb"):
        found = re.search(
            r'"output_type": "error"|[ "\'(]/(home|root|tmp|Users|work)/', path.read_text()
        )
        assert not found, path.name
