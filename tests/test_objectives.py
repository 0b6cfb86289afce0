"""Every objective and constraint against exhaustive search."""

import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from exhaustive import rank_keys
from markets import KINDS, as_set, rich

import stablematch as sm


def cost_of(document):
    costs = {tuple(row[:-1]): row[-1] for row in document["costs"]}
    return lambda matching: sum(costs.get(pair, 0) for pair in matching)


def has_ranks(document):
    return all("prefs" in spec for side in ("workers", "firms") for spec in document[side].values())


def assert_workers_best_optimum(found, matchings, key, search):
    best = min(map(key, matchings))
    assert as_set(found) in matchings and key(as_set(found)) == best
    assert not any(
        other != as_set(found) and key(other) == best and search.workers_prefer(other, as_set(found))
        for other in matchings
    )


@pytest.mark.parametrize("kind", KINDS)
def test_costs(kind):
    for document, market, search, matchings in rich(kind):
        cost = cost_of(document)
        for name, key in (("min-cost", cost), ("max-cost", lambda matching, cost=cost: -cost(matching))):
            found = sm.solve(market, name)
            assert_workers_best_optimum(found, matchings, key, search)
            assert found.value == cost(found)
        ranked = sm.Lattice(market).best(len(matchings) + 3)
        assert [matching.value for matching in ranked] == sorted(map(cost, matchings))
        assert set(map(as_set, ranked)) == matchings
        assert ranked[0] == sm.solve(market, "min-cost")


@pytest.mark.parametrize("kind", KINDS)
def test_costs_in_order_of_priority(kind):
    rng = random.Random(kind)
    for _, market, search, matchings in rich(kind):
        tables = [{pair: int(rng.random() < share) for pair in search.pairs} for share in (0.1, 0.2, 0.5)]

        def key(matching, tables=tables):
            return [sum(table[pair] for pair in matching) for table in tables]

        found = sm.solve(market, "min-cost", costs=tables)
        assert_workers_best_optimum(found, matchings, key, search)
        assert found.value == key(found) == sm.solve(market, tables).value
        assert [matching.value for matching in sm.Lattice(market).best(4, tables)] == sorted(map(key, matchings))[:4]


@pytest.mark.parametrize("kind", ["ranking", "reserves", "caps", "stages", "quotas", "contracts"])
def test_objectives_on_ranks(kind):
    for _, market, search, matchings in rich(kind):
        lattice = sm.Lattice(market)
        for name, key in rank_keys(search.ranks).items():
            found = lattice.solve(name)
            assert_workers_best_optimum(found, matchings, key, search)
            assert found.optimal
            if name in ("rank-maximal", "generous"):
                assert dict(Counter(rank for pair in found for rank in search.ranks(pair))) == {
                    rank: count for rank, count in enumerate(found.value, 1) if count
                }
            else:
                assert found.value == key(found)


@pytest.mark.parametrize("kind", ["subsets", "seats", "sequential"])
def test_an_objective_on_ranks_says_who_has_none(kind):
    with pytest.raises(sm.MarketError, match=r'egalitarian needs everyone\'s ranks, and \w+ "\w+" has no single list'):
        sm.solve(rich(kind)[0][1], "egalitarian")


@pytest.mark.parametrize("kind", KINDS)
def test_side_constraints(kind):
    rng = random.Random(kind)
    outcomes = Counter()
    for document, market, search, matchings in rich(kind):
        cost = cost_of(document)
        keys = {"max-cost": lambda matching, cost=cost: -cost(matching)} | (
            rank_keys(search.ranks) if has_ranks(document) else {}
        )
        for _ in range(4):
            budget, firm, least = (
                cost(rng.choice(sorted(matchings, key=sorted))) - rng.choice([0, 0, 0.5]),
                rng.choice(market.firms),
                rng.choice([0, 1, 1, 2]),
            )
            constraints = [sm.Constraint(at_most=budget), sm.Constraint.group(firm, "a", at_least=least)]
            allowed = {
                own
                for own in matchings
                if cost(own) <= budget and sum(pair[1] == firm and "a" in search.tags(pair) for pair in own) >= least
            }
            name = rng.choice(list(keys))
            outcomes[bool(allowed)] += 1
            if allowed:
                assert_workers_best_optimum(
                    sm.solve(market, name, constraints=constraints), allowed, keys[name], search
                )
            else:
                with pytest.raises(sm.InfeasibleError, match="no stable matching meets"):
                    sm.solve(market, name, constraints=constraints)
    assert outcomes[True] >= 5 and outcomes[False] >= 1


