"""Every command at a usual size and at ten times that."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .measuring import Row, race, race_commands, shown
from .processes import PROGRAM, table_options, write_tables

USUAL = 20_000
# MARKET stands for the tables, and a name with a dot for a file in their folder.
COMMANDS = (
    "solve MARKET -o result.csv",
    "solve MARKET -o result.json",
    "solve MARKET -o result.xlsx",
    "solve MARKET",
    "solve MARKET --objective egalitarian --export-lottery lottery.csv",
    "solve MARKET --objective rank-maximal",
    "solve MARKET --improve",
    "check MARKET result.csv",
    "check MARKET result.xlsx",
    "explain MARKET s7",
    "explain MARKET --firm h7",
    "explain MARKET --all -o letters.csv",
    "report MARKET -o page.html",
    "poset MARKET",
    "count MARKET",
    "list MARKET --limit 3",
    "sample MARKET -n 3",
    "pairs MARKET --shares",
    "polytope MARKET",
    "validate MARKET",
    "simulate MARKET --draws 50 -o chances.csv",
    "convert MARKET -o market.json",
    "solve market.json",
    "generate school SIZE",
)


def _arguments(command: str, folder: Path, size: int) -> list[Any]:
    special = {"MARKET": table_options(folder), "SIZE": [size]}
    return [
        PROGRAM,
        *(part for word in command.split() for part in special.get(word, [folder / word if "." in word else word])),
    ]


def survey() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folders = {size: Path(name, str(size)) for size in (USUAL, 10 * USUAL)}
        for size, folder in folders.items():
            folder.mkdir()
            race(lambda size=size, folder=folder: write_tables(folder, size, classes=3), repeats=1)
        for command in COMMANDS:
            usual, large = race_commands(*(_arguments(command, *own[::-1]) for own in folders.items()), repeats=1)
            growth = (
                f"{large.seconds / usual.seconds:.1f}× the time, {large.megabytes / usual.megabytes:.1f}× the memory"
            )
            is_linear = large.seconds < 12 * usual.seconds and large.megabytes < 12 * usual.megabytes
            yield Row(
                f"`{command}`", shown(large), f"a tenth the size: {shown(usual)}", growth, "at most 12×", is_linear
            )
