"""Test any choice function against the axioms, and find a small counterexample."""

import random
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any, TypeAlias

from .._core.errors import AxiomError, MarketError, quote
from .._core.numbers import whole

Offer: TypeAlias = frozenset[Any]
Choice: TypeAlias = Callable[[Offer], Offer]

PATH_INDEPENDENCE = "path independence"
MEANINGS = {
    "subset": "choosing only from what is offered",
    "A1": "consistency (A1)",
    "A2": "substitutability (A2)",
    "A3": "size monotonicity (A3)",
    "A4": "quota filling (A4)",
    PATH_INDEPENDENCE: PATH_INDEPENDENCE,
}
REQUIRED = ("A1", "A2", "A3")
AXIOMS = (*REQUIRED, "A4", PATH_INDEPENDENCE)


@dataclass(frozen=True)
class Counterexample:
    """The (offered, chosen) pairs in `sets` together break `axiom`."""

    axiom: str
    sets: tuple[tuple[Offer, Offer], ...]

    def __str__(self) -> str:
        answers = "; ".join(f"offered {_show(offered)} it takes {_show(chosen)}" for offered, chosen in self.sets)
        return f"breaks {MEANINGS[self.axiom]}: {answers}"

    def error(self, subject: str) -> AxiomError:
        remedy = "Without the axioms a stable matching may not exist, so change the rule."
        return AxiomError(f"{subject} {self}. {remedy}", self.axiom, self.sets)


@dataclass(frozen=True)
class AxiomReport:
    """What `check_axioms` found. A sampled check that finds nothing is evidence, not proof."""

    exhaustive: bool
    sets_tried: int
    counterexamples: dict[str, Counterexample]

    @property
    def ok(self) -> bool:
        """Whether A1 to A3 held, which is all that a market needs."""
        return not any(axiom in self.counterexamples for axiom in REQUIRED)

    def __str__(self) -> str:
        method = f"all {self.sets_tried:,} sets" if self.exhaustive else f"{self.sets_tried:,} sampled sets"
        held = [axiom for axiom in AXIOMS if axiom not in self.counterexamples]
        lines = [f"{', '.join(held) or 'nothing'} held on {method}", *map(str, self.counterexamples.values())]
        return "\n".join(lines)


def _show(items: Offer) -> str:
    shown = sorted(map(quote, items))
    return "{" + ", ".join(shown if len(shown) <= 20 else [*shown[:20], f"and {len(shown) - 20} more"]) + "}"


def answer(function: Callable[[Offer], Iterable[Any]], offered: Offer, subject: str) -> Offer:
    """Call a user's function. Its own exceptions pass through."""
    reply: object = function(offered)
    if isinstance(reply, str | bytes) or not isinstance(reply, Iterable):
        raise MarketError(f"{subject} returned {quote(reply)}. Return the set of those that it keeps.")
    items = list(reply)
    try:
        chosen = frozenset(items)
    except TypeError:
        raise MarketError(f"{subject} returned {quote(items)}. Return members of the set offered.") from None
    if not chosen <= offered:
        raise Counterexample("subset", ((offered, chosen),)).error(subject)
    return chosen


def broken_by(choose: Choice, larger: Offer, smaller: Offer) -> list[str]:
    """Which of A1 to A3 fail on a set and one of its subsets."""
    of_larger, of_smaller = choose(larger), choose(smaller)
    failures = {
        "A2": not of_larger & smaller <= of_smaller,
        "A1": of_larger <= smaller and of_smaller != of_larger,
        "A3": len(of_larger) < len(of_smaller),
    }
    return [axiom for axiom, failed in failures.items() if failed]


def shrunk(choose: Choice, axiom: str, larger: Offer, smaller: Offer) -> Counterexample:
    """Drop items while the axiom still fails."""
    size = len(larger) + 1
    while len(larger) < size:
        size = len(larger)
        for item in sorted(larger, key=repr):
            if axiom in broken_by(choose, larger - {item}, smaller - {item}):
                larger, smaller = larger - {item}, smaller - {item}
    return Counterexample(axiom, ((larger, choose(larger)), (smaller, choose(smaller))))


def _replay(choose: Choice, order: Sequence[Hashable]) -> Iterator[tuple[Offer, Offer]]:
    """The pairs of sets on which offers one by one must agree with offers all at once."""
    seen: Offer = frozenset()
    held: Offer = frozenset()
    for item in order:
        offered = held | {item}
        yield from ((offered, held), (seen | {item}, seen), (seen | {item}, offered))
        seen, held = seen | {item}, choose(offered)
        yield offered, held


