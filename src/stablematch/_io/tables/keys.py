"""Which column names the agent that each row is about."""

from ..._core.doubts import use
from ..._core.errors import MarketError
from . import contents, headings
from .cell_lists import best_separator, repeated_parts
from .rosters import Roster
from .table import Column, Table, describe, item


def _by_heading(table: Table, side: str) -> list[Column]:
    """Likeliest first."""
    is_form = bool(table.find(headings.TIMESTAMP))

    def unlikeliness(column: Column) -> int | None:
        if table.is_pinned(column):
            return None
        if table.is_about(column, side):
            return 0 if headings.is_code(column.words) else 3
        if headings.CODE.fullmatch(column.words):
            return 5 if is_form and column.words == "id" else 1  # a form numbers its responses
        if headings.EMAIL.fullmatch(column.words):
            return 2 if side == "worker" and not headings.is_someone_elses(column.words) else 6
        return 4 if headings.NAME.fullmatch(column.words) else None

    def is_poor(column: Column) -> bool:
        return bool(column.cells.null_count()) or (
            len(set(column.sample)) == 1 and len(column.sample) > 1 + contents.is_address(column)
        )

    ranked = [(column, level) for column in table.free if (level := unlikeliness(column)) is not None]
    ranked = [entry for entry in ranked if entry[0].sample or not table.height] or ranked[:1] * (len(table.free) < 3)
    if len(ranked) > 1:
        ranked.sort(key=lambda entry: (is_poor(entry[0]), entry[1]))
    given = table.find(headings.GIVEN_NAME) or [column for column, level in ranked if level in (3, 4)]
    family = table.find(headings.FAMILY_NAME)
    if given and family and given[0].sample and not any(level < 3 for _, level in ranked):
        return [table.joined([given[0], family[0]])]
    first = next(iter(_open_columns(table)), None)
    # A first column with an unfamiliar heading outranks an address further right.
    if ranked and first and not is_form and first.heading and not headings.is_known(first.heading):
        is_name = contents.is_distinct(first, 0) and first is table.free[0]
        if is_name and all(level in (2, 6) for _, level in ranked):
            return [first, *(column for column, _ in ranked)]
    return [column for column, _ in ranked]


def _open_columns(table: Table) -> list[Column]:
    """Those that could name agents at all."""
    times = table.find(headings.TIMESTAMP)
    others = [
        column
        for column in table.free[:200]
        if column not in times and not table.is_pinned(column) and not contents.is_time(column)
    ]
    if (
        len(others) > 1
        and others[0].words in ("", "unnamed 0")
        and others[0].cells.head(2).to_list() == ["0", "1"]
        and not others[1].is_numeric
    ):
        others.pop(0)  # the row numbers that pandas writes
    return others


def _is_headed_otherwise(table: Table, column: Column) -> bool:
    heading = column.heading
    is_corner = table.corner_side(column) and not headings.numbered(heading) and not headings.bracketed(heading)
    return not is_corner and headings.is_about_choices(heading) and "name" not in column.words


