"""Make README.md, and the picture that it shows, from nbs/index.ipynb."""

import base64
import re
from pathlib import Path

import nbformat

from tools.pages import ROOT

RELATIVE_LINK = re.compile(r"\]\((?!https?:|#)([^)]+)\)")


def readme_files() -> dict[Path, bytes]:
    """What the README and its pictures should hold."""
    files, blocks = {}, ["<!-- Made from nbs/index.ipynb by `make sync`. Edit that notebook. -->"]
    for cell in nbformat.read(ROOT / "nbs/index.ipynb", as_version=4).cells:
        if cell.cell_type == "markdown":
            blocks.append(RELATIVE_LINK.sub(r"](nbs/\1)", cell.source).replace("nbs/../", ""))
            continue
        if "#| hide" in cell.source:
            continue
        if "#| echo: false" not in cell.source:
            blocks.append(f"```python\n{cell.source}\n```")
        for output in cell.outputs:
            if picture := output.get("data", {}).get("image/png"):
                name = f"nbs/index_files/figure-{len(files) + 1}.png"
                files[ROOT / name] = base64.b64decode(picture)
                description = re.search(r"#\| fig-alt: (.*)", cell.source)
                blocks.append(f"![{description[1] if description else ''}]({name})")
            else:
                text = output.get("text") or output.data["text/plain"]
                blocks.append(f"```text\n{text.rstrip()}\n```")
    return files | {ROOT / "README.md": ("\n\n".join(blocks) + "\n").encode()}


def write_readme() -> None:
    for path, content in readme_files().items():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
