"""What every layout's recognition works from."""

from functools import cached_property

from ...._core.doubts import Remedy, use
from ...._core.errors import MarketError
from .. import contents, headings
from ..cell_lists import best_separator, repeated_parts
from ..cells import NUMBER
from ..keys import id_column
from ..rosters import Roster, fold
from ..table import Column, Table, describe
from .choice_columns import ChoiceColumns, is_no_wish, share
from .grid_words import is_own_tick
from .layout import heading_names


class Search:
    """`owners` are those whose lists these are, if another table has defined them."""

    def __init__(
        self,
        table: Table,
        side: str,
        owners: Roster | None,
        partners: Roster,
        mentions: Roster | None = None,
        key: Column | None = None,
    ) -> None:
        self.table, self.role, self.side, context = table, table.role, side, table.context
        self.owners, self.partners, self.mentions, self.given_key = owners, partners, mentions, key
        self.forced = context.layout.get(self.role)
        self.cells_option = "cells" if self.role == "workers" or not context.priority_cells else "priority_cells"
        self.own_cells = context.cells if self.role == "workers" else context.priority_cells
        self.cells = self.own_cells or context.cells
        # Beside capacities, a column of names is more often a contact than a ranking.
        self.needs_heading = (
            self.role != "workers"
            and owners is None
            and not self.forced
            and any(column.used and column.is_numeric for column in table.columns)
        )
        self.cells_prefix = "priorities=" * (self.role != "workers")
        self.cells_flags = " or ".join(f"--cells {self.cells_prefix}{kind}" for kind in ("ranks", "scores"))
        self.flag = "--layout " + ("" if self.role == "workers" else f"{self.role}=")

    def may_be(self, kind: str) -> bool:
        return self.forced in (None, kind)

    def share(self, columns: list[Column], roster: Roster | None = None) -> float:
        return share(columns, self.partners if roster is None else roster)

    def named(self, columns: list[Column], roster: Roster | None) -> float:
        headed = [column for column in columns if column.heading]
        return 0.0 if roster is None else roster.share(heading_names(headed, roster))

    def either(self, first: str, second: str, remedy: str) -> MarketError:
        return MarketError(f"{self.table.label}: this could be {first}, or {second}. Say which with {remedy}.")

    def doubt_direction(self, column: Column, cause: str, *more: Remedy) -> None:
        ways = (("If low is best", "ranks"), ("If high is", "scores"))
        remedies = [use(when, "--cells", self.cells_prefix + kind) for when, kind in ways]
        self.table.context.doubt("guess", self.table.at(column), cause, *remedies, *more)

    def is_graded(self, column: Column) -> bool:
        """Whether it holds numbers, or the words that flags give for them."""
        context = self.table.context
        if column.is_numeric or not (context.scale or context.unlisted):
            return column.is_numeric
        words = set(map(fold, context.scale + context.unlisted))
        graded = [fold(cell) in words or contents.value(cell) is not None for cell in column.sample[:50]]
        return 2 * sum(graded) >= len(graded) and self.share([column]) < 0.3

    @cached_property
    def key(self) -> Column:
        if self.given_key:
            return self.given_key
        table = self.table
        first, rest = table.columns[0], [column for column in table.columns[1:] if column.heading]
        is_matrix = self.cells and all(column.is_numeric for column in rest) and self.forced != "wide"
        if self.may_be("wide") and rest and first.heading and not table.has_known_headings and not is_matrix:
            is_ticked = table.height > 1 and all(map(is_own_tick, rest))
            in_body = (self.share(table.columns[1:]) >= 0.5 and not is_ticked) or not table.height
            numbering = all(column.is_numeric for column in rest) and not NUMBER.fullmatch(first.heading)
            is_figures = all(NUMBER.fullmatch(column.heading) for column in [first, *rest]) and first.heading != "0"
            if (self.named(rest, self.partners) >= 0.5 and in_body and not numbering) or (
                is_figures and self.partners.is_open
            ):
                table.use_header_as_data()
        if (self.forced == "transposed" or self._is_headed_by_owners()) and not table.chosen(self.side):
            return id_column(table, self.partners.side, self.mentions if self.partners.is_open else self.partners)
        return id_column(table, self.side, self.mentions if self.owners is None else self.owners, self.partners)

    def _is_headed_by_owners(self) -> bool:
        """Then the rows are partners, whatever else stands beside the numbers."""
        if self.owners is None or self.forced:
            return False
        columns = [own for own in self.table.free if own.heading and not NUMBER.fullmatch(own.heading)]
        columns = [own for own in columns if own.sample and self.is_graded(own)]
        known = sum(self.owners.known(heading_names(columns, self.owners)))
        return known >= max(2, len(self.owners) / 2) and self.named(columns, self.partners) < 0.5

    @cached_property
    def others(self) -> list[Column]:
        taken = [self.key, *self.key.parts]
        return [
            column
            for column in self.table.free
            if column not in taken and not column.parts and not headings.TIMESTAMP.fullmatch(column.words)
        ]

    @cached_property
    def choices(self) -> ChoiceColumns:
        return ChoiceColumns(self.table, self.others, self.partners, self.forced)

    @cached_property
    def choice_columns(self) -> list[Column]:
        """Those that flags or headings point out."""
        choices, chosen = self.choices, self.table.chosen("choice")
        return (chosen if len(chosen) > 1 or self.forced == "wide" else []) or ([] if chosen else choices.numbered())

    @cached_property
    def titled(self) -> list[Column]:
        """Those whose headings promise partners."""
        return [
            column
            for column in self.others
            if not is_no_wish(column)
            and (
                self.table.is_about(column, self.partners.side)
                or headings.LIST.fullmatch(column.words)
                or (headings.OWN_RANK.fullmatch(column.words) and not self.is_graded(column))
            )
        ]

    @cached_property
    def has_many_rows(self) -> bool:
        """Whether agents have several rows each, and not just the odd second answer."""
        return not contents.is_distinct(self.key)

    @cached_property
    def fitting(self) -> list[Column]:
        """Those that hold partners' names, one in a cell or several."""
        columns = [column for column in self.others[:50] if column in self.titled or not column.is_numeric]
        if not self.partners.is_open:
            return [column for column in columns if best_separator(column.sample, self.partners)[1] >= 0.5]
        texts = [column for column in columns if column.sample and not contents.is_time(column)]
        if self.titled:
            return []
        lists = [column for column in texts if repeated_parts(column.sample)]
        if lists or not self.has_many_rows:
            return lists
        return [column for column in texts if not self.is_graded(column) and self._is_listed_once(column)]

    def _is_listed_once(self, column: Column) -> bool:
        """Whether agents share the values, and none has one twice."""
        lists = contents.groups(self.key, column)
        return (
            not contents.is_distinct(column, 1)
            and contents.never_repeat(lists)
            and any(len(set(own)) > 1 for own in lists)
        )

    def holds_lists(self, column: Column) -> bool:
        """Whether it gives an agent several partners, where a current school gives one."""
        if self.has_many_rows:
            return self._is_listed_once(column)
        return best_separator(column.sample, self.partners)[1] > self.share([column])

    def covers_partners(self, columns: list[Column]) -> bool:
        """Whether they name as many as rankings would, where a list of contacts or of exclusions names a few."""
        marks = [best_separator(column.sample, self.partners)[0] for column in columns[:200]]
        names = sum(
            (column.cells.str.count_matches(mark, literal=True) + 1).sum()
            for column, mark in zip(columns, marks, strict=False)
        )
        return names >= max(0.8 * len(self.partners), 2 * self.key.cells.n_unique())

    def _by_numbers(self) -> list[Column]:
        """Where partners have numbers for names, and each row is one choice."""
        found = [
            column
            for column in self.others[:50]
            if contents.is_whole(column)
            and not headings.is_known(column.heading)
            and (self.partners.is_open or self.share([column]) >= 0.95)
            and self._is_listed_once(column)
        ]
        return [column for column in found if not contents.are_rankings(contents.groups(self.key, column))] or found

    @cached_property
    def lone_column(self) -> Column | None:
        """The one column of partners' names."""
        table, titled = self.table, self.titled
        by_side = [column for column in table.chosen(self.partners.side) if column is not self.key]
        if not (candidates := table.chosen("choice") or by_side):
            fitting = [column for column in self.fitting if not is_no_wish(column) or len(self.fitting) > 1]
            if self.needs_heading:
                has_rows = self.key.cells.n_unique() < table.height or table.find(headings.OWN_RANK)
                fitting = [
                    column
                    for column in fitting
                    if (column in titled and (has_rows or not table.is_about(column, "worker")))
                    or (not is_no_wish(column) and self.covers_partners([column]))
                ]
            if len(fitting) > 1 and not any(column in titled for column in fitting):
                fitting = [column for column in fitting if self.holds_lists(column)] or fitting
            hopeful = [
                column
                for column in titled
                if self.role == "workers" or self.owners is not None or not table.is_about(column, self.partners.side)
            ]
            candidates = (
                [column for column in fitting if column in titled]
                or fitting
                or [column for column in hopeful if column.sample or not table.height]
                or (self._by_numbers() if self.has_many_rows and not self.needs_heading else [])
            )
            if len(candidates) == 1:
                self._doubt_meaning(candidates[0])
        if len(candidates) > 1:
            raise MarketError(
                f"{table.label}: the choices could be in {describe(candidates)}. "
                "Say which with --column choice=HEADING, once for each choice and best first."
            )
        return candidates[0] if candidates else None

    def _doubt_meaning(self, column: Column) -> None:
        """A list beside a firm's name may be those whom it must have, or will not."""
        is_plain = headings.CHOICE_WORD.search(column.words) or column.words in ("rol", "list", "priorities")
        is_beside = self.given_key is not None and not self.has_many_rows and not is_plain and column.heading
        is_vague = column not in self.titled and (column.is_numeric or self.partners.is_open) and self.has_many_rows
        if (is_beside and (self.needs_heading or self.role != "priorities")) or is_vague:
            ref = self.table.ref(column)
            self.table.context.doubt(
                "guess",
                self.table.at(column),
                f"this column is read as the {self.partners.side}s whom each {self.side} wants",
                use("If that is right", "--column", f"choice={ref}"),
                use("If not", "--ignore", ref),
            )
