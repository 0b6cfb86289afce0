"""A round from tables: minimums, teams, couples, periods, stages, and names that have gone."""

import json
import random

import pytest
from spreadsheets import arguments

import stablematch as sm

CLUBS = "Club,Places,Min\nArt,2,2\nChess,3,2\nDrama,3,0\n"
PERIODS = ("Morning", "Afternoon")


def solved(cli, files, workers, firms, flags="", **more):
    given = arguments(files, workers, firms, flags, **more)
    result = cli("solve", *given, "--strict", "--format", "json").json
    reading = [part for part in given if not part.startswith("--fill")]
    cli("solve", *given, "-o", "r.csv")
    cli("check", *reading, "r.csv")
    cli("validate", *reading, "--save-reading", "r.yaml")
    extra = ["--fill"] * ("--fill" in given)
    assert cli("solve", "--reading", "r.yaml", *extra, "--format", "json").json["pairs"] == result["pairs"]
    cli("convert", *given, "-o", "m.json")
    assert cli("solve", "m.json", *extra, "--format", "json").json["pairs"] == result["pairs"]
    return result


def test_a_minimum_is_enforced_only_when_asked(cli, files):
    workers = "Name,Choice 1,Choice 2\nPia,Art,Chess\nOtto,Chess,Drama\n"
    plain = cli("solve", *arguments(files, workers, CLUBS), "--format", "json")
    assert plain.json["pairs"] == [["Pia", "Art"], ["Otto", "Chess"]] and plain.err.count("--column minimum=Min") == 2
    result = solved(cli, files, workers, CLUBS, "--column minimum=Min")
    assert result["pairs"] == [["Pia", "Chess"], ["Otto", "Chess"]] and [own["firm"] for own in result["closed"]] == [
        "Art"
    ]


def test_projects_have_minimums_of_their_own(cli, files):
    projects = "Project,Supervisor,Capacity,Minimum\nBees,Dr A,3,2\nOwls,Dr A,3,2\n"
    workers = "Name,Choice 1,Choice 2\nPia,Bees,Owls\nOtto,Owls,\n"
    result = solved(
        cli, files, workers, projects, "--column minimum=Minimum", supervisors="Supervisor,Capacity\nDr A,4\n"
    )
    assert [pair[2] for pair in result["pairs"]] == ["Owls", "Owls"] and result["closed"][0]["terms"] == "Bees"


TEAMS = {
    "wide": "Name,Crew,Choice 1,Choice 2,Score\nPia,red,Art,Chess,5\nOtto,Red,,,4\nEva,,Art,,9\n",
    "long": "Name,Crew,Club,Rank,Score\nPia,red,Art,1,5\nPia,red,Chess,2,5\n"
    "Otto,red,Art,1,4\nOtto,red,Chess,2,4\nEva,,Art,1,9\n",
}


@pytest.mark.parametrize("layout", TEAMS)
def test_a_team_goes_to_one_firm(layout, cli, files):
    result = solved(cli, files, TEAMS[layout], CLUBS, "--column team=Crew --ignore Min --score-by Score")
    assert result["pairs"] == [["Pia", "Chess"], ["Otto", "Chess"], ["Eva", "Art"]] and result["rank_counts"] == {
        "1": 1,
        "2": 2,
    }


def test_a_team_whose_lists_differ_is_told(cli, files):
    workers = "Name,Crew,Choice 1,Choice 2\nPia,red,Art,Chess\nOtto,red,Drama,Chess\n"
    run = cli("convert", *arguments(files, workers, CLUBS, "--column team=Crew --ignore Min"))
    assert run.json["together"] == [{"members": ["Pia", "Otto"], "prefs": ["Chess"]}] and "lists in the team" in run.err


def test_a_couples_choices_are_paired(cli, files):
    workers = "Name,With,Choice 1,Choice 2,Choice 3\nPia,1,Art,Art,\nOtto,1,Chess,Art,Drama\n"
    document = cli("convert", *arguments(files, workers, CLUBS, "--column couple=With --ignore Min"), "--strict").json
    assert document["together"][0]["prefs"] == [["Art", "Chess"], "Art", [None, "Drama"]]


