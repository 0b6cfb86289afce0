"""Recognise the columns of a table of firms, or of supervisors."""

import re

import polars as pl

from ..._core.doubts import Remedy, use
from ..._core.errors import MarketError, quote
from . import contents, headings
from .agents import roster_of
from .blocks import stack_offers
from .cell_lists import best_separator
from .cells import NUMBER
from .keys import id_column
from .layouts.entries import column_agents
from .rosters import Roster, fold
from .table import Column, Table, describe

_SUPERVISORS_LOAD = re.compile(rf"({headings.NOUNS['supervisor']})s? (s )?(capacity|load|limit|max|maximum|quota)")
_NOT_AN_UPPER_LIMIT = re.compile(r"\b(min|minimum|lower|reserv\w*|used|taken|filled|last)\b")
_MOST_LIKELY_SEATS = 1000


def _columns_share_names(table: Table) -> bool:
    """Whether the first column holds the same names as the others, as it does when each column is a list."""
    first = set(table.columns[0].sample)
    if (
        any(not own.is_numeric and own.sample for own in table.columns)
        and sum(map(contents.is_figures, table.columns)) > 1
    ):
        return False  # a matrix, or a table of figures
    return any(first.intersection(column.sample) for column in table.columns[1:])


def find_loads(table: Table) -> bool:
    """Whether the table of projects has a column such as "supervisor capacity", and so stands for the supervisors'."""
    names = table.chosen("supervisor") or [column for column in table.free if table.is_about(column, "supervisor")]
    loads = table.find(_SUPERVISORS_LOAD)
    if not names or len(loads) != 1:
        return False
    loads[0].give("supervisor-capacity")
    names[0].give("supervisor")
    return True


def _capacity_by_heading(table: Table) -> Column | None:
    if capacity := table.take("capacity", headings.CAPACITY):
        return capacity
    loose = [column for column in table.find(headings.SEATS_WORD) if not _NOT_AN_UPPER_LIMIT.search(column.words)]
    if len(loose) != 1 and len(table.columns) == 2 and not table.columns[1].heading:
        loose = [column for column in table.free if column is table.columns[1]]
    if len(loose) == 1 and loose[0].is_numeric:
        loose[0].give("capacity")
        return loose[0]
    return None


def recognise_providers(table: Table, side: str, mentions: Roster) -> tuple[Column | None, Roster]:
    """The column of names, if the agents are rows. `mentions` holds names that other tables use."""
    context, first, rest = table.context, table.columns[0], table.columns[1:]
    is_by_columns = context.layout.get(table.role) == "columns" or (
        mentions.share(column.heading for column in table.columns) > 0.5 and _columns_share_names(table)
    )
    if is_by_columns and not table.has_known_headings and not table.chosen("capacity"):
        return None, column_agents(table, table.free, side, None)[0]
    if not table.has_known_headings and first.heading:
        is_pair = len(rest) == 1 and NUMBER.fullmatch(rest[0].heading) and rest[0].is_numeric
        has_figure = any(NUMBER.fullmatch(column.heading) and column.is_numeric for column in table.chosen("capacity"))
        is_named = mentions.known([first.heading])[0]
        if has_figure or (is_pair and is_named) or (not context.cells and (is_pair or is_named)):
            table.use_header_as_data()
    for role in ("minimum", "period"):
        for column in table.chosen(role):
            column.give(role)
    stack_offers(table, mentions)
    _capacity_by_heading(table)
    limits: set[tuple[str, str]] = set()
    for column in table.free:
        if (found := headings.prefixed(column.heading)) and found[0] != "tag":
            if (found[0], fold(found[1])) in limits:
                raise MarketError(f"{table.heading_place(column)}: {column} is there twice. Keep one.")
            limits.add((found[0], fold(found[1])))
            column.give(":".join(found))
    key = id_column(table, side, mentions)
    key.give(side)
    context.id_headings[side] = key.words
    for column in table.free:
        if re.match(r"reserv", column.words) and column.sample and column.is_numeric:
            raise MarketError(
                f"{table.heading_place(column)}: {column} looks like a reserve. "
                'Write it as "reserve:TAG", or leave it out with --ignore.'
            )
    return key, roster_of(table, key, side)


def _could_be_seats(column: Column) -> bool:
    return (
        contents.is_whole(column)
        and max(contents.figures(column)) <= _MOST_LIKELY_SEATS
        and not headings.DESCRIPTIVE.fullmatch(column.words)
    )


