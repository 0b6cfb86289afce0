"""Answer "why didn't I get it?", for a worker or for a firm."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._api.lattice import Lattice
from .._api.market import Market, require_market
from .._audit.refusals import Cause, Gate
from .._audit.stability import faults, find_edges, kindest_order, welcome, workers_view
from .._core.errors import MarketError, counted, ordinal
from .._core.listings import ints
from .._core.names import Name, Pair, option_name
from .._core.pairs import named_pairs, show_pair
from .._engine.instance import IntArray
from .._lattice.poset import NEVER
from .._text import visible
from . import wording


@dataclass(frozen=True)
class Reason:
    """Why one pair is not in the matching, and whether any stable matching has it."""

    pair: Pair
    rank: int | None  # in the list of the agent who asks
    kind: str  # that of its most telling cause, or "blocking", "declined" or "not-applied"
    text: str
    causes: list[Cause] = field(default_factory=list)  # one for each of the firm's stages
    possible: bool = False
    moved: int | None = None  # how many other workers the nearest such matching moves
    moved_names: list[Name] = field(default_factory=list)  # only if names were asked for


@dataclass(frozen=True)
class Explanation:
    """Print it for plain words. `cutoffs` has a row for each stage and group of a firm."""

    subject: Name
    pairs: list[Pair]
    reasons: list[Reason]
    lines: list[str]
    cutoffs: list[dict[str, Any]] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def __str__(self) -> str:
        return "\n".join(map(visible, self.lines))

    __repr__ = __str__


class Explainer:
    """Explains one matching, for any number of agents."""

    def __init__(self, lattice: Lattice, matching: object, count_moves: bool = True) -> None:
        self.lattice, self._count_moves = lattice, count_moves
        self._draw, self._model = lattice.market._draw, lattice.market._model
        self.edges, strays = find_edges(lattice.market, matching)
        self._ideal = lattice._family.ideal(self.edges)
        blocking, dropped = (ints(), ints()) if self._ideal is not None else faults(self._draw, self.edges, favour=True)
        for pair in [*strays, *self._model.pairs(dropped)]:
            raise MarketError(
                f"the matching cannot be explained, as {show_pair(pair)} breaks the rules. Run check on it."
            )
        self.blocking = self._model.pairs(blocking)
        self._blocking = set(blocking.tolist())
        self._held = np.zeros(len(self._model.edges), np.bool_)
        self._held[self.edges] = True
        self._gates: dict[int, Gate] = {}
        # A matching from elsewhere was not made by this draw, so its ties are read in its favour.
        self._tie_break = (
            "as it was broken for this matching"
            if self._ideal is None
            else "by the order in which the entries were written"
        )
        if self._ideal is not None and self._draw.method != "order":
            self._tie_break = f"in the lottery (seed {self._draw.seed})"

    def _gate(self, firm: int) -> Gate:
        if firm not in self._gates:
            edges = self._model.edges_of_firm(firm)
            held = edges[self._held[edges]]
            favoured = None
            if self._ideal is None:
                favoured = kindest_order(self._draw, firm, held, edges[self._wanted_in_favour[edges]].tolist())[0]
            self._gates[firm] = Gate(self._draw, firm, held, favoured)
        return self._gates[firm]

    @cached_property
    def _wanted_in_favour(self) -> Any:
        return workers_view(self._draw, self._held, favour=True)[0]

    @cached_property
    def _wanted(self) -> Any:
        return self._wanted_in_favour if self._ideal is None else workers_view(self._draw, self._held, favour=False)[0]

    @cached_property
    def _spares(self) -> dict[int, list[int]]:
        rows: dict[int, list[int]] = {}
        for row, worker in enumerate(self._model.worker_spares.owner.tolist()):
            rows.setdefault(worker, []).append(row)
        return rows

    def _nearest(self, edge: int) -> IntArray | None:
        """The workers whose places differ in the nearest stable matching that has the edge."""
        family = self.lattice._family
        if self._ideal is None or not self._count_moves:
            return None
        ends = np.zeros((2, family.poset.size + 2), np.bool_)
        ends[[0, 1], family.span(edge)] = True
        ideal = (self._ideal | family.poset.down_closure(ends[0, :-2])) & ~family.poset.up_closure(ends[1, :-2])
        workers = np.unique(self._model.edges.worker[family.edges[family.holds(ideal) != family.holds(self._ideal)]])
        return ints(workers[workers != self._model.edges.worker[edge]])

    def _reason(
        self, edge: int, rank: int | None, kind: str, text: str, causes: list[Cause], names: bool, subject: str
    ) -> Reason:
        possible = self.lattice._family.span(edge)[0] != NEVER
        movers = self._nearest(edge) if possible else None
        moved, moved_names = (
            None if movers is None else len(movers),
            self._model.workers.take(movers) if names and movers is not None else [],
        )
        subject += " under this draw" * self._model.has_ties
        text = f"{text} {wording.possibility(possible, moved, list(map(str, moved_names)), subject)}"
        return Reason(self._model.pairs(ints([edge]))[0], rank, kind, text, causes, possible, moved, moved_names)

    def _refusal(self, edge: int, names: bool) -> Reason:
        model = self._model
        firm = int(model.edges.firm[edge])
        rank = (
            None
            if model.edges.worker[edge] in model.rankless_workers
            else int(model.edges.worker_ranks(ints([edge]))[0])
        )
        if edge in self._blocking:
            return self._reason(
                edge,
                rank,
                "blocking",
                "It would take you, so this matching is not stable.",
                [],
                names,
                "you this option",
            )
        gate = self._gate(firm)
        causes = [gate.cause(stage, edge) for stage in range(len(gate.taken))]
        ranks_anyone = [bool(model.has_prefs[firm]) or stage.order is not None for stage in gate.choice.stages]
        texts = [
            wording.sentence(cause, self._tie_break, ranks) for cause, ranks in zip(causes, ranks_anyone, strict=True)
        ]
        text = (
            texts[0]
            if len(set(texts)) == 1
            else " ".join(f"Stage {number}: {own}" for number, own in enumerate(texts, 1))
        )
        telling = min(reversed(causes), key=lambda cause: (cause.kind != "tie", cause.cutoff is None))
        return self._reason(edge, rank, telling.kind, text, causes, names, "you this option")

    def _unlisted(self, worker: int, held: list[int]) -> Iterator[Reason]:
        """The options above the worker's place that did not list it."""
        model, spares = self._model, self._model.worker_spares
        if worker not in self._spares or not model.quota[worker]:
            return
        has_rank = worker not in model.rankless_workers
        is_filled = len(held) == model.quota[worker] and worker not in model.seats
        worst = int(model.edges.worker_ranks(ints(held)).max()) if is_filled else None
        seen = set(model.pairs(model.edges.of_worker(worker)))
        own = spares.select(ints(self._spares[worker]))
        for pair, rank in zip(named_pairs(model, own), own.rank.tolist(), strict=True):
            if pair not in seen and (worst is None or rank < worst):
                seen.add(pair)
                cause = Cause("unlisted")
                text = f"{wording.sentence(cause, '', True)} {wording.possibility(False, None, [], 'you this option')}"
                yield Reason(pair, rank if has_rank else None, cause.kind, text, [cause])

    def _places(self, worker: int) -> list[int]:
        edges = self._model.edges.of_worker(worker)
        return [*edges[self._held[edges]].tolist()]

    def _place_text(self, worker: int) -> str:
        model, held = self._model, ints(self._places(worker))
        ranks = [None] * len(held) if worker in model.rankless_workers else model.edges.worker_ranks(held).tolist()
        return " and ".join(
            option_name(pair) + (f", {ordinal(rank)} choice" if rank else "")
            for pair, rank in zip(model.pairs(held), ranks, strict=True)
        )

    def worker(self, worker: int, names: bool) -> Explanation:
        model, held = self._model, self._places(worker)
        edges = model.edges.of_worker(worker)
        reasons = [
            *(self._refusal(edge, names) for edge in edges[self._wanted[edges]].tolist()),
            *self._unlisted(worker, held),
        ]
        reasons.sort(key=lambda reason: reason.rank or 0)
        name = model.workers[worker]
        lines = [f"{name}: placed at {self._place_text(worker)}." if held else f"{name}: not placed."]
        lines += [
            f"{f'{ordinal(reason.rank)} choice, ' if reason.rank else ''}{option_name(reason.pair)}: {reason.text}"
            for reason in reasons
        ]
        if not reasons:
            lines.append(
                "There is no option that you ranked higher."
                if held
                else "Your quota is 0."
                if not model.quota[worker]
                else "You listed no options."
            )
        return Explanation(name, model.pairs(ints(held)), reasons, lines)

    def _cutoffs(self, gate: Gate) -> Iterator[dict[str, Any]]:
        for index, (stage, taken) in enumerate(zip(gate.choice.stages, gate.taken, strict=True)):
            limits, base = stage.limits, frozenset(stage.only)
            reserved = list(gate.reserved_seats[index].values())
            rows: list[tuple[str, str | None, int | None, int]] = [
                ("open", None, None if stage.oracle else limits.capacity, len(taken))
            ]
            rows += [
                ("favor", tag, None, sum(tag in gate.choice.tags[edge] for edge in taken))
                for tag in filter(None, [stage.favor])
            ]
            rows += [("reserve", tag, seats, reserved.count(tag)) for tag, seats in limits.reserves.items()]
            rows += [
                ("cap", tag, cap, sum(tag in gate.choice.tags[edge] for edge in taken))
                for tag, cap in limits.caps.items()
            ]
            rows += [
                ("terms", terms, cap, sum(self._model.terms_of(edge) == terms for edge in taken))
                for terms, cap in limits.term_caps.items()
            ]
            for kind, group, seats, used in rows:
                tags = base if group is None or kind == "terms" else base | {group}
                if kind in ("cap", "terms"):  # a member of a group is in all the groups around it
                    inside = [
                        gate.choice.tags[edge]
                        for edge in gate.choice.tags
                        if group in (gate.choice.tags[edge] if kind == "cap" else [self._model.terms_of(edge)])
                    ]
                    tags |= frozenset.intersection(*inside) if inside else frozenset()
                state, cutoff = (
                    gate.cutoff(index, tags, group if kind == "terms" else None) if stage.is_ranked else ("rule", None)
                )
                yield {
                    "stage": index + 1,
                    "kind": kind,
                    "group": group,
                    "only": list(stage.only),
                    "seats": seats,
                    "used": used,
                    "state": state,
                    "cutoff": cutoff,
                }

    def _missed(self, firm: int, gate: Gate) -> Iterator[Reason]:
        """The workers that the firm would take, and why it does not have them."""
        model = self._model
        has_rank = firm not in model.rankless_firms
        others = gate.choice.edges[~self._held[gate.choice.edges]].tolist()
        taken = set(welcome(gate.choice, gate.held, others, any(stage.oracle for stage in gate.choice.stages)))
        for edge in others:
            if edge in self._blocking or (edge in taken and not self._wanted[edge]):
                kind, text = (
                    "declined",
                    f"Chose {self._place_text(int(model.edges.worker[edge])) or 'no place'} instead.",
                )
                if edge in self._blocking:
                    kind, text = "blocking", "Would rather be here, so this matching is not stable."
                yield self._reason(
                    edge, int(model.edges.firm_rank[edge]) if has_rank else None, kind, text, [], True, "this pair"
                )
        spares = model.firm_spares.select(model.firm_spares.owner == firm)
        is_full = len(gate.held) == model.capacity[firm] and has_rank
        worst = int(model.edges.firm_rank[gate.held].max(initial=0)) if is_full else None
        applied = {pair[0] for pair in model.pairs(gate.choice.edges)}
        for pair, rank in zip(
            named_pairs(model, spares._replace(owner=spares.partner, partner=spares.owner)),
            spares.rank.tolist(),
            strict=True,
        ):
            if pair[0] not in applied and (worst is None or rank < worst):
                applied.add(pair[0])
                yield Reason(pair, rank, "not-applied", "Did not list this firm.")

    def firm(self, firm: int) -> Explanation:
        model, gate = self._model, self._gate(firm)
        name, pairs = model.firms[firm], model.pairs(ints(gate.held))
        cutoffs = list(self._cutoffs(gate))
        reasons = sorted(self._missed(firm, gate), key=lambda reason: reason.rank or 0)
        lines = [
            f"{name}: has "
            f"{counted(len(pairs), 'member')}{': ' * bool(pairs)}{', '.join(option_name(pair, 0) for pair in pairs)}."
        ]
        lines += [wording.cutoff_line(row, len(gate.taken) > 1) for row in cutoffs]
        lines += [
            f"{f'Rank {reason.rank:,}, ' if reason.rank else ''}{option_name(reason.pair, 0)}: {reason.text}"
            for reason in reasons
        ]
        return Explanation(name, pairs, reasons, lines, cutoffs)


def explain(
    market: Market,
    worker: Name | None = None,
    *,
    firm: Name | None = None,
    objective: object = "workers",
    matching: object = None,
    names: bool = False,
) -> Explanation:
    """Why a worker did not get each option that it ranked higher; or a firm's cutoffs, and whom it missed.

    It explains `matching` if one is given, and otherwise the best by `objective`. A worker's
    explanation names no other applicant unless `names` is true, so it can be sent to them.

    >>> market = Market({"ana": ["north"], "bo": ["north"]}, {"north": ["bo", "ana"]})
    >>> explain(market, "ana").reasons[0].kind
    'full'
    """
    model = require_market(market)._model
    if (worker is None) == (firm is None):
        raise MarketError("there must be one agent to explain. Name a worker, or a firm (--firm NAME, or firm=).")
    number = model.workers.number(worker) if firm is None else model.firms.number(firm)
    lattice = Lattice(market)
    explainer = Explainer(lattice, lattice.solve(objective) if matching is None else matching)
    return explainer.worker(number, names) if firm is None else explainer.firm(number)
