"""`check` against every tie-break."""

import random
import re
from collections import Counter

import pytest
from markets import as_set
from tiebreaks import SHAPES, tied_cases, tied_document

import stablematch as sm

METHODS = ("lottery", "per-firm", "order")


def staged_school(workers=300, open_seats=60, each=20):
    stages = [{"capacity": open_seats}, {"capacity": each, "only": "a"}, {"capacity": each, "only": "b"}]
    people = {f"w{index}": {"prefs": ["x"], "tags": [["a"], ["b"], []][index % 3]} for index in range(workers)}
    return sm.Market(people, {"x": {"sequence": stages}})


@pytest.mark.parametrize("shape", SHAPES)
def test_stable_exactly_if_some_tie_break_makes_it_so(shape):
    seen = Counter()
    for seed, search in tied_cases(shape, 30):
        market = sm.Market.from_dict(search.document, ties=METHODS[seed % 3], seed=seed)
        candidates, stable = search.candidates(), search.matchings()
        drawn = set(map(as_set, sm.Lattice(market)))
        for matching in [*stable, *random.Random(seed).sample(candidates, min(8, len(candidates)))]:
            assert sm.check(market, matching).stable == (matching in stable), (seed, sorted(matching))
            seen["drawn" if matching in drawn else "other" if matching in stable else "unstable"] += 1
    assert min(seen["drawn"], seen["other"], seen["unstable"]) >= 10


@pytest.mark.parametrize("shape", ["stages", "lists", "subsets", "projects", "contracts", "sequential"])
def test_every_draw_of_a_larger_market_passes(shape):
    for seed in range(12):
        market = sm.Market.from_dict(tied_document(shape, seed, workers=14, firms=3))
        for method in METHODS:
            assert sm.check(market, sm.solve(market.break_ties(method, seed + 1), "firms").pairs), (seed, method)


def test_a_large_staged_school():
    market = staged_school()
    for seed in range(1, 6):
        assert sm.check(market, sm.solve(market.break_ties("lottery", seed)).pairs)
    # 61 who are in neither group cannot all have an open seat; 19 of group "a" leave one of its seats empty.
    plain, first, second = ([(f"w{index}", "x") for index in range(start, 300, 3)] for start in (2, 0, 1))
    assert sm.check(market, plain[:60] + first[:20] + second[:20])
    assert len(sm.check(market, plain[:61] + first[:20] + second[:19]).unacceptable) == 1
    assert set(sm.check(market, plain[:59] + first[:19] + second[:21]).blocking) == set(first[19:])


def test_projects_whose_students_each_want_the_others():
    projects = {"p": ("boss", 1), "q": ("boss", 1)}
    rivals = sm.Market.from_projects({"s": ["p", "q"], "t": ["p", "q"]}, projects, {"boss": 2})
    assert sm.check(rivals, [("s", "p"), ("t", "q")]) and sm.check(rivals, [("s", "q"), ("t", "p")])
    crossed = sm.Market.from_projects({"s": ["p", "q"], "t": ["q", "p"]}, projects, {"boss": 2})
    assert len(sm.check(crossed, [("s", "q"), ("t", "p")]).blocking) == 1


def oracle_last(count, size):
    """Half the seats are open, and an oracle gives the others to the first names."""
    stages = [sm.Ranking(None, size), sm.Oracle(lambda offered: sorted(offered)[:size])]
    return sm.Market({f"w{index:02}": ["x"] for index in range(count)}, {"x": sm.Sequential(stages)})


def test_an_oracle_among_the_stages_is_asked():
    market = oracle_last(6, 2)
    assert sm.check(market, [(f"w0{index}", "x") for index in (0, 1, 4, 5)])
    assert not sm.check(market, [(f"w0{index}", "x") for index in (0, 3, 4, 5)])


@pytest.mark.parametrize("limit", ["tie_program.MOST_GUESSES", "verdict.SEARCH_SECONDS"])
def test_what_cannot_be_decided_is_never_called_unstable(limit, monkeypatch):
    monkeypatch.setattr(f"stablematch._audit.{limit}", 0)
    market = oracle_last(40, 10)
    drawn = market.break_ties("lottery", 1)
    with pytest.raises(sm.LimitError, match=r'could not decide .* firm "x"'):
        sm.check(market, sm.solve(drawn).pairs)
    assert sm.check(drawn, sm.solve(drawn).pairs) and sm.check(market, sm.solve(drawn))


def test_could_not_decide_is_exit_2_unless_another_fault_is_certain(cli, files, monkeypatch):
    monkeypatch.setattr("stablematch._audit.verdict.SEARCH_SECONDS", 0)
    market = staged_school()
    pairs, document = sm.solve(market.break_ties("lottery", 1)).pairs, market.to_dict()
    files(m_json=document, r_json=pairs)
    run = cli("check", "m.json", "r.json", status=2)
    assert "could not decide" in run.err and not re.search("not stable", run.out + run.err, re.IGNORECASE)
    document["workers"]["new"], document["firms"]["y"] = ["y"], {}
    files(m_json=document)
    assert cli("check", "m.json", "r.json", "--format", "json", status=1).json["blocking"] == [["new", "y"]]
