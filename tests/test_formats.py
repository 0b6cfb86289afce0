"""Documents, research text and PrefLib; their limits; and fuzzing of the parsers."""

import os
import random
import zipfile

import pandas as pd
import pytest
import xlsxwriter
from markets import KINDS, ROOT, as_set, rich

import stablematch as sm

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("suffix", ["json", "yaml"])
@pytest.mark.parametrize("kind", KINDS)
def test_documents_read_back(kind, suffix, tmp_path):
    market = rich(kind)[0][1]
    sm.write(market, tmp_path / f"market.{suffix}")
    assert sm.read(tmp_path / f"market.{suffix}").to_dict() == market.to_dict()


@pytest.mark.parametrize("suffix", ["json", "yaml"])
def test_long_decimals_and_odd_names_read_back(suffix, files):
    files(
        market_json=(
            '{"workers": {"a\\u0085\\n: #😀": ["no"]}, "firms": {"no": {}}, "costs": [["a\\u0085\\n: '
            '#😀", "no", 0.12345678901234567890123]]}'
        )
    )
    sm.write(sm.read("market.json"), f"copy.{suffix}")
    matching = sm.solve(sm.read(f"copy.{suffix}"), "min-cost")
    assert (matching.pairs, str(matching.value)) == ([("a\x85\n: #😀", "no")], "0.12345678901234567890123")


def test_yaml_keeps_names_as_text_and_allows_modest_aliases(files):
    files(
        market_yaml=(
            "workers:\n  007: &list {prefs: [NO, 1.10]}\n  7: {<<: *list, quota: 2}\nfirms:\n  NO: {capacity: "
            "2}\n  1.10: {}\n"
        )
    )
    assert sm.solve(sm.read("market.yaml")).pairs == [("007", "NO"), ("7", "NO"), ("7", "1.10")]


@pytest.mark.parametrize(
    ("text", "workers", "firms"),
    [
        ("2 2\n1 1 2\n2 2 1\n1 2 1\n2 1 2\n", {"1": ["1", "2"], "2": ["2", "1"]}, {"1": ["2", "1"], "2": ["1", "2"]}),
        ("2 1\r\n1: 1\r\n2: 1\r\n\r\n1: 2: (2 1)\r\n", {"1": ["1"], "2": ["1"]}, {"1": sm.Ranking([["2", "1"]], 2)}),
        ("2 2\n1 1\n2 2\n1 2 1\n2 1 2\n", {"1": ["1"], "2": ["2"]}, {"1": sm.Ranking(["1"], 2), "2": ["2"]}),
    ],
)
def test_research_text(text, workers, firms, files):
    files(market_txt=text)
    market = sm.read("market.txt")
    assert market.to_dict() == sm.Market(workers, firms).to_dict()
    sm.write(market, "copy.txt")
    assert sm.read("copy.txt").to_dict() == market.to_dict()


def test_research_text_with_projects(files):
    text = "2 2 1\n1 1 2\n2 (1 2)\n1 1 1\n2 1 1\n1 2 2 1\n"
    files(market_txt=text)
    market = sm.read("market.txt", ties="order")
    assert sm.solve(market).pairs == [("1", "1", "2"), ("2", "1", "1")]
    sm.write(market, "copy.txt")
    with open("copy.txt") as stream:
        assert stream.read() == text


def test_research_text_refuses_rules_that_it_cannot_hold(files):
    with pytest.raises(sm.MarketError, match="holds only rankings"):
        sm.write(sm.read(EXAMPLES / "schools.json"), "market.txt")
    assert not os.listdir()


