"""A reading is shown, saved, corrected and used again."""

import os
import shutil

import pytest
import yaml
from markets import ROOT, SHARED, needs_shared
from spreadsheets import ONE_EACH, A, B, C, arguments, prefs


def test_validate_shows_each_column_and_a_few_agents(cli, files):
    shown = cli("validate", *arguments(files, "Name,Score,Choice 1,Choice 2,Notes\nPia,91,Alder,Birch,call me\n")).out
    rows = [line.split(None, 1)[1].split("  ") for line in shown.splitlines() if line[:2] in ("2 ", "4 ", "5 ")]
    assert [(row[0], row[-1].strip()) for row in rows[:3]] == [
        ("Score", "the order of workers; higher is better"),
        ("Choice 2", "2nd choice"),
        ("Notes", "not used"),
    ]
    assert "Pia: 1st Alder, 2nd Birch; Score 91, higher is better\n" in shown and "Alder: 1 seat; 1st Pia\n" in shown


def test_a_saved_reading_is_corrected_and_used_next_year(cli, files):
    os.mkdir("kept")
    given = arguments(files, "Nom,Envie,Repli,Note\nx,Alder,Birch,4\ny,Alder,Cedar,9\n", flags="--duplicates last")
    cli("validate", *given, "--save-reading", "kept/r.yaml")
    with open("kept/r.yaml", encoding="utf-8") as stream:
        text = stream.read()
    reading = yaml.safe_load(text)
    assert "give no order" in text and reading["tables"]["workers"]["path"] == "../workers.csv"
    for column, role in zip(
        reading["tables"]["workers"]["columns"][1:], ["choice 2", "choice 1", "score-by"], strict=True
    ):
        column["role"] = role
    files(**{"kept/r_yaml": yaml.safe_dump(reading)})
    document = cli("convert", "--reading", "kept/r.yaml", "--strict").json
    assert prefs(document) == {"x": [B, A], "y": [C, A]} and prefs(document, "firms")[A] == ["y", "x"]
    cli("solve", "--reading", "kept/r.yaml", "-o", "result.csv")
    assert cli("check", "--reading", "kept/r.yaml", "result.csv").out.startswith("Stable")
    assert prefs(cli("convert", "--reading", "kept/r.yaml", "--rank-by", "Note").json, "firms")[A] == ["x", "y"]

    files(
        next_csv="Note,Repli,Nom,Envie,Classe\n1,Alder,z,Birch,a\n1,Cedar,z,Birch,a\n",
        short_csv="Nom,Envie,Note\nz,Birch,1\n",
    )
    run = cli("convert", "--reading", "kept/r.yaml", "--workers", "next.csv")
    assert prefs(run.json) == {"z": [C, B]} and '"Classe": the reading does not know' in run.err
    assert '"Repli" as choice 1' in cli("solve", "--reading", "kept/r.yaml", "--workers", "short.csv", status=2).err
    assert "never overwritten" in cli("validate", *given, "--save-reading", "workers.csv", status=2).err


def test_a_saved_matrix_takes_next_years_firms_and_keeps_its_costs(cli, files):
    given = arguments(
        files, "Name,Alder,Birch\nx,1,2\n", flags="--cells scores", costs="Name,School,km,min\nx,Birch,3,9\n"
    )
    cli("validate", *given, "--column", "cost=km", "--save-reading", "r.yaml")
    files(workers_csv="Name,Cedar,Birch\nx,1,2\n")
    document = cli("convert", "--reading", "r.yaml", "--strict").json
    assert prefs(document) == {"x": [B, C]} and document["costs"] == [["x", B, 3]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"choice 1"', '"choise 1"', 'Did you mean "choice"'),
        ('"choice 1"', '"unused"', 'needs a column with the role "choice"'),
        ('"wide"', '"matrix"', 'needs "cells"'),
        ('"worker"}', '"quota"}', 'role "worker"'),
        ("reading: 1", "reading: 2", "later format"),
        ("first_row", "frist_row", 'Did you mean "first_row"'),
    ],
)
def test_a_slip_in_a_saved_reading_is_refused(old, new, message, cli, files):
    cli("validate", *arguments(files, ONE_EACH), "--save-reading", "r.yaml")
    with open("r.yaml", encoding="utf-8") as stream:
        files(r_yaml=stream.read().replace(old, new))
    assert message in cli("solve", "--reading", "r.yaml", status=2).err


SIDE_TABLES = "--firms tables/firms.csv --priorities tables/priorities.csv --tags tables/tags.csv"


@pytest.mark.parametrize(
    "given",
    [
        *(
            f"--workers tables/{name}.csv {SIDE_TABLES}"
            for name in ("wide", "long", "list", "columns", "form-ranks", "form-names")
        ),
        f"--workers tables/matrix-ranks.csv --cells ranks {SIDE_TABLES}",
        f"--workers tables/matrix-scores.csv --cells scores --min-score 1 {SIDE_TABLES}",
        "--workers projects/students.csv --firms projects/projects.csv --supervisors projects/supervisors.csv",
        "tables/workbook.xlsx",
        "courses.soi",
    ],
)
def test_the_examples_raise_no_doubt_and_their_readings_repeat(given, cli, files):
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    cli("validate", *given.split(), "--strict", "--save-reading", "r.yaml")
    assert cli("convert", "--reading", "r.yaml", "--strict").json == cli("convert", *given.split()).json


WPI = "--workers {0}/student_preference.csv --firms {0}/project_capacity.csv --priorities {0}/project_preference.csv"


@needs_shared
@pytest.mark.parametrize(
    "given",
    [
        *(
            f"{WPI} --tags {{0}}/student_info.csv --cells scores --min-score 0.5".format(f"wpi-{year}")
            for year in (2017, 2018)
        ),
        "--workers cardiff/students.csv --firms cardiff/projects.csv --supervisors cardiff/supervisors.csv",
        "--workers czech-2024/applications.csv --firms czech-2024/capacities.csv --accept missing",
        "preflib/00038-00000007.soi --supervisors preflib/00038-00000007.dat",
        "preflib/00039-00000001.cat",
        "glasgow/hrt.instance",
    ],
)
def test_real_tables_raise_no_doubt(given, cli, monkeypatch):
    monkeypatch.chdir(SHARED / "data")
    assert cli("solve", *given.split(), "--strict", "--format", "json").json["pairs"]
