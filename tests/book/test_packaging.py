"""The package works once installed, away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

import nbformat
import pytest
from execnb.nbio import read_nb
from mfvs_lit.datasets import load_iris
from nbclient import NotebookClient
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from mfvs_lit import __version__
from tools.handout import wheel_without_course
from tools.pages import NBS, ROOT, notebooks, solutions

UV_INSTALL = [Path(sys.executable).with_name("uv"), "pip", "install", "--python", sys.executable]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


def install(source, folder):
    options = ["--offline", "--no-cache", "--no-deps", "--no-build-isolation", "--target", folder]
    run(*UV_INSTALL, *options, source)
    return folder


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    return install(next(folder.glob("*.whl")), folder / "site")


def test_the_wheel_compiles_once_and_selects(from_wheel, tmp_path):
    load_iris("uci").frame.to_csv(tmp_path / "iris.csv", index=False)
    arguments = ["select", "iris.csv", "--response", "species", "--method", "backward", "--json"]
    environment = os.environ | {"PYTHONPATH": str(from_wheel), "MFVS_QUIET": "0"}
    first, second = (
        run(from_wheel / "bin/mfvs", *arguments, cwd=tmp_path, env=environment) for _ in range(2)
    )
    assert "compiling" in first.stderr and "compiling" not in second.stderr
    assert list(from_wheel.rglob("*.nbi")), "the installed copy was not the one that ran"
    for done in (first, second):
        assert json.loads(done.stdout)["selected"] == ["sepal_width", "petal_length", "petal_width"]


def test_the_wheel_holds_the_types_and_a_book_whose_pages_run_alone(from_wheel, tmp_path):
    assert all((from_wheel / "mfvs_lit" / name).exists() for name in ("py.typed", "__init__.pyi"))
    environment = os.environ | {"PYTHONPATH": str(from_wheel)}
    program = "import mfvs_lit; mfvs_lit.write_book('book')"
    run(sys.executable, "-c", program, cwd=tmp_path, env=environment)
    for path in [*notebooks(), *NBS.glob("course/checks.*"), *NBS.glob("course/teaching/*.*")]:
        assert (tmp_path / "book" / path.relative_to(NBS)).read_bytes() == path.read_bytes()

    notebook = nbformat.read(tmp_path / "book/guide/55_speed.ipynb", as_version=4)
    shutil.rmtree(tmp_path / "book")
    last = f"""import mfvs_lit.app.reproduce as module
assert module.__file__.startswith({str(from_wheel)!r}) and module.stored("dr-1")"""
    notebook.cells.append(nbformat.v4.new_code_cell(last))
    NotebookClient(notebook).execute(cwd=str(tmp_path), env=environment)


def test_the_wheel_has_the_version_the_licence_and_every_file_of_the_package(from_wheel):
    (installed,) = metadata.distributions(path=[str(from_wheel)])
    assert installed.version == __version__
    held = {file.as_posix() for file in installed.files}
    files = [path for path in ROOT.glob("mfvs_lit/**/[!.]*") if "__pycache__" not in path.parts]
    wanted = {path.relative_to(ROOT).as_posix() for path in files if path.is_file()}
    assert {name for name in held if re.match("mfvs_lit/(?!_book/)", name)} == wanted
    assert any(name.endswith("/LICENSE") for name in held)


def test_the_extra_book_brings_all_that_the_pages_import():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    waiting, brought = (
        [Requirement(line) for line in project["dependencies"] + extras["book"]],
        set(),
    )
    while waiting:
        wanted = waiting.pop()
        if wanted.name == "mfvs_lit":
            waiting += [Requirement(line) for extra in wanted.extras for line in extras[extra]]
        elif (name := canonicalize_name(wanted.name)) not in brought:
            brought.add(name)
            chosen = [{"extra": extra} for extra in ("", *wanted.extras)]
            needs = map(Requirement, metadata.requires(name) or [])
            waiting += [r for r in needs if not r.marker or any(map(r.marker.evaluate, chosen))]
    modules = {
        module
        for module, owners in metadata.packages_distributions().items()
        if brought & set(map(canonicalize_name, owners))
    }
    modules |= {"mfvs_lit", "checks", *sys.stdlib_module_names}
    for path in notebooks():
        cells = read_nb(path).cells
        code = "\n".join([c.source for c in cells if c.cell_type == "code"] + solutions(cells))
        imports = re.findall(r"(?m)^ *(?:from (\w+)\S* import |import (\w+))", code)
        assert {first or second for first, second in imports} <= modules, path.name


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_refuses_an_old_python_and_leaves_nothing_behind(tmp_path):
    for name in ("Makefile", "pyproject.toml", "requirements-dev.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.version_info = (3, 10, 0)")
    old = f"PYTHON=env PYTHONPATH={tmp_path} {sys.executable}"
    done = subprocess.run(["make", "demo", old], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and "needs Python 3.11 or later" in done.stderr
    assert not (tmp_path / ".venv").exists()


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url_installs_the_same_files(from_wheel, tmp_path):
    repository = tmp_path / "repository"
    shutil.copytree(ROOT / "mfvs_lit", repository / "mfvs_lit", ignore=lambda *_: ["__pycache__"])
    shutil.copytree(ROOT / "nbs", repository / "nbs", symlinks=True)
    for name in ("_quarto.yml", "pyproject.toml", "settings.ini", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, repository)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Copy"]):
        run("git", *command, cwd=repository)
    from_git = install(f"git+{repository.as_uri()}", tmp_path / "site")

    def modules(site):
        return {path.relative_to(site): path.read_bytes() for path in site.rglob("*.py")}

    assert modules(from_git) == modules(from_wheel) and (from_git / "bin/mfvs").exists()


def test_compiled_code_runs_where_no_cache_can_be_written(tmp_path):
    # A file where each cache folder should be blocks even the superuser.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "loop.py").write_text(
        "from mfvs_lit.core.compute import jit\n@jit\ndef double(x):\n    return 2 * x\n"
    )
    blocked = str(tmp_path / "__pycache__" / "cache")
    environment = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
    code = "import loop; print(loop.double(21), len(loop.double.signatures))"
    assert run(sys.executable, "-c", code, cwd=tmp_path, env=environment).stdout == "42 1\n"


def test_the_students_wheel_holds_the_book_without_the_course(from_wheel, tmp_path):
    names = zipfile.ZipFile(wheel_without_course(tmp_path)).namelist()
    whole = zipfile.ZipFile(next(from_wheel.parent.glob("*.whl"))).namelist()
    assert names == [name for name in whole if "/course/" not in name] != whole
