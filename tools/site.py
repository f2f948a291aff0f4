"""Build the site in _docs from the notebooks' stored outputs. Nothing is run and nothing fetched.

Quarto renders it where that is installed, and smalldocs otherwise. The tests build with smalldocs.
The whole site has also been built with Quarto 1.9.38 and checked in Chromium, but no test runs it.
"""

import argparse
import ast
import html
import json
import os
import re
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import yaml
from nbformat.v4 import new_markdown_cell, new_raw_cell
from smalldocs.markdown import pandoc_id

from tools.pages import NBS, ROOT, notebooks
from tools.reference import reference_pages

NBDEV_DIRECTIVE = re.compile(r"^#\| *(exporti?|default_exp .*|hide|notest) *$\n?", re.M)
RELATIVE_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|#)[^)#\s]+")
NOTEBOOK_SECTION = re.compile(r"(?P<page>\]\((?:[^)#\s:]+\.ipynb)?#)(?P<heading>[^)\s]+)")
REMOTE_TAG = re.compile(
    r'<script\b[^>]*\bsrc="https?:[^>]*></script>|<link\b[^>]*href="https?:[^>]*>'
)
# Quarto loads require.js for a page with HTML output, and then calls it from this script.
REQUIRE_CALL = re.compile(r"<script\b[^>]*>\s*define\(['\"]jquery['\"].*?</script>", re.S)
# Sass writes `@import"https://..."`, and an address of Google Fonts holds semicolons.
REMOTE_IMPORT = re.compile(r"""@import ?(url\(.?https?:[^)]*\)|(["'])https?:.*?\2);?""")
FOLD_SUMMARY = re.compile(r"(?m)^#\| *code-summary: *[\"']?(.*?)[\"']? *$")
SLIDERS = re.compile(r"(?m)^interact\w*\(")
SLIDER_NOTE = "*The sliders work when you run this notebook in JupyterLab.*"
# A renderer would point a link to a notebook at its page, so this one is filled in afterwards.
NOTEBOOK_LINK = "#this-notebook"
QUARTO_MODULE = re.compile(r'(<script src="[^"]*/quarto\.js") type="module"')
TABSETS_MODULE = re.compile(r'<script src="[^"]*/tabsets\.js" type="module"></script>')
MATH_AND_STOP = re.compile(r'<span class="math inline">[^<]*</span>[.,;:?)]+')
SIDE_BY_SIDE = re.compile(r'<table class="[^"]*\bside-by-side\b.*?</table>', re.S)
STANDARD_ERROR = re.compile(r"±[^<]+")


def front_matter(**fields: str) -> str:
    return f"---\n{yaml.safe_dump(fields, allow_unicode=True, width=1000)}---"


def only_imports(source: str) -> bool:
    def is_import(node: ast.stmt) -> bool:
        is_guard = isinstance(node, ast.If) and all(map(is_import, node.body))
        return is_guard or isinstance(node, ast.Import | ast.ImportFrom)

    try:
        return all(map(is_import, ast.parse(source).body))
    except SyntaxError:  # IPython's own syntax
        return False


def stage_code(cell: nbformat.NotebookNode, heading: str) -> list[nbformat.NotebookNode]:
    """A code cell as the site shows it: without nbdev's directives, and with a note for a slider."""
    directives = NBDEV_DIRECTIVE.findall(cell.source)
    cell.source = NBDEV_DIRECTIVE.sub("", cell.source)
    if "hide" in directives or not cell.source.strip():
        return []
    kinds = [kind for output in cell.outputs for kind in output.get("data", {})]
    if SLIDERS.search(cell.source):
        cell.outputs = []
        return [cell, new_markdown_cell(SLIDER_NOTE)]
    if "image/png" in kinds and "#| fig-alt" not in cell.source:
        cell.source = f"#| fig-alt: {json.dumps('Figure: ' + heading)}\n{cell.source}"
    is_exported = bool({"export", "exporti"} & set(directives))
    if only_imports(cell.source) and "code-fold" not in cell.source:
        summary = "Imports of the module" if is_exported else "Imports for this page"
        cell.source = f"#| code-fold: true\n#| code-summary: {summary}\n{cell.source}"
    # The options are YAML, in which a summary with a colon needs quotes.
    cell.source = FOLD_SUMMARY.sub(lambda m: f"#| code-summary: {json.dumps(m[1])}", cell.source)
    if is_exported:
        return [new_markdown_cell("::::: {.exported}"), cell, new_markdown_cell(":::::")]
    return [cell]


