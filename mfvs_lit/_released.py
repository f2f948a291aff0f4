"""Import paths of earlier releases, which programs and pickles still name."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

# A released module, and the modules that hold its names now.
MOVED: dict[str, list[str]] = {
    "app.auto": ["selection.select", "selection.answers.results"],
    "app.automatic": ["selection.combined.choice"],
    "app.cells": ["io.formats.cells", "io.formats.source", "io.formats.grid"],
    "app.checks": ["selection.combined.checks"],
    "app.layout": ["io.tables.layout"],
    "app.numbers": ["io.tables.numbers", "io.formats.numerals"],
    "app.read": ["io.read"],
    "app.report": ["output.report"],
    "app.report_look": ["output.report_look"],
    "app.stability": ["selection.stability"],
    "app.storage": ["output.storage"],
    "core.slicing": ["papers.inverse.slicing"],
    "io.cells": ["io.formats.cells"],
    "io.grid": ["io.formats.grid"],
    "io.layout": ["io.tables.layout"],
    "io.numbers": ["io.tables.numbers", "io.formats.numerals"],
    "io.report": ["output.report"],
    "io.report_look": ["output.report_look"],
    "io.source": ["io.formats.source"],
    "io.storage": ["output.storage"],
    "methods": [],
    "methods.cca": ["papers.dual.cca"],
    "methods.combined": ["selection.combined.search"],
    "methods.coordinate": ["papers.coordinate.coordinate"],
    "methods.coordinate_selection": ["papers.coordinate.selection"],
    "methods.dual": ["papers.dual.selection"],
    "methods.dual_law": ["papers.dual.null_law"],
    "methods.dual_search": ["papers.dual.search"],
    "methods.evidence": ["selection.combined.evidence"],
    "methods.iht": ["papers.lofts.iht"],
    "methods.index_model": ["papers.lofts.index_model"],
    "methods.kernel_link": ["papers.lofts.kernel_link"],
    "methods.kernels": ["papers.inverse.kernels"],
    "methods.koo": ["papers.koo.selection", "papers.koo.rules", "papers.koo.multipliers"],
    "methods.koo_bootstrap": ["papers.koo.bootstrap", "papers.koo.multipliers"],
    "methods.koo_fit": ["papers.koo.fit"],
    "methods.koo_limits": ["papers.koo.limits"],
    "methods.koo_power": ["papers.koo.power"],
    "methods.lack_of_fit": ["papers.lofts.lack_of_fit", "papers.lofts.bootstrap"],
    "methods.lofts": [
        "papers.lofts.procedure",
        "papers.lofts.splitting",
        "papers.lofts.pooling",
        "papers.lofts.dimension",
    ],
    "methods.mdc": ["papers.screening.mdc"],
    "methods.moments": ["papers.coordinate.moments"],
    "methods.sdr": ["papers.inverse.sdr"],
    "methods.series_link": ["papers.lofts.series_link"],
    "methods.trace": ["papers.trace.pursuit"],
    "methods.trace_gains": ["papers.trace.gains"],
    "methods.trace_kernels": ["papers.trace.kernels"],
    "methods.trace_null": ["papers.trace.null_law"],
    "methods.trace_results": ["papers.trace.results"],
    "methods.trace_searches": ["papers.trace.searches"],
    "methods.trace_state": ["papers.trace.state"],
    "methods.two_stage": ["papers.screening.two_stage"],
    "selection.checks": ["selection.combined.checks"],
    "selection.combined": ["selection.combined.search"],
    "selection.combined_select": ["selection.combined.choice"],
    "selection.conditional": ["selection.testing.conditional"],
    "selection.evidence": ["selection.combined.evidence"],
    "selection.results": ["selection.answers.results"],
    "selection.summary": ["selection.answers.summary"],
    "studies.dr_models": ["papers.coordinate.models"],
    "studies.dr_tables": ["papers.coordinate.tables"],
    "studies.dual_models": ["papers.dual.models"],
    "studies.dual_tables": ["papers.dual.tables"],
    "studies.koo_models": ["papers.koo.models"],
    "studies.koo_pools": ["papers.koo.pools"],
    "studies.koo_tables": ["papers.koo.tables"],
    "studies.lofts_models": ["papers.lofts.models"],
    "studies.lofts_tables": ["papers.lofts.tables"],
    "studies.tables": ["studies.comparison", "app.reproduce"],
    "studies.trace_models": ["papers.trace.models"],
    "studies.trace_tables": ["papers.trace.tables"],
}
# A released module that still exists, and the names that have left it for another.
LEFT: dict[str, dict[str, str]] = {"core.columns": {"as_table": "core.intake"}}
_PREFIX = "mfvs_lit."


def _homes(alias: ModuleType) -> list[ModuleType]:
    return [import_module(_PREFIX + name) for name in MOVED[alias.__name__.removeprefix(_PREFIX)]]


class _Alias(ModuleType):
    """Stands for a module that has moved, and passes reads and writes on to the new ones."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [offered for home in _homes(self) for offered in home.__all__]
        if not name.startswith("__"):
            for home in _homes(self):
                if hasattr(home, name):
                    return getattr(home, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        # A program that raises a limit, such as a module's largest file size, must reach the code.
        is_submodule = isinstance(value, ModuleType) and value.__name__ == f"{self.__name__}.{name}"
        homes = [] if name.startswith("__") or is_submodule else _homes(self)
        holders = [home for home in homes if hasattr(home, name)]
        for holder in holders:
            setattr(holder, name, value)
        if not holders:
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*vars(self), *(name for home in _homes(self) for name in dir(home))})


class _Forwarder(Loader):
    """Loads a module as usual, and lets it offer the names that have left it."""

    def __init__(self, loader: Loader, homes: dict[str, str]) -> None:
        self.loader, self.homes = loader, homes

    def exec_module(self, module: ModuleType) -> None:
        def forward(name: str) -> Any:
            if name not in self.homes:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return getattr(import_module(_PREFIX + self.homes[name]), name)

        assert module.__spec__ is not None
        module.__loader__ = module.__spec__.loader = self.loader  # tracebacks ask it for source
        self.loader.exec_module(module)
        vars(module).update(__getattr__=forward, __all__=[*module.__all__, *self.homes])


class _AliasImporter(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        name = fullname.removeprefix(_PREFIX)
        if name != fullname and name in LEFT:
            real = PathFinder.find_spec(fullname, path)
            if real is not None and real.loader is not None:
                real.loader = _Forwarder(real.loader, LEFT[name])
            return real
        if name == fullname or name not in MOVED:
            return None
        spec = ModuleSpec(fullname, self, is_package=not MOVED[name])
        # A module that grew into a folder of the same name stands for both.
        folder = Path(__file__).parent.joinpath(*name.split("."))
        if MOVED[name] and folder.is_dir():
            spec.submodule_search_locations = [str(folder)]
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Alias(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """An alias has no code of its own."""


def install() -> None:
    """Make the released paths importable. They come first, so a stale file cannot hide them."""
    sys.meta_path.insert(0, _AliasImporter())
    # `mfvs_lit.datasets` is the module itself, as an attribute and as an import.
    sys.modules[_PREFIX + "datasets"] = import_module(_PREFIX + "studies.datasets")
