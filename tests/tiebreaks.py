"""Small tied markets in which all features cross, and stability by trying every tie-break. No library code is used."""

import copy
import math
import random
from functools import cache
from itertools import islice, permutations, product

from exhaustive import Exhaustive, subsets

SHAPES = ("ranking", "reserves", "caps", "stages", "lists", "subsets", "projects", "contracts", "quotas", "sequential")
SHAPES += ("passing",)


def _tied(items, rng, chance=0.55):
    ties = []
    for item in rng.sample(items, len(items)):
        ties += [[]] * (not ties or rng.random() > chance)
        ties[-1] = [*ties[-1], item]
    return ties


def _stage(rule, capacity, rng):
    spec = {"capacity": capacity}
    if rule == "reserves":
        tagged = rng.choices("ab", k=rng.randint(1, capacity))
        spec["reserves"] = {tag: tagged.count(tag) for tag in sorted(set(tagged))}
    elif rule == "caps":
        spec["caps"] = {"inner": 1, "outer": rng.randint(1, capacity)}
    elif rule == "terms":
        spec["term_caps"] = {"p": 1, "q": rng.randint(1, capacity)}
    if rng.random() < 0.2:
        spec["favor"] = rng.choice("ab")
    return spec


def tied_document(shape, seed, workers=None, firms=2):
    rng = random.Random(f"{shape} {seed}")
    names = [f"w{number}" for number in range(workers or rng.randint(3, 5))]
    firm_names = [f"f{number}" for number in range(firms)]
    has_terms = shape in ("projects", "contracts") or (shape in ("quotas", "sequential") and seed % 2)
    document = {"workers": {}, "firms": {}}
    for name in names:
        options = (
            [{"partner": firm, "terms": terms} for firm in firm_names for terms in "pq"] if has_terms else firm_names
        )
        options = rng.sample(options, rng.randint(1, min(3, len(options))))
        spec = {"prefs": _tied(options, rng, 0.35)}
        if shape == "quotas" or (shape == "contracts" and rng.random() < 0.3):
            spec["quota"] = rng.randint(1, 2)
        if shape == "sequential" and rng.random() < 0.5:
            own = rng.sample(options, rng.randint(1, len(options)))
            spec["sequence"] = rng.sample([{}, {"prefs": _tied(own, rng)}], 2)
        spec["tags"] = [tag for tag in "ab" if rng.random() < 0.5] + rng.choice([["inner", "outer"], ["outer"], []])
        document["workers"][name] = spec

    def prefs():
        entries = []
        for name in (name for name in names if rng.random() < 0.9):
            is_split = shape == "contracts" and rng.random() < 0.3
            entries += [{"partner": name, "terms": terms} for terms in "pq"] if is_split else [name]
        return _tied(entries, rng)

    rules = ["ranking", "terms"] if has_terms else ["ranking", "reserves", "caps"]
    for name in firm_names:
        spec = {"prefs": prefs()} if rng.random() < 0.8 or len(names) > 4 else {}
        if shape in ("ranking", "reserves", "caps", "projects"):
            spec |= _stage("terms" if shape == "projects" else shape, rng.randint(1, 3), rng)
            if shape == "ranking":
                spec.pop("favor", None)
        elif shape in ("contracts", "quotas", "sequential") and rng.random() < 0.4:
            spec |= _stage(rng.choice([*rules, "reserves"]), rng.randint(1, 3), rng)
        else:
            stages = [
                _stage(rng.choice([*rules, "reserves"]), rng.choice([1, 1, 2]), rng)
                for _ in range(rng.choice([2, 2, 3]))
            ]
            for stage in stages[1:]:
                if rng.random() < 0.6:
                    stage["only"] = rng.choice("ab")
            if shape == "passing":
                stages[0]["only"] = rng.choice("ab")
                stages[-1].pop("only", None)
                for stage in stages[1:]:
                    stage["takes_unfilled"] = stage is stages[-1] or rng.random() < 0.5
            if shape == "lists" or (shape == "contracts" and rng.random() < 0.3):
                rng.choice(stages)["prefs"] = prefs()
            if shape == "subsets":
                first, second, third = rng.sample(names, 3)
                table = [[first, second], [first, third], [second, third], [first], [second], [third]]
                stages[rng.randrange(len(stages))] = {"subsets": table[rng.choice([0, 3]) :]}
            spec["sequence"] = stages
        document["firms"][name] = spec
    return document


