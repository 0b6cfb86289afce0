"""The options that say where tables are, and how to read them."""

import argparse


def add_table_options(parser: argparse.ArgumentParser) -> None:
    tables = parser.add_argument_group(
        "tables in place of MARKET", 'A FILE is CSV, TSV, xlsx, xls, ods or Parquet; "book.xlsx#Sheet" picks a sheet.'
    )
    for name, holds in (
        ("workers", "workers' preferences; perhaps quotas, tags, priorities and costs"),
        ("firms", "capacities; perhaps rankings, reserve:TAG and cap:TAG columns, a supervisor"),
        ("priorities", "firms' preferences, as a table of their own"),
        ("supervisors", "supervisors' capacities, perhaps their rankings; the firms are then projects"),
        ("tags", "a row for each worker; a cell gives the tag COLUMN=VALUE"),
    ):
        tables.add_argument(f"--{name}", metavar="FILE", help=holds)
    tables.add_argument(
        "--cells",
        action="append",
        metavar="ranks|scores",
        help="what a matrix holds; add priorities=ranks|scores if the firms' differs",
    )
    tables.add_argument("--min-score", type=float, metavar="X", help="a worker's score under X is unacceptable")
    tables.add_argument("--rank-by", metavar="COLUMN", help="one order of workers for all firms, low first")
    tables.add_argument("--score-by", metavar="COLUMN", help="the same, high first")
    tables.add_argument("--capacity", type=int, metavar="N", help="for firms that are given none")
    tables.add_argument(
        "--unranked",
        choices=("unacceptable", "last"),
        help="applicants whom a firm's ranking leaves out (default unacceptable)",
    )
    tables.add_argument("--scale", metavar="WORDS", help="words that stand for ranks, best first: high,medium,low")
    tables.add_argument("--unlisted", action="append", metavar="WORDS", help="words that mean not acceptable")
    reading = parser.add_argument_group(
        "when a table is unclear, or misunderstood",
        'A COLUMN is a heading, or a position from 1; "firms:" before it picks the table.',
    )
    reading.add_argument("--strict", action="store_true", help="stop at a warning")
    reading.add_argument(
        "--accept", action="append", metavar="KINDS", help="warnings that you have checked; each names its kind"
    )
    reading.add_argument("--reading", metavar="FILE", help="read the tables as this file says, with no guessing")
    if parser.get_default("command") == "validate":
        reading.add_argument("--save-reading", metavar="FILE", help="write how the tables were read, as YAML")
    reading.add_argument(
        "--headings", action="append", metavar="[TABLE=]ROWS", help="the rows of headings, such as 1 or 1,2; or none"
    )
    reading.add_argument(
        "--layout",
        action="append",
        metavar="[TABLE=]LAYOUT",
        help="wide, long, matrix, transposed, list or columns; priorities=merit; "
        "for research text, marriage or hospitals",
    )
    reading.add_argument(
        "--column",
        action="append",
        metavar="ROLE=COLUMN",
        help="worker, firm, supervisor, choice, rank, capacity, quota, terms, tag, cost; minimum, team, couple, period",
    )
    reading.add_argument("--ignore", action="append", metavar="COLUMN", help="leave a column out")
    reading.add_argument("--duplicates", choices=("first", "last"), help="which row counts if someone answered twice")
    reading.add_argument(
        "--exact-names", action="store_true", help="names that differ in letter case are different agents"
    )
    reading.add_argument("--zero", choices=("best", "unlisted"), help="what a rank or a score of 0 means")
    reading.add_argument("--dates", choices=("day-first", "month-first", "year-first"), help="how to read 3/1/2027")
    reading.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark")
    reading.add_argument(
        "--encoding", metavar="NAME", help="the code page of files that are not Unicode, such as cp1250"
    )
