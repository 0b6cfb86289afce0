"""Assigning, withdrawing, keeping and filling, against what each promises."""

import copy
import json
import random
from itertools import permutations, product

import pytest
from admissions import Definition, round_document, strictly
from exhaustive import Exhaustive
from markets import as_set
from tiebreaks import SHAPES, AllTieBreaks, ranks_as_written, tied_document

import stablematch as sm

SINGLE = ("ranking", "reserves", "caps", "stages", "passing", "lists", "projects")


def without(document, name):
    """With the name struck from every list."""

    def struck(value):
        if isinstance(value, list):
            return [
                struck(own)
                for own in value
                if own != name and not (isinstance(own, dict) and own.get("partner") == name)
            ]
        return {key: struck(own) for key, own in value.items() if key != name} if isinstance(value, dict) else value

    return struck(document)


def fits(document, pairs):
    """Whether every firm has room for these, whoever it lists."""
    document = copy.deepcopy(document)
    for name, spec in document["workers"].items():
        spec["prefs"] = [
            own[1] if len(own) == 2 else {"partner": own[1], "terms": own[2]} for own in pairs if own[0] == name
        ]
    for firm, spec in document["firms"].items():
        members = [own[0] for own in pairs if own[1] == firm]
        for stage in spec.get("sequence", []):
            stage.pop("prefs", None)
        orders = permutations(members) if "sequence" in spec else [members]
        at = Exhaustive.at(firm, pairs)
        if not any(
            Exhaustive({**document, "firms": {**document["firms"], firm: spec | {"prefs": list(order)}}}).firm_choice(
                firm, at
            )
            == at
            for order in orders
        ):
            return False
    return True


@pytest.mark.parametrize("shape", [own for own in SHAPES if own != "subsets"])
def test_withdrawing_is_leaving_out(shape):
    for seed, name in product(range(6), ("w1", "f0")):
        document = tied_document(shape, seed, 8, 3)
        market, smaller = (sm.Market.from_dict(own, seed=seed) for own in (document, without(document, name)))
        result = sm.solve(market, withdraw=[name])
        assert (result.pairs, result.unmatched) == ((expected := sm.solve(smaller)).pairs, expected.unmatched)
        verdict = sm.check(market, result)
        assert verdict and verdict.set_aside == (f"1 withdrawn ({name})",)


@pytest.mark.parametrize("ties", [None, "best"])
@pytest.mark.parametrize("shape", ["ranking", "reserves", "caps"])
def test_an_assigned_pair_takes_a_seat_and_the_rest_is_stable(shape, ties):
    for seed in range(12):
        document = tied_document(shape, seed, 5, 2)
        rest = without(document, "w0")
        spec, tags = rest["firms"]["f0"], document["workers"]["w0"]["tags"]
        if len(set(tags) & set(spec.get("reserves", ()))) > 1 or AllTieBreaks(rest).size > 300:
            continue
        spec["capacity"] -= 1
        for key in ("caps", "reserves"):
            spec[key] = {tag: count - (tag in tags) for tag, count in spec.get(key, {}).items()}
        if sum(spec["reserves"].values()) > spec["capacity"]:
            continue
        market = sm.Market.from_dict(document)
        result = sm.solve(market, assign=[("w0", "f0")], ties=ties)
        stable = AllTieBreaks(rest).matchings()
        assert result.set_aside == {("w0", "f0"): "assigned"} and as_set(result) - {("w0", "f0")} in stable
        assert ties is None or result.placed == 1 + max(map(len, stable))
        assert sm.check(market, result)