def _strict_specs(spec, everyone=None):
    """The agent under each way of ordering every tie of every list that it wrote."""
    spec = copy.deepcopy(spec)
    if everyone is not None:
        spec.setdefault("prefs", [everyone])
    holders = [own for own in [spec, *spec.get("sequence", [])] if "prefs" in own]
    ties = [[tie if isinstance(tie, list) else [tie] for tie in own["prefs"]] for own in holders]
    for orders in product(*(product(*map(permutations, own)) for own in ties)):
        for own, order in zip(holders, orders, strict=True):
            own["prefs"] = [entry for tie in order for entry in tie]
        yield copy.deepcopy(spec)


class AllTieBreaks:
    """Firms break their ties apart from one another, so each is tried alone against every choice of the workers'."""

    def __init__(self, document):
        self.document, everyone = document, list(document["workers"])
        self._workers = [list(_strict_specs(spec)) for spec in document["workers"].values()]
        self._firms = {name: list(_strict_specs(spec, everyone)) for name, spec in document["firms"].items()}
        self.size = math.prod(map(len, self._workers)) * sum(map(len, self._firms.values()))
        self.written = Exhaustive(document)
        self._searches = None

    @property
    def searches(self):
        if self._searches is None:
            firms, self._searches = self.document["firms"], []
            for specs in product(*self._workers):
                workers = dict(zip(self.document["workers"], specs, strict=True))
                self._searches.append(
                    {
                        name: [Exhaustive({"workers": workers, "firms": firms | {name: spec}}) for spec in own]
                        for name, own in self._firms.items()
                    }
                )
        return self._searches

    def is_stable(self, matching):
        for by_firm in self.searches:
            search = next(iter(by_firm.values()))[0]
            if any(pair not in search.worker_choice(pair[0], matching) for pair in matching):
                continue
            wanted = {
                pair
                for own in search.listed.values()
                for pair in own
                if pair not in matching and pair in search.worker_choice(pair[0], matching | {pair})
            }
            if all(
                any(
                    own.firm_choice(firm, Exhaustive.at(firm, matching | wanted)) == Exhaustive.at(firm, matching)
                    for own in searches
                )
                for firm, searches in by_firm.items()
            ):
                return True
        return False

    def candidates(self):
        """Every set of listed pairs within the workers' quotas and the firms' sizes."""

        def size(spec, key):
            stages = spec.get("sequence", [spec])
            return sum(len(own["subsets"][0]) if "subsets" in own else own.get(key, 1) for own in stages)

        options = [
            subsets([pair for pair in self.written.listed[name] if pair in self.written.pairs], size(spec, "quota"))
            for name, spec in self.document["workers"].items()
        ]
        sets = (frozenset().union(*own) for own in product(*options))
        sizes = {name: size(spec, "capacity") for name, spec in self.document["firms"].items()}
        return [own for own in sets if all(len(Exhaustive.at(firm, own)) <= most for firm, most in sizes.items())]

    def matchings(self):
        return {own for own in self.candidates() if self.is_stable(own)}


def tied_cases(shape, count, most=400, **options):
    """The first markets of a shape whose tie-breaks are few enough to try."""
    found, seed = 0, 0
    while found < count:
        search = AllTieBreaks(tied_document(shape, seed := seed + 1, **options))
        if 2 < search.size <= most:
            found += 1
            yield seed, search


def ranks_as_written(document, pair):
    """The worker's rank of the pair, and the firm's."""

    def rank(prefs, *entries):
        ties = (tie if isinstance(tie, list) else [tie] for tie in prefs)
        return next(rank for rank, tie in enumerate(ties, 1) if any(entry in tie for entry in entries))

    def entry(name):
        return name if len(pair) == 2 else {"partner": name, "terms": pair[2]}

    firm = document["firms"][pair[1]]
    is_listed = any(pair[0] in str(tie) for tie in firm.get("prefs", []))
    return (
        rank(document["workers"][pair[0]]["prefs"], entry(pair[1])),
        rank(firm["prefs"], pair[0], entry(pair[0])) if is_listed else 1,
    )


@cache
def uneven_cases(shape, count=8):
    """Markets whose stable matchings differ in size, each with all of those."""
    cases = ((seed, search, search.matchings()) for seed, search in tied_cases(shape, 10**6, firms=3))
    return list(islice((case for case in cases if len(set(map(len, case[2]))) > 1), count))
