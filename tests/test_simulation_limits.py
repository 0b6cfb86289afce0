"""Simulations at their edges: few draws, missing figures, and requests that are refused."""

import pytest

import stablematch as sm

RIVALS = sm.Market({"a": ["x"], "b": ["x"]}, {"x": {}})
FIGURES = ("mean", "standard_error", "deviation", "min", "p5", "p95", "max")


def figures(simulation, **wanted):
    (row,) = [own for own in simulation.to_dict()["summary"] if own.items() >= wanted.items()]
    return [row[key] for key in FIGURES]


def test_one_draw_has_no_spread_and_two_have():
    single = sm.simulate(RIVALS, 1, processes=1)
    assert figures(single, measure="placed") == [1, None, None, 1, 1, 1, 1]
    assert [(row["rank"], row["mean"], row["deviation"]) for row in single.to_dict()["ranks"]] == [(1, 1, None)]

    winners = [sm.solve(RIVALS.break_ties("lottery", seed)).pairs[0][0] for seed in range(20)]
    seed = next(seed for seed in range(19) if winners[seed] != winners[seed + 1])
    market = sm.Market({"a": ["x"], "b": ["x"]}, {"x": {}}, tags={"a": ["t"]}, seed=seed)
    double = sm.simulate(market, 2, processes=1)
    assert figures(double, tag="t", measure="placed") == pytest.approx([0.5, 0.5, 0.5**0.5, 0, 0.05, 0.95, 1])
    assert figures(double, tag="t", measure="mean rank") == [1, None, None, 1, 1, 1, 1]
    assert [row["deviation"] for row in double.to_dict()["ranks"]] == pytest.approx([0, 0.5**0.5])


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_nobody_placed_has_no_mean_rank():
    simulation = sm.simulate(sm.Market({"a": []}, {"x": {}}), 3, processes=1)
    assert figures(simulation, measure="mean rank") == [None] * 7
    assert figures(simulation, measure="first choices") == [0] * 7
    assert simulation.to_frames()["draws"]["mean rank"].to_list() == [None] * 3


def test_places_without_a_rank_do_not_lower_the_mean():
    workers = {"a": {"sequence": [{"prefs": ["x"]}, {"prefs": ["y"]}]}, "b": ["z", "x"]}
    simulation = sm.simulate(sm.Market(workers, {"x": {"capacity": 2}, "y": {}, "z": []}), 2, processes=1)
    assert [figures(simulation, measure=own)[0] for own in ("placed", "first choices", "mean rank")] == [2, 0, 2]
    assert [(row["rank"], row["mean"]) for row in simulation.to_dict()["ranks"]] == [(2, 1)]


def test_workers_are_compared_by_name_and_by_their_best_place():
    workers = {"a": sm.Ranking(["x", "y", "z"], 2), "b": ["y", "z"], "c": ["z"], "d": []}
    tags = {name: [name] for name in workers}
    base = sm.Market(workers, {"x": ["a"], "y": ["b"], "z": sm.Ranking(["a", "c"], 2)}, tags=tags)
    shifted = {name: workers[name] for name in "bcda"}
    other = sm.Market(shifted, {"x": [], "y": sm.Ranking(["a", "b"], 2), "z": ["a"]})
    simulation = sm.simulate(base, 2, compare=other, processes=1)
    assert [figures(simulation, tag=name, measure="worse off")[0] for name in "abcd"] == [1, 0, 1, 0]
    assert [figures(simulation, tag=name, policy="compared", measure="placed")[0] for name in "abcd"] == [1, 1, 0, 0]
    assert figures(simulation, tag=None, measure="better off")[0] == 0
    assert simulation.chances == {("a", "x"): 1, ("a", "z"): 1, ("b", "y"): 1, ("c", "z"): 1}
    assert simulation.standard_errors == dict.fromkeys(simulation.chances, 0)
    assert simulation.placed == [3, 3]


def test_the_fifty_largest_groups_are_followed():
    workers = {f"w{low}": {"prefs": ["x"], "tags": [f"g{size:02}" for size in range(low, 53)]} for low in range(1, 53)}
    rows = sm.simulate(sm.Market(workers, {"x": {}}), 1, processes=1).to_dict()["summary"]
    assert {row["tag"]: row["workers"] for row in rows} == {None: 52} | {f"g{size:02}": size for size in range(3, 53)}


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"draws": 0}, sm.MarketError, "the number of draws"),
        ({"draws": 1_000_001}, sm.LimitError, "limit of 1,000,000"),
        ({"processes": 0}, sm.MarketError, "the number of processes"),
        ({"processes": 1025}, sm.LimitError, "limit of 1,024"),
        ({"processes": 1, "client": object()}, sm.MarketError, "Give only one"),
        ({"processes": 1, "scheduler": object()}, sm.MarketError, "Give only one"),
        ({"client": object(), "scheduler": object()}, sm.MarketError, "Give only one"),
        ({"compare": sm.Market({"a": ["x"]}, {"x": {}})}, sm.MarketError, '"b" is in only one'),
        ({"compare": sm.Market({name: ["x"] for name in "abc"}, {"x": {}})}, sm.MarketError, '"c" is in only one'),
    ],
)
def test_refused(options, error, words):
    with pytest.raises(error, match=words):
        sm.simulate(RIVALS, **{"draws": 1} | options)


def test_the_limits_themselves_are_allowed(monkeypatch):
    monkeypatch.setattr("stablematch._simulate.simulation.MOST_DRAWS", 1)
    assert sm.simulate(RIVALS, 1, processes=1024).draws == 1


def test_written_order_leaves_nothing_to_draw():
    with pytest.raises(sm.MarketError, match="nothing to draw"):
        sm.simulate(RIVALS.break_ties("order"), 1)


def test_the_last_draw_may_have_the_last_seed():
    market = RIVALS.break_ties("lottery", 2**64 - 3)
    assert sm.simulate(market, 3, processes=1).to_frames()["draws"]["seed"][-1] == str(2**64 - 1)
    with pytest.raises(sm.MarketError, match="seed"):
        sm.simulate(market, 4, processes=1)


def test_a_workers_only_possible_place_may_be_a_low_choice():
    market = sm.Market({"a": ["x", "y", "z"], "b": ["x"], "c": []}, {"x": ["b"], "y": [], "z": ["a"]})
    rows = sm.simulate(market, 2, processes=1).to_dict()["ranks"]
    assert [(row["rank"], row["mean"]) for row in rows] == [(1, 1), (3, 1)]
