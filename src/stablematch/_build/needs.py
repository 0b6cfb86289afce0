"""Minimums, people who go together and periods, from a document and back."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any

from .._core.errors import MarketError, counted, located, quote, suggest
from .._core.listings import NO_TERMS, Listings, ints
from .._core.model import Model
from .._core.names import Contract, Entry, Names
from .._core.needs import Group, Minimum, Option, Place
from .._core.numbers import seats
from .._core.values import as_list, as_mapping, require_keys
from .._rules.entries import as_entry, export_entry, seats_by_name
from .._rules.ranking import stages_of_firm

FIRM_KEYS = ("minimum", "term_minimums")
Written = tuple[list[int], list[tuple[int, list[Entry | None]]]]  # a group's members, and each entry with its rank


def _entry(item: object, size: int) -> list[Entry | None]:
    if isinstance(item, Contract) or not isinstance(item, list | tuple):
        return [as_entry(item)] * size
    if len(item) != size or all(own is None for own in item):
        raise MarketError(
            f"the entry {quote(item)} does not place {counted(size, 'member')}. Give a firm or null for each, "
            'with at least one firm; for entries that tie, write {"tie": [...]}.'
        )
    return [None if own is None else as_entry(own) for own in item]


def _group(spec: object, workers: Names) -> Written:
    require_keys(given := as_mapping(spec, "the group"), ("members", "prefs"))
    members = [workers.number(name) for name in as_list(given.get("members"), "members")]
    if not members:
        raise MarketError("it has no members. Name them, or remove it.")
    entries = []
    for rank, item in enumerate(as_list(given.get("prefs", []), "prefs"), 1):
        is_tie = isinstance(item, Mapping) and set(item) == {"tie"}
        entries += [(rank, _entry(own, len(members))) for own in (as_list(item["tie"], "tie") if is_tie else [item])]
    return members, entries


def read_groups(together: object, workers: Names, firms: Names, specs: dict[Any, Any]) -> list[Written]:
    """Each member's own list in `specs` becomes its part of the joint one."""
    groups, seen = [], set[int]()
    for number, spec in enumerate(as_list(together, "together"), 1):
        with located(f"together, group {number}"):
            members, entries = group = _group(spec, workers)
            for index, member in enumerate(members):
                if member in seen or specs[workers[member]] != []:
                    cause = "is in a group twice" if member in seen else "has prefs or a quota of its own"
                    raise MarketError(f"{workers.describe(member)} {cause}. Give it one joint list, and nothing else.")
                seen.add(member)
                ranks: dict[Any, int] = {}
                for rank, own in ((rank, own) for rank, entry in entries if (own := entry[index]) is not None):
                    ranks.setdefault(
                        own._replace(partner=firms[firms.number(own.partner)])
                        if isinstance(own, Contract)
                        else firms[firms.number(own)],
                        rank,
                    )
                ties: list[list[Any]] = [[] for _ in range(max(ranks.values(), default=0))]
                for place, rank in ranks.items():
                    ties[rank - 1].append(place)
                specs[workers[member]] = ties
        groups.append(group)
    return groups


def with_groups(model: Model, groups: list[Written]) -> Model:
    terms = {own: number for number, own in enumerate(model.terms)}

    def place(entry: Entry | None) -> Place | None:
        if isinstance(entry, Contract):
            return model.firms.number(entry.partner), terms[entry.terms]
        return None if entry is None else (model.firms.number(entry), NO_TERMS)

    found = (
        Group(tuple(members), tuple(Option(rank, tuple(map(place, entry))) for rank, entry in entries))
        for members, entries in groups
    )
    return require_supported(replace(model, groups=tuple(found)))


def require_supported(model: Model) -> Model:
    if model.groups and model.worker_stages:
        other = "periods" if model.has_periods else "workers with a sequence"
        raise MarketError(f"people who go together are not supported beside {other}. Leave one of the two out.")
    return model


def most_seats(model: Model, firm: int, terms: int) -> int:
    name = None if terms == NO_TERMS else model.terms[terms]
    stages = [own.selector for own in stages_of_firm(model, firm)]
    if model.has_periods and name and len(stages) > 1:
        return stages[terms].capacity
    total = sum(own.capacity for own in stages)
    return min(total, sum(getattr(own, "term_caps", {}).get(name, total) for own in stages))


def with_minimums(model: Model, minimums: list[Minimum]) -> Model:
    for firm, terms, size, _ in minimums:
        if not model.has_oracle(firm) and 0 < (most := most_seats(model, firm, terms)) < size:
            raise MarketError(
                f"{quote(model.place_name(firm, terms))} has a minimum of {size:,} and only {counted(most, 'seat')}, "
                "so it could never run. Lower the minimum, or raise the capacity."
            )
    return replace(model, minimums=tuple(own for own in minimums if own.size))


def read_minimums(model: Model, specs: Mapping[Any, Mapping[str, Any]]) -> Model:
    """`specs` has some firms' FIRM_KEYS. Terms that nobody lists have nobody to count."""
    minimums, numbers, notices = [], {own: number for number, own in enumerate(model.terms)}, []
    for name, spec in specs.items():
        with located(f"firm {quote(name)}"):
            firm = model.firms.number(name)
            minimums.append(Minimum(firm, NO_TERMS, seats(spec.get("minimum", 0), "minimum")))
            for terms, size in seats_by_name(spec.get("term_minimums"), "term_minimums").items():
                if terms in numbers:
                    minimums.append(Minimum(firm, numbers[terms], size))
                elif size:
                    hint = suggest(terms, numbers)
                    notices.append(f"nobody lists {quote(terms)}, which has a minimum, so it does not run.{hint}")
    return with_minimums(model, minimums).noting(notices)


def read_refusals(model: Model, lists: Mapping[Any, Any]) -> Model:
    rows, terms = [], {own: number for number, own in enumerate(model.terms)}
    for name, entries in lists.items():
        with located(f"worker {quote(name)}"):
            for entry in map(as_entry, as_list(entries, "unacceptable")):
                firm, own = entry if isinstance(entry, Contract) else (entry, None)
                if own is None or own in terms:
                    rows.append(
                        (model.workers.number(name), model.firms.number(firm), 0, terms.get(own or "", NO_TERMS))
                    )
    return (
        model.with_origin(refusals=Listings(*ints(ints(rows).reshape(-1, 4).T)), keeps_unlisted=True) if rows else model
    )


def exported_place(model: Model, place: Place | None) -> Any:
    if place is None:
        return None
    name = model.firms[place[0]]
    return name if place[1] == NO_TERMS else export_entry(Contract(name, model.terms[place[1]]))


def exported_group(model: Model, group: Group) -> dict[str, Any]:
    prefs: list[Any] = []
    options = [own for own in group.options if any(own.places) and all(place[0] >= 0 for place in own.places if place)]
    for rank, tie in groupby(options, lambda option: option.rank):
        entries = [[exported_place(model, place) for place in own.places] for own in tie]
        entries = [own[0] if own.count(own[0]) == len(own) else own for own in entries]
        prefs += [
            *({"tie": []} for _ in range(rank - 1 - len(prefs))),
            entries[0] if len(entries) == 1 else {"tie": entries},
        ]
    return {"members": model.workers.take(ints(group.members)), "prefs": prefs}