@pytest.mark.parametrize(
    "amount",
    [
        lambda rng: 2**32 + rng.randrange(9),
        lambda rng: rng.choice([-1, 1]) * 2**62 + rng.randrange(9),
        lambda rng: rng.randrange(3) * 10**60 + rng.randrange(3) * 10**30 + rng.randrange(3),
        lambda rng: rng.randrange(10**40),
        lambda rng: rng.randrange(9) / 10,
        lambda rng: rng.random() * 10.0 ** rng.randrange(-200, 200),
        lambda rng: Decimal("1e15") + Decimal(rng.randrange(9)) / 10**9,
        lambda rng: Fraction(rng.randrange(9), rng.choice([3, 7])),
    ],
)
def test_costs_are_exact(amount):
    rng, lattice = random.Random(1), sm.Lattice(sm.generate("doubling", 8))
    for _ in range(5):
        costs = {pair: amount(rng) for pair in lattice.market.pairs}
        exact = {pair: Fraction(str(cost)) for pair, cost in costs.items()}
        totals = [sum(exact[pair] for pair in matching) for matching in lattice]
        for name, best in (("min-cost", min), ("max-cost", max)):
            found = lattice.solve(name, costs=costs)
            assert sum(exact[pair] for pair in found) == Fraction(str(found.value)) == best(totals)


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64, np.uint64])
def test_cost_arrays_never_wrap(dtype):
    lattice, limits = sm.Lattice(sm.generate("doubling", 4)), np.iinfo(dtype)
    costs = np.random.default_rng(0).choice(np.array([limits.min, limits.max, limits.max - 1], dtype), (4, 4))
    totals = [sum(int(costs[worker, firm]) for worker, firm in matching.to_array()) for matching in lattice]
    assert [lattice.solve(name, costs=costs).value for name in ("min-cost", "max-cost")] == [min(totals), max(totals)]


def test_tenths_tie_exactly_so_the_workers_best_wins():
    market = sm.generate("doubling", 2)
    found = sm.solve(market, "min-cost", costs={("w0", "f0"): 0.1, ("w1", "f1"): 0.2, ("w0", "f1"): 0.3})
    assert (found.value, found) == (0.3, sm.solve(market))


def test_a_time_limit_gives_an_unproven_result_with_a_bound():
    lattice = sm.Lattice(sm.generate("opposed", 60, seed=1))
    found, best = lattice.solve("balanced", time_limit=1e-9), lattice.solve("balanced")
    assert not found.optimal and best.optimal
    assert found.bound <= best.value <= found.value
    assert sm.check(lattice.market, found)


def test_only_the_side_constraints_in_conflict_are_named():
    constraints = [
        sm.Constraint({("w0", firm): 1}, at_least=least, name=firm) for firm, least in (("f0", 1), ("f1", 0), ("f2", 1))
    ]
    with pytest.raises(sm.InfeasibleError) as caught:
        sm.solve(sm.generate("doubling", 4), constraints=constraints)
    assert caught.value.conflict == ["f0 at least 1", "f2 at least 1"]


def test_a_long_cut_in_another_process_gives_the_same_optimum(monkeypatch):
    lattice, costs = sm.Lattice(sm.generate("doubling", 8)), np.random.default_rng(0).integers(0, 99, (8, 8))
    monkeypatch.setattr("stablematch._lattice.closure._LONG_FLOW_ARCS", 0)
    assert lattice.solve("min-cost", costs=costs).value == min(costs[tuple(own.to_array().T)].sum() for own in lattice)
