import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest
from markets import ROOT, as_set, rich

import stablematch as sm

SCHOOLS = ROOT / "examples" / "schools.json"
TABLES = [
    item
    for role in ("firms", "priorities", "tags")
    for item in (f"--{role}", ROOT / "examples" / "tables" / f"{role}.csv")
]
TABLES += ["--workers", ROOT / "examples" / "tables" / "wide.csv"]
ODD_NAMES = [
    "=1+1",
    "'=1",
    "-",
    "+x",
    "007",
    "7",
    "Zoë",
    "zoë",
    " pad ",
    "a  b",
    'q"q',
    "NA",
    "1.0",
    "1",
    "a,b\nc\rd",
    "\x1b[31m",
    "<r>x</r>",
    "_x0041_",
]
COMMAND = [sys.executable, "-m", "stablematch"]


def test_solve_tells_people_what_they_need(cli):
    out = cli("solve", SCHOOLS).out
    assert "It favours the workers" in out and "Unmatched: ida." in out and "1st choice: 8." in out
    assert "It favours the firms" in cli("solve", SCHOOLS, "--objective", "firms").out
    assert "neither side fully" in cli("solve", SCHOOLS, "--objective", "egalitarian").out


@pytest.mark.parametrize("kind", ["mixed", "contracts", "sequential"])
def test_json_of_every_command(kind, cli, files):
    document, market, search, matchings = rich(kind)[0]
    files(market_json=document)

    def run(*arguments):
        return cli(arguments[0], "market.json", *arguments[1:], "--format", "json")

    result = run("solve", "--objective", "min-cost").json
    assert (result["objective"], result["value"]) == ("min-cost", sm.solve(market, "min-cost").value)
    assert as_set(result["pairs"]) in matchings
    poset = run("poset").json
    rotations = [(as_set(own["add"]), as_set(own["drop"])) for own in poset["rotations"]]
    assert (set(rotations), {(rotations[low], rotations[high]) for low, high in poset["hasse"]}) == search.poset(
        matchings
    )
    assert run("count").json == {"count": len(matchings)}
    assert {as_set(json.loads(line)) for line in run("list").out.splitlines()} == matchings
    assert len(run("list", "--limit", 2).out.splitlines()) == 2
    assert [as_set(json.loads(line)) in matchings for line in run("sample", "-n", 3).out.splitlines()] == [True] * 3
    assert as_set(run("pairs").json["always"]) == frozenset.intersection(*matchings)
    assert len(run("solve", "--best", 3).out.splitlines()) == 3
    assert run("validate").json["valid"]


@pytest.mark.parametrize("kind", ["table", "csv"])
@pytest.mark.parametrize("command", [["poset"], ["list"], ["sample"], ["pairs", "--shares"]])
def test_other_formats_name_the_people(command, kind, cli):
    assert "dee" in cli(*command, SCHOOLS, "--format", kind).out


@pytest.mark.parametrize("output", ["r.json", "r.csv", "r.tsv", "r.xlsx", "r.parquet", "r.txt", "r/", "r"])
@pytest.mark.parametrize("with_terms", [False, True])
def test_check_reads_back_whatever_solve_wrote(output, with_terms, cli, files):
    options = [{"partner": name, "terms": name} if with_terms else name for name in ODD_NAMES[1:]]
    files(market_json={"workers": dict.fromkeys(ODD_NAMES, options), "firms": {name: {} for name in ODD_NAMES}})
    cli("solve", "market.json", "--seed", 5, "-o", output)
    assert "17 pairs checked" in cli("check", "market.json", output).out
    # The recorded seed comes back too, or this would not be a matching of the lattice.
    assert (
        "(seed 5)"
        in cli(
            "explain", "market.json", "--matching", output, sm.solve(sm.read("market.json", seed=5)).unmatched[0]
        ).out
    )


def test_users_text_stays_text(cli, files):
    files(market_json={"workers": {name: ["f"] for name in ODD_NAMES}, "firms": {"f": {"capacity": 99}}})
    for command in (
        ["solve"],
        ["solve", "--format", "json"],
        ["list"],
        ["pairs"],
        ["explain", "--firm", "f"],
        ["explain", "\x1b[31"],
    ):
        result = cli(command[0], "market.json", *command[1:], status=None)
        assert "\x1b" not in result.out + result.err and "u001b" in result.out + result.err
    cli("solve", "market.json", "-o", "r.csv")
    assert Path("r.csv").read_bytes().startswith(b"\xef\xbb\xbfworker,firm,rank,ties,seed\n'=1+1,f,1,lottery,0\n")
    cli("solve", "market.json", "-o", "r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [book["workers"].cell(row, 1).value for row in (2, 6, 8)] == ["=1+1", "007", "Zoë"]


def test_the_workbook_has_places_occupancy_the_unmatched_and_a_summary(cli, files):
    cli("solve", *TABLES, "-o", "r.xlsx")
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook("r.xlsx")}
    assert sheets["workers"][:2] == [
        ("worker", "firm", "rank", "Student ID", "1st choice", "2nd choice", "3rd choice", "Year"),
        ("Ana", "South", 2, "Ana", "North", "South", "East", "2"),
    ]
    assert sheets["firms"][:2] == [
        ("firm", "capacity", "filled", "free", "reserve:Area=local", "reserve used:Area=local", "members"),
        ("North", 2, 2, 0, 1, 1, "Bo; Zoë"),
    ]
    assert [row[0] for row in sheets["unmatched"]] == ["worker", "Eli"]
    assert ("placed", "5") in sheets["summary"]
    cli("check", *TABLES, "r.xlsx")


