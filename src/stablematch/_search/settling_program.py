"""Closures and people who go together, for CP-SAT: the best of a small market, or a proof that it has none."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, takewhile
from typing import Any, NamedTuple

import numpy as np

from .._audit.choices import firm_choice, strict_order
from .._audit.joint import by_firm, joint_faults, judge_jointly
from .._audit.verdict import in_favour
from .._build.reshaping import carried, carried_edges, reshaped
from .._core.closing import Minimums
from .._core.draw import Draw
from .._core.edges import Edges
from .._core.errors import LimitError, solver_fault
from .._core.listings import dense_ranks, ints
from .._core.model import Model
from .._core.orders import Order, Priorities
from .._core.stage import Stage
from .._engine.instance import IntArray, Mask
from .._lattice.objectives import Goal, RankSum, Target, Total
from .._rules.ranking import stages_of_firm
from .exact import MatchingProgram
from .quest import Quest
from .settling import NearMiss


def _as_order(edges: IntArray) -> Order:
    places = np.arange(1, len(edges) + 1, dtype=np.int32)
    return Order(edges, places, places)


def _without_ties(draw: Draw) -> Model:
    """For the program alone: its edges keep their numbers, and so no longer stand in their workers' order."""
    model, old = draw.model, draw.model.edges
    edges = Edges(old.start, old.worker, old.firm, dense_ranks(old.worker, draw.positions(old.all())), old.terms)
    places = np.argsort(strict_order(draw, model.priorities.keyed(old.all()), is_own=False))
    ranks = dense_ranks(old.firm, places)
    priorities = Priorities(edges, ranks * (model.priorities.key > 0), model.priorities.is_given, ranks)

    def strict(stages: Sequence[Stage], listing: Callable[[Stage], IntArray]) -> list[Stage]:
        orders = {stage.order: _as_order(listing(stage)) for stage in stages if stage.order is not None}
        return [stage if stage.order is None else replace(stage, order=orders[stage.order]) for stage in stages]

    def at_firm(stage: Stage) -> IntArray:
        assert stage.order is not None
        return strict_order(draw, stage.order, is_own=True)

    return replace(
        model,
        edges=edges,
        priorities=priorities,
        stages={firm: strict(own, at_firm) for firm, own in model.stages.items()},
        worker_stages={
            worker: strict(own, partial(draw.worker_list, worker)) for worker, own in model.worker_stages.items()
        },
    )


class _Claim(NamedTuple):
    """A literal which says that a firm would not take all of `part` beside those of `others` whom it holds."""

    literal: Any
    firm: int
    part: list[int]
    others: list[int]


