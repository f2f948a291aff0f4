"""Tables with a known answer, for judging `select` and its rivals on the same data."""

from functools import partial

from mfvs_lit.papers.coordinate.models import dr_model
from mfvs_lit.papers.lofts.models import lofts_model
from mfvs_lit.papers.trace.models import trace_model
from mfvs_lit.studies.samples import Sample, correlated_normal


def linear(rng, n=400, p=50, size=1.0, count=5):
    X, active = correlated_normal(n, p, 0.5, rng), tuple(range(0, 3 * count, 3))
    return Sample(X, size * X[:, active].sum(axis=1) + rng.normal(size=n), active)


def paper_models(trace_p, lofts_p):
    """The papers' single-response models, each as a function of `rng`."""
    models = {f"DR {m}": partial(dr_model, m) for m in ("I", "II", "III")}
    for m in ("I", "II", "III", "IV", "V", "VI"):
        models[f"trace {m}"] = partial(trace_model, m, p=trace_p)
    return models | {f"LOFTS {m}": partial(lofts_model, m, p=lofts_p) for m in ("I", "II")}
