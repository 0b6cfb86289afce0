"""Workers' tags, from their own table and from a table of tags."""

import re
from collections.abc import Iterable

import numpy as np

from ..._core.errors import counted, quote
from ..._core.tags import Tags
from ..._engine.instance import IntArray
from . import headings
from .agents import agent_column, drop_padding_rows, id_column, one_row_each
from .rosters import Roster, displayed, encode, fold, folded
from .table import PADDING, Column, Table, describe

MOST_VALUES = 1000  # a column with more, such as addresses, gives no tags unless a rule names it
_YES = {"yes", "y", "true", "t", "1", "x", "✓", "✔"}
_NO = {"no", "n", "false", "f", "0", *PADDING}


def tag_key(tag: str) -> str:
    return "=".join(fold(part) for part in tag.split("=", 1))


class Tagger:
    """Gathers tags column by column. Spellings that differ only loosely are one tag, spelled as the rules do."""

    def __init__(self, workers: Roster, rule_tags: Iterable[str]) -> None:
        self._workers = workers
        self._spelling: dict[str, str] = {}
        self.rule_tags = {tag: self._spelled(tag) for tag in rule_tags}
        self.row_owner: IntArray | None = None  # of the table of tags
        self._wanted = set(self._spelling)
        self.tags = Tags.none(len(workers))

    def _spelled(self, tag: str) -> str:
        return self._spelling.setdefault(tag_key(tag), tag)

    def _is_named(self, column: Column) -> bool:
        heading = fold(column.heading)
        return any(key.partition("=")[0] == heading for key in self._wanted)

    def read_column(self, table: Table, column: Column, owner: IntArray) -> None:
        column.used = True
        table, column = agent_column(table, column, owner, len(self._workers))
        codes, distinct = encode(column.cells)
        prefix = headings.prefixed(column.heading)
        if len(distinct) > MOST_VALUES and not (
            prefix or headings.TAGS.fullmatch(column.words) or self._is_named(column)
        ):
            table.reading.notices.append(
                f"{table.label}: column {column} has over {MOST_VALUES:,} values "
                "and no rule names it, so it gives no tags"
            )
            return
        keys = folded(distinct).to_list()
        sets: list[Iterable[str]]
        if headings.TAGS.fullmatch(column.words):
            parts = ([part.strip(" '\"") for part in re.split(r"[;,|\n]", cell.strip("[]"))] for cell in distinct)
            sets = [[part for part in own if part and part.casefold() not in PADDING] for own in parts]
        elif prefix or fold(column.heading) in self._wanted:
            unclear = [code for code, key in enumerate(keys) if key not in _YES | _NO]
            table.fault(
                np.isin(codes, unclear),
                column,
                "{} is neither yes nor no. Write yes, no, 1 or 0, or leave the cell empty.",
            )
            sets = [[prefix[1] if prefix else column.heading] * (key in _YES) for key in keys]
        else:
            tags = [f"{column.heading}={value}" for value in displayed(distinct, exact=False)]
            sets = [
                [tag] * (key not in PADDING or tag_key(tag) in self._wanted)
                for tag, key in zip(tags, keys, strict=True)
            ]
        spelled = {tag: self._spelled(tag) for tag in dict.fromkeys(tag for own in sets for tag in own)}
        self.tags = self.tags.extended(codes + 1, [frozenset(map(spelled.__getitem__, own)) for own in [[], *sets]])

    def read_own_table(self, table: Table, explicit: list[Column], owner: IntArray) -> None:
        """The columns that are marked as tags, and those that a rule names."""
        for column in [*explicit, *(column for column in table.free if column.heading and self._is_named(column))]:
            self.read_column(table, column, owner)

    def read_tag_table(self, table: Table) -> str:
        key = id_column(table, "worker", self._workers)
        key.used = True
        drop_padding_rows(table, key)
        owner = np.maximum(self._workers.find(key.cells), -1)
        if one_row_each(table, key, "worker", owner):
            owner = np.maximum(self._workers.find(key.cells), -1)
        untagged = np.ones(len(self._workers), np.bool_)
        untagged[owner[owner >= 0]] = False
        if untagged.any():
            # A stranger beside a missing worker may be a misspelling, which would cost a reserved seat.
            self._workers.resolve(key.cells, lambda row: table.place(row, key))
            first = quote(self._workers.names[int(untagged.argmax())])
            table.reading.notices.append(
                f"{table.label}: no row, and so no tags, for {counted(int(untagged.sum()), 'worker')} (first: {first})"
            )
        elif (owner < 0).any():
            first = quote(key.cells[int(owner.argmin())])
            table.reading.notices.append(
                f"{table.label}: {counted(int((owner < 0).sum()), 'row')} about people "
                f"who are not workers ignored (first: {first})"
            )
        self.row_owner = owner
        columns = [column for column in table.free if column.heading]
        for column in columns:
            self.read_column(table, column, owner)
        return f"workers in {key}, tags from {describe(columns)}"
