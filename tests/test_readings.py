"""No table is misread in silence: contents are the evidence, every doubt is told, and its advice works."""

import collections
import os
import shlex

import pytest
from markets import ROOT
from spreadsheets import LAYOUTS, ONE_EACH, A, B, C, arguments, is_same, prefs, write_market

import stablematch as sm


def test_random_markets_are_read_rightly_or_flagged(tmp_path):
    """STABLEMATCH_SHEETS sets the number of markets, for a longer run."""
    count, outcomes, right_layouts = int(os.environ.get("STABLEMATCH_SHEETS", 240)), collections.Counter(), set()
    for seed in range(count):
        written = write_market(seed, tmp_path)
        try:
            market = sm.read_tables(**written.options, **written.needs, save_reading=tmp_path / "reading.yaml")
        except sm.MarketError:
            continue
        assert is_same(market, written) or market.warnings, seed
        if seed % 7 == 0:
            assert sm.read_tables(reading=tmp_path / "reading.yaml").to_dict() == market.to_dict(), seed
        if is_same(market, written):
            right_layouts.add((written.layout, written.style == "plain"))
            outcomes["with no flag"] += not written.needs
            outcomes["with no warning"] += not market.warnings
    assert outcomes["with no flag"] > 0.55 * count and outcomes["with no warning"] > 0.15 * count, outcomes
    assert len(right_layouts) == 2 * len(LAYOUTS)


