"""Teams and couples, from a column that gives their members one value."""

from collections import defaultdict
from dataclasses import replace
from itertools import groupby
from typing import TypeAlias

import numpy as np

from ..._core.doubts import Remedy
from ..._core.errors import MarketError, quote
from ..._core.listings import Listings, ints
from .agents import agent_column, first_rows
from .cells import PADDING
from .layouts.lists import Lists
from .rosters import folded
from .table import Column

Entries: TypeAlias = list[tuple[int, list[int | None]]]  # each with its rank, and an option for each member


def _members(lists: Lists, column: Column) -> dict[str, list[int]]:
    assert lists.row_owner is not None
    cells = agent_column(lists.table, column, lists.row_owner, len(lists.owners))[1].cells
    found: dict[str, list[int]] = defaultdict(list)
    for worker, key in enumerate(folded(cells.fill_null(""))):
        if key and key not in PADDING:
            found[key].append(worker)
    return {cells[own[0]]: own for own in found.values() if len(own) > 1}


def _team_entries(own_lists: list[dict[int, int]]) -> Entries:
    """Each list gives options their ranks. Those that all who answered have are taken by their sums of ranks."""
    answered = [own for own in own_lists if own]
    sums = {
        option: sum(own[option] for own in answered)
        for option in (answered or [{}])[0]
        if all(option in own for own in answered)
    }
    ties = groupby(sorted(sums, key=sums.__getitem__), sums.__getitem__)
    return [(rank, [option] * len(own_lists)) for rank, (_, tie) in enumerate(ties, 1) for option in tie]


def _couple_entries(lists: Lists, rows: list[range], name: str) -> Entries:
    """The members' first choices make the first entry, and so on. A blank leaves that member without a place."""
    assert lists.places is not None
    by_place = [{int(lists.places[row]): int(lists.listings.partner[row]) for row in own} for own in rows]
    if any(len(places) < len(own) for places, own in zip(by_place, rows, strict=True)):
        raise MarketError(
            f"{lists.table.label}: the couple {quote(name)} has a tie, so its choices cannot be paired. "
            "Give each a rank of its own."
        )
    places = sorted(set().union(*by_place))
    return [(rank, [own.get(place) for own in by_place]) for rank, place in enumerate(places, 1)]


def with_joint_lists(lists: Lists) -> tuple[Lists, list[tuple[list[int], Entries]]]:
    """Each member's own list becomes its part of the joint one."""
    table, listings = lists.table, lists.listings
    team, couple = table.one("team"), table.one("couple")
    if not team and not couple:
        return lists, []
    if (
        lists.row_owner is None
        or lists.periods
        or table.having("terms")
        or (couple and lists.layout.kind not in ("wide", "long"))
    ):
        other = (
            "periods"
            if lists.periods
            else "a column of terms"
            if table.having("terms")
            else f"the {lists.layout.kind} layout"
        )
        raise MarketError(
            f"{table.label}: --column {'couple' if couple else 'team'} is not supported with {other}. Leave one out."
        )
    start = np.searchsorted(listings.owner, np.arange(len(lists.owners) + 1)).tolist()
    table_rows, first_row = np.arange(table.height)[lists.rows], first_rows(lists.row_owner, len(lists.owners))
    groups, added, is_member = [], [], np.zeros(len(lists.owners), np.bool_)
    for column in filter(None, [team, couple]):
        for name, members in _members(lists, column).items():
            if is_member[members].any():
                raise MarketError(
                    f"{table.at(column)}: someone in {quote(name)} is in both a team and a couple. Keep one."
                )
            rows, is_member[members] = [range(start[own], start[own + 1]) for own in members], True
            first = [{int(listings.partner[row]): row for row in reversed(own)} for own in rows]
            own_lists = [
                {option: int(listings.rank[own[option]]) for option in sorted(own, key=own.__getitem__)}
                for own in first
            ]
            entries = _team_entries(own_lists) if column is team else _couple_entries(lists, rows, name)
            if column is team and len({frozenset(own.items()) for own in own_lists if own}) > 1:
                cause = (
                    f"the lists in the team {quote(name)} differ, so it gets what they all have, by their sum of ranks"
                )
                table.context.doubt(
                    "odd",
                    table.at(column, int(first_row[members[0]])),
                    cause,
                    Remedy("Give them one list"),
                    otherwise="If that is right",
                )
            groups.append((members, entries))
            for index, member in enumerate(members):
                ranks: dict[int, int] = {}
                for rank, options in entries:
                    if (option := options[index]) is not None:
                        ranks.setdefault(option, rank)
                own = first[index]
                added += [
                    (member, option, rank, table_rows[own[option]] if option in own else first_row[member])
                    for option, rank in ranks.items()
                ]
    if not groups:
        table.context.notices.append(
            f"{table.label}: no two workers have the same value in {team or couple}, so all go alone"
        )
    stays = ~is_member[listings.owner]
    columns = np.concatenate([np.stack([*listings[:3], table_rows])[:, stays], ints(added).reshape(-1, 4).T], axis=1)
    owner, partner, rank_of, rows_of = ints(columns[:, np.argsort(columns[0], kind="stable")])
    return replace(lists, listings=Listings(owner, partner, rank_of), rows=rows_of), groups