@pytest.mark.parametrize("options", [{}, {"ties": "best"}, {"improve": True}, {"objective": "firms"}])
@pytest.mark.parametrize("shape", SINGLE)
def test_nobody_loses_a_promise_and_no_seat_jumps_the_queue(shape, options):
    kept = moved = 0
    for seed in range(10):
        document = (strictly if seed % 2 else dict)(tied_document(shape, seed, 9, 3))
        market = sm.Market.from_dict(document)
        first = sm.solve(
            sm.Market.from_dict(without(without(document, "w7"), "w8")), "firms" if seed % 3 else "workers"
        )
        gone = first.pairs[0][0]
        second = sm.solve(market, keep=first, withdraw=[gone], effort=0.05 if "ties" in options else 1, **options)
        places = {pair[0]: pair for pair in second}
        for pair in (own for own in first if own[0] != gone):
            assert ranks_as_written(document, places[pair[0]])[0] <= ranks_as_written(document, pair)[0]
        assert fits(document, as_set(second)) and sm.check(market, second)
        assert {own["worker"] for own in second.changes} == {pair[0] for pair in as_set(first) ^ as_set(second)}
        if shape in ("ranking", "caps", "projects") and seed % 2 and not options:
            # For these rules, it is deferred acceptance with each holder first at its own firm.
            plain = without(document, gone)
            for pair in (own for own in first if own[0] != gone):
                spec = plain["firms"][pair[1]]
                spec["prefs"] = [pair[0] if len(pair) == 2 else {"partner": pair[0], "terms": pair[2]}, *spec["prefs"]]
            if not any("favor" in spec for spec in plain["firms"].values()):
                assert set(second) == set(sm.solve(sm.Market.from_dict(plain)))
        kept, moved = kept + len(second.set_aside), moved + len(second.changes)
    assert kept and moved > 10


@pytest.mark.parametrize("needs", [{"minimums": True}, {"groups": True}])
@pytest.mark.parametrize("rule", ["ranking", "reserves", "projects"])
def test_promises_hold_beside_minimums_and_groups(rule, needs):
    done = 0
    for seed in range(8):
        document = round_document(rule, seed, **needs)
        market, definition = sm.Market.from_dict(document), Definition(document)
        late = next(name for name in document["workers"] if name not in definition.members)
        try:
            first = sm.solve(market, withdraw=[late], effort=0.05)
        except sm.InfeasibleError:
            continue
        second, done = sm.solve(market, keep=first.pairs, fill=True, effort=0.05), done + 1
        chosen = {pair for pair in second if second.set_aside.get(pair) != "filled"}
        for members in [
            *(own for own, _ in definition.groups),
            *({own} for own in document["workers"] if own not in definition.members),
        ]:
            before, after = (frozenset(pair for pair in own if pair[0] in members) for own in (first, chosen))
            assert not before or (
                after and definition.key(after)[1] / len(after) <= definition.key(before)[1] / len(before)
            )
        assert sm.check(market, second) and fits(document, as_set(second))
        assert all(str(sm.explain(market, name, matching=second)) for name in document["workers"])
    assert done > 4


@pytest.mark.parametrize("ties", [None, "best"])
@pytest.mark.parametrize("shape", ["ranking", "reserves", "caps", "projects", "passing"])
def test_filling_seats_the_most_at_the_least_cost(shape, ties):
    filled = 0
    for seed in range(12):
        document, rng = tied_document(shape, seed, 6, 3), random.Random(seed)
        for name in ("w0", "w1"):
            document["workers"][name] |= {"prefs": [], "unacceptable": [rng.choice(["f0", "f1"])]}
        terms = [("p",), ("q",)] if shape == "projects" else [()]
        everything = [(name, firm, *own) for name in document["workers"] for firm in document["firms"] for own in terms]
        costs = {pair: rng.randint(0, 9) for pair in everything}
        market = sm.Market.from_dict(document | {"costs": [[*pair, cost] for pair, cost in costs.items()]})
        plain = sm.solve(market, ties=ties, forbid=[("w0", "f2")])
        result = sm.solve(market, ties=ties, forbid=[("w0", "f2")], fill=True)
        listed = Exhaustive(document).listed
        options = [
            [
                None,
                *(
                    pair
                    for pair in everything
                    if pair[0] == name
                    and pair not in listed[name]
                    and pair[:2] != ("w0", "f2")
                    and pair[1] not in document["workers"][name].get("unacceptable", [])
                ),
            ]
            for name in plain.unmatched
        ]
        ways = sorted(
            ({pair for pair in own if pair} for own in product(*options)),
            key=lambda own: (-len(own), sum(map(costs.get, own))),
        )
        best = next(own for own in ways if fits(document, {*plain, *own}))
        added = set(result.set_aside)
        assert (
            set(result) == {*plain, *added}
            and added in ways
            and fits(document, as_set(result))
            and sm.check(market, result)
        )
        if shape != "passing":  # there the members keep their stages
            assert (len(added), sum(map(costs.get, added))) == (len(best), sum(map(costs.get, best)))
        filled += len(added)
    assert filled > 8