def stage_links(text: str, source: Path, page: Path, staged: Path) -> str:
    """Point links to the repository's other files at pages that show those files."""

    def redirect(link: re.Match[str]) -> str:
        target = Path(os.path.normpath(source.parent / link[0]))
        if not target.is_file() or not target.is_relative_to(ROOT):
            return link[0]
        if target.is_relative_to(NBS) and target.suffix != ".py":
            destination = staged / target.relative_to(NBS)
        elif target == ROOT / "README.md":
            destination = staged / "index.ipynb"
        else:
            destination = stage_file(target, staged)
        return Path(os.path.relpath(destination, page.parent)).as_posix()

    return NOTEBOOK_SECTION.sub(site_anchor, RELATIVE_LINK.sub(redirect, text))


def site_anchor(link: re.Match[str]) -> str:
    """Notebooks link to headings as JupyterLab names them, and the site uses Pandoc's names."""
    return link["page"] + pandoc_id(unquote(link["heading"]).replace("-", " "))


def stage_file(path: Path, staged: Path) -> Path:
    name = path.relative_to(ROOT).as_posix()
    page = staged / "files" / (re.sub(r"\W+", "-", name).strip("-_") + ".md")
    if not page.exists():
        page.parent.mkdir(exist_ok=True)
        page.touch()  # first, so that files which link to each other do not loop
        text = path.read_text(encoding="utf-8")
        if path.suffix == ".md":
            text = stage_links(text, path, page, staged)
        else:
            language = {".py": "python", ".json": "json"}.get(path.suffix, "text")
            text = f"{front_matter(title=name)}\n\n`````{language}\n{text}\n`````\n"
        page.write_text(text, encoding="utf-8")
    return page


def stage_notebook(path: Path, staged: Path) -> None:
    notebook, page = nbformat.read(path, as_version=4), staged / path.relative_to(NBS)
    opening = re.match(r"# (.+)\s*((?:^>.*\n?)*)", notebook.cells[0].source, re.M)
    if opening is None:
        raise SystemExit(f"{path.relative_to(ROOT)} must open with a line '# Title'.")
    heading, subtitle = opening[1], " ".join(re.sub(r"(?m)^>", "", opening[2]).split())
    notebook.cells[0].source = notebook.cells[0].source[opening.end() :]
    cells = [
        new_raw_cell(front_matter(title=heading)),
        new_markdown_cell(f"::: {{.subtitle}}\n{subtitle}\n:::"),  # here it may hold code and math
        new_markdown_cell(
            f"::: {{.notebook-link}}\n[This page as a notebook]({NOTEBOOK_LINK})\n:::"
        ),
    ]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cells += stage_code(cell, heading)
        else:
            heading = [heading, *re.findall(r"(?m)^##+ (.+)", cell.source)][-1]
            cell.source = stage_links(cell.source, path, page, staged)
            cells.append(cell)
    notebook.cells = cells
    page.parent.mkdir(parents=True, exist_ok=True)
    # nbformat writes a source as a list of lines. Quarto drops the newlines from a single string.
    page.write_text(nbformat.writes(notebook), encoding="utf-8")


def stage(staged: Path, renderer: str) -> None:
    """Write the project that the renderer reads, with the sidebar's patterns expanded."""
    ignored = shutil.ignore_patterns("*.ipynb", "*.py", ".*", "_*")
    shutil.copytree(NBS, staged, ignore=ignored)
    for path in notebooks():
        stage_notebook(path, staged)
    (staged / "reference").mkdir()
    for name, text in reference_pages().items():
        (staged / name).write_text(text, encoding="utf-8")
    config = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))
    if renderer == "smalldocs":  # it compiles no Sass
        config["format"]["html"]["theme"].remove("theme.scss")
    for section in config["website"]["sidebar"]["contents"]:
        if pattern := section.get("contents"):
            pages = sorted(staged.glob(pattern))
            section["contents"] = [page.relative_to(staged).as_posix() for page in pages]
    (staged / "_quarto.yml").write_text(yaml.safe_dump(config), encoding="utf-8")


def link_notebooks(site: Path) -> None:
    """Put each notebook, as it was written, beside its page."""
    for path in notebooks():
        page = Path(shutil.copy(path, site / path.relative_to(NBS))).with_suffix(".html")
        text = page.read_text(encoding="utf-8")
        text = text.replace(f'href="{NOTEBOOK_LINK}"', f'href="{path.name}" download')
        page.write_text(text, encoding="utf-8")


def mend_line_breaks(text: str) -> str:
    """Keep punctuation with its formula, and let a table of results break only where it should."""

    def mend_table(table: re.Match[str]) -> str:
        marked = STANDARD_ERROR.sub(r'<span class="standard-error">\g<0></span>', table[0])
        return marked.replace(" = ", "&nbsp;=&nbsp;")

    text = MATH_AND_STOP.sub(r'<span class="text-nowrap">\g<0></span>', text)
    return SIDE_BY_SIDE.sub(mend_table, text)