def test_preflib(files):
    market = sm.read(EXAMPLES / "courses.soi", capacity=2)
    assert [spec["prefs"] for spec in market.to_dict()["workers"].values()] == [
        *[["Algebra", "Botany"]] * 3,
        ["Botany", "Chess", "Algebra"],
        ["Chess"],
    ]
    files(
        bids_cat=(
            "# ALTERNATIVE NAME 1: P\n# ALTERNATIVE NAME 2: Q\n# ALTERNATIVE NAME 3: R\n1: {},{1,3},2\n1: {},{},{}\n"
        )
    )
    assert [spec["prefs"] for spec in sm.read("bids.cat").to_dict()["workers"].values()] == [[[], ["P", "R"], "Q"], []]
    assert sm.solve(sm.read("bids.cat")).rank_counts == {2: 1}


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)
BAD_FILES = {
    "twice.json": ('{"workers": {"a": [], "b": [], "a": []}, "firms": {}}', 'in "workers": "a" is defined twice'),
    "twice.yaml": ("workers:\n  a: []\n  a: []\nfirms: {}\n", '"a" is defined twice'),
    "comma.json": ('{"workers": {},\n}', r"line \d, column \d+: this is not valid JSON"),
    "empty.json": ("", "empty"),
    "deep.json": ("[" * 200_000, "nested more than"),
    "deep.yaml": ("[" * 200_000, "nest"),
    "stages.json": (
        '{"workers": {}, "firms": {"f": ' + '{"sequence": [' * 30 + "{}" + "]}" * 30 + "}}",
        "nested more than",
    ),
    "huge.json": ('{"workers": {"a": ["f"]}, "firms": {"f": {}}, "costs": [["a", "f", 1e999999999]]}', "digits"),
    "long.json": ('{"format": ' + "9" * 9000 + "}", "digits"),
    "bomb.yaml": (BOMB, "aliases expand past"),
    "loop.yaml": ("workers: &a [*a]\n", "refers to nothing"),
    "code.yaml": ("workers: !!python/name:print\n", "no meaning"),
    "counts.txt": ("999999999 999999999\n1 1\n", "promises"),
    "unclear.txt": ("3 1\n1 1\n2\n3\n1 2 1 3\n", "--layout hospitals or --layout marriage"),
    "tie.txt": ("1 1\n1 (1\n1 1\n", "line 2: a tie is not closed"),
    "crowd.soi": ("99999999999: 1,2\n", "past the limit"),
    "cut.soi": ("# NUMBER VOTERS: 3\n1: 1\n", "holds 1 voters"),
    "wide.csv": ("a," * 30_000 + "\n", "past the limit"),
    "sparse.csv": ("a," * 10_000 + "\n" + "b\n" * 100_000, "past the limit"),
    "fake.xlsx": ("not a zip", "not a readable workbook"),
    "fake.parquet": ("PAR1 junk", "not a readable Parquet"),
    "zipped.csv": ("PK\x03\x04", "not a text file"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_bad_and_oversized_files_are_refused(name, files):
    content, message = BAD_FILES[name]
    files(**{name.replace(".", "_"): content})
    with pytest.raises(sm.MarketError, match=f"{name}.*{message}"):
        sm.read(name)


def test_a_file_past_the_size_limit_is_not_read(files):
    with open("market.json", "wb") as stream:
        stream.truncate(2**31 + 1)
    with pytest.raises(sm.LimitError, match="past the limit"):
        sm.read("market.json")


def test_workbooks_that_unfold_without_end_are_refused(files):
    with xlsxwriter.Workbook("far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "name")
        sheet.write(1_000_000, 16_000, "stray")
    with zipfile.ZipFile("packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2**27)
    pd.DataFrame({"name": ["x"]}).to_excel("small.ods")
    with zipfile.ZipFile("small.ods") as small, zipfile.ZipFile("repeated.ods", "w") as archive:
        for name in small.namelist():
            archive.writestr(
                name,
                small.read(name).replace(
                    b"<table:table-row>", b'<table:table-row table:number-rows-repeated="999999999">'
                ),
            )
    with xlsxwriter.Workbook("wordy.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["x" * 30_000] * 80_000)
    for name in ("far.xlsx", "packed.xlsx", "repeated.ods", "wordy.xlsx"):
        with pytest.raises(sm.LimitError, match="past the limit"):
            sm.read(name)


SEEDS = [path for path in sorted(EXAMPLES.rglob("*.*")) if path.suffix != ".md" and path.parent.name != "projects"]
SCRAPS = [
    *(bytes([byte]) for byte in b",;\t\n\"'()[]{}:-.0 1#=*&\0\xff"),
    b"NA",
    b"1e999",
    b"-1",
    b"\xef\xbb\xbf",
    b"rank",
    b"name",
    b"capacity",
    b"\xc2\xb2",
]


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 1, 1, 4, 30, len(data) * (rng.random() < 0.2)])
        data = (
            data[:start]
            + rng.choice([b"", rng.choice(SCRAPS), data[rng.randrange(len(data) + 1) :][: rng.randrange(20)]])
            + data[end:]
        )
    return data


@pytest.mark.parametrize("seed_file", SEEDS, ids=lambda path: path.name)
def test_fuzzed_files_are_solved_stably_or_refused_cleanly(seed_file, tmp_path):
    """STABLEMATCH_FUZZ sets the number of mutants, for a longer run."""
    path, refused = tmp_path / seed_file.name, 0
    for seed in range(int(os.environ.get("STABLEMATCH_FUZZ", 40))):
        path.write_bytes(mutated(seed_file.read_bytes(), random.Random(seed)))
        try:
            if seed_file.parent.name == "tables" and seed_file.suffix == ".csv":
                tables = {role: seed_file.with_name(f"{role}.csv") for role in ("firms", "priorities", "tags")} | {
                    "workers": seed_file.with_name("wide.csv")
                }
                tables[seed_file.stem if seed_file.stem in tables else "workers"] = path
                market = sm.read_tables(**tables, cells="ranks" if "matrix" in seed_file.name else None)
            else:
                market = sm.read(path)
        except sm.MarketError:
            refused += 1
            continue
        matching = sm.solve(market)
        assert sm.check(market, matching), seed
        assert as_set(sm.solve(sm.Market.from_dict(market.to_dict()))) == as_set(matching), seed
    assert refused