MARKET = {
    "workers": {"ana": ["x", "y"], "bo": ["x", "y"], "cy": ["x", "y"], "dee": ["x"], "=eve": []},
    "firms": {"x": {"prefs": ["dee", "ana", "bo", "cy"]}, "y": {"prefs": ["ana", "bo", "cy"]}, "z": {"capacity": 2}},
}


@pytest.mark.parametrize("suffix", ["json", "csv", "tsv", "xlsx", "parquet", "txt"])
def test_every_format_records_what_was_set_aside(suffix, cli, files):
    files(m_json=json.dumps(MARKET))
    cli("solve", "m.json", "--withdraw", "dee", "--assign", "cy", "x", "--fill", "-o", f"r.{suffix}")
    assert cli("check", "m.json", f"r.{suffix}", "--format", "json").json["set_aside"] == [
        "1 place assigned beforehand (cy)",
        "2 places filled, and not chosen (bo, =eve)",
        "1 withdrawn (dee)",
    ]
    assert "in a free seat that you did not choose" in cli("explain", "m.json", "bo", "--matching", f"r.{suffix}").out
    again = cli("solve", "m.json", "--keep", f"r.{suffix}", "--withdraw", "ana", "--format", "json").json
    assert (again["assigned"], again["kept"]) == ([["cy", "x"]], [["=eve", "z"]])
    assert [(own["worker"], own["reason"]) for own in again["changes"]] == [
        ("ana", "withdrew"),
        ("bo", "moved to y, as ana left"),
    ]
    assert again["withdrawn"] == {"workers": ["dee", "ana"]} or again["withdrawn"] == {"workers": ["ana", "dee"]}


def test_a_mark_that_is_edited_away_is_judged(cli, files):
    files(m_json=json.dumps(MARKET))
    result = cli("solve", "m.json", "--assign", "cy", "x", "--format", "json").json
    files(r_json=json.dumps({key: own for key, own in result.items() if key != "assigned"}))
    assert ["dee", "x"] in cli("check", "m.json", "r.json", "--format", "json", status=1).json["blocking"]
    crowded = {"pairs": [["dee", "x"], ["ana", "y"], ["=eve", "y"]], "filled": [["=eve", "y"]]}
    files(r_json=json.dumps(crowded))
    assert cli("check", "m.json", "r.json", "--format", "json", status=1).json["unacceptable"]


def test_waiting_lists_go_down_the_priorities(cli, files):
    files(m_json=json.dumps(MARKET))
    assert sm.solve(sm.read("m.json")).waiting_lists() == {"x": ["ana", "bo", "cy"], "y": ["bo", "cy"], "z": []}
    cli("solve", "m.json", "--waiting-lists", "w.csv")
    with open("w.csv", encoding="utf-8-sig") as stream:
        assert stream.read().split()[:3] == ["firm,position,worker,choice", "x,1,ana,1", "x,2,bo,1"]


def test_a_letter_tells_of_a_withdrawn_choice():
    market = sm.Market.from_dict(MARKET)
    assert sm.explain(market, "ana", withdraw=["x"]).lines == [
        "ana: placed at y, 2nd choice.",
        "1st choice, x: It was withdrawn.",
    ]


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--assign ana x --assign bo x", 1, "no room"),
        ("--assign ana x --assign ana y", 1, "quota"),
        ("--assign ann x", 2, 'Did you mean "ana"'),
        ("--withdraw ann", 2, 'Did you mean "ana"'),
        ("--withdraw ana --assign ana x", 2, "has been withdrawn"),
        ("--fill --best 2", 2, "--fill"),
        ("--fill --at-most x t 1", 2, "not supported beside"),
        ("--fewest-blocking", 2, "go together"),
        ("--keep none.json", 2, "no such file"),
    ],
)
def test_refusals(flags, status, words, cli, files):
    files(m_json=json.dumps(MARKET))
    assert words in cli("solve", "m.json", *flags.split(), status=status).err


