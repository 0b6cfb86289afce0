"""A market that is written and read again gives the same answers, or the writing says what it loses."""

import random
import warnings
from collections import Counter

import pytest
from markets import KINDS, as_set, random_document, with_ties
from tiebreaks import SHAPES, tied_document

import stablematch as sm

METHODS = ("lottery", "per-firm", "order")


def answers(market, letters=True):
    """All that a user could ask of it."""
    found = {}
    for method in METHODS:
        drawn = market.break_ties(method, 3)
        lattice = sm.Lattice(drawn)
        found[method] = set(map(as_set, lattice)), lattice.worker_optimal.rank_counts
        found[method, "check"] = sm.check(market, lattice.firm_optimal.pairs[1:]).stable
    for objective in ("egalitarian", "min-cost"):
        try:
            found[objective] = (best := lattice.solve(objective)).value, as_set(best)
        except sm.MarketError:
            found[objective] = None
    if letters:
        found["letters"] = [str(sm.explain(market, worker)) for worker in market.workers]
        found["firms"] = [str(sm.explain(market, firm=firm)) for firm in market.firms]
        found["occupancy"] = sm.solve(market).to_frames()["firms"].rows()
    return found


def documents(kind):
    for seed in range(6):
        if kind in SHAPES:
            yield tied_document(kind, seed, workers=6, firms=3)
        if kind in KINDS:
            document = with_ties(random_document(kind, seed, firms=3), seed)
            document["workers"]["w0"] = {"prefs": []}  # so that firms list someone who did not apply
            del document["costs"][:: 2 if kind != "contracts" else 1]
            yield document


@pytest.mark.parametrize("kind", sorted({*KINDS, *SHAPES}))
def test_documents(kind, files):
    for number, document in enumerate(documents(kind)):
        market, name = sm.Market.from_dict(document), f"m.{('json', 'yaml')[number % 2]}"
        sm.write(market, name)
        assert answers(sm.read(name)) == answers(market), number


def test_stages_that_share_a_list_still_do():
    inner = {"prefs": [["a", "b"], [], "c"], "sequence": [{}, {"prefs": ["c"]}, {"only": "t"}]}
    document = {
        "workers": {name: {"prefs": ["x"], "tags": ["t"]} for name in "abc"},
        "firms": {"x": {"sequence": [inner, {}]}},
    }
    (written, _) = sm.Market.from_dict(document).to_dict()["firms"]["x"]["sequence"]
    assert written["prefs"] == inner["prefs"] and ["prefs" in stage for stage in written["sequence"]] == [
        False,
        True,
        False,
    ]


def random_tables(seed):
    """Applications with marks, in a long table; some with terms, and some with the firms' own lists as well."""
    rng, terms = random.Random(seed), ["full", "half", "none"] if seed % 2 else [""]
    rows = ["student,rank,school,terms,merit"]
    for name in "abcde":
        options = rng.sample([(firm, own) for firm in "xy" for own in terms], rng.randint(1, 2 + seed % 2 * 2))
        mark = rng.choice([None, rng.randint(1, 3)])
        rows += [
            f"{name},{rank},{firm},{own},{mark or rng.randint(1, 3)}" for rank, (firm, own) in enumerate(options, 1)
        ]
    lists = [f"{firm},{rng.randint(1, 3)},{name}" for firm in "xy" for name in rng.sample("abcde", 4)]
    tables = {
        "w_csv": "\n".join(rows),
        "f_csv": "school,capacity\nx,2\ny,1\n",
        "p_csv": "\n".join(["school,rank,student", *lists]),
    }
    options = {"firms": "f.csv", "rank_by": "merit"}
    if seed % 4 >= 2:
        options |= {"priorities": "p.csv", "unranked": rng.choice([None, "last"])}
    return tables, options


def test_tables(files):
    for seed in range(40):
        tables, options = random_tables(seed)
        files(**tables)
        market = sm.read_tables("w.csv", words="worker,firm", **options)  # a document has no headings to give words
        assert answers(sm.Market.from_dict(market.to_dict())) == answers(market), seed


