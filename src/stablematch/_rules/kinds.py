"""The table of rules that a document can hold, and the reading of a firm's rule by it."""

from collections.abc import Callable, Mapping
from itertools import chain
from typing import Any

from .._core.errors import LimitError, MarketError
from .._core.numbers import Untyped
from .._core.values import as_mapping, require_keys
from . import caps, ranking, reserves, sequential, subsets
from .rule import Rule

# The keys that call for each kind of rule, and its reader. With none of them, a firm is a ranking.
KINDS: dict[tuple[str, ...], Callable[[Mapping[str, Any]], Rule]] = {
    subsets.KEYS: subsets.parse,
    reserves.KEYS: reserves.parse,
    caps.KEYS: caps.parse,
}
_RULE_KEYS = ("sequence", *chain(*KINDS))
_YAML_FLAGS = {"true": True, "yes": True, "false": False, "no": False}
_FIRM_KEYS = ("prefs", "capacity", *_RULE_KEYS, "only", "favor", "takes_unfilled")


def given_keys(spec: object, what: str, allowed: tuple[str, ...]) -> dict[str, Any]:
    """The keys that have a value. A bare list stands for `prefs`."""
    mapping = {"prefs": spec} if isinstance(spec, list) else as_mapping(spec, what)
    require_keys(mapping, allowed)
    for key, value in mapping.items():
        # Left blank, a number or a firm's list would fall back on a default that nobody chose.
        if value is None and key in ("capacity", "quota", "prefs"):
            raise MarketError(f"{key} has no value. Give it one, or remove the key.")
    return {key: value for key, value in mapping.items() if value is not None}


def parse_firm(spec: object, depth: int = 0, more_keys: tuple[str, ...] = ()) -> Rule:
    """`more_keys` are those that the caller has read, which a slip of the pen may have meant."""
    if depth > sequential.MOST_NESTING:
        raise LimitError(
            f"sequences are nested more than {sequential.MOST_NESTING} deep. List the stages in one sequence."
        )
    given = given_keys(spec, "the rule", _FIRM_KEYS + more_keys)
    if isinstance(word := given.get("takes_unfilled"), Untyped):
        given["takes_unfilled"] = _YAML_FLAGS.get(word.lower(), word)
    used = [key for key in _RULE_KEYS if given.get(key, {}) != {} or (key in given and key in ("sequence", "subsets"))]
    if not used:
        return ranking.parse(given)
    keys = next((keys for keys in KINDS if used[0] in keys), ("sequence",))
    for other in (key for key in used if key not in keys):
        raise MarketError(f"{used[0]} and {other} cannot be on one stage. Put them on separate stages of a sequence.")
    if keys in KINDS:
        return KINDS[keys](given)
    if given.get("takes_unfilled"):
        raise MarketError("takes_unfilled is for one stage, and this is a sequence. Put it on a stage inside.")
    return sequential.parse(given, "capacity", lambda stage: parse_firm(stage, depth + 1))
