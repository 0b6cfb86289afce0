"""`improve` against every tie-break."""

from collections import Counter

import pytest
from markets import SHARED, as_set, needs_shared
from tiebreaks import SHAPES, ranks_as_written, tied_cases, tied_document

import stablematch as sm
from stablematch._mechanisms import improving
from stablematch._search import plan


def lots(document, matching):
    """Each worker's ranks, best first; an empty place is worst."""
    ranks = {name: [] for name in document["workers"]}
    for pair in matching:
        ranks[pair[0]].append(ranks_as_written(document, pair)[0])
    return [rank for own in ranks.values() for rank in [*sorted(own), 99, 99][:2]]


def harms_nobody(new, old):
    return all(one <= other for one, other in zip(new, old, strict=True))


@pytest.mark.parametrize("shape", SHAPES)
def test_nobody_is_worse_off_and_no_more_can_be_gained(shape):
    seen = Counter()
    for seed, search in tied_cases(shape, 400, firms=3):
        market, ties = sm.Market.from_dict(search.document), ("lottery", "per-firm", "order")[seed % 3]
        drawn, found = (sm.solve(market, ties=ties, seed=seed, improve=improve) for improve in (False, True))
        before, after = lots(search.document, drawn), lots(search.document, found)
        assert harms_nobody(after, before) and (found.optimal or shape == "sequential")
        if seen[after != before] < 12:  # most draws cannot be improved, and trying every tie-break is slow
            seen[after != before] += 1
            others = {own: lots(search.document, own) for own in search.matchings()}
            assert as_set(found) in others
            assert not found.optimal or not any(own != after and harms_nobody(own, after) for own in others.values())
        if seen[True] >= 5:
            break
    assert seen[True] >= 5


def test_exchanges_reach_what_the_solver_proves(monkeypatch):
    """The proof for plain rankings is a theorem. Here CP-SAT looks for a further gain on larger markets."""
    gains = 0
    for seed in range(25):
        market = sm.Market.from_dict(tied_document("ranking", seed, workers=40, firms=15), seed=seed)
        found = sm.solve(market, improve=True)
        with monkeypatch.context() as patch:
            patch.setattr(improving, "best_stable", lambda *_, found=found: found._outcome)
            patch.setattr(improving, "_exchange_to_the_end", plan._prove)
            again = sm.solve(market, improve=True)
        assert found.optimal and again.optimal and again.rank_counts == found.rank_counts
        gains += found.rank_counts != sm.solve(market).rank_counts
    assert gains >= 10


def test_forced_and_forbidden_pairs_still_hold():
    market = sm.Market({"a": [["x", "y", "z"]], "b": ["x"]}, {"x": [["a", "b"]], "y": {}, "z": {}}, ties="order")
    assert len(sm.solve(market)) == 1 == len(sm.solve(market, improve=True, force=[("a", "x")]))
    assert sm.solve(market, improve=True, forbid=[("a", "y")]).pairs == [("a", "z"), ("b", "x")]


def test_it_counts_those_who_gain(cli, files):
    files(m_json={"workers": {"a": [["x", "y"]], "b": ["x"]}, "firms": {"x": [["a", "b"]], "y": {}}})
    printed = cli("solve", "m.json", "--ties", "order", "--improve").out
    assert "1 worker is better off than in the draw, and 1 more place is filled." in printed


@needs_shared
@pytest.mark.parametrize("name", ["market-ties", "market-ties-reserves"])
def test_a_real_market(name):
    market = sm.read(SHARED / "data" / "wpi-2017" / f"{name}.json")
    document, drawn, found = market.to_dict(), sm.solve(market), sm.solve(market, improve=True, effort=0.2)
    assert sm.check(market, found.pairs) and len(found) > len(drawn) + 20
    assert harms_nobody(lots(document, found), lots(document, drawn))
