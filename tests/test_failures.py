"""Whatever goes wrong around the program, it says so and exits 2. Exit 1 would mean "no"."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from markets import ROOT

import stablematch as sm

SCHOOLS = ROOT / "examples" / "schools.json"


def program(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([sys.executable, *map(str, arguments)], text=True, check=False, **options)


@pytest.mark.parametrize("name", ["out.xlsx", "out.parquet", "out.csv", "out.json", "out/"])
def test_a_full_disk_leaves_nothing_behind(name, files):
    resource = pytest.importorskip("resource")
    sm.write(sm.generate("school", 3000), "m.json")
    run = program(
        *("-m", "stablematch", "solve", "m.json", "-o", name),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
    )
    assert run.returncode == 2 and "cannot be written" in run.stderr and "Traceback" not in run.stderr
    assert os.listdir() == ["m.json"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_full_standard_streams():
    with open("/dev/full", "w") as full:
        assert program("-m", "stablematch", "solve", SCHOOLS, stdout=full).returncode == 2
        assert program("-m", "stablematch", "solve", "absent.json", stderr=full).returncode == 2


def test_a_killed_helper_process_is_an_error():
    parent = os.getpid()

    def choose(offered):
        if os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return sorted(offered)[:1]

    with pytest.raises(sm.LimitError, match="killed"):
        sm.simulate(sm.Market({"a": ["x"], "b": ["x"]}, {"x": sm.Oracle(choose)}), 200, processes=2)


def test_simulation_and_long_cuts_work_in_a_daemonic_process(files):
    files(
        pooled_py="""
import multiprocessing, stablematch as sm
from stablematch._lattice import closure

def job():
    closure._LONG_FLOW_ARCS = 0
    market = sm.read(%r)
    return sm.simulate(sm.generate("school", 100), 40, processes=2).draws, sm.solve(market, "min-cost").value

if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(pool.apply(job))
""".replace("%r", repr(str(SCHOOLS)))
    )
    assert program("pooled.py").stdout == "(40, 16)\n"


@pytest.mark.parametrize("kind", [pl.Date, pl.Datetime("ms"), pl.Duration("ms")])
def test_a_date_out_of_range_in_a_frame(kind, cli, files):
    when = pl.Series([10**8 if kind == pl.Date else 9 * 10**18]).cast(kind)
    pl.DataFrame({"name": ["a"], "choice 1": ["x"], "when": when}).write_parquet("w.parquet")
    assert 'column "when": a date or time is out of range' in cli("solve", "--workers", "w.parquet", status=2).err


@pytest.mark.parametrize(("value", "style"), [(1e10, "[h]:mm:ss"), (-1e300, "yyyy-mm-dd hh:mm")])
def test_a_date_out_of_range_in_a_sheet(value, style, cli, files):
    book = openpyxl.Workbook()
    book.active.append(["name", "choice 1", "when"])
    book.active.append(["a", "x", value])
    book.active["C2"].number_format = style
    book.save("w.xlsx")
    assert "out of range" in cli("solve", "--workers", "w.xlsx", status=2).err


def test_a_fault_of_our_own_is_not_a_no(cli, monkeypatch):
    monkeypatch.delenv("STABLEMATCH_TRACEBACK")
    monkeypatch.setattr("stablematch._cli.solving.decide", lambda *_: 1 / 0)
    assert "failed unexpectedly (ZeroDivisionError" in cli("solve", SCHOOLS, status=2).err
