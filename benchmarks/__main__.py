"""Measure the speed ratios, growth and start-up. Run it on an idle machine."""

import argparse
import json
import os
import platform
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks.harness import Scaling
from benchmarks.measure import compare, grow
from benchmarks.startup import compile_seconds
from mfvs_lit.core.compute import n_threads
from mfvs_lit.core.files import write_atomically
from mfvs_lit.studies.stored import figures_path

MODULES = ["default", "coordinate", "trace", "dual", "koo", "mdc", "lofts", "chi2", "startup"]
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
    memory = f"; {row['memory']:.2f} times the data's memory" if "memory" in row else ""
    return (
        f"ratio    {row['job']}: {row['ratio']:,.2f} {words} {row['against']} "
        f"({row['ours']:.3g} s, {row['theirs']:.3g} s){memory}"
    )


def growth_of(scaling: Scaling) -> list[dict]:
    rows = grow(scaling)
    for first, last in (rows[0], rows[3]), (rows[4], rows[7]):
        time, memory = (last[key] / first[key] for key in ("seconds", "bytes"))
        growth = f"10 {last['axis']} takes {time:.1f} times the time, {memory:.1f} the memory"
        print(f"growth   {scaling.method}, {scaling.complexity}: {growth}", flush=True)
    return rows


def measure(name: str, part: str) -> list[dict]:
    """One part of one module's benchmarks, printed as it is measured."""
    module, rows = import_module(f"benchmarks.{name}"), []
    if part == "ratios":
        for comparison in module.COMPARISONS:
            rows.append(compare(comparison))
            print(describe(rows[-1]), flush=True)
    elif part == "growth":
        rows = [row for scaling in module.SCALINGS for row in growth_of(scaling)]
    elif name == "startup":
        rows = compile_seconds()
        for row in rows:
            print(
                f"compile  {row['method']}: {row['first run']:.1f} s, then {row['second run']:.1f} s"
            )
    return [row | {"module": name} for row in rows]


def save(name: str, part: str, rows: list[dict]) -> None:
    """Replace one module's rows among the stored ones."""
    stored = json.loads(STORED.read_text()) | {"machine": machine()}
    kept = [row for row in stored[part] if row["module"] != name]
    stored[part] = sorted(kept + rows, key=lambda row: MODULES.index(row["module"]))
    write_atomically(STORED, json.dumps(stored, indent=1) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=MODULES, default=MODULES)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--save", action="store_true", help="store the figures for the speed page")
    options = parser.parse_args()
    os.environ["MFVS_QUIET"] = "1"
    for name in options.only:
        for part in options.parts:
            rows = measure(name, part)
            if options.save:
                save(name, part, rows)


if __name__ == "__main__":
    main()
