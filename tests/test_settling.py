"""Minimums and people who go together, against trying everything."""

import json
import os
import random

import pytest
from admissions import RULES, Definition, cases, round_document, strictly, without_stable_matching
from markets import SHARED, as_set, needs_shared
from tiebreaks import tied_document

import stablematch as sm
from stablematch._mechanisms import settled

COUNT = int(os.environ.get("STABLEMATCH_CASES", "3"))
NEEDS = {"minimums": {"minimums": True}, "groups": {"groups": True}, "both": {"minimums": True, "groups": True}}


def best_or_none(market, *objective, **options):
    try:
        return sm.solve(market, *objective, **options)
    except sm.InfeasibleError:
        return None


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("needs", NEEDS)
@pytest.mark.parametrize("rule", RULES)
def test_the_best_is_found_and_every_matching_is_judged_rightly(rule, needs, ties):
    for search, stable in cases(rule, COUNT, ties=ties, **NEEDS[needs]):
        market = sm.Market.from_dict(search.document)
        result = best_or_none(market, ties="best" if ties else None, effort=0.1)
        assert (result is None) == (not stable)
        if stable:
            assert as_set(result) in stable and result.optimal and sm.check(market, result)
            assert (
                (-result.placed, result.value)
                == min(map(search.written.key, stable))
                == search.written.key(as_set(result))
            )
            assert result.placed_bound >= max(map(len, stable))
        others = random.Random(0).sample(sorted(map(sorted, search.candidates)), min(12, len(search.candidates)))
        for pairs in [*sorted(map(sorted, stable))[:8], *others]:
            assert bool(sm.check(market, pairs)) == (as_set(pairs) in stable), pairs


@pytest.mark.parametrize("needs", NEEDS)
@pytest.mark.parametrize("rule", RULES)
def test_one_tie_break_with_costs_and_conditions(rule, needs):
    for search, _ in cases(rule, COUNT, ties=True, **NEEDS[needs]):
        market, written = sm.Market.from_dict(search.document, ties="order"), search.written
        stable = {own for own in search.candidates if not written.blockers(own)}
        costs = {pair: random.Random(str(pair)).randint(-5, 9) for pair in market.pairs}
        forbidden = market.pairs[:1]

        def key(matching, costs=costs):
            return -len(matching), sum(map(costs.get, matching))

        for forbid in ([], forbidden):
            allowed = {own for own in stable if own.isdisjoint(forbid)}
            result = best_or_none(market, "min-cost", costs=costs, forbid=forbid or None, effort=0.1)
            assert (result is None) == (not allowed)
            assert not allowed or (as_set(result) in allowed and key(as_set(result)) == min(map(key, allowed)))


@pytest.mark.parametrize("rule", RULES)
def test_proposals_alone_give_only_stable_matchings(rule, monkeypatch):
    monkeypatch.setattr(settled._Search, "_work", lambda self: 0)
    found = 0
    for seed in range(8):
        document = round_document(rule, seed, groups=True, minimums=seed % 2)
        try:
            result = sm.solve(sm.Market.from_dict(document), effort=0.1)
        except sm.LimitError as error:
            assert "not proved that none exists" in str(error)
        else:
            found += 1
            assert not Definition(document).blockers(as_set(result)) and not result.optimal
    assert found >= 6


def test_none_exists_is_proved_and_the_fewest_blocking_are_offered(cli, files):
    for definition in without_stable_matching(4):
        files(m_json=json.dumps(definition.document))
        assert "--fewest-blocking" in (said := cli("solve", "m.json", status=1).err) and "proved" in said
        assert "NOT stable" in cli("solve", "m.json", "--fewest-blocking", "-o", "r.json").err
        result = json.loads(cli("solve", "m.json", "--fewest-blocking", "--format", "json").out)
        fewest = min(map(definition.blockers, definition.candidates()))
        assert (result["stable"], result["blocking"], definition.blockers(as_set(result["pairs"]))) == (
            False,
            fewest,
            fewest,
        )
        assert "Not stable" in cli("check", "m.json", "r.json", status=1).out
        assert "<b>Not stable.</b>" in cli("report", "m.json", "--fewest-blocking").out


@pytest.mark.parametrize("needs", NEEDS)
@pytest.mark.parametrize("rule", RULES)
def test_documents_results_and_letters(rule, needs, cli, files):
    for search, stable in cases(rule, COUNT, ties=True, **NEEDS[needs])[:2]:
        market = sm.Market.from_dict(search.document)
        sm.write(market, "m.json")
        assert sm.read("m.json").to_dict() == market.to_dict()
        if stable:
            suffix = random.Random(str(stable)).choice(["csv", "json", "txt", "xlsx"])
            cli("solve", "m.json", "--ties", "best", "--effort", 0.1, "-o", f"r.{suffix}")
            cli("check", "m.json", f"r.{suffix}")
            letters = cli("explain", "m.json", "--all", "--matching", f"r.{suffix}").out
            assert "not stable" not in letters and letters.count("placed") >= len(market.workers)
            assert "<b>Stable" in cli("report", "m.json", "--matching", f"r.{suffix}").out
            assert "Waiting list" in cli("explain", "m.json", "--firm", "f0", "--matching", f"r.{suffix}").out


