"""Measure the speed ratios, growth and start-up. Run it on an idle machine."""

import argparse
import json
import os
import platform
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks.measure import compare, grow
from benchmarks.startup import compile_seconds
from mfvs_lit.core.compute import n_threads
from mfvs_lit.core.files import write_atomically
from mfvs_lit.studies.stored import figures_path

MODULES = ["coordinate", "trace", "dual", "koo", "mdc", "lofts", "chi2", "startup"]
PARTS = ["ratios", "growth", "compiling"]
STORED = figures_path("speed")


def machine() -> dict:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    packages = {name: version(name) for name in ("numpy", "scipy", "numba")}
    processor = names[0] if names else platform.processor()
    return {
        "processor": processor,
        "threads": n_threads(),
        "python": platform.python_version(),
    } | packages


def describe(row: dict) -> str:
    if "skipped" in row:
        return f"skipped  {row['job']}, against {row['against']}: {row['skipped']}"
    words = "times faster than" if row["kind"] == "faster" else "times the cost of"
    return (
        f"{'met' if row['met'] else 'MISSED':8} {row['job']}: {row['ratio']:,.2f} {words} "
        f"{row['against']} (target {row['target']:,}; {row['ours']:.3g} s, {row['theirs']:.3g} s)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=MODULES, default=MODULES)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--save", action="store_true", help="store a full run for the speed page")
    options = parser.parse_args()
    if options.save and (options.only != MODULES or options.parts != PARTS):
        parser.error("--save stores a full run, so it takes no other option")
    os.environ["MFVS_QUIET"] = "1"
    results = {"machine": machine(), "ratios": [], "growth": [], "compiling": []}
    for module in (import_module(f"benchmarks.{name}") for name in options.only):
        for comparison in module.COMPARISONS if "ratios" in options.parts else []:
            results["ratios"].append(compare(comparison))
            print(describe(results["ratios"][-1]), flush=True)
        for scaling in module.SCALINGS if "growth" in options.parts else []:
            rows = grow(scaling)
            results["growth"] += rows
            for first, last in (rows[0], rows[3]), (rows[4], rows[7]):
                time, memory = (last[key] / first[key] for key in ("seconds", "bytes"))
                growth = (
                    f"10 {last['axis']} takes {time:.1f} times the time, {memory:.1f} the memory"
                )
                print(f"growth   {scaling.method}, {scaling.complexity}: {growth}", flush=True)
    if "compiling" in options.parts and "startup" in options.only:
        results["compiling"] = compile_seconds()
        for row in results["compiling"]:
            print(
                f"compile  {row['method']}: {row['first run']:.1f} s, then {row['second run']:.1f} s"
            )
    if options.save:
        write_atomically(STORED, json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
