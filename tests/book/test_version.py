"""The version has one source, and the changelog and what is saved agree with it."""

import json
import re
import tomllib

import pytest

import mfvs_lit
from mfvs_lit.app.cli import main
from tools.pages import ROOT

CHANGELOG = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


def test_the_changelog_starts_at_this_version_and_runs_backwards():
    headings = re.findall(r"(?m)^## (.*)", CHANGELOG)
    versions = headings[headings[0] == "Unreleased" :]
    assert versions[0] == mfvs_lit.__version__
    numbers = [tuple(map(int, version.split("."))) for version in versions]
    assert numbers == sorted(set(numbers), reverse=True)


def test_no_file_of_settings_has_a_version_of_its_own():
    assert "version" not in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for name in ("settings.ini", "CITATION.cff"):
        assert not re.search(r"(?m)^version\b", (ROOT / name).read_text(encoding="utf-8")), name


def test_the_command_and_saved_results_give_the_version(capsys, tmp_path):
    assert main(["--version"]) == 0 and capsys.readouterr().out == f"mfvs {mfvs_lit.__version__}\n"
    result = mfvs_lit.Selection(method="By hand", columns=("age",), selected=[0])
    path = mfvs_lit.save_result(result, tmp_path / "result.json")
    assert json.loads(path.read_text())["package_version"] == mfvs_lit.__version__


@pytest.mark.parametrize("writer, is_newer", [("0.1.0", False), (None, False), ("10.0.0", True)])
def test_only_a_newer_release_is_offered_for_a_result_that_will_not_load(
    writer, is_newer, tmp_path
):
    document = json.loads((ROOT / "tests/saved_v1/Selection.json").read_text())
    (path := tmp_path / "result.json").write_text(
        json.dumps(document | {"package_version": writer, "result": {}})
    )
    with pytest.raises(mfvs_lit.InputError, match="damaged") as caught:
        mfvs_lit.load_result(path)
    assert ("needs mfvs_lit" in str(caught.value)) == is_newer
