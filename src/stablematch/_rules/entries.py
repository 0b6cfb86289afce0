"""The entries of a list, as users write them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from .._core.errors import MarketError, quote
from .._core.names import Contract, Entry, as_name
from .._core.numbers import seats
from .._core.values import as_mapping, as_tag, require_keys


def as_entry(value: object) -> Entry:
    if type(value) is str and value:
        return value
    if isinstance(value, Mapping):
        require_keys(value, ("partner", "terms"))
        if "partner" not in value:
            raise MarketError(f'{quote(value)} names no partner. Write {{"partner": NAME, "terms": TERMS}}.')
        value = value["partner"] if value.get("terms") is None else Contract(value["partner"], value["terms"])
    if isinstance(value, Contract):
        return Contract(as_name(value.partner), str(as_name(value.terms, "a name for terms")))
    if isinstance(value, list | tuple):
        raise MarketError(f"{quote(value)} is a list inside a tie or a set. Put names or contracts there.")
    return as_name(value)


def positions(prefs: Iterable[Any]) -> Iterator[tuple[int, Entry]]:
    """Each entry of a list with its rank."""
    for rank, item in enumerate(prefs, 1):
        if type(item) is str and item:
            yield rank, item
        elif isinstance(item, set | frozenset):
            yield from ((rank, entry) for entry in sorted(map(as_entry, item), key=str))
        elif isinstance(item, list | tuple) and not isinstance(item, Contract):
            yield from ((rank, as_entry(entry)) for entry in item)
        else:
            yield rank, as_entry(item)


def export_entry(entry: Entry) -> Any:
    return {"partner": entry.partner, "terms": entry.terms} if isinstance(entry, Contract) else entry


def seats_by_name(value: object, what: str) -> dict[str, int]:
    mapping = {} if value is None else as_mapping(value, what)
    return {as_tag(tag): seats(count, f"{what} for {quote(tag)}") for tag, count in mapping.items()}
