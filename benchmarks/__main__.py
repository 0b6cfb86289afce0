"""Print the table of docs/performance.md. A wrong answer stops the run; a missed target is marked."""

import argparse
import os
import platform
import sys
from importlib import import_module

JOBS = {
    "one_matching": ("arrays", "dicts", "scaling", "ten_million"),
    "posets": ("marriages", "egalitarian", "listing", "counting", "oracles", "large_poset"),
    "processes": ("start_up", "tables", "lotteries"),
    "waiting": ("reports", "outputs", "checks"),
    "release": ("release_posets", "release_arrays", "release_draws"),
    "ties": ("best_ties",),
    "rounds": ("rounds",),
    "mechanisms": ("mechanisms",),
    "survey": ("survey",),
    "growth": ("growth",),
    "limits": ("limits",),
}
NEED_PYTHON_3_12 = ("marriages", "egalitarian", "listing")


def main() -> None:
    names = [job for jobs in JOBS.values() for job in jobs]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(names)}; by default all but limits")
    wanted = parser.parse_args().jobs or [name for name in names if name != "limits"]
    for unknown in set(wanted).difference(names):
        parser.error(f"there is no job {unknown}")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print("| Job | stablematch | Beside | Outcome | Target |\n| --- | --- | --- | --- | --- |")
    for module, jobs in JOBS.items():
        for job in filter(wanted.__contains__, jobs):
            if job in NEED_PYTHON_3_12 and sys.version_info < (3, 12):
                print(f"| {job} | skipped: its peer needs Python 3.12 | | | |")
                continue
            for row in getattr(import_module(f"benchmarks.{module}"), job)():
                print(f"| {' | '.join(row[:-1])}{': **missed**' * (row.is_met is False)} |", flush=True)


if __name__ == "__main__":
    main()
