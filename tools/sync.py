"""Bring everything that is made from the notebooks up to date.

`python -m tools.sync [NOTEBOOK ...]` runs the notebooks named, or else those that git sees as changed.
"""

import os
import subprocess
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from tools.pages import ROOT
from tools.readme import write_readme

WIDGET = "application/vnd.jupyter.widget-view+json"


def changed_notebooks() -> list[Path]:
    commands = (["diff", "--name-only", "HEAD"], ["ls-files", "--others", "--exclude-standard"])
    names = [
        name
        for command in commands
        for name in subprocess.check_output(["git", *command, "--", "nbs"], text=True).splitlines()
    ]
    return sorted(Path(name) for name in names if name.endswith(".ipynb") and Path(name).exists())


def execute(path: Path) -> None:
    """Run a notebook in a real Jupyter kernel, and store its outputs."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    ).execute()
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        # A slider lives in its kernel. Stored without it, JupyterLab shows an error in its place.
        if any(WIDGET in output.get("data", {}) for output in cell.get("outputs", [])):
            cell.outputs = []
    nbformat.write(notebook, path)


def main() -> None:
    os.chdir(ROOT)
    os.environ["MFVS_QUIET"] = "1"  # progress bars do not belong in stored outputs
    notebooks = [Path(name) for name in sys.argv[1:]] or changed_notebooks()
    subprocess.run(["ruff", "format", "--quiet", "."], check=True)
    subprocess.run(["nbdev_export"], check=True)
    for path in notebooks:
        print(f"running {path}", flush=True)
        execute(path)
        subprocess.run(["nbdev_clean", "--fname", str(path)], check=True)
    write_readme()


if __name__ == "__main__":
    main()
