"""One seating of every firm, for the verdict, the letters, the report and the written tables alike."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._core.listings import ints
from .._core.model import Model
from .._core.outcome import Outcome
from .._core.stage import GroupUse
from .._engine.graph import group_by
from .._engine.instance import IntArray, Mask
from .firm_seating import FirmSeating
from .stability import Faults, is_stable, workers_view
from .verdict import judge


class Occupancy(NamedTuple):
    members: IntArray
    capacity: int | None  # unknown for a Python function
    groups: list[tuple[int | None, GroupUse]]  # each with its stage, if the firm has several
    by_stage: list[list[int]]  # the members, if there are groups

    def totals(self) -> list[tuple[int | None, GroupUse]]:
        """Each group over all stages. A cap that only some stages have is no cap on the firm, so it keeps its stage."""
        stages_with = Counter(use[:2] for _, use in self.groups)
        totals: dict[tuple[int | None, str, str], GroupUse] = {}
        for stage, use in self.groups:
            is_whole = use.kind == "reserve" or stages_with[use[:2]] == len(self.by_stage)
            key = (None if is_whole else stage, use.kind, use.name)
            before = totals.get(key, GroupUse(use.kind, use.name, 0, 0))
            totals[key] = use._replace(seats=before.seats + use.seats, used=before.used + use.used)
        return [(key[0], use) for key, use in totals.items()]


class Seating:
    """`outcome` has the tie-break that made the matching. If that is not known, it has the one that suits it best."""

    def __init__(self, outcome: Outcome) -> None:
        self.faults = Faults(ints(), ints())
        if outcome.mechanism is None and not is_stable(outcome.draw, outcome.edges):
            draw, self.faults = judge(outcome.draw, outcome.edges)
            outcome = replace(outcome, draw=draw)
        self.outcome, self.draw, self.model = outcome, outcome.draw, outcome.model
        self._start, self._order = group_by(self.model.edges.firm[outcome.edges], len(self.model.firms))
        self._firms: dict[int, FirmSeating] = {}

    @cached_property
    def held(self) -> Mask:
        return self.model.edges.mask(self.outcome.edges)

    @cached_property
    def wanted(self) -> Mask:
        return workers_view(self.draw, self.held)[0]

    def members(self, firm: int) -> IntArray:
        return self.outcome.edges[self._order[self._start[firm] : self._start[firm + 1]]]

    def firm(self, firm: int) -> FirmSeating:
        if firm not in self._firms:
            self._firms[firm] = FirmSeating(self.draw, firm, self.members(firm))
        return self._firms[firm]

    def occupancy(self) -> Iterator[Occupancy]:
        for firm, capacity in enumerate(self.model.capacity.tolist()):
            members, stages = self.members(firm), self.model.stages.get(firm, ())
            groups: list[tuple[int | None, GroupUse]] = []
            by_stage: list[list[int]] = []
            if any(stage.tags or stage.selector.terms for stage in stages):
                seating = self._firms.get(firm) or FirmSeating(self.draw, firm, members)
                groups = [(number if len(stages) > 1 else None, use) for number, use in seating.usage()]
                by_stage = seating.taken
            yield Occupancy(members, None if self.model.has_oracle(firm) else capacity, groups, by_stage)


def applicant_counts(model: Model) -> list[int]:
    """For each firm, the people who listed it, whether or not it lists them."""
    spares = [
        model.worker_spares,
        *(stage.order.spares for own in model.worker_stages.values() for stage in own if stage.order),
    ]
    firms = np.concatenate([model.edges.firm, *(own.partner for own in spares)])
    if len(firms) > len(model.edges) or model.edges.terms is not None:
        workers = np.concatenate([model.edges.worker, *(own.owner for own in spares)])
        firms = ints(np.unique(firms.astype(np.int64) << 32 | workers) >> 32)
    return [*np.bincount(firms, minlength=len(model.firms)).tolist()]
