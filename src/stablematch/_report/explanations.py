"""Answer a worker's "why didn't I get it?"."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._audit.choices import worker_choice
from .._audit.firm_seating import Cause
from .._audit.seating import Seating
from .._audit.stability import faults
from .._core.errors import ordinal
from .._core.listings import ints
from .._core.mechanism_names import ALTERNATIVES, BOSTON, EADAM
from .._core.names import Name, Pair, option_name
from .._core.outcome import Outcome
from .._core.pairs import named_pairs
from .._engine.instance import IntArray
from .._lattice.poset import NEVER
from .._lattice.request import Request
from .._lattice.space import Space
from .._text import visible
from . import wording
from .mechanism_reasons import MechanismReasons

NONE_HIGHER = "There is no option that you ranked higher."


@dataclass(frozen=True)
class Reason:
    """Why one pair is not in the matching, and whether any stable matching has it."""

    pair: Pair
    rank: int | None  # in the list of the agent who asks
    kind: str  # that of its most telling cause, or such as "blocking", "declined", "not-applied" or "closed"
    text: str
    causes: list[Cause] = field(default_factory=list)  # one for each of the firm's stages
    possible: bool | None = False  # None where there is no lattice to ask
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
        """Everything, as `--format json` gives it."""
        return dataclasses.asdict(self)

    def __str__(self) -> str:
        return "\n".join(map(visible, self.lines))

    __repr__ = __str__


def reason_line(reason: Reason) -> str:
    return f"{f'{ordinal(reason.rank)} choice, ' if reason.rank else ''}{option_name(reason.pair)}: {reason.text}"


class Explainer:
    """Explains one matching, for any number of agents."""

    def __init__(
        self, seating: Seating, space: Space | None, request: Request | None = None, result: Outcome | None = None
    ) -> None:
        self.request = request
        self.seating, self.space, self._model = seating, space, seating.model
        self.count_moves = True
        self._ideal = None if space is None else space.family.ideal(seating.outcome.edges)
        self.outcome = (
            result or seating.outcome
        )  # the whole result, of which `seating` may have only the part that was matched
        self.blocking = set(seating.faults.blocking.tolist())
        self._by_mechanism = None
        if self.outcome.mechanism in ALTERNATIVES:
            self.blocking = set(faults(seating.draw, seating.outcome.edges).blocking.tolist())
            self._by_mechanism = MechanismReasons(seating, self.outcome, self.blocking)

    @cached_property
    def _spares(self) -> dict[int, list[int]]:
        rows: dict[int, list[int]] = {}
        for row, worker in enumerate(self._model.worker_spares.owner.tolist()):
            rows.setdefault(worker, []).append(row)
        return rows

    def _nearest(self, edge: int) -> IntArray | None:
        """The workers whose places differ in the nearest stable matching that has the edge."""
        if self.space is None or self._ideal is None or not self.count_moves:
            return None
        family = self.space.family
        ends = np.zeros((2, family.poset.size + 2), np.bool_)
        ends[[0, 1], family.span(edge)] = True
        ideal = (self._ideal | family.poset.down_closure(ends[0, :-2])) & ~family.poset.up_closure(ends[1, :-2])
        workers = np.unique(self._model.edges.worker[family.edges[family.holds(ideal) != family.holds(self._ideal)]])
        return ints(workers[workers != self._model.edges.worker[edge]])

    def reason(
        self, edge: int, rank: int | None, kind: str, text: str, causes: list[Cause], names: bool, subject: str
    ) -> Reason:
        if self.space is None:
            return Reason(self._model.pairs(ints([edge]))[0], rank, kind, text, causes, None)
        possible = self.space.family.span(edge)[0] != NEVER
        movers = self._nearest(edge) if possible else None
        moved, moved_names = (
            None if movers is None else len(movers),
            self._model.workers.take(movers) if names and movers is not None else [],
        )
        subject += wording.scope(self.space.draw)
        text = f"{text} {wording.possibility(possible, moved, list(map(str, moved_names)), subject)}"
        return Reason(self._model.pairs(ints([edge]))[0], rank, kind, text, causes, possible, moved, moved_names)

    def refusal(self, edge: int, names: bool) -> Reason:
        model = self._model
        firm = int(model.edges.firm[edge])
        rank = (
            None
            if model.edges.worker[edge] in model.rankless_workers
            else int(model.edges.worker_ranks(ints([edge]))[0])
        )
        if self._by_mechanism and (found := self._by_mechanism.of(edge)):
            return self.reason(edge, rank, *found, [], names, "you this option")
        if edge in self.blocking:
            return self.reason(
                edge,
                rank,
                "blocking",
                "It would take you, so this matching is not stable.",
                [],
                names,
                "you this option",
            )
        seated, tie_break = self.seating.firm(firm), wording.tie_break(self.seating.draw)
        causes = [seated.cause(stage, edge) for stage in range(len(seated.stages))]
        if model.has_periods:  # a period's cap is simply its seats
            causes = [
                replace(own, kind=own.kind if own.kind != "cap" else "full" if own.cutoff else "no-seats", groups=())
                if own.groups == (model.terms_of(edge),)
                else own
                for own in causes
            ]
        worker = int(model.edges.worker[edge])
        own = self._places(worker) if model.edges.terms is not None else []
        texts = [
            wording.sentence(
                cause,
                wording.Setting(
                    lost_by=tie_break,
                    ranks_anyone=bool(model.priorities.is_given[firm]) or stage.order is not None,
                    is_member=seated.competes_with(cause.stage - 1, edge, own),
                    is_listed=cause.kind == "unlisted"
                    and any(seated.rank(cause.stage - 1, other) for other in self._contracts(worker, firm)),
                    set_aside=seated.set_aside(cause.stage - 1, edge)
                    if cause.kind == "tie" and not cause.groups
                    else (),
                ),
            )
            for cause, stage in zip(causes, seated.stages, strict=True)
        ]
        text = wording.by_stage(texts, causes)
        telling = min(reversed(causes), key=lambda cause: (cause.kind != "tie", cause.cutoff is None))
        return self.reason(edge, rank, telling.kind, text, causes, names, "you this option")

    def _contracts(self, worker: int, firm: int) -> list[int]:
        edges = self._model.edges.of_worker(worker)
        return [*edges[self._model.edges.firm[edges] == firm].tolist()]

    def _hoped_for(self, worker: int, held: list[int]) -> set[Pair]:
        """The worker's listings that made no edge, and that it would have taken."""
        model, hoped = self._model, set()
        prefs = model.worker_spares.select(ints(self._spares[worker]))
        for stage, _, taken in worker_choice(self.seating.draw, worker).by_stage(held):
            order = model.worker_order(worker, stage)
            spares = prefs if stage.order is None else order.spares
            if len(taken) == stage.selector.capacity:
                spares = spares.select(spares.rank < order.rank[np.isin(order.edges, taken)].max(initial=0))
            hoped.update(named_pairs(model, spares))
        return hoped.difference(model.pairs(model.edges.of_worker(worker)))

    def _unlisted(self, worker: int, held: list[int]) -> Iterator[Reason]:
        """The options above the worker's place that did not list it."""
        if worker not in self._spares:
            return
        model, hoped = self._model, self._hoped_for(worker, held)
        own = model.worker_spares.select(ints(self._spares[worker]))
        for pair, rank, firm in zip(named_pairs(model, own), own.rank.tolist(), own.partner.tolist(), strict=True):
            if pair in hoped:
                hoped.remove(pair)
                cause, setting = Cause("unlisted"), wording.Setting(is_listed=bool(self._contracts(worker, firm)))
                text = f"{wording.sentence(cause, setting)} {wording.possibility(False, None, [], 'you this option')}"
                yield Reason(pair, None if worker in model.rankless_workers else rank, cause.kind, text, [cause])

    def _places(self, worker: int) -> list[int]:
        edges = self._model.edges.of_worker(worker)
        return [*edges[self.seating.held[edges]].tolist()]

    def place_text(self, worker: int) -> str:
        model, held = self._model, ints(self._places(worker))
        ranks = [None] * len(held) if worker in model.rankless_workers else model.edges.worker_ranks(held).tolist()
        return " and ".join(
            option_name(pair) + (f", {ordinal(rank)} choice" if rank else "")
            for pair, rank in zip(model.pairs(held), ranks, strict=True)
        )

    def _withdrawn(self, worker: int) -> Iterator[Reason]:
        lost = self._model.origin.lost_options.get(worker, ())
        yield from (
            Reason(pair, rank, "withdrawn", "It was withdrawn.")
            for rank, pair in lost
            if self.would_gain(worker, rank, pair)
        )

    def would_gain(self, worker: int, rank: int, pair: Pair) -> bool:
        """Whether an option that is not in the market stands above one of the worker's places, or it has room."""
        model, held = self._model, ints(self._places(worker))
        room = int(model.quota[worker])
        if model.has_periods:
            period = model.terms.index(pair[2])
            held = ints([edge for edge in held.tolist() if model.place_of(edge)[1] == period])
            room = model.worker_stages[worker][period].selector.capacity
        return len(held) < room or bool(rank < model.edges.worker_ranks(held).max(initial=0))

    def reasons(self, worker: int, names: bool) -> list[Reason]:
        edges = self._model.edges.of_worker(worker)
        return [
            *(self.refusal(edge, names) for edge in edges[self.seating.wanted[edges]].tolist()),
            *self._unlisted(worker, self._places(worker)),
            *self._withdrawn(worker),
        ]

    def has_own_words(self) -> list[int]:
        """The workers whose letters say more than their firms' answers."""
        mechanism = self.outcome.mechanism
        by_mechanism = self.seating.wanted if mechanism == BOSTON else ints([*self.blocking] * (mechanism == EADAM))
        return [*self._model.origin.lost_options, *self._model.edges.worker[by_mechanism].tolist()]

    def worker(self, worker: int, names: bool) -> Explanation:
        model, held = self._model, self._places(worker)
        reasons = sorted(self.reasons(worker, names), key=lambda reason: reason.rank or 0)
        name = model.workers[worker]
        lines = [f"{name}: placed at {self.place_text(worker)}." if held else f"{name}: not placed."]
        lines += map(reason_line, reasons)
        if not reasons:
            lines.append(
                NONE_HIGHER if held else "Your quota is 0." if not model.quota[worker] else "You listed no options."
            )
        return Explanation(name, model.pairs(ints(held)), reasons, lines)
