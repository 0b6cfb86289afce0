"""The market document as JSON or YAML text."""

import json
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from .._core.errors import LimitError, MarketError, quote
from .._core.memory import require_memory
from .._core.numbers import Untyped
from .._text import to_json

MOST_DEPTH = 64
MOST_ALIASED_VALUES = 20_000_000
_BYTES_FOR_A_VALUE = 120  # a little under what a document takes on its way to a market


def _too_deep(place: str) -> LimitError:
    return LimitError(
        f"{place}: lists and mappings are nested more than {MOST_DEPTH} deep, which no market needs. Check the file."
    )


def _path_to(target: object, root: object) -> str:
    pending: list[tuple[Any, str]] = [(root, "")]
    while pending:
        node, path = pending.pop()
        if node is target:
            return path
        children = node.items() if isinstance(node, dict) else enumerate(node, 1)
        pending += [(child, f"{path}, in {quote(key)}") for key, child in children if isinstance(child, dict | list)]
    return ""


def parse_json(text: bytes, label: str) -> Any:
    repeats: list[tuple[dict[str, Any], str]] = []

    def mapping(items: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(items)
        if len(result) < len(items):
            repeats.append(
                (result, next(key for (key, _), kept in zip(items, [*result, None], strict=False) if key != kept))
            )
        return result

    require_memory(
        _BYTES_FOR_A_VALUE * text.count(b","), f"{label}: this market", "Use tables or arrays, which take far less."
    )
    try:
        document = json.loads(text.decode(), object_pairs_hook=mapping, parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise MarketError(
            f"{label}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
            "Look there for a comment, or a missing or extra comma, quote or bracket."
        ) from None
    except RecursionError:
        raise _too_deep(label) from None
    except (ValueError, InvalidOperation):
        raise LimitError(f"{label}: a number has thousands of digits. Rescale it.") from None
    for owner, key in repeats[-1:]:
        raise MarketError(f"{label}{_path_to(owner, document)}: {quote(key)} is defined twice. Rename or remove one.")
    return document


def parse_yaml(text: bytes, label: str) -> Any:
    """Unquoted values stay text until a number is called for, so that 007 and NO remain names."""
    import yaml

    builder = _YamlBuilder(label)
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            builder.take(type(event).__name__, event)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{label}, line {mark.line + 1}, column {mark.column + 1}" if mark else label
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        raise MarketError(
            f"{place}: this is not valid YAML ({problem}). Check the indentation and quotes there."
        ) from None
    if len(builder.documents) != 1:
        raise MarketError(f"{label}: the file holds {len(builder.documents)} YAML documents. It should hold one.")
    return builder.documents[0]


class _YamlBuilder:
    def __init__(self, label: str) -> None:
        self.label = label
        self.documents: list[Any] = []
        self.open: list[tuple[list[Any], str | None, int]] = []  # items, anchor, and `size` at the start
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = self.aliased = 0

    def take(self, kind: str, event: Any) -> None:
        place = f"{self.label}, line {event.start_mark.line + 1}"
        if getattr(event, "tag", None) not in (
            None,
            "!",
            *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map")),
        ):
            raise MarketError(f"{place}: the tag {quote(event.tag)} has no meaning in a market. Remove it.")
        if kind == "ScalarEvent":
            plain = None if event.value in ("", "~", "null") else Untyped(event.value)
            self.size += 1
            self.add(event.value if event.style else plain, event.anchor, 1)
        elif kind == "AliasEvent":
            if event.anchor not in self.anchors:
                raise MarketError(f"{place}: the alias *{event.anchor} refers to nothing before it. Define it first.")
            value, size = self.anchors[event.anchor]
            self.size, self.aliased = self.size + size, self.aliased + size
            if self.aliased > MOST_ALIASED_VALUES:
                raise LimitError(
                    f"{place}: aliases expand past the limit of {MOST_ALIASED_VALUES:,} values. "
                    "Use tables, with --rank-by for a shared order."
                )
            self.add(value, None, size)
        elif kind in ("SequenceStartEvent", "MappingStartEvent"):
            if len(self.open) == MOST_DEPTH:
                raise _too_deep(place)
            self.open.append(([], event.anchor, self.size))
            self.size += 1
        elif kind in ("SequenceEndEvent", "MappingEndEvent"):
            items, anchor, size_before = self.open.pop()
            self.add(
                items if kind == "SequenceEndEvent" else self.mapping(items, place), anchor, self.size - size_before
            )

    def add(self, value: Any, anchor: str | None, size: int) -> None:
        if anchor is not None:
            self.anchors[anchor] = (value, size)
        (self.open[-1][0] if self.open else self.documents).append(value)

    def mapping(self, items: list[Any], place: str) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in zip(items[::2], items[1::2], strict=True):
            parents = value if isinstance(value, list) else [value]
            if isinstance(key, Untyped) and key == "<<" and all(isinstance(parent, dict) for parent in parents):
                for parent in reversed(parents):
                    merged.update(parent)
            elif not isinstance(key, str):
                raise MarketError(f"{place} or above: the key {quote(key)} is not a name. Put it in quotes.")
            elif key in own:
                raise MarketError(f"{place} or above: {quote(key)} is defined twice. Rename or remove one.")
            else:
                own[str(key)] = value
        return merged | own


def document_lines(document: dict[str, Any], as_yaml: bool) -> Iterator[str]:
    """An agent a line. YAML takes JSON's syntax for each, which keeps every name quoted."""
    for row in document.get("costs", ()):
        if isinstance(row[-1], Fraction):
            raise MarketError(
                f"the cost {row[-1]} has no exact decimal form, so a document cannot hold it. Scale or round the costs."
            )
    if not as_yaml:
        yield "{"
    for number, (key, section) in enumerate(document.items(), 1):
        end = "" if as_yaml or number == len(document) else ","
        head = f"{key}:" if as_yaml else f' "{key}":'
        if not isinstance(section, dict | list) or not section:
            yield f"{head} {to_json(section)}{end}"
            continue
        is_list = isinstance(section, list)
        rows = (
            map(to_json, section)
            if isinstance(section, list)
            else (f"{to_json(str(name))}: {to_json(spec)}" for name, spec in section.items())
        )
        if as_yaml:
            yield head
            yield from (f"  {'- ' * is_list}{row}" for row in rows)
        else:
            yield f"{head} {'[' if is_list else '{'}"
            yield from (f"  {row}{',' * (index < len(section))}" for index, row in enumerate(rows, 1))
            yield f" {']' if is_list else '}'}{end}"
    if not as_yaml:
        yield "}"
