"""The agents of one side, numbered from 0."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._engine import lottery
from .._engine.instance import IntArray, WordArray
from .errors import MarketError, quote, suggest

Name: TypeAlias = str | int
Pair: TypeAlias = tuple[Any, ...]  # (worker, firm), or (worker, firm, terms)


class Contract(NamedTuple):
    """One of several possible agreements with a partner, told apart by its terms."""

    partner: Name
    terms: str


Entry: TypeAlias = Name | Contract


def option_name(pair: Pair, side: int = 1) -> str:
    return f"{pair[side]}" + "".join(f" ({terms})" for terms in pair[2:])


def as_name(value: object, what: str = "a name") -> Name:
    if isinstance(value, str) and value:
        return str.__str__(value)  # the value of an enum's member, and not its name
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and abs(int(value)) < 10**100:
        return int(value)
    raise MarketError(f"{quote(value)} is not {what}. Use text that is not empty, or a whole number.")


def digest_names(names: Sequence[Name]) -> WordArray:
    if isinstance(names, range):
        return lottery.digest_range(len(names))
    texts = [str(name).encode("utf-8", "surrogatepass") for name in names]
    offsets = np.cumsum([0, *map(len, texts)], dtype=np.int64)
    return lottery.digest_texts(np.frombuffer(b"".join(texts), np.uint8), offsets)


class Names:
    """Names by number. The number 7 and the text "7" are the same name, as JSON keys are always text."""

    def __init__(self, side: str, values: Sequence[Name]) -> None:
        self.side = side
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, number: int) -> Name:
        return self.values[number]

    def __iter__(self) -> Iterator[Name]:
        return iter(self.values)

    def take(self, numbers: IntArray) -> list[Name]:
        return list(map(self.values.__getitem__, numbers.tolist()))

    def describe(self, number: int) -> str:
        return f"{self.side} {quote(self[number])}"

    @cached_property
    def numbers(self) -> dict[Any, int]:
        return dict(zip(self.values, range(len(self.values)), strict=True))

    @cached_property
    def _numbers_by_text(self) -> dict[str, int]:
        return {str(name): number for number, name in enumerate(self.values)}

    @cached_property
    def digests(self) -> WordArray:
        return digest_names(self.values)

    def find(self, name: object) -> int | None:
        name = as_name(name)
        number = self.numbers.get(name)
        return self._numbers_by_text.get(str(name)) if number is None else number

    def number(self, name: object) -> int:
        number = self.find(name)
        if number is None:
            remedy = suggest(name, self.values, f"Correct the name, or add it to the {self.side}s.")
            raise MarketError(f"no {self.side} is called {quote(name)}.{remedy}")
        return number

    def require_distinct(self) -> None:
        if len(self._numbers_by_text) < len(self):
            twice = next(name for number, name in enumerate(self) if self._numbers_by_text[str(name)] != number)
            raise MarketError(f"{self.side} {quote(twice)} is defined twice. Rename or remove one.")
