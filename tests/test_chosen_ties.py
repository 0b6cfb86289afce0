"""A chosen tie-break is stored, explained and simulated; and nobody misses that there is one to choose."""

import re

import pytest
from markets import ROOT, as_set
from tiebreaks import SHAPES, tied_document, uneven_cases

import stablematch as sm

# In the order written, a takes x, and b has no place.
WASTEFUL = {"workers": {"a": [["x", "y"]], "b": ["x"], "c": ["x"]}, "firms": {"x": [["a", "b", "c"]], "y": {}}}
SEARCHES = (["--ties", "best"], ["--improve"], ["--improve", "--ties", "order"])


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "parquet", "folder/"])
def test_a_result_holds_its_tie_break(ending, cli, files):
    name = ending if "/" in ending else f"r.{ending}"
    for number, shape in enumerate(SHAPES):
        files(m_json=tied_document(shape, number, workers=9, firms=3))
        options = [*SEARCHES[number % 3], *["--objective", "firms"] * (number % 6 == 0), "--seed", 4]
        cli("solve", "m.json", *options, "-o", name)
        assert "not stable with" not in cli("check", "m.json", name).err
        for who in (["w0"], ["w4"], ["--firm", "f0"]):
            assert (
                cli("explain", "m.json", *who, "--matching", name).out == cli("explain", "m.json", *who, *options).out
            )
        poset = cli("poset", "m.json", "--matching", name, "--format", "json").json
        result = cli("solve", "m.json", *options, "--format", "json").json
        assert (
            poset["firm_optimal" if "firms" in options else "worker_optimal"] == result["pairs"]
            or shape == "sequential"
        )
        assert poset.get("tie_break") == result.get("tie_break")


@pytest.mark.parametrize("shape", ["lists", "contracts", "sequential"])
def test_a_result_brings_its_tie_break_to_another_copy_of_the_market(shape):
    for seed, search, _ in uneven_cases(shape):
        found, other = (
            sm.solve(sm.Market.from_dict(search.document), ties="best", seed=seed),
            sm.Market.from_dict(search.document),
        )
        for worker in other.workers:
            assert str(sm.explain(other, worker, matching=found)) == str(
                sm.explain(found.market, worker, matching=found)
            )


def test_the_stored_format_keeps_its_meaning(cli, files):
    """Written out here, as later versions must read it."""
    leads = [["a", "y", 0, 0], ["c", "x", 0, 0]]
    result = {
        "format": 1,
        "ties": "best",
        "seed": 3,
        "pairs": [["a", "y"], ["c", "x"]],
        "tie_break": {"chosen_by": "best", "leads": leads},
    }
    table = (
        "worker,firm,rank,ties,seed,tie-break (best)\n"
        'a,y,1,best,3,"[""a"", ""y"", 0, 0]"\nb,,,best,3,\nc,x,1,best,3,"[""c"", ""x"", 0, 0]"\n'
    )
    files(m_json=WASTEFUL, r_json=result, r_csv=table)
    for name in ("r.json", "r.csv"):
        assert cli("poset", "m.json", "--matching", name, "--format", "json").json["worker_optimal"] == result["pairs"]
        assert "settled by a search" in cli("explain", "m.json", "b", "--matching", name).out
    files(r_json=result | {"pairs": [["a", "y"], ["b", "x"]]})
    assert "as it was broken for this matching" in cli("explain", "m.json", "c", "--matching", "r.json").out
    files(r_json=result | {"tie_break": {"chosen_by": "best", "leads": [["a", 0]]}})
    assert "delete the tie-break" in cli("check", "m.json", "r.json", status=2).err


def test_a_letter_does_not_blame_the_lottery_for_a_chosen_tie(cli, files):
    market = sm.Market.from_dict(WASTEFUL)
    for options, words in (
        ({"ties": "best"}, "settled by a search"),
        ({"improve": True, "ties": "order"}, "improved by exchanges"),
    ):
        found = sm.solve(market, **options)
        letter = str(sm.explain(market, found.unmatched[0], **options))
        assert words in letter and "lost the tie in the lottery" not in letter
        assert words in sm.report(market, matching=found)
    files(m_json=WASTEFUL)
    cli(
        "solve", "m.json", "--improve", "--ties", "order", "-o", "r.txt"
    )  # the printed table has no room for a tie-break
    assert "lottery" not in cli("explain", "m.json", found.unmatched[0], "--matching", "r.txt").out


def test_solve_and_the_report_say_what_the_draw_costs(cli, files):
    files(m_json=WASTEFUL)
    gain = r"fills 1 more place \(2\) and gives 1 more first choice \(2\): --ties best"
    assert re.search(gain, cli("solve", "m.json", "--ties", "order").err)
    assert re.search(gain, cli("report", "m.json", "--ties", "order").out)
    assert cli("solve", "m.json", "--ties", "order", "--format", "json").json["placed_bound"] == 2
    for options in (["--ties", "best"], ["--ties", "order", "--force", "a", "x"]):
        assert "another way" not in cli("solve", "m.json", *options).err


def test_no_claim_of_uniqueness_is_made_under_ties(cli, files):
    files(m_json=WASTEFUL)
    commands = (
        ["solve", "--objective", "firms"],
        ["report"],
        ["poset"],
        ["poset", "--format", "svg"],
        ["pairs"],
        ["solve", "--ties", "best", "--objective", "firms"],
    )
    for command, *options in commands:
        run = cli(command, "m.json", *options)
        assert not re.search("only (one )?(stable )?matching|no choice", run.out + run.err), command
        assert "ties broken this way" in run.out
    assert "--ties best looks for one" in cli("solve", "m.json", "--ties", "order", "--force", "b", "x", status=1).err


@pytest.mark.parametrize("options", [{"ties": "best"}, {"improve": True}])
def test_each_simulated_draw_is_that_search(options):
    market = sm.Market.from_dict(sm.generate("school", 40, 6, length=2).to_dict(), seed=9)
    simulation = sm.simulate(market, 6, effort=0.5, **options)
    found = [as_set(sm.solve(market, seed=9 + draw, effort=0.5, **options)) for draw in range(6)]
    assert simulation.chances == {pair: sum(pair in own for own in found) / 6 for pair in market.pairs}
    assert simulation.ties == options.get("ties", "lottery") and len(set(found)) > 1


@pytest.mark.parametrize(
    "arguments",
    [
        "solve --ties best --improve",
        "solve --ties best --stability super",
        "solve --effort 2",
        "solve --ties best --effort 0",
        "solve --ties best --budget 20",
        "solve --ties best --best 2",
        "solve --ties best --export-lottery draw.csv",
        "solve --improve --objective firms",
        "count --ties best",
    ],
)
def test_what_cannot_be_combined_is_refused(arguments, cli, files):
    command, *options = arguments.split()
    assert re.search("Leave|Use|Add|Run", cli(command, ROOT / "examples" / "lottery.yaml", *options, status=2).err)


def test_a_market_without_ties_needs_no_search():
    market = sm.read(ROOT / "examples" / "schools.json")
    for objective in ("min-cost", "firms"):
        found = sm.solve(market, objective, ties="best")
        assert found == sm.solve(market, objective) and found.optimal and found.placed_bound == 8
    with pytest.raises(sm.MarketError, match="to solve, not to the market"):
        market.break_ties("best")


def test_research_text_with_its_counts_on_three_lines(files):
    files(m_instance="0\n2\n1\n1   1\n2   1\n1   1    (2 1)\n")
    assert sm.read("m.instance").to_dict()["firms"] == {"1": {"prefs": [["2", "1"]], "capacity": 1}}
