"""Each mechanism beside `solve`, on 100,000 students: as a command on tables, and in Python on arrays."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import stablematch as sm

from .inputs import Schools, schools
from .measuring import Row, race, race_commands, require, within
from .processes import PROGRAM, table_options, write_tables

TARGETS = {"ttc": 5, "boston": 5, "serial": 5, "eadam": 50, "rank-optimal": 50}


def _solved(data: Schools, mechanism: str) -> sm.Matching:
    return sm.solve(data.market(), mechanism=mechanism)


def _totals(matching: sm.Matching) -> tuple[int, int]:
    return -matching.placed, sum(rank * count for rank, count in matching.rank_counts.items())


def mechanisms() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        race(lambda: write_tables(folder, 100_000, classes=3), repeats=1)
        solve = [PROGRAM, "solve", *table_options(folder), "-o", folder / "result.csv"]
        plain = [*solve, "--ignore", "reserve:local=yes"]
        base, *ours = race_commands(plain, *([*plain, "--mechanism", own] for own in TARGETS), repeats=3)
        reserved = race_commands(solve, [*solve, "--mechanism", "eadam"], repeats=3)
    for (mechanism, target), measure in zip(TARGETS.items(), ours, strict=True):
        yield within(f"`--mechanism {mechanism}`, 100,000 students, CSV to CSV", measure, "`solve`", base, target)
    yield within("`--mechanism eadam`, the same with reserves", reserved[1], "`solve`", reserved[0], 50)
    data = schools(100_000)
    base, *ours = race(*(partial(_solved, data, own) for own in ("stable", *TARGETS)), summarise=_totals)
    require(ours[-1].answer == min(own.answer for own in (base, *ours)), "rank-optimal has the best total")
    for (mechanism, target), measure in zip(TARGETS.items(), ours, strict=True):
        yield within(f"`{mechanism}`, 100,000 students, from arrays", measure, "`solve`", base, target)
