"""`ties="best"` against every tie-break, against SciPy, and on real markets."""

import copy
import random
from collections import Counter

import numpy as np
import pytest
from exhaustive import rank_keys
from markets import SHARED, as_set, needs_shared, through_oracles
from scipy.optimize import linear_sum_assignment
from tiebreaks import SHAPES, ranks_as_written, tied_document, uneven_cases

import stablematch as sm
from stablematch._search import plan, quest


def keys(document, costs):
    """For each objective, what it minimises among the largest."""
    return {
        "workers": lambda matching: sum(ranks_as_written(document, pair)[0] for pair in matching),
        "min-cost": lambda matching: sum(map(costs.get, matching)),
        "max-cost": lambda matching: -sum(map(costs.get, matching)),
        **rank_keys(lambda pair: ranks_as_written(document, pair)),
    }


def priced(search, seed):
    market, rng = sm.Market.from_dict(search.document, seed=seed), random.Random(seed)
    return market, {pair: rng.randint(-9, 9) for pair in market.pairs}


def assert_best(found, matchings, key):
    assert as_set(found) in matchings and found.optimal and found.placed == found.placed_bound
    assert (-len(found), key(as_set(found))) == min((-len(own), key(own)) for own in matchings)
    assert as_set(found) in map(as_set, sm.Lattice(found.market))


@pytest.mark.parametrize("shape", SHAPES)
def test_every_objective_against_every_tie_break(shape):
    gains = 0
    for seed, search, matchings in uneven_cases(shape):
        market, costs = priced(search, seed)
        for name, key in keys(search.document, costs).items():
            try:
                drawn = sm.solve(market, name, costs=costs)
            except sm.MarketError as error:
                assert "needs everyone's ranks" in str(error)
                continue
            found = sm.solve(market, name, costs=costs, ties="best")
            assert_best(found, matchings, key)
            assert drawn.placed_bound >= len(found)
            gains += len(found) > len(drawn)
    assert gains


@pytest.mark.parametrize("shape", SHAPES)
def test_forced_and_forbidden_pairs(shape):
    seen = Counter()
    for seed, search, matchings in uneven_cases(shape):
        (market, costs), rng = priced(search, seed), random.Random(seed)
        for _ in range(4):
            force, forbid = (
                [pair[: rng.choice([2, 3])] for pair in rng.sample(market.pairs, rng.randint(0, 1))] for _ in "ab"
            )
            within = {
                own
                for own in matchings
                if all(
                    any(held[: len(pair)] == pair for held in own) == (index < len(force))
                    for index, pair in enumerate(force + forbid)
                )
            }
            name = rng.choice(["workers", "min-cost"])
            seen[bool(within)] += 1
            if within:
                found = sm.solve(market, name, costs=costs, ties="best", force=force, forbid=forbid)
                assert_best(found, within, keys(search.document, costs)[name])
            else:
                with pytest.raises(sm.InfeasibleError):
                    sm.solve(market, name, costs=costs, ties="best", force=force, forbid=forbid)
    assert seen[True] >= 10 and seen[False] >= 2


@pytest.mark.parametrize("shape", ["reserves", "caps", "stages", "quotas"])
def test_oracles(shape):
    gains = 0
    for seed in range(0, 50, 2):
        document = tied_document(shape, seed, workers=7, firms=3)
        for spec in document["firms"].values():  # an oracle has no ties, so only the workers' are left
            spec["prefs"] = [entry for tie in spec["prefs"] for entry in tie]
        market = sm.Market.from_dict(document)
        expected, found = sm.solve(market, ties="best"), sm.solve(through_oracles(market), ties="best")
        assert found.optimal and sm.check(market, found.pairs)
        assert (len(found), found.value) == (len(expected), expected.value)
        gains += len(found) > len(sm.solve(market))
    assert gains


@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_alone_is_stable_honest_and_nearly_always_best(shape, monkeypatch):
    monkeypatch.setattr(plan, "_prove", lambda _: None)
    monkeypatch.setattr(plan, "SMALL_EDGES", 0)
    hits = Counter()
    for seed, search, matchings in uneven_cases(shape):
        market, costs = priced(search, seed)
        for name in ("workers", "min-cost"):
            key = keys(search.document, costs)[name]
            found, drawn = (sm.solve(market, name, costs=costs, ties=ties) for ties in ("best", None))
            ours, theirs, best = (
                (-len(own), key(own))
                for own in (as_set(found), as_set(drawn), min(matchings, key=lambda own: (-len(own), key(own))))
            )
            assert as_set(found) in matchings and ours <= theirs and found.placed_bound >= -best[0]
            assert not found.optimal or ours == best
            assert found.bound is None or found.bound <= best[1]
            hits[ours == best] += 1
    assert hits[True] >= 13


@pytest.mark.parametrize("kind", ["ranking", "reserves", "caps", "stages"])
def test_annealing_finds_what_the_solver_proves(kind, monkeypatch):
    markets = [sm.Market.from_dict(tied_document(kind, seed, workers=30, firms=14), seed=seed) for seed in range(8)]
    proved = [sm.solve(market, ties="best") for market in markets]
    monkeypatch.setattr(plan, "_prove", lambda _: None)
    found = [sm.solve(market, ties="best", effort=5) for market in markets]
    assert all(own.optimal for own in proved)
    assert (
        sum((len(one), one.value) == (len(other), other.value) for one, other in zip(proved, found, strict=True)) >= 7
    )


def one_sided(seed, workers=300, firms=40):
    rng = np.random.default_rng(seed)
    weights = rng.random(firms) ** 3
    lists = [rng.choice(firms, 4, replace=False, p=weights / weights.sum()).tolist() for _ in range(workers)]
    seats = rng.integers(4, 12, firms)
    market = sm.Market(dict(enumerate(lists)), {firm: {"capacity": int(own)} for firm, own in enumerate(seats)})
    ranks = np.zeros((workers, firms))
    np.put_along_axis(ranks, np.array(lists), np.arange(1, 5), axis=1)
    return market, np.repeat(ranks, seats, axis=1)


