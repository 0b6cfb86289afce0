"""Find the columns of a wide table that hold the first choice, the second, and so on."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ...._core.doubts import Remedy, use
from ...._core.errors import MarketError
from .. import contents, headings
from ..rosters import Roster
from ..table import Column, Table, describe

_NUMERIC_ROLES = (headings.OWN_RANK, headings.SCORE, headings.MASTER_RANK, headings.UNCLEAR_ORDER)


def share(columns: list[Column], roster: Roster) -> float:
    """The fraction of a sample of the columns' cells that name an agent."""
    return roster.share(cell for column in columns[:50] for cell in column.sample[:100])


def is_no_wish(column: Column) -> bool:
    return headings.is_no_wish(column.heading)


def _empties_in_turn(columns: list[Column]) -> bool:
    """Whether a row that leaves one column empty leaves the later ones so, as lists of different lengths do."""
    filled = [column.cells.head(contents.HEAD).is_not_null() for column in columns]
    return all((later & ~earlier).sum() <= 0.05 * len(later) for earlier, later in pairwise(filled))


@dataclass
class ChoiceColumns:
    table: Table
    others: list[Column]  # those that have no role yet
    partners: Roster
    forced: str | None  # the layout that the user named
    guess: str = ""  # what is uncertain about the columns last found

    def numbered(self) -> list[Column]:
        """Numbered columns that hold partners' names, in the order of their numbers."""
        groups: dict[str, list[tuple[int, Column]]] = {}
        for column in self.others:
            if found := headings.numbered(column.heading):
                groups.setdefault(found[0], []).append((found[1], column))
        # Ids such as 40107 head the columns of a matrix, and are no places in a list.
        groups = {stem: group for stem, group in groups.items() if stem or min(entry[0] for entry in group) < 10}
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
        if not fitting and (not len(self.partners) or not self._with_names):
            fitting = {
                stem: group
                for stem, group in worded.items()
                if stem in ("", "p", "c") or headings.is_known(group[0][1].heading)
            }
        fitting = {stem: group for stem, group in fitting.items() if not is_no_wish(group[0][1])} or fitting
        fitting = {stem: group for stem, group in fitting.items() if not contents.is_prose(group[0][1])} or fitting
        entries = sorted((entry for group in fitting.values() for entry in group), key=lambda entry: entry[0])
        columns, numbers = [column for _, column in entries], [number for number, _ in entries]
        if not columns:
            return self._under_one_heading()
        spare = [column for column in self._with_names if column not in columns and column.heading]
        strays = [column for column in spare if headings.CHOICE_WORD.search(column.words) and not is_no_wish(column)]
        if numbers[0] == 2 and len(first := [column for column in spare if not is_no_wish(column)]) == 1:
            if first[0].words not in fitting:
                self.guess = f"{first[0]} is read as the first choice, since the numbers start from 2"
            columns, strays = first + columns, []
        elif numbers != list(range(min(numbers[0], 1), min(numbers[0], 1) + len(numbers))):
            self.guess = f"the choices are read in the order {describe(columns)}, though their numbers have gaps"
        if any(map(is_no_wish, columns)):
            self.guess = f"{describe(columns)} are read as choices, though the headings may mean the opposite"
        if strays or len(set(numbers)) < len(numbers):
            raise MarketError(
                f"{self.table.label}: the order of the choices in "
                f"{describe(column for column in self.others if column in columns + strays)} is unclear. "
                "Name them, best first, with --column choice=HEADING for each. "
                "If each block is for a period, name one heading of it with --column period=HEADING."
            )
        return columns + self._overflow(max(columns, key=lambda column: column.index))

    def _overflow(self, last: Column) -> list[Column]:
        """The columns without headings that follow straight on. A note in the margin is no choice."""
        found = []
        for column in self.table.columns[self.table.columns.index(last) + 1 :]:
            if column.heading or (column in self.others and self._is_remark(column)):
                break
            found += [column] * (column in self.others)
        return found

    def _is_remark(self, column: Column) -> bool:
        """One misspelt name must be reported, so a column is dropped only if it is plainly something else."""
        names = self._with_names
        if column in names or not column.sample:
            return False
        if column.is_numeric and names and not any(own.is_numeric for own in names):
            return set(column.sample) != {"0"}
        if self.partners.is_open:
            return contents.is_prose(column) and not any(map(contents.is_prose, names))
        return not share([column], self.partners) and (contents.is_prose(column) or len(set(column.sample)) > 2)

    def _under_one_heading(self) -> list[Column]:
        """Lists with no headings, or with one above their first column."""
        found = self._with_names if not self.partners.is_open or not self.table.header.rows else []
        headed = [column for column in found if column.heading]
        if self.forced == "wide" and not self._with_names:
            return self.others
        if self.forced != "wide" and (len(headed) == len(found) or headed not in ([], found[:1])):
            return []
        found = found or self._with_names
        if len(found) == 1 and self.forced != "wide" and not self._overflow(found[0]):
            return []
        columns = [
            column
            for column in self.others
            if column in found or (not column.heading and column.index > found[0].index and not self._is_remark(column))
        ]
        if not _empties_in_turn(columns) and self.forced != "wide":
            self.guess = "the choices are read from left to right, though some rows have gaps"
        return columns

    def by_contents(self) -> list[Column]:
        """Several columns of partners' names, under headings that mean nothing here."""
        found = self._with_names if len(self._with_names) > 1 else self._with_numbers()
        if len(found) < 2 or any(map(is_no_wish, found)) or not contents.never_repeat(contents.rows_of(found)):
            return []
        numbers = [headings.place_in_list(column.heading) or 0 for column in found]
        if sorted(numbers) == list(range(1, len(found) + 1)):
            return [found[numbers.index(number)] for number in sorted(numbers)]
        fullest_first = sorted(found, key=lambda column: column.cells.null_count())
        columns = fullest_first if _empties_in_turn(fullest_first) else found
        self.guess = f"the headings give no order, so the choices are read as {describe(columns)}, best first"
        return columns

    def _with_numbers(self) -> list[Column]:
        """Where partners have numbers for names."""
        numeric = [column for column in self.others[:200] if contents.is_whole(column) and not self._is_grade(column)]
        if self.partners.is_open:
            found = contents.sharing_values(numeric)
            return [] if contents.are_rankings(contents.rows_of(found)) or self._with_names else found
        return [column for column in numeric if share([column], self.partners) >= 0.95]

    def _is_grade(self, column: Column) -> bool:
        return any(pattern.fullmatch(column.words) for pattern in _NUMERIC_ROLES)

    @cached_property
    def _with_names(self) -> list[Column]:
        """Columns of partners' names. Ranks and scores can look like numeric names, so those are not among them."""
        columns = [
            column
            for column in self.others[:200]
            if column.sample
            and not (
                column.is_numeric
                and column.heading
                and (self._is_grade(column) or not headings.is_known(column.heading))
            )
        ]
        if self.partners.is_open:
            columns = [column for column in columns if not contents.is_time(column)]
            texts = [column for column in columns if not column.is_numeric]
            for family in (texts, columns):
                found = contents.sharing_values(family)
                if found and contents.never_repeat(contents.rows_of(found)):
                    return found
            return []
        return [column for column in columns if share([column], self.partners) >= 0.5]

    def tell(self, columns: list[Column]) -> None:
        """Raise the doubt, if there is one, now that the columns are to be used."""
        if self.guess:
            flags = [part for column in columns for part in ("--column", f"choice={self.table.ref(column)}")]
            confirm = use("If that is right", *(flags if len(columns) <= 6 else ("--accept", "guess")))
            correct = Remedy("If not, give each choice to --column choice=, best first")
            self.table.context.doubt("guess", self.table.at(columns[0]), self.guess, confirm, correct)
