"""A user's Python function as a rule."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._core.errors import AxiomError, MarketError, quote
from .._core.names import Entry
from .._core.stage import Contest, Labels, Selector, Traits
from .._engine.instance import StageRule
from .axioms import Offer, answer, find_counterexample
from .rule import Rule, TagsByWorker


@dataclass(frozen=True)
class OracleSelector(Selector):
    function: Callable[[Offer], Iterable[Any]]
    subject: str = "the oracle"

    kind = "oracle"
    is_ranked = False
    is_known = False

    def linked(self, resolve: Callable[[Entry], Entry], firm: str) -> Selector:
        return replace(self, subject=f"the oracle of {firm}")

    def answer(self, offered: Offer) -> Offer:
        return answer(self.function, offered, self.subject)

    def choose(self, ranked: Sequence[Any], traits: Traits) -> list[Any]:
        chosen = self.answer(frozenset(map(traits.entry, ranked)))
        return [item for item in ranked if traits.entry(item) in chosen]

    def export(self) -> dict[str, Any]:
        raise MarketError(
            "the rule is a Python function, which a document cannot hold. Describe it by a built-in rule."
        )

    def compile(self, labels: Labels) -> StageRule:
        return StageRule(0, oracle=EngineOracle(self, {edge: entry for entry, edge in labels.edges().items()}))

    def constrain(self, contest: Contest) -> None:
        """Nothing is known beforehand. The search asks the function about each of its guesses."""


class EngineOracle:
    """The function in the engine's edge numbers. It keeps its latest answers, to show a contradiction by."""

    def __init__(self, selector: OracleSelector, items: dict[int, Entry]) -> None:
        self._selector, self._items = selector, items
        self.recent: deque[tuple[Offer, Offer]] = deque(maxlen=8)

    def __call__(self, edges: list[int]) -> list[int]:
        offered = frozenset(map(self._items.__getitem__, edges))
        chosen = self._selector.answer(offered)
        self.recent.append((offered, chosen))
        return [edge for edge in edges if self._items[edge] in chosen]

    def error(self) -> AxiomError:
        found = find_counterexample(self._selector.answer, list(self.recent), self._items.values())
        return found.error(self._selector.subject)


class Oracle(Rule):
    """Any function from a frozenset of worker names or contracts to those that the firm keeps.

    It must be consistent, substitutable and size-monotone: see `check_axioms`. With `prefs`, it is
    offered only those listed there, and the firm has ranks for objectives that need them.
    """

    def __init__(
        self,
        choose: Callable[[frozenset[Any]], Iterable[Any]],
        *,
        prefs: Iterable[Any] | None = None,
        only: str | None = None,
        tags: TagsByWorker | None = None,
    ) -> None:
        if not callable(choose):
            raise MarketError(f"Oracle was given {quote(choose)}. Give it a function from a set to a subset.")
        super().__init__(OracleSelector(0, choose), prefs, only, None, tags)
        self._function = choose

    def _summary(self) -> str:
        return repr(self._function)
