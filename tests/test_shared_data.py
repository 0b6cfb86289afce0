"""Real and published markets, from the folder of outside data."""

import json

import pytest
from markets import SHARED, as_set, needs_shared

pytestmark = needs_shared
DATA = SHARED / "data"
REAL = [f"wpi-{year}/{name}" for year in (2017, 2018) for name in ("market", "market-reserves")] + ["czech-2024/market"]
PUBLISHED = sorted(
    f"published/{path.stem}" for path in (DATA / "published").glob("*.json") if ".expected" not in path.name
)


def expected_of(name):
    return json.loads((DATA / f"{name}.expected.json").read_text())


@pytest.mark.parametrize("name", REAL + PUBLISHED)
def test_documents(name, cli):
    expected = expected_of(name)

    def run(command, *options):
        return cli(command, DATA / f"{name}.json", *options, "--format", "json").json

    poset = run("poset")
    assert as_set(run("solve")["pairs"]) == as_set(poset["worker_optimal"]) == as_set(expected["worker_optimal"])
    assert as_set(poset["firm_optimal"]) == as_set(expected["firm_optimal"])
    assert len(poset["rotations"]) == expected["rotation_count"]
    if "count" in expected:
        assert run("count")["count"] == expected["count"]
    for key, objective in (("egalitarian_cost", "egalitarian"), ("min_regret_value", "min-regret")):
        if key in expected:
            assert run("solve", "--objective", objective)["value"] == expected[key]


@pytest.mark.parametrize("year", [2017, 2018])
@pytest.mark.parametrize("name", ["market", "market-reserves"])
def test_wpi_tables(year, name, cli, files):
    folder = DATA / f"wpi-{year}"
    options = ["--firms", folder / "project_capacity.csv"]
    if name == "market-reserves":
        rows = (line.split(",") for line in options[1].read_text().split()[1:])
        lines = (f"{firm},{seats},{int(seats) * 2 // 5},{int(seats) * 2 // 5}\n" for firm, seats in rows)
        files(firms_csv="ProjectID,Capacity,reserve:Gender=Female,reserve:Gender=Male\n" + "".join(lines))
        options = ["--firms", "firms.csv", "--tags", folder / "student_info.csv"]
    options += ["--workers", folder / "student_preference.csv", "--priorities", folder / "project_preference.csv"]
    result = cli("solve", *options, "--cells", "scores", "--min-score", 0.5, "--ties", "order", "--format", "json").json
    assert as_set(result["pairs"]) == as_set(expected_of(f"wpi-{year}/{name}")["worker_optimal"])


def test_cardiff(cli):
    folder = DATA / "cardiff"
    tables = [
        "--workers",
        folder / "students.csv",
        "--firms",
        folder / "projects.csv",
        "--supervisors",
        folder / "supervisors.csv",
    ]
    expected = json.loads((folder / "student_solution.json").read_text())
    for order in ([], ["--rank-by", "rank"]):
        pairs = cli("solve", *tables, *order, "--format", "json").json["pairs"]
        assert {(student, project) for student, _, project in pairs} == {
            (str(student), project) for project, own in expected.items() for student in own
        }


@pytest.mark.parametrize(
    ("arguments", "notices"),
    [
        (
            ["--workers", "czech-2024/applications.csv", "--firms", "czech-2024/capacities.csv"],
            ["306 repeats", "9,650 rows have nothing"],
        ),
        (["preflib/00009-00000001.soc"], ["146 workers", "9 firms have no ranking"]),
        (["preflib/00038-00000007.soi", "--supervisors", "preflib/00038-00000007.dat"], ["40 supervisors"]),
        (["preflib/00039-00000001.cat"], ["31 workers", "no capacities"]),
    ],
)
def test_raw_files_load_and_check(arguments, notices, cli, files):
    arguments = [item if item.startswith("--") else DATA / item for item in arguments]
    told = cli("solve", *arguments, "-o", "result.csv").err
    assert all(notice in told for notice in notices)
    assert cli("check", *arguments, "result.csv").out.startswith("Stable")
