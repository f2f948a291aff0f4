"""Level, correct fits and memory of trace pursuit, with two groups and n = 400."""

import json
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np

from mfvs_lit import trace_pursuit, trace_test
from mfvs_lit.core.resampling import replicate
from mfvs_lit.papers.trace.models import trace_model
from mfvs_lit.papers.trace.state import TraceSearch, trace_problem
from mfvs_lit.studies.samples import score_selection
from mfvs_lit.studies.stored import figures_path

SEED, N, P = 0, 400, 2000
SIZE_RUNS, TAIL_RUNS, FIT_RUNS = 1000, 100, 200
KERNELS, LAWS, LEVELS = ("sir", "save", "dr"), ("blend", "sandwich"), (1e-2, 1e-3, 1e-4)
NOISE = {
    "normal": lambda rng: rng.standard_normal((N, P)),
    "exponential": lambda rng: rng.standard_exponential((N, P)),
    "t(3)": lambda rng: rng.standard_t(3, (N, P)),
    "binary": lambda rng: rng.integers(2, size=(N, P)),
}
# Huo, Wen and Yu (2018), Tables 1, 4, 8 and 9: correct fits in 50 runs at p = 2,000 and rho = 0.
PAPER_CORRECT = {
    "I": {"sir": 50, "dr": 50},
    "III": {"save": 15, "dr": 17},
    "V": {"sir": 48},
    "VI": {"sir": 20},
}


def rejections(rng: np.random.Generator) -> list[list[bool]]:
    sample = trace_model("I", p=10, rho=0.5, rng=rng)
    test = partial(trace_test, sample.X, sample.y, 2, sample.active, groups=sample.groups)
    return [[test(kernel=k, law=law).pvalue <= 0.05 for law in LAWS] for k in KERNELS]


def tail_counts(noise: str, rng: np.random.Generator) -> list[list[int]]:
    """How many of P unrelated columns fall below each level, and whether any falls below 0.1/P."""
    problem = trace_problem(NOISE[noise](rng), rng.normal(size=N), groups=np.arange(N) % 2)
    pvalues = [TraceSearch(replace(problem, kernel=kernel)).pvalues() for kernel in KERNELS]
    return [[*(np.sum(each <= a) for a in LEVELS), each.min() <= 0.1 / P] for each in pvalues]


def fits(model: str, rng: np.random.Generator) -> list[list[float]]:
    sample, scores = trace_model(model, p=P, rng=rng), []
    for kernel in PAPER_CORRECT[model]:
        found = trace_pursuit(sample.X, sample.y, groups=sample.groups, kernel=kernel)
        score = score_selection(found.selected, sample.active)
        scores.append([score["underfit"], score["correct"], score["overfit"]])
    return scores


def peak_memory(kernel: str) -> dict[str, float]:
    """Peak allocation at p = 200,000, counting the data itself, as a multiple of the data."""
    sample = trace_model("I", p=200_000, rng=SEED)
    tracemalloc.start()
    found = trace_pursuit(sample.X, sample.y, groups=sample.groups, kernel=kernel)
    extra = tracemalloc.get_traced_memory()[1] / sample.X.nbytes
    tracemalloc.stop()
    return {"peak": round(1 + extra, 2), **score_selection(found.selected, sample.active)}


def main() -> None:
    sizes = np.mean(replicate(rejections, SIZE_RUNS, rng=SEED, label="size"), axis=0)
    size = {k: dict(zip(LAWS, row, strict=True)) for k, row in zip(KERNELS, sizes, strict=True)}
    tails, correct = [], []
    for noise in NOISE:
        runs = replicate(partial(tail_counts, noise), TAIL_RUNS, rng=SEED, label=noise)
        for kernel, (*counts, any_rate) in zip(KERNELS, np.mean(runs, axis=0), strict=True):
            ratios = {f"{a:g}": round(c / (P * a), 2) for a, c in zip(LEVELS, counts, strict=True)}
            tails.append({"noise": noise, "kernel": kernel, **ratios, "any": any_rate})
    for model, papers in PAPER_CORRECT.items():
        runs = replicate(partial(fits, model), FIT_RUNS, rng=SEED, label=f"Model {model}")
        for (kernel, paper), rates in zip(papers.items(), np.mean(runs, axis=0), strict=True):
            named = dict(zip(["underfit", "correct", "overfit"], rates, strict=True))
            correct.append({"model": model, "kernel": kernel, **named, "paper": paper / 50})
    runs = {"size": SIZE_RUNS, "tails": TAIL_RUNS, "fits": FIT_RUNS}
    results = {"size": size, "tails": tails, "fits": correct, "memory": peak_memory("dr")}
    text = json.dumps({"seed": SEED, "repetitions": runs, **results}, indent=1)
    figures_path("validation-trace").write_text(text + "\n")
    print(text)


if __name__ == "__main__":
    main()
