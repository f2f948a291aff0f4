"""The package works once installed, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from mfvs_lit.datasets import load_iris

ROOT = Path(__file__).parents[2]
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


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url_installs_the_same_files(from_wheel, tmp_path):
    repository = tmp_path / "repository"
    shutil.copytree(ROOT / "mfvs_lit", repository / "mfvs_lit", ignore=lambda *_: ["__pycache__"])
    for name in ("pyproject.toml", "settings.ini", "README.md", "LICENSE"):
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
