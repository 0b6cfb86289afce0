"""Columns and rows that once decided a result, or failed to, without a word."""

import shlex
import zipfile

import pytest
import xlsxwriter
from spreadsheets import FIRMS, ONE_EACH, A, B, arguments, prefs

import stablematch as sm

NAMES = ["Pia", "Otto", "Eva"]


def workers(heading, *cells):
    rows = [f'{name},Alder,"{cell}"\n' for name, cell in zip([*NAMES, *"abcdefghijklm"], cells, strict=False)]
    return f"Student,Choice 1,{heading}\n" + "".join(rows)


def priorities(text, flags=""):
    return {"priorities": text, "flags": flags}


ALL_ALDER = "Student,Choice 1\nPia,Alder\nOtto,Alder\nEva,Alder\n"
ALL_ALDER_LONG = "Student,School,Rank\n" + "".join(f"{name},Alder,1\n{name},Birch,2\n" for name in NAMES)
TOLD = {
    "marks out of 100": (workers("Score", *(f"{50 + n} / 100" for n in range(15))), {}, "--score-by Score"),
    "marks in another language": (workers("Puan", "71/100", "88/100"), {}, "--score-by Puan"),
    "places in a large exam": (workers("Sıralama", 35736, 19651, 13217), {}, "--rank-by Sıralama"),
    "a yes or a no": (workers("Sibling", "yes", "no"), {}, "put the workers in order"),
    "a quota of two or three": (workers("Anzahl Kurse", 2, 3, 2), {}, "quota=Anzahl Kurse"),
    "a part of a total": ("Name,Choice 1,Maths score,Gesamt\nx,Alder,50,71\ny,Alder,49,88\n", {}, '"Gesamt"'),
    "a bonus": (ALL_ALDER, priorities("Student,Score,Bonus\nPia,40,30\nOtto,50,\nEva,60,10\n"), '"Bonus"'),
    "marks beside row order": (
        ALL_ALDER,
        priorities("Student,AIR\nPia,35736\nOtto,19651\nEva,27000\n", "--layout priorities=merit"),
        "--rank-by AIR",
    ),
    "numbered rows for each firm": (
        ALL_ALDER,
        priorities("Nr,School,Student,Ergebnis\n1,Alder,Pia,71\n2,Alder,Otto,88\n3,Alder,Eva,54\n"),
        "may only number the rows",
    ),
    "a decision": (
        ALL_ALDER,
        priorities("School,Student,Score,Decision\nAlder,Pia,9,accept\nAlder,Otto,8,reject\nAlder,Eva,7,accept\n"),
        "do not count",
    ),
    "seats beside --capacity": (
        ONE_EACH,
        {"firms": "Kurs,Teilnehmer\nAlder,4\nBirch,2\n", "flags": "--capacity 3"},
        "seats",
    ),
    "seats with a unit": (ONE_EACH, {"firms": "講座,定員\nAlder,3名\nBirch,2名\n"}, "capacity=定員"),
    "seats taken": (ONE_EACH, {"firms": "Club,Capacity,Enrolled\nAlder,3,0\nBirch,3,1\nCedar,4,2\n"}, "taken"),
    "a cancelled firm": (ONE_EACH, {"firms": "Club,Capacity,Stand\nAlder,3,offen\nBirch,3,abgesagt\n"}, "do not count"),
    "a supervisor's limit": (
        ONE_EACH,
        {"firms": "Projekt,Plätze,Betreuer,Grenze\nAlder,3,Dr A,4\nBirch,2,Dr A,4\nCedar,2,Dr B,7\n"},
        "supervisor capacity",
    ),
    "a slip in a tag": (
        workers("Area", "local", "locall", "other"),
        {"firms": "School,Seats,reserve:Area=local\nAlder,2,1\n"},
        '"locall" does not count',
    ),
    "two tags in a cell": (
        workers("Area", "local", "local; sibling"),
        {"firms": "School,Seats,reserve:Area=local\nAlder,2,1\n"},
        '"local; sibling" does not count',
    ),
    "numbered firms": (
        "Student,Project 1,Project 2,Project 3\nx,3,1,2\ny,2,3,1\n",
        {"firms": "Project,Seats\n1,1\n2,1\n3,1\n"},
        "might be the firms",
    ),
    "a tag spelled out": (
        workers("Gender", "F", "Female", "M"),
        {"firms": "School,Seats,cap:Gender=F\nAlder,2,1\n"},
        '"Female" does not count',
    ),
    "another word for yes": (
        workers("Local", "yes", "TRUE", "no"),
        {"firms": "School,Seats,cap:Local=yes\nAlder,2,1\n"},
        '"TRUE" does not count',
    ),
    "a second answer under an unknown heading": (
        "ID,Start time,Wer bist du?,Choice 1\n"
        + "".join(f"{2 * n + 1},2027-01-0{n + 1} 10:00,{name},Alder\n" for n, name in enumerate([*NAMES, "Jo", "Pia"])),
        {},
        "answered twice",
    ),
    "unknown labels on ranks": (
        "Name,Rank them [Alder],Rank them [Birch]\nx,1 (naja),2 (super)\ny,2 (super),1 (naja)\n",
        {},
        "labels may say otherwise",
    ),
    "terms under another heading": (
        "student,rank,school,Funding\nx,1,Alder,paid\nx,2,Birch,paid\nx,3,Alder,own\ny,1,Alder,own\n",
        {},
        "terms=Funding",
    ),
    "an empty cost": (
        "Student,Choice 1,Choice 2\nx,Alder,Birch\ny,Alder,\n",
        {"costs": "Student,Alder,Birch\nx,1,\ny,2,\n"},
        'row 2, column "Birch": this cost is empty',
    ),
    "less than": ("Student,Preferences\nx,Alder < Birch\ny,Cedar < Alder\n", {}, "first name is read as the best"),
    "ticked boxes": ("Student,Clubs\n" + "".join(f'{n},"Alder, Birch, Cedar"\n' for n in "abcde"), {}, "ticked boxes"),
    "an example": ("Student,Choice 1\ne.g. Jo,Alder\nx,Birch\n", {}, "template's example"),
    "half-converted dates": (workers("t", "2027-09-03", "14/03/2027"), {"flags": "--rank-by t"}, "swapped"),
    "rounded means": (
        "Name,Alder,Birch,Cedar\nx,1,2,3\ny,3,1,2\nz,2,3,1\nPrůměr,2,2,2\n",
        {"flags": "--cells ranks"},
        "sum up",
    ),
}


