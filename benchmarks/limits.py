"""Solve a market that is just within each limit of docs/limits.md. It needs 24 GB, and is run only when named."""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from .inputs import LENGTH, SEATS, schools
from .measuring import Row, race, race_commands, shown
from .processes import PROGRAM

_AGENTS = """
workers = np.arange(50_000_000, dtype=np.int32)
sm.solve(sm.Market.from_pairs(workers, workers // 100, np.ones_like(workers), workers, capacity=100))
"""
_PAIRS = """
ranks = np.random.default_rng(0).permuted(np.tile(np.arange(1, 31_623, dtype=np.int16), (31_622, 1)), axis=1)
sm.solve(sm.Market.from_ranks(ranks, ranks))
"""


def _lists(students: int) -> Iterator[tuple[int, list[int]]]:
    firms = schools(students).firm.reshape(-1, LENGTH)
    return ((student, firms[student].tolist()) for student in range(students))


def _document(path: Path, students: int) -> None:
    """JSON, which is YAML too, with names of about twenty letters."""
    with path.open("w") as file:
        file.write('{"workers": {\n')
        for student, firms in _lists(students):
            prefs = json.dumps([f"Primary School {firm}" for firm in firms])
            file.write(f'{"," * bool(student)}"Applicant {student}": {prefs}\n')
        seats = {f"Primary School {firm}": {"capacity": SEATS} for firm in range(students // SEATS)}
        file.write(f'}}, "firms": {json.dumps(seats, indent=1)}}}')


def _aliases(path: Path) -> None:
    firms = ", ".join(f"f{firm}" for firm in range(999))
    others = "".join(f"  w{worker}: *all\n" for worker in range(1, 20_000))
    path.write_text(f"workers:\n  w0: &all [{firms}]\n{others}firms: {{{firms.replace(',', ': {},')}: {{}}}}\n")


def _long_table(path: Path) -> None:
    with path.open("w") as file:
        file.write("student,rank,school\n")
        for student, firms in _lists(9_900_000):
            file.writelines(f"Applicant {student},{rank},Primary School {own}\n" for rank, own in enumerate(firms, 1))


def _grid(path: Path, rows: int, columns: int, length: int) -> None:
    """Each row ranks a run of `length` firms, and leaves its other cells empty."""
    with path.open("w") as file:
        file.write(",".join(["student", *(f"h{firm}" for firm in range(1, columns))]) + "\n")
        for row in range(1, rows):
            before = row % (columns - length)
            ranks = ",".join(map(str, range(1, length + 1)))
            file.write(f"s{row},{',' * before}{ranks}{',' * (columns - 1 - length - before)}\n")


def _sheet(path: Path) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["student", *(f"h{firm}" for firm in range(1, 100))])
        for row in range(1, 600_000):
            sheet.write_string(row, 0, f"s{row}")
            sheet.write_row(row, 1 + row % 90, range(1, LENGTH + 1))


def _preflib(path: Path) -> None:
    path.write_text("".join(f"5000: {','.join(map(str, range(first, first + 10)))}\n" for first in range(1, 1001)))


def _one_choice(path: Path) -> None:
    path.write_text("student,choice 1\n" + "".join(f"s{row},h{row % 1000}\n" for row in range(1_048_575)))


def _subsets(path: Path) -> None:
    """Any two of 140 workers, and then any one."""
    names = [f"w{worker}" for worker in range(140)]
    sets = [[first, second] for index, first in enumerate(names) for second in names[index + 1 :]]
    firm = {"subsets": sets + [[name] for name in names]}
    path.write_text(json.dumps({"workers": {name: ["f"] for name in names}, "firms": {"f": firm}}))


_TABLE = "solve --capacity 100 -o result.csv --workers"
# A file to write, and the command that ends with it.
FILES: dict[str, tuple[str, Callable[[Path], None], str]] = {
    "JSON": ("market.json", partial(_document, students=8_100_000), "solve -o result.csv"),
    "YAML": ("market.yaml", partial(_document, students=1_060_000), "solve -o result.csv"),
    "aliases for 20 million values": ("market.yaml", _aliases, "solve -o result.csv"),
    "a long CSV table": ("long.csv", _long_table, _TABLE),
    "600 million cells in 20,000 columns": (
        "grid.csv",
        partial(_grid, rows=30_000, columns=20_000, length=120),
        _TABLE,
    ),
    "60 million cells in a sheet": ("grid.xlsx", _sheet, _TABLE),
    "50 million PrefLib entries": ("votes.soi", _preflib, _TABLE),
    "9,870 subsets": ("market.json", _subsets, "solve"),
    "1,048,575 rows written": ("choices.csv", _one_choice, "solve --capacity 2000 -o result.xlsx --workers"),
}
PROGRAMS = {
    "50 million workers": _AGENTS,
    "a billion pairs": _PAIRS,
    "200 million generated pairs": "sm.solve(sm.generate('uniform', 20_000_000, 200_000, length=10))",
    "a million draws": "sm.simulate(sm.generate('school', 100), 1_000_000)",
}


def _row(job: str, command: list[Any]) -> Row:
    return Row(job, shown(race_commands(command, repeats=1)[0]), "", "it ends")


def limits() -> Iterator[Row]:
    for job, program in PROGRAMS.items():
        yield _row(job, [sys.executable, "-c", f"import numpy as np, stablematch as sm\n{program}"])
    for job, (name, write, command) in FILES.items():
        with tempfile.TemporaryDirectory() as folder:
            race(partial(write, path := Path(folder, name)), repeats=1)
            words = [Path(folder, word) if "." in word else word for word in command.split()]
            yield _row(f"{job}, a file of {path.stat().st_size / 2**20:,.0f} MB", [PROGRAM, *words, path])
