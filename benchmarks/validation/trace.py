"""Level, correct fits and memory of trace pursuit, with n = 400."""

import json
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.trace import cumulative
from mfvs_lit import trace_pursuit, trace_test
from mfvs_lit.core.resampling import replicate
from mfvs_lit.papers.trace.models import trace_model
from mfvs_lit.papers.trace.state import TraceSearch, trace_problem
from mfvs_lit.studies.samples import score_selection
from mfvs_lit.studies.stored import figures_path

SEED, N, P = 0, 400, 2000
RUNS = {"size": 1000, "tails": 100, "fits": 200, "own kernel": 200}
KERNELS, LAWS, LEVELS = ("sir", "save", "dr"), ("blend", "sandwich"), (1e-2, 1e-3, 1e-4)
NOISE = {
    "normal": lambda rng, p: rng.standard_normal((N, p)),
    "exponential": lambda rng, p: rng.standard_exponential((N, p)),
    "t(3)": lambda rng, p: rng.standard_t(3, (N, p)),
    "binary": lambda rng, p: rng.integers(2, size=(N, p)),
}
# Huo, Wen and Yu (2018), Tables 1, 4, 8 and 9: correct fits in 50 runs at p = 2,000 and rho = 0.
PAPER_CORRECT = {
    "I": {"sir": 50, "dr": 50},
    "III": {"save": 15, "dr": 17},
    "V": {"sir": 48},
    "VI": {"sir": 20},
}


def null_pvalues(rng: np.random.Generator) -> list[list[float]]:
    sample = trace_model("I", p=10, rho=0.5, rng=rng)
    test = partial(trace_test, sample.X, sample.y, 2, sample.active, groups=sample.groups)
    return [[test(kernel=k, law=law).pvalue for law in LAWS] for k in KERNELS]


def tail_counts(noise: str, rng: np.random.Generator) -> list[list[float]]:
    """How many of P unrelated columns fall below each level, and their least p-value."""
    problem = trace_problem(NOISE[noise](rng, P), rng.normal(size=N), groups=np.arange(N) % 2)
    pvalues = [TraceSearch(replace(problem, kernel=kernel)).pvalues() for kernel in KERNELS]
    return [[*(np.sum(each <= a) for a in LEVELS), each.min()] for each in pvalues]


def fits(model: str, rng: np.random.Generator) -> list[list[float]]:
    """The kind of fit by each kernel, and its least BIC, which shows small changes of the code."""
    sample, scores = trace_model(model, p=P, rng=rng), []
    for kernel in PAPER_CORRECT[model]:
        found = trace_pursuit(sample.X, sample.y, groups=sample.groups, kernel=kernel)
        score = score_selection(found.selected, sample.active)
        scores.append([score["underfit"], score["correct"], score["overfit"], found.bic.min()])
    return scores


def own_kernel(noise: str, rng: np.random.Generator) -> list[float]:
    """Any false selection; the weak column found, by shuffles and by SIR; the strong one's p-value."""
    X = np.column_stack([rng.normal(size=(N, 2)), NOISE[noise](rng, 98)])
    y = X[:, 0] + X[:, 1] / 4 + rng.normal(size=N)
    own, sir = (trace_pursuit(X, y, kernel=kernel, rng=rng) for kernel in (cumulative, "sir"))
    return [(own.selected > 1).any(), 1 in own.selected, 1 in sir.selected, own.pvalue[0]]


STUDIES = {
    ("size", "I"): null_pvalues,
    **{("tails", noise): partial(tail_counts, noise) for noise in NOISE},
    **{("fits", model): partial(fits, model) for model in PAPER_CORRECT},
    **{("own kernel", noise): partial(own_kernel, noise) for noise in ("normal", "t(3)")},
}


def outcomes(study: tuple[str, str], runs: int) -> np.ndarray:
    """A study's first repetitions, which are the same however many follow."""
    return np.array(replicate(STUDIES[study], runs, rng=SEED, label=", ".join(study)), dtype=float)


def summarize(kind: str, case: str, runs: np.ndarray) -> list[dict]:
    """The rows that one study adds to the table of its kind."""
    means = runs.mean(axis=0)
    if kind == "size":
        rates = zip(KERNELS, np.mean(runs <= 0.05, axis=0), strict=True)
        return [{"kernel": k, **dict(zip(LAWS, rate, strict=True))} for k, rate in rates]
    if kind == "tails":
        ratios, any_rates = means[:, :-1] / P / LEVELS, np.mean(runs[..., -1] <= 0.1 / P, axis=0)
        return [
            {"noise": case, "kernel": kernel}
            | {f"{level:g}": round(ratio, 2) for level, ratio in zip(LEVELS, row, strict=True)}
            | {"any": any_rate}
            for kernel, row, any_rate in zip(KERNELS, ratios, any_rates, strict=True)
        ]
    if kind == "fits":
        return [
            {"model": case, "kernel": kernel}
            | {"underfit": under, "correct": right, "overfit": over, "paper": paper / 50}
            for (kernel, paper), (under, right, over, _) in zip(
                PAPER_CORRECT[case].items(), means, strict=True
            )
        ]
    return [{"noise": case, "any false": means[0], "finds x1": means[1], "SIR finds x1": means[2]}]


def peak_memory(kernel: str) -> dict[str, float]:
    """Peak allocation at p = 200,000, counting the data itself, as a multiple of the data."""
    sample = trace_model("I", p=200_000, rng=SEED)
    tracemalloc.start()
    found = trace_pursuit(sample.X, sample.y, groups=sample.groups, kernel=kernel)
    extra = tracemalloc.get_traced_memory()[1] / sample.X.nbytes
    tracemalloc.stop()
    return {"peak": round(1 + extra, 2), **score_selection(found.selected, sample.active)}


def main() -> None:
    results = {kind: [] for kind in RUNS} | {"memory": peak_memory("dr"), "first runs": {}}
    for kind, case in STUDIES:
        runs = outcomes((kind, case), RUNS[kind])
        results[kind] += summarize(kind, case, runs)
        results["first runs"][f"{kind}, {case}"] = runs[0].tolist()  # a test reruns these
    text = json.dumps({"seed": SEED, "repetitions": RUNS, **results}, indent=1)
    figures_path("validation-trace").write_text(text + "\n")
    print(text)


if __name__ == "__main__":
    main()
