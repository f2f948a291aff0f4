"""Model-free variable selection. Each name loads on first use, so importing is instant."""

__version__ = "0.1.0"

import sys
from importlib import import_module
from typing import Any

from mfvs_lit.studies import datasets

sys.modules[f"{__name__}.datasets"] = datasets  # so that `from mfvs_lit.datasets import ...` works

_PUBLIC = {
    "core.columns": ["DataWarning", "InputError"],
    "core.chi2": ["weighted_chi2_isf", "weighted_chi2_sf"],
    "core.results": ["HypothesisTest", "Result", "Selection", "Step"],
    "methods.sdr": ["reduce_dimension"],
    "methods.coordinate": ["coordinate_test"],
    "methods.coordinate_selection": ["backward_select", "max_ratio_select"],
    "methods.trace": ["trace_pursuit", "trace_test"],
    "methods.dual": ["dual_select", "dual_test"],
    "methods.koo": ["koo_select"],
    "methods.mdc": ["mdc", "mdc_screen", "mdd"],
    "methods.lofts": ["aggregate_pvalues", "lofts_dimension", "lofts_test"],
    "methods.index_model": ["fit_index_model"],
    "methods.two_stage": ["screen_then_select"],
    "methods.cca": ["canonical_correlations"],
    "methods.koo_power": ["koo_power", "koo_sample_size"],
    "core.scores": ["normal_scores"],
    "studies.runner": ["run_study"],
    "studies.tables": ["reproduce"],
    "app.auto": ["select"],
    "app.checks": ["check_assumptions"],
    "app.read": ["read_table"],
    "app.report": ["save_report"],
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
    "app.stability": ["stability_select"],
    "app.storage": ["load_result", "save_result"],
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted([*_HOME, "datasets"])


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
