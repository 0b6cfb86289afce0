"""Seeded small markets. Seats match demand and the sides' tastes are opposed, or there would be one stable matching."""

import copy
import random
from functools import cache
from itertools import islice
from pathlib import Path

import pytest
from exhaustive import Exhaustive, subsets

import stablematch as sm

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the ../shared folder of outside data is absent")

RULES = ("ranking", "reserves", "caps", "subsets", "stages", "seats")
KINDS = (*RULES, "passing", "mixed", "quotas", "contracts", "sequential")
RANKED_KINDS = ("ranking", "reserves", "caps", "stages")


def _firm(rule, prefs, capacity, tags, rng):
    spec = {"prefs": prefs, "capacity": capacity}
    if rule == "reserves":
        tagged = rng.choices("abc", k=rng.randint(1, capacity))
        spec["reserves"] = {tag: tagged.count(tag) for tag in sorted(set(tagged))}
    elif rule == "caps":
        spec["caps"] = {
            "inner": rng.randint(1, max(1, capacity // 2)),
            "outer": rng.randint(max(1, capacity - 1), capacity),
            "apart": max(1, capacity - 1),
        }
    elif rule == "stages":
        first = rng.randint(1, max(1, capacity - 1))
        stages = [
            {"capacity": first, rng.choice(["only", "favor", "favor"]): rng.choice("abc")},
            _firm(rng.choice(RULES[:3]), prefs, max(1, capacity - first), tags, rng),
        ]
        del stages[1]["prefs"]
        spec = {"prefs": prefs, "sequence": rng.sample(stages, 2)}
    elif rule == "passing":
        stages = [{"capacity": 1, "only": rng.choice("abc")} for _ in range(rng.randint(1, capacity))]
        last = _firm(rng.choice(RULES[:3]), prefs, max(1, capacity - len(stages)), tags, rng)
        del last["prefs"]
        if "reserves" not in last:
            last["capacity"] = capacity - len(stages)
        stages[-1] |= {"takes_unfilled": len(stages) > 1 and rng.random() < 0.5}
        if rng.random() < 0.25:
            stages[0]["prefs"] = _jostled(prefs, rng)
        spec = {"prefs": prefs, "sequence": [*stages, last | {"takes_unfilled": True}]}
    elif rule == "seats":
        spec = {
            "sequence": [
                {"prefs": _jostled([name for name in prefs if rng.random() < 0.8], rng)} for _ in range(capacity)
            ]
        }
    elif rule == "subsets":
        # Reserves obey the axioms; sets listed by how many offers they beat describe the same function.
        inner = Exhaustive(
            {
                "workers": {name: {"prefs": ["f"], "tags": tags[name]} for name in prefs},
                "firms": {"f": _firm("reserves", prefs, capacity, tags, rng)},
            }
        )
        sets = subsets(inner.pairs, capacity)
        refused = {held: sum(inner.firm_choice("f", held | {pair}) == held for pair in inner.pairs) for held in sets}
        spec = {
            "subsets": [
                sorted(pair[0] for pair in held) for held in sorted(sets, key=lambda held: (-len(held), -refused[held]))
            ]
        }
    return spec


def _jostled(prefs, rng):
    return [item for _, item in sorted(enumerate(prefs), key=lambda entry: entry[0] + rng.uniform(0, 2))]


def random_document(kind, seed, firms=None, capacity=2, noise=0.15):
    rng = random.Random(f"{kind} {seed}")
    firm_names = [f"f{number}" for number in range(firms or (4 if seed % 2 else rng.choice([3, 4])))]
    seats = {
        name: rng.randint(1, capacity) if seed % 4 != 1 and rng.random() < 0.4 else capacity for name in firm_names
    }
    quotas = []
    while sum(quotas) < sum(seats.values()):
        quotas.append(
            min(rng.choice([1, 2]), sum(seats.values()) - sum(quotas)) if kind in ("quotas", "sequential") else 1
        )
    workers = {f"w{number}": quota for number, quota in enumerate(quotas + [1] * (rng.random() < 0.15))}
    tags = {
        name: [tag for tag in "abc" if rng.random() < 0.55] + rng.choice([["inner", "outer"], ["outer"], ["apart"], []])
        for name in workers
    }

    contracts = [
        (worker, firm, terms)
        for worker in workers
        for firm in firm_names
        for terms in (rng.choice([[None], ["low", "high"]]) if kind == "contracts" else [None])
    ]
    taste = {contract: rng.random() for contract in contracts}
    if seed % 2:  # the pattern of the doubling market, which makes rotations incomparable
        taste = {
            contract: ((int(contract[0][1:]) % len(seats) ^ int(contract[1][1:])) + value / 2) / len(seats)
            for contract, value in taste.items()
        }

    def listing(own, side, sign):
        ranked = sorted(own, key=lambda contract: sign * taste[contract] + rng.uniform(0, noise))
        kept = [contract for contract in ranked if rng.random() < 0.97]
        return [
            contract[side] if contract[2] is None else {"partner": contract[side], "terms": contract[2]}
            for contract in kept
        ]

    document = {"format": 1, "workers": {}, "firms": {}}
    for name, quota in workers.items():
        prefs = listing([contract for contract in contracts if contract[0] == name], 1, 1)
        spec = {"prefs": prefs, "quota": quota}
        if kind == "sequential" and quota > 1:
            spec = {
                "sequence": [
                    {"prefs": _jostled(prefs, rng)[: rng.choice([None, None, None, -1])]} for _ in range(quota)
                ]
            }
        document["workers"][name] = {**spec, "tags": tags[name]}
    for name in firm_names:
        prefs = listing([contract for contract in contracts if contract[1] == name], 0, -1)
        rule = (
            kind
            if kind in (*RULES, "passing")
            else rng.choice(
                RANKED_KINDS
                if kind in ("contracts", "quotas")
                else RULES
                if len(workers) < 10
                else (*RANKED_KINDS, "seats")
            )
        )
        spec = _firm(rule, prefs, seats[name], tags, rng)
        if kind == "contracts" and rule == "ranking":
            spec["term_caps"] = {"low": max(1, seats[name] - 1)}
        document["firms"][name] = spec
    document["costs"] = [
        [*(part for part in contract if part), rng.randint(-9, 9)]
        for contract in contracts
        if kind != "contracts"
        or contract[2] is None
        or any(contract[2] in str(spec) for spec in document["workers"].values())
    ]
    return document


@cache
def solved(kind, seed):
    """The document, its market, the search, and all stable matchings."""
    document = random_document(kind, seed)
    search = Exhaustive(document)
    return document, sm.Market.from_dict(document), search, search.matchings()


@cache
def rich_seeds(kind, how_many=6):
    """The first markets of a kind that seem to have incomparable rotations."""
    lattices = ((seed, sm.Lattice(sm.Market.from_dict(random_document(kind, seed)))) for seed in range(2000))
    return list(islice((seed for seed, lattice in lattices if lattice.count() > len(lattice.rotations) + 1), how_many))


def rich(kind):
    return [solved(kind, seed) for seed in rich_seeds(kind)]


def through_oracles(market, calls=None):
    """The same market with each firm hidden behind a Python function."""

    def oracle(firm):
        function = market.choice_function(firm)

        def choose(offered):
            if calls is not None:
                calls.append(firm)
            return function(offered)

        return sm.Oracle(choose)

    return sm.Market(market.to_dict()["workers"], {firm: oracle(firm) for firm in market.firms})


def poset_of(lattice):
    rotations = [(frozenset(rotation.add), frozenset(rotation.drop)) for rotation in lattice.rotations]
    return set(rotations), {(rotations[low], rotations[high]) for low, high in lattice.hasse}


def as_set(pairs):
    return frozenset(map(tuple, pairs))


def with_ties(document, seed):
    """The same market with neighbours in its lists tied at random, and some firms ranking nobody."""
    rng, document = random.Random(seed), copy.deepcopy(document)
    for side in ("workers", "firms"):
        for spec in document[side].values():
            for stage in [spec, *spec.get("sequence", [])]:
                ties = []
                for item in stage.get("prefs", []):
                    ties += [[]] * (not ties or rng.random() < 0.5)
                    ties[-1] = [*ties[-1], item]
                if ties:
                    stage["prefs"] = ties
            if side == "firms" and rng.random() < 0.2:
                spec.pop("prefs", None)
    return document
