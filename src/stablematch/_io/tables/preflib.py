"""PrefLib files, as the two tables that they amount to: voters' lists, and the alternatives."""

import re

import numpy as np
import polars as pl

from ..._core.errors import LimitError, MarketError, quote
from .grid import Grid

MOST_ENTRIES = 50_000_000
_ITEM = r"\s*(?:\d{1,9}|\{\s*(?:\d{1,9}\s*(?:,\s*\d{1,9}\s*)*+)?\})\s*"
_VOTE = re.compile(rf"(\d{{1,15}})\s*:((?:{_ITEM}(?:,{_ITEM})*+)?)", re.ASCII)
_NAME = re.compile(r"#\s*ALTERNATIVE NAME (\d{1,9})\s*:(.*)", re.ASCII)
_VOTERS = re.compile(r"#\s*NUMBER VOTERS\s*:\s*(\d{1,15})", re.ASCII)


def read_preflib(label: str, text: bytes) -> tuple[Grid, Grid]:
    """Voters are called "voter 1", "voter 2", … A category or a tie is one rank."""
    names: dict[int, str] = {}
    votes: list[tuple[int, int, list[tuple[int, int]]]] = []
    promised = None
    for number, line in enumerate(map(str.strip, text.decode().replace("\xa0", " ").split("\n")), 1):
        if name := _NAME.fullmatch(line):
            names[int(name[1])] = name[2].strip() or name[1]
        elif voters := _VOTERS.fullmatch(line):
            promised = int(voters[1])
        elif vote := _VOTE.fullmatch(line):
            ties = enumerate(re.findall(r"\{[^}]*\}|\d+", vote[2]), 1)
            votes.append(
                (number, int(vote[1]), [(rank, int(item)) for rank, tie in ties for item in re.findall(r"\d+", tie)])
            )
        elif line and not line.startswith("#"):
            raise MarketError(
                f"{label}, line {number}: {quote(line)} is not a PrefLib vote. "
                f"Write a count and a list, such as 2: 3,{{1,4}},2"
            )
    total = sum(count for _, count, _ in votes)
    if sum(count * max(1, len(items)) for _, count, items in votes) > MOST_ENTRIES:
        raise LimitError(
            f"{label}: {total:,} voters' lists are past the limit of {MOST_ENTRIES:,} entries. Use a sample of them."
        )
    if not total or promised not in (None, total):
        raise MarketError(
            f"{label}: the file holds {total:,} voters, not the {promised or 'one or more'} that it should. "
            "Fetch it again, or correct NUMBER VOTERS."
        )
    names = names or {item: str(item) for item in sorted({item for *_, items in votes for _, item in items})}
    position = {item: index for index, item in enumerate(names)}

    blocks, first = [], 1
    for number, count, items in votes:
        for _, item in items:
            if item not in names:
                raise MarketError(
                    f"{label}, line {number}: there is no alternative {item}. "
                    "Correct it, or add its ALTERNATIVE NAME line."
                )
        entries = np.array([(rank, position[item]) for rank, item in items] or [(1, len(names))], np.int32)
        voter = np.repeat(np.arange(first, first + count, dtype=np.int32), len(entries))
        blocks.append(np.column_stack([voter, np.tile(entries, (count, 1))]))
        first += count
    voter, rank, index = np.concatenate(blocks).T
    alternatives = pl.Series([*names.values(), None], dtype=pl.String)
    columns = ["voter " + pl.Series(voter).cast(pl.String), pl.Series(rank).cast(pl.String), alternatives.gather(index)]
    return Grid(label, columns, ["voter", "rank", "alternative"], is_literal=True), Grid(
        f"{label} (its alternatives)", [alternatives.head(-1)], ["alternative"], is_literal=True
    )