def unmodule_quarto(site: Path) -> None:
    """Make a plain script of Quarto's two modules, which a page opened from disk may not load."""
    script = site / "site_libs/quarto-html/quarto.js"
    if not script.exists():
        return
    first, _, rest = script.read_text(encoding="utf-8").partition("\n")
    if first != 'import * as tabsets from "./tabsets/tabsets.js";' or "\nimport " in rest:
        return  # a version that we do not know is left as it is
    tabsets = (script.parent / "tabsets/tabsets.js").read_text(encoding="utf-8")
    tabsets = tabsets.replace("export function", "function")
    script.write_text(
        f"(() => {{\nconst tabsets = (() => {{\n{tabsets}\nreturn {{ init }};\n}})();\n{rest}\n}})();",
        encoding="utf-8",
    )
    for page in site.rglob("*.html"):
        text = TABSETS_MODULE.sub("", page.read_text(encoding="utf-8"))
        page.write_text(QUARTO_MODULE.sub(r"\1 defer", text), encoding="utf-8")


def make_offline(site: Path) -> None:
    """Replace every remote script by a local copy of MathJax, and let search work from disk."""
    mathjax, local = Path(str(files("mathjax"))) / "static/mathjax", site / "site_libs/mathjax"
    shutil.copytree(
        mathjax / "es5/output/chtml/fonts/woff-v2", local / "output/chtml/fonts/woff-v2"
    )
    for file in (mathjax / "es5/tex-chtml-full.js", mathjax / "LICENSE"):
        shutil.copy(file, local)
    shutil.copy(NBS / "offline.js", site)
    index = (site / "search.json").read_text(encoding="utf-8")
    (site / "search-index.js").write_text(f"window.searchIndex = {index};", encoding="utf-8")
    for page in site.rglob("*.html"):
        text = REQUIRE_CALL.sub("", REMOTE_TAG.sub("", page.read_text(encoding="utf-8")))
        up = "../" * (len(page.relative_to(site).parts) - 1)
        scripts = f'<script src="{up}offline.js"></script>'
        if 'class="math ' in text:
            scripts += f'<script defer src="{up}site_libs/mathjax/tex-chtml-full.js"></script>'
        page.write_text(text.replace("</head>", f"{scripts}</head>", 1), encoding="utf-8")
    for sheet in site.rglob("*.css"):  # themes ask for web fonts
        text = sheet.read_text(encoding="utf-8")
        sheet.write_text(REMOTE_IMPORT.sub("", text), encoding="utf-8")


def attribute_values(text: str, names: str) -> set[str]:
    """The values that some attributes take in a page. Both renderers quote them with double quotes."""
    tags = " ".join(re.findall(r"<[a-zA-Z][^<>]*>", text))
    return set(map(html.unescape, re.findall(rf'\s(?:{names})="(?!data:)([^"]*)"', tags)))


def broken_links(site: Path) -> list[str]:
    """Every link, script or picture in the built pages whose file or anchor is missing."""
    texts = {page: page.read_text(encoding="utf-8") for page in site.rglob("*.html")}
    anchors = {page: attribute_values(text, "id") for page, text in texts.items()}
    broken = []
    for page, text in texts.items():
        for address in attribute_values(text, "href|src"):
            url = urlsplit(address)
            target = Path(os.path.normpath(page.parent / (unquote(url.path) or page.name)))
            lost_anchor = url.fragment and unquote(url.fragment) not in anchors.get(target, ())
            if not url.scheme and (lost_anchor or not target.exists()):
                broken.append(f"{page.relative_to(site)}: {address}")
    return sorted(broken)


def build(root: Path = ROOT, renderer: str = "smalldocs") -> Path:
    """Build `root`/_docs by way of `root`/_proc, and return it."""
    staged, site = root / "_proc", root / "_docs"
    shutil.rmtree(staged, ignore_errors=True)
    stage(staged, renderer)
    program = shutil.which(renderer) or str(Path(sys.executable).with_name(renderer))
    if subprocess.run([program, "render", str(staged)]).returncode:
        raise SystemExit(f"{renderer} could not render the site. --renderer chooses the other one.")
    link_notebooks(staged / "_docs")
    make_offline(staged / "_docs")
    unmodule_quarto(staged / "_docs")
    for page in (staged / "_docs").rglob("*.html"):
        page.write_text(mend_line_breaks(page.read_text(encoding="utf-8")), encoding="utf-8")
    shutil.rmtree(site, ignore_errors=True)
    return (staged / "_docs").rename(site)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.site", description=__doc__)
    default = "quarto" if shutil.which("quarto") else "smalldocs"
    parser.add_argument("--renderer", choices=["quarto", "smalldocs"], default=default)
    site = build(renderer=parser.parse_args().renderer)
    if broken := broken_links(site):
        raise SystemExit("\n".join(["The site has broken links:", *broken]))
    print(f"Open {site / 'index.html'} in a browser.")


if __name__ == "__main__":
    main()
