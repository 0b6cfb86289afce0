"""Every layout, as people save it, must give the market that the clean document does."""

import codecs
import csv
import io
import json
import random
import unicodedata

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from markets import ROOT, as_set

import stablematch as sm
from stablematch._io.tables import delimited, rosters

SAMPLES = ROOT / "examples" / "tables"
WORKERS = {
    "Ana": ["North", "South", "East"],
    "Bo": ["North", "East"],
    "Cy": ["South", "North", "East"],
    "Zoë": ["North", "South"],
    "007": ["South", "East", "North"],
    "Eli": ["South"],
}
FIRMS = {
    "North": sm.Reserves(["007", "Bo", "Cy", "Ana", "Zoë"], 2, {"Area=local": 1}),
    "South": ["Ana", "Zoë", "Cy", "007", "Eli"],
    "East": sm.Ranking(["Cy", "Ana", "Bo", "007"], 2),
}
EXPECTED = sm.Market(
    WORKERS, FIRMS, tags={name: ["Area=local" if name == "Zoë" else "Area=outside"] for name in WORKERS}
).to_dict()
LAYOUTS = {
    "wide": {},
    "long": {},
    "form-ranks": {},
    "form-names": {},
    "matrix-ranks": {"cells": "ranks"},
    "matrix-scores": {"cells": "scores", "min_score": 1},
    "list": {},
    "columns": {},
}
ROLES = ("firms", "priorities", "tags")


def rows_of(name):
    return list(csv.reader(io.StringIO((SAMPLES / f"{name}.csv").read_text("utf-8"))))


