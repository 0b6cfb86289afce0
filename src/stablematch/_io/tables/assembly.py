"""Build a market from its tables and a reading of them. Nothing is guessed here."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from ..._build.linking import Draft, link
from ..._build.refining import by_contract, refined, worker_marks
from ..._core.costs import Costs
from ..._core.errors import MarketError, counted, located, quote
from ..._core.listings import Listings, ints
from ..._core.model import Model
from ..._core.numbers import MOST_SEATS
from ..._core.stage import Stage
from ..._engine.instance import IntArray
from ..._rules.caps import caps_selector
from ..._rules.reserves import reserves_selector
from ..._rules.rule_checks import with_stages
from . import rankings as firm_rankings
from .agents import agent_column, per_agent
from .contents import is_time
from .layouts.kinds import KINDS, MERIT, in_words, layout_of
from .layouts.lists import Lists, read_lists
from .marks import doubt_marks
from .near_names import doubt_open_names, doubt_twin_workers
from .options import Context
from .ordering import Merit, find_merit, merit_keys
from .providers import UNSET, Providers, project_supervisors, read_providers, supervisor_loads
from .reading import Reading, TableReading
from .roles import bind
from .rosters import ColumnNames, Roster, encode, tidied
from .table import Table, describe
from .tagging import Tagger, worker_rows
from .values import cost_cells, counts


class _Assembly:
    def __init__(self, tables: dict[str, Table], reading: Reading, context: Context) -> None:
        self.tables, self.reading, self.context = tables, reading, context
        self.understood: dict[str, list[str]] = {role: [] for role in tables}
        self.priorities = reading.tables["priorities"] if "priorities" in tables else None
        stands_in = self.priorities is not None and self.priorities.names_firms and "firms" not in tables
        self.firms = self._providers("priorities" if stands_in else "firms", "firm")
        self.priorities = None if stands_in else self.priorities
        self.supervisors = self._providers("supervisors", "supervisor")
        if self.firms and not self.supervisors and (loads := supervisor_loads(self.firms.table)):
            self.supervisors = read_providers(loads, TableReading(), "supervisor")
            self.firms.understood += self.supervisors.understood
        if self.supervisors and not self.firms:
            raise MarketError("supervisors need a table of their projects. Give it with --firms.")
        self.options = (
            self.firms.roster if self.firms else Roster("firm", pl.Series([], dtype=pl.String), context, is_open=True)
        )
        self.choosers = self.supervisors or self.firms

    def _providers(self, role: str, side: str) -> Providers | None:
        if role not in self.tables:
            return None
        providers = read_providers(self.tables[role], self.reading.tables[role], side)
        self.understood[role] = providers.understood
        return providers

    def _read_workers(self) -> None:
        table = self.tables["workers"]
        layout = layout_of(table, self.reading.tables["workers"], "worker", "firm")
        if layout.kind not in KINDS:
            raise MarketError(f"{table.label}: the workers need a layout with lists. Correct the reading.")
        self.cost_column, self.terms_column = table.one("cost"), table.one("terms")
        for column in filter(None, [self.cost_column, self.terms_column]) if layout.kind != "long" else ():
            raise MarketError(
                f"{table.label}: {column} describes a pair, which needs the long layout. Correct the reading."
            )
        self.lists = read_lists(table, layout, "worker", None, self.options)
        if self.options.is_open and not KINDS[layout.kind].is_headed_by_names:
            doubt_open_names(self.lists, self.options)
        doubt_twin_workers(self.lists)
        self.options.is_open = False
        self.workers = self.lists.owners
        self.understood["workers"] += [
            counted(len(self.workers), "worker") + (f" in {layout.key}" if self.lists.row_owner is not None else ""),
            in_words(layout),
        ]
        self.own_capacity = self._capacity_beside_choices()
        if layout.kind == "long":  # these are the bulk of a national market, and are not needed again
            for column in filter(None, [layout.key, *layout.columns, layout.order]):
                if len(column.roles) == 1:
                    column.set_cells(column.cells.clear())

    def _capacity_beside_choices(self) -> IntArray | None:
        table, layout = self.lists.table, self.lists.layout
        if (column := table.one("capacity")) is None:
            return None
        names = {"transposed": layout.key, "long": layout.columns[0]}.get(layout.kind)
        if names is None or self.firms:
            raise MarketError(
                f"{table.label}: {column} cannot give the firms' seats here. Put them in the table of firms."
            )
        self.understood["workers"].append(f"capacities in {column}")
        firm = np.maximum(self.options.find(names.cells.fill_null("")), -1)
        self.context.applied |= {"capacity"} if column.cells.null_count() else set()
        return counts(*agent_column(table, column, firm, len(self.options)), self.context.capacity)

    def _read_rankings(self, supervisor: IntArray | None) -> Lists | None:
        found = [providers.read_lists(self.workers) for providers in filter(None, [self.firms, self.supervisors])]
        if self.supervisors and self.firms and found[0]:
            raise MarketError(
                f"{self.firms.table.label}: with supervisors it is they who rank, not projects. "
                "Move the rankings to their table, or give them with --priorities."
            )
        if self.priorities and self.priorities.layout != MERIT:
            by_project = self.priorities.by_project and supervisor is not None
            table, owners = (
                self.tables["priorities"],
                self.choosers.roster if self.choosers and not by_project else self.options,
            )
            layout = layout_of(table, self.priorities, owners.side, "worker")
            lists = read_lists(table, layout, owners.side, owners, self.workers)
            self.understood["priorities"].append(
                f"{'project' if by_project else owners.side}s' rankings: {in_words(layout)}"
            )
            if by_project and supervisor is not None and self.supervisors:
                seats = self._capacity(self.firms), self._capacity(self.supervisors)
                lists = firm_rankings.by_supervisor(lists, supervisor, self.supervisors.roster, *seats)
            found.append(firm_rankings.unless_blank(lists))
        rankings = list(filter(None, found))
        if len(rankings) > 1:
            raise MarketError(
                f"{rankings[0].table.label} and {rankings[1].table.label} both hold rankings. "
                "Keep one, or --ignore the columns of the other."
            )
        return rankings[0] if rankings else None

    def _capacity(self, providers: Providers | None) -> IntArray:
        given = self.own_capacity if providers is None else providers.capacity
        if given is not None:
            return given
        roster, context = providers.roster if providers else self.options, self.context
        context.applied.add("capacity")
        notice = (
            f"no capacities were given, so each {roster.side} has one seat; give a capacity column, or --capacity N"
        )
        if context.capacity is None and notice not in context.notices:
            context.notices.append(notice)
        return np.full(len(roster), 1 if context.capacity is None else context.capacity, np.int32)

    def _stages(
        self, capacity: IntArray, term_caps: Mapping[int, dict[str, int]], spelled: Mapping[str, str]
    ) -> dict[int, list[Stage]]:
        if self.supervisors and self.firms and self.firms.limits:
            raise MarketError(
                f"{self.firms.table.label}: with supervisors, projects cannot have reserves or caps. "
                "Put caps in the supervisors' table."
            )
        given: dict[int, dict[str, dict[str, int]]] = {firm: {} for firm in term_caps}
        for (kind, tag), seats in self.choosers.limits.items() if self.choosers else ():
            for firm in np.flatnonzero(seats > (0 if kind == "reserve" else UNSET)).tolist():
                given.setdefault(firm, {}).setdefault(kind, {})[spelled[tag]] = int(seats[firm])
        stages = {}
        shared: dict[str, list[Stage]] = {}  # firms with the same numbers have one rule, which is compiled once
        for firm, own in sorted(given.items()):
            assert self.choosers is not None
            if (key := f"{capacity[firm]} {own} {term_caps.get(firm)}") in shared:
                stages[firm] = shared[key]
                continue
            try:
                if "reserve" in own and ("cap" in own or firm in term_caps):
                    raise MarketError(
                        "reserves cannot be combined with caps or projects in one row. "
                        "Keep one kind, or use stages in a market document."
                    )
                size = int(capacity[firm])
                stages[firm] = shared[key] = [
                    Stage(
                        reserves_selector(size, own["reserve"])
                        if "reserve" in own
                        else caps_selector(size, own.get("cap"), term_caps.get(firm))
                    )
                ]
            except MarketError as error:
                self.context.fault([f"{self.choosers.place(firm)}: {error}"])
        return stages

    def _contracts(self, supervisor: IntArray | None) -> tuple[Listings, list[str], dict[int, dict[str, int]]]:
        """Workers' listings with their terms, the names of the terms, and each firm's caps on them."""
        listings = self.lists.listings
        if supervisor is not None:
            projects: list[str] = self.options.names.to_list()
            term_caps: dict[int, dict[str, int]] = {}
            for project, firm, seats in zip(
                projects, supervisor.tolist(), self._capacity(self.firms).tolist(), strict=True
            ):
                term_caps.setdefault(firm, {})[project] = seats
            return listings._replace(partner=supervisor[listings.partner], terms=listings.partner), projects, term_caps
        if self.terms_column is None or not self.terms_column.sample:
            return listings, [], {}
        self.understood["workers"].append(f"terms in {self.terms_column}")
        codes, terms = encode(tidied(self.terms_column.cells))
        return listings._replace(terms=codes[self.lists.rows]), terms.to_list(), {}

    def _tagger(self) -> Tagger:
        tagger = Tagger(self.workers, [tag for _, tag in self.choosers.limits] if self.choosers else [])
        if self.lists.row_owner is not None and (
            columns := tagger.read_columns(self.lists.table, self.lists.row_owner)
        ):
            self.understood["workers"].append(f"tags from {describe(columns)}")
        if "tags" in self.tables:
            self.understood["tags"].append(tagger.read_tag_table(self.tables["tags"]))
        spare = [column for column in self.lists.table.unused if not column.is_numeric and not is_time(column)]
        if self.choosers and (spare or tagger.tags.numbers):  # with nothing to give tags, a notice says so
            tagger.doubt_empty_groups(self.choosers.table)
        return tagger

    def _costs(self) -> Costs | None:
        if self.cost_column is None:
            return None
        rows = np.arange(self.lists.table.height)[self.lists.rows]
        return cost_cells(self.lists.table, [self.cost_column], lambda empty: empty[np.isin(empty, rows)])[rows]

    def _quota(self) -> IntArray:
        column = self.lists.table.one("quota")
        if column is None or self.lists.row_owner is None:
            return np.ones(len(self.workers), np.int32)
        self.understood["workers"].append(f"quotas in {column}")
        return counts(*agent_column(self.lists.table, column, self.lists.row_owner, len(self.workers)), 1)

    def _merit(self, firms_rank: bool, tag_rows: IntArray | None) -> tuple[IntArray | None, tuple[str, ...]]:
        merit, rows = find_merit(self.tables), None
        if self.priorities and self.priorities.layout == MERIT:
            table = self.tables["priorities"]
            if merit and merit.table is not table:
                raise MarketError(f"{table.label} and {merit.column} each put the workers in order. Keep one.")
            merit, rows = merit or Merit(table, None, False), worker_rows(table, self.workers, "the last place")[1]
        elif merit and merit.table.role == "priorities":
            raise MarketError(
                f"{merit.table.label}: {merit.column} is among the firms' own rankings, and so cannot order "
                "the workers for all. Use --column rank=HEADING, and --cells priorities=scores if high is best."
            )
        if merit is None:
            return None, ()
        use = "firms' ties broken" if firms_rank else "firms rank workers"
        order = (
            f"{merit.column}, {'high' if merit.high_first else 'low'} first"
            if merit.column
            else "the order of the rows"
        )
        self.understood[merit.table.role].append(f"{use} by {order}")
        return merit_keys(merit, self.lists, tag_rows if merit.table.role == "tags" else rows)

    def _own_columns(self) -> pl.DataFrame | None:
        """The user's columns that say one thing about each worker."""
        lists, layout = self.lists, self.lists.layout
        if lists.row_owner is None:
            return None
        about_pairs = (
            [*layout.columns, layout.order, self.cost_column, self.terms_column] if layout.kind == "long" else []
        )
        columns: dict[str, pl.Series] = {}
        for column in lists.table.columns:
            if column not in about_pairs:
                is_key = column is layout.key and layout.kind == "long"
                cells = (
                    self.workers.names if is_key else per_agent(lists.table, column, lists.row_owner, len(self.workers))
                )
                if cells is not None:
                    taken = not column.heading or column.heading in columns
                    columns[f"{column.heading} (column {column.index + 1})".strip() if taken else column.heading] = (
                        cells
                    )
        return pl.DataFrame(columns)

    def model(self) -> Model:
        context = self.context
        self._read_workers()
        supervisor = project_supervisors(self.firms, self.supervisors) if self.firms and self.supervisors else None
        rankings = self._read_rankings(supervisor)
        tagger, quota, capacity = self._tagger(), self._quota(), self._capacity(self.choosers)
        listings, terms, term_caps = self._contracts(supervisor)
        if supervisor is not None and (capacity == MOST_SEATS).any():  # with no limit of their own, the projects' hold
            seats = np.bincount(supervisor, self._capacity(self.firms), len(capacity))
            capacity = ints(np.where(capacity == MOST_SEATS, np.minimum(seats, MOST_SEATS), capacity))
        stages = self._stages(capacity, term_caps, tagger.rule_tags)
        priority, merits = self._merit(rankings is not None, tagger.row_owner)
        costs = self._costs()
        context.raise_faults()

        firms = self.choosers.roster if self.choosers else self.options
        has_prefs = rankings.present if rankings else np.full(len(firms), priority is not None)
        names = ColumnNames("worker", self.workers.names), ColumnNames("firm", firms.names)
        draft = Draft(*names, listings, quota, capacity, tagger.tags, has_prefs, terms=terms)
        if rankings is None:
            draft.priority = np.zeros(len(listings.owner), np.int32) if priority is None else priority
        else:
            draft.firm_lists = rankings.listings
            draft.takes_anyone = np.ones(len(firms), np.bool_) if context.unranked == "last" else None
        firm_rankings.doubt_gaps(rankings, listings, priority is not None, context)
        own_columns, notices = self._own_columns(), self._understood()
        if priority is None and not has_prefs.all():
            first = quote(firms.names[int(has_prefs.argmin())])
            notices.append(
                f"{counted(int((~has_prefs).sum()), f'{firms.side} has', f'{firms.side}s have')} no "
                f"ranking, so all applicants tie there (first: {first})"
            )
        for column in self.lists.table.columns:  # the cells of a large table outweigh the market
            column.set_cells(column.cells.clear())
        del self.lists

        model, kept = link(draft)
        if rankings is None:
            model = model if priority is None else by_contract(model)
        elif priority is not None:
            model = refined(model, priority[kept], worker_marks(draft.worker_lists, priority, len(model.workers)))
        elif context.unranked == "last":
            model = refined(model)
        model = model.with_origin(own_columns=own_columns, id_headings=context.id_headings, merits=merits)
        with located(self.choosers.table.label if self.choosers else "the firms"):
            model = with_stages(model, stages)
        context.notices[:0] = notices
        return model if costs is None else replace(model, costs=costs[kept])

    def _understood(self) -> list[str]:
        if self.cost_column is not None:
            self.understood["workers"].append(f"costs in {self.cost_column}")
        lines = []
        for role, table in self.tables.items():
            parts = self.understood[role] + [f"not used: {describe(table.unused)}"] * bool(table.unused)
            lines.append(f"{table.label}: {'; '.join(parts)}")
        return lines


def build(tables: Mapping[str, Table], reading: Reading, context: Context) -> Model:
    """The tables are used up. `context` has the reading's settings, and gathers notices and doubts."""
    own = {role: table for role, table in tables.items() if role != "costs"}
    for role, table in own.items():
        bind(table, reading.tables[role])
        doubt_marks(table)
    return _Assembly(own, reading, context).model()
