"""Read the market document: the dicts and lists that JSON and YAML hold."""

from collections.abc import Mapping
from typing import Any

from .._core.costs import with_costs
from .._core.errors import MarketError, located, quote
from .._core.model import Model
from .._core.numbers import seats, whole
from .._core.values import as_list, as_mapping, as_tag, require_keys
from .._rules import sequential
from .._rules.kinds import given_keys, parse_firm
from .._rules.ranking import Ranking
from .._rules.rule import Rule
from .named import as_names, build_model
from .needs import FIRM_KEYS, read_groups, read_minimums, read_refusals, with_groups
from .periods import declared_periods

FORMAT = 1
_MARKET_KEYS = ("format", "workers", "firms", "costs", "together", "periods")
_WORKER_STAGE_KEYS = ("prefs", "quota")
_WORKER_KEYS = (*_WORKER_STAGE_KEYS, "tags", "sequence", "unacceptable")


def _worker_stage(spec: object) -> Rule:
    given = given_keys(spec, "the stage", _WORKER_STAGE_KEYS)
    return Ranking(given.get("prefs"), quota=given.get("quota", 1))


def _worker_rule(given: Mapping[str, Any]) -> Rule | list[Any]:
    if "sequence" in given:
        return sequential.parse(given, "quota", _worker_stage)
    prefs = as_list(given.get("prefs", []), "prefs")
    quota = seats(given.get("quota", 1), "quota")
    return prefs if quota == 1 else Ranking(prefs, quota)


def read_agents(
    workers: object,
    firms: object,
    tags: object,
    costs: object,
    together: object = None,
    minimums: object = None,
    periods: object = None,
) -> Model:
    """Agents are lists, rules, or dicts as in the document."""
    worker_specs, firm_specs = dict(as_mapping(workers, "workers")), dict(as_mapping(firms, "firms"))
    all_tags = {} if tags is None else dict(as_mapping(tags, "tags"))
    refusals = {}
    needs = {
        name: {"minimum": size} for name, size in as_mapping({} if minimums is None else minimums, "minimums").items()
    }
    for name, spec in worker_specs.items():
        if type(spec) is not list and isinstance(spec, Mapping):
            try:
                given = given_keys(spec, "the worker", _WORKER_KEYS)
                worker_specs[name] = _worker_rule(given)
                if "unacceptable" in given:
                    refusals[name] = given["unacceptable"]
                if "tags" in given and all_tags.setdefault(name, given["tags"]) is not given["tags"]:
                    raise MarketError("its tags are given twice. Keep one of the two.")
            except MarketError:
                with located(f"worker {quote(name)}"):
                    raise
    for name, spec in firm_specs.items():
        if isinstance(spec, Mapping):
            with located(f"firm {quote(name)}"):
                own = {key: spec[key] for key in FIRM_KEYS if key in spec}
                if own and needs.setdefault(name, own) is not own:
                    raise MarketError("its minimum is given twice. Keep one of the two.")
                firm_specs[name] = parse_firm(
                    {key: value for key, value in spec.items() if key not in own}, more_keys=FIRM_KEYS
                )
    groups = []
    if together is not None:
        groups = read_groups(together, as_names("worker", worker_specs), as_names("firm", firm_specs), worker_specs)
    names = list(dict.fromkeys(map(as_tag, [] if periods is None else as_list(periods, "periods"))))
    model = build_model(worker_specs, firm_specs, all_tags, names)
    model = with_groups(declared_periods(model, names) if names else model, groups)
    return with_costs(read_refusals(read_minimums(model, needs), refusals), costs)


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
    return read_agents(
        top["workers"], top["firms"], None, top.get("costs"), top.get("together"), periods=top.get("periods")
    )