class _SettlingProgram(MatchingProgram):
    def __init__(self, quest: Quest, work: float, are_ties_open: bool, may_block: bool) -> None:
        self._are_ties_open, self._may_block = are_ties_open, may_block
        self._ranked = quest.model if are_ties_open else _without_ties(quest.draw)
        self._claims: list[_Claim] = []
        self._ranks: list[tuple[int, Any]] = []  # what each entry adds to the sum of ranks, with its literal
        self.blocks: list[Any] = []
        self.is_complete = True  # false once a matching has been passed over undecided
        self.kindest = quest.draw  # the tie-break under which the last solution was verified
        super().__init__(quest, work, self._ranked, ~quest.is_barred if not quest.model.groups else ~quest.is_forbidden)

    def _blocks(self) -> list[Any]:
        self.blocks += [self.model.new_bool_var("")] * self._may_block
        return self.blocks[-1:]

    def add_excuses(self) -> None:
        market, refusals, minimums = self.quest.model, self.contests.refusals, Minimums(self.quest.model)
        self._closed: dict[int, list[Any]] = {}
        for number, minimum in enumerate(market.minimums):
            runs = self.model.new_constant(1) if minimum.must_run else self.model.new_bool_var("")
            edges = np.flatnonzero(minimums.edges_of(np.arange(len(market.minimums)) == number)).tolist()
            self.model.add(sum(self.applied[edge] for edge in edges) >= minimum.size * runs)
            for edge in edges:
                self.model.add_implication(self.applied[edge], runs)
                self._closed.setdefault(edge, []).append(~runs)
        for edge, is_members in enumerate(market.is_member[market.edges.worker].tolist()):
            refusals[edge] += [True] if is_members else [*self._closed.get(edge, ()), *self._blocks()]
        for number in range(len(market.groups)):
            self._add_group(number)

    def _add_group(self, number: int) -> None:
        market, offers = self.quest.model, self.quest.model.offers[number]
        own = {edge for member in market.groups[number].members for edge in market.edges.of_worker(member).tolist()}
        chosen = {offer: self.model.new_bool_var("") for offer in offers}
        self.model.add_at_most_one(chosen.values())
        for edge in sorted(own):
            self.model.add(
                self.applied[edge] == sum(literal for offer, literal in chosen.items() if edge in offer.edges)
            )
        for offer in offers:
            self._ranks.append((offer.rank * len(offer.edges), chosen[offer]))
            as_good = [literal for other, literal in chosen.items() if other.rank <= offer.rank]
            refusals = [self._refusal(firm, part) for firm, part in by_firm(market, offer).items()]
            closed = [literal for edge in sorted(offer.edges) for literal in self._closed.get(edge, ())]
            self.model.add_bool_or([*as_good, *refusals, *closed, *self._blocks()])

    def _refusal(self, firm: int, part: list[int]) -> Any:
        """A plain ranking's is stated. Any other rule's is a guess until `learn` has corrected it."""
        model, literal = self._ranked, self.model.new_bool_var("")
        applicants = model.edges_of_firm(firm)
        others = applicants[~np.isin(model.edges.worker[applicants], model.edges.worker[part])].tolist()
        if firm in model.stages:
            self._claims.append(_Claim(literal, firm, part, others))
        else:
            key = model.priorities.key
            ahead = sum(self.applied[edge] for edge in others if key[edge] <= key[part].max())
            self.model.add(
                ahead + len(part) >= min(int(model.capacity[firm]) + 1, len(others) + len(part) + 1) * literal
            )
        return literal

    def _correct(self, claim: _Claim, held: Mask) -> bool:
        """If the firm would take them, it must hold someone outside a largest set beside which it still would."""
        draw, (_, firm, part, others) = self.quest.draw, claim
        if self._are_ties_open:
            if len(stages_of_firm(draw.model, firm)) > 1:
                return False  # no one order is then the worst for them
            draw = draw.led(in_favour(draw, draw.model.edges.mask(ints(others))))
        choice, beside = firm_choice(draw, firm), [edge for edge in others if held[edge]]
        if not choice([*beside, *part]).issuperset(part):
            return False
        outside: list[int] = []
        for edge in sorted(set(others) - set(beside), key=lambda edge: -draw.model.priorities.key[edge]):
            (beside if choice([*beside, edge, *part]).issuperset(part) else outside).append(edge)
        self.model.add_bool_or([~claim.literal, *(self.applied[edge] for edge in outside)])
        return True

    def _open_market(self, held: Mask) -> tuple[Draw, IntArray]:
        market, edges = self.quest.model, ints(np.flatnonzero(held))
        minimums = Minimums(market)
        model = replace(reshaped(market, ~minimums.edges_of(minimums.closed_in(edges)))[0], minimums=())
        return carried(self.quest.draw, model), carried_edges(edges, market, model)

    def blocking_count(self, held: Mask) -> int:
        return joint_faults(*self._open_market(held)).blocking_count

    def learn(self, value: Callable[[Any], int], held: Mask) -> bool:
        corrections = [self._correct(claim, held) for claim in self._claims if value(claim.literal)]
        if super().learn(value, held) or any(corrections):
            return True
        if not self._are_ties_open:
            if self.blocking_count(held) > sum(map(value, self.blocks)):
                raise solver_fault("a matching that is blocked")
            return False
        try:
            draw, found = judge_jointly(*self._open_market(held))
            if found.is_stable:
                self.kindest = carried(draw, self.quest.model)
                return False
        except LimitError:
            self.is_complete = False
        self.model.add_bool_or(
            [~own if is_held else own for own, is_held in zip(self.applied, held.tolist(), strict=True)]
        )
        return True

    def targets(self, goal: Goal) -> Iterator[Target]:
        market = self.quest.model
        if not isinstance(goal, RankSum) or not market.groups:
            return super().targets(goal)
        singles = np.flatnonzero(~market.is_member[market.edges.worker]).tolist()
        terms = [
            *self._ranks,
            *zip(
                market.edges.worker_ranks(ints(singles)).tolist(), map(self.applied.__getitem__, singles), strict=True
            ),
        ]
        total = Total(sum(rank * literal for rank, literal in terms), reach=sum(rank for rank, _ in terms))
        return iter([Target(total, lambda held: goal.value(ints(np.flatnonzero(held))))])


def _optimise(
    program: _SettlingProgram, first: list[Target], start: IntArray | None, note: Callable[[IntArray], None]
) -> bool:
    """Minimise `first`, then fill the most places, then serve the goals. True if that was done to the end."""
    quest = program.quest
    goals = takewhile(lambda goal: goal.key(ints()) is not None, quest.goals)
    held = None if start is None else quest.model.edges.mask(start)
    for target in chain(first, [program.rotations(-1)], chain.from_iterable(map(program.targets, goals))):
        answer, found = program.minimise(target, held)
        if found is None and answer.is_proved and held is not None and program.is_complete:
            raise solver_fault("no matching, where one is known")
        if found is not None and (held is None or target.at(found) < target.at(held)):
            held = found
            note(ints(np.flatnonzero(found)))
        if held is None or not answer.is_proved:
            return answer.is_proved and program.is_complete
        program.require(target, None, target.at(held))
    return program.is_complete


def settle_exactly(quest: Quest, work: float, are_ties_open: bool) -> None:
    quest.note("building the exact model")
    program = _SettlingProgram(quest, work, are_ties_open, may_block=False)
    start = None if quest.best is None else quest.best.edges
    quest.is_exhausted = _optimise(
        program, [], start, lambda edges: quest.consider(program.kindest, edges, or_equal=True)
    )


def fewest_blocking(quest: Quest, work: float, start: NearMiss | None) -> tuple[NearMiss | None, bool]:
    """Under the quest's own tie-break; and whether it is proved the best."""
    program, found = _SettlingProgram(quest, work, are_ties_open=False, may_block=True), [start]

    def note(edges: IntArray) -> None:
        key = (program.blocking_count(quest.model.edges.mask(edges)), *quest.key(edges))
        found.append(NearMiss(key, quest.draw, edges))

    blocking = Target(Total(sum(program.blocks), reach=len(program.blocks)), program.blocking_count)
    is_proved = _optimise(program, [blocking], None if start is None else start.edges, note)
    return found[-1], is_proved
