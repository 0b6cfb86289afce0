"""Read the market document: the dicts and lists that JSON and YAML hold."""

from collections.abc import Mapping
from typing import Any

from .._core.costs import as_costs
from .._core.errors import MarketError
from .._core.errors import located
from .._core.errors import quote
from .._core.model import Model
from .named import build_model
from .._core.numbers import seats
from .._core.numbers import whole
from .._rules.rules import Caps
from .._rules.rules import Ranking
from .._rules.rules import Reserves
from .._rules.rules import Rule
from .._rules.rules import Sequential
from .._rules.rules import Subsets
from .._core.values import as_list
from .._core.values import as_mapping
from .._core.values import require_keys
from .._rules.rules import require_shallow

FORMAT = 1
_MARKET_KEYS = ("format", "workers", "firms", "costs")
_WORKER_STAGE_KEYS = ("prefs", "quota")
_WORKER_KEYS = (*_WORKER_STAGE_KEYS, "tags", "sequence")
_FIRM_KEYS = ("prefs", "capacity", "reserves", "caps", "term_caps", "subsets", "sequence", "only", "favor")


def _given(spec: object, what: str, allowed: tuple[str, ...]) -> dict[str, Any]:
    """The keys that have a value. A bare list stands for `prefs`."""
    mapping = {"prefs": spec} if isinstance(spec, list) else as_mapping(spec, what)
    require_keys(mapping, allowed)
    for key, value in mapping.items():
        # Left blank, a number or a firm's list would fall back on a default that nobody chose.
        if value is None and key in ("capacity", "quota", "prefs"):
            raise MarketError(f"{key} has no value. Give it one, or remove the key.")
    return {key: value for key, value in mapping.items() if value is not None}


def _sequence(spec: Mapping[str, Any], size_key: str, read_stage: Any, **options: Any) -> Rule:
    stages = []
    for number, stage in enumerate(as_list(spec["sequence"], "sequence"), 1):
        with located(f"stage {number}"):
            stages.append(read_stage(stage))
    rule = Sequential(stages, prefs=spec.get("prefs"), **options)
    _require_size(spec, size_key, rule, "the stages add up to")
    return rule


def _require_size(spec: Mapping[str, Any], key: str, rule: Rule, source: str) -> None:
    if key in spec and seats(spec[key], key) != rule._limits.capacity:
        raise MarketError(
            f"{key} is {quote(spec[key])}, but {source} {rule._limits.capacity}. Remove it, or make them agree."
        )


def _worker_stage(spec: object) -> Rule:
    given = _given(spec, "the stage", _WORKER_STAGE_KEYS)
    return Ranking(given.get("prefs"), quota=given.get("quota", 1))


def _worker_rule(given: Mapping[str, Any]) -> Rule | list[Any]:
    if "sequence" in given:
        return _sequence(given, "quota", _worker_stage)
    prefs = as_list(given.get("prefs", []), "prefs")
    quota = seats(given.get("quota", 1), "quota")
    return prefs if quota == 1 else Ranking(prefs, quota)


def _firm_rule(spec: object, depth: int = 0) -> Rule:
    require_shallow(depth)
    given = _given(spec, "the rule", _FIRM_KEYS)
    kinds: list[str] = [key for key in ("sequence", "subsets") if key in given]
    kinds += [key for key in ("reserves", "caps", "term_caps") if given.get(key, {}) != {}]
    if "subsets" in given and "favor" in given:
        kinds.append("favor")
    if len(kinds) > 1 and kinds != ["caps", "term_caps"]:
        raise MarketError(
            f"{kinds[0]} and {kinds[1]} cannot be on one stage. Put them on separate stages of a sequence."
        )
    prefs, capacity = given.get("prefs"), given.get("capacity", 1)
    options = {"only": given.get("only"), "favor": given.get("favor")}
    if "sequence" in kinds:
        return _sequence(given, "capacity", lambda stage: _firm_rule(stage, depth + 1), **options)
    if "subsets" in kinds:
        rule = Subsets(given["subsets"], prefs=prefs, only=options["only"])
        _require_size(given, "capacity", rule, "the largest of the subsets has")
        return rule
    if "reserves" in kinds:
        return Reserves(prefs, capacity, given["reserves"], **options)
    if kinds:
        return Caps(prefs, capacity, given.get("caps"), term_caps=given.get("term_caps"), **options)
    return Ranking(prefs, capacity, **options)


def read_agents(workers: object, firms: object, tags: object, costs: object) -> Model:
    """Agents are lists, rules, or dicts as in the document."""
    worker_specs, firm_specs = dict(as_mapping(workers, "workers")), dict(as_mapping(firms, "firms"))
    all_tags = {} if tags is None else dict(as_mapping(tags, "tags"))
    for name, spec in worker_specs.items():
        if type(spec) is not list and isinstance(spec, Mapping):
            try:
                given = _given(spec, "the worker", _WORKER_KEYS)
                worker_specs[name] = _worker_rule(given)
                if "tags" in given and all_tags.setdefault(name, given["tags"]) is not given["tags"]:
                    raise MarketError("its tags are given twice. Keep one of the two.")
            except MarketError:
                with located(f"worker {quote(name)}"):
                    raise
    for name, spec in firm_specs.items():
        if isinstance(spec, Mapping):
            with located(f"firm {quote(name)}"):
                firm_specs[name] = _firm_rule(spec)
    model = build_model(worker_specs, firm_specs, all_tags)
    if costs is not None:
        model.costs = as_costs(model, costs)
    return model


def read_document(document: object) -> Model:
    top = as_mapping(document, "the market")
    if whole(top.get("format", FORMAT), "format", 1) != FORMAT:
        raise MarketError(
            f"the document has format {quote(top['format'])}, and this version reads format {FORMAT}. "
            "Upgrade stablematch."
        )
    require_keys(top, _MARKET_KEYS)
    for side in ("workers", "firms"):
        if side not in top:
            raise MarketError(f'the market has no "{side}". Add that key, with an entry for each of them.')
    return read_agents(top["workers"], top["firms"], None, top.get("costs"))
