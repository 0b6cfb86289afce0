"""The rules as they are defined, on whole sets and in plain Python. Nothing here is shared with the engine."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

Item = TypeVar("Item", bound=Hashable)


@dataclass(frozen=True, slots=True)
class Limits:
    """What a stage that goes down a ranking may take."""

    capacity: int = 1
    reserves: Mapping[str, int] = field(default_factory=dict)
    caps: Mapping[str, int] = field(default_factory=dict)
    term_caps: Mapping[str, int] = field(default_factory=dict)

    def capped_groups(self, tags: Iterable[str], terms: str | None) -> dict[tuple[str, str], int]:
        """The caps that apply to one applicant, by ("tag", name) or ("terms", name)."""
        groups = {("tag", tag): self.caps[tag] for tag in tags if tag in self.caps}
        if terms is not None and terms in self.term_caps:
            groups["terms", terms] = self.term_caps[terms]
        return groups


def choose_ranked(
    ranked: Sequence[Item],
    limits: Limits,
    tags: Callable[[Item], frozenset[str]],
    terms: Callable[[Item], str | None],
) -> list[Item]:
    """What a stage takes from `ranked`, which is best first."""
    if limits.reserves:
        reserved = fill_reserves(ranked, limits.reserves, tags)
        others = [item for item in ranked if item not in reserved]
        taken = {*reserved, *others[: limits.capacity - len(reserved)]}
        return [item for item in ranked if item in taken]
    if not limits.caps and not limits.term_caps:
        return list(ranked[: limits.capacity])
    chosen: list[Item] = []
    used: Counter[tuple[str, str]] = Counter()
    for item in ranked:
        if len(chosen) == limits.capacity:
            break
        groups = limits.capped_groups(tags(item), terms(item))
        if all(used[group] < cap for group, cap in groups.items()):
            chosen.append(item)
            used.update(groups.keys())
    return chosen


def fill_reserves(
    ranked: Sequence[Item], seats: Mapping[str, int], tags: Callable[[Item], frozenset[str]]
) -> dict[Item, str]:
    """Take each item that lets one more reserved seat be filled, and say whose seat each one uses."""
    free = dict(seats)
    # People with the same tags are interchangeable, so each reserve files its holders by their tags.
    holders: dict[str, dict[frozenset[str], list[Item]]] = {tag: {} for tag in seats}
    hopeless: set[frozenset[str]] = set()
    for item in ranked:
        own = tags(item)
        if own in hopeless:
            continue
        steps: dict[str, tuple[str, frozenset[str]] | None] = dict.fromkeys(sorted(own & seats.keys()))
        reached = list(steps)
        for tag in reached:
            if free[tag]:
                break
            for kind, members in holders[tag].items():
                for other in sorted(kind - steps.keys()) if members else ():
                    if other in seats:
                        steps[other] = (tag, kind)
                        reached.append(other)
        else:
            hopeless.add(own)
            continue
        free[tag] -= 1
        while (step := steps[tag]) is not None:
            source, kind = step
            holders[tag].setdefault(kind, []).append(holders[source][kind].pop())
            tag = source
        holders[tag].setdefault(own, []).append(item)
    return {item: tag for tag, kinds in holders.items() for members in kinds.values() for item in members}


def choose_subset(table: Iterable[Collection[Item]], offered: Iterable[Item]) -> list[Item]:
    available = set(offered)
    return list(next((subset for subset in table if available.issuperset(subset)), ()))