def test_an_unstable_matching_exits_1(cli, files):
    files(
        m_json={"workers": {"a": ["x", "y"], "b": ["x"]}, "firms": {"x": ["a", "b"], "y": []}},
        r_csv="Student;School\nB;X\nA;y\n",
    )
    assert cli("check", "m.json", "r.csv", "--format", "json", status=1).json == {
        "stable": False,
        "blocking": [["a", "x"]],
        "unacceptable": [["a", "y"]],
    }
    assert "Not stable: 1 blocking pair" in cli("check", "m.json", "r.csv", status=1).out


def test_constraints_that_cannot_be_met_exit_1(cli):
    assert 'force "ida" with "north"' in cli("solve", SCHOOLS, "--force", "ida", "north", status=1).err
    assert "the cost at most 1.5" in cli("solve", SCHOOLS, "--budget", "1.5", status=1).err
    assert ["fay", "north"] in cli("solve", SCHOOLS, "--at-least", "north", "local", 1, "--format", "json").json[
        "pairs"
    ]
    assert cli("count", SCHOOLS, "--forbid", "ana", "north").out == "1 stable matching\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve"], "no market was given"),
        (["solve", "missing.json"], "no such file"),
        (["solve", "."], "cannot be read"),
        (["solve", SCHOOLS, "--objective", "egalitarain"], 'Did you mean "egalitarian"'),
        (["solve", SCHOOLS, "--objectiv", "firms"], "Did you mean --objective"),
        (["solve", SCHOOLS, "--force", "anna", "north"], 'Did you mean "ana"'),
        (["solve", SCHOOLS, "--seed", -1], "the seed is -1"),
        (["solve", SCHOOLS, "--cells", "ranks"], "is for tables"),
        (["solve", SCHOOLS, "-o", "r.pdf"], "which format"),
        (["solve", SCHOOLS, "-o", "nowhere/r.json"], "cannot be written"),
        (["solve", SCHOOLS, "--format", "xlsx"], "Name the output"),
        (["solve", ROOT / "examples" / "hospitals.txt", "--objective", "min-cost"], "needs costs"),
        (["check", SCHOOLS], "no matching was given"),
        (["check", SCHOOLS, SCHOOLS], "schools.json"),
        (["count", SCHOOLS, "--time-limit", "1e-9"], "at least"),
        (["list", SCHOOLS, "--limit", -1], "--limit is -1"),
        (["explain", SCHOOLS], "one agent"),
        (["generate", "doubling", 6], "power of two"),
        (["generate", "uniform", 10**9], "more than"),
        (["simulate", SCHOOLS, "--draws", 0], "1 or more"),
    ],
)
def test_bad_input_exits_2(arguments, message, cli, files):
    result = cli(*arguments, status=2)
    assert message in result.err and not result.out and not os.listdir()


def test_an_input_is_never_overwritten(cli, files):
    files(market_json=SCHOOLS.read_bytes(), workers_csv="name,choice 1\na,x\n")
    os.symlink("market.json", "link.json")
    cli("solve", "market.json", "-o", "result.json")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for arguments in (
        ["solve", "market.json", "-o", "link.json"],
        ["convert", "market.json", "-o", "./market.json"],
        ["check", "market.json", "result.json", "-o", "result.json"],
        ["solve", "--workers", "workers.csv", "-o", "./"],
        ["solve", "--workers", "workers.csv", "--export-lottery", "workers.csv"],
    ):
        assert "never overwritten" in cli(*arguments, status=2).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_failure_while_writing_leaves_the_old_file(cli, files, monkeypatch):
    files(out_json="old")

    def matchings(self):
        yield self.worker_optimal
        raise KeyboardInterrupt

    monkeypatch.setattr(sm.Lattice, "__iter__", matchings)
    cli("list", SCHOOLS, "-o", "out.json", status=130)
    assert os.listdir() == ["out.json"] and Path("out.json").read_text() == "old"


def test_generate_and_convert(cli, files):
    cli("generate", "doubling", 8, "-o", "market.yaml")
    cli("convert", "market.yaml", "-o", "market.txt")
    assert cli("count", "market.txt").out == "268 stable matchings\n"
    assert cli("convert", *TABLES).json == sm.read(ROOT / "examples" / "tables" / "workbook.xlsx").to_dict()


def test_a_count_of_thousands_of_digits_is_printed_in_full(cli, files):
    size = 15_000
    files(
        market_json={
            "workers": {str(n): [str(n), str(n ^ 1)] for n in range(2 * size)},
            "firms": {str(n): [str(n ^ 1), str(n)] for n in range(2 * size)},
        }
    )
    out = cli("count", "market.json", "--format", "json").out
    assert len(out) > 4500 and out.endswith(f"{pow(2, size, 10**9):09}}}\n")


def test_list_into_a_closed_pipe_ends_quietly(cli, files):
    cli("generate", "doubling", 32, "-o", "market.json")
    with subprocess.Popen([*COMMAND, "list", "market.json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"1. w0: f0")
        process.stdout.close()
        assert (process.wait(30), process.stderr.read()) == (0, b"")


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_long_work_shows_progress_and_stops_on_ctrl_c(cli, files):
    cli("generate", "doubling", 32, "-o", "market.json")
    screen, terminal = os.openpty()
    arguments = [*COMMAND, "list", "market.json", "-o", "all.json"]
    with subprocess.Popen(
        arguments, stderr=terminal, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        os.close(terminal)
        shown, deadline = b"", time.monotonic() + 30
        while b"matching " not in shown and time.monotonic() < deadline:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    os.close(screen)
    assert b"matching " in shown and os.listdir() == ["market.json"]


def test_small_jobs_load_no_heavy_library():
    script = (
        f"import sys; from stablematch._cli.main import main; main(['solve', {str(SCHOOLS)!r}]); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded and not {"polars", "ortools", "yaml", "jinja2", "scipy"}.intersection(loaded)