def settle_capacity(table: Table, key: Column) -> None:
    """Once the rankings have their columns. One seat each is a poor default while a column might say otherwise."""
    context, capacity = table.context, table.one("capacity")
    numeric = [
        column
        for column in table.unused
        if contents.is_figures(column)
        and not headings.LOWER_LIMIT.fullmatch(column.words)
        and not contents.varies_within(key, column)
    ]
    likely = [column for column in numeric if _could_be_seats(column)]
    if capacity is None and context.capacity is None:
        numeric = [column for column in numeric if not headings.is_code(column.words)]
        likely = [column for column in likely if column in numeric]
        likely = [column for column in likely if not contents.is_counter(column)] or likely
        if numeric and len(likely) != 1:
            raise MarketError(
                f"{table.label}: no heading says capacity, though {describe(numeric)} might. "
                "Name the column with --column capacity=HEADING, or give all the same with --capacity N."
            )
        for column in likely:
            column.give("capacity")
            context.doubt(
                "guess",
                table.at(column),
                "no heading says capacity, so these whole numbers are read as the seats",
                use("If that is right", "--column", f"capacity={table.ref(column)}"),
                use("If not", "--ignore", table.ref(column)),
            )
    elif capacity is not None:
        is_plain = headings.PLAIN_CAPACITY.fullmatch(capacity.words)
        for column in likely:
            is_id = (
                headings.CODE.fullmatch(column.words) or table.is_about(column, "firm") or _numbers_rows(column, key)
            )
            is_rival = (not is_plain and not is_id) or headings.SEATS_WORD.fullmatch(column.words)
            if is_rival and not table.chosen("capacity"):
                context.doubt(
                    "unused",
                    table.at(column),
                    f"the seats are read from {capacity}, though this column might hold them, or change them",
                    use(f"If {quote(capacity.heading)} is right", "--column", f"capacity={table.ref(capacity)}"),
                    use("If this one is", "--column", f"capacity={table.ref(column)}"),
                )
            elif not is_rival and not is_id and _is_part_of(column, capacity):
                context.doubt(
                    "unused",
                    table.at(column),
                    "this column is not used, though its numbers could be seats that are reserved, required or taken",
                    Remedy('For a reserve, head it "reserve:TAG"; for seats that are taken, lower the capacities'),
                    use("If it has no bearing", "--ignore", table.ref(column)),
                )
            elif not is_rival and not is_id and (group := _group_of(table, column)):
                context.doubt(
                    "unused",
                    table.at(column),
                    f"this column is not used, though it could be a limit that rows with the same {group} share",
                    Remedy('If so, head the two "supervisor" and "supervisor capacity"'),
                    use("If it has no bearing", "--ignore", table.ref(column)),
                )
    if not table.having("capacity"):
        _doubt_unread_seats(table, key, likely)


def _doubt_unread_seats(table: Table, key: Column, likely: list[Column]) -> None:
    for column in table.unused:
        is_label = headings.is_label(column.words)
        if (column in likely or contents.has_unit(column)) and not is_label and not _numbers_rows(column, key):
            table.context.doubt(
                "unused",
                table.at(column),
                "this column is not used, though it might hold the seats",
                use("If so", "--column", f"capacity={table.ref(column)}"),
                use("If not", "--ignore", table.ref(column)),
            )


def _numbers_rows(column: Column, key: Column) -> bool:
    """After the names, a short table's 1, 2, 3 may well be seats."""
    is_long = len(column.sample) > 6
    return contents.is_counter(column) and (column.index < key.index or headings.is_code(column.words) or is_long)


def _group_of(table: Table, column: Column) -> Column | None:
    """A spare column of names that repeat, each always with the same number."""
    texts = [own for own in table.unused[:20] if not own.is_numeric and not contents.is_distinct(own, 1)]
    return next((own for own in texts if not contents.varies_within(own, column)), None)


def _is_part_of(column: Column, capacity: Column) -> bool:
    part, whole = (own.cells.cast(pl.Float64, strict=False) for own in (column, capacity))
    return bool((part <= whole).all() and (part > 0).any())


def find_supervisors(projects: Table, supervisors: Table, roster: Roster, project_names: Roster) -> None:
    """A column of the projects' table that names them; or else one of their own with lists of projects."""
    if projects.having("supervisor"):
        return
    titled = [column for column in projects.free if headings.names_side(column.words, "supervisor")]
    known = [column for column in projects.unused if not column.is_numeric and roster.share(column.sample) >= 0.8]
    if columns := projects.chosen("supervisor") or titled or known:
        max(columns, key=lambda column: roster.share(column.sample)).give("supervisor")
        return
    lists = [column for column in supervisors.free if headings.names_side(column.words, "firm")]
    lists = lists or [column for column in supervisors.unused if best_separator(column.sample, project_names)[1] >= 0.8]
    for column in lists[:1]:
        column.give("projects")
