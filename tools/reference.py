"""Write the site's API reference from the package's signatures and docstrings."""

import dataclasses
import inspect
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import mfvs_lit

ROOT = Path(__file__).parents[1]
PAPERS = ("coordinate", "trace", "dual", "koo", "lofts")


def defined_in(*modules: str) -> list[Any]:
    """The public functions and classes of those modules that exist."""
    present = [
        import_module(f"mfvs_lit.{name}")
        for name in modules
        if (ROOT / "mfvs_lit" / name.replace(".", "/")).with_suffix(".py").exists()
    ]
    return [
        item
        for module in present
        for name, item in vars(module).items()
        if not name.startswith("_") and getattr(item, "__module__", None) == module.__name__
    ]


def sections() -> dict[str, tuple[str, str, list[Any]]]:
    """For each page: its title, its subtitle, and what it lists."""
    public = [getattr(mfvs_lit, name) for name in mfvs_lit.__all__]
    functions = [item for item in public if inspect.isfunction(item)]
    results = [item for item in defined_in(*homes(functions)) if is_result(item)]
    classes = dict.fromkeys([item for item in public if inspect.isclass(item)] + results)
    data = defined_in("studies.datasets", "studies.samples")
    models = defined_in(*(f"papers.{paper}.models" for paper in PAPERS))
    studies = defined_in("studies.runner", "studies.comparison", "app.reproduce")
    return {
        "1_methods": ("Functions", "Everything here imports from `mfvs_lit`.", functions),
        "2_classes": ("Classes", "Results, selectors and errors.", list(classes)),
        "3_data": ("Data and models", "Real tables and seeded simulations.", data + models),
        "4_studies": ("Studies", "Running simulations and rerunning the papers' tables.", studies),
    }


def homes(items: list[Any]) -> list[str]:
    return sorted({item.__module__.removeprefix("mfvs_lit.") for item in items})


def is_result(item: Any) -> bool:
    return inspect.isclass(item) and issubclass(item, mfvs_lit.Result)


def signature(name: str, item: Any) -> str:
    """A call as a user would write it, one argument to a line if it is long."""
    full = inspect.signature(item)
    bare = [p.replace(annotation=p.empty) for p in full.parameters.values() if p.name != "self"]
    call = full.replace(parameters=bare, return_annotation=full.empty)
    if len(name + str(call)) <= 80:
        return name + str(call)
    parts = [str(parameter) for parameter in bare]
    kinds = [parameter.kind.name for parameter in bare]
    if "KEYWORD_ONLY" in kinds and "VAR_POSITIONAL" not in kinds:
        parts.insert(kinds.index("KEYWORD_ONLY"), "*")
    return f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + ")"


def members(cls: type) -> Iterator[str]:
    """A table row for each public method and property that this package gives a class."""
    for name, member in inspect.getmembers(cls):
        function = member.fget if isinstance(member, property) else member
        is_ours = inspect.isfunction(function) and function.__module__.startswith("mfvs_lit")
        if is_ours and not name.startswith("_"):
            call = " ".join(signature(name, function).split()) if function is member else name
            summary = " ".join((inspect.getdoc(member) or "").split("\n\n")[0].split())
            yield f"| `{call}` | {summary} |"


def entry(item: Any) -> Iterator[str]:
    name = item.__name__
    _, *folders, module = item.__module__.split(".")
    folder = "/".join(folders)
    chapter = next(ROOT.glob(f"nbs/{folder}/[0-9][0-9]_{module}.ipynb"))
    home = "mfvs_lit" if name in mfvs_lit.__all__ else item.__module__
    yield f"## {name}"
    if inspect.isfunction(item) or not (is_result(item) or issubclass(item, Exception)):
        yield f"```python\n{signature(name, item)}\n```"
    yield inspect.getdoc(item) or ""
    if is_result(item):
        yield "Fields: " + ", ".join(f"`{f.name}`" for f in dataclasses.fields(item)) + "."
    if inspect.isclass(item) and (rows := list(members(item))):
        yield "\n".join(["| member | meaning |", "|---|---|", *rows])
    yield f"Import it from `{home}`. [Its chapter](../{folder}/{chapter.name}) has the source and examples."


def reference_pages() -> dict[str, str]:
    """The Markdown of each page, by its path in the site."""
    return {
        f"reference/{page}.md": "\n\n".join(
            [f'---\ntitle: "{title}"\n---', f"::: {{.subtitle}}\n{subtitle}\n:::"]
            + [block for item in items for block in entry(item)]
        )
        for page, (title, subtitle, items) in sections().items()
    }