def period_tables(layout, lists, scores):
    if layout == "blocks":
        head = ",".join(f"{period} choice {place}" for period in PERIODS for place in (1, 2))
        return f"Name,Score,Local,{head}\n" + "".join(
            f"{name},{scores[name]},{','.join(own[0] + own[1])}\n" for name, own in lists.items()
        )
    rows = [
        (f"{name},{scores[name]},{period}", own)
        for name, both in lists.items()
        for period, own in zip(PERIODS, both, strict=True)
    ]
    if layout == "wide":
        return "Name,Score,Local,Session,Choice 1,Choice 2\n" + "".join(
            f"{start},{','.join(own)}\n" for start, own in rows
        )
    return "Name,Score,Local,Session,Club,Rank\n" + "".join(
        f"{start},{club},{rank}\n" for start, own in rows for rank, club in enumerate(own, 1)
    )


@pytest.mark.parametrize("rule", ["", "reserve", "cap", "minimum"])
@pytest.mark.parametrize(("layout", "seats"), [("wide", "same"), ("long", "rows"), ("blocks", "columns")])
def test_each_period_is_a_market_of_its_own(layout, seats, rule, cli, files):
    rng, clubs = random.Random(layout + rule), ["Art", "Chess", "Drama"]
    lists = {f"p{number}": [rng.sample(clubs, 2) for _ in PERIODS] for number in range(7)}
    scores = {name: f"{rng.randint(1, 3)},{rng.choice(['yes', 'no'])}" for name in lists}
    sizes = {club: [2, 2 if seats == "same" else rng.randint(2, 3)] for club in clubs}
    head, cell = {"": ("", ""), "minimum": (",Least", ",2")}.get(rule, (f",{rule}:Local=yes", ",1"))
    firms = {
        "same": f"Club,Places{head}\n" + "".join(f"{club},2{cell}\n" for club in clubs),
        "rows": f"Club,Session,Places{head}\n"
        + "".join(
            f"{club},{period},{size}{cell}\n"
            for club in clubs
            for period, size in zip(PERIODS, sizes[club], strict=True)
        ),
        "columns": f"Club,Morning seats,Afternoon seats{head}\n"
        + "".join(f"{club},{own[0]},{own[1]}{cell}\n" for club, own in sizes.items()),
    }[seats]
    flags = f"--column period={'Morning' if layout == 'blocks' else 'Session'} --score-by Score --column tag=Local"
    flags += " --column minimum=Least" * (rule == "minimum")
    result = solved(cli, files, period_tables(layout, lists, scores), firms, flags)
    best = cli("solve", "m.json", "--ties", "best", "--format", "json").json
    placed = firsts = 0
    for index, period in enumerate(PERIODS):
        limit = {"": {}, "minimum": {"minimum": 2}}.get(rule, {f"{rule}s": {"yes": 1}})
        prefs = [[name for name in lists if scores[name][0] == mark] for mark in "321"]
        market = sm.Market(
            {name: {"prefs": own[index], "tags": [scores[name][2:]]} for name, own in lists.items()},
            {club: {"prefs": prefs, "capacity": sizes[club][index], **limit} for club in clubs},
        )
        own, alone = [tuple(pair[:2]) for pair in result["pairs"] if pair[2] == period], sm.solve(market)
        assert (sm.check(market, own) and len(own) == alone.placed) if rule == "minimum" else own == alone.pairs
        placed, firsts = placed + sm.solve(market, ties="best").placed, firsts + alone.rank_counts[1]
    assert best["placed"] == placed and (rule == "minimum" or result["rank_counts"]["1"] == firsts)


def test_blocks_for_periods_are_read_with_a_warning_and_filled(cli, files):
    workers = (
        "Name,Morning 1st choice,Morning 2nd choice,Afternoon 1st choice,Afternoon 2nd choice\n"
        "Pia,Art,Chess,,\nOtto,Chess,Art,Art,Chess\n"
    )
    given = arguments(files, workers, "Club,Places\nArt,1\nChess,1\n")
    run = cli("solve", *given, "--fill", "--format", "json")
    assert "a list for each period" in run.err and run.json["filled"] == [["Pia", "Chess", "Afternoon"]]
    assert "name the period" in cli("solve", *given, "--assign", "Pia", "Art", status=2).err
    assigned = cli("solve", *given, "--assign-contract", "Pia", "Art", "Afternoon", "--format", "json").json
    assert ["Otto", "Chess", "Afternoon"] in assigned["pairs"] and len(assigned["pairs"]) == 4


