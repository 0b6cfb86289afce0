"""The table of firms, or of supervisors: names, capacities, reserves and caps."""

import re
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ..._core.errors import MarketError, counted, quote
from ..._engine.instance import IntArray
from . import cell_lists, headings
from .agents import Defined, agent_column, define, id_column
from .grid import Grid
from .layouts.entries import column_agents
from .layouts.kinds import in_words, recognise
from .layouts.lists import Lists, read_lists
from .layouts.search import Search
from .rosters import Roster, fold
from .table import NUMBER, Column, Table, describe
from .values import counts

UNSET = -1


@dataclass
class Providers:
    table: Table
    role: str
    roster: Roster
    key: Column | None = None
    defined: Defined | None = None
    capacity: IntArray | None = None
    limits: dict[tuple[str, str], IntArray] = field(default_factory=dict)  # by ("reserve" or "cap", tag)
    understood: list[str] = field(default_factory=list)

    def counts(self, column: Column, blank: int | None) -> IntArray:
        assert self.defined is not None
        column.used = True
        return counts(*agent_column(self.table, column, self.defined.owner, len(self.roster)), blank)

    def place(self, agent: int) -> str:
        assert self.defined is not None
        return f"{self.table.label}, row {self.table.row_numbers[np.argmax(self.defined.owner == agent)]}"

    def read_lists(self, workers: Roster) -> Lists | None:
        """The rankings in this table, if it has any."""
        table, side = self.table, self.roster.side
        owners = None if self.key else self.roster
        layout = recognise(Search(table, self.role, side, owners, workers, None, self.key))
        if (
            self.defined is not None
            and self.key is not None
            and layout.kind != "long"
            and len(self.roster) < table.height
        ):
            self.defined = define(table, self.key, side, many_rows=False)
        lists = read_lists(table, layout, side, self.roster, workers, self.defined)
        if self.capacity is None and self.defined is not None:
            self._require_no_capacity_in_sight()
        if not len(lists.listings.owner):
            return None
        self.understood.append(f"rankings: {in_words(layout)}")
        return lists

    def _require_no_capacity_in_sight(self) -> None:
        """One seat each is a poor default while a column might say otherwise."""
        numeric = [
            column
            for column in self.table.free
            if column.sample and column.is_numeric and not headings.is_code(column.words)
        ]
        if numeric and self.table.reading.capacity is None:
            raise MarketError(
                f"{self.table.label}: no heading says capacity, though {describe(numeric)} might. "
                "Name the column with --column capacity=HEADING, or give all the same with --capacity N."
            )


def supervisor_loads(table: Table) -> Table | None:
    """A table of supervisors, if the table of projects has a column such as "supervisor capacity"."""
    names = [column for column in table.free if table.is_about(column, "supervisor")]
    loads = table.find(re.compile(rf"({headings.NOUNS['supervisor']})s? (s )?(capacity|load|limit|max|maximum|quota)"))
    if not names or len(loads) != 1:
        return None
    loads[0].used = True
    rows = pl.DataFrame({"name": names[0].cells, "load": loads[0].cells, "row": table.row_numbers}).drop_nulls("name")
    rows = rows.filter(pl.col("load").is_not_null() | pl.col("load").is_null().all().over("name"))
    rows = rows.unique(["name", "load"], keep="first", maintain_order=True)
    grid = Grid(table.label, [rows["name"], rows["load"]], [names[0].heading, "supervisor capacity"], table.separator)
    supervisors = Table(grid, table.reading)
    supervisors.row_numbers = rows["row"].to_numpy()
    return supervisors


