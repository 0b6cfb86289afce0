"""Building markets: what is ordinary, what is refused, and that every way in gives the same market."""

import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markets import KINDS, as_set, poset_of, rich, solved

import stablematch as sm


def document(worker=None, firm=None, **top):
    workers = {"ana": {"prefs": ["north"]} | (worker or {}), "bo": {"prefs": ["north"]}}
    return {"workers": workers, "firms": {"north": {"prefs": ["ana", "bo"]} | (firm or {})}} | top


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (document({"prefs": ["nort"]}), 'worker "ana": no firm is called "nort". Did you mean "north"'),
        (document(firm={"prefs": ["anna"]}), 'firm "north": no worker is called "anna". Did you mean "ana"'),
        (document(firm={"capcity": 1}), 'firm "north": unknown key "capcity". Did you mean "capacity"'),
        (document(cost=[]), 'unknown key "cost". Did you mean "costs"'),
        (document({"prefs": "north"}), 'worker "ana": prefs is "north". Use a list'),
        (document({"prefs": [[["north"]]]}), "a list inside a tie"),
        (document({"prefs": [True]}), "True is not a name"),
        (document({"prefs": [{"terms": "x"}]}), "names no partner"),
        *(
            (document(firm={"capacity": bad}), 'firm "north": capacity is .* Use a whole number')
            for bad in (-1, 1.5, "2", True, float("nan"))
        ),
        (document(firm={"capacity": None}), "capacity has no value"),
        (document({"quota": -1}), 'worker "ana": quota is -1'),
        (document(firm={"reserves": {"a": 1, "b": 1}}), "reserves add up to 2, above the capacity of 1"),
        (document(firm={"reserves": {"a": 1}, "caps": {"b": 1}}), "reserves and caps cannot be on one stage"),
        (document(firm={"capacity": 3, "sequence": [{}, {}]}), "the stages add up to 2"),
        (document(firm={"sequence": [{"capacity": "x"}]}), 'firm "north": stage 1: capacity'),
        (document(firm={"subsets": [["ana", "bo"]]}), "breaks substitutability"),
        (document(costs=[["ana", "north", float("inf")]]), '"ana" with "north": inf is not a finite number'),
        (document(costs=[["ana", "north", 1], ["ana", "north", 2]]), "two different costs"),
        (document(costs=[["ana", "south", 1]]), "entry 1: no firm"),
        (document(costs=[["ana", "north", 10**500]]), "more than 400 digits"),
        (document(format=2), "Upgrade"),
        ({"workers": {1: [], "1": []}, "firms": {}}, "defined twice"),
        ({"workers": {}}, 'no "firms"'),
    ],
)
def test_bad_documents_say_where_and_why(bad, message):
    with pytest.raises(sm.MarketError, match=message):
        sm.Market.from_dict(bad)


def test_caps_are_refused_exactly_when_groups_cross_among_the_firms_applicants():
    rng, verdicts = random.Random(0), set()
    for _ in range(300):
        tags = {f"w{number}": [tag for tag in "abcd" if rng.random() < 0.4] for number in range(5)}
        groups = [{name for name in list(tags)[:4] if tag in tags[name]} for tag in "abcd"]
        crosses = any(one & other and one - other and other - one for one in groups for other in groups)
        arguments = ({name: ["f"] * (name != "w4") for name in tags}, {"f": sm.Caps(None, 3, dict.fromkeys("abcd", 1))})
        verdicts.add(crosses)
        if crosses:
            with pytest.raises(sm.AxiomError, match=r'firm "f": the caps on "." and "." cross'):
                sm.Market(*arguments, tags=tags)
        else:
            assert sm.solve(sm.Market(*arguments, tags=tags)).pairs
    assert verdicts == {True, False}


def test_oddities_are_ordinary_and_counted():
    market = sm.Market(
        {"a": ["x", "x", "closed", "y"], "b": [], "c": ["y", "x"], "d": sm.Ranking(["x"], 0)},
        {"x": ["d", "c", "b"], "y": ["a", "c"], "closed": sm.Ranking(["a"], 0), "idle": []},
    )
    matching = sm.solve(market, "egalitarian")
    assert (matching.pairs, matching.unmatched) == ([("a", "y"), ("c", "x")], ["b", "d"])
    assert matching.value == 4 + 1 + 2 + 2  # positions as written
    starts = [
        "1 listing by firms",
        "1 repeat in workers'",
        "1 listing by workers",
        "1 worker has an empty",
        "1 firm has an empty",
    ]
    assert all(notice.startswith(start) for notice, start in zip(market.notices, starts, strict=True))


