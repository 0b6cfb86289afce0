"""Look at the tables' cells, and propose a reading of them."""

from collections.abc import Mapping

import polars as pl

from ..._core.doubts import use
from ..._core.errors import MarketError
from . import contents, headings, unused
from .agents import roster_of
from .blocks import stack_branches
from .cell_lists import best_separator, split
from .keys import id_column
from .layouts.kinds import MERIT, has_columns, no_layout, recognise
from .layouts.layout import Layout, endings, heading_names, measure_and_name
from .layouts.search import Search
from .options import Context
from .ordering import find_merit, recognise_merit, recognise_merit_list
from .periods import find_periods, find_seats_by_period
from .provider_columns import find_loads, find_supervisors, recognise_providers, settle_capacity
from .providers import LIMITS
from .reading import Reading, role_parts
from .roles import table_reading
from .rosters import Roster, folded
from .table import Column, Table, item
from .tagging import find_tags


def mentions_in(tables: list[Table], context: Context) -> Roster:
    """A sample of all that some tables say, as if each word of it were a name."""
    columns = [column for table in tables for column in table.columns[:2000]]
    texts = [name for column in columns for name in (item(column), *(name for _, name in endings(column.heading)))]
    texts += [cell for column in columns if not headings.CAPACITY.fullmatch(column.words) for cell in column.sample]
    cells = pl.Series(texts, dtype=pl.String)
    parts = cells.str.replace_all(r"""[\[\]'"]""", "").str.replace_all(r"[,|>/\n]", ";").str.split(";")
    names = pl.concat([cells, parts.explode().str.strip_chars()]).drop_nulls()
    return Roster("name", folded(names, context.exact_names).unique(), context)


def _roster(side: str, names: list[str], context: Context) -> Roster:
    return Roster(side, pl.Series(names, dtype=pl.String).unique(maintain_order=True), context)


