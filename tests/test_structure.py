"""What is made from the notebooks is current, and the package keeps its layers."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mfvs_lit
from tools.readme import readme_files

ROOT = Path(__file__).parents[1]
LAYERS = ["core", "methods", "studies", "app"]
MODULES = sorted((ROOT / "mfvs_lit").glob("*/*.py"))


def sources(root):
    return {path.relative_to(root): path.read_text() for path in root.glob("mfvs_lit/**/*.py")}


def test_exported_modules_are_current(tmp_path):
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs", symlinks=True)
    shutil.copy(ROOT / "settings.ini", tmp_path)
    (tmp_path / "mfvs_lit").mkdir()
    shutil.copy(ROOT / "mfvs_lit/__init__.py", tmp_path / "mfvs_lit")
    subprocess.run([Path(sys.executable).with_name("nbdev_export")], cwd=tmp_path, check=True)
    fresh, committed = sources(tmp_path), sources(ROOT)
    stale = [str(path) for path in fresh | committed if fresh.get(path) != committed.get(path)]
    assert not stale, "run `make sync`"


def test_readme_is_current():
    stale = [path.name for path, content in readme_files().items() if path.read_bytes() != content]
    assert not stale, "run `make sync`"


def test_each_module_is_named_after_its_notebook():
    for module in MODULES:
        if module.name != "__init__.py":
            assert list(ROOT.glob(f"nbs/{module.parent.name}/[0-9][0-9]_{module.stem}.ipynb"))


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = ["mfvs_lit", path.parent.name][: 3 - node.level] if node.level else []
            yield ".".join([*package, *filter(None, [node.module])])


def test_imports_point_down_the_layers():
    for path in MODULES:
        allowed = LAYERS[: LAYERS.index(path.parent.name) + 1]
        for name in imported_modules(path):
            top, _, rest = name.partition(".")
            assert top not in ("nbdev", "fastcore"), f"{path.name} imports {name}"
            if top == "mfvs_lit" and allowed != LAYERS:
                assert rest.partition(".")[0] in allowed, f"{path.name} imports {name}"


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
