"""Put a market together from its tables."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ..._build.linking import Draft, link
from ..._build.refining import by_contract, refined
from ..._core.errors import MarketError, counted, located, quote
from ..._core.listings import Listings
from ..._core.model import Model
from ..._core.stage import Stage
from ..._engine.instance import IntArray
from ..._rules.caps import caps_selector
from ..._rules.reserves import reserves_selector
from ..._rules.rule_checks import with_stages
from ..suffixes import is_cost_table
from . import headings
from .agents import agent_column, per_agent
from .layouts.kinds import KINDS, in_words, no_layout, recognise
from .layouts.layout import item
from .layouts.lists import Lists, read_lists
from .layouts.search import Search
from .options import ROLES, Reading
from .ordering import MasterOrder
from .providers import UNSET, Providers, project_supervisors, read_providers, supervisor_loads
from .rosters import ColumnNames, Roster, encode, folded, tidied
from .side_tables import costs_from_table
from .sources import Opener
from .table import Table, describe, require_headings
from .tagging import Tagger
from .values import cost_cells, counts


def _mentions(tables: list[Table], reading: Reading) -> Roster:
    """A sample of all that other tables say, as if each word of it were a name."""
    columns = [column for table in tables for column in table.columns[:2000]]
    texts = [item(column) for column in columns]
    texts += [cell for column in columns if not headings.CAPACITY.fullmatch(column.words) for cell in column.sample]
    cells = pl.Series(texts, dtype=pl.String)
    parts = (
        cells.str.replace_all(r"""[\[\]'"]""", "")
        .str.replace_all(r"[,|>]", ";")
        .str.split(";")
        .explode()
        .str.strip_chars()
    )
    return Roster("name", folded(pl.concat([cells, parts]).drop_nulls(), reading.exact_names).unique(), reading)


