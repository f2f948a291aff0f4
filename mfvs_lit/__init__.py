"""Model-free variable selection. Each name loads on first use, so importing is instant."""

__version__ = "0.1.0"

from importlib import import_module
from typing import Any

from mfvs_lit import _released
from mfvs_lit.studies import datasets as datasets

_released.install()

_PUBLIC = {
    "core.columns": ["DataWarning", "InputError"],
    "core.chi2": ["weighted_chi2_isf", "weighted_chi2_sf"],
    "core.results": ["HypothesisTest", "Result", "Selection", "Step"],
    "papers.inverse.sdr": ["reduce_dimension"],
    "papers.coordinate.coordinate": ["coordinate_test"],
    "papers.coordinate.selection": ["backward_select", "max_ratio_select"],
    "papers.trace.pursuit": ["trace_pursuit", "trace_test"],
    "papers.dual.selection": ["dual_select", "dual_test"],
    "papers.koo.selection": ["koo_select"],
    "papers.screening.mdc": ["mdc", "mdc_screen", "mdd"],
    "papers.lofts.procedure": ["aggregate_pvalues", "lofts_dimension", "lofts_test"],
    "papers.lofts.index_model": ["fit_index_model"],
    "papers.screening.two_stage": ["screen_then_select"],
    "papers.dual.cca": ["canonical_correlations"],
    "papers.koo.power": ["koo_power", "koo_sample_size"],
    "core.scores": ["normal_scores"],
    "studies.runner": ["run_study"],
    "app.reproduce": ["reproduce"],
    "selection.select": ["select"],
    "selection.checks": ["check_assumptions"],
    "io.read": ["read_table"],
    "io.report": ["save_report"],
    "app.selectors": [
        "AutoSelector",
        "BackwardSelector",
        "DimensionReducer",
        "DualSelector",
        "KOOSelector",
        "MaxRatioSelector",
        "MDCSelector",
        "StabilitySelector",
        "TraceSelector",
    ],
    "selection.stability": ["stability_select"],
    "io.storage": ["load_result", "save_result"],
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted([*_HOME, "datasets"])


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
