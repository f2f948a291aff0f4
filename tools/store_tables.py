"""Rerun some of the papers' tables, and store the results that the notebooks show."""

import argparse

from mfvs_lit.app.reproduce import TABLE_NAMES, reproduce
from mfvs_lit.studies.comparison import store


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.store_tables", description=__doc__)
    parser.add_argument("names", nargs="+", choices=[*TABLE_NAMES, "all"], metavar="NAME")
    parser.add_argument("--jobs", type=int, default=1, help="processes to use")
    parser.add_argument("--checkpoint", help="a file to resume from; for one table at a time")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler")
    options = parser.parse_args()
    names = TABLE_NAMES if "all" in options.names else options.names
    if options.checkpoint and len(names) > 1:
        parser.error("a checkpoint belongs to one table")
    for name in names:
        result = reproduce(
            name, n_jobs=options.jobs, checkpoint=options.checkpoint, scheduler=options.scheduler
        )
        store(result)
        print(result.headline(), result.notes[-1])


if __name__ == "__main__":
    main()