def test_a_stage_passes_its_empty_seats_on(cli, files):
    workers = "Name,Choice 1,Score,Local\na,Art,9,no\nb,Art,8,no\nc,Art,7,no\nd,Art,1,yes\n"
    result = solved(cli, files, workers, "Club,Places,stage:Local=yes\nArt,3,2\n", "--score-by Score")
    assert [pair[0] for pair in result["pairs"]] == ["a", "b", "d"]
    assert "Stage 2 took over 1 seat" in cli("explain", "m.json", "--firm", "Art").out


def test_a_withdrawn_name_may_stay_in_other_tables(cli, files):
    given = arguments(
        files,
        "Name,Choice 1,Choice 2\nPia,Judo,Art\nOtto,Art,Chess\n",
        "Club,Places\nArt,1\nChess,1\n",
        priorities="Club,1,2,3\nArt,Eva,Pia,Otto\nChess,Eva,Otto,\n",
    )
    cli("solve", *given, status=2)
    cli("solve", *given, "--withdraw", "Judo", "--withdraw", "Eva", "-o", "r.xlsx")
    assert "2 withdrawn" in cli("check", *given, "r.xlsx").out


def test_filling_serves_those_who_never_answered_and_spares_those_who_refused(cli, files):
    workers = "Name,Art,Chess,Drama\nPia,1,no,\nOtto,1,no,no\nEva,1,,\n"
    tables = {
        "tags": "Name,Year\nPia,7\nOtto,7\nEva,8\nJo,8\n",
        "costs": "Name,Art,Chess,Drama\nPia,0,1,5\nOtto,0,1,1\nEva,0,1,1\nJo,0,3,2\n",
    }
    result = solved(
        cli,
        files,
        workers,
        "Club,Places\nArt,0\nChess,2\nDrama,2\n",
        "--cells ranks --unlisted no --fill",
        tags=tables["tags"],
    )
    assert result["unmatched"] == ["Otto"] and ["Pia", "Drama"] in result["filled"] and len(result["filled"]) == 3
    given = arguments(
        files, workers, "Club,Places\nArt,0\nChess,1\nDrama,2\n", "--cells ranks --unlisted no --fill", **tables
    )
    assert (
        json.dumps(cli("solve", *given, "--format", "json").json["filled"])
        == '[["Pia", "Drama"], ["Eva", "Chess"], ["Jo", "Drama"]]'
    )
    assert "filled (not chosen)" in cli("solve", *given, "--format", "csv").out


def test_filling_spreads_the_periods_seats(cli, files):
    workers = "Name,Session,Choice 1\n" + "".join(f"{name},{period},Art\n" for name in "ab" for period in PERIODS)
    given = arguments(files, workers, "Club,Places\nArt,0\nChess,1\n", "--column period=Session --fill")
    assert cli("solve", *given, "--format", "json").json["unmatched"] == []


def test_someone_who_never_answered_can_be_assigned(cli, files):
    given = arguments(files, "Name,Choice 1\nPia,Art\n", "Club,Places\nArt,2\n", tags="Name,Year\nPia,7\nJo,8\n")
    assert ["Jo", "Art"] in cli("solve", *given, "--assign", "Jo", "Art", "--format", "json").json["pairs"]


def test_validate_shows_a_list_for_each_period(cli, files):
    files(w_csv="Pupil,AM choice 1,AM choice 2,PM choice 1\nAda,Chess,Art,Drama\nBen,Art,Chess,Art\n")
    shown = cli("validate", "--workers", "w.csv", "--column", "period=AM").out
    assert "Ada: in AM, 1st Chess, 2nd Art; in PM, 1st Drama\n" in shown


def test_the_firms_column_of_periods_is_known_by_its_cells(cli, files):
    head = "Pupil,AM choice 1,AM choice 2,PM choice 1,PM choice 2\n"
    files(
        w_csv=head + "".join(f"p{n},Art,Chess,Art,Chess\n" for n in range(4)),
        f_csv="Club,When,Places\nArt,AM,1\nArt,PM,3\nChess,AM,2\n",
    )
    pairs = cli("solve", "--workers", "w.csv", "--firms", "f.csv", "--format", "json").json["pairs"]
    assert sorted(pair[1:] for pair in pairs) == [["Art", "AM"], *[["Art", "PM"]] * 3, *[["Chess", "AM"]] * 2]
