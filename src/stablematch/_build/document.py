"""Read the market document: the dicts and lists that JSON and YAML hold."""

from .._rules.kinds import parse_firm
from .._core.costs import with_costs
from .._rules.kinds import given_keys

from collections.abc import Mapping
from typing import Any

from .._core.costs import as_costs
from .._core.errors import MarketError
from .._core.errors import located
from .._core.errors import quote
from .._core.model import Model
from .._rules import sequential
from .named import build_model
from .._core.numbers import seats
from .._core.numbers import whole
from .._rules.caps import Caps
from .._rules.ranking import Ranking
from .._rules.reserves import Reserves
from .._rules.rule import Rule
from .._rules.sequential import Sequential
from .._rules.subsets import Subsets
from .._core.values import as_list
from .._core.values import as_mapping
from .._core.values import require_keys

FORMAT = 1
_MARKET_KEYS = ("format", "workers", "firms", "costs")
_WORKER_STAGE_KEYS = ("prefs", "quota")
_WORKER_KEYS = (*_WORKER_STAGE_KEYS, "tags", "sequence")








def _worker_stage(spec: object) -> Rule:
    given = given_keys(spec, "the stage", _WORKER_STAGE_KEYS)
    return Ranking(given.get("prefs"), quota=given.get("quota", 1))


def _worker_rule(given: Mapping[str, Any]) -> Rule | list[Any]:
    if "sequence" in given:
        return sequential.parse(given, "quota", _worker_stage)
    prefs = as_list(given.get("prefs", []), "prefs")
    quota = seats(given.get("quota", 1), "quota")
    return prefs if quota == 1 else Ranking(prefs, quota)




def read_agents(workers: object, firms: object, tags: object, costs: object) -> Model:
    """Agents are lists, rules, or dicts as in the document."""
    worker_specs, firm_specs = dict(as_mapping(workers, "workers")), dict(as_mapping(firms, "firms"))
    all_tags = {} if tags is None else dict(as_mapping(tags, "tags"))
    for name, spec in worker_specs.items():
        if type(spec) is not list and isinstance(spec, Mapping):
            try:
                given = given_keys(spec, "the worker", _WORKER_KEYS)
                worker_specs[name] = _worker_rule(given)
                if "tags" in given and all_tags.setdefault(name, given["tags"]) is not given["tags"]:
                    raise MarketError("its tags are given twice. Keep one of the two.")
            except MarketError:
                with located(f"worker {quote(name)}"):
                    raise
    for name, spec in firm_specs.items():
        if isinstance(spec, Mapping):
            with located(f"firm {quote(name)}"):
                firm_specs[name] = parse_firm(spec)
    return with_costs(build_model(worker_specs, firm_specs, all_tags), costs)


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
