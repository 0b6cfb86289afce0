"""Workers' tags, from their own table and from a table of tags."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

import numpy as np

from ..._core.doubts import Remedy
from ..._core.errors import MarketError, counted, quote, suggest
from ..._core.tags import Tags
from ..._engine.instance import IntArray
from . import headings
from .agents import agent_column, drop_padding_rows, one_row_each
from .cells import CROSSES, NO, PADDING, TICKS, YES
from .reading import role_parts
from .rosters import Roster, displayed, encode, fold, folded
from .table import Column, Table, describe

MOST_VALUES = 1000  # a column with more, such as addresses, gives no tags unless a rule names it


def tag_key(tag: str) -> str:
    return "=".join(fold(part) for part in tag.split("=", 1))


def _may_mean_the_same(one: str, other: str) -> bool:
    """As "f" and "female" do, or "y" and "true"."""
    short, long = sorted((one, other), key=len)
    is_initial = short.isalpha() and len(short) <= 3 and len(long) > len(short) + 1 and long.startswith(short)
    return is_initial or {one, other} <= YES or {one, other} <= NO


def find_tags(table: Table, rule_tags: Iterable[str], take_all: bool) -> None:
    """Give their roles to the columns that are marked as tags, and to those that a rule names."""
    wanted = set(map(tag_key, rule_tags))
    groups = {key.partition("=")[0] for key in wanted}
    for column in table.columns:
        prefix, heading = headings.prefixed(column.heading), fold(column.heading)
        is_chosen = column in table.chosen("tag")
        if not is_chosen and (column.used or not column.heading):
            continue
        if prefix and (prefix[0] == "tag" or take_all):
            column.give(f"tag:{prefix[1]}")
        elif headings.TAGS.fullmatch(column.words):
            column.give("tags")
        elif heading in wanted:
            column.give(f"tag:{column.heading}")
        elif take_all or is_chosen or heading in groups:
            column.give("tag")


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
        roles = dict(map(role_parts, column.roles))
        is_list, named = "tags" in roles, roles.get("tag")
        table, column = agent_column(table, column, owner, len(self._workers))
        codes, distinct = encode(column.cells)
        if len(distinct) > MOST_VALUES and not (named or is_list or self._is_named(column)):
            table.context.notices.append(
                f"{table.label}: column {column} has over {MOST_VALUES:,} values "
                "and no rule names it, so it gives no tags"
            )
            return
        keys = folded(distinct).to_list()
        sets: list[Iterable[str]]
        if is_list:
            parts = ([part.strip(" '\"") for part in re.split(r"[;,|\n]", cell.strip("[]"))] for cell in distinct)
            sets = [[part for part in own if part and part.casefold() not in PADDING] for own in parts]
        elif named:
            unclear = [code for code, key in enumerate(keys) if key not in YES | NO | TICKS | CROSSES]
            table.fault(
                np.isin(codes, unclear),
                column,
                "{} is neither yes nor no. Write yes, no, 1 or 0, or leave the cell empty.",
            )
            sets = [[named] * (key in YES | TICKS) for key in keys]
        else:
            tags = [f"{column.heading}={value}" for value in displayed(distinct, exact=False)]
            sets = [
                [tag] * (key not in PADDING or tag_key(tag) in self._wanted)
                for tag, key in zip(tags, keys, strict=True)
            ]
            self._doubt_slips(table, column, tags, codes)
        spelled = {tag: self._spelled(tag) for tag in dict.fromkeys(tag for own in sets for tag in own)}
        self.tags = self.tags.extended(codes + 1, [frozenset(map(spelled.__getitem__, own)) for own in [[], *sets]])

    def _doubt_slips(self, table: Table, column: Column, tags: list[str], codes: IntArray) -> None:
        """A rare value that nearly gives a rule's tag, or holds it among others, would cost a reserved seat."""
        heading = f"{fold(column.heading)}="
        wanted = [key.removeprefix(heading) for key in self._wanted if key.startswith(heading)]
        uses = np.bincount(codes[codes >= 0], minlength=len(tags))
        for code, tag in enumerate(tags[:MOST_VALUES] if wanted else ()):
            value = tag_key(tag).removeprefix(heading)
            parts = {part.strip() for part in re.split(r"[;,|/\n]", value)}
            is_rare = uses[code] <= 2 and not re.search(r"\d|\b\w$", value)
            near = [*parts.intersection(wanted), *(get_close_matches(value, wanted, 1, 0.82) if is_rare else ())]
            near += [own for own in wanted if _may_mean_the_same(own, value)]
            if near and value not in wanted:
                row = int((codes == code).argmax())
                cause = (
                    f"{quote(column.cells[row])} does not count as {quote(near[0])}, which a reserve or a cap is for"
                )
                remedy = Remedy("If it should, write just that")
                table.context.doubt("names", table.at(column, row), cause, remedy, otherwise="If it should not")

    def read_columns(self, table: Table, owner: IntArray) -> list[Column]:
        columns = sorted({*table.having("tag"), *table.having("tags")}, key=lambda column: column.index)
        for column in columns:
            self.read_column(table, column, owner)
        return columns

    def read_tag_table(self, table: Table) -> str:
        key, self.row_owner = worker_rows(table, self._workers, "no tags")
        columns = self.read_columns(table, self.row_owner)
        return f"workers in {key}" + f", tags from {describe(columns)}" * bool(columns)

    def doubt_empty_groups(self, table: Table) -> None:
        """A reserve or a cap for a group that nobody is in has most likely lost its column, or its spelling."""
        for tag in dict.fromkeys(self.rule_tags.values()):
            if tag not in self.tags.numbers:
                nearest = suggest(tag, self.tags.numbers, "Check the spelling, and the column that gives it.")
                remedy = Remedy(nearest.strip(" .").replace("Did you mean", "The nearest is").rstrip("?"))
                cause = f"a reserve or a cap is for {quote(tag)}, and no worker has that tag"
                table.context.doubt("missing", table.at(), cause, remedy, otherwise="If the group is empty this time")