@pytest.mark.parametrize("name", TOLD)
def test_it_is_told_and_a_flag_that_it_offers_settles_it(name, cli, files):
    table, options, words = TOLD[name]
    given = arguments(files, table, **options)
    (warning,) = cli("validate", *given, "--format", "json").json["warnings"]
    assert words in warning
    typed = [part.partition(". ")[0] for part in f"{warning} ".split(", use ")[1:] if "--scale" not in part]
    assert typed
    for flags in typed:
        assert warning not in cli("validate", *given, *shlex.split(flags), "--format", "json").json["warnings"]


OTTO_EVA_PIA = {
    "marks out of 100": (workers("Score", "9 / 100", "88 / 100", "54 / 100"), {"flags": "--score-by Score"}),
    "the year first": (workers("t", "27/04/02", "27/03/30", "27/04/01"), {"flags": "--rank-by t --dates year-first"}),
    "a short month": (workers("t", "02-Apr-27 11:00", "30-Mar-27 11:00", "01-Apr-27 11:00"), {"flags": "--rank-by t"}),
    "the half of the day last": (
        workers("t", *(f"2027/04/01 {own}" for own in ("2:00 午後", "9:00 午前", "1:00 午後"))),
        {"flags": "--rank-by t"},
    ),
    "a bare merit list": (ALL_ALDER, priorities("Otto\nEva\nPia\n", "--layout priorities=merit")),
    "a merit list beside a long table": (ALL_ALDER_LONG, priorities("Name,Score\nPia,5\nOtto,9\nEva,7\n")),
    "numbered and sorted": (ALL_ALDER, priorities("Nr,Student,Nota\n1,Otto,9\n2,Eva,7\n3,Pia,5\n")),
    "names under Name": (
        ALL_ALDER,
        priorities("Club,Name,Score\n" + "".join(f"{f},Pia,5\n{f},Otto,9\n{f},Eva,7\n" for f in (A, B, "Cedar"))),
    ),
    "a score for each firm": (
        ALL_ALDER,
        priorities("Student,Alder score,Birch score,Cedar score\nPia,1,9,9\nOtto,7,2,2\nEva,3,3,3\n"),
    ),
    "a rank for each firm": (
        ALL_ALDER,
        priorities("Student,Rank at Alder,Rank at Birch,Rank at Cedar\nPia,3,1,1\nOtto,1,2,2\nEva,2,3,3\n"),
    ),
    "addresses beside a matrix": (
        ALL_ALDER,
        priorities("Student,Email,Alder,Birch\nPia,p@x.org,3,1\nOtto,o@x.org,1,2\nEva,e@x.org,2,3\n", "--cells ranks"),
    ),
    "places before lists": (ALL_ALDER, priorities("Platz,Alder,Birch,Cedar\n1,Otto,Eva,Pia\n2,Eva,Pia,Eva\n3,Pia,,\n")),
}


