"""The poset against exhaustive search, and the engine's ways of finding it against each other."""

import json

import pytest
from markets import (
    KINDS,
    SHARED,
    as_set,
    needs_shared,
    poset_of,
    random_document,
    rich_seeds,
    solved,
    through_oracles,
)

import stablematch as sm

CASES = sorted(path for path in (SHARED / "cases").glob("*.json") if ".expected" not in path.name)


@needs_shared
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_shared_case(path):
    expected = json.loads(path.with_suffix(".expected.json").read_text())
    market = sm.Market.from_dict(json.loads(path.read_text()))
    rotations = [(as_set(rotation["add"]), as_set(rotation["drop"])) for rotation in expected["rotations"]]
    for lattice in (sm.Lattice(market), sm.Lattice(through_oracles(market))):
        assert as_set(lattice.worker_optimal) == as_set(expected["worker_optimal"])
        assert as_set(lattice.firm_optimal) == as_set(expected["firm_optimal"])
        assert poset_of(lattice) == (
            set(rotations),
            {(rotations[low], rotations[high]) for low, high in expected["hasse"]},
        )
        assert lattice.count() == expected["count"]
        assert set(map(as_set, lattice)) == set(map(as_set, expected["matchings"]))
    cheapest = sm.solve(market, "min-cost")
    assert (cheapest.value, as_set(cheapest)) == (
        expected["min_cost"]["value"],
        as_set(expected["min_cost"]["pairs"]),
    )


@pytest.mark.parametrize("kind", KINDS)
def test_poset_agrees_with_exhaustive_search(kind):
    incomparable = firm_twice = arcs = 0
    for seed in {*range(30), *rich_seeds(kind)}:
        _, market, search, matchings = solved(kind, seed)
        expected = search.poset(matchings)
        for lattice in (sm.Lattice(market), sm.Lattice(through_oracles(market))):
            assert poset_of(lattice) == expected, seed
            assert sorted(map(sorted, lattice)) == sorted(map(sorted, matchings)), seed
            assert all(low < high for low, high in lattice.hasse)
        assert all(search.workers_prefer(as_set(sm.solve(market)), other) for other in matchings)
        incomparable += len(matchings) > len(lattice.rotations) + 1
        firm_twice += any(
            len({pair[1] for pair in rotation.add}) < len(rotation.add) for rotation in lattice.rotations
        )
        arcs += len(lattice.hasse)
    assert incomparable >= 6 and arcs >= 10
    assert firm_twice or kind == "ranking"  # a ranking lets go of one worker at a time


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "subsets"])
def test_built_in_rules_agree_with_oracles_on_larger_markets(kind):
    """Incremental state and the sweep, against the plain definitions and the general search."""
    rotations = 0
    for seed in range(30):
        market = sm.Market.from_dict(
            random_document(kind, seed, firms=6 + seed % 4, capacity=2 + seed % 5, noise=0.1 + seed % 3 / 5)
        )
        calls = []
        lattice = sm.Lattice(market)
        assert poset_of(lattice) == poset_of(sm.Lattice(through_oracles(market, calls))), seed
        assert kind == "sequential" or len(calls) <= 6 * len(market.pairs)
        assert all(sm.check(market, matching) for matching in lattice.sample(3))
        rotations += len(lattice.rotations)
    assert rotations >= 120
