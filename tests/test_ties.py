import copy
import random
from collections import Counter

import numpy as np
import pytest
from exhaustive import Exhaustive
from markets import KINDS, as_set, random_document, with_ties
from scipy.stats import chisquare

import stablematch as sm

WORD = 2**64


# The lottery as docs/ties.md states it, written out independently.
def mix(x):
    x %= WORD
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % WORD
    x = (x ^ x >> 27) * 0x94D049BB133111EB % WORD
    return x ^ x >> 31


def digest(name):
    state = 0xCBF29CE484222325
    for byte in str(name).encode():
        state = (state ^ byte) * 0x100000001B3 % WORD
    return mix(state)


def number(worker, seed):
    return mix(digest(worker) + mix(seed + 0x9E3779B97F4A7C15))


def own_number(worker, entry, seed):
    firm, terms = (entry["partner"], entry["terms"]) if isinstance(entry, dict) else (entry, None)
    drawn = mix(mix(number(worker, seed) + 1) + digest(firm))
    return drawn if terms is None else mix(drawn + digest(terms))


def broken_by_hand(document, method, seed):
    document = copy.deepcopy(document)
    lists = {}
    for name, spec in document["workers"].items():
        for stage in spec.get("sequence", [spec]):
            stage["prefs"] = [
                entry
                for tie in stage["prefs"]
                for entry in sorted(tie, key=lambda entry, name=name: own_number(name, entry, seed))
            ]
        lists[name] = spec.get("prefs", [])
    for firm, spec in document["firms"].items():

        def key(entry, firm=firm):
            worker = entry["partner"] if isinstance(entry, dict) else entry
            mirrored = entry | {"partner": firm} if isinstance(entry, dict) else firm
            drawn = number(worker, seed) if method == "lottery" else mix(number(worker, seed) + digest(firm))
            return drawn, [*lists[worker], mirrored].index(mirrored)

        spec.setdefault("prefs", [list(lists)])
        for stage in [spec, *spec.get("sequence", [])]:
            if "prefs" in stage:
                stage["prefs"] = [entry for tie in stage["prefs"] for entry in sorted(tie, key=key)]
    return document


@pytest.mark.parametrize("method", ["lottery", "per-firm", "order"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_lattice_is_that_of_the_market_broken_by_hand(kind, method):
    for seed in range(8):
        document = with_ties(random_document(kind, seed, firms=3), seed)
        market = sm.Market.from_dict(document, ties=method, seed=seed)
        expected = Exhaustive(document if method == "order" else broken_by_hand(document, method, seed)).matchings()
        assert set(map(as_set, sm.Lattice(market))) == expected, seed
        assert (
            set(map(as_set, sm.Lattice(sm.Market.from_dict(market.to_dict(), ties=method, seed=seed)))) == expected
        ), seed


@pytest.mark.parametrize("kind", KINDS)
def test_check_accepts_the_result_of_any_other_draw(kind):
    for seed in range(25):
        market = sm.Market.from_dict(
            with_ties(
                random_document(kind, seed, capacity=2 + seed % 2 * (kind != "subsets" and kind != "mixed")), seed
            )
        )
        for method in ("lottery", "per-firm", "order"):
            assert sm.check(market, sm.solve(market.break_ties(method, seed + 1), "firms").pairs), (seed, method)


def test_check_still_sees_a_strict_preference():
    market = sm.Market({"a": ["x"], "b": ["x"], "c": ["x"]}, {"x": [["a", "b"], "c"]})
    assert sm.check(market, [("a", "x")]) and sm.check(market, [("b", "x")])
    assert sm.check(market, [("c", "x")]).blocking == [("a", "x"), ("b", "x")]


def test_one_entry_for_several_contracts_is_no_tie():
    market = sm.Market.from_projects({"s": ["p", "q"], "t": []}, {"p": ("boss", 1), "q": ("boss", 1)}, {"boss": 1})
    assert sm.check(market, [("s", "q")]).blocking == [("s", "boss", "p")]


def test_a_draw_does_not_depend_on_the_order_of_anything():
    document = with_ties(sm.generate("uniform", 40, 8).to_dict(), 0)
    shuffled, rng = copy.deepcopy(document), random.Random(0)
    for side in ("workers", "firms"):
        shuffled[side] = dict(rng.sample(list(shuffled[side].items()), len(shuffled[side])))
        for tie in (tie for spec in shuffled[side].values() for tie in spec.get("prefs", [])):
            rng.shuffle(tie)
    results = {
        method: {as_set(sm.solve(sm.Market.from_dict(own, ties=method, seed=3))) for own in (document, shuffled)}
        for method in ("lottery", "per-firm", "order")
    }
    assert [len(own) for own in results.values()] == [1, 1, 2]


def test_the_lottery_is_fair_between_similar_names():
    market = sm.Market({f"w{index}": sm.Ranking(["x", "y"], 2) for index in range(5)}, {"x": {}, "y": {}})
    winners = Counter(as_set(sm.solve(market.break_ties("per-firm", seed))) for seed in range(2500))
    assert len(winners) == 25 and chisquare(list(winners.values())).pvalue > 0.01


def test_the_exported_lottery_is_the_one_used(cli, files):
    files(market_json={"workers": {name: ["x"] for name in ("ana", "bo", "čeněk")}, "firms": {"x": {}}})
    result = cli("solve", "market.json", "--seed", 7, "--format", "json", "--export-lottery", "draw.csv").json
    with open("draw.csv", encoding="utf-8-sig") as stream:
        drawn = {cells[0]: int(cells[2], 16) for cells in (line.split(",") for line in list(stream)[1:])}
    assert drawn == {name: number(name, 7) for name in drawn} and len(drawn) == 3
    assert (result["pairs"], result["ties"], result["seed"]) == ([[min(drawn, key=drawn.get), "x"]], "lottery", 7)


@pytest.mark.parametrize("spread", [1, 3, 10**6])
def test_a_tie_is_seen_exactly_when_one_firm_repeats_a_rank(spread):
    rng, seen = np.random.default_rng(spread), set()
    for _ in range(200):
        worker, firm = np.divmod(np.sort(rng.choice(24, rng.integers(1, 12), replace=False)), 4)
        rank = rng.integers(1, 9, len(firm)) * spread
        expected = len(set(zip(firm, rank, strict=True))) < len(firm)
        assert sm.Market.from_pairs(worker, firm, np.arange(len(firm)), rank)._draw.model.has_ties == expected
        seen.add(expected)
    assert seen == {True, False}