@pytest.mark.parametrize(
    "market",
    [
        sm.Market({}, {}, costs={}),
        sm.Market({"a": []}, {}, costs={}),
        sm.Market.from_pairs([], [], [], [], costs={}),
        sm.Market.from_ranks(np.zeros((0, 0)), np.zeros((0, 0)), costs={}),
    ],
)
def test_an_empty_market_answers_everything(market):
    lattice = sm.Lattice(market)
    assert (lattice.count(), lattice.rotations, lattice.hasse, len(list(lattice))) == (1, [], [], 1)
    for objective in ("workers", "firms", "min-cost", "egalitarian", "min-regret", "generous", "median", "balanced"):
        assert sm.solve(market, objective).pairs == []
    assert sm.check(market, []).stable and "Stable" in sm.report(market)
    assert sm.simulate(market, 3).placed == [0, 0, 0]
    assert sm.solve(market).to_frames()["unmatched"].height == len(market.workers)


@pytest.mark.parametrize("kind", KINDS)
def test_a_market_survives_its_document_and_pickling(kind):
    for _, market, _, _ in rich(kind):
        for copy in (sm.Market.from_dict(market.to_dict()), pickle.loads(pickle.dumps(market))):
            assert copy.to_dict() == market.to_dict()
            assert poset_of(sm.Lattice(copy)) == poset_of(sm.Lattice(market))
            assert sm.solve(copy, "min-cost").value == sm.solve(market, "min-cost").value


@pytest.mark.parametrize("seed", range(30))
def test_arrays_and_dicts_give_the_same_market(seed):
    rng = np.random.default_rng(seed)
    top = 2 + seed % 5  # few distinct ranks make ties
    ranks = [rng.integers(1, min(top, 6) + 1, (6, 6)) if seed % 2 else np.argsort(rng.random((6, 6))) + 1 for _ in "wf"]
    capacity, quota, local = rng.integers(1, 3, 6), rng.integers(0, 3, 6), rng.random(6) < 0.5
    rules = {0: sm.Reserves(None, int(capacity[0]), {"local": 1})}
    lists = [[[np.flatnonzero(row == rank).tolist() for rank in np.unique(row)] for row in side] for side in ranks]
    firms = {
        firm: {"prefs": lists[1][firm], "capacity": capacity[firm], "reserves": {"local": int(firm == 0)}}
        for firm in range(6)
    }
    named = sm.Market(
        {worker: sm.Ranking(lists[0][worker], quota[worker]) for worker in range(6)},
        firms,
        tags={worker: ["local"] for worker in np.flatnonzero(local)},
        seed=seed,
    )
    worker, firm = np.divmod(rng.permutation(36), 6)
    options = {"capacity": capacity, "quota": quota, "tags": {"local": local}, "rules": rules, "seed": seed}
    scale = [1, 10**12][seed % 3 == 0]
    from_pairs = sm.Market.from_pairs(
        worker, firm.astype(np.uint8), ranks[0][worker, firm] - 1, ranks[1][firm, worker] * scale, **options
    )
    for market in (
        from_pairs,
        sm.Market.from_ranks(*ranks, **options),
        sm.Market.from_dict(from_pairs.to_dict(), seed=seed),
    ):
        assert poset_of(sm.Lattice(market)) == poset_of(sm.Lattice(named))
        assert as_set(sm.solve(market)) == as_set(sm.solve(named))
        assert sm.solve(market, "egalitarian").value == sm.solve(named, "egalitarian").value
    costs = rng.integers(0, 99, (6, 6))
    assert (
        sm.solve(from_pairs, "min-cost", costs=costs[worker, firm]).value
        == sm.solve(named, "min-cost", costs=costs).value
    )


def test_a_repeated_row_counts_once_at_its_best_rank():
    market = sm.Market.from_pairs([0, 0, 0], [0, 1, 1], [2, 3, 1], [1, 1, 1], costs=np.array([5, 6, 7]))
    assert (market.pairs, sm.solve(market, "min-cost").value) == ([(0, 1), (0, 0)], 7)
    assert "1 repeat" in market.notices[0]