READ = {
    "another script": (
        "氏名,第2希望,第1希望\n山田,Birch,Alder\n佐藤,Cedar,Birch\n",
        {},
        {"山田": [A, B], "佐藤": [B, C]},
    ),
    "ordinals in words": (
        "Wer,Zweitwunsch,Erstwunsch\nMia,Birch,Alder\nTom,Alder,Cedar\n",
        {},
        {"Mia": [A, B], "Tom": [C, A]},
    ),
    "question numbers": ("Name,Q4 Second choice,Q5 First choice\nx,Birch,Alder\n", {}, {"x": [A, B]}),
    "a heading repeated": ("Name,Project,Project2\nx,Birch,Alder\n", {}, {"x": [B, A]}),
    "ranks within groups": ("sede,n,cod\nBirch,1,501\nAlder,2,501\nAlder,1,502\n", {}, {"501": [B, A], "502": [A]}),
    "a time is no name": ("Horodateur,Qui,Choix 1,Choix 2\n2024/02/05 9:01,Aude,Birch,Alder\n", {}, {"Aude": [B, A]}),
    "no headings": ("x,Alder,Birch\ny,Birch,\nz,Birch,Alder\n", {"firms": None}, {"x": [A, B], "y": [B], "z": [B, A]}),
    "two rows of headings": ("Student,Choices,\n,1st,2nd\nx,Birch,Alder\n", {}, {"x": [B, A]}),
    "branches of a form": (
        "Name,1st choice,2nd choice,1st choice,2nd choice\nx,Alder,Birch,,\ny,,,Cedar,\n",
        {},
        {"x": [A, B], "y": [C]},
    ),
    "reasons": (
        "Name,Choice 1,Reason for choice 1,Choice 2\nx,Birch,near my home,Alder\n",
        {"firms": None},
        {"x": [B, A]},
    ),
    "Qualtrics": (
        "StartDate,Q1,Q2_1,Q2_2\nStart Date,Your name,Order them - Alder,Order them - Birch\n"
        + ",".join(['"{""ImportId"":""q""}"'] * 4)
        + "\n2027-01-04 09:00:00,x,2,1\n",
        {},
        {"x": [B, A]},
    ),
    "Moodle's questionnaire": ("Username,Q01_Order->Alder,Q01_Order->Birch\nx,2,1\n", {}, {"x": [B, A]}),
    "Moodle's ratings": ("username,Alder,Birch,Cedar\nx,2. Choice,Unrated,1. Choice\n", {}, {"x": [C, A]}),
    "Microsoft Forms": (
        "ID,Startzeit,Reihenfolge\n1,3/4/25 9:00,Alder;Birch;\n2,3/4/25 9:05,Birch;Alder;\n",
        {"firms": None},
        {"1": [A, B], "2": [B, A]},
    ),
    "numbered firms in a grid": ("Name,Rank [Lab 1],Rank [Lab 2]\nx,2,1\n", {"firms": None}, {"x": ["Lab 2", "Lab 1"]}),
    "any separator": ("Name,Wünsche\nx,Birch ~ Alder\ny,Cedar\n", {}, {"x": [B, A], "y": [C]}),
    "a separator in a name": (
        'Name,Choices\nx,"Art, Design, Birch"\n',
        {"firms": 'name,seats\n"Art, Design",1\nBirch,1\n'},
        {"x": ["Art, Design", B]},
    ),
    "a tie, with no firms": (
        "Name,Choice 1,Choice 2\nx,Alder; Birch,\ny,Alder,Birch\n",
        {"firms": None},
        {"x": [[A, B]], "y": [A, B]},
    ),
    "ticks": ("Name,Alder,Birch,Cedar\nx,✓,,✓\ny,x,✓,\n", {}, {"x": [[A, C]], "y": [B]}),
    "ticks with names": (
        "Nom,Alder,Birch\nx,Alder,\ny,Alder,Birch\nz,,Birch\n",
        {},
        {"x": [A], "y": [[A, B]], "z": [B]},
    ),
    "labelled numbers": ("Name,Alder,Birch\nx,1 - meh,5 - great\n", {"flags": "--cells scores"}, {"x": [B, A]}),
    "a scale": (
        "Name,Alder,Birch,Cedar\nx,Keen,Very keen,Never\n",
        {"flags": "--scale 'very keen,keen' --unlisted never"},
        {"x": [B, A]},
    ),
    "a scale in rows": (
        "Name,School,Rating\nx,Alder,Low\nx,Birch,High\n",
        {"flags": "--scale high,low"},
        {"x": [B, A]},
    ),
    "percentages": ("Name,School,Score\nx,Alder,9%\nx,Birch,80%\n", {}, {"x": [B, A]}),
    "--cells beats a heading": (
        "Name,School,Preference\nx,Alder,2\nx,Birch,9\n",
        {"flags": "--cells scores"},
        {"x": [B, A]},
    ),
    "a score of 0": ("Name,Alder,Birch\nx,5,0\n", {"flags": "--cells scores --zero unlisted"}, {"x": [A]}),
    "scores past 2**53": (f"Name,Alder,Birch\nx,{2**53},{2**53 + 1}\n", {"flags": "--cells scores"}, {"x": [B, A]}),
    "a heading among the cells": ("Élève,Vœu 1,Statut\nx,Alder,Élève\ny,Birch,Élève\n", {}, {"x": [A], "y": [B]}),
    "numbers above like numbers": (
        ",101,102\nx,102,140\ny,101,99\n",
        {"firms": "id,seats\n101,1\n102,1\n", "flags": "--cells scores"},
        {"x": ["102", "101"], "y": ["101", "102"]},
    ),
    "times as firms": ("Nom,9:00,10:00\nx,2,1\n", {"firms": None, "flags": "--cells ranks"}, {"x": ["10:00", "9:00"]}),
    "days as firms": ("Name,Choice 1\nx,2027-01-04\n", {"firms": "Tag,Seats\n2027-01-04,1\n"}, {"x": ["2027-01-04"]}),
    "a shared programme": (
        "id,programme,first choice\nx,P1,W\ny,P2,W\nz,P1,W\n",
        {"firms": "id,capacity,programme\nW,1,P1\nX,1,P2\n"},
        {"x": ["W"], "y": ["W"], "z": ["W"]},
    ),
    "negative words": ("Name,Choice No 2 (do not repeat),Choice No 1\nx,Birch,Alder\n", {}, {"x": [A, B]}),
    "most to least": ("Name,From most to least preferred\nx,Birch;Alder\n", {}, {"x": [B, A]}),
    "a legend": ('Name,"Question 1: rank, 1 being the one you want most [Birch]"\nx,1\n', {}, {"x": [B]}),
    "one choice, and figures": ("Nom,School,Year,Age\nx,Alder,3,12\ny,Birch,4,11\n", {}, {"x": [A], "y": [B]}),
    "positions": (
        "x,too far,Birch,Alder\n",
        {"flags": "--headings none --ignore 2 --column choice=4 --column choice=3"},
        {"x": [A, B]},
    ),
}


