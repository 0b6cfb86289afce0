"""Whole processes: start-up, a national market from CSV to CSV, and lotteries on two cores."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import stablematch as sm

from .inputs import LENGTH, SEATS, places, schools
from .measuring import Row, race, race_commands, require, within

PROGRAM = Path(sys.executable).with_name("stablematch")
EXAMPLE = Path(__file__).parents[1] / "examples" / "schools.json"
_POLARS = """
import sys, polars as pl
for path in sys.argv[1:]:
    pl.read_csv(path).with_columns(pl.col(pl.String).cast(pl.Categorical).to_physical())
"""


def start_up() -> Iterator[Row]:
    numpy, *ours = race_commands(
        [sys.executable, "-c", "import numpy"], [PROGRAM, "--help"], [PROGRAM, "solve", EXAMPLE], repeats=21
    )
    for job, measure in zip(("`--help`", "solving a small JSON market"), ours, strict=True):
        yield within(job, measure, "`import numpy`", numpy, 2.5)


def write_tables(folder: Path, students: int) -> list[int]:
    """The market as a long table, a table of schools and one of tags; and its matching, found from arrays."""
    import polars as pl

    data, is_local = schools(students), np.random.default_rng(1).random(students) < 0.3

    def names(prefix: str, numbers: np.ndarray) -> pl.Series:
        return prefix + pl.Series(numbers).cast(pl.String)

    rows = {
        "student": names("s", data.worker),
        "rank": data.worker_rank,
        "school": names("h", data.firm),
        "score": data.firm_rank,
    }
    pl.DataFrame(rows).write_csv(folder / "workers.csv")
    pl.DataFrame(
        {"school": names("h", np.arange(len(data.capacity))), "capacity": data.capacity, "reserve:local=yes": 30}
    ).write_csv(folder / "firms.csv")
    pl.DataFrame({"student": names("s", np.arange(students)), "local": np.where(is_local, "yes", "no")}).write_csv(
        folder / "tags.csv"
    )
    return places(sm.solve(data.market(tags={"local": is_local}, rules=sm.Reserves(None, SEATS, {"local": 30}))))


def tables() -> Iterator[Row]:
    students = 1_000_000
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (expected,) = race(lambda: write_tables(folder, students), repeats=1)
        paths = {role: folder / f"{role}.csv" for role in ("workers", "firms", "tags")}
        options = [item for role, path in paths.items() for item in (f"--{role}", path)]
        solve = [PROGRAM, "solve", *options, "--rank-by", "score", "-o", folder / "result.csv"]
        ours, polars = race_commands(solve, [sys.executable, "-c", _POLARS, *paths.values()], repeats=5)
        found = [int(line.split(",")[1][1:] or -1) for line in (folder / "result.csv").read_text().splitlines()[1:]]
    require(found == expected.answer, "the tables give the matching that the arrays do")
    yield within("1,000,000 students, reserves, CSV to CSV", ours, "Polars reading and encoding", polars, 4)
    per_pair = ours.megabytes * 2**20 / (students * LENGTH)
    yield Row("the same, memory", "", "", f"{per_pair:.0f} bytes a pair", "at most 150", per_pair <= 150)


def lotteries() -> Iterator[Row]:
    market, draws = sm.generate("school", 10_000), 2000
    one, two = race(
        *(lambda count=count: sm.simulate(market, draws, processes=count) for count in (1, 2)),
        repeats=3,
        summarise=sm.Simulation.to_dict,
    )
    require(one.answer == two.answer, "both runs give the same result")
    ratio = one.seconds / two.seconds
    yield Row(
        f"{draws:,} lotteries of 10,000 students, 2 cores",
        f"{two.seconds:.3g} s",
        f"1 core: {one.seconds:.3g} s",
        f"{ratio:.2f}× the draws",
        "1.7×",
        ratio >= 1.7,
    )