class _Assembly:
    def __init__(self, tables: dict[str, Table], reading: Reading) -> None:
        self.tables, self.reading = tables, reading
        self.understood: dict[str, list[str]] = {role: [] for role in tables}
        if "firms" not in tables and "priorities" in tables and not reading.cells:
            tables["firms"], self.understood["firms"] = tables.pop("priorities"), self.understood.pop("priorities")
            reading.layout["firms"] = reading.layout.pop("priorities", "") or reading.layout.get("firms", "")
            reading.layout = {role: kind for role, kind in reading.layout.items() if kind}
        if "firms" in tables and "supervisors" not in tables and (loads := supervisor_loads(tables["firms"])):
            tables["supervisors"] = loads
        if "supervisors" in tables and "firms" not in tables:
            raise MarketError("supervisors need a table of their projects. Give it with --firms.")
        self.firms = self._providers("firms", "firm", ["workers"])
        self.supervisors = self._providers("supervisors", "supervisor", ["firms"])
        self.options = (
            self.firms.roster if self.firms else Roster("firm", pl.Series([], dtype=pl.String), reading, is_open=True)
        )
        self.choosers = self.supervisors or self.firms

    def _providers(self, role: str, side: str, mentioned_in: list[str]) -> Providers | None:
        if role not in self.tables:
            return None
        providers = read_providers(
            self.tables[role], role, side, _mentions([self.tables[other] for other in mentioned_in], self.reading)
        )
        self.understood[role] = providers.understood
        return providers

    def _read_workers(self) -> None:
        table = self.tables["workers"]
        self.master = MasterOrder(self.tables, self.reading)
        self.quota_column = table.take("quota", headings.QUOTA)
        self.cost_column, self.terms_column = table.take("cost", headings.COST), table.take("terms", headings.TERMS)
        marked = [column for column in table.free if (headings.prefixed(column.heading) or [""])[0] == "tag"]
        self.tag_columns = [*table.chosen("tag"), *table.find(headings.TAGS), *marked]
        for column in self.tag_columns:
            column.used = True
        others = [other for role, other in self.tables.items() if role != "workers"]
        layout = recognise(Search(table, "workers", "worker", None, self.options, _mentions(others, self.reading)))
        if layout.kind == "none":
            raise no_layout(table)
        if self.reading.min_score is not None and layout.holds != "scores":
            raise MarketError(
                f"{table.label}: --min-score needs scores, and this table has {in_words(layout)}. "
                "Leave it out, or give --cells scores."
            )
        self.lists = read_lists(table, layout, "worker", None, self.options)
        self.options.is_open = False
        self.workers = self.lists.owners
        self.understood["workers"] += [
            counted(len(self.workers), "worker") + (f" in {layout.key}" if self.lists.row_owner is not None else ""),
            in_words(layout),
        ]
        if layout.kind != "long":  # these describe a pair, so they need a row for each
            for column in filter(None, [self.cost_column, self.terms_column]):
                column.used = False
            self.cost_column = self.terms_column = None

    def _read_rankings(self) -> Lists | None:
        found = {
            providers.role: providers.read_lists(self.workers)
            for providers in filter(None, [self.firms, self.supervisors])
        }
        if self.supervisors and found["firms"]:
            raise MarketError(
                f"{self.tables['firms'].label}: with supervisors it is they who rank, not projects. "
                "Move the rankings to their table."
            )
        if "priorities" in self.tables:
            table, owners = self.tables["priorities"], self.choosers.roster if self.choosers else self.options
            layout = recognise(Search(table, "priorities", owners.side, owners, self.workers, None))
            if layout.kind == "none":
                raise no_layout(table, " One order for all firms goes in --tags FILE, with --rank-by COLUMN.")
            found["priorities"] = read_lists(table, layout, owners.side, owners, self.workers)
            self.understood["priorities"].append(f"{owners.side}s' rankings: {in_words(layout)}")
        rankings = [lists for lists in found.values() if lists]
        if len(rankings) > 1:
            raise MarketError(
                f"{rankings[0].table.label} and {rankings[1].table.label} both hold rankings. "
                "Keep one, or --ignore the columns of the other."
            )
        return rankings[0] if rankings else None

    def _capacity(self, providers: Providers | None) -> IntArray:
        if providers is not None and providers.capacity is not None:
            return providers.capacity
        roster = providers.roster if providers else self.options
        if self.reading.capacity is None:
            self.reading.notices.append(
                f"no capacities were given, so each {roster.side} has one seat; give a capacity column, or --capacity N"
            )
        return np.full(len(roster), 1 if self.reading.capacity is None else self.reading.capacity, np.int32)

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
        for firm, own in sorted(given.items()):
            assert self.choosers is not None
            try:
                if "reserve" in own and ("cap" in own or firm in term_caps):
                    raise MarketError(
                        "reserves cannot be combined with caps or projects in one row. "
                        "Keep one kind, or use stages in a market document."
                    )
                size = int(capacity[firm])
                stages[firm] = [
                    Stage(
                        reserves_selector(size, own["reserve"])
                        if "reserve" in own
                        else caps_selector(size, own.get("cap"), term_caps.get(firm))
                    )
                ]
            except MarketError as error:
                self.reading.fault([f"{self.choosers.place(firm)}: {error}"])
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
        if self.lists.row_owner is not None:
            before = self.lists.table.free
            tagger.read_own_table(self.lists.table, self.tag_columns, self.lists.row_owner)
            if columns := [*self.tag_columns, *(column for column in before if column.used)]:
                self.understood["workers"].append(f"tags from {describe(columns)}")
        if "tags" in self.tables:
            self.understood["tags"].append(tagger.read_tag_table(self.tables["tags"]))
        return tagger

    def _quota(self) -> IntArray:
        if self.quota_column is None or self.lists.row_owner is None:
            return np.ones(len(self.workers), np.int32)
        self.understood["workers"].append(f"quotas in {self.quota_column}")
        return counts(*agent_column(self.lists.table, self.quota_column, self.lists.row_owner, len(self.workers)), 1)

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
        reading = self.reading
        self._read_workers()
        supervisor = project_supervisors(self.firms, self.supervisors) if self.firms and self.supervisors else None
        rankings = self._read_rankings()
        tagger, quota, capacity = self._tagger(), self._quota(), self._capacity(self.choosers)
        listings, terms, term_caps = self._contracts(supervisor)
        stages = self._stages(capacity, term_caps, tagger.rule_tags)
        priority = self.master.priorities(self.lists, rankings is not None, tagger.row_owner, self.understood)
        costs = None if self.cost_column is None else cost_cells(self.lists.table, [self.cost_column])[self.lists.rows]
        reading.raise_faults()

        firms = self.choosers.roster if self.choosers else self.options
        has_prefs = rankings.present if rankings else np.full(len(firms), priority is not None)
        draft = Draft(
            ColumnNames("worker", self.workers.names),
            ColumnNames("firm", firms.names),
            listings,
            quota,
            capacity,
            tagger.tags,
            has_prefs,
            terms=terms,
        )
        if rankings is None:
            draft.priority = np.zeros(len(listings.owner), np.int32) if priority is None else priority
        else:
            draft.firm_lists = rankings.listings
            draft.takes_anyone = np.ones(len(firms), np.bool_) if reading.unranked == "last" else None
        own_columns, notices = self._own_columns(), self._understood()
        if priority is None and not has_prefs.all():
            first = quote(firms.names[int(has_prefs.argmin())])
            notices.append(
                f"{counted(int((~has_prefs).sum()), f'{firms.side} has', f'{firms.side}s have')} no "
                f"ranking, so all applicants tie there (first: {first})"
            )
        cost_table = self.tables.get("costs")
        self.tables.clear()  # the cells of a large table outweigh the market
        del self.lists, self.master

        model, kept = link(draft)
        if rankings is None:
            model = model if priority is None else by_contract(model)
        elif priority is not None or reading.unranked == "last":
            model = refined(model, None if priority is None else priority[kept])
        with located(self.choosers.table.label if self.choosers else "the firms"):
            model = with_stages(model.with_origin(own_columns=own_columns, id_headings=reading.id_headings), stages)
        if cost_table is not None:
            model = replace(model, costs=costs_from_table(model, cost_table))
        elif costs is not None:
            model = replace(model, costs=costs[kept])
        return model.with_origin(
            sources=tuple(reading.sources), notices=(*notices, *reading.notices, *model.origin.notices)
        )

    def _understood(self) -> list[str]:
        if self.cost_column is not None:
            self.understood["workers"].append(f"costs in {self.cost_column}")
        lines = []
        for role, table in self.tables.items():
            if role != "costs":
                unused = [column for column in table.free if column.sample]
                parts = self.understood[role] + [f"not used: {describe(unused)}"] * bool(unused)
                lines.append(f"{table.label}: {'; '.join(parts)}")
        return lines


def read_market(first: object, options: Mapping[str, Any], whole_workbook: bool) -> Model:
    """`first` is the workers' table, or a workbook with a sheet for each table."""
    reading = Reading.of(options, tuple(KINDS))
    opener = Opener(reading)
    if whole_workbook and isinstance(first, Path):
        tables = opener.workbook_tables(first, set(options).intersection(ROLES))
    else:
        tables = {"workers": opener.table(first, "workers")}
    tables |= {role: opener.table(options[role], role) for role in ROLES[1:-1] if role in options}
    if "costs" in options and is_cost_table(options["costs"]):
        tables["costs"] = opener.table(options["costs"], "costs")
    if "firms" not in tables and opener.alternatives is not None:
        tables["firms"] = Table(opener.alternatives, reading)
    tables = {role: tables[role] for role in ROLES if role in tables}
    del opener
    require_headings(tables.values(), reading)
    return _Assembly(tables, reading).model()
