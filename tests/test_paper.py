"""The paper's procedures against exhaustive search and the engine, and its statements as properties."""

from collections import Counter
from itertools import permutations, product

import networkx
import pytest
from markets import KINDS, as_set, poset_of, rich, solved

import stablematch as sm
from stablematch import paper


def plain(rotation):
    return rotation.add, rotation.drop


@pytest.mark.parametrize("kind", KINDS)
def test_three_witnesses_agree(kind):
    for _, market, search, matchings in [*rich(kind), *(solved(kind, seed) for seed in range(10))]:
        reduction = paper.sequential_reduction(market)
        simple = reduction.market if kind == "sequential" else market
        hasse = paper.hasse_diagram(simple)
        project = {rotation: plain(reduction.project_rotation(rotation)) for rotation in hasse}
        poset = (set(project.values()), {(project[low], project[high]) for low in hasse for high in hasse[low]})
        assert poset == search.poset(matchings) == poset_of(sm.Lattice(market))
        assert reduction.project(paper.worker_optimal(simple)) == as_set(sm.solve(market))
        assert {reduction.lift(matching) for matching in matchings} == set(map(as_set, sm.Lattice(reduction.market)))
        if kind != "sequential":
            assert paper.minimum_cost_matching(market) == as_set(sm.solve(market, "min-cost"))


@pytest.mark.parametrize("kind", KINDS)
def test_distributivity_polarity_and_equal_sizes(kind):
    for _, market, search, matchings in rich(kind):
        lattice = sm.Lattice(market)
        some = sorted(matchings, key=sorted)[:5]
        for x, y, z in permutations(some, 3):
            assert lattice.meet(x, lattice.join(y, z)) == lattice.join(lattice.meet(x, y), lattice.meet(x, z))
        for x, y in product(matchings, repeat=2):
            firms_prefer_y = all(
                search.firm_choice(firm, search.at(firm, x | y)) == search.at(firm, y) for firm in market.firms
            )
            assert firms_prefer_y == (lattice.compare(x, y) in (-1, 0))
        assert (
            len({frozenset(Counter(name for pair in matching for name in pair[:2]).items()) for matching in lattice})
            == 1
        )


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "sequential"])
def test_rotations_commute_and_every_route_has_the_same(kind):
    commuting = 0
    for _, market, _, matchings in rich(kind):
        lattice = sm.Lattice(market)
        for matching in matchings:
            exposed = paper.rotations(market, matching)
            assert set(map(plain, exposed)) == {
                (as_set(own.add), as_set(own.drop)) for own in lattice.exposed(matching)
            }
            for first, second in permutations(exposed, 2):
                assert second in paper.rotations(market, paper.apply_rotation(matching, first))
                commuting += 1
            graph = paper.active_graph(market, matching)
            assert sorted(tandem.drop[0] for tandem in graph.tandems) == sorted(graph.admissible)  # balance, (3.3)
        routes = [paper.full_route(market, seed) for seed in range(4)]
        assert len({frozenset(rotation for rotation, _ in route) for route in routes}) == 1
        assert all(matching in matchings for route in routes for _, matching in route)
    assert commuting


def test_iterations_shrink_until_nothing_is_refused():
    market = sm.Market({"a": ["x", "y"], "b": ["x"]}, {"x": ["b", "a"], "y": ["a"]})
    first, last = paper.iterations(market)
    assert first == (as_set(market.pairs), {("a", "x"), ("b", "x")}, {("b", "x")})
    assert last == ({("a", "y"), ("b", "x")},) * 3


def test_cleaning_removes_a_worker_that_leads_into_a_cycle():
    market = sm.Market(
        {"a": ["x", "y"], "b": ["y", "x"], "c": ["z", "x"]}, {"x": ["b", "c", "a"], "y": ["a", "b"], "z": ["c"]}
    )
    start = paper.worker_optimal(market)
    assert paper.admissible_edges(market, start) == {"a": ("a", "y"), "b": ("b", "x"), "c": ("c", "x")}
    assert (("c", "x"), ("a", "x")) in paper.tandems(market, start)
    assert [sorted(step.admissible) for step in paper.cleaning_procedure(market, start)] == [
        ["a", "b", "c"],
        ["a", "b"],
    ]
    with pytest.raises(sm.MarketError, match="blocks it"):
        paper.rotations(market, [])


def test_the_gadget_keeps_the_poset_though_its_rotations_need_not_be_maximal():
    inner_before_outer = 0
    for _, market, search, matchings in rich("contracts"):
        gadget = paper.six_cycle_gadget(market)
        assert len({pair[:2] for pair in gadget.market.pairs}) == len(gadget.market.pairs)
        lattice = sm.Lattice(gadget.market)
        closure = networkx.transitive_closure_dag(lattice.to_networkx())
        outer = {own.index: plain(image) for own in lattice.rotations if (image := gadget.project_rotation(own)).add}
        covers = networkx.transitive_reduction(closure.subgraph(outer))
        assert (set(outer.values()), {(outer[low], outer[high]) for low, high in covers.edges}) == search.poset(
            matchings
        )
        inner_before_outer += any(low not in outer and high in outer for low, high in closure.edges)
    assert inner_before_outer


def test_picards_network():
    market = sm.generate("doubling", 4)
    network = paper.picard_network(market, {("w0", "f1"): 3})
    assert sorted(network.weights.values()) == [-3, 0, 0, 0, 0, 3]
    assert sorted(network.capacities.values())[:3] == [3, 3, float("inf")]
    assert network.minimum_cut() == frozenset()
