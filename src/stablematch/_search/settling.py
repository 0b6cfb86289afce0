"""Search for the closures, and the places of people who go together, that fill the most places."""

import math
import random
from typing import NamedTuple

import numpy as np

from .._audit.joint import joint_faults
from .._build.reshaping import carried, carried_edges, reshaped
from .._core.closing import Minimums
from .._core.draw import Draw
from .._core.listings import ints
from .._engine.instance import IntArray, Mask
from .._lattice.running import Run
from .quest import Quest

_WORK = 400_000_000  # at effort 1: about ten seconds
_START_WORK, _STAGE_WORK = 6000, 300  # for each run of the engine
_PATIENCE = 60  # the work of one attempt at placing groups, for each edge
_ORACLE_WEIGHT = 40
_MORE_ATTEMPTS = 200  # once groups have been placed stably, since other stable matchings differ little


class Trial(NamedTuple):
    closed: Mask  # by minimum
    edges: IntArray
    is_stable: bool


class NearMiss(NamedTuple):
    key: tuple[int, ...]  # how many entries block, and then the quest's key
    draw: Draw
    edges: IntArray


def meets_conditions(quest: Quest, edges: IntArray) -> bool:
    held = quest.model.edges.mask(edges)
    return not quest.is_forbidden[edges].any() and all(held[own].any() for own in quest.forced)


class Settling:
    """Under one tie-break."""

    def __init__(self, quest: Quest, draw: Draw) -> None:
        self.quest, self.draw, self.minimums = quest, draw, Minimums(draw.model)
        model, self._run = draw.model, Run(draw)
        self._jointly = self._run.jointly() if model.groups else None
        self._random, self.spent = random.Random(draw.seed), 0
        self._weight = _ORACLE_WEIGHT if any(map(model.has_oracle, model.stages)) else 1
        self._applicants = self.minimums.counts(model.edges.all())
        self.hopeless: Mask = (self._applicants < self.minimums.size) & ~self.minimums.must_run
        self.near_miss: NearMiss | None = None

    def trial(self, closed: Mask) -> Trial:
        model, is_shut = self.draw.model, self.minimums.edges_of(closed)
        self.quest.note("placing people who go together" if self._jointly else "choosing the closures")
        if self._jointly is None:
            edges, is_stable, work = self._run.worker_optimal(is_shut), True, _STAGE_WORK * len(model.stages)
        else:
            edges, is_stable, work = self._jointly(
                is_shut, self._random.getrandbits(64), _PATIENCE * len(is_shut) + 2000
            )
        self.spent += _START_WORK + len(is_shut) + work * self._weight
        return Trial(closed, edges, is_stable)

    def short(self, trial: Trial) -> Mask:
        return np.asarray(~trial.closed & (self.minimums.counts(trial.edges) < self.minimums.size))

    def _rivals(self, trial: Trial, short: Mask) -> IntArray:
        """By minimum: how many of its members applied to one of those that are short."""
        edges = self.draw.model.edges
        is_applicant = np.zeros(len(edges.start), np.bool_)
        is_applicant[edges.worker[self.minimums.edges_of(short)]] = True
        return self.minimums.counts(trial.edges[is_applicant[edges.worker[trial.edges]]])

    def repaired(self, closed: Mask, protected: Mask, noise: float) -> Trial | None:
        """Close the emptiest until all that run have enough. If only the protected are short, close their rivals."""
        while (short := self.short(trial := self.trial(closed))).any():
            size, chance = self.minimums.size, np.array([self._random.random() for _ in closed])
            score = self.minimums.counts(trial.edges) / size + noise * chance - 0.01 * size / (self._applicants + 1)
            able, count = short & ~protected, math.ceil(np.count_nonzero(short) / 12)
            if not able.any():
                rivals = self._rivals(trial, short)
                able, score, count = ~closed & ~protected & (rivals > 0), -rivals * (1 + noise * chance), 1
            if not able.any():
                return None
            closed = closed.copy()
            closed[np.flatnonzero(able)[np.argsort(score[able], kind="stable")[:count]]] = True
        return trial

    def _offer(self, trial: Trial) -> None:
        quest = self.quest
        if not meets_conditions(quest, trial.edges):
            return
        if trial.is_stable:
            quest.consider(self.draw, trial.edges)
        elif quest.best is None and quest.request.fewest_blocking:
            model = reshaped(self.draw.model, ~self.minimums.edges_of(trial.closed))[0]
            found = joint_faults(carried(self.draw, model), carried_edges(trial.edges, self.draw.model, model))
            self.spent += 50 * len(model.edges) + 30 * _START_WORK
            key = (found.blocking_count, *quest.key(trial.edges))
            if found.is_stable:
                quest.consider(self.draw, trial.edges)
            elif self.near_miss is None or key < self.near_miss.key:
                self.near_miss = NearMiss(key, self.draw, trial.edges)

    def _key(self, trial: Trial) -> tuple[object, ...]:
        return not trial.is_stable, not meets_conditions(self.quest, trial.edges), *self.quest.key(trial.edges)

    def _neighbour(self, current: Trial | None) -> Trial | None:
        """Open one that is closed, or now and then close one, and repair. With no start, begin afresh."""
        closed, protected = (self.hopeless if current is None else current.closed).copy(), self.minimums.must_run.copy()
        movable = ~self.hopeless & ~protected
        choices = np.flatnonzero(
            movable & closed if (movable & closed).any() and self._random.random() < 0.8 else movable
        )
        if len(choices):
            chosen = self._random.choice(choices.tolist())
            protected[chosen], closed[chosen] = closed[chosen], not closed[chosen]
        return self.repaired(closed, protected, noise=self._random.choice([0.1, 0.5, 2.0]))

    def explore(self, share: float = 1) -> bool:
        """Offer the quest what is found. True if nothing that could run had to close."""
        quest, model = self.quest, self.draw.model
        current = self.repaired(self.hopeless, self.minimums.must_run, noise=0)
        if current is not None:
            self._offer(current)
        is_whole = current is not None and bool((current.closed == self.hopeless).all())
        budget, steps = (
            share * quest.work(_WORK),
            math.ceil(share * quest.work(60 * len(model.minimums) ** 2 * (not is_whole))),
        )
        more = math.ceil(share * quest.work(_MORE_ATTEMPTS)) * bool(model.groups)
        patience = share * quest.work(20 * len(model.edges)) * bool(model.groups or model.minimums)
        while self.spent < budget and (steps > 0 or more > 0 or (quest.best is None and patience > 0)):
            steps, more, patience = steps - 1, more - (quest.best is not None or patience <= 0), patience - 1
            if (trial := self._neighbour(current)) is not None:
                self._offer(trial)
                if current is None or self._key(trial) <= self._key(current):
                    current = trial
        return is_whole

    def obstacle(self, edges: IntArray, number: int) -> tuple[IntArray, int]:
        """If a closed one were opened again: the others that would fall short, and how many it would hold."""
        closed = self.minimums.closed_in(edges)
        closed[number] = False
        trial = self.trial(closed)
        return ints(np.flatnonzero(self.short(trial))), int(self.minimums.counts(trial.edges)[number])
