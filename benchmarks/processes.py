"""Whole processes: start-up, a national market from CSV to CSV, and lotteries on two cores."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import stablematch as sm

from .inputs import LENGTH, SEATS, places, schools
from .measuring import Row, race, race_commands, require, shown, within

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


def write_tables(folder: Path, students: int, classes: int = 0) -> list[int]:
    """The market as a long table, a table of schools and one of tags; and its matching, found from arrays."""
    import polars as pl

    data, is_local = schools(students), np.random.default_rng(1).random(students) < 0.3

    if classes:
        data = data._replace(firm_rank=1 + data.firm_rank % classes)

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


def table_options(folder: Path) -> list[Any]:
    tables = [item for role in ("workers", "firms", "tags") for item in (f"--{role}", folder / f"{role}.csv")]
    return [*tables, "--rank-by", "score"]


def _split_priorities(folder: Path) -> None:
    import polars as pl

    rows = pl.read_csv(folder / "workers.csv")
    rows.drop("score").write_csv(folder / "choices.csv")
    ranked = rows.select("school", pl.col("score").rank("ordinal").over("school").alias("rank"), "student")
    ranked.sort("school", "rank").write_csv(folder / "priorities.csv")


def _places(path: Path) -> list[int]:
    return [int(line.split(",")[1][1:] or -1) for line in path.read_text().splitlines()[1:]]


def tables() -> Iterator[Row]:
    students = 1_000_000
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (expected,) = race(lambda: write_tables(folder, students), repeats=1)
        race(lambda: _split_priorities(folder), repeats=1)
        options, result = table_options(folder), ["-o", folder / "result.csv"]
        solve, reading = [PROGRAM, "solve", *options, *result], [sys.executable, "-c", _POLARS, *options[1:6:2]]
        ours, polars = race_commands(solve, reading, repeats=5)
        require(_places(result[1]) == expected.answer, "the tables give the matching that the arrays do")
        apart = ["--workers", folder / "choices.csv", "--priorities", folder / "priorities.csv", *options[2:6]]
        (split,) = race_commands([PROGRAM, "solve", *apart, *result], repeats=3)
        require(_places(result[1]) == expected.answer, "a second table of priorities gives that matching too")
    yield within("1,000,000 students, reserves, CSV to CSV", ours, "Polars reading and encoding", polars, 1.6)
    for job, measure in (("the same, memory", ours), ("the same, priorities in a second table", split)):
        per_pair = measure.megabytes * 2**20 / (students * LENGTH)
        yield Row(job, shown(measure), "", f"{per_pair:.0f} bytes a pair", "at most 150", per_pair <= 150)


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