def test_the_order_of_the_rows_does_not_matter():
    document = tied_document("ranking", 3, 40, 9)
    for spec in document["firms"].values():
        spec |= {"capacity": 8, "minimum": 6}
    turned = {side: dict(reversed(own.items())) for side, own in document.items()}
    first, second = (sm.solve(sm.Market.from_dict(own), effort=0.05) for own in (document, turned))
    assert first.closed and set(first) == set(second)


CLUBS = {
    "workers": {"a": ["x", "y"], "b": ["x", "y"], "c": ["y"], "d": ["z", "y"], "e": ["y", "z"]},
    "firms": {
        "x": {"capacity": 3, "minimum": 2},
        "y": {"capacity": 5, "minimum": 4},
        "z": {"capacity": 3, "minimum": 2},
    },
}


def test_closures_say_why():
    result = sm.solve(market := sm.Market.from_dict(CLUBS))
    assert result.by_firm()["y"] == list("abcde")
    assert [(own["firm"], own["would_rather"], own["reason"]) for own in result.closed] == [
        ("x", 2, "it needs 2, and 2 would rather be there, but opening it would take y below the minimum"),
        ("z", 1, "it needs 2, and only 1 would rather be there"),
    ]
    assert "1st choice, x: It did not run: it needs 2" in str(sm.explain(market, "a"))
    assert sm.check(market, result.pairs).set_aside == ("2 closed for want of the minimum (x, z)",)
    assert sm.check(market, [("a", "x"), *result.pairs[1:]]).unacceptable == [("a", "x")]


COUPLE = {
    "workers": {"a": {}, "b": {}},
    "firms": {"x": {"capacity": 2}},
    "together": [{"members": ["a", "b"], "prefs": ["x"]}],
}


@pytest.mark.parametrize(("document", "words"), [(CLUBS, "minimums"), (COUPLE, "go together")])
@pytest.mark.parametrize(
    "command",
    [
        "poset",
        "count",
        "list",
        "sample",
        "pairs",
        "polytope",
        "solve --best 2 --objective egalitarian",
        "solve --improve",
        "solve --stability strong",
        "solve --at-most x t 1",
        "convert -o m.txt",
    ],
)
def test_what_is_not_supported_is_refused_by_name(document, words, command, cli, files):
    files(m_json=json.dumps(document))
    name, *flags = command.split()
    assert ("research text" if name == "convert" else words) in cli(name, "m.json", *flags, status=2).err


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"together": [{"members": ["a", "b"], "prefs": [["x"]]}]}, "does not place 2 members"),
        ({"together": [{"members": ["a", "b"], "prefs": [[None, None]]}]}, "at least one firm"),
        ({"together": [{"members": ["a", "a"]}]}, "in a group twice"),
        ({"together": [{"members": ["a", "q"]}]}, 'no worker is called "q"'),
        ({"together": [{"members": ["a", "b"], "prefs": ["q"]}]}, 'no firm is called "q"'),
        ({"workers": {"a": ["x"], "b": {}}}, "prefs or a quota of its own"),
        ({"firms": {"x": {"capacity": 2, "minimum": 3}}}, "could never run"),
        ({"firms": {"x": {"minimun": 1}}}, 'Did you mean "minimum"'),
        ({"firms": {"x": {"takes_unfilled": True}}}, "no stage comes before it"),
    ],
)
def test_bad_documents(change, words):
    with pytest.raises(sm.MarketError, match=words):
        sm.Market.from_dict(COUPLE | change)


def test_python_builds_the_same_markets():
    market = sm.Market(
        CLUBS["workers"],
        {"x": sm.Ranking(None, 3), "y": sm.Ranking(None, 5), "z": sm.Ranking(None, 3)},
        minimums={"x": 2, "y": 4, "z": 2},
    )
    assert market.to_dict() == sm.Market.from_dict(CLUBS).to_dict()
    assert sm.solve(sm.Market({"a": [], "b": []}, COUPLE["firms"], together=COUPLE["together"])).placed == 2
    projects = sm.Market.from_projects({"a": ["p", "q"], "b": ["q"]}, {"p": ("s", 2, 2), "q": ("s", 2)}, {"s": 4})
    assert sm.solve(projects).pairs == [("a", "s", "q"), ("b", "s", "q")]
    rule = sm.Sequential(
        [sm.Ranking(None, 1, only="t"), sm.Ranking(None, 1, takes_unfilled=True)], prefs=list("abc"), tags={"c": "t"}
    )
    assert (rule({"a", "b"}), rule({"a", "b", "c"})) == ({"a", "b"}, {"a", "c"})


@needs_shared
@pytest.mark.parametrize(("name", "unplaced"), [("0-10", 8), ("1-5145", 3), ("1-5670", 4), ("1-945", 12)])
def test_published_couples(name, unplaced):
    document = json.loads((SHARED / "data" / "couples" / f"exp1-{name}.json").read_text())
    result = sm.solve(sm.Market.from_dict(document))
    assert len(result.unmatched) == unplaced and result.optimal
    assert not Definition(strictly(document)).blockers(as_set(result))
