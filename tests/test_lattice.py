"""Listing, counting, sampling, restricting and moving about, against exhaustive search."""

import pickle
import random
from collections import Counter
from fractions import Fraction
from itertools import islice, pairwise, product

import networkx
import numpy as np
import pytest
from markets import KINDS, as_set, poset_of, rich
from scipy.stats import chisquare

import stablematch as sm
from stablematch._lattice.counting import CountTable
from stablematch._lattice.poset import Poset


def assert_describes(lattice, matchings, search):
    assert sorted(map(sorted, lattice)) == sorted(map(sorted, matchings))
    assert poset_of(lattice) == search.poset(matchings)
    assert lattice.count() == len(matchings)
    times = Counter(pair for matching in matchings for pair in matching)
    assert lattice.shares() == {pair: Fraction(count, len(matchings)) for pair, count in times.items()}
    assert set(lattice.always) == frozenset.intersection(*matchings)
    assert set(lattice.sometimes) == set(times).difference(lattice.always)
    assert set(map(as_set, lattice.sample(5))) <= matchings
    for worker, partners in lattice.worker_partners().items():
        assert set(partners) == {pair[1] if len(pair) == 2 else pair[1:] for pair in times if pair[0] == worker}
    pairs = lattice.market.pairs
    rows = np.concatenate(list(lattice.blocks(3, contracts=True)))
    assert sorted(sorted(pairs[cell] for cell in row if cell >= 0) for row in rows) == sorted(map(sorted, matchings))
    assert all(
        cell < 0 or pairs[cell][0] == worker
        for row in rows
        for cell, worker in zip(row, lattice.block_columns, strict=True)
    )
    firms = np.array([*(lattice.market.firms.index(pair[1]) for pair in pairs), -1])
    assert np.array_equal(next(lattice.blocks()), firms[rows])


@pytest.mark.parametrize("kind", KINDS)
def test_questions_on_the_whole_lattice(kind):
    for _, market, search, matchings in rich(kind):
        assert_describes(sm.Lattice(market), matchings, search)


@pytest.mark.parametrize("kind", KINDS)
def test_forcing_and_forbidding(kind):
    rng, outcomes = random.Random(kind), Counter()
    for _, market, search, matchings in rich(kind):
        lattice = sm.Lattice(market)
        # Without terms, a pair would stand for all its contracts.
        exact = [
            pair for pair in search.pairs if len(pair) == 3 or sum(other[:2] == pair for other in search.pairs) == 1
        ]
        pool = [pair for pair in lattice.sometimes if pair in exact] * 5 + exact
        for _ in range(15):
            force, forbid = rng.sample(pool, rng.randrange(2)), rng.sample(pool, rng.randrange(3))
            allowed = {matching for matching in matchings if matching.issuperset(force) and matching.isdisjoint(forbid)}
            outcomes[min(len(allowed), 2)] += 1
            if allowed:
                assert_describes(lattice.restrict(force=force).restrict(forbid=forbid), allowed, search)
                best = as_set(sm.solve(market, force=force, forbid=forbid))
                assert best in allowed and all(search.workers_prefer(best, other) for other in allowed)
            else:
                with pytest.raises(sm.InfeasibleError):
                    lattice.restrict(force=force, forbid=forbid)
    assert min(outcomes[0], outcomes[1], outcomes[2]) >= 3


def test_only_the_pins_in_conflict_are_named():
    with pytest.raises(sm.InfeasibleError) as caught:
        sm.Lattice(sm.generate("doubling", 4), force=[("w2", "f2"), ("w0", "f0")], forbid=[("w3", "f0"), ("w1", "f1")])
    assert caught.value.conflict == ['force "w0" with "f0"', 'forbid "w1" with "f1"']


def test_a_pair_without_terms_stands_for_its_contracts():
    low, high = sm.Contract("f", "low"), sm.Contract("f", "high")
    lattice = sm.Lattice(sm.Market({"w": [high, low]}, {"f": [sm.Contract("w", "low"), sm.Contract("w", "high")]}))
    assert lattice.restrict(force=[("w", "f")]).count() == 2
    assert lattice.restrict(force=[("w", "low")]).always == [("w", "f", "low")]
    with pytest.raises(sm.InfeasibleError):
        lattice.restrict(forbid=[("w", "f")])


@pytest.mark.parametrize("kind", KINDS)
def test_the_median_has_the_rotations_of_most_matchings(kind):
    for _, market, search, matchings in rich(kind):
        # A join-irreducible matching is below the median exactly if it is below more than half of all.
        median = as_set(sm.solve(market, "median"))
        below = {top: {own for own in matchings if search.workers_prefer(own, top)} for top in matchings}
        popular = [low for low in matchings if 2 * sum(low in below[top] for top in matchings) > len(matchings)]
        assert median == min(
            (top for top in matchings if below[top].issuperset(popular)), key=lambda top: len(below[top])
        )


