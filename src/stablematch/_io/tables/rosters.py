"""Names in cells: who is defined, and whom a cell refers to."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import polars as pl

from ..._core.errors import quote, suggest
from ..._core.listings import ints
from ..._core.names import Name, Names
from ..._engine import lottery
from ..._engine.instance import IntArray, WordArray
from ..._text import encodable
from .cells import BLANKS, PADDING
from .options import Context

SKIPPED = -1  # an empty cell, padding, or a fault that has been noted
_UNKNOWN, _AMBIGUOUS = -2, -3
_SMALL_ROSTER, _LARGE_ROSTER = 5000, 50_000
_SPACES = re.compile(f"[{BLANKS}]+")
_WHOLE = r"^(-?\d+)[.,]0+$"


def encode(cells: pl.Series) -> tuple[IntArray, pl.Series]:
    """A code for each cell, -1 if it is null; and the distinct cells, in order of first appearance."""
    categories = cells.cast(pl.Categorical(pl.Categories.random()))
    distinct = categories.unique(maintain_order=True).drop_nulls()
    physical = distinct.to_physical().to_numpy()
    renumbered = np.full(int(physical.max(initial=0)) + 2, -1, np.int32)
    renumbered[physical] = np.arange(len(physical), dtype=np.int32)
    return renumbered[categories.to_physical().fill_null(len(renumbered) - 1).to_numpy()], distinct.cast(pl.String)


def _mapped(names: pl.Series, pattern: str, change: Callable[[str], str]) -> pl.Series:
    """Only the few names that match need Python."""
    rows = names.str.contains(pattern).arg_true()
    return names.clone().scatter(rows, [change(name) for name in names.gather(rows)]) if len(rows) else names


def tidied(names: pl.Series) -> pl.Series:
    """With one normal form, and single spaces."""
    return _mapped(
        names, r"[^ -~]|  |^ | $", lambda name: _SPACES.sub(" ", unicodedata.normalize("NFC", name)).strip(" ")
    )


def folded(names: pl.Series, exact: bool = False) -> pl.Series:
    """What must agree for two cells to name the same agent."""
    if exact:
        return tidied(names)
    names = _mapped(
        tidied(names).str.to_lowercase(),
        r"[^ -~]",
        lambda name: unicodedata.normalize("NFKC", name).casefold().replace("’", "'"),
    )
    return (
        names.str.replace(_WHOLE, "${1}")
        if names.str.ends_with("0").any() and names.str.contains("[.,]0").any()
        else names
    )


@lru_cache(2**14)
def fold(name: str, exact: bool = False) -> str:
    """As `folded`, for one name."""
    tidy = _SPACES.sub(" ", unicodedata.normalize("NFC", name)).strip(" ")
    if exact:
        return tidy
    return re.sub(_WHOLE, r"\1", unicodedata.normalize("NFKC", tidy.lower()).casefold().replace("’", "'"))


def displayed(names: pl.Series, exact: bool) -> pl.Series:
    """1.0 is how a float column spells the id 1, unless ids such as 1.5 stand beside it."""
    names = tidied(names)
    if exact or not names.str.contains("[.,]0").any() or names.str.contains(r"^-?\d+[.,]\d*[1-9]\d*$").any():
        return names
    return names.str.replace(_WHOLE, "${1}")


class _Texts(Sequence[Name]):
    def __init__(self, series: pl.Series) -> None:
        self.series = series

    def __len__(self) -> int:
        return len(self.series)

    def __getitem__(self, index: Any) -> Any:
        return self.series[int(index)]

    def __iter__(self) -> Iterator[Name]:
        return iter(self.series)


class ColumnNames(Names):
    """Names that stay in a Polars column, without a Python object each."""

    def __init__(self, side: str, series: pl.Series) -> None:
        super().__init__(side, _Texts(series))
        self.series = series

    def take(self, numbers: IntArray) -> list[Name]:
        return self.series.gather(numbers).to_list()

    @cached_property
    def digests(self) -> WordArray:
        offsets = np.concatenate([[0], self.series.str.len_bytes().to_numpy().cumsum(dtype=np.int64)])
        return lottery.digest_texts(np.frombuffer(self.series.str.join("").item().encode(), np.uint8), offsets)

    def __reduce__(self) -> tuple[Any, ...]:
        return Names, (self.side, self.series.to_list())  # another process should not need Polars


def name_series(names: Names) -> pl.Series:
    if isinstance(names, ColumnNames):
        return names.series
    if isinstance(names.values, range):
        return pl.int_range(len(names), eager=True).cast(pl.String)
    return pl.Series(list(map(encodable, names)), dtype=pl.String)


def _positions(wanted: pl.Series, index: pl.DataFrame) -> IntArray:
    if len(index) > _LARGE_ROSTER > 100 * len(wanted):  # a join would first file every name
        index = index.filter(pl.col("name").is_in(wanted.implode()))
    joined = wanted.to_frame("name").lazy().join(index.lazy(), on="name", how="left", maintain_order="left")
    return joined.select(pl.col("index").fill_null(_UNKNOWN)).collect().to_series().to_numpy().astype(np.int32)


def _index(names: pl.Series) -> pl.DataFrame:
    index = names.to_frame("name").with_row_index().cast({"index": pl.Int32})
    if names.n_unique() == len(names):
        return index
    return index.with_columns(
        index=pl.when(pl.col("name").is_duplicated()).then(_AMBIGUOUS).otherwise("index")
    ).unique()


class Roster:
    """The agents of one side. An `open` one has no table of its own, and admits whoever is named."""

    def __init__(self, side: str, names: pl.Series, context: Context, is_open: bool = False) -> None:
        self.side, self.names, self.context, self.is_open = side, names, context, is_open
        self._looks = 0

    def __len__(self) -> int:
        return len(self.names)

    def find_exact(self, names: pl.Series) -> IntArray:
        if len(names) == len(self) and names.equals(self.names):
            return np.arange(len(names), dtype=np.int32)
        return _positions(names, self._exact_index)

    def find(self, distinct: pl.Series) -> IntArray:
        """Each name's number: by its exact spelling if possible, and otherwise loosely. Negative if there is none."""
        found = self.find_exact(distinct)
        loose = np.flatnonzero(found == _UNKNOWN)
        if len(loose):
            exact = self.context.exact_names
            keys = folded(distinct.gather(loose), exact)
            matches = _positions(keys, self._loose_index)
            # Padding never passes for a name that it merely resembles, such as NA for Na.
            padding = keys.str.to_lowercase().is_in([*PADDING, ""]).to_numpy()
            if self.context.aliases:
                shown = keys.replace_strict(self.context.aliases, default=None, return_dtype=pl.String)
                matches = np.where(matches == _UNKNOWN, _positions(shown, self._loose_index), matches)
            zero = (keys == "0").to_numpy() & (not self.is_open or self.context.zero == "unlisted")
            if self.context.unlisted:
                declined = folded(keys).is_in(list(map(fold, self.context.unlisted))).to_numpy()
                self.context.applied |= {"unlisted"} if (declined & (matches == _UNKNOWN)).any() else set()
                zero = zero | declined
            zero = zero & (matches == _UNKNOWN)
            found[loose] = np.where(
                padding & (matches != _UNKNOWN), _AMBIGUOUS, np.where(padding | zero, SKIPPED, matches)
            )
        return found

    @cached_property
    def _exact_index(self) -> pl.DataFrame:
        return _index(self.names)

    @cached_property
    def _loose_index(self) -> pl.DataFrame:
        return _index(folded(self.names, self.context.exact_names))

    @cached_property
    def _keys(self) -> set[str]:
        return {fold(name, self.context.exact_names) for name in self.names}

    def _look_up(self, cells: Iterable[str]) -> list[bool | None]:
        """Whether each is a name, or None for padding. Recognition asks often, and about a few cells at a time."""
        context, cells = self.context, list(cells)
        if not cells:
            return []
        self._looks += 1  # a set is slow to make and quick to ask, so a large roster gets one only if asked often
        if (
            len(self) > _SMALL_ROSTER * self._looks
            or context.aliases
            or context.unlisted
            or not self._keys.isdisjoint(PADDING)
        ):
            found = self.find(pl.Series(cells, dtype=pl.String)).tolist()
            return [None if number == SKIPPED else number >= 0 for number in found]
        blanks = {*PADDING, "", *["0"] * (not self.is_open or context.zero == "unlisted")}
        keys = (fold(cell, context.exact_names) for cell in cells)
        return [key in self._keys or (None if key.lower() in blanks else False) for key in keys]

    def known(self, cells: Iterable[str]) -> list[bool]:
        return list(map(bool, self._look_up(cells)))

    def share(self, cells: Iterable[str]) -> float:
        """The fraction of cells that name an agent, padding aside."""
        found = [is_name for is_name in self._look_up(cells) if is_name is not None]
        return sum(found) / max(1, len(found))

    def _admit(self, newcomers: pl.Series) -> None:
        names = displayed(newcomers, self.context.exact_names)
        keys = folded(names, self.context.exact_names)
        first = keys.is_first_distinct()
        for name in names.filter(~first & names.is_first_distinct()).head(1):
            self.context.notices.append(
                f"{self.side}s whose names differ only in letter case are taken as one (first: {quote(name)}); "
                "--exact-names keeps them apart"
            )
        # The spelling feeds the lottery, so it must not depend on the order of the rows.
        names = pl.DataFrame({"name": names, "key": keys}).select(pl.col("name").min().over("key")).to_series()
        self.names = pl.concat([self.names, names.filter(first).rename(self.names.name)])
        for cached in ("_exact_index", "_loose_index", "_keys"):
            self.__dict__.pop(cached, None)

    def resolve(self, cells: pl.Series, place: Callable[[int], str], hint: str = "") -> IntArray:
        """Each cell's agent, or SKIPPED. Unknown names are noted as faults, once for each spelling."""
        if len(self) > _LARGE_ROSTER:  # one join is then quicker than finding the distinct cells first
            agents = self.find_exact(cells)
            rest = np.flatnonzero(agents < 0)
            agents[rest] = self._resolve_loosely(cells.gather(rest), lambda row: place(int(rest[row])), hint)
            return agents
        return self._resolve_loosely(cells, place, hint)

    def _resolve_loosely(self, cells: pl.Series, place: Callable[[int], str], hint: str) -> IntArray:
        codes, distinct = encode(cells)
        found = self.find(distinct)
        if self.is_open and (found == _UNKNOWN).any():
            self._admit(distinct.filter(pl.Series(found == _UNKNOWN)))
            found = self.find(distinct)
        if self.context.withdraw:
            is_gone = (found == _UNKNOWN) & distinct.is_in(self.context.withdraw).to_numpy()
            self.context.absent.setdefault(self.side, {}).update(dict.fromkeys(distinct.filter(pl.Series(is_gone))))
            found[is_gone] = SKIPPED
        wrong = np.flatnonzero(found < SKIPPED)

        def message(code: int) -> str:
            rows, name = np.flatnonzero(codes == code), distinct[int(code)]
            again = f" (and in {len(rows) - 1:,} more cells)" if len(rows) > 1 else ""
            if found[code] == _AMBIGUOUS:
                return (
                    f"{place(int(rows[0]))}: {quote(name)} could be read in two ways{again}. "
                    f"Spell the {self.side}'s name exactly, or empty the cell."
                )
            remedy = suggest(name, self.names, f"Correct it, or add it to the {self.side}s.")
            return f"{place(int(rows[0]))}: no {self.side} is called {quote(name)}{again}.{remedy}{hint}"

        self.context.fault(map(message, map(int, wrong)), len(wrong))
        return ints(np.append(np.maximum(found, SKIPPED), SKIPPED))[codes]
