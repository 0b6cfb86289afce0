"""What letters say of draws, of a worker's own contracts, and of whom a firm would have taken."""

import copy
import json
from collections import Counter

import pytest
from exhaustive import Exhaustive
from markets import as_set, random_document, solved
from tiebreaks import tied_document

import stablematch as sm
from stablematch import Contract

RIVALS = {"workers": {"a": ["x"], "b": ["x"]}, "firms": {"x": {}}}


def test_a_matching_brings_its_own_seed():
    market = sm.Market.from_dict(RIVALS)
    for seed in range(1, 7):
        for source in (market, sm.Market.from_dict(RIVALS)):
            result = sm.solve(source.break_ties("per-firm", seed))
            assert f"lottery (seed {seed})" in str(sm.explain(market, result.unmatched[0], matching=result))
            page = sm.report(market, matching=result)
            assert f"per-firm, seed {seed}" in page and "seed 0" not in page


def test_no_seed_is_cited_for_a_matching_that_it_did_not_make():
    market = sm.Market.from_dict(RIVALS)
    (loser,) = sm.solve(market).unmatched
    page = sm.report(market, matching=[(loser, "x")])
    assert "seed 0" not in page and "as it was broken for this matching" in page and "Stable." in page


def test_the_download_of_an_unknown_draw_records_none():
    document = copy.deepcopy(RIVALS)
    document["workers"] |= {"c": ["y", "z"], "d": ["z", "y"]}
    document["firms"] |= {"y": ["d", "c"], "z": ["c", "d"]}
    market = sm.Market.from_dict(document)
    page = sm.report(market, matching=[(sm.solve(market).unmatched[0], "x"), ("c", "y"), ("d", "z")])
    data = json.loads(page.partition('id="data">')[2].partition("</script>")[0])
    assert json.loads(data["explorer"]["record"]) == {"format": 1}


@pytest.mark.parametrize(
    ("rule", "kind", "words"),
    [
        (sm.Ranking([Contract("ana", "q"), Contract("ana", "p")]), "own-contract", "which it puts ahead of this one"),
        (sm.Ranking([Contract("ana", "q"), "bo", Contract("ana", "p")], 2), "full", "yours among them"),
        (
            sm.Caps([Contract("ana", "q"), Contract("ana", "p")], 2, {"t": 1}),
            "cap",
            "counting another contract of yours",
        ),
    ],
)
def test_nobody_is_their_own_rival(rule, kind, words):
    market = sm.Market({"ana": [Contract("x", "p"), Contract("x", "q")], "bo": ["x"]}, {"x": rule}, tags={"ana": ["t"]})
    pairs = [("ana", "x", "q"), *[("bo", "x")] * (kind == "full")]
    (reason,) = sm.explain(market, "ana", matching=pairs).reasons
    assert reason.kind == kind and words in reason.text and "someone" not in reason.text


def test_a_favoured_group_is_named_before_reserves():
    rule = sm.Reserves(["a", "b", "c", "d"], 3, {"r": 1}, favor="f")
    market = sm.Market({name: ["x"] for name in "abcd"}, {"x": rule}, tags={"c": ["f"], "d": ["r"]})
    (cause,) = sm.explain(market, "b").reasons[0].causes
    assert (cause.kind, cause.groups, cause.cutoff) == ("favor", ("f",), 1)


@pytest.mark.parametrize("kind", ["ranking", "reserves", "caps", "subsets", "stages", "seats", "mixed"])
def test_whom_a_firm_would_have_taken(kind):
    seen = Counter()
    for seed in range(10):
        full = solved(kind, seed)[0] if kind == "subsets" else random_document(kind, seed)
        document = copy.deepcopy(full)
        for spec in list(document["workers"].values())[seed % 3 :: 3]:
            del spec["prefs"][::2]
        market, search = sm.Market.from_dict(document), Exhaustive(full)
        matching, applied = as_set(sm.solve(market)), Exhaustive(document).listed
        for firm in market.firms:
            held = Exhaustive.at(firm, matching)
            said = {reason.pair: reason.kind for reason in sm.explain(market, firm=firm).reasons}
            for pair in Exhaustive.at(firm, search.pairs) - held:
                is_welcome = pair in search.firm_choice(firm, held | {pair})
                cause = "declined" if pair in applied[pair[0]] else "not-applied"
                assert said.get(pair) == (cause if is_welcome else None), (seed, pair)
                seen[cause, is_welcome] += 1
    assert len(seen) == 4 and min(seen.values()) >= 3


@pytest.mark.parametrize("ties", ["lottery", "per-firm", "order"])
def test_a_tie_with_someone_who_did_not_apply_follows_the_draw(ties):
    seen = Counter()
    for seed in range(40):
        full = tied_document(("reserves", "stages", "lists")[seed % 3], seed, workers=6)
        full["workers"]["w0"]["prefs"] = ["f0"]
        document = copy.deepcopy(full)
        document["workers"]["w0"]["prefs"] = []
        market, choose = (
            sm.Market.from_dict(document, ties=ties, seed=seed),
            sm.Market.from_dict(full, ties=ties, seed=seed).choice_function("f0"),
        )
        letter = sm.explain(market, firm="f0")
        is_welcome = "w0" in choose(["w0", *(pair[0] for pair in letter.pairs)])
        assert (("w0", "f0") in [reason.pair for reason in letter.reasons]) == is_welcome, seed
        seen[is_welcome] += 1
    assert min(seen[True], seen[False]) >= 5


def test_a_supervisor_with_room_but_no_free_project_would_not_have_taken_anyone():
    def missed(prefs):
        market = sm.Market.from_projects({"s": ["p"], "t": []}, {"p": ("boss", 1)}, {"boss": sm.Ranking(prefs, 2)})
        return [reason.pair for reason in sm.explain(market, firm="boss").reasons]

    assert (missed(["s", "t"]), missed(["t", "s"])) == ([], [("t", "boss")])


def test_an_oracle_is_asked_whom_it_would_have_taken():
    rule = sm.Oracle(lambda offered: sorted(offered)[:1], prefs=["c", "b", "a"])
    market = sm.Market({"a": [], "b": ["x"], "c": []}, {"x": rule})
    assert [(reason.pair[0], reason.rank) for reason in sm.explain(market, firm="x").reasons] == [("a", 3)]
