"""A table of acceptable sets, best first."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._core.errors import MarketError, located, quote
from .._core.names import Entry
from .._core.stage import Contest, Labels, Selector, Traits
from .._core.values import as_list
from .._engine.instance import StageRule
from .entries import as_entry, export_entry
from .rule import Rule, TagsByWorker, require_stated_size
from .subset_tables import choose_subset, table_counterexample

KEYS = ("subsets",)


@dataclass(frozen=True)
class SubsetsSelector(Selector):
    table: Sequence[frozenset[Entry]]

    kind = "subsets"
    is_ranked = False

    @property
    def named(self) -> list[Entry]:
        return sorted(frozenset().union(*self.table), key=str)

    def linked(self, resolve: Callable[[Entry], Entry], firm: str) -> Selector:
        with located(firm):
            if counterexample := table_counterexample(self.table):
                raise counterexample.error("the table of subsets")
            meaning = {entry: resolve(entry) for entry in self.named}
            if len(set(meaning.values())) < len(meaning):
                raise MarketError("subsets name one contract in two ways. Write it the same way in every set.")
        return replace(self, table=[frozenset(map(meaning.__getitem__, subset)) for subset in self.table])

    def choose(self, ranked: Sequence[Any], traits: Traits) -> list[Any]:
        chosen = choose_subset(self.table, map(traits.entry, ranked))
        return [item for item in ranked if traits.entry(item) in chosen]

    def less(self, capacity: int, members: Sequence[Any], traits: Traits) -> Selector:
        seated = frozenset(map(traits.entry, members))
        table = [subset - seated for subset in self.table if seated <= subset]
        if seated and table_counterexample(table):
            raise MarketError("what is left of its subsets breaks the axioms, so nobody can be assigned or kept there.")
        return SubsetsSelector(capacity, table)

    def export(self) -> dict[str, Any]:
        return {"subsets": [list(map(export_entry, sorted(subset, key=str))) for subset in self.table]}

    def compile(self, labels: Labels) -> StageRule:
        edges = labels.edges()
        possible = [subset for subset in self.table if subset <= edges.keys()]
        return StageRule(self.capacity, subsets=[sorted(map(edges.__getitem__, subset)) for subset in possible])

    def constrain(self, contest: Contest) -> None:
        """One set is taken. Each earlier set lacks a member, and still does with a refused applicant added."""
        program = contest.program
        by_entry = {contest.traits.entry(own.edge): own for own in contest.contenders}
        possible = [subset for subset in [*self.table, frozenset()] if subset <= by_entry.keys()]
        is_chosen = [program.new_bool_var("") for _ in possible]
        program.add_exactly_one(is_chosen)
        for entry, own in by_entry.items():
            program.add(own.taken == sum(on for on, subset in zip(is_chosen, possible, strict=True) if entry in subset))
        settled: Any = 0
        for chosen, subset in zip(is_chosen, possible, strict=True):
            is_settled = program.new_bool_var("")  # this set or an earlier one is taken
            program.add(is_settled == settled + chosen)
            settled = is_settled
            members = [by_entry[entry] for entry in sorted(subset, key=str)]
            missing = len(members) - sum(own.offered for own in members)
            program.add(missing >= 1).only_enforce_if(~is_settled)
            for own in members:
                program.add(missing + own.offered >= 2).only_enforce_if([~is_settled, own.is_refused])


class Subsets(Rule):
    """The first of `subsets` that is wholly on offer. A market checks the table against the axioms.

    >>> sorted(Subsets([["ana", "bo"], ["ana"], ["bo"]])({"bo", "cy"}))
    ['bo']
    """

    def __init__(
        self,
        subsets: Iterable[Iterable[Any]],
        *,
        prefs: Iterable[Any] | None = None,
        only: str | None = None,
        tags: TagsByWorker | None = None,
    ) -> None:
        self._table = [
            frozenset(map(as_entry, as_list(subset, "a set in subsets", ordered=False)))
            for subset in as_list(subsets, "subsets")
        ]
        super().__init__(SubsetsSelector(max(map(len, self._table), default=0), self._table), prefs, only, None, tags)

    def _summary(self) -> str:
        return quote([sorted(subset, key=str) for subset in self._table])


def parse(given: Mapping[str, Any]) -> Rule:
    if "favor" in given:
        raise MarketError("subsets and favor cannot be on one stage. Put them on separate stages of a sequence.")
    if given.get("takes_unfilled"):
        raise MarketError("subsets fix their own sizes, so they cannot take unfilled seats. Remove takes_unfilled.")
    rule = Subsets(given["subsets"], prefs=given.get("prefs"), only=given.get("only"))
    require_stated_size(given, "capacity", rule, "the largest of the subsets has")
    return rule
