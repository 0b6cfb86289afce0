"""Small markets with minimums and with people who go together, and their stable matchings by trying everything.

No library code is used.
"""

import copy
import math
import random
from collections import Counter
from functools import cache
from itertools import islice, product

from exhaustive import Exhaustive, subsets
from tiebreaks import _strict_specs, ranks_as_written, tied_document

RULES = ("ranking", "reserves", "caps", "stages", "passing", "lists", "subsets", "projects", "quotas")


def _flattened(prefs):
    return [item for tie in prefs for item in (tie if isinstance(tie, list) else [tie])]


def _pair(worker, place):
    return (worker, place["partner"], place["terms"]) if isinstance(place, dict) else (worker, place)


def strictly(document):
    """With every tie in the order written."""
    document = copy.deepcopy(document)
    for side in ("workers", "firms"):
        for spec in document[side].values():
            if side == "firms":
                spec.setdefault("prefs", list(document["workers"]))
            for own in (own for own in [spec, *spec.get("sequence", [])] if "prefs" in own):
                own["prefs"] = _flattened(own["prefs"])
    return document


def round_document(rule, seed, minimums=False, groups=False, ties=False):
    rng = random.Random(f"{rule} {seed} {minimums} {groups}")
    document = tied_document(rule, seed, rng.choice([4, 5]) if ties else rng.choice([5, 6]), rng.choice([2, 3, 3]))
    document = document if ties else strictly(document)
    names, firms = list(document["workers"]), list(document["firms"])
    places = [{"partner": firm, "terms": terms} for firm in firms for terms in "pq"] if rule == "projects" else firms
    for spec in document["firms"].values():
        stages = spec.get("sequence", [spec])
        seats = sum(len(own["subsets"][0]) if "subsets" in own else own.get("capacity", 1) for own in stages)
        if minimums and rng.random() < 0.8:
            spec["minimum"] = rng.randint(min(2, seats), min(3, seats))
        if minimums and spec.get("term_caps", {}).get("q", 0) > 1 and rule == "projects":
            spec["term_minimums"] = {"q": 2}
    for size in rng.choice([[2], [2, 2], [2, 2], [3]]) if groups else ():
        members = [names.pop(rng.randrange(len(names))) for _ in range(size)]
        entries = [own for own in product([*places, None], repeat=size) if any(own)]
        entries = rng.sample(entries, 3) if rng.random() < 0.7 else [[place] * size for place in rng.sample(places, 2)]
        document.setdefault("together", []).append({"members": members, "prefs": [list(own) for own in entries]})
        for member in members:
            document["workers"][member] = {"tags": document["workers"][member]["tags"]}
    return document


class Definition:
    """For one way of breaking the ties: that written."""

    def __init__(self, document):
        self.document, self.groups = document, []
        workers = copy.deepcopy(document["workers"])
        for group in document.get("together", []):
            entries = [own if isinstance(own, list) else [own] * len(group["members"]) for own in group["prefs"]]
            offers = [
                frozenset(_pair(*own) for own in zip(group["members"], entry, strict=True) if own[1])
                for entry in entries
            ]
            self.groups.append((set(group["members"]), offers))
            for index, member in enumerate(group["members"]):
                workers[member]["prefs"] = [entry[index] for entry in entries if entry[index]]
        self.members = {member for members, _ in self.groups for member in members}
        self.search = Exhaustive({"workers": workers, "firms": document["firms"]})
        self.minimums = {
            place: size
            for firm, spec in document["firms"].items()
            for place, size in [
                ((firm,), spec.get("minimum", 0)),
                *(((firm, terms), size) for terms, size in spec.get("term_minimums", {}).items()),
            ]
        }

    def candidates(self):
        search = self.search
        singles = [
            subsets([pair for pair in search.listed[name] if pair in search.pairs], spec.get("quota", 1))
            for name, spec in search.workers.items()
            if name not in self.members
        ]
        groups = [[frozenset(), *(own for own in offers if own <= set(search.pairs))] for _, offers in self.groups]
        return {frozenset().union(*own) for own in product(*singles, *groups)}

    def blockers(self, matching):
        """How many pairs and entries block it; infinite if it breaks a rule or a minimum."""
        search, counts = self.search, Counter(place for pair in matching for place in {pair[1:2], pair[1:]})
        if any(0 < counts[place] < size for place, size in self.minimums.items()) or not search.acceptable(matching):
            return math.inf

        def is_open(pair):
            return all(counts[place] or not self.minimums.get(place) for place in (pair[1:2], pair[1:]))

        found = sum(pair[0] not in self.members and is_open(pair) for pair in search.blocking(matching))
        for members, offers in self.groups:
            own = frozenset(pair for pair in matching if pair[0] in members)
            for offer in dict.fromkeys(offers[: offers.index(own)] if own else offers):
                offered = offer | {pair for pair in matching if all(pair[:2] != sent[:2] for sent in offer)}
                found += all(
                    is_open(pair) and pair in search.firm_choice(pair[1], search.at(pair[1], offered)) for pair in offer
                )
        return found

    def key(self, matching):
        """The most places, and then the least sum of ranks as written."""
        total = sum(ranks_as_written(self.document, pair)[0] for pair in matching if pair[0] not in self.members)
        for members, offers in self.groups:
            own = frozenset(pair for pair in matching if pair[0] in members)
            total += len(own) * (offers.index(own) + 1) if own else 0
        return -len(matching), total


class Round:
    """Over all ways of breaking the ties."""

    def __init__(self, document):
        self.document, self.written = document, Definition(document)
        everyone = list(document["workers"])
        self._agents = [
            (side, name, list(islice(_strict_specs(spec, everyone if side == "firms" else None), 1000)))
            for side in ("workers", "firms")
            for name, spec in document[side].items()
        ]
        self.size = math.prod(len(specs) for *_, specs in self._agents)
        self.candidates = self.written.candidates()

    def stable(self):
        found = set()
        for specs in product(*(specs for *_, specs in self._agents)):
            document = {**self.document, "workers": {}, "firms": {}}
            for (side, name, _), spec in zip(self._agents, specs, strict=True):
                document[side][name] = spec
            definition = Definition(document)
            found |= {own for own in self.candidates - found if not definition.blockers(own)}
        return found


@cache
def cases(rule, count, **options):
    """Each with all its stable matchings."""
    rounds = (Round(round_document(rule, seed, **options)) for seed in range(10**5))
    small = (
        own
        for own in rounds
        if own.size <= 24 and own.size * len(own.candidates) < 4000 and (own.size > 1) == options.get("ties", False)
    )
    small = (own for own in small if not options.get("minimums") or any(own.written.minimums.values()))
    return [(own, own.stable()) for own in islice(small, count)]


@cache
def without_stable_matching(count):
    documents = (round_document(("ranking", "reserves")[seed % 2], seed, groups=True) for seed in range(10**5))
    definitions = ((own, own.candidates()) for own in map(Definition, documents))
    return list(islice((own for own, matchings in definitions if all(map(own.blockers, matchings))), count))
