"""Stages in sequence, each choosing from what the earlier ones left."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from .._core.errors import MarketError, located, quote
from .._core.numbers import seats
from .._core.values import as_list
from .ranking import RankingSelector
from .rule import Rule, TagsByWorker, Written, require_stated_size, written

MOST_NESTING = 20


class Sequential(Rule):
    """Stages, each choosing from what the earlier ones left. They inherit the other arguments.

    >>> from stablematch import Ranking
    >>> rule = Sequential([Ranking(["ana", "bo", "cy"]), Ranking(["ana", "cy", "bo"])])
    >>> sorted(rule({"ana", "bo", "cy"}))
    ['ana', 'cy']
    """

    def __init__(
        self,
        stages: Iterable[Rule],
        *,
        prefs: Iterable[Any] | None = None,
        only: str | None = None,
        favor: str | None = None,
        tags: TagsByWorker | None = None,
    ) -> None:
        self._rules = as_list(stages, "sequence")
        for stage in self._rules:
            if not isinstance(stage, Rule):
                raise MarketError(f"the stage {quote(stage)} is not a rule. Use Ranking, Reserves or another rule.")
        if not self._rules:
            raise MarketError("the sequence has no stages. Add one, or remove the sequence.")
        size = seats(sum(written(stage).selector.capacity for stage in self._rules), "capacity")
        super().__init__(RankingSelector(size), prefs, only, favor, tags)
        leaves = (leaf for stage in self._rules for leaf in self._inheriting(written(stage)))
        self._written = replace(self._written, leaves=tuple(leaves))

    def _inheriting(self, inner: Written) -> Iterator[Written]:
        outer = self._written
        # A list is told from an equal one by identity, so a rule used twice needs its lists copied.
        lists = {id(leaf.prefs): list(leaf.prefs) for leaf in inner.stages if leaf.prefs is not None}
        for leaf in inner.stages:
            yield replace(
                leaf,
                prefs=lists.get(id(leaf.prefs), outer.prefs),
                tags=outer.tags if leaf.tags is None else leaf.tags,
                only=tuple(dict.fromkeys(outer.only + leaf.only)),
                favor=leaf.favor or outer.favor,
            )

    def _summary(self) -> str:
        return repr(self._rules)


def parse(given: Mapping[str, Any], size_key: str, read_stage: Callable[[Any], Rule]) -> Rule:
    stages = []
    for number, stage in enumerate(as_list(given["sequence"], "sequence"), 1):
        with located(f"stage {number}"):
            stages.append(read_stage(stage))
    rule = Sequential(stages, prefs=given.get("prefs"), only=given.get("only"), favor=given.get("favor"))
    require_stated_size(given, size_key, rule, "the stages add up to")
    return rule