def test_marks_that_differ_by_contract(cli, files):
    rows = "student,rank,school,terms,merit\nana,1,x,full,3\nana,2,x,half,1\nana,3,x,none,1\nbo,1,x,full,2\n"
    files(w_csv=rows, blank_csv=rows.replace("half", ""), f_csv="school,capacity\nx,1\n")
    options = ["--firms", "f.csv", "--rank-by", "merit"]
    cli("convert", "--workers", "w.csv", *options, "-o", "m.json")
    assert cli("solve", "m.json", "--format", "json").json["pairs"] == [["ana", "x", "half"]]
    assert "give that contract terms" in cli("convert", "--workers", "blank.csv", *options, status=2).err


@pytest.mark.parametrize("extra", [{"unranked": "last"}, {"rank_by": "merit"}])
def test_an_option_with_nothing_to_settle_changes_no_rank(extra, files):
    files(
        w_csv="name,choice 1,choice 2,merit\na,x,y,1\nb,y,x,2\nc,z,,3\nd,z,,4\ne,z,,5\n",
        f_csv="name,capacity\nx,1\ny,1\nz,3\n",
        p_csv="firm,1,2,3,4,5\nx,b,c,d,e,a\ny,a,b,,,\nz,c,d,e,,\n",
    )
    market = sm.read_tables("w.csv", firms="f.csv", priorities="p.csv", **extra)
    assert answers(market) == answers(sm.read_tables("w.csv", firms="f.csv", priorities="p.csv"))
    assert sm.solve(market, "egalitarian").pairs[:2] == [("a", "y"), ("b", "x")]


def test_the_unranked_come_after_everyone_listed(files):
    files(w_csv="name,choice 1\na,x\nb,x\nc,\n", f_csv="name,capacity\nx,1\n", p_csv="firm,1,2\nx,a,c\n")
    market = sm.read_tables("w.csv", firms="f.csv", priorities="p.csv", unranked="last")
    assert market.to_dict()["firms"]["x"]["prefs"] == ["a", "c", "b"]


def numbered(value):
    """The document with numbers for names, as research text has them."""
    if isinstance(value, dict):
        return {numbered(key): numbered(own) for key, own in value.items() if key != "tags"}
    if isinstance(value, list):
        return list(map(numbered, value))
    return str(int(value[1:]) + 1) if isinstance(value, str) and value[1:].isdigit() else value


def test_research_text_is_the_same_market_or_says_why_not(files):
    seen = Counter()
    for seed in range(60):
        document = numbered(tied_document("ranking", seed))
        for spec in document["firms"].values() if seed % 2 else ():
            spec.pop("prefs", None)
        market = sm.Market.from_dict(document)
        with warnings.catch_warnings(record=True) as losses:
            warnings.simplefilter("always")
            sm.write(market, "m.txt")
        copy = sm.read("m.txt")
        assert set(map(as_set, sm.Lattice(copy))) == set(map(as_set, sm.Lattice(market)))
        assert losses or answers(copy, letters=False) == answers(market, letters=False)
        seen[bool(losses)] += 1
    assert min(seen.values()) >= 10 and len(seen) == 2


def test_an_export_says_what_it_loses(cli, files):
    document = {"workers": {"a": {"prefs": ["y", "x"], "tags": ["t"]}, "b": ["x"]}, "firms": {"x": {}, "y": []}}
    files(m_json=document, one_csv="worker,firm,cost\na,x,1\n", two_csv="worker,firm,cost\nb,x,1\n")
    said = cli("convert", "m.json", "--costs", "one.csv", "--costs", "two.csv", "--seed", 4, "-o", "m.txt").err
    for loss in ("no costs or tags", "drawn from the names", "move up", "only the first --costs", "--seed 4 again"):
        assert loss in said
    assert not cli("convert", "m.json").err.count("again")
    with pytest.warns(UserWarning) as caught:
        sm.write(sm.read("m.json"), "m.txt")
    assert any("drawn from the names" in str(own.message) for own in caught)


@pytest.mark.parametrize("ending", ["json", "csv", "tsv", "xlsx", "parquet", "txt", "folder/"])
def test_results(ending, cli, files):
    for seed, shape in enumerate(["stages", "projects", "sequential"]):
        files(m_json=tied_document(shape, seed, workers=8))
        draw, name = ["--ties", METHODS[seed], "--seed", 11], ending if "/" in ending else f"r.{ending}"
        cli("solve", "m.json", *draw, "-o", name)
        for who in (["w0"], ["w5"], ["--firm", "f0"]):
            assert cli("explain", "m.json", *who, "--matching", name).out == cli("explain", "m.json", *who, *draw).out