@pytest.mark.parametrize(
    ("objective", "cost"),
    [
        ("workers", lambda rank: rank),
        ("egalitarian", lambda rank: rank),
        ("rank-maximal", lambda rank: -(400.0 ** (4 - rank))),
        ("generous", lambda rank: 400.0 ** (rank - 1)),
    ],
)
def test_where_firms_rank_nobody_it_is_an_assignment(objective, cost, monkeypatch):
    monkeypatch.setattr(plan, "anneal", None)  # the flow must do it alone
    for seed in range(5):
        market, ranks = one_sided(seed)
        best = ranks[linear_sum_assignment(np.where(ranks > 0, cost(ranks), 400.0**4.5))]
        found = sm.solve(market, objective, ties="best")
        ours = np.repeat(*zip(*found.rank_counts.items(), strict=True))
        assert (
            found.optimal and sm.check(market, found.pairs) and len(found) == (best > 0).sum() > len(sm.solve(market))
        )
        assert cost(ours).sum() == cost(best[best > 0]).sum()


def test_projects_whose_supervisors_rank_nobody(monkeypatch):
    monkeypatch.setattr(plan, "anneal", None)
    rng = random.Random(0)
    projects = {f"p{number}": (f"s{number % 15}", 3) for number in range(60)}
    students = {f"w{number}": rng.sample(list(projects)[: rng.choice([20, 60])], 3) for number in range(150)}
    market = sm.Market.from_projects(students, projects, {f"s{number}": 10 for number in range(15)})
    found = sm.solve(market, ties="best")
    assert found.optimal and sm.check(market, found.pairs) and len(found) > len(sm.solve(market))


def shuffled(document, seed):
    rng, document = random.Random(seed), copy.deepcopy(document)
    for side in ("workers", "firms"):
        document[side] = dict(rng.sample(list(document[side].items()), len(document[side])))
        for spec in document[side].values():
            for tie in (tie for own in [spec, *spec.get("sequence", [])] for tie in own.get("prefs", [])):
                if isinstance(tie, list):
                    rng.shuffle(tie)
    return document


@pytest.mark.parametrize("options", [{"ties": "best"}, {"improve": True}])
def test_the_seed_decides_and_rows_and_cores_do_not(options, monkeypatch):
    documents = [
        sm.generate("school", 500, 40, length=3).to_dict(),
        *(tied_document(shape, 1, workers=12, firms=4) for shape in SHAPES),
    ]
    for document in documents:
        results = set()
        for cores in (1, 3):
            monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
            market = sm.Market.from_dict(shuffled(document, cores))
            results.add(as_set(sm.solve(market, effort=0.15, seed=5, **options)))
        assert len(results) == 1
    rivals = sm.Market({name: ["x"] for name in "abcd"}, {"x": {}})
    winners = Counter(sm.solve(rivals, seed=seed, **options).pairs[0][0] for seed in range(80))
    assert len(winners) == 4 and min(winners.values()) >= 10


def test_another_objective_is_applied_within_the_tie_break(cli, files):
    _, search, matchings = uneven_cases("ranking")[0]
    files(m_json=search.document)
    result = cli("solve", "m.json", "--ties", "best", "--objective", "firms", "--format", "json").json
    assert result["placed"] == result["placed_bound"] == max(map(len, matchings)) and not result["optimal"]
    assert "firms was applied within the chosen tie-break" in result["remarks"][1]


@pytest.mark.parametrize(
    ("stop", "reason", "status"), [(KeyboardInterrupt, "interrupt", 130), (quest.OutOfTimeError, "time limit", 0)]
)
def test_a_search_that_is_cut_short_keeps_its_best_and_says_so(stop, reason, status, cli, files, monkeypatch):
    market = sm.generate("school", 500, 40, length=3)
    files(m_json=market.to_dict())

    def note(self, activity):
        if activity.startswith("searching, 2"):
            raise stop

    monkeypatch.setattr(quest.Quest, "note", note)
    result = cli("solve", "m.json", "--ties", "best", "--effort", 0.1, "--format", "json", status=status).json
    assert (result["cut_short"], result["optimal"]) == (reason, False) and "cut short" in result["remarks"][-1]
    assert sm.check(market, result["pairs"]) and result["placed"] > len(sm.solve(market))


def test_the_time_limit_is_heeded():
    market = sm.generate("school", 500, 40, length=3)
    found = sm.solve(market, ties="best", effort=10**6, time_limit=1e-9)
    assert found.pairs == sm.solve(market).pairs and "cut short by its time limit" in str(
        found.to_frames()["summary"].rows()
    )


@needs_shared
@pytest.mark.parametrize(
    ("path", "effort", "placed", "firsts", "is_proved"),
    [
        ("wpi-2018/market-ties.json", 1, 927, 927, True),
        ("wpi-2018/market-ties-reserves.json", 1, 927, 927, True),
        ("wpi-2017/market-ties.json", 0.25, 920, 850, False),
        ("wpi-2017/market-ties-reserves.json", 0.25, 918, 850, False),
        ("glasgow/hrt.instance", 0.5, 758, 0, False),
    ],
)
def test_real_markets(path, effort, placed, firsts, is_proved):
    market = sm.read(SHARED / "data" / path)
    found = sm.solve(market, ties="best", effort=effort)
    assert found.placed_bound >= len(found) >= placed and found.rank_counts[1] >= firsts
    assert found.optimal == is_proved and sm.check(market, found.pairs)
