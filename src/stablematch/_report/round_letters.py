"""Letters for a result with closures, people who go together, or places that were assigned, kept or filled."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._audit.firm_seating import Cause
from .._audit.joint import joint_faults, judge_jointly, refusing_firms
from .._audit.rounds import marked, rest_of, wished_for
from .._audit.seating import Seating
from .._audit.stability import firms_view, workers_view
from .._audit.summary import closure_reason
from .._build.reshaping import carried, carried_edges
from .._core.closing import Minimums
from .._core.errors import counted, ordinal
from .._core.listings import NO_TERMS, ints
from .._core.mechanism_names import STABLE
from .._core.names import Pair, option_name
from .._core.needs import Offer, Option, Place
from .._core.outcome import Outcome
from .._core.pairs import named_pairs
from .._core.rounds import ASSIGNED, FILLED, KEPT, Round
from .._engine.instance import Mask
from .._lattice.request import Request
from .explanations import NONE_HIGHER, Explainer, Explanation, Reason, reason_line

_HOW = {
    ASSIGNED: ", by assignment before the matching",
    KEPT: ", as promised in an earlier result",
    FILLED: ", in a free seat that you did not choose",
}


class RoundExplainer(Explainer):
    """Refusals are explained in the market that was left. No lattice describes the alternatives, so none is claimed."""

    def __init__(self, outcome: Outcome, request: Request | None = None) -> None:
        self._round, whole = outcome.round or Round(), outcome.model
        rest = rest_of(outcome).outcome
        draw, self.faults = (
            (rest.draw, joint_faults(rest.draw, rest.edges))
            if outcome.mechanism
            else judge_jointly(rest.draw, rest.edges)
        )
        self.judged, self._judged_draw = rest.model, draw
        self._judged_held, self._group_places = rest.model.edges.mask(rest.edges), rest.model.held_by_groups(rest.edges)
        # Those who were kept are let back in with their lists, to be told why they did not move up.
        self._kept = tuple(whole.edges.worker[marked(outcome, KEPT)].tolist())
        model = rest_of(outcome, self._kept).outcome.model
        seating = Seating(Outcome(carried(draw, model), carried_edges(rest.edges, rest.model, model), STABLE))
        self._wished = wished_for(outcome)
        seating.wanted = model.edges.mask(carried_edges(ints(np.flatnonzero(self._wished)), whole, model))
        is_free = ~whole.is_member[model.edges.worker] & ~np.isin(model.edges.worker, self._kept)
        seating.wanted = np.where(is_free, workers_view(seating.draw, seating.held)[0], seating.wanted)
        super().__init__(seating, None, request, outcome)
        self.blocking = {
            edge for welcome, _ in firms_view(seating.draw, seating.held, seating.wanted) for edge in welcome.tolist()
        }

    @cached_property
    def _closures(self) -> dict[Place, str]:
        return {own.minimum[:2]: f"It did not run: {closure_reason(own)}." for own in self._round.closures}

    @cached_property
    def _changes(self) -> dict[str, str]:
        return {str(own.worker): f"Since the earlier result: {own.own_reason}." for own in self._round.changes or ()}

    @cached_property
    def _groups(self) -> dict[int, int]:
        return {member: number for number, group in enumerate(self.judged.groups) for member in group.members}

    @cached_property
    def _ranks(self) -> dict[int, int]:
        return dict(zip(self.outcome.edges.tolist(), self.outcome.ranks.tolist(), strict=True))

    def _closure(self, place: Place) -> str | None:
        return self._closures.get((place[0], NO_TERMS)) or self._closures.get(place)

    def _held(self, worker: int) -> list[int]:
        return [edge for edge in self.outcome.model.edges.of_worker(worker).tolist() if edge in self._ranks]

    def has_own_words(self) -> list[int]:
        model, minimums = self.outcome.model, Minimums(self.outcome.model)
        is_odd = minimums.edges_of(minimums.closed_in(self.outcome.edges)) & self._wished
        is_odd[list(self._round.placed_by)] = True
        changed = (own for own in map(model.workers.find, self._changes) if own is not None)
        blocking = self.seating.model.edges.worker[list(self.blocking)].tolist()
        return [
            *super().has_own_words(),
            *model.edges.worker[is_odd].tolist(),
            *np.flatnonzero(model.is_member).tolist(),
            *changed,
            *blocking,
        ]

    def place_text(self, worker: int) -> str:
        held = self._held(worker)
        return " and ".join(
            option_name(pair)
            + f", {ordinal(self._ranks[edge])} choice" * bool(self._ranks[edge])
            + _HOW.get(self._round.placed_by.get(edge, ""), "")
            + ", though you did not choose it"
            * (
                self._round.placed_by.get(edge) == KEPT
                and not self._ranks[edge]
                and worker not in self.outcome.model.rankless_workers
            )
            for edge, pair in zip(held, self.outcome.model.pairs(ints(held)), strict=True)
        )

    def would_gain(self, worker: int, rank: int, pair: Pair) -> bool:
        model = self.outcome.model
        held = [edge for edge in self._held(worker) if not model.has_periods or model.terms_of(edge) == pair[2]]
        room = model.quota[worker] // (len(model.terms) if model.has_periods else 1)
        return len(held) < room or any(not 0 < self._ranks[edge] <= rank for edge in held)

    @cached_property
    def _is_needed(self) -> Mask:
        """By edge: whether it counts towards a minimum that is only just met."""
        minimums = Minimums(self.outcome.model)
        return minimums.edges_of(
            minimums.counts(np.setdiff1d(self.outcome.edges, marked(self.outcome, FILLED))) == minimums.size
        )

    @cached_property
    def _given_seats(self) -> Counter[int]:
        return Counter(self.outcome.model.edges.firm[marked(self.outcome, ASSIGNED, KEPT)].tolist())

    def refusal(self, edge: int, names: bool) -> Reason:
        reason, edges = super().refusal(edge, names), self.seating.model.edges
        if edge in self.blocking and edges.worker[edge] in self._kept:
            text = "It would take you, but your place was fixed before the matching, to keep the promise."
            for own in (own for own in self._held(int(edges.worker[edge])) if self._is_needed[own]):
                place = self.outcome.model.place_name(*self.outcome.model.place_of(own))
                text = f"It would take you, but {place} would fall below its minimum without you."
            return replace(reason, kind="kept", text=text)
        if (given := self._given_seats[int(edges.firm[edge])]) and reason.kind not in ("unlisted", "blocking", "only"):
            seats = f"{counted(given, 'seat was', 'seats were')} assigned or promised to others beforehand"
            is_all = all(cause.kind == "no-seats" for cause in reason.causes)
            return replace(reason, text=f"It is full: {seats}." if is_all else f"After {seats}: {reason.text}")
        return reason

    def _unlisted(self, worker: int, held: list[int]) -> Iterator[Reason]:
        model = self.outcome.model
        own = model.worker_spares.select(ints(self._spares.get(worker, [])))
        listed = set(model.pairs(model.edges.of_worker(worker)))
        for pair, rank in dict(zip(named_pairs(model, own)[::-1], own.rank.tolist()[::-1], strict=True)).items():
            if pair not in listed and self.would_gain(worker, rank, pair):
                yield Reason(pair, rank, "unlisted", "It did not list you.", [Cause("unlisted")], None)

    def _closed(self, worker: int) -> Iterator[Reason]:
        model = self.outcome.model
        edges = model.edges.of_worker(worker)
        edges = edges[self._wished[edges]]
        for edge, pair, rank in zip(
            edges.tolist(), model.pairs(edges), model.edges.worker_ranks(edges).tolist(), strict=True
        ):
            if text := self._closure(model.place_of(edge)):
                yield Reason(pair, None if worker in model.rankless_workers else rank, "closed", text, [], None)

    def _entry_text(self, option: Option, members: tuple[int, ...]) -> tuple[str, str]:
        """The kind of reason, and its words."""
        model, places = (
            self.judged,
            [(member, place) for member, place in zip(members, option.places, strict=True) if place],
        )
        for _, place in places:
            if place[0] < 0 or (
                place[1] != NO_TERMS and model.terms[place[1]] in model.origin.withdrawn.get("terms", ())
            ):
                return "withdrawn", "A place in it was withdrawn."
            if text := self._closure(place):
                return "closed", text.replace("It", model.place_name(*place), 1)
        edges = []
        for member, place in places:
            edges += [edge for edge in model.edges.of_worker(member).tolist() if model.place_of(edge) == place]
            if not edges or model.edges.worker[edges[-1]] != member:
                return "unlisted", f"{model.place_name(*place)} did not list one of you."
        draw, held = self._judged_draw, self._judged_held
        firms = [str(model.firms[firm]) for firm in refusing_firms(draw, held, Offer(option.rank, frozenset(edges)))]
        if not firms:
            return "blocking", "All of you would be taken, so this matching is not stable."
        return (
            "together",
            f"{firms[0]} would have no seat for at least one of you, as its rules put others first.",
        )

    def _entries(self, worker: int) -> Iterator[tuple[Reason, str]]:
        """The entries of the joint list that stand above the one obtained; each with its line."""
        model, number = self.judged, self._groups[worker]
        members, options = model.groups[number]
        own = self._group_places[number]
        rank = next((offer.rank for offer in model.offers[number] if offer.edges == own), math.inf)
        for option in (option for option in options if option.rank < rank and any(option.places)):
            kind, text = self._entry_text(option, members)
            names = [
                "no place" if place is None else "withdrawn" if place[0] < 0 else model.place_name(*place)
                for place in option.places
            ]
            mine = names.pop(members.index(worker))
            entry = (
                mine
                if set(names) <= {mine}
                else f"{mine} for you, and {' and '.join(names)} for the rest of your group"
            )
            yield (
                Reason((model.workers[worker], mine), option.rank, kind, text, [], None),
                f"{ordinal(option.rank)} choice, {entry}: {text}",
            )

    def worker(self, worker: int, names: bool) -> Explanation:
        model, held = self.outcome.model, self._held(worker)
        ways = {self._round.placed_by.get(edge) for edge in held}
        name, is_settled = model.workers[worker], ways == {ASSIGNED} and len(held) >= model.quota[worker]
        if worker in self._groups:
            found = list(self._entries(worker))
        elif is_settled or model.is_member[worker]:
            found, is_settled = [], True
        else:
            reasons = sorted([*self.reasons(worker, names), *self._closed(worker)], key=lambda own: own.rank or 0)
            found = [(reason, reason_line(reason)) for reason in reasons]
        lines = [
            f"{name}: placed at {self.place_text(worker)}." if held else f"{name}: not placed.",
            *(line for _, line in found),
        ]
        if not found and not is_settled:
            is_chosen = bool(ways - {FILLED}) and any(map(self._ranks.get, held))
            has_partial_entry = worker in self._groups and self._group_places[self._groups[worker]]
            lines.append(
                NONE_HIGHER
                if is_chosen
                else "Your group has its first choice, in which you have no place."
                if has_partial_entry
                else "You listed no options."
                if model.quota[worker]
                else "Your quota is 0."
            )
        lines += filter(None, [self._changes.get(str(name))])
        return Explanation(name, model.pairs(ints(held)), [reason for reason, _ in found], lines)
