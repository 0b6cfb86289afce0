"""Find the columns of a wide table that hold the first choice, the second, and so on."""

from dataclasses import dataclass

from ...._core.errors import MarketError
from .. import headings
from ..rosters import Roster
from ..table import Column, Table, describe


def share(columns: list[Column], roster: Roster) -> float:
    """The fraction of a sample of the columns' cells that name an agent."""
    return roster.share(cell for column in columns[:50] for cell in column.sample[:100])


@dataclass
class ChoiceColumns:
    table: Table
    others: list[Column]  # those that have no role yet
    partners: Roster
    forced: str | None  # the layout that the user named

    def find(self) -> list[Column]:
        """Numbered columns that hold partners' names, in the order of their numbers."""
        groups: dict[str, list[tuple[int, Column]]] = {}
        for column in self.others:
            if found := headings.numbered(column.heading):
                groups.setdefault(found[0], []).append((found[1], column))
        worded = {
            stem: group
            for stem, group in groups.items()
            if headings.CHOICE_WORD.search(stem)
            or headings.names_side(stem, self.partners.side)
            or stem in ("", "p", "c")
        }
        filled = {
            stem: group
            for stem, group in groups.items()
            if share([column for _, column in group], self.partners) >= 0.5
        }
        fitting = {stem: group for stem, group in filled.items() if stem in worded} or {
            stem: group for stem, group in filled.items() if len(group) > 1
        }
        if not fitting and (not len(self.partners) or not self._unnumbered()):
            fitting = {
                stem: group
                for stem, group in worded.items()
                if stem in ("", "p", "c") or headings.is_known(group[0][1].heading)
            }
        entries = sorted((entry for group in fitting.values() for entry in group), key=lambda entry: entry[0])
        columns = [column for _, column in entries]
        if not columns:
            return self._columns_by_content()
        strays = [
            column
            for column in self._unnumbered()
            if column not in columns and headings.CHOICE_WORD.search(column.words)
        ]
        if strays or len({number for number, _ in entries}) < len(entries):
            raise MarketError(
                f"{self.table.label}: the order of the choices in "
                f"{describe(column for column in self.others if column in columns + strays)} is unclear. "
                "Name them, best first, with --column choice=HEADING for each."
            )
        last = max(column.index for column in columns)
        return columns + [column for column in self.others if not column.heading and column.index > last]

    def _columns_by_content(self) -> list[Column]:
        """Names under several unnumbered headings may be a current school or one to avoid, so those need a flag."""
        found = self._unnumbered()
        headed = [column for column in found if column.heading]
        if self.forced == "wide" and not found:
            return self.others
        if self.forced != "wide" and (len(headed) == len(found) or headed not in ([], found[:1])):
            return []
        return [
            column
            for column in self.others
            if column in found or (not column.heading and column.index > found[0].index)
        ]

    def _unnumbered(self) -> list[Column]:
        """Columns of partners' names. Ranks and scores can look like numeric names, so those are not among them."""
        numeric_roles = (headings.OWN_RANK, headings.SCORE, headings.MASTER_RANK, headings.UNCLEAR_ORDER)
        return [
            column
            for column in self.others[:200]
            if column.sample
            and not (
                column.is_numeric
                and column.heading
                and (
                    any(pattern.fullmatch(column.words) for pattern in numeric_roles)
                    or not headings.is_known(column.heading)
                )
            )
            and share([column], self.partners) >= 0.5
        ]