@pytest.mark.parametrize("name", OTTO_EVA_PIA)
def test_an_order_is_read_without_a_doubt(name, cli, files):
    table, options = OTTO_EVA_PIA[name]
    assert prefs(cli("convert", *arguments(files, table, **options), "--strict").json, "firms")[A] == [
        "Otto",
        "Eva",
        "Pia",
    ]


@pytest.mark.parametrize("heading", ["ID", "No.", "#", ""])
def test_row_numbers_are_not_the_order_of_merit(heading, cli, files):
    given = arguments(files, ALL_ALDER, priorities=f"{heading},Student,GPA\n1,Pia,2.8\n2,Otto,3.5\n3,Eva,3.1\n")
    assert "--score-by" in cli("solve", *given, status=2).err
    assert prefs(cli("convert", *given, "--score-by", "GPA").json, "firms")[A] == ["Otto", "Eva", "Pia"]


def test_a_year_that_may_come_first_stops(cli, files):
    given = arguments(files, workers("t", "27/04/01", "27/03/30"), flags="--rank-by t")
    assert "--dates year-first" in cli("solve", *given, status=2).err


def test_units_and_answers_in_other_languages(cli, files):
    given = arguments(files, workers("local", "nein", "ja"), "Kurs,Capacity,reserve:local\nAlder,2 Plätze,1\n")
    document = cli("convert", *given, "--strict").json
    assert document["firms"][A]["capacity"] == 2
    assert [spec.get("tags") for spec in document["workers"].values()] == [None, ["local"]]
    assert (
        "not a number"
        in cli("solve", *arguments(files, ONE_EACH, "Kurs,Capacity\nAlder,2/9\nBirch,3/9\n"), status=2).err
    )


def test_a_saved_reading_tells_of_data_that_it_skips(cli, files):
    head, body = "Q1,Q2\nName,Choice 1\n", "Pia,Alder\nOtto,Birch\n"
    given = arguments(files, head + '"{""ImportId"":1}","{""ImportId"":2}"\n' + body)
    cli("validate", *given, "--save-reading", "r.yaml")
    cli("solve", "--reading", "r.yaml", "--strict")
    files(workers_csv=head + body)
    assert 'skips this row, which starts "Pia"' in cli("solve", "--reading", "r.yaml").err


def write_book(**sheets):
    with xlsxwriter.Workbook("b.xlsx") as book:
        for name, text in {"students": ONE_EACH, "schools": FIRMS, **sheets}.items():
            sheet = book.add_worksheet(name)
            for row, line in enumerate(text.splitlines()):
                sheet.write_row(row, 0, line.split(","))


def test_a_saved_reading_tells_of_a_new_sheet_and_not_of_an_old_one(cli, files):
    old, new = "Student,House\nPia,Red\nOtto,Blue\n", "Student,Rank\nPia,2\nOtto,1\nEva,3\n"
    write_book(houses=old)
    cli("validate", "b.xlsx", "--save-reading", "r.yaml")
    cli("solve", "--reading", "r.yaml", "--strict")
    write_book(houses=old, priorities=new)
    assert 'sheet "priorities": this sheet is not used' in cli("solve", "--reading", "r.yaml").err


