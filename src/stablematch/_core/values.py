"""Lists, mappings and tags as users give them."""

from collections.abc import Iterable, Mapping
from typing import Any

from .errors import MarketError, quote, suggest
from .names import as_name


def as_list(value: object, what: str, ordered: bool = True) -> list[Any]:
    if type(value) is list:
        return value.copy()
    unusable = str | bytes | Mapping | set | frozenset if ordered else str | bytes | Mapping
    if isinstance(value, unusable) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        raise MarketError(f'{what} is {quote(value)}. Use a list, such as ["north", "south"].')
    return list(value)


def as_mapping(value: object, what: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise MarketError(f"{what} is {quote(value)}. Use a mapping, written {{name: value}}.")
    return value


def require_keys(mapping: Mapping[Any, Any], allowed: tuple[str, ...]) -> None:
    for key in mapping:
        if key not in allowed:
            remedy = suggest(key, allowed, f"The keys here are {', '.join(allowed)}.")
            raise MarketError(f"unknown key {quote(key)}.{remedy}")


def as_tag(value: object) -> str:
    return value if type(value) is str and value else str(as_name(value, "a tag"))


def as_tags(value: object) -> frozenset[str]:
    return frozenset(map(as_tag, [value] if isinstance(value, str) else as_list(value, "tags", ordered=False)))