@pytest.mark.parametrize("name", READ)
def test_what_people_have_is_read_without_a_doubt(name, cli, files):
    workers, options, expected = READ[name]
    assert prefs(cli("convert", *arguments(files, workers, **options), "--strict").json) == expected


def marks(heading, *cells):
    return f"Student,{heading},Choice 1\n" + "".join(
        f'{name},"{cell}",Alder\n' for name, cell in zip("abcde", cells, strict=False)
    )


ORDERED = {
    "ordinals": (marks("Rank", "3rd", "1st", "2nd"), {}, "bca"),
    "words": (marks("Need", "low", "High", "medium"), {"flags": "--rank-by Need --scale high,medium,low"}, "bca"),
    "words as scores": (marks("Need", "low", "high"), {"flags": "--score-by Need --scale high,low"}, "ba"),
    "past 2**53": (marks("n", 2**53 + 1, 2**53), {"flags": "--rank-by n"}, "ba"),
    "month first": (marks("t", "3/1/2027 9:00", "2/15/2027 9:00", "1/20/2027 9:00"), {"flags": "--rank-by t"}, "cba"),
    "day first": (marks("t", "1/2/2027", "2/1/2027"), {"flags": "--rank-by t --dates day-first"}, "ba"),
    "dots": (marks("t", "01.02.2027", "02.01.2027"), {"flags": "--rank-by t"}, "ba"),
    "month names": (marks("t", "3 März 2027", "14 février 2027", "Jan 5, 2027"), {"flags": "--rank-by t"}, "cba"),
    "noon": (
        marks("t", *(f"2027/02/05 {own} GMT+1" for own in ("1:00 PM", "12:30 PM", "12:30 AM"))),
        {"flags": "--rank-by t"},
        "cba",
    ),
    "offsets": (marks("t", "2027-01-01T23:00:00-05:00", "2027-01-02T03:00:00Z"), {"flags": "--rank-by t"}, "ba"),
    "a merit list": (marks("House", "x", "y"), {"priorities": "Student,Rank\nb,1\nzed,2\na,3\n"}, "ba"),
    "one firm's column": (marks("House", "x", "y"), {"priorities": "Alder\nb\na\n"}, "ba"),
    "one firm's ranks": (
        marks("House", "x", "y"),
        {"priorities": "Student,Alder\na,2\nb,1\n", "flags": "--cells ranks"},
        "ba",
    ),
    "in Spanish": (marks("House", "x", "y"), {"priorities": "Puesto,Alumno\n1,b\n2,a\n"}, "ba"),
    "with marks": (marks("House", "x", "y"), {"priorities": "Name,Mark\na,5\nb,7\n", "flags": "--score-by Mark"}, "ba"),
}


@pytest.mark.parametrize("name", ORDERED)
def test_an_order_of_merit(name, cli, files):
    workers, options, expected = ORDERED[name]
    assert prefs(cli("convert", *arguments(files, workers, **options), "--strict").json, "firms")[A] == list(expected)