def test_the_median_gives_each_worker_its_middle_partner():
    lattice = sm.Lattice(sm.generate("opposed", 9, seed=3))
    rows = np.concatenate(list(lattice.blocks(contracts=True)))
    assert len(rows) >= 7
    middle = np.sort(rows, axis=0)[(len(rows) - 1) // 2]
    assert lattice.solve("median").pairs == [lattice.market.pairs[edge] for edge in middle]


def test_samples_are_uniform():
    lattice = sm.Lattice(sm.generate("doubling", 8))
    times = Counter(lattice.sample(268 * 30, seed=5))
    assert len(times) == 268
    assert chisquare(list(times.values())).pvalue > 0.01


@pytest.mark.parametrize(("size", "count"), [(1, 1), (2, 2), (4, 10), (8, 268), (16, 195_472), (32, 104_310_534_400)])
def test_doubling_counts_are_those_of_oeis_a005154(size, count):
    lattice = sm.Lattice(sm.generate("doubling", size))
    assert lattice.count() == count
    if size == 16:
        assert len(np.unique(np.concatenate(list(lattice.blocks())), axis=0)) == count


def test_listing_is_lazy():
    assert len(set(islice(sm.Lattice(sm.generate("doubling", 64)), 50))) == 50


@pytest.mark.parametrize("budget", [{"time_limit": 1e-9}, {"memory_limit": 0.01}])
def test_counting_stops_at_its_budget_with_a_true_bound(budget):
    with pytest.raises(sm.LimitError, match="at least") as caught:
        sm.Lattice(sm.generate("doubling", 32)).count(**budget)
    assert 2**16 <= caught.value.lower_bound <= 104_310_534_400


@pytest.mark.parametrize("seed", range(20))
def test_random_posets_agree_with_networkx(seed):
    rng = random.Random(seed)
    size = rng.choice([12, 14, 200])
    graph = networkx.DiGraph(
        (low, high) for low in range(size) for high in range(low + 1, size) if rng.random() < 2.5 / size
    )
    graph.add_nodes_from(range(size))
    poset = Poset(size, *np.array(list(graph.edges), np.int32).T.copy())
    assert set(zip(*poset.covers, strict=True)) == set(networkx.transitive_reduction(graph).edges)
    if size < 20:
        assert CountTable(poset, 60, 100).total == sum(1 for _ in networkx.antichains(graph))


@pytest.mark.parametrize("kind", KINDS)
def test_meet_join_and_routes(kind):
    for _, market, search, matchings in rich(kind)[:3]:
        lattice = sm.Lattice(market)
        for first, second in product(sorted(matchings, key=sorted)[:6], repeat=2):
            both = first | second
            assert as_set(lattice.meet(first, second)) == {
                pair for name in market.workers for pair in search.worker_choice(name, both)
            }
            assert as_set(lattice.join(first, second)) == {
                pair for name in market.firms for pair in search.firm_choice(name, search.at(name, both))
            }
            orders = (search.workers_prefer(first, second), search.workers_prefer(second, first))
            assert lattice.compare(first, second) == {(True, True): 0, (True, False): -1, (False, True): 1}.get(orders)
            route = lattice.route(first, second)
            assert (as_set(route[0]), as_set(route[-1])) == (first, second)
            assert all(len(lattice.ideal(one) ^ lattice.ideal(other)) == 1 for one, other in pairwise(route))
        for matching in matchings:
            assert as_set(lattice.matching(lattice.ideal(matching))) == matching
            steps = [
                own
                for own in lattice.rotations
                if matching.issuperset(own.drop) and matching.difference(own.drop).union(own.add) in matchings
            ]
            assert lattice.exposed(matching) == steps
            for rotation in steps:
                moved = lattice.apply(matching, rotation)
                assert as_set(moved) == matching.difference(rotation.drop).union(rotation.add)
                assert as_set(lattice.undo(moved, rotation)) == matching


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda lattice: lattice.ideal([("w0", "f0")]), "not stable: .* blocks it"),
        (lambda lattice: lattice.ideal([("w0", "f0"), ("w1", "f0")]), "not acceptable"),
        (lambda lattice: lattice.matching([5]), "not an ideal: rotation . must precede rotation 5"),
        (lambda lattice: lattice.matching([6]), "not one of"),
        (lambda lattice: lattice.matching([-1]), "whole number"),
        (lambda lattice: lattice.apply(lattice.worker_optimal, 5), "cannot be applied"),
        (lambda lattice: lattice.undo(lattice.firm_optimal, 0), "cannot be undone"),
        (lambda lattice: lattice.undo(lattice.worker_optimal, 0), "not applied"),
        (lambda lattice: lattice.restrict(forbid=[("w0", "f0")]).ideal(lattice.worker_optimal), "forced or forbidden"),
    ],
)
def test_bad_moves_are_refused_with_the_reason(act, message):
    with pytest.raises(sm.MarketError, match=message):
        act(sm.Lattice(sm.generate("doubling", 4)))


def test_networkx_export():
    lattice = sm.Lattice(sm.generate("doubling", 8))
    graph = lattice.to_networkx()
    assert sum(1 for _ in networkx.antichains(graph)) == 268
    assert graph.nodes[3]["add"] == lattice.rotations[3].add


def test_a_counted_lattice_can_be_pickled():
    lattice = sm.Lattice(sm.generate("doubling", 8))
    assert lattice.sample(3) == pickle.loads(pickle.dumps(lattice)).sample(3)
