"""Read the table of firms, or of supervisors: names, capacities, reserves and caps."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from ..._core.errors import MarketError, counted, quote
from ..._core.listings import ints
from ..._core.numbers import MOST_SEATS
from ..._engine.instance import IntArray
from . import cell_lists
from .agents import Defined, agent_column, define
from .grid import Grid
from .header import Header
from .layouts.entries import column_agents
from .layouts.kinds import has_columns, in_words, layout_of
from .layouts.layout import Layout
from .layouts.lists import Lists, read_lists
from .periods import period_column, row_periods
from .reading import TableReading, role_parts
from .rosters import Roster, fold
from .table import Column, Table, describe
from .values import counts

UNSET = -1
LIMITS = ("reserve", "cap", "stage")


@dataclass
class Providers:
    table: Table
    layout: Layout
    roster: Roster
    defined: Defined | None = None
    capacity: IntArray | None = None
    limits: dict[tuple[str, str], IntArray] = field(default_factory=dict)  # by ("reserve", "cap" or "stage", tag)
    minimum: IntArray | None = None
    understood: list[str] = field(default_factory=list)

    def counts(self, column: Column, blank: int | None) -> IntArray:
        assert self.defined is not None
        view, own = agent_column(self.table, column, self.defined.owner, len(self.roster))
        if (self.defined.owner < 0).any():  # one that has no row in this period needs no number
            own.set_cells(own.cells.clone().scatter(np.setdiff1d(np.arange(len(self.roster)), self.defined.owner), "0"))
        return counts(view, own, blank)

    def place(self, agent: int) -> str:
        assert self.defined is not None
        return f"{self.table.label}, row {self.table.row_numbers[np.argmax(self.defined.owner == agent)]}"

    def read_lists(self, workers: Roster) -> Lists | None:
        """The rankings in this table, if it has any."""
        lists = read_lists(self.table, self.layout, self.roster.side, self.roster, workers, self.defined)
        if not len(lists.listings.owner):
            return None
        self.understood.append(f"rankings: {in_words(self.layout)}")
        return lists


def supervisor_loads(projects: Table) -> Table | None:
    """A table of supervisors, if the table of projects has their capacities."""
    names, loads = projects.one("supervisor"), projects.one("supervisor-capacity")
    if names is None or loads is None:
        return None
    rows = pl.DataFrame({"name": names.cells, "load": loads.cells, "row": projects.row_numbers}).drop_nulls("name")
    rows = rows.filter(pl.col("load").is_not_null() | pl.col("load").is_null().all().over("name"))
    rows = rows.unique(["name", "load"], keep="first", maintain_order=True)
    heads = [names.heading or "supervisor", "supervisor capacity"]
    grid = Grid(projects.label, [rows["name"], rows["load"]], heads, projects.separator, is_literal=True)
    supervisors = Table(grid, projects.context, header=Header((0,), 1))
    supervisors.row_numbers = rows["row"].to_numpy()
    for column, role in zip(supervisors.columns, ("supervisor", "capacity"), strict=True):
        column.give(role)
    return supervisors


def _read_numbers(providers: Providers, capacity: Column | None) -> None:
    table, understood, context = providers.table, providers.understood, providers.table.context
    if capacity:
        # Projects have capacities of their own, so a supervisor can do without a limit.
        blank = MOST_SEATS if context.capacity is None and providers.roster.side == "supervisor" else context.capacity
        providers.capacity = providers.counts(capacity, blank)
        understood.append(f"capacities in {capacity}")
        if capacity.cells.cast(pl.Float64, strict=False).null_count():
            context.applied.add("capacity")
    if minimum := table.one("minimum"):
        providers.minimum = providers.counts(minimum, 0)
        understood.append(f"minimums in {minimum}")
    limits = sorted({own for kind in LIMITS for own in table.having(kind)}, key=lambda column: column.index)
    for column in limits:
        for kind, tag in map(role_parts, column.roles):
            if kind in LIMITS:
                providers.limits[kind, tag] = providers.counts(column, UNSET)
    if limits:
        understood.append(f"limits in {describe(limits)}")


def by_period(providers: Providers, periods: Sequence[str]) -> list[Providers]:
    """The same firms with each period's numbers. One that has no row for a period has no seats in it."""
    table, found = providers.table, []
    column = period_column(table)
    seats = {fold(role_parts(role)[1]): own for own in table.having("seats") for role in own.roles}
    if providers.defined is None or not (column or seats):
        return [providers] * len(periods)
    codes = None if column is None else row_periods(table, column, list(periods))[0]
    for number, name in enumerate(periods):
        if seats and fold(name) not in seats:
            raise MarketError(f"{table.label}: no column gives the seats in the period {quote(name)}. Add one.")
        owner = (
            providers.defined.owner if codes is None else ints(np.where(codes == number, providers.defined.owner, -1))
        )
        own = replace(providers, defined=replace(providers.defined, owner=owner), limits={}, understood=[])
        _read_numbers(own, seats.get(fold(name)) or table.one("capacity"))
        if own.capacity is None:
            own.capacity = np.full(
                len(own.roster), 1 if table.context.capacity is None else table.context.capacity, np.int32
            )
            table.context.applied.add("capacity")
        own.capacity = ints(own.capacity * np.isin(np.arange(len(own.roster)), owner))
        found.append(own)
    providers.understood += dict.fromkeys(line for own in found for line in own.understood)
    return found


def read_providers(table: Table, reading: TableReading, side: str) -> Providers:
    layout = layout_of(table, reading, side, "worker")
    if has_columns(layout.kind) or layout.key is None:
        return Providers(table, layout, column_agents(table, layout.columns, side, None)[0])
    defined = define(table, layout.key, side, many_rows=layout.kind == "long" or period_column(table) is not None)
    understood = [f"{counted(len(defined.roster), side)} in {layout.key}"]
    providers = Providers(table, layout, defined.roster, defined, understood=understood)
    if period_column(table) is None and not table.having("seats"):
        _read_numbers(providers, table.one("capacity"))
    return providers


def project_supervisors(projects: Providers, supervisors: Providers) -> IntArray:
    """Each project's supervisor: from a column of the projects' table, or from lists in the supervisors'."""
    table, names = projects.table, projects.roster.names
    if (best := table.key("supervisor")) and projects.defined is not None:
        projects.understood.append(f"supervisors in {best}")
        view, column = agent_column(table, best, projects.defined.owner, len(names))
        view.fault(column.cells.is_null().to_numpy(), column, "the supervisor is missing. Name one.")
        supervisor = supervisors.roster.resolve(column.cells, lambda row: view.place(row, column))
    else:
        supervisor = _from_project_lists(projects.roster, supervisors)
    table.context.raise_faults()
    for project in np.flatnonzero(supervisor < 0)[:1]:
        raise MarketError(
            f'{table.label}: project {quote(names[int(project)])} has no supervisor. Name one in a column "supervisor".'
        )
    return supervisor


def _from_project_lists(projects: Roster, supervisors: Providers) -> IntArray:
    table = supervisors.table
    supervisor = np.full(len(projects), -1, np.int32)
    for column in filter(None, [table.one("projects")]):
        supervisors.understood.append(f"their projects in {column}")
        # PrefLib writes 12 for "Project 12".
        numbered = Roster("project", projects.names.str.replace(r"^\D+(\d+)$", "${1}"), table.context)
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