def read_providers(table: Table, role: str, side: str, mentions: Roster) -> Providers:
    """`mentions` holds names that other tables use, which tell the names from other columns."""
    reading, first, rest = table.reading, table.columns[0], table.columns[1:]
    if not table.has_known_headings and not table.chosen("capacity"):
        if reading.layout.get(role) == "columns" or (
            mentions.share(column.heading for column in table.columns) > 0.5 and _columns_share_names(table)
        ):
            return Providers(table, role, column_agents(table, table.columns, side, None)[0])
        is_pair = len(rest) == 1 and NUMBER.fullmatch(rest[0].heading) and rest[0].is_numeric
        if first.heading and not reading.cells and (is_pair or mentions.known([first.heading])[0]):
            table.use_header_as_data()

    capacity = table.take("capacity", headings.CAPACITY)
    if capacity is None:
        loose = [
            column
            for column in table.find(headings.SEATS_WORD)
            if not re.search(r"\b(min|minimum|lower|reserv\w*|used|taken|filled|last)\b", column.words)
        ]
        if len(loose) == 1 and loose[0].is_numeric:
            capacity = loose[0]
            capacity.used = True
    if capacity is None and len(rest) == 1 and not table.columns[1].heading and table.columns[1].is_numeric:
        capacity = table.columns[1]
        capacity.used = True
    prefixed = [
        (column, found) for column in table.free if (found := headings.prefixed(column.heading)) and found[0] != "tag"
    ]
    for column, _ in prefixed:
        column.used = True
    key = id_column(table, side, mentions)
    key.used = True
    is_long = reading.layout.get(role) == "long" or any(
        headings.names_side(column.words, "worker") for column in table.free
    )
    defined = define(table, key, side, many_rows=is_long)
    providers = Providers(
        table, role, defined.roster, key, defined, understood=[f"{counted(len(defined.roster), side)} in {key}"]
    )
    if capacity is not None:
        providers.capacity = providers.counts(capacity, reading.capacity)
        providers.understood.append(f"capacities in {capacity}")
    for column, (kind, tag) in prefixed:
        if any(kind == other_kind and fold(tag) == fold(other) for other_kind, other in providers.limits):
            raise MarketError(f"{table.heading_place(column)}: {column} is there twice. Keep one.")
        providers.limits[kind, tag] = providers.counts(column, UNSET)
    if prefixed:
        providers.understood.append(f"limits in {describe(column for column, _ in prefixed)}")
    for column in table.free:
        if re.match(r"reserv", column.words) and column.is_numeric:
            raise MarketError(
                f"{table.heading_place(column)}: {column} looks like a reserve. "
                'Write it as "reserve:TAG", or leave it out with --ignore.'
            )
        if headings.LOWER_LIMIT.fullmatch(column.words):
            column.used = True
            reading.notices.append(f"{table.label}: lower limits such as {column} are not enforced")
    return providers


def _columns_share_names(table: Table) -> bool:
    """Whether the first column holds the same names as the others, as it does when each column is a list."""
    first = set(table.columns[0].sample)
    return any(first.intersection(column.sample) for column in table.columns[1:])


def project_supervisors(projects: Providers, supervisors: Providers) -> IntArray:
    """Each project's supervisor: from a column of the projects' table, or from lists in the supervisors'."""
    table, names = projects.table, projects.roster.names
    columns = table.chosen("supervisor") or [
        column for column in table.free if headings.names_side(column.words, "supervisor")
    ]
    if columns and projects.defined is not None:
        best = max(columns, key=lambda column: supervisors.roster.share(column.sample))
        best.used = True
        projects.understood.append(f"supervisors in {best}")
        view, column = agent_column(table, best, projects.defined.owner, len(names))
        view.fault(column.cells.is_null().to_numpy(), column, "the supervisor is missing. Name one.")
        supervisor = supervisors.roster.resolve(column.cells, lambda row: view.place(row, column))
    else:
        supervisor = _from_project_lists(projects.roster, supervisors)
    table.reading.raise_faults()
    for project in np.flatnonzero(supervisor < 0)[:1]:
        raise MarketError(
            f'{table.label}: project {quote(names[int(project)])} has no supervisor. Name one in a column "supervisor".'
        )
    return supervisor


def _from_project_lists(projects: Roster, supervisors: Providers) -> IntArray:
    table = supervisors.table
    supervisor = np.full(len(projects), -1, np.int32)
    for column in [column for column in table.free if headings.names_side(column.words, "firm")][:1]:
        column.used = True
        supervisors.understood.append(f"their projects in {column}")
        # PrefLib writes 12 for "Project 12".
        numbered = Roster("project", projects.names.str.replace(r"^\D+(\d+)$", "${1}"), table.reading)
        (separator, _), roster = max(
            ((cell_lists.best_separator(column.sample, own), own) for own in (projects, numbered)),
            key=lambda entry: entry[0][1],
        )
        row, _, names = cell_lists.split(column.cells, separator, roster)
        project = roster.resolve(names, lambda entry: table.place(int(row[entry]), column))  # noqa: B023
        row, project = row[project >= 0], project[project >= 0]
        table.fault(
            row[~pl.Series(project).is_first_distinct().to_numpy()],
            column,
            "a project in {} has another supervisor too. Keep one.",
        )
        assert supervisors.defined is not None
        supervisor[project] = supervisors.defined.owner[row]
    return supervisor
