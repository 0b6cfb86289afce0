"""Everyone's letters at once, against one explanation at a time."""

import json

import polars as pl
import pytest
from markets import KINDS, ROOT, random_document, with_ties
from tiebreaks import SHAPES, tied_document

import stablematch as sm


def documents(kind):
    for seed in range(3):
        if kind in KINDS:
            yield with_ties(random_document(kind, seed), seed)
        if kind in SHAPES:
            document = tied_document(kind, seed, workers=40, firms=3)
            for spec in document["firms"].values():  # a worker whom a firm leaves out gets a letter of its own
                spec["prefs"] = [*spec["prefs"], list(document["workers"])]
            yield document
    if kind == "reserves":
        yield sm.generate("school", 90, 3).to_dict()


@pytest.mark.parametrize("kind", sorted({*KINDS, *SHAPES}))
def test_they_say_what_each_explanation_says(kind, cli, files):
    for number, document in enumerate(documents(kind)):
        market = sm.Market.from_dict(document)
        pairs = sm.solve(market, "firms").pairs[number % 3 == 2 :]
        files(m_json=document, r_json=pairs)
        printed = cli("explain", "m.json", "--all", "--matching", "r.json", "--format", "json").out
        assert list(map(json.loads, printed.splitlines())) == [
            {"subject": worker, "lines": sm.explain(market, worker, matching=pairs).lines} for worker in market.workers
        ]


@pytest.mark.parametrize(("ending", "read"), [("csv", pl.read_csv), ("parquet", pl.read_parquet)])
def test_the_table_is_ready_for_a_mail_merge(ending, read, cli, files):
    files(w_csv="name,street,choice 1,score\nana,Alder Road,x,9\nbo,Birch Lane,x,5\n", f_csv="name,seats\nx,1\n")
    tables = ["--workers", "w.csv", "--firms", "f.csv"]
    cli("explain", *tables, "--all", "-o", f"letters.{ending}")
    assert read(f"letters.{ending}").select("worker", "street", "result", "reasons").rows() == [
        ("ana", "Alder Road", "Placed at x, 1st choice.", "There is no option that you ranked higher."),
        ("bo", "Birch Lane", "Not placed.", cli("explain", *tables, "bo").out.splitlines()[1]),
    ]


@pytest.mark.parametrize("options", [["--all", "ida"], ["--all", "--names"], ["ida", "--format", "csv"]])
def test_what_does_not_go_with_all(options, cli):
    assert "--all" in cli("explain", ROOT / "examples" / "schools.json", *options, status=2).err