def test_changing_the_arrays_later_changes_nothing():
    arrays = [np.array([0, 1], np.int32) for _ in range(4)]
    market = sm.Market.from_pairs(*arrays)
    for array in arrays:
        array[:] = 10**9
    assert sm.solve(market).pairs == [(0, 0), (1, 1)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"worker": [0]}, "differ in length"),
        ({"worker": [[0, 1]]}, r"worker has shape \(1, 2\)"),
        ({"worker": [0, -1]}, r"worker\[1\] is -1"),
        ({"firm": [0, 2], "capacity": [1, 1]}, r"firm\[1\] is 2. Ids must be below 2"),
        ({"firm": [0, 2**32]}, "past the limit"),
        ({"firm": [0, 10**30]}, "type object"),
        ({"worker_rank": [1, 1.5]}, r"worker_rank\[1\] is 1.5"),
        ({"firm_rank": [1, np.nan]}, r"firm_rank\[1\] is nan"),
        ({"firm_rank": [1, -1]}, r"firm_rank\[1\] is -1"),
        ({"firm_rank": None}, "firm_rank has shape"),
        ({"capacity": [1, -1]}, r"capacity\[1\] is -1"),
        ({"tags": {"a": [0, 1]}}, "2 booleans"),
        ({"rules": {0: sm.Ranking([0])}}, "without prefs"),
    ],
)
def test_bad_arrays_are_refused(changes, message):
    with pytest.raises(sm.MarketError, match=message):
        sm.Market.from_pairs(**{"worker": [0, 1], "firm": [0, 1], "worker_rank": [1, 1], "firm_rank": [1, 1]} | changes)


@pytest.mark.parametrize(
    ("first", "message"),
    [
        ([[0, 1], [1, 0]], r"worker_ranks\[0, 0\] is 0"),
        ([[1, 3], [1, 2]], "from 1 to 2"),
        ([[1, 2]], "must have shape"),
        ([[1, 2], [1]], "regular"),
    ],
)
def test_bad_matrices_are_refused(first, message):
    with pytest.raises(sm.MarketError, match=message):
        sm.Market.from_ranks(first, [[1, 2], [2, 1]])


_WORDS = st.sampled_from(
    [
        "ana",
        "bo",
        "north",
        "prefs",
        "capacity",
        "quota",
        "tags",
        "reserves",
        "caps",
        "subsets",
        "sequence",
        "only",
        "favor",
        "partner",
        "terms",
        "a",
    ]
)
_JUNK = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | st.integers() | st.floats() | _WORDS | st.text(max_size=2),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_WORDS, inner, max_size=3),
    max_leaves=8,
)


@settings(max_examples=400)
@given(st.dictionaries(_WORDS, _JUNK, max_size=1), st.dictionaries(_WORDS, _JUNK, max_size=2), st.none() | _JUNK)
def test_junk_is_solved_stably_or_refused_cleanly(worker, firm, costs):
    try:
        market = sm.Market.from_dict(document(worker, firm, costs=costs))
    except sm.MarketError:
        return
    assert sm.check(market, sm.solve(market, "firms"))


@settings(max_examples=300)
@given(st.sampled_from(["objective", "costs", "force", "forbid", "constraints", "time_limit"]), _JUNK)
def test_junk_arguments_are_used_or_refused_cleanly(name, value):
    market = sm.Market.from_dict(document())
    try:
        matching = sm.solve(market, **{name: value})
    except sm.MarketError:
        return
    assert matching.pairs == [("ana", "north")]


@pytest.mark.parametrize("kind", KINDS)
def test_check_lists_the_blocking_pairs_of_the_definition(kind):
    rng, verdicts = random.Random(kind), set()
    for seed in range(15):
        _, market, search, matchings = solved(kind, seed)
        for matching in sorted(matchings, key=sorted):
            for changes in range(4):
                pairs = matching.symmetric_difference(rng.sample(search.pairs, changes))
                verdict = sm.check(market, pairs)
                assert set(verdict.blocking) == search.blocking(pairs)
                assert (not verdict.unacceptable) == search.acceptable(pairs)
                assert verdict.stable == (pairs in matchings)
                verdicts.add((bool(verdict.blocking), bool(verdict.unacceptable)))
    assert len(verdicts) == 4


@pytest.mark.parametrize("kind", ["uniform", "correlated", "opposed", "school"])
def test_generators_are_seeded(kind):
    first, again, other = (sm.generate(kind, 60, 12, length=5, seed=seed).to_dict() for seed in (1, 1, 2))
    assert first == again != other
    assert all(len(set(spec["prefs"])) == 5 for spec in first["workers"].values())
    assert ("reserves" in first["firms"]["f0"]) == (kind == "school")


def test_opposed_tastes_leave_more_choice_than_shared_ones():
    rotations = [len(sm.Lattice(sm.generate(kind, 60)).rotations) for kind in ("correlated", "uniform", "opposed")]
    assert rotations[0] < rotations[1] < rotations[2]
