"""Timing and memory measurements of what the benchmark modules declare."""

import time
import tracemalloc
from statistics import median

from benchmarks.harness import Comparison, PeerMissing, Scaling, SelfTimed

GROWTH = (1, 2, 5, 10)


def timed(call, budget=0.3):
    """The median seconds per call over about `budget` seconds, and the answer."""
    times, deadline = [], time.perf_counter() + budget
    while not times or time.perf_counter() < deadline:
        start = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - start)
        if isinstance(answer, SelfTimed):
            times[-1], answer = answer.seconds, answer.answer
    return median(times), answer


def settled(call):
    # BLAS threads spin for a moment after their work, and would steal a core from the other side.
    time.sleep(0.2)
    return timed(call)


def compare(comparison: Comparison) -> dict:
    """Time both sides in turn, up to five times, and check that their answers agree."""
    row = {name: getattr(comparison, name) for name in ("job", "against", "kind")}
    try:
        pair = comparison.setup()
    except PeerMissing as reason:
        return row | {"skipped": str(reason)}
    pair.ours()  # compiles
    ours, theirs = [], []
    while len(ours) < 5 and sum(theirs) + sum(ours) < 15:
        (our_time, our_answer), (their_time, their_answer) = (
            settled(pair.ours),
            settled(pair.theirs),
        )
        ours.append(our_time)
        theirs.append(their_time)
    pair.check(our_answer, their_answer)
    # A peer's first call may compile too, so each side is judged by its best round.
    faster = min(theirs) / min(ours)
    ratio = faster if comparison.kind == "faster" else 1 / faster
    if pair.data_bytes:
        row["memory"] = peak_bytes(pair.ours) / pair.data_bytes
    return row | {"ours": min(ours), "theirs": min(theirs), "ratio": ratio}


def peak_bytes(call) -> int:
    """The most memory that Python, NumPy and numba held during a call, beyond its input."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def grow(scaling: Scaling) -> list[dict]:
    """Time and peak memory as n, and then p, grows tenfold."""
    sizes = [("n", factor, scaling.n * factor, scaling.p) for factor in GROWTH]
    sizes += [
        ("p", factor, scaling.rows_for_p or scaling.n, scaling.p * factor) for factor in GROWTH
    ]
    scaling.setup(scaling.n, scaling.p)()  # compiles
    rows = []
    for axis, factor, n, p in sizes:
        call = scaling.setup(n, p)
        row = {"method": scaling.method, "complexity": scaling.complexity, "axis": axis}
        row |= {"factor": factor, "n": n, "p": p}
        rows.append(row | {"seconds": timed(call)[0], "bytes": peak_bytes(call)})
    return rows
