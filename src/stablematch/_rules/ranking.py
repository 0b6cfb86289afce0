"""The plain ranking: the best so many."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._core.errors import MarketError
from .._core.model import Model
from .._core.numbers import seats
from .._core.stage import Contest, Labels, Selector, Stage, Traits
from .._engine.instance import StageRule
from .rule import Rule, TagsByWorker, stage_options


@dataclass(frozen=True)
class RankingSelector(Selector):
    kind = "ranking"

    def choose(self, ranked: Sequence[Any], traits: Traits) -> list[Any]:
        return list(ranked[: self.capacity])

    def export(self) -> dict[str, Any]:
        return {"capacity": self.capacity}

    def compile(self, labels: Labels) -> StageRule:
        return StageRule(self.capacity)

    def limits(self) -> list[int]:
        return [self.capacity]

    def constrain(self, contest: Contest) -> None:
        cutoff = contest.limit(contest.contenders, self.capacity, is_total=True)
        for own in contest.contenders:
            contest.program.add(own.position >= cutoff).only_enforce_if(own.is_refused)


class Ranking(Rule):
    """The best `capacity` by `prefs`. For a worker that number is the `quota`, under either name.

    >>> sorted(Ranking(["ana", "bo", "cy"], 2)({"cy", "bo", "ana"}))
    ['ana', 'bo']
    """

    def __init__(
        self,
        prefs: Iterable[Any] | None = None,
        capacity: int = 1,
        *,
        quota: int | None = None,
        only: str | None = None,
        favor: str | None = None,
        tags: TagsByWorker | None = None,
        takes_unfilled: bool = False,
    ) -> None:
        if quota is not None and capacity != 1:
            raise MarketError("capacity and quota are two names for one number. Give only one.")
        size = seats(capacity, "capacity") if quota is None else seats(quota, "quota")
        super().__init__(RankingSelector(size), prefs, only, favor, tags, takes_unfilled)


def parse(given: Mapping[str, Any]) -> Rule:
    return Ranking(given.get("prefs"), given.get("capacity", 1), **stage_options(given))


def stages_of_firm(model: Model, firm: int) -> Sequence[Stage]:
    """A plain agent has no stages in the model, as that would cost an object for each."""
    return model.stages.get(firm) or [Stage(RankingSelector(int(model.capacity[firm])))]


def stages_of_worker(model: Model, worker: int) -> Sequence[Stage]:
    return model.worker_stages.get(worker) or [Stage(RankingSelector(int(model.quota[worker])))]