def worker_rows(table: Table, workers: Roster, loss: str) -> tuple[Column, IntArray]:
    """The column of names, and each row's worker, in a table that may hold others too."""
    key, context = table.key("worker"), table.context
    if key is None:
        raise MarketError(f'{table.label}: no column has the role "worker". Correct the reading.')
    drop_padding_rows(table, key)
    owner = np.maximum(workers.find(key.cells), -1)
    if one_row_each(table, key, "worker", owner):
        owner = np.maximum(workers.find(key.cells), -1)
    absent = np.ones(len(workers), np.bool_)
    absent[owner[owner >= 0]] = False
    strangers = np.flatnonzero(owner < 0)
    if absent.any():
        missing = workers.names.gather(np.flatnonzero(absent)[:200]).to_list()
        # A stranger beside a missing worker may be a misspelling, which would cost a reserved seat.
        for row in strangers[:200].tolist():
            is_alone = len(strangers) == len(missing) == 1
            near = suggest(key.cells[row], missing) if not key.is_numeric or is_alone else ""
            if near or len(strangers) == len(owner):
                problem = f"no worker is called {{}}, and {quote(missing[0])} has no row here."
                table.fault(strangers[strangers == row], key, problem + (near or " Correct one, or add the row."))
        told = f"no row, and so {loss}, for {counted(int(absent.sum()), 'worker')} (first: {quote(missing[0])})"
        context.notices.append(f"{table.label}: {told}")
        context.doubt("missing", table.at(), f"there is {told}", Remedy("Add their rows"), otherwise="If that is right")
    if len(strangers):
        context.notices.append(
            f"{table.label}: {counted(len(strangers), 'row')} about people "
            f"who are not workers ignored (first: {quote(key.cells[int(strangers[0])])})"
        )
    return key, owner