def _sampled_pairs(choose: Choice, items: list[Hashable], samples: int, seed: int) -> Iterator[tuple[Offer, Offer]]:
    generator = random.Random(seed)
    for _ in range(samples):
        # Sizes are spread evenly on a log scale, as a capacity can be of any order.
        offered = generator.sample(items, round(len(items) ** generator.random()))
        larger = frozenset(offered)
        chosen = choose(larger)
        yield larger, chosen
        yield larger, frozenset(offered[: generator.randrange(len(offered))])
        for pool in ([item for item in offered if item in chosen], offered):
            if pool:
                yield larger, larger - {generator.choice(pool)}


def _all_pairs(items: list[Hashable]) -> Iterator[tuple[Offer, Offer]]:
    """Smallest first. If an axiom fails at all, it fails between sets that differ in one item."""
    for size in range(1, len(items) + 1):
        for subset in combinations(items, size):
            larger = frozenset(subset)
            yield from ((larger, larger - {item}) for item in subset)


def find_counterexample(
    choose: Choice, recent: Sequence[tuple[Offer, Offer]], items: Iterable[Hashable]
) -> Counterexample:
    """The sets behind a contradiction that the engine met, given the function's latest answers."""
    choose = lru_cache(64)(choose)
    for offered, chosen in recent:
        if choose(offered) != chosen:
            return Counterexample("A1", ((offered, chosen), (offered, choose(offered))))
    for order in (
        sorted(recent[-1][0], key=repr),
        sorted(frozenset().union(*(pair[0] for pair in recent)), key=repr),
    ):
        for larger, smaller in _replay(choose, order):
            for axiom in broken_by(choose, larger, smaller):
                return shrunk(choose, axiom, larger, smaller)
    found = check_axioms(choose, items).counterexamples
    return next(
        (found[axiom] for axiom in REQUIRED if axiom in found),
        Counterexample(PATH_INDEPENDENCE, tuple(recent)[-3:]),
    )


def check_axioms(
    function: Callable[[Offer], Iterable[Any]],
    items: Iterable[Hashable],
    *,
    quota: int | None = None,
    exhaustive_up_to: int = 12,
    samples: int = 500,
    seed: int = 0,
) -> AxiomReport:
    """Test a choice function on subsets of `items`, for A1 to A4 and path independence.

    With few items every subset is tried, and each counterexample is a smallest one. Beyond that,
    `samples` seeded sets are tried, and what they find is shrunk. A4 is judged against `quota`,
    which by default is the number taken when everything is on offer.

    >>> both_or_none = lambda offered: offered if len(offered) == 2 else set()
    >>> print(check_axioms(both_or_none, ["a", "b"]).counterexamples["A2"])
    breaks substitutability (A2): offered {"a", "b"} it takes {"a", "b"}; offered {"b"} it takes {}
    """
    ground = sorted(set(items), key=repr)
    exhaustive = len(ground) <= whole(exhaustive_up_to, "exhaustive_up_to")
    cached = lru_cache(None if exhaustive else 64)(lambda offered: answer(function, offered, "the choice function"))
    tried = {hash(frozenset())}
    cached(frozenset())
    seats = len(cached(frozenset(ground))) if quota is None else whole(quota, "quota")
    pairs = (
        _all_pairs(ground)
        if exhaustive
        else _sampled_pairs(cached, ground, whole(samples, "samples", 1), whole(seed, "seed"))
    )
    found: dict[str, Counterexample] = {}
    for larger, smaller in pairs:
        tried.update((hash(larger), hash(smaller)))
        for axiom in broken_by(cached, larger, smaller):
            if axiom not in found:
                found[axiom] = shrunk(cached, axiom, larger, smaller)
        if "A4" not in found and len(cached(larger)) != min(len(larger), seats):
            for item in sorted(larger, key=repr):
                if len(cached(larger - {item})) != min(len(larger) - 1, seats):
                    larger -= {item}
            found["A4"] = Counterexample("A4", ((larger, cached(larger)),))
    # Path independence is A1 and A2 together, so the smaller of their counterexamples serves.
    if causes := [found[axiom].sets for axiom in ("A1", "A2") if axiom in found]:
        found[PATH_INDEPENDENCE] = Counterexample(PATH_INDEPENDENCE, min(causes, key=lambda sets: len(sets[0][0])))
    return AxiomReport(exhaustive, 2 ** len(ground) if exhaustive else len(tried), found)
