"""Stable matchings by trying every set, straight from a market document. It imports nothing of the library."""

from collections import Counter
from functools import cache
from itertools import combinations, product


def _entry(item):
    return (item["partner"], item["terms"]) if isinstance(item, dict) else (item,)


def _flat(prefs):
    return [
        (rank, _entry(item)) for rank, tie in enumerate(prefs, 1) for item in (tie if isinstance(tie, list) else [tie])
    ]


def subsets(items, most=None):
    items = list(items)
    return [
        frozenset(chosen)
        for size in range((len(items) if most is None else most) + 1)
        for chosen in combinations(items, size)
    ]


class Exhaustive:
    """Pairs are (worker, firm) or (worker, firm, terms). Ties are read in the order written."""

    def __init__(self, document):
        self.workers, self.firms = document["workers"], document["firms"]
        self.listed = {
            name: list(
                dict.fromkeys(
                    (name, *entry)
                    for stage in [spec, *spec.get("sequence", [])]
                    for _, entry in _flat(stage.get("prefs", []))
                )
            )
            for name, spec in self.workers.items()
        }
        self.firm_choice = cache(self._firm_choice)
        self.pairs = [
            pair for own in self.listed.values() for pair in own if self.firm_choice(pair[1], frozenset([pair]))
        ]

    def tags(self, pair):
        return set(self.workers[pair[0]].get("tags", []))

    def worker_choice(self, name, offered):
        spec, taken = self.workers[name], []
        for stage in spec.get("sequence", [spec]):
            ranked = dict.fromkeys((name, *entry) for _, entry in _flat(stage.get("prefs", spec.get("prefs"))))
            taken += [pair for pair in ranked if pair in offered and pair not in taken][: stage.get("quota", 1)]
        return frozenset(taken)

    def _firm_choice(self, name, offered):
        return frozenset(self._stage(self.firms[name], offered, None, None))

    def _stage(self, spec, offered, prefs, favor):
        prefs, favor = spec.get("prefs", prefs), spec.get("favor", favor)
        offered = {pair for pair in offered if "only" not in spec or spec["only"] in self.tags(pair)}
        if "sequence" in spec:
            taken, empty = set(), 0
            for stage in spec["sequence"]:
                seats = max(map(len, stage["subsets"])) if "subsets" in stage else stage.get("capacity", 1)
                if stage.get("takes_unfilled"):
                    seats, empty = seats + empty, 0
                    stage = {**stage, "capacity": seats}
                more = set(self._stage(stage, offered - taken, prefs, favor))
                taken, empty = taken | more, empty + seats - len(more)
            return taken
        entries = [(name,) for name in self.workers] if prefs is None else [entry for _, entry in _flat(prefs)]
        ranked = [
            pair
            for entry in entries
            for pair in self.listed[entry[0]]
            if pair in offered and entry[1:] in ((), pair[2:])
        ]
        ranked = sorted(dict.fromkeys(ranked), key=lambda pair: favor not in self.tags(pair))
        if "subsets" in spec:
            by_entry = {(pair[0], *pair[2:]): pair for pair in ranked}
            sets = ([by_entry.get(_entry(item)) for item in subset] for subset in spec["subsets"])
            return next((subset for subset in sets if None not in subset), [])
        taken = []
        seats = [tag for tag, count in spec.get("reserves", {}).items() for _ in range(count)]
        for pair in ranked:
            # Hall's condition, for every subset of those taken.
            if all(
                len(group) <= sum(any(tag in self.tags(member) for member in group) for tag in seats)
                for group in subsets([*taken, pair])
            ):
                taken.append(pair)
        for pair in ranked:
            trial = [*taken, pair]
            fits = all(
                sum(tag in self.tags(other) for other in trial) <= cap for tag, cap in spec.get("caps", {}).items()
            )
            fits &= all(
                sum(other[2:] == (terms,) for other in trial) <= cap for terms, cap in spec.get("term_caps", {}).items()
            )
            if pair not in taken and fits and len(taken) < spec.get("capacity", 1):
                taken.append(pair)
        return taken

    def blocking(self, matching):
        return {
            pair
            for pair in self.pairs
            if pair not in matching
            and pair in self.worker_choice(pair[0], {*matching, pair})
            and pair in self.firm_choice(pair[1], self.at(pair[1], matching) | {pair})
        }

    def acceptable(self, matching):
        return all(
            pair in self.worker_choice(pair[0], matching)
            and pair in self.firm_choice(pair[1], self.at(pair[1], matching))
            for pair in matching
        )

    @staticmethod
    def at(firm, pairs):
        return frozenset(pair for pair in pairs if pair[1] == firm)

    def matchings(self):
        """Worker by worker, giving up once a firm would not keep its part, or can never refuse whom it must."""
        states = [(frozenset(), frozenset())]
        names = list(self.workers)
        for done, name in enumerate(names, 1):
            own = [pair for pair in self.pairs if pair[0] == name]
            most = sum(stage.get("quota", 1) for stage in self.workers[name].get("sequence", [self.workers[name]]))
            options = [
                (
                    held,
                    frozenset(
                        pair for pair in own if pair not in held and pair in self.worker_choice(name, held | {pair})
                    ),
                )
                for held in subsets(own, most)
                if self.worker_choice(name, held) == held
            ]
            later = frozenset(pair for pair in self.pairs if pair[0] in names[done:])
            states = [
                (held | more, wanted | wants)
                for (held, wanted), (more, wants) in product(states, options)
                if all(self._viable(firm, held | more, wanted | wants, later) for firm in self.firms)
            ]
        return {held for held, _ in states if not self.blocking(held)}

    def _viable(self, firm, held, wanted, later):
        held, wanted = self.at(firm, held), self.at(firm, wanted)
        return held <= self.firm_choice(firm, held | wanted) and not wanted & self.firm_choice(
            firm, held | wanted | self.at(firm, later)
        )

    def workers_prefer(self, first, second):
        return all(
            self.worker_choice(name, first | second) == {pair for pair in first if pair[0] == name}
            for name in self.workers
        )

    def poset(self, matchings):
        """The rotations as (add, drop), and the Hasse diagram as pairs of them, by Birkhoff's theorem."""
        below = {
            top: {other for other in matchings if other != top and self.workers_prefer(other, top)} for top in matchings
        }
        irreducible = {}
        for top, lower in below.items():
            covers = [other for other in lower if not any(other in below[middle] for middle in lower)]
            if len(covers) == 1:
                irreducible[top] = (top - covers[0], covers[0] - top)
        hasse = {
            (irreducible[low], irreducible[high])
            for low, high in product(irreducible, repeat=2)
            if low in below[high] and not any(low in below[middle] and middle in below[high] for middle in irreducible)
        }
        return set(irreducible.values()), hasse

    def ranks(self, pair):
        worker = next(rank for rank, entry in _flat(self.workers[pair[0]]["prefs"]) if entry == pair[1:])
        prefs = self.firms[pair[1]].get("prefs", [list(self.workers)])
        return worker, next(rank for rank, entry in _flat(prefs) if entry in ((pair[0],), (pair[0], *pair[2:])))


def rank_keys(ranks_of):
    """For each objective by rank, what it minimises. `ranks_of` gives the worker's and the firm's rank of a pair."""

    def sums(matching):
        return [sum(ranks_of(pair)[side] for pair in matching) for side in (0, 1)]

    def profile(matching):
        counts = Counter(rank for pair in matching for rank in ranks_of(pair))
        return [counts[rank] for rank in range(1, 30)]

    return {
        "egalitarian": lambda matching: sum(sums(matching)),
        "min-regret": lambda matching: max(max(ranks_of(pair)) for pair in matching),
        "rank-maximal": lambda matching: [-count for count in profile(matching)],
        "generous": lambda matching: profile(matching)[::-1],
        "sex-equal": lambda matching: abs(sums(matching)[0] - sums(matching)[1]),
        "balanced": lambda matching: max(sums(matching)),
    }