OPEN = {"firms": None, "flags": "--capacity 1"}
DOUBTS = {
    "a first choice": ("Name,Favourite,2nd choice\nx,Alder,Birch\n", {}, "guess", '"Favourite" is read as the first'),
    "no order": ("Nom,Envie,Repli\nx,Alder,Birch\ny,Birch,Cedar\n", {}, "guess", "give no order"),
    "a spare choice": ("Name,Choice 1,Choice 2,Backup\nx,Alder,Birch,Cedar\n", {}, "unused", '"Backup"'),
    "a margin": ("Name,Choice 1,House,\nx,Alder,Red,Cedar\n", {}, "unused", '"Cedar"'),
    "exclusions": (
        ONE_EACH,
        {"firms": "School,Capacity,Exclusion list\nAlder,1,Pia\nBirch,1,\n"},
        "unused",
        "Exclusion",
    ),
    "a list beside seats": (
        ONE_EACH,
        {"firms": "School,Seats,Waiting list\nAlder,1,Pia;Otto\nBirch,1,Eva\n"},
        "guess",
        "Waiting",
    ),
    "seats by contents": (ONE_EACH, {"firms": "定員,研究室\n2,Alder\n1,Birch\n"}, "guess", "read as the seats"),
    "a size": (ONE_EACH, {"firms": "School,Size,Intake 27\nAlder,900,1\nBirch,700,1\n"}, "unused", "Intake 27"),
    "part of the seats": (
        ONE_EACH,
        {"firms": "School,Seats,Davon Mädchen\nAlder,4,2\nBirch,3,1\n"},
        "unused",
        "reserved",
    ),
    "a minimum": (ONE_EACH, {"firms": "School,Seats,Lower bound\nAlder,4,2\nBirch,3,1\n"}, "unused", "lower limit"),
    "seats as a quota": ("Name,Rank,School,Capacity\nx,1,Alder,2\nx,2,Birch,2\n", {}, "guess", "number of places"),
    "a quota in a matrix": (
        "Name,slots,Mon,Tue,Wed\nx,2,5,4,3\ny,1,3,4,5\n",
        {"firms": None, "flags": "--cells scores"},
        "unused",
        '"slots"',
    ),
    "a mark": (marks("Nota", 5.5, 8.1), {}, "unused", "--score-by Nota"),
    "a mark among tags": (ONE_EACH, {"tags": "Student,Rank\nPia,2\nOtto,1\nEva,3\n"}, "unused", "--rank-by Rank"),
    "unfinished answers": (marks("Finished", True, False), {}, "unused", "do not count"),
    "ranks by contents": ("Name,Alder,Birch\nx,1,2\ny,2,1\nz,1,\n", {}, "guess", "count from 1"),
    "points": (
        ONE_EACH,
        {"priorities": "School,Student,Priority\nAlder,Pia,90\nAlder,Otto,5\nBirch,Eva,7\n"},
        "guess",
        "do not count from 1",
    ),
    "a worker's own score": (
        "Name,Exam score,School\nx,60,Alder\nx,60,Birch\ny,90,Alder\ny,90,Birch\n",
        {},
        "guess",
        "order of the rows",
    ),
    "numbers all round": ("Name,1,2,3\nx,2,3,1\n", OPEN, "guess", "might be the firms"),
    "underscores": ("Id,Choices\nx,K1_K2_K3\ny,K2_K1\nz,K3_K1_K2\n", OPEN, "guess", "K1_K2_K3"),
    "a slip": ("Name,Choice 1\nx,Alder House\ny,Alder Hosue\nz,Alder House\n", OPEN, "names", '"Alder Hosue"'),
    "a slip among many": (
        "Name,Choice 1\n" + "".join(f"w{n},Harbour {n}\n" for n in range(99)) + "z,Habrour 7\n",
        OPEN,
        "names",
        '"Harbour 7"',
    ),
    "a note": ("Name,Choice 1,Choice 2\nx,Alder,Birch\ny,Birch,phoned on Monday\n", OPEN, "names", "like a note"),
    "padding": ("Name,Choice 1,Choice 2\nx,101,102\ny,101,0\n", OPEN, "names", '"0"'),
    "one person twice": ("Name,Choice 1\nZoë Lee,Alder\nLee Zoe,Birch\n", {}, "names", "two workers"),
    "a slip in one row": ("Name,Rank,School\nMirabel,1,Alder\nMirabell,2,Birch\n", {}, "names", "Mirabell"),
    "namesakes": (
        "Name,Class,Rank,School\nSam,7A,1,Alder\nSam,7A,2,Birch\nSam,7B,1,Cedar\n",
        {},
        "names",
        '"Sam" has two',
    ),
    "a second response": ("ID,E-Mail,Choice 1\n1,a@x,Alder\n2,b@x,Alder\n3,a@x,Birch\n", {}, "names", "earlier row"),
    "a fraction": (marks("Score", 53, 72, 0.91), {}, "odd", '"0.91"'),
    "a digit too many": (marks("Score", 85, 72, 910, 66, 70), {}, "odd", '"910"'),
    "unranked as 0": (marks("Rank", 0, 0, 1, 2), {}, "odd", "first of all"),
    "rank -1": ("Name,School,Rank\nx,Alder,1\nx,Birch,-1\n", {}, "odd", "better than 1"),
    "ranks of 0": ("Name,School,Rank\nx,Alder,1\nx,Birch,0\nx,Cedar,0\n", {}, "odd", "rank 0"),
    "a veto": ("Name,Alder,Birch\nx,2,-5\n", {"flags": "--cells scores"}, "odd", "below 0"),
    "totals": ("Name,Alder,Birch\nx,1,2\ny,2,1\nz,1,2\nSumme,4,5\n", {"flags": "--cells scores"}, "odd", '"Summe"'),
    "a failed lookup": ("Name,Choice 1,Choice 2\nx,#N/A,Birch\n", {}, "errors", "#N/A"),
    "no first choice": (
        "Name,Rank,School\n" + "".join(f"{n},1,Alder\n" for n in "abcd") + "a,2,Birch\ne,2,Birch\n",
        {},
        "missing",
        '"e"',
    ),
    "no mark": (marks("Score", 53, ""), {}, "missing", "come last"),
    "no row": (ONE_EACH, {"tags": "Student,Area\nPia,near\nOtto,far\nUlf,far\n"}, "missing", '"Eva"'),
    "blank rankings": (
        ONE_EACH,
        {"priorities": "School,Choice 1\nAlder,\nBirch,\n"},
        "missing",
        "every ranking is blank",
    ),
    "no rankings": (ONE_EACH, {"priorities": "School,Rank,Student\n"}, "missing", "no rows"),
    "left out by all": (ONE_EACH, {"priorities": "School,Choice 1\nAlder,Pia\nBirch,Eva\n"}, "missing", '"Otto"'),
    "an empty group": (
        marks("Area", "near", "far"),
        {"firms": "School,Seats,reserve:Area=neer\nAlder,1,1\n"},
        "missing",
        "Area=near",
    ),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_is_told_and_each_flag_that_it_offers_settles_it(name, cli, files):
    workers, options, kind, words = DOUBTS[name]
    given = arguments(files, workers, **options)
    run = cli("validate", *given, "--format", "json")
    (doubt,), (warning,) = run.json["doubts"], run.json["warnings"]
    assert doubt["kind"] == kind and words in warning and f"warning: {warning}" in run.err
    assert warning in cli("solve", *given, "--strict", status=2).err
    typed = [shlex.split(part.partition(". ")[0]) for part in f"{warning} ".split(", use ")[1:]]
    assert typed and len(typed) == sum(bool(remedy["flags"]) for remedy in doubt["remedies"])
    for flags in typed:
        again = cli("validate", *given, *flags, "--format", "json").json["doubts"]
        assert doubt["cause"] not in [other["cause"] for other in again], flags
    assert any(cli("solve", *given, *flags, "--strict", status=None).status == 0 for flags in typed)


@pytest.mark.parametrize(
    ("workers", "options", "message"),
    [
        (ONE_EACH, {"flags": "--unranked last"}, "--unranked is for firms' rankings"),
        (ONE_EACH, {"flags": "--cells scores"}, "--cells is for a matrix"),
        (ONE_EACH, {"flags": "--scale a,b"}, "--scale names words"),
        (ONE_EACH, {"flags": "--unlisted never"}, "--unlisted names words"),
        (ONE_EACH, {"flags": "--zero best"}, "--zero is for ranks"),
        (ONE_EACH, {"flags": "--dates day-first"}, "--dates is for dates"),
        (ONE_EACH, {"flags": "--layout priorities=long"}, "no such table"),
        (ONE_EACH, {"flags": "--accept all"}, "Use guess or unused"),
        (ONE_EACH, {"flags": "--ignore 9"}, 'no table has a column called "9"'),
        (marks("M", 1, 2), {"flags": "--column rank=M"}, "use --rank-by"),
        (marks("t", "1/2/2027", "2/1/2027"), {"flags": "--rank-by t"}, "--dates day-first"),
        (marks("t", "13/2/2027", "2/13/2027"), {"flags": "--rank-by t"}, "the other way round"),
        (marks("t", "2027-01-02 09:00Z", "2027-01-02 08:00"), {"flags": "--rank-by t"}, "cannot be compared"),
        ("Name,Alder,Birch\nx,Keen,Not keen\n", {}, "--scale"),
        ("Name,Alder,Birch\nx,Keen,Never\n", {"flags": "--scale keen"}, "or with --unlisted"),
        ('Name,"Rank, 1 = least [Alder]","Rank, 1 = least [Birch]"\nx,2,1\n', {}, "--cells scores"),
        (
            "x,too far,Birch\n",
            {"firms": "Birch,1\n", "flags": "--headings none --headings firms=none --ignore 2"},
            "workers:2",
        ),
    ],
)
def test_what_cannot_apply_or_cannot_be_told_is_refused(workers, options, message, cli, files):
    assert message in cli("solve", *arguments(files, workers, **options), status=2).err


@pytest.mark.parametrize("flags", ["--column worker=1", "--ignore age", "--decimal comma", "--scale a", "--reading r"])
def test_table_flags_beside_a_document_are_refused(flags, cli):
    assert "is for tables" in cli("solve", ROOT / "examples" / "schools.json", *flags.split(), status=2).err


def test_warnings_reach_python_the_result_and_the_report(cli, files):
    given = arguments(files, DOUBTS["a spare choice"][0])
    (warning,) = sm.read_tables("workers.csv", firms="firms.csv").warnings
    assert warning in cli("solve", *given).out and "Backup" in cli("report", *given).out
    with pytest.raises(sm.MarketError, match="Backup"):
        sm.read_tables("workers.csv", firms="firms.csv", strict=True)


def test_blocks_of_projects_count_as_rows(cli, files):
    firms = "Staff,Project #1,Places,Student 1,Student 2,More?,Project #2,Places,Student 1,Student 2\n"
    firms += "Dr Oak,Alder,2,Otto,Pia,Yes,Birch,3,Eva,\nDr Elm,Cedar,1,Pia,,No,,,,\n"
    document = cli("convert", *arguments(files, ONE_EACH + "Ulf,Birch\nAl,Cedar\n", firms, "--unranked last")).json
    assert {name: spec["capacity"] for name, spec in document["firms"].items()} == {A: 2, B: 3, C: 1}
    assert prefs(document, "firms")[A] == ["Otto", "Pia"] and prefs(document, "firms")[B] == ["Eva", "Ulf"]


def test_supervisors_with_no_limit_rank_for_each_project(cli, files):
    given = arguments(
        files,
        "Name,Choice 1,Choice 2\nx,Alder,Birch\ny,Alder,Birch\n",
        "Project,Seats,Betreuer\nAlder,1,Dr Oak\nBirch,1,Dr Oak\n",
        supervisors="Supervisor,Capacity\nDr Oak,\n",
        priorities="Project,Choice 1,Choice 2\nAlder,y,x\nBirch,y,x\n",
    )
    assert cli("solve", *given, "--strict", "--format", "json").json["pairs"] == [
        ["x", "Dr Oak", B],
        ["y", "Dr Oak", A],
    ]


def test_a_transposed_matrix_carries_the_seats(cli, files):
    given = arguments(
        files, "topics,max-students,Ines,Jon\nDikes,2,1,1\nBees,1,2,\n", None, "--layout transposed --cells ranks"
    )
    document = cli("convert", *given, "--strict").json
    assert (
        prefs(document) == {"Ines": ["Dikes", "Bees"], "Jon": ["Dikes"]} and document["firms"]["Dikes"]["capacity"] == 2
    )
