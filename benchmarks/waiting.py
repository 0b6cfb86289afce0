"""What follows solving, beside `solve` to CSV: from tables with tags, reserves and three classes of priority."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .measuring import Row, race, race_commands, require, within
from .processes import PROGRAM, table_options, write_tables

_EMPTY_SOME_SEATS = """
import sys, polars as pl
kept = pl.when(pl.int_range(pl.len()) % 50 > 0).then("firm")
pl.read_csv(sys.argv[1]).with_columns(firm=kept).write_csv(sys.argv[2])
"""


@contextmanager
def _market(students: int) -> Iterator[tuple[Path, list[Any], list[Any]]]:
    """The folder, the options that name the tables, and the command that writes result.csv."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        race(lambda: write_tables(folder, students, classes=3), repeats=1)
        options = table_options(folder)
        yield folder, options, [PROGRAM, "solve", *options, "-o", folder / "result.csv"]


def _browsing(page_file: Path, name: str) -> Row:
    from playwright.sync_api import sync_playwright

    if (program := shutil.which("chromium")) is None:
        return Row("the same, opening it", "skipped: there is no Chromium", "", "")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        started = time.perf_counter()
        page.goto(page_file.as_uri())
        page.fill("#search", name)
        page.locator("#found article", has_text=name).first.wait_for()
        seconds = time.perf_counter() - started
    return Row("the same, opening it and finding a student", f"{seconds:.2g} s", "", "", "at most 3 s", seconds <= 3)


def reports() -> Iterator[Row]:
    for students, target in ((20_000, 4), (100_000, 6), (200_000, 6)):
        with _market(students) as (folder, options, solve):
            base, ours = race_commands(solve, [PROGRAM, "report", *options, "-o", folder / "page.html"], repeats=3)
            yield within(f"`report`, {students:,} students", ours, "`solve`", base, target)
            if students == 100_000:
                size = (folder / "page.html").stat().st_size / 2**20
                yield Row("the same, its size", f"{size:.1f} MB", "", "", "under 25 MB", size < 25)
                yield _browsing(folder / "page.html", f"s{students - 1}")


def outputs() -> Iterator[Row]:
    with _market(100_000) as (folder, options, solve):
        workbook = [PROGRAM, "solve", *options, "-o", folder / "result.xlsx"]
        letters = [PROGRAM, "explain", *options, "--all", "-o", folder / "letters.csv"]
        base, *ours = race_commands(solve, workbook, letters, repeats=5)
        checked = subprocess.run([PROGRAM, "check", *options, folder / "result.xlsx"], capture_output=True, check=False)
    require(checked.returncode == 0, "the workbook holds a stable matching")
    yield within("`solve` to xlsx, 100,000 students", ours[0], "`solve`", base, 3)
    yield within("everyone's letters, 100,000 students", ours[1], "`solve`", base, 5)


def checks() -> Iterator[Row]:
    for students, repeats in ((100_000, 7), (1_000_000, 3)):
        with _market(students) as (folder, options, solve):
            subprocess.run(solve, check=True, capture_output=True)
            subprocess.run(
                [sys.executable, "-c", _EMPTY_SOME_SEATS, folder / "result.csv", folder / "bad.csv"], check=True
            )
            commands = ([PROGRAM, "check", *options, folder / name] for name in ("result.csv", "bad.csv"))
            base, stable, unstable = race_commands(solve, *commands, repeats=repeats, statuses=(0, 0, 1))
        yield within(f"`check`, {students:,} students, stable", stable, "`solve`", base, 1.3)
        yield within("the same, with every 50th seat emptied", unstable, "`solve`", base, 1.3)