def text(rows, **dialect):
    stream = io.StringIO()
    csv.writer(stream, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return stream.getvalue()


def cells(rows, change, header=False):
    return [[change(cell) for cell in row] if header or index else row for index, row in enumerate(rows)]


SAVED = {
    "clean": lambda rows: text(rows).encode(),
    "bom": lambda rows: codecs.BOM_UTF8 + text(rows).encode(),
    "utf-16 with tabs": lambda rows: text(rows, delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-le"),
    "windows": lambda rows: text(rows, lineterminator="\r\n").encode("cp1252"),
    "old mac": lambda rows: text(rows, lineterminator="\r").encode(),
    "semicolons": lambda rows: text(cells(rows, lambda cell: cell.replace(".", ",")), delimiter=";").encode(),
    "quoted decimal commas": lambda rows: text(
        cells(rows, lambda cell: cell.replace(".", ",")), quoting=csv.QUOTE_ALL
    ).encode(),
    "sep line": lambda rows: ("sep=;\n" + text(rows, delimiter=";")).encode(),
    "title": lambda rows: text([["Allocation, spring"], [], *rows]).encode(),
    "mixed line ends": lambda rows: (text(rows[:2], lineterminator="\r\n") + text(rows[2:])).encode(),
    "padded title": lambda rows: text([["Allocation", *[""] * (len(rows[0]) - 1)], *rows]).encode(),
    "export notes": lambda rows: text([["Exported", "2026-03-09"], ["By", "office"], [], *rows]).encode(),
    "empty rows and columns": lambda rows: text(
        [["", *row, ""] for row in [*rows[:2], [], *rows[2:], [""] * 4]]
    ).encode(),
    "ragged": lambda rows: "".join(line.rstrip(",") + "\n" for line in text(rows).splitlines()).encode(),
    "NA": lambda rows: text(cells(rows, lambda cell: cell or "NA")).encode(),
    "dashes": lambda rows: text([*cells(rows, lambda cell: cell or "-"), ["-"] * len(rows[0])]).encode(),
    "spaces": lambda rows: text(cells(rows, lambda cell: f" {cell}\xa0", header=True)).encode(),
    "nfd": lambda rows: unicodedata.normalize("NFD", text(rows)).encode(),
    "floats": lambda rows: text(
        cells(rows, lambda cell: f"{cell}.0" if cell.isdigit() and len(cell) == 1 else cell)
    ).encode(),
}


def read(layout, make):
    return sm.read_tables(make(layout), **{role: make(role) for role in ROLES}, **LAYOUTS[layout])


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_resaved_samples(layout, form, tmp_path):
    def make(name):
        (tmp_path / f"{name}.csv").write_bytes(SAVED[form](rows_of(name)))
        return tmp_path / f"{name}.csv"

    assert read(layout, make).to_dict() == EXPECTED


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_reader_of_large_files_agrees(layout, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "LARGE", 0)
    monkeypatch.setattr(rosters, "_LARGE_ROSTER", 0)
    for form in SAVED:
        test_resaved_samples(layout, form, tmp_path)


def typed(rows):
    return cells(
        rows,
        lambda cell: (
            None if not cell else float(cell) if cell[0].isdigit() and len(cell) < 5 and cell != "007" else cell
        ),
    )


@pytest.mark.parametrize("kind", ["xlsx", "ods", "parquet", "pandas", "polars"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_workbooks_and_frames(layout, kind, tmp_path):
    def make(name):
        head, *body = typed(rows_of(name))
        path, frame = tmp_path / f"{name}.{kind}", pl.DataFrame(body, head, orient="row")
        if kind == "parquet":
            frame.write_parquet(path)
        elif kind in ("xlsx", "ods"):
            pd.DataFrame(body, columns=head).to_excel(path, index=False, startrow=2, startcol=1)
        return {"pandas": pd.DataFrame(body, columns=head), "polars": frame}.get(kind, path)

    assert read(layout, make).to_dict() == EXPECTED


def test_one_workbook_holds_the_whole_market():
    assert sm.read(SAMPLES / "workbook.xlsx").to_dict() == EXPECTED
    sheets = {"firms": "schools", "priorities": "priorities", "tags": "tags"}
    assert (
        sm.read_tables(
            f"{SAMPLES}/workbook.xlsx#students",
            **{role: f"{SAMPLES}/workbook.xlsx#{sheet}" for role, sheet in sheets.items()},
        ).to_dict()
        == EXPECTED
    )


def test_the_template_solves_as_it_is(cli, files):
    cli("convert", "--template", "-o", "market.xlsx")
    assert ["Worker A", "North"] in cli("solve", "market.xlsx", "--format", "json").json["pairs"]
    assert "exists" in cli("convert", "--template", "-o", "market.xlsx", status=2).err


@pytest.mark.parametrize(
    ("priorities", "options"),
    [
        (
            "school,rank,student\n"
            + "".join(
                f"{firm},{rank},{name}\n"
                for firm, spec in EXPECTED["firms"].items()
                for rank, name in list(enumerate(spec["prefs"], 1))[::-1]
            ),
            {},
        ),
        ("North,South,East\n007,Ana,Cy\nBo,Zoë,Ana\nCy,Cy,Bo\nAna,007,007\nZoë,Eli,\n", {}),
        ("school,rol\n" + "".join(f'{firm},"{spec["prefs"]}"\n' for firm, spec in EXPECTED["firms"].items()), {}),
        ("NORTH,007,bo,CY,ana,ZOË\nsouth,Ana,Zoë,Cy,007,Eli\nEast,Cy,Ana,Bo,007\n", {}),
        (",North,South,East\nAna,4,1,2\nBo,2,,3\nCy,3,3,1\nZoë,5,2,\n007,1,4,4\nEli,,5,\n", {"cells": "ranks"}),
        (",Ana,Bo,Cy,Zoë,007,Eli\nNorth,-4,-2,-3,-5,0,\nSouth,9,,7,8,6,5\nEast,.3,.2,.4,,.1,\n", {"cells": "scores"}),
    ],
)
def test_layouts_of_priorities(priorities, options, files):
    files(priorities_csv=priorities)
    market = sm.read_tables(
        SAMPLES / "wide.csv",
        firms=SAMPLES / "firms.csv",
        tags=SAMPLES / "tags.csv",
        priorities="priorities.csv",
        **options,
    )
    assert market.to_dict() == EXPECTED


def market_of(files, workers, firms="name,capacity\nA,1\nB,1\nC,1\n", **options):
    files(workers_csv=workers, **{"firms_csv": firms} if firms else {})
    return sm.read_tables("workers.csv", firms=firms and "firms.csv", **options)


def lists(market):
    return {name: spec["prefs"] for name, spec in market.to_dict()["workers"].items()}


TWICE = "name,school,rank\nx,A,1\nx,B,2\ny,A,1\ny,B,1\nx,B,1\nx,A,2\n"
NUMERIC = "id,places\n1,1\n2,1\n3,1\n4,1\n"


@pytest.mark.parametrize(
    ("workers", "options", "expected"),
    [
        ("student_names,2nd_choice,1st_choice\nx,a,B\n", {}, {"x": ["B", "A"]}),
        ("Student ID,first_choice,second_choice,Phone 1\nx,B,A,555\n", {}, {"x": ["B", "A"]}),
        ("Roll No,Gender,Rank,p1,p2\n11,F,2,C,A\n12,M,1,A,0\n", {}, {"11": ["C", "A"], "12": ["A"]}),
        ("name,rank,0,1\nx,1,4,2\ny,2,3.0,\n", {"firms": NUMERIC}, {"x": ["4", "2"], "y": ["3"]}),
        ("email,priority,project\nx@u,2,A\nx@u,1,B\ny@u,1,C\ny@u,1,A\n", {}, {"x@u": ["B", "A"], "y@u": [["C", "A"]]}),
        ("student,project\nx,B\ny,A\nx,C\n", {}, {"x": ["B", "C"], "y": ["A"]}),
        ("student,project,score\nx,B,1\nx,C,2.5\n", {}, {"x": ["C", "B"]}),
        ("applicant,rank,programme\nx,2,1\nx,1,4\ny,1,2\n", {"firms": NUMERIC}, {"x": ["4", "1"], "y": ["2"]}),
        (
            'id,numberOfPos,rol\n7,1,"[4,2]"\n07,1,[]\n8,1,[3]\n',
            {"firms": NUMERIC},
            {"7": ["4", "2"], "07": [], "8": ["3"]},
        ),
        ('name,prefs\nx,"(A, B), C"\ny,"C, A"\n', {}, {"x": [["A", "B"], "C"], "y": ["C", "A"]}),
        ("name,prefs\nx,A > B = C\n", {}, {"x": ["A", ["B", "C"]]}),
        (
            'name,prefs\nx,"Art (old), part 2; B"\n',
            {"firms": 'name,seats\n"Art (old), part 2",1\nB,1\n'},
            {"x": ["Art (old), part 2", "B"]},
        ),
        ("name,choice 1,choice 2\nx,A; B,C\n", {}, {"x": [["A", "B"], "C"]}),
        ("Timestamp,Email Address,Pick [A],Pick [B]\n1,x@u,Second choice,1st\n", {}, {"x@u": ["B", "A"]}),
        ("ID,Start time,Email,Choice 1\n1,9:00,x@u,A\n2,9:01,y@u,B\n", {}, {"x@u": ["A"], "y@u": ["B"]}),
        ("Jméno,Volba 1,Volba 2\nx,B,A\ny,C,B\n", {}, {"x": ["B", "A"], "y": ["C", "B"]}),
        ("x,A,B\ny,C\n", {}, {"x": ["A", "B"], "y": ["C"]}),
        (",name,choice 1\n0,x,A\n1,y,B\n", {}, {"x": ["A"], "y": ["B"]}),
        (
            "name,choice 1,choice 2\nNA,NA,A\nNan,A,n/a\n",
            {"firms": "name,seats\nNA,1\nA,1\n"},
            {"NA": ["NA", "A"], "Nan": ["A"]},
        ),
        ("name,choice 1\nx,A\nname,choice 1\ny,B\n", {}, {"x": ["A"], "y": ["B"]}),
        ("name,choice 1\nx,A\ny,C\nX,B\n", {"duplicates": "last"}, {"y": ["C"], "X": ["B"]}),
        ("name,choice 1\nx,A\nX,B\n", {"duplicates": "first"}, {"x": ["A"]}),
        ("name,choice 1\nx,A\nX,B\n", {"exact_names": True}, {"x": ["A"], "X": ["B"]}),
        (
            "name,choice 1\nx,Tide Clock\n",
            {"firms": "code,title,seats\nT1,Tide Clock,1\nT2,Soil,1\n"},
            {"x": ["Tide Clock"]},
        ),
        ("name,1,2,3,4\nx,2,3,1,4\n", {"firms": NUMERIC, "layout": "wide"}, {"x": ["2", "3", "1", "4"]}),
        ("name,1,2,3,4\nx,2,3,1,4\n", {"firms": NUMERIC, "cells": "ranks"}, {"x": ["3", "1", "2", "4"]}),
        ("name,A,B,C\nx,0,0,1\n", {"cells": "ranks"}, {"x": ["C"]}),
        ("name,A,B,C\nx,2,0,1\n", {"cells": "ranks", "zero": "best"}, {"x": ["B", "C", "A"]}),
        ("name,top,backup choice,now\nx,A,B,C\n", {"columns": {"choice": ["top", "backup choice"]}}, {"x": ["A", "B"]}),
        ("name,1st choice,2nd choice\nx,Q,R\ny,r,\n", {"firms": None}, {"x": ["Q", "R"], "y": ["R"]}),
        ("name,Q,R\nx,1,2\n", {"firms": None, "cells": "scores"}, {"x": ["R", "Q"]}),
        ("name,choice 1\nx,B\n", {"firms": "A,1\nB,2\n"}, {"x": ["B"]}),
        ("name,choice 1\n", {}, {}),
        ("name,Current school,Choices\nx,B,A; B\ny,A,B\n", {}, {"x": ["A", "B"], "y": ["B"]}),
        ("name,Sibling at,Choice\nx,B,A\n", {}, {"x": ["A"]}),
        ("name,choices,,\nx,B,A,C\n", {}, {"x": ["B", "A", "C"]}),
        ("name,2nd choice,Top choice\nx,B,A\n", {}, {"x": ["A", "B"]}),
        ("First Name,Last Name,school,rank\nx,Li,A,1\nx,Wu,B,1\n", {}, {"x Li": ["A"], "x Wu": ["B"]}),
        (
            "class,seat,choice 1\n1,a,A\n1,b,B\n",
            {"columns": {"worker": ["class", "seat"]}},
            {"1 a": ["A"], "1 b": ["B"]},
        ),
        ("Parent email,Child name,1st choice\np@u,x,A\np@u,y,B\n", {}, {"x": ["A"], "y": ["B"]}),
        (TWICE, {"duplicates": "last"}, {"x": ["B", "A"], "y": [["A", "B"]]}),
        (TWICE, {"duplicates": "first"}, {"x": ["A", "B"], "y": [["A", "B"]]}),
        ("Timestamp,name,school,rank\n9:00,x,A,1\n9:30,x,B,1\n", {"duplicates": "last"}, {"x": ["B"]}),
        ("name,choice 1,choice 2\nx,A,B\ny,B,\nTotal,2,1\nExported on 3 May,,\n", {}, {"x": ["A", "B"], "y": ["B"]}),
        ("name,Rank [A],Rank [B],Rate your visit [A]\nx,2,1,5\n", {}, {"x": ["B", "A"]}),
        (
            "branch,1,2\n1,1,1\n2,2,2\n",
            {"firms": "branch,seats\n1,1\n2,1\n", "cells": "ranks"},
            {"1": ["1", "2"], "2": ["1", "2"]},
        ),
        ("name,A,B\nx,1,2.5\ny,2,1\nTotal,3,3.5\n", {"cells": "scores"}, {"x": ["B", "A"], "y": ["A", "B"]}),
        (
            "name,A,B\nx,1,2\ny,2,1\nSum,1,2\n",
            {"cells": "ranks"},
            {"x": ["A", "B"], "y": ["B", "A"], "Sum": ["A", "B"]},
        ),
        ("Details,Values,,\nstudent,A,B,C\nx,３,1,2\n", {"cells": "ranks"}, {"x": ["B", "C", "A"]}),
    ],
)
def test_headings_and_contents_seen_in_use(workers, options, expected, files):
    assert lists(market_of(files, workers, **options)) == expected


@pytest.mark.parametrize(
    ("workers", "options", "message"),
    [
        ("name,A,B\nx,1,2\n", {}, "--cells ranks or --cells scores"),
        ("name,Rate them [A],Rate them [B]\nx,1,2\n", {}, "--cells ranks or --cells scores"),
        ("name,1,2,3,4\nx,2,3,1,4\n", {"firms": NUMERIC}, "--layout wide"),
        ("name,A,B,C\nx,2,0,1\n", {"cells": "ranks"}, "--zero"),
        ("name,choice 1\nx,A\ny,B\nx,C\n", {}, r"row 4, .* also in row 2. .*--duplicates"),
        ("name,choice 1\nx,A\nX,C\n", {}, "--exact-names"),
        ("name,rank,school\nx,1,A\nX,1,C\n", {}, "--exact-names"),
        ("name,choice 1,priority\nx,A,2\n", {}, "--rank-by COLUMN"),
        ("name,1st choice,last choice\nx,A,B\n", {}, "--column choice="),
        ("name,choice 1\nx,A\n", {"firms": 'name,capacity\nA,"1,000"\n'}, "--decimal"),
        ("name,choice 1\nx,A\n", {"firms": "name;capacity\nA;1.000\n"}, "--decimal"),
        ("name,choice 1\nx,A\n", {"firms": "name,capacity\nA,1\nA,2\n"}, "--duplicates"),
        ("name,choice 1\nx,A\n", {"firms": "name,capacity\nA,\n"}, 'row 2, column "capacity": the number is missing'),
        ("name,choice 1\nx,A\n", {"firms": "name,capacity\nA,1.5\n"}, "not a number of seats"),
        (
            "name,choice 1\nx,A\n",
            {"firms": "name,capacity,reserve:t\nA,1,2\n"},
            "firms.csv, row 2: reserves add up to 2",
        ),
        ("name,choice 1\nx,A\n", {"firms": "name,capacity,reserved local\nA,1,1\n"}, "reserve:TAG"),
        ("name,choice 1\nx,A\n", {"firms": "name,floor,room\nA,1,2\n"}, "--column capacity="),
        ("name,choice 1\nx,7\n", {"firms": "name,capacity\n007,1\n"}, 'no firm is called "7"'),
        ("name,choice 1\n,A\n", {}, "row 2, .* the name is missing"),
        ("name,A,B,Cc\nx,1,2,3\n", {"cells": "ranks"}, 'row 1, column 4: no firm is called "Cc"'),
        ("name,A,B\nx,1,one!?x\ny,1,2\nz,2,1\n", {"cells": "ranks"}, 'row 2, column "B": .* is not a number'),
        ("name,choice 1\nx,A\n", {"rank_by": "rnak"}, 'no table has a column called "rnak"'),
        ("name,choice 1\nx,A\n", {"min_score": 1}, "--min-score needs scores"),
        ("rank,school\n1,A\n2,B\n", {}, "no column names the workers"),
        ("name,Current school,Requested school\nx,B,A\n", {}, "--column choice="),
        (TWICE, {}, 'row 6, column "name": "x" starts a second answer'),
        ("name,school,preference\nx,A,Low\nx,B,High\n", {}, "seems to order the choices"),
        ("name,A,B\nx,1,2\nCapacity,2,1\n", {"cells": "ranks"}, "a row of capacities"),
        ("name,choice 1\nx,A\n", {"firms": "school,Phone\nA,5551234\n"}, "--column capacity="),
        ("name,choice 1\nx,A\n", {"firms": "school,seats,cap:t\nA,2,50%\n"}, "is a share"),
        ("name,colour\nx,red\n", {}, "no preferences were found"),
        ('name,choice 1\n"x,A\ny,B\n', {}, "row 2: a quotation mark is not closed"),
        ("name,choice 1\nВиктор,A\n".encode("cp1251"), {}, "line 2: .*--encoding"),
        ("name,choice 1\nDvořák,A\n".encode("cp1250"), {}, "--encoding"),
    ],
)
def test_what_is_unclear_or_wrong_stops_the_reading(workers, options, message, files):
    with pytest.raises(sm.MarketError, match=message):
        market_of(files, workers, **options)


def test_another_code_page_can_be_named(files):
    assert market_of(files, "name,choice 1\nDvořák,A\n".encode("cp1250"), encoding="cp1250").workers == ["Dvořák"]


def test_all_unknown_names_are_reported_at_once_up_to_a_screenful(files):
    rows = "".join(f"w{number},North,{'Nort' if number == 12 else 'South'}\n" for number in range(20))
    with pytest.raises(sm.MarketError) as caught:
        market_of(files, f"name,1st choice,2nd choice\n{rows}z,Suoth,\n", "name,seats\nNorth,1\nSouth,1\n")
    assert str(caught.value).split("\n") == [
        'workers.csv, row 22, column "1st choice": no firm is called "Suoth". Did you mean "South"?',
        'workers.csv, row 14, column "2nd choice": no firm is called "Nort". Did you mean "North"?',
    ]
    with pytest.raises(sm.MarketError, match=r"\.\.\. and 30 more\.$"):
        market_of(files, "name,1st choice\n" + "".join(f"w{number},Q{number}\n" for number in range(50)))


def test_tables_carry_quotas_tags_caps_terms_and_costs(files):
    workers = "name,rank,firm,terms,cost,quota,tags\nx,1,A,paid,0.10,2,t;u\nx,2,A,,3,,\nx,3,B,,,,\ny,1,A,,-1e30,,T\n"
    market = market_of(files, workers, "name,capacity,cap:t\nA,2,1\nB,1,\nTotal,3,\n")
    assert market.to_dict() == {
        "format": 1,
        "workers": {
            "x": {"prefs": [{"partner": "A", "terms": "paid"}, "A", "B"], "quota": 2, "tags": ["t", "u"]},
            "y": {"prefs": ["A"], "tags": ["t"]},
        },
        "firms": {"A": {"capacity": 2, "caps": {"t": 1}}, "B": {"capacity": 1}},
        "costs": [["x", "A", "paid", 0.1], ["x", "A", 3], ["y", "A", -(10**30)]],
    }


@pytest.mark.parametrize(
    ("column", "cells", "tag"),
    [("local", "no\nYes", "local"), ("tag:local", "\nx", "local"), ("Area", "far\nNEAR", "area=near")],
)
def test_a_reserve_finds_its_group_in_the_workers_own_columns(column, cells, tag, files):
    first, second = cells.split("\n")
    market = market_of(
        files, f"name,choice 1,score,{column}\nx,A,9,{first}\ny,A,1,{second}\n", f"name,capacity,reserve:{tag}\nA,1,1\n"
    )
    assert sm.solve(market).pairs == [("y", "A")]


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ({"rank_by": "Mark"}, ["y", ["x", "v"], "z"]),
        ({"score_by": "mark"}, [["x", "v"], "y", "z"]),
        ({"ignore": ["mark"]}, None),
    ],
)
def test_a_master_order(options, order, files):
    market = market_of(files, "name,choice 1,mark\nx,A,10\ny,A,9.5\nz,A,\nv,A,10\n", **options)
    assert market.to_dict()["firms"]["A"].get("prefs") == order


def test_a_master_order_breaks_ties_in_rankings_and_the_unranked_may_come_last(files):
    files(priorities_csv="firm,rank,worker\nA,1,z\nA,2,x\nA,2,y\n")
    arguments = (files, "name,choice 1,mark\nx,A,2\ny,A,1\nz,A,3\nv,A,0\n")
    assert market_of(*arguments, priorities="priorities.csv", rank_by="mark").to_dict()["firms"]["A"]["prefs"] == [
        "z",
        "y",
        "x",
    ]
    assert market_of(*arguments, priorities="priorities.csv", unranked="last").to_dict()["firms"]["A"]["prefs"] == [
        "z",
        ["x", "y"],
        "v",
    ]


def test_firms_may_carry_their_own_rankings(files):
    market = market_of(files, "name,choice 1\nx,A\ny,A\n", "project_name,max_students,1st_choice,2nd_choice\nA,1,y,x\n")
    assert market.to_dict()["firms"] == {"A": {"prefs": ["y", "x"], "capacity": 1}}


def test_projects_and_supervisors():
    folder = ROOT / "examples" / "projects"
    market = sm.read_tables(
        folder / "students.csv", firms=folder / "projects.csv", supervisors=folder / "supervisors.csv"
    )
    assert {pair[0]: pair[2] for pair in sm.solve(market)} == {
        "Ana": "Bird Song",
        "Bo": "Tide Clock",
        "Cy": "Soil Map",
        "Dee": "Wave Tank",
    }


@pytest.mark.parametrize(
    "costs",
    [
        "worker,firm,cost\nW0,f0,5\nw1,f0,0.5\n",
        "w0,f0,5\nw1,f0,0.5\n",
        "who;f0;f1\nw0;5;\nw1;0,5;0\n",
        json.dumps([["w0", "f0", 5], ["w1", "f0", 0.5]]),
    ],
)
def test_costs_from_a_file(costs, cli, files):
    name = "costs.json" if costs.startswith("[") else "costs.csv"
    files(market_json=sm.generate("doubling", 2).to_dict(), **{name.replace(".", "_"): costs})
    assert (
        cli("solve", "market.json", "--costs", name, "--objective", "min-cost", "--format", "json").json["value"] == 0.5
    )


def test_broken_formulas_and_merged_cells_in_a_workbook(files):
    def build(third):
        with xlsxwriter.Workbook("market.xlsx") as book:
            sheet = book.add_worksheet("workers")
            sheet.write_row(0, 0, ["name", "rank", "firm"])
            sheet.merge_range(1, 0, 2, 0, "x")
            sheet.write_row(1, 1, [1, "A"])
            sheet.write(2, 1, 2)
            sheet.write_formula(2, 2, "=Z9", None, third)
            book.add_worksheet("firms").write_column(0, 0, ["name", "A", "B"])
        return sm.read("market.xlsx")

    assert lists(build("B")) == {"x": ["A", "B"]}
    with pytest.raises(sm.MarketError, match='sheet "workers", row 3, column "firm": no firm is called "#REF!"'):
        build("#REF!")


def test_a_pandas_index_and_list_columns():
    firms = pd.DataFrame({"capacity": [1, 1]}, index=["A", "B"])
    assert lists(sm.read_tables(pd.DataFrame({"A": [2], "B": [1]}, index=["x"]), firms=firms, cells="ranks")) == {
        "x": ["B", "A"]
    }
    assert lists(sm.read_tables(pl.DataFrame({"id": [7], "prefs": [["B", "A"]]}), firms=firms)) == {"7": ["B", "A"]}


def test_row_order_does_not_change_the_lottery(files):
    rows = [f"w{number},{place},{firm}\n" for number in range(30) for place, firm in enumerate("ABC", 1)]
    results = {
        as_set(sm.solve(market_of(files, "name,rank,school\n" + "".join(random.Random(seed).sample(rows, 90)))))
        for seed in range(3)
    }
    assert results == {
        as_set(sm.solve(sm.Market({f"w{number}": list("ABC") for number in range(30)}, {firm: {} for firm in "ABC"})))
    }


@pytest.mark.parametrize("heading", ["Proposed by", "Not acceptable", "student"])
def test_names_beside_capacities_are_no_ranking_unless_the_heading_says_so(heading, files):
    market = market_of(files, "name,choice 1\nx,A\ny,A\n", f"project,capacity,{heading}\nA,2,x\nB,1,\n")
    assert not sm.solve(market).unmatched and f'not used: "{heading}"' in market.notices[1]


@pytest.mark.parametrize(
    "priorities", ["school,x,y\nA,90,50\nB,20,70\n", "school,student,interview\nA,x,90\nA,y,50\nB,x,20\nB,y,70\n"]
)
def test_workers_ranks_do_not_decide_what_the_priorities_hold(priorities, cli, files):
    files(workers_csv="name,A,B\nx,1,2\ny,1,2\n", firms_csv="school,seats\nA,1\nB,1\n", priorities_csv=priorities)
    command = ["convert", *(f"--{role}={role}.csv" for role in ("workers", "firms", "priorities")), "--cells", "ranks"]
    assert "--cells priorities=scores" in cli(*command, status=2).err
    assert cli(*command, "--cells", "priorities=scores").json["firms"]["A"]["prefs"] == ["x", "y"]


@pytest.mark.parametrize(
    "costs", ["branch,cadet,cost\n1,2,7\n", "branch,1,2\n1,0,7\n2,0,0\n", "cadet,1,2\n1,0,0\n2,7,0\n"]
)
@pytest.mark.parametrize("priorities", ["cadet,branch,rank\n1,1,2\n2,1,1\n1,2,1\n2,2,2\n", "rank,1,2\n1,2,1\n2,1,2\n"])
def test_with_numbers_on_both_sides_the_headings_tell_them_apart(priorities, costs, files):
    files(priorities_csv=priorities, costs_csv=costs)
    arguments = ("cadet,choice 1,choice 2\n1,1,2\n2,2,1\n", "branch,capacity\n1,1\n2,1\n")
    document = market_of(files, *arguments, priorities="priorities.csv", costs="costs.csv").to_dict()
    assert [spec["prefs"] for spec in document["firms"].values()] == [["2", "1"], ["1", "2"]]
    assert document["costs"] == [["2", "1", 7]]


def test_supervisors_capacities_in_the_table_of_projects(files):
    market = market_of(
        files, "name,choice 1\nx,A\ny,B\n", "project,supervisor,capacity,supervisor capacity\nA,S,2,1\nB,S,2,\n"
    )
    assert market.to_dict()["firms"] == {"S": {"capacity": 1, "term_caps": {"A": 2, "B": 2}}}


def test_first_come_first_served(files):
    market = market_of(
        files, "Timestamp,name,choice 1\n2026-03-02 09:00,x,A\n2026-03-01 17:00,y,A\n", rank_by="Timestamp"
    )
    assert sm.solve(market).pairs == [("y", "A")]


def test_frames_serve_as_costs_and_matchings():
    market = sm.generate("doubling", 2)
    frame = pd.DataFrame({"worker": ["w0"], "firm": ["f0"], "cost": [2.5]})
    for costs in (frame, pl.DataFrame(frame.to_dict("list")), frame.set_index(["worker", "firm"])["cost"]):
        assert sm.solve(market, "max-cost", costs=costs).value == 2.5
    assert sm.check(market, sm.solve(market).to_frames()["workers"])
    with pytest.raises(sm.MarketError, match="another order"):
        sm.Market.from_pairs([0, 1], [0, 1], [1, 1], [1, 1], capacity=pd.Series({1: 5, 0: 1}))


def test_empty_costs_are_counted_in_a_notice(files):
    files(costs_csv="worker,firm,cost\nx,A,n/a\nx,B,2\n")
    notices = market_of(files, "name,choice 1,choice 2\nx,A,B\n", costs="costs.csv").notices
    assert "costs.csv: 1 cost is empty, and taken as 0" in notices


@pytest.mark.parametrize("costs", ["costs.csv", {("x", "A"): 2}])
def test_a_misspelt_heading_is_refused_when_costs_are_given_too(costs, files):
    files(costs_csv="worker,firm,note,cost\nx,A,far,2\n")
    with pytest.raises(sm.MarketError, match='no table has a column called "Emial"'):
        market_of(files, "name,Email,choice 1\nx,x@u,A\n", costs=costs, columns={"worker": "Emial"})
    assert sm.solve(market_of(files, "name,choice 1\nx,A\n", costs=costs), "min-cost").value == 2


def test_options_may_name_columns_of_the_cost_tables(cli, files):
    files(
        workers_csv="name,choice 1\nx,A\n",
        km_csv="worker,firm,km,note\nx,A,2,far\n",
        fee_csv="worker,firm,fee,vat\nx,A,5,1\n",
    )
    options = [
        "--costs",
        "km.csv",
        "--costs",
        "fee.csv",
        "--column",
        "cost=km",
        "--column",
        "cost=fee",
        "--ignore",
        "note",
    ]
    assert cli("solve", "--workers", "workers.csv", *options, "--objective", "min-cost", "--format", "json").json[
        "value"
    ] == [2, 5]
