"""The flow in phases, which long flows with small costs take, against OR-Tools' cost scaling."""

import numpy as np

import stablematch as sm
from stablematch._search import flows


def random_network(seed):
    rng = np.random.default_rng(seed)
    nodes, arcs = rng.integers(2, 12), rng.integers(1, 60)
    tails = rng.integers(nodes, size=arcs, dtype=np.int32)
    heads = ((tails + rng.integers(1, nodes, size=arcs)) % nodes).astype(np.int32)
    supply = rng.integers(-3, 4, nodes)
    supply[0] -= supply.sum()
    return flows.FlowGraph(tails, heads, rng.integers(0, 5, arcs), supply), rng.integers(0, 9, arcs)


def test_phases_find_a_cheapest_flow_exactly_when_there_is_one():
    solved = 0
    for seed in range(600):
        graph, costs = random_network(seed)
        ours, theirs = flows._by_phases(graph, costs), flows._solve_here(graph, costs)
        assert (ours is None) == (theirs is None)
        if ours is not None:
            size = len(graph.supply)
            sent = np.bincount(graph.tails, ours, size) - np.bincount(graph.heads, ours, size)
            assert (sent == graph.supply).all() and ((ours >= 0) & (ours <= graph.capacity)).all()
            assert ours @ costs == theirs @ costs
            solved += 1
    assert 100 < solved < 500


def test_rank_optimal_has_one_value_whichever_method_finds_it(monkeypatch):
    market = sm.generate("school", 2000)
    expected = sm.solve(market, mechanism="rank-optimal")
    monkeypatch.setattr(flows, "_LONG_FLOW_ARCS", 0)
    for gives_up in (False, True):
        if gives_up:
            monkeypatch.setattr(flows, "_by_phases", lambda *_: None)
        found = sm.solve(market, mechanism="rank-optimal")
        assert (found.placed, found.value, found.optimal) == (expected.placed, expected.value, True)