class _Recognition:
    def __init__(self, tables: Mapping[str, Table], context: Context) -> None:
        self.tables, self.context = tables, context
        self.layouts: dict[str, Layout] = {}
        self.is_merit_list = "priorities" in tables and self._is_merit_list()
        self.firms_role = "firms" if "firms" in tables else "priorities" if self._priorities_name_firms() else None
        self.providers: dict[str, tuple[Column | None, Roster]] = {}  # by table: its names' column, and the names

    def _mentions(self, *roles: str) -> Roster:
        return mentions_in([table for role, table in self.tables.items() if role in roles], self.context)

    def _is_merit_list(self) -> bool:
        """Its only names are the workers', each once."""
        table, workers = self.tables["priorities"], self.tables["workers"]
        if forced := self.context.layout.get("priorities"):
            first = [own.heading for own in table.columns if own.heading and not headings.is_known(own.heading)]
            if forced == MERIT and any(name in own.cells for name in first[:20] for own in workers.columns[:50]):
                table.use_header_as_data()
            return forced == MERIT
        if len(table.columns) > 20 or table.chosen("choice") or any(table.is_about(own, "firm") for own in table.free):
            return False
        mentions = self._mentions("workers", "firms")
        texts = [column for column in table.free if column.sample and not column.is_numeric]
        naming = [column for column in texts if best_separator(column.sample, mentions)[1] >= 0.5]
        naming = naming or [own for own in table.free if table.is_about(own, "worker") or headings.is_code(own.words)]
        if len(naming) != 1 or not contents.is_distinct(naming[0], 0.95):
            return False
        (key,), names = naming, roster_of(table, naming[0], "worker")
        holders = [column for column in workers.columns[:50] if column.sample and names.share(column.sample) >= 0.5]
        is_headless = any(key.heading in column.sample for column in holders)
        strange = [item(own) for own in table.free if own.heading and not headings.is_known(own.heading)]
        shared = {column.heading for column in workers.columns if column.roles or column in holders}
        if not is_headless and any(mentions.known(name for name in strange if name not in shared)):
            return False  # some heading is a firm's name
        measured = [measure_and_name(own.heading) for own in table.free if own is not key and own.is_numeric]
        if len(measured) > 1 and all(own and mentions.known([own[1]])[0] for own in measured):
            return bool(find_merit({"": table}))
        is_titled = table.is_about(key, "worker") or bool(find_merit({"": table}))
        is_no_firm = "firms" in self.tables and not self._mentions("firms").share(key.sample)
        if not is_titled and not (
            len(holders) == 1
            and (contents.is_distinct(holders[0]) or is_no_firm or workers.is_about(holders[0], "worker"))
        ):
            return False
        if is_headless:
            table.use_header_as_data()
        return True

    def _priorities_name_firms(self) -> bool:
        if "priorities" not in self.tables or self.context.cells or self.is_merit_list:
            return False
        table = self.tables["priorities"]
        numeric = [column.heading for column in table.columns if column.heading and contents.is_figures(column)]
        numeric = [(measure_and_name(heading) or ("", heading))[1] for heading in numeric]
        return len(numeric) < 2 or self._mentions("workers").share(numeric) < 0.5

    def _find_providers(self) -> None:
        tables, role = self.tables, self.firms_role
        if role is None:
            if "supervisors" in tables:
                raise MarketError("supervisors need a table of their projects. Give it with --firms.")
            self.firms = self.choosers = Roster("firm", pl.Series([], dtype=pl.String), self.context, is_open=True)
            return
        has_loads = "supervisors" not in tables and find_loads(tables[role])
        self.providers[role] = recognise_providers(tables[role], "firm", self._mentions("workers"))
        self.firms = self.choosers = self.providers[role][1]
        if "supervisors" in tables:
            self.providers["supervisors"] = recognise_providers(
                tables["supervisors"], "supervisor", self._mentions(role)
            )
            self.choosers = self.providers["supervisors"][1]
            find_supervisors(tables[role], tables["supervisors"], self.choosers, self.firms)
        elif has_loads:
            self.choosers = roster_of(tables[role], tables[role].having("supervisor")[0], "supervisor")
        else:
            unused.doubt_supervisors(tables[role])

    def _find_workers(self) -> None:
        table = self.tables["workers"]
        stack_branches(table)
        table.take("quota", headings.QUOTA, numeric=True)
        per_pair = [table.take("cost", headings.COST), table.take("terms", headings.TERMS)]
        if table.chosen("capacity"):
            table.take("capacity", headings.CAPACITY)
        for role in ("team", "couple"):
            for column in table.chosen(role):
                column.give(role)
        self.periods = find_periods(table, self.firms)
        find_tags(table, (), take_all=False)
        others = self._mentions(*self.tables.keys() - {"workers"})
        layout = self.layouts["workers"] = recognise(Search(table, "worker", None, self.firms, others))
        if layout.kind == "none":
            raise no_layout(table)
        for column in filter(None, per_pair) if layout.kind != "long" else ():  # these need a row for each pair
            column.roles.clear()
        if has_columns(layout.kind):
            self.workers = _roster("worker", heading_names(layout.columns, self.firms), self.context)
        else:
            assert layout.key is not None
            self.workers = roster_of(table, layout.key, "worker")
            self.context.id_headings["worker"] = layout.key.words
        self._settle_seats(table, layout)
        if self.firms.is_open:
            self.firms = self.choosers = self._firms_named(layout)

    def _firms_named(self, layout: Layout) -> Roster:
        if layout.kind == "matrix":
            return _roster("firm", list(map(item, layout.columns)), self.context)
        columns = [layout.key] if layout.kind == "transposed" and layout.key else layout.columns
        cells = (
            pl.concat([column.cells.head(200_000).rename("") for column in columns])
            .drop_nulls()
            .unique(maintain_order=True)
        )
        cells = split(cells, layout.separator, self.firms)[2].drop_nulls() if layout.separator else cells
        return _roster("firm", cells.to_list(), self.context)

    def _settle_seats(self, table: Table, layout: Layout) -> None:
        """In the workers' table, a capacity beside each firm's name is the firm's, and not the worker's quota."""
        firm = layout.key if layout.kind == "transposed" else layout.columns[0] if layout.kind == "long" else None
        if firm is None or table.chosen("quota") or table.chosen("capacity"):
            return
        found = [
            own for own in table.columns if headings.CAPACITY.fullmatch(own.words) and own.roles in ([], ["quota"])
        ]
        found = [own for own in found if own.sample and own.is_numeric and not contents.varies_within(firm, own)]
        if len(found) != 1 or (found[0].words == "quota" and layout.kind == "long"):
            return
        (column,), ref = found, table.ref(found[0])
        is_firms = layout.kind == "transposed" or (
            layout.key is not None and contents.varies_within(layout.key, column)
        )
        if column.used and not is_firms and max(contents.figures(column), default=1) != 1:
            cause = "this column is read as each worker's number of places, though it might be the firms' seats"
            otherwise = ("--ignore", ref) if self.firms_role else ("--column", f"capacity={ref}")
            remedies = use("If that is right", "--column", f"quota={ref}"), use("If not", *otherwise)
            self.context.doubt("guess", table.at(column), cause, *remedies)
        elif is_firms or not column.used:
            column.roles = [] if self.firms_role or self.context.capacity is not None else ["capacity"]

    def _find_rankings(self) -> None:
        for role, (key, roster) in self.providers.items():
            table = self.tables[role]
            find_seats_by_period(table, self.periods)
            search = Search(table, roster.side, None if key else roster, self.workers, key=key)
            self.layouts[role] = recognise(search)
            if key is not None and not table.having("seats"):
                settle_capacity(table, key)
        if "priorities" not in self.tables or self.firms_role == "priorities":
            return
        table = self.tables["priorities"]
        if self.is_merit_list:
            key = id_column(table, "worker", self.workers)
            key.give("worker")
            self.layouts["priorities"] = Layout(MERIT, key)
            recognise_merit_list(table)
            return
        # Supervisors often rank for each of their projects.
        names = [text for column in table.columns[:200] for text in (item(column), *column.sample[:20])]
        owners = max((self.choosers, self.firms), key=lambda roster: roster.share(names))
        self.layouts["priorities"] = recognise(Search(table, owners.side, owners, self.workers))
        self.by_project = owners is not self.choosers
        if self.layouts["priorities"].kind == "none":
            raise no_layout(table, " One order for all firms is a list of workers, with --layout priorities=merit.")

    def _find_tags(self) -> None:
        limits = [
            role_parts(role) for own in self.providers for column in self.tables[own].columns for role in column.roles
        ]
        rule_tags = [tag for kind, tag in limits if kind in LIMITS]
        if not has_columns(self.layouts["workers"].kind):
            find_tags(self.tables["workers"], rule_tags, take_all=False)
        if table := self.tables.get("tags"):
            if (
                not table.has_known_headings
                and table.columns[0].heading
                and len(self.workers) < 100_000
                and self.workers.known([table.columns[0].heading])[0]
            ):
                table.use_header_as_data()
            id_column(table, "worker", self.workers).give("worker")
            find_tags(table, rule_tags, take_all=False)
            self.spare_tags = table.unused
            find_tags(table, rule_tags, take_all=True)

    def _settle_cells(self) -> None:
        """A --cells that no matrix has taken is for a long table's column, whatever its heading."""
        context = self.context
        longs = [layout for layout in self.layouts.values() if layout.order is not None]
        if context.cells and "cells" not in context.applied and longs:
            context.applied.add("cells")
            if all(layout.holds != context.cells for layout in longs):
                longs[0].holds = context.cells

    def _account(self) -> None:
        workers, layout = self.tables["workers"], self.layouts["workers"]
        ranked = [
            own for role, own in self.layouts.items() if role != "workers" and any(one.sample for one in own.columns)
        ]
        is_by_rows = not has_columns(layout.kind)
        if not find_merit(self.tables) and not self.is_merit_list and is_by_rows and not ranked:
            recognise_merit(workers)
        unused.doubt_limits(self.tables)
        if layout.kind == "long" and layout.key is not None:
            unused.doubt_terms(workers, layout.key, layout.columns[0])
        unused.doubt_names(workers, "worker", self.firms)
        for role in [role for role in self.layouts if role != "workers" and self.layouts[role].kind != MERIT]:
            unused.doubt_names(self.tables[role], "supervisor" if role == "supervisors" else "firm", self.workers)
        if not find_merit(self.tables) and not self.is_merit_list:
            unused.doubt_merit(workers, workers.unused * is_by_rows, bool(ranked))
            if "tags" in self.tables:
                unused.doubt_merit(self.tables["tags"], self.spare_tags, bool(ranked))
        for table in self.tables.values():
            unused.doubt_statuses(table)
        unused.doubt_workers_columns(workers, layout.key if is_by_rows else None)

    def propose(self) -> Reading:
        self.by_project = False
        self._find_providers()
        self._find_workers()
        self._find_rankings()
        self._find_tags()
        self._settle_cells()
        self._account()
        tables = {
            role: table_reading(
                table,
                self.layouts.get(role),
                role == "priorities" == self.firms_role,
                role == "priorities" and self.by_project,
            )
            for role, table in self.tables.items()
        }
        return Reading(tables, self.context.settings, tuple(self.context.doubts))


def propose(tables: Mapping[str, Table], context: Context) -> Reading:
    """Columns that flags have pinned keep those roles."""
    return _Recognition(tables, context).propose()
