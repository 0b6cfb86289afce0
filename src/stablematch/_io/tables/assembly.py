"""Build a market from its tables and a reading of them. Nothing is guessed here."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from ..._build.linking import Draft, link
from ..._build.needs import with_minimums
from ..._build.periods import in_periods
from ..._build.refining import by_contract, refined, worker_marks
from ..._core.costs import Costs
from ..._core.errors import MarketError, counted, located, quote
from ..._core.listings import NO_TERMS, Listings, ints
from ..._core.model import Model
from ..._core.needs import Group, Option, Place
from ..._core.numbers import MOST_SEATS
from ..._core.stage import Stage
from ..._engine.instance import IntArray
from ..._rules.ranking import RankingSelector
from ..._rules.rule_checks import with_stages
from . import rankings as firm_rankings
from .agents import agent_column
from .contents import is_time
from .firm_rules import firm_stages, minimums_of
from .layouts.kinds import KINDS, MERIT, in_words, layout_of
from .layouts.lists import Lists, read_lists
from .marks import doubt_marks
from .near_names import doubt_open_names, doubt_twin_workers
from .options import Context
from .ordering import Merit, find_merit, merit_keys
from .own_columns import columns_about_workers
from .periods import read_period_lists
from .providers import Providers, by_period, project_supervisors, read_providers, supervisor_loads
from .reading import Reading, TableReading
from .roles import bind
from .rosters import SKIPPED, ColumnNames, Roster, displayed, encode, folded, tidied
from .table import Table, describe
from .tagging import Tagger, worker_rows
from .together import with_joint_lists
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
        if table.having("period"):
            self.lists = read_period_lists(table, layout, self.options)
        else:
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
        self.lists, self.groups = with_joint_lists(self.lists)
        self.understood["workers"] += [f"{counted(len(self.groups), 'group')} that go together"] * bool(self.groups)
        self.periods = self._read_periods()
        if self.context.fill:
            self._add_silent_workers()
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
        return {} if self.periods else firm_stages(self.choosers, capacity, term_caps, spelled)

    def _read_periods(self) -> list[Providers | None]:
        """The firms in each period; none if there are no periods."""
        periods, others = self.lists.periods, [own for role, own in self.tables.items() if role != "workers"]
        for table in (own for own in others if own.having("period") or own.having("seats")):
            if not periods or self.firms is None or table is not self.firms.table:
                need = "the table of firms" if periods else "the workers' table too"
                raise MarketError(f"{table.label}: periods belong in {need}. Add them there, or use --ignore.")
        if periods and (self.supervisors or self.terms_column):
            other = "supervisors" if self.supervisors else "a column of terms"
            raise MarketError(f"{self.lists.table.label}: periods are not supported beside {other}. Leave one out.")
        self.understood["workers"] += [f"the periods {', '.join(map(quote, periods[:12]))}"] * bool(periods)
        return [*by_period(self.firms, periods)] if self.firms and periods else [None] * len(periods)

    def _period_rules(self, spelled: Mapping[str, str]) -> list[list[list[Stage]]]:
        """By firm, and then by period."""
        rules = []
        for firms in self.periods:
            capacity = self._capacity(firms)
            stages = firm_stages(firms, capacity, {}, spelled)
            rules.append(
                [stages.get(firm) or [Stage(RankingSelector(size))] for firm, size in enumerate(capacity.tolist())]
            )
        return [list(own) for own in zip(*rules, strict=True)]

    def _with_needs(self, model: Model, supervisor: IntArray | None) -> Model:
        def place(option: int | None) -> Place | None:
            return (
                None
                if option is None
                else (option, NO_TERMS)
                if supervisor is None
                else (int(supervisor[option]), option)
            )

        groups = (
            Group(tuple(members), tuple(Option(rank, tuple(map(place, own))) for rank, own in entries))
            for members, entries in self.groups
        )
        minimums = [own for period, firms in enumerate(self.periods) for own in minimums_of(firms, period)]
        if not self.periods:
            minimums = minimums_of(self.firms, supervisor=supervisor) + minimums_of(self.supervisors)
        sides = {"worker": "workers", "firm": "firms" if supervisor is None else "terms", "supervisor": "firms"}
        absent = {sides[side]: tuple(names) for side, names in self.context.absent.items() if names}
        with located(self.firms.table.label if self.firms else "the firms"):
            return with_minimums(replace(model, groups=tuple(groups)), minimums).with_origin(withdrawn=absent)

    def _add_silent_workers(self) -> None:
        """Those who never answered are known only from the table of tags, or from a merit list."""
        wanted, names = self.context.fill, self.workers.names
        roles = ["tags", *["priorities"] * bool(self.priorities and self.priorities.layout == MERIT)]
        for table in (self.tables[role] for role in roles if role in self.tables):
            if key := table.key("worker"):
                cells = displayed(key.cells.drop_nulls(), self.context.exact_names)
                cells = cells.filter(pl.Series(self.workers.find(cells) < SKIPPED))
                cells = cells.filter(folded(cells, self.context.exact_names).is_first_distinct())
                cells = cells if wanted is True else cells.filter(cells.is_in(list(wanted)))
                if len(cells):
                    self.workers = Roster(
                        "worker", pl.concat([self.workers.names, cells.rename(names.name)]), self.context
                    )
                    self.context.notices.append(
                        f"{table.label}: {counted(len(cells), 'person', 'people')} who did not answer "
                        f"taken as workers (first: {quote(cells[0])})"
                    )
        self.lists = replace(self.lists, owners=self.workers)

    def _contracts(self, supervisor: IntArray | None) -> tuple[Listings, list[str], dict[int, dict[str, int]]]:
        """Workers' listings with their terms, the names of the terms, and each firm's caps on them."""
        listings = self.lists.listings
        if self.periods:
            return listings, list(self.lists.periods), {}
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
        tagger = Tagger(
            self.workers, [tag for own in filter(None, [self.choosers, *self.periods]) for _, tag in own.limits]
        )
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

    def model(self) -> Model:
        context = self.context
        self._read_workers()
        supervisor = project_supervisors(self.firms, self.supervisors) if self.firms and self.supervisors else None
        rankings = self._read_rankings(supervisor)
        tagger, quota, capacity = (
            self._tagger(),
            self._quota(),
            self._capacity(self.periods[0] if self.periods else self.choosers),
        )
        refusals = self.lists.refused
        if supervisor is not None:
            refusals = refusals._replace(partner=supervisor[refusals.partner], terms=refusals.partner)
        listings, terms, term_caps = self._contracts(supervisor)
        if supervisor is not None and (capacity == MOST_SEATS).any():  # with no limit of their own, the projects' hold
            seats = np.bincount(supervisor, self._capacity(self.firms), len(capacity))
            capacity = ints(np.where(capacity == MOST_SEATS, np.minimum(seats, MOST_SEATS), capacity))
        stages = self._stages(capacity, term_caps, tagger.rule_tags)
        rules = self._period_rules(tagger.rule_tags)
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
        own_columns, notices = columns_about_workers(self.lists), self._understood()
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
        model = model.with_origin(
            own_columns=own_columns, id_headings=context.id_headings, merits=merits, refusals=refusals
        )
        with located(self.choosers.table.label if self.choosers else "the firms"):
            model = in_periods(model, rules) if self.periods else with_stages(model, stages)
        model = self._with_needs(model, supervisor)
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