class _Evidence:
    """`mentions` holds the names that other tables use, and `partners` those that this table's lists hold."""

    def __init__(self, table: Table, side: str, mentions: Roster | None, partners: Roster | None) -> None:
        self.table, self.side, self.mentions, self.partners = table, side, mentions, partners
        self.open = _open_columns(table)
        self.of_partners = [
            column
            for column in self.open
            if partners is not None and not column.is_numeric and partners.share(column.sample[:100]) >= 0.5
        ]
        # Among a matrix's many columns of numbers, only the first few and serial numbers could be names.
        late = [column for column in self.open if column.is_numeric][10:]
        shared = contents.sharing_values([column for column in self.open if not column.is_numeric])
        self.plausible = [
            column
            for column in self.open
            if column.sample
            and column.cells.null_count() <= 0.2 * table.height
            and column not in self.of_partners
            and column not in shared
            and not self._is_partners(column)
            and (column not in late or contents.is_serial(column))
            and not self._holds_lists(column)
            and not _is_headed_otherwise(table, column)
            and (not column.is_numeric or contents.is_whole(column))
        ]

    def _is_partners(self, column: Column) -> bool:
        """Headed by a partner's name, or full of partners' numbers."""
        if self.partners is None or column is self.open[0]:
            return False
        return self.partners.known([item(column)])[0] or (
            column.is_numeric and self.partners.share(column.sample) >= 0.9 and not contents.is_distinct(column)
        )

    def _holds_lists(self, column: Column) -> bool:
        if column.is_numeric or self.partners is None:
            return False
        if self.partners.is_open:
            return repeated_parts(column.sample) not in (None, " ")
        return best_separator(column.sample, self.partners)[1] >= 0.8

    def mentioned(self, column: Column) -> float:
        """Small numbers turn up anywhere, so they count for less."""
        weight = 0.4 if column.is_numeric and min(contents.figures(column), default=0) < 100 else 1
        return weight * self.mentions.share(column.sample) if self.mentions is not None and len(self.mentions) else 0

    def anchored(self) -> Column | None:
        """The column whose names other tables use."""
        # Tables also share classes and programmes, so a column that repeats itself needs more to speak for it.
        has_names = any(contents.is_distinct(own, 1) and not contents.is_prose(own) for own in self.plausible)
        shares = {
            column: self.mentioned(column)
            for column in self.plausible
            if self.mentioned(column) >= 0.5
            if contents.is_distinct(column, 0.9) or (self.has_ranks(column) if has_names else self.fits(column))
        }
        used = [column for column, share in shares.items() if share >= 0.5 and not contents.is_prose(column)]
        used = used or [column for column, share in shares.items() if share >= 0.9]
        return max(used, key=lambda own: (self.has_ranks(own), not contents.is_address(own), shares[own]), default=None)

    def numbering(self) -> Column | None:
        """The firms' own numbers, if other tables use those."""
        if self.side == "worker" or self.mentions is None:
            return None
        columns = [own for own in self.plausible if own.is_numeric and contents.is_distinct(own, 1)]
        columns = [own for own in columns if headings.is_code(own.words) or own is self.table.columns[0]]
        return next((own for own in columns if self.mentions.share(own.sample) >= 0.5), None)

    def _groups_choices(self, column: Column) -> bool:
        """Whether its rows, taken together, would list each partner once."""
        if len(self.of_partners) > 2 or contents.is_distinct(column, 1) or contents.is_constant(column):
            return False
        # With no names to go by, a few large groups list something once by chance.
        others = self.of_partners or [
            other
            for other in self.open[:20]
            if other is not column and len(set(column.sample)) > 2 and not contents.is_distinct(other, 0.7)
            if self.partners is None or self.partners.is_open or self.partners.share(other.sample) >= 0.9
        ]
        lists = (contents.groups(column, other) for other in others[:10])
        return any(sum(len(set(own)) for own in some) >= 0.97 * sum(map(len, some)) > 1.2 * len(some) for some in lists)

    def fits(self, column: Column) -> bool:
        return contents.is_distinct(column) or self._groups_choices(column)

    def has_ranks(self, column: Column) -> bool:
        numeric = [other for other in self.open[:20] if other is not column and contents.is_figures(other)]
        return self._groups_choices(column) and any(
            contents.are_rankings(contents.groups(column, other)) for other in numeric
        )

    def turned(self) -> Column | None:
        """In a matrix with a column for each agent, the rows are named by partners."""
        numeric = [
            column
            for column in self.open
            if column.is_numeric
            and not headings.is_known(column.heading)
            and not headings.DESCRIPTIVE.fullmatch(column.words)
        ]
        names = [own for own in self.open[:1] if own in self.plausible and not own.is_numeric]
        is_led = any(contents.is_distinct(own, 1) and not self.table.is_about(own, "firm") for own in names)
        if len(numeric) < (5 if is_led else 1 if self.of_partners[:1] == self.open[:1] else 2):
            return None
        named = [
            column for column in self.of_partners if contents.is_distinct(column, 1) and not column.cells.null_count()
        ]
        named = [column for column in named if self.table.is_about(column, "firm")] or named
        titled = [own for own in self.open if self.side == "worker" and self.table.is_about(own, "firm")]
        if len(titled) == 1 and contents.is_distinct(titled[0], 1) and len(numeric) > max(2, len(self.open) / 2):
            return titled[0]
        if len(named) != 1:
            return None
        is_first = named[0] is self.open[0]
        texts = [column for column in self.plausible if not column.is_numeric]
        return named[0] if len(numeric) > len(texts) * (1 if is_first else 2) else None

    def best(self) -> Column | None:
        anchored, turned = self.anchored(), self.turned()
        is_wide = sum(column.is_numeric for column in self.open) > len(self.of_partners) + 3
        if found := (turned if turned and is_wide else anchored or turned):
            return found
        fitting = [column for column in self.plausible if self.fits(column)]
        fitting = [column for column in fitting if not contents.is_prose(column)] or fitting
        ranked = [column for column in fitting if self.has_ranks(column)]
        # An agent's rows are usually together, and a partner's are not.
        together = [column for column in fitting if self._groups_choices(column) and contents.is_in_runs(column)]
        together = (
            together if len(self.of_partners) == 1 or not any(contents.is_distinct(own, 1) for own in fitting) else []
        )
        fitting = ranked or together or [own for own in fitting if contents.is_distinct(own)] or fitting
        if not fitting:
            return None
        first = fitting[0] is self.open[0] and not (ranked and fitting[0].is_numeric)
        best = fitting[0] if first else min(fitting, key=lambda own: (own.is_numeric, contents.is_address(own)))
        rivals = [column for column in fitting if column is not best and self._is_rival(best, column)]
        is_known = self.mentions is not None and self.mentions.share(best.sample) == 1
        if rivals and self.table.height > 1 and not (is_known and not any(map(self.mentioned, rivals))):
            self.table.context.doubt(
                "guess",
                self.table.at(best),
                f"this column is taken to name the {self.side}s, though {describe(rivals)} might",
                use("If that is right", "--column", f"{self.side}={self.table.ref(best)}"),
                use("If not", "--column", f"{self.side}={self.table.ref(rivals[0])}"),
            )
        return best

    def _is_rival(self, best: Column, other: Column) -> bool:
        """An address or a serial number names the same people, and leaves nothing else unread."""
        partners = "firm" if self.side == "worker" else "worker"
        is_mark = best.is_numeric and not contents.is_serial(best) and not contents.is_counter(best)
        if is_mark and (contents.is_serial(other) or not other.is_numeric) and contents.is_distinct(other, 1):
            return True
        if other.is_numeric or any(self.table.is_about(own, partners) for own in (best, other)):
            return False
        if contents.is_distinct(best, 1) != contents.is_distinct(other, 1) and len(self.of_partners) == 1:
            return True
        return not any(contents.is_address(own) or contents.is_serial(own) for own in (best, other))