def test_a_row_of_no_height_is_hidden(files):
    write_book()
    with zipfile.ZipFile("b.xlsx") as source, zipfile.ZipFile("flat.xlsx", "w") as target:
        for name in source.namelist():
            data = source.read(name)
            target.writestr(name, data.replace(b'<row r="3"', b'<row r="3" ht="0"') if "sheet1" in name else data)
    assert "row 3: 1 row is hidden" in sm.read("flat.xlsx").warnings[0]


@pytest.mark.parametrize("flags", ["", "--cells scores"])
@pytest.mark.parametrize(
    ("low", "high"), [("1 (worst)", "3 (best)"), ("1 - not keen", "3 - very keen"), ("1", "3 (most preferred)")]
)
def test_labels_say_which_end_is_best(low, high, flags, cli, files):
    grid = f"Name,Rank them [Alder],Rank them [Birch],Rank them [Cedar]\nx,{low},{high},2\ny,{high},2,{low}\n"
    document = cli("convert", *arguments(files, grid, flags=flags), "--strict").json
    assert prefs(document, "workers") == {"x": [B, "Cedar", A], "y": [A, B, "Cedar"]}


def test_labels_say_which_end_is_best_in_a_long_table(cli, files):
    rows = "Name,School,Rank\nx,Alder,1 (worst)\nx,Birch,2 (best)\ny,Alder,2 (best)\ny,Birch,1 (worst)\n"
    assert prefs(cli("convert", *arguments(files, rows), "--strict").json, "workers") == {"x": [B, A], "y": [A, B]}


@pytest.mark.parametrize("heading", ["No", "Nr.", "#"])
def test_firms_are_chosen_by_their_numbers(heading, cli, files):
    given = arguments(files, "Name,Choice 1,Choice 2\nx,2,3\ny,1,2\n", f"{heading},Title,Places\n1,A,3\n2,B,2\n3,C,4\n")
    assert prefs(cli("convert", *given, "--strict").json, "workers") == {"x": ["2", "3"], "y": ["1", "2"]}


def test_a_column_of_friends_does_not_turn_a_matrix(cli, files):
    matrix = "Student,Alder,Birch,Friend\nPia,3,1,Eva\nOtto,1,2,Pia\nEva,2,3,Otto\n"
    document = cli("convert", *arguments(files, ALL_ALDER, priorities=matrix, flags="--cells ranks")).json
    assert prefs(document, "firms")[A] == ["Otto", "Eva", "Pia"]


def test_marks_in_subjects_are_not_choices_of_courses(cli, files):
    table = "Name,Choice 1,Alder score,Birch score,Cedar score\nx,Birch,90,10,5\ny,Alder,20,80,7\n"
    document = cli("convert", *arguments(files, table), "--score-by", "Alder score").json
    assert prefs(document, "workers") == {"x": [B], "y": [A]}


def test_a_flag_for_repeated_answers_does_not_drop_a_firms_row_in_silence(files):
    files(w_csv="Name,Choice 1\nAda,Art\nAda,Chess\n", f_csv="Club,Places\nChess,4\nArt,2\nChess,1\n")
    (warning,) = sm.read_tables("w.csv", firms="f.csv", duplicates="last").warnings
    assert 'firm "Chess" has several rows, and only its last counts' in warning


@pytest.mark.parametrize(
    "table",
    ["Name,Art,Chess\nAda,0.5,1\nBen,1,0.5\n", "Name,Club,Rank\nAda,Art,0.5\nAda,Chess,1\nBen,Art,1\nBen,Chess,0.5\n"],
)
def test_ranks_below_one_look_like_scores(table, files):
    files(w_csv=table, f_csv="Club,Places\nChess,4\nArt,2\n")
    (warning,) = sm.read_tables("w.csv", firms="f.csv", cells="ranks").warnings
    assert "0.5 is read as a rank" in warning and not sm.read_tables("w.csv", firms="f.csv", cells="scores").warnings
