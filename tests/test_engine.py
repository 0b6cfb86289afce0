"""The poset against exhaustive search, and the engine's ways of finding it against each other."""

import json
import random

import numpy as np
import pytest
from markets import (
    KINDS,
    SHARED,
    as_set,
    needs_shared,
    poset_of,
    random_document,
    rich,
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
    incomparable = arcs = 0
    for seed in {*range(30), *rich_seeds(kind)}:
        _, market, search, matchings = solved(kind, seed)
        expected = search.poset(matchings)
        for lattice in (sm.Lattice(market), sm.Lattice(through_oracles(market))):
            assert poset_of(lattice) == expected, seed
            assert sorted(map(sorted, lattice)) == sorted(map(sorted, matchings)), seed
            assert all(low < high for low, high in lattice.hasse)
        assert all(search.workers_prefer(as_set(sm.solve(market)), other) for other in matchings)
        incomparable += len(matchings) > len(lattice.rotations) + 1
        arcs += len(lattice.hasse)
    assert incomparable >= 6 and arcs >= 10


def test_the_searched_markets_have_rotations_that_pass_one_firm_twice():
    rotations = [
        rotation for kind in KINDS for seed in range(30) for rotation in sm.Lattice(solved(kind, seed)[1]).rotations
    ]
    assert sum(len({pair[1] for pair in rotation.add}) < len(rotation.add) for rotation in rotations) >= 10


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


def test_doubling_through_oracles_takes_few_calls():
    market, calls = sm.generate("doubling", 64), []
    lattice = sm.Lattice(through_oracles(market, calls))
    assert len(lattice.rotations) == 64 * 63 // 2
    assert poset_of(lattice) == poset_of(sm.Lattice(market))
    assert len(calls) <= 6 * 64 * 64


def test_an_oracle_can_be_one_stage_of_a_sequence():
    for document, market, _, matchings in rich("seats"):
        firms = {}
        for name, spec in document["firms"].items():
            stages = [sm.Ranking(stage["prefs"]) for stage in spec["sequence"]]
            firms[name] = sm.Sequential([sm.Oracle(stages[0]), *stages[1:]])
        lattice = sm.Lattice(sm.Market(document["workers"], firms))
        assert set(map(as_set, lattice)) == matchings
        assert poset_of(lattice) == poset_of(sm.Lattice(market))


@pytest.mark.parametrize("seed", range(8))
def test_many_overlapping_reserves_agree_with_the_definition(seed):
    rng = random.Random(seed)
    names, groups = [f"w{number}" for number in range(150)], [f"t{number}" for number in range(9 + 4 * seed)]
    tags = {name: rng.sample(groups, rng.randrange(4)) for name in names}
    rule = sm.Reserves(
        rng.sample(names, 150), 80, {tag: rng.randint(1, 60 // len(groups) + 1) for tag in groups}, tags=tags
    )
    matching = sm.solve(sm.Market({name: ["f"] for name in names}, {"f": rule}))
    assert {worker for worker, _ in matching} == rule(names)


def test_a_chain_of_displacements_as_long_as_the_market():
    size = 50_000
    worker = np.repeat(np.arange(size), 2)
    market = sm.Market.from_pairs(
        worker, (worker + np.tile([0, 1], size)) % size, np.tile([1, 2], size), np.tile([2, 1], size)
    )
    (rotation,) = sm.Lattice(market).rotations
    assert len(rotation.add) == size