def test_a_name_on_both_sides_needs_its_side():
    market = sm.Market({1: [1, 2], 2: [1, 2]}, {1: [1, 2], 2: [1, 2]})
    with pytest.raises(sm.MarketError, match="worker=1"):
        sm.solve(market, withdraw=[1])
    assert sm.solve(market, withdraw=["worker=1"]).pairs == [(2, 1)]
    assert sm.solve(market, withdraw=["firm=1"]).pairs == [(1, 2)]


def test_a_freed_seat_passes_over_only_those_whom_a_minimum_needs():
    workers = {"a": ["x"], "b": ["x", "y"], "c": ["y"], "d": ["x", "z"], "e": ["z"], "f": ["x"]}
    firms = {"x": list("abdf"), "y": {"capacity": 2, "minimum": 2}, "z": {"capacity": 2, "minimum": 1}}
    market = sm.Market(workers, firms)
    second = sm.solve(market, keep=sm.solve(market), withdraw=["a"])
    assert second.pairs == [("b", "y"), ("c", "y"), ("d", "x"), ("e", "z")] and sm.check(market, second)
    assert "y would fall below its minimum without you" in str(sm.explain(market, "b", matching=second))
    assigned = sm.solve(market, assign=[("f", "x")])
    assert "1 seat was assigned or promised to others" in str(sm.explain(market, "a", matching=assigned))


def test_whoever_is_held_keeps_their_priority_elsewhere():
    workers = {"a": ["x"], "b": ["z", "x"], "c": ["x", "z"], "f": ["x", "y"]}
    firms = {"x": list("abfc"), "y": ["n", "f"], "z": ["c", "b"]}
    first = sm.solve(market := sm.Market(workers | {"n": ["y"]}, firms), withdraw=["n"])
    assert sm.solve(market, keep=first.pairs, withdraw=["a"]).pairs == [("b", "x"), ("c", "z"), ("f", "y")]


@pytest.mark.parametrize("needs", [{}, {"minimums": True}])
@pytest.mark.parametrize("rule", ["ranking", "reserves", "projects"])
def test_if_nothing_has_changed_nobody_moves(rule, needs):
    for seed in range(25):
        market = sm.Market.from_dict(round_document(rule, seed, **needs))
        assert sm.solve(market, keep=sm.solve(market, fill=not needs)).changes == []


def test_a_second_round_is_deferred_acceptance_with_each_holder_first():
    for seed in range(300):
        rng, names, places = random.Random(seed), list("abcdefgh"), list("vwxyz")
        workers = {name: rng.sample(places, 3) for name in names}
        firms = {firm: rng.sample(names, 8) for firm in places}
        first = sm.solve(market := sm.Market(workers, firms), withdraw=["a", "b"]).pairs
        ahead = {firm: [name for name, own in first if own == firm] + ranking for firm, ranking in firms.items()}
        gone = [first[0][0]]
        assert set(sm.solve(market, keep=first, withdraw=gone)) == set(
            sm.solve(sm.Market(workers, ahead), withdraw=gone)
        )


def test_a_forbidden_pair_is_neither_assigned_nor_kept():
    market = sm.Market({"a": ["x"], "b": ["x"]}, {"x": ["a", "b"], "y": {}})
    for options in ({"assign": [("b", "y")]}, {"keep": sm.solve(market, fill=True)}):
        with pytest.raises(sm.InfeasibleError, match="is forbidden, but"):
            sm.solve(market, forbid=[("b", "y")], **options)


def test_withdrawals_survive_a_deleted_row(cli, files):
    files(m_json={"workers": {name: ["x"] for name in "abc"}, "firms": {"x": list("abc")}})
    head, _, *rows = cli("solve", "m.json", "--withdraw", "a", "--format", "csv").out.splitlines()
    files(r_csv="\n".join([head, *rows]))
    assert cli("solve", "m.json", "--keep", "r.csv", "--withdraw", "b", "--format", "json").json["pairs"] == [
        ["c", "x"]
    ]
    assert "has been withdrawn" in cli("solve", "m.json", "--keep", "r.csv", "--assign", "a", "x", status=2).err


def test_filling_says_where_a_ranking_left_the_worker_out(cli, files):
    files(m_json={"workers": {"a": ["x"], "b": ["x"]}, "firms": {"x": ["a", "b"], "y": ["a"]}})
    assert "does not list the worker in 1 filled place" in cli("solve", "m.json", "--fill").out
