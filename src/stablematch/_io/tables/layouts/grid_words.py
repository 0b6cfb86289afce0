"""Words in a matrix's cells: ticks, and numbers with labels."""

import re

from ...._core.errors import MarketError, quote
from .. import contents, headings
from ..cells import CROSSES, NOT_RANKED, TICKS, is_number
from ..rosters import fold
from ..table import Column, Table, describe

_MOST_WORDS = 200
_LABELLED = re.compile(r"\D{0,60}?(?<![-\d])(\d{1,3})\D{0,60}")


def own_words(table: Table, columns: list[Column]) -> list[str]:
    """Those in the cells that no flag explains."""
    explained = {*map(fold, table.context.scale + table.context.unlisted), *NOT_RANKED}
    found = [cell for cell in contents.vocabulary(columns) if not is_number(cell)][: _MOST_WORDS + 1]
    return [cell for cell in found if fold(cell) not in explained]


def is_own_tick(column: Column) -> bool:
    """Some forms fill a ticked box with the option's name."""
    return all(fold(column.heading).removesuffix("]").endswith(fold(cell)) for cell in set(column.sample))


def ticks(table: Table, columns: list[Column]) -> dict[str, float | None] | None:
    """A tick makes a pair acceptable, and all ticks tie."""
    words = list(map(fold, own_words(table, columns)))
    if all(map(is_own_tick, columns)):
        return dict.fromkeys(words, 1)
    if not set(words) & TICKS or set(words) - TICKS - CROSSES or any(map(contents.figures, columns)):
        return None
    # A cross beside another kind of tick means no.
    marks = set(words) & TICKS
    return {word: 1 if word in TICKS and (word != "x" or marks == {"x"}) else None for word in words}


def labelled_numbers(table: Table, columns: list[Column]) -> dict[str, float | None] | None:
    """Cells such as "1. Wahl" or "5 - very keen". Those that English makes plain need no entry."""
    words = own_words(table, columns)
    matches = {word: match for word in words if (match := _LABELLED.fullmatch(word))}
    cells = [cell for column in columns[:50] for cell in column.sample[:50]]
    is_usual = 4 * sum(cell in matches for cell in cells) >= len(cells)
    if not is_usual or len(words) > _MOST_WORDS or all(map(headings.ordinal_value, matches)):
        return None
    return {word: int(match[1]) for word, match in matches.items()}


def unknown_scale(table: Table, columns: list[Column]) -> MarketError:
    words = own_words(table, columns)
    return MarketError(
        f"{table.label}: {describe(columns)} hold words such as {', '.join(map(quote, words[:6]))}. "
        "Give them with --scale, best first and with commas between; "
        "and with --unlisted those that mean not acceptable."
    )
