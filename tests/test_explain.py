"""Each stated reason, held against the firm's choice function as the exhaustive search defines it."""

import copy
import re
from collections import Counter

import pytest
from exhaustive import Exhaustive
from markets import KINDS, as_set, random_document, rich, solved, with_ties

import stablematch as sm


def rank_in(prefs, pair):
    for rank, tie in enumerate(prefs, 1):
        for entry in tie if isinstance(tie, list) else [tie]:
            if entry in (pair[0], {"partner": pair[0], "terms": pair[-1]}):
                return rank
    return None


def confirm(cause, pair, document, matching):
    """The cause's claims, on the firm cut down to that one stage and the members that it holds."""
    firm, held = pair[1], Exhaustive.at(pair[1], matching)
    spec = document["firms"][firm]
    empty = 0
    for stage in spec.get("sequence", [spec])[: cause.stage]:
        if stage.get("takes_unfilled"):
            stage, empty = stage | {"capacity": stage.get("capacity", 1) + empty, "takes_unfilled": False}, 0
        stage = {"prefs": spec["prefs"], **stage} if "prefs" in spec else stage
        search = Exhaustive({"workers": document["workers"], "firms": document["firms"] | {firm: stage}})
        members = search.firm_choice(firm, held)
        held -= members
        empty += stage.get("capacity", 1) - len(members)
    assert pair not in search.firm_choice(firm, members | {pair})
    if cause.kind in ("unlisted", "rule"):
        assert "subsets" in stage or (rank_in(stage["prefs"], pair) is None) == (cause.kind == "unlisted")
        return
    if cause.kind == "no-seats":
        assert stage["capacity"] == 0
        return
    if cause.kind == "only":
        assert cause.groups == (stage["only"],) and stage["only"] not in search.tags(pair)
        return
    ranks = {member: rank_in(stage["prefs"], member) for member in members}
    assert cause.rank == rank_in(stage["prefs"], pair)
    behind = [member for member in members if ranks[member] > cause.rank]
    if cause.kind == "cap":
        (group,) = cause.groups
        inside = [member for member in members if group in (*search.tags(member), member[-1])]
        assert (
            group in (*search.tags(pair), pair[-1])
            and len(inside) == cause.seats == {**stage.get("caps", {}), **stage.get("term_caps", {})}[group]
        )
    else:
        assert len(members) == cause.seats == stage.get("capacity", 1)
    if cause.kind == "full":
        assert not behind and (cause.cutoff == max(ranks.values()) or "reserves" in stage)
    if cause.kind == "reserved":
        assert cause.groups and set(cause.groups) <= stage["reserves"].keys()
        assert all(search.tags(member) & set(cause.groups) for member in behind)
        assert behind or cause.cutoff is None
    if cause.kind == "favor":
        assert cause.groups[0] == stage["favor"] and all(stage["favor"] in search.tags(member) for member in behind)

    # Just ahead of the cutoff the applicant gets in, and just behind it does not.
    def gets_in(place):
        entry = pair[0] if len(pair) == 2 else {"partner": pair[0], "terms": pair[2]}
        others = [None if other == entry else other for other in stage["prefs"]]
        moved = {**stage, "prefs": [other for other in [*others[:place], entry, *others[place:]] if other]}
        return pair in Exhaustive(
            {"workers": document["workers"], "firms": document["firms"] | {firm: moved}}
        ).firm_choice(firm, members | {pair})

    assert not gets_in(0) if cause.cutoff is None else gets_in(cause.cutoff - 1) and not gets_in(cause.cutoff)


EXPECTED_CAUSES = {"reserves": "reserved", "caps": "cap", "subsets": "rule", "stages": "favor", "seats": "unlisted"}


@pytest.mark.parametrize("kind", KINDS)
def test_every_reason_is_true(kind):
    seen = Counter()
    for document, market, search, matchings in [*rich(kind)[:3], *(solved(kind, seed) for seed in range(5))]:
        for matching in sorted(matchings, key=sorted)[:3]:
            for worker in market.workers:
                explanation = sm.explain(market, worker, matching=matching)
                wanted = {
                    pair
                    for pair in search.listed[worker]
                    if pair not in matching and pair in search.worker_choice(worker, matching | {pair})
                }
                assert {reason.pair for reason in explanation.reasons} == wanted
                assert set(re.findall(r"\bw\d+", f"{explanation} {explanation.to_dict()}")) == {worker}
                for reason in explanation.reasons:
                    others = [
                        {pair[0] for pair in other ^ matching} - {worker} for other in matchings if reason.pair in other
                    ]
                    assert (reason.possible, reason.moved) == (bool(others), min(map(len, others), default=None))
                    for cause in reason.causes:
                        confirm(cause, reason.pair, document, matching)
                        seen[cause.kind] += 1
    assert seen[EXPECTED_CAUSES.get(kind, "full")] >= 3


@pytest.mark.parametrize("kind", ["ranking", "reserves", "caps"])
def test_a_tie_is_the_reason_exactly_if_winning_it_would_have_done(kind):
    seen = Counter()
    for seed in range(15):
        document = with_ties(random_document(kind, seed), seed)
        market = sm.Market.from_dict(document, seed=seed)
        matching = as_set(sm.solve(market))
        for reason in (reason for worker in market.workers for reason in sm.explain(market, worker).reasons):
            worker, firm = reason.pair
            lucky = copy.deepcopy(document)
            for tie in lucky["firms"][firm].setdefault("prefs", [list(document["workers"])]):
                tie.sort(key=lambda name, worker=worker: name != worker)
            wins = reason.pair in Exhaustive(lucky).firm_choice(firm, Exhaustive.at(firm, matching) | {reason.pair})
            assert wins == (reason.kind == "tie") == ("lost the tie in the lottery" in reason.text)
            seen[wins] += 1
    assert min(seen[True], seen[False]) >= 10


def test_a_firms_cutoffs_and_whom_it_missed():
    workers = {"ana": ["south", "north"], "bo": ["north"], "cy": ["north"], "dee": ["north"], "eli": []}
    north = sm.Reserves(["eli", "ana", "bo", "cy", "dee"], 2, {"local": 1})
    explanation = sm.explain(
        sm.Market(workers, {"north": north, "south": ["ana"]}, tags={"dee": ["local"]}), firm="north"
    )
    assert [(row["group"], row["used"], row["cutoff"]) for row in explanation.cutoffs] == [
        (None, 2, 3),
        ("local", 1, 5),
    ]
    assert [(reason.pair[0], reason.kind) for reason in explanation.reasons] == [
        ("eli", "not-applied"),
        ("ana", "declined"),
    ]


def test_names_are_given_only_on_request():
    market = sm.generate("doubling", 2)
    assert "w1" not in str(sm.explain(market, "w0", objective="firms"))
    assert sm.explain(market, "w0", objective="firms", names=True).reasons[0].moved_names == ["w1"]


def test_a_matching_from_elsewhere():
    market = sm.Market({"a": ["x"], "b": ["x"], "c": ["x"]}, {"x": [["a", "b"], "c"]})
    for winner, loser in ("ab", "ba"):
        assert sm.explain(market, loser, matching=[(winner, "x")]).reasons[0].kind == "tie"
    assert sm.explain(market, "a", matching=[("c", "x")]).reasons[0].kind == "blocking"
    with pytest.raises(sm.MarketError, match="breaks the rules"):
        sm.explain(market, "c", matching=[("a", "x"), ("b", "x")])