def id_column(table: Table, side: str, mentions: Roster | None, partners: Roster | None = None) -> Column:
    """Headings propose candidates. The names that other tables use decide, and then the cells."""
    if chosen := table.chosen(side):
        return chosen[0] if len(chosen) == 1 else table.joined(chosen)
    candidates = _by_heading(table, side)
    is_alone = len(candidates) == 1 and (table.is_about(candidates[0], side) or candidates[0].parts)
    if is_alone and (side == "worker" or mentions is None or mentions.share(candidates[0].sample)):
        return candidates[0]
    dated = [column for column in table.free[:20] if contents.is_time(column) and contents.is_distinct(column, 1)]
    for column in dated if side != "worker" and not candidates else ():
        if mentions is not None and mentions.share(column.sample) >= 0.5:  # days and times that are on offer
            return column
    evidence = _Evidence(table, side, mentions, partners)
    if candidates:
        shares = [evidence.mentioned(column) for column in candidates]
        if max(shares) >= 0.3:
            return candidates[shares.index(max(shares))]
        other = None if max(shares) else evidence.anchored() or evidence.numbering()
        return (
            other
            if other and (contents.is_distinct(other, 1) or candidates[0] in evidence.of_partners)
            else candidates[0]
        )
    first = (evidence.open or table.columns)[0]
    if (found := evidence.best()) and (not _is_headed_otherwise(table, first) or not table.is_about(found, "firm")):
        return found
    if table.columns[0] in dated and not headings.TIMESTAMP.fullmatch(table.columns[0].words):
        first = table.columns[0]
        cause = f"this column looks like dates, and is taken to name the {side}s since no other does"
        table.context.doubt(
            "guess", table.at(first), cause, use("If that is right", "--column", f"{side}={table.ref(first)}")
        )
    elif _is_headed_otherwise(table, first) or contents.is_time(first):
        raise MarketError(
            f"{table.label}: no column names the {side}s. Add one, or point it out with --column {side}=HEADING."
        )
    return first
