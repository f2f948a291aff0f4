"""Write the course without its solutions or outputs."""

import argparse
import os
import re
import shutil
from pathlib import Path

import nbformat

from tools.readme import RELATIVE_LINK, ROOT

COURSE = ROOT / "nbs/course"
SOLUTION = re.compile(r"<details>\s*<summary>Solution</summary>.*?</details>\s*", re.S)


def without_solutions(lesson: Path, folder: Path) -> nbformat.NotebookNode:
    """A lesson for `folder`, with links that still reach the rest of the book from there."""
    book = Path(os.path.relpath(COURSE.parent, folder.resolve())).as_posix().replace(" ", "%20")
    notebook = nbformat.read(lesson, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
        else:
            text = SOLUTION.sub("", cell.source).strip()
            cell.source = RELATIVE_LINK.sub(lambda link: link[0].replace("(..", f"({book}"), text)
    notebook.cells = [cell for cell in notebook.cells if cell.source]
    return notebook


def write_student_copy(folder: Path, *, force: bool = False) -> None:
    lessons = sorted(COURSE.glob("*.ipynb"))
    if folder.resolve() == COURSE.resolve():
        raise SystemExit("That folder holds the course itself. Choose another.")
    if not force and any((folder / lesson.name).exists() for lesson in lessons):
        raise SystemExit(f"{folder} has lessons, perhaps with answers. --force overwrites them.")
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(COURSE / "checks.py", folder)
    for lesson in lessons:
        nbformat.write(without_solutions(lesson, folder), folder / lesson.name)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.student_copy", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "_student")
    parser.add_argument("--force", action="store_true", help="overwrite an earlier copy")
    options = parser.parse_args()
    try:
        write_student_copy(options.folder, force=options.force)
    except OSError as error:
        raise SystemExit(f"Cannot write to {options.folder}: {error.strerror}.") from error
    print(f"The student copy is in {options.folder}.")


if __name__ == "__main__":
    main()
