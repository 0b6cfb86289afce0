"""An option takes effect, is refused, or is said to have none."""

import pytest
from markets import ROOT

import stablematch as sm
from stablematch._cli.parser import OBJECTIVE_NAMES
from stablematch._lattice.objectives import OBJECTIVES

SCHOOLS = ROOT / "examples" / "schools.json"
COSTS = ["m.json", "--costs", "one.csv", "--costs", "two.csv"]
CROSSED = {"workers": {"a": ["x", "y"], "b": ["y", "x"]}, "firms": {"x": ["b", "a"], "y": ["a", "b"]}}


@pytest.fixture
def costs(files):
    """The first costs tie the two stable matchings, and the second prefer the firms' best."""
    files(m_json=CROSSED, one_csv="worker,firm,cost\na,x,1\na,y,1\n", two_csv="worker,firm,cost\na,x,5\na,y,1\n")


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["polytope", *COSTS], "Give one"),
        (["poset", "m.json", "--draw", "lattice", "--format", "dot"], "--format svg"),
        (["convert", "m.json", "--text-layout", "marriage"], ".txt"),
        (["solve", *COSTS, "--best", 2, "--time-limit", 5], "Leave out --time-limit"),
        (["explain", "m.json", "a", "--matching", "r.json", "--objective", "firms"], "Leave one out"),
    ],
)
def test_refused(arguments, remedy, cli, costs):
    assert remedy in cli(*arguments, status=2).err


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        (["count", *COSTS], "costs do not affect"),
        (["solve", *COSTS, "--objective", "egalitarian"], "costs do not affect"),
        (["simulate", *COSTS, "--draws", 1], "costs do not affect"),
        (["solve", *COSTS, "--budget", 9], "costs after the first"),
        (["solve", "m.json", "--ties", "order", "--seed", 3], "--seed does not affect"),
        (["count", "m.json", "--seed", 3], "has no ties"),
        (["solve", "m.json", "--time-limit", 3], "nothing here needs a search"),
        (["pairs", "m.json", "--time-limit", 3], "only --shares"),
        (["report", *COSTS], "costs are shown"),
        (["generate", "uniform", 3, "--strength", 0.5], "--strength does not affect"),
    ],
)
def test_noted(arguments, note, cli, costs):
    assert note in cli(*arguments).err


def test_every_command_that_solves_uses_the_second_costs(cli, costs):
    options = [*COSTS, "--objective", "min-cost", "--format", "json"]
    run = cli("solve", *options)
    assert run.json["pairs"] == [["a", "y"], ["b", "x"]] and "affect" not in run.err
    assert cli("explain", *options, "a").json["pairs"] == [["a", "y"]]
    chances = cli("simulate", *options, "--draws", 2, "--compare", "m.json").json["chances"]
    assert [own["pair"] for own in chances if own["chance"]] == run.json["pairs"] * 2
    tables = [{("a", "x"): 1, ("a", "y"): 1}, {("a", "x"): 5}]
    assert sm.simulate(sm.read("m.json"), 2, objective="min-cost", costs=tables).chances["a", "y"] == 1


def test_samples_can_vary_while_the_ties_hold(cli, files):
    document = sm.generate("doubling", 4).to_dict()
    document["workers"] |= {name: ["z"] for name in "abcdef"}
    files(m_json={**document, "firms": document["firms"] | {"z": {}}})
    held = [cli("sample", "m.json", "--seed", 1, "--sample-seed", seed, "--format", "json").json for seed in range(8)]
    redrawn = [cli("sample", "m.json", "--seed", seed, "--format", "json").json for seed in range(8)]
    assert len({str(pairs[-1]) for pairs in held}) == 1 < len({str(pairs) for pairs in held})
    assert len({str(pairs[-1]) for pairs in redrawn}) > 1 and held[1] == redrawn[1]


def test_python_refuses_an_objective_beside_a_matching():
    market = sm.Market.from_dict(CROSSED)
    with pytest.raises(sm.MarketError, match="nothing to choose"):
        sm.report(market, objective="firms", matching=sm.solve(market))


def test_the_help_names_every_objective():
    assert OBJECTIVE_NAMES.replace(" (default)", "").split(", ") == list(OBJECTIVES)


def test_the_keywords_of_the_matching_package():
    lists, ranks = {"a": ["x"]}, {"x": ["a"]}
    for market in (
        sm.Market.from_dictionaries(suitor_prefs=lists, reviewer_prefs=ranks),
        sm.Market.from_dictionaries(lists, ranks, capacities={"x": 1}, clean=True),
        sm.Market.from_dictionaries(
            student_prefs={"a": ["p"]},
            supervisor_capacities={"x": 1},
            supervisor_prefs=ranks,
            project_supervisors={"p": "x"},
            project_capacities={"p": 1},
        ),
    ):
        assert sm.solve(market).pairs[0][:2] == ("a", "x")
    with pytest.raises(sm.MarketError, match="one game"):
        sm.Market.from_dictionaries(resident_prefs=lists, reviewer_prefs=ranks)
