"""A firm's letter, on markets small enough to work out by hand."""

import pytest

import stablematch as sm
from stablematch import Contract


def letter(firm, **tags):
    """Everyone from a to f applies to x alone, which ranks them in that order."""
    workers = {name: {"prefs": ["x"], "tags": tags.get(name, "").split()} for name in "abcdef"}
    return sm.explain(sm.Market(workers, {"x": {"prefs": list("abcdef"), **firm}}), firm="x")


def figures(explanation):
    keys = ("stage", "kind", "group", "seats", "used", "state", "cutoff")
    return [tuple(row[key] for key in keys) for row in explanation.cutoffs]


def missed(explanation):
    return [(reason.pair, reason.rank, reason.kind) for reason in explanation.reasons]


def test_room_and_no_seats():
    assert figures(letter({"capacity": 7})) == [(1, "open", None, 7, 6, "room", None)]
    closed = letter({"capacity": 0})
    assert figures(closed) == [(1, "open", None, 0, 0, "closed", None)]
    assert closed.lines[0] == "x: has 0 members."


def test_a_favoured_group():
    # e and f come first, and a has the seat that is left. Another of their group would take a's.
    assert figures(letter({"capacity": 3, "favor": "t"}, e="t", f="t")) == [
        (1, "open", None, 3, 3, "rank", 1),
        (1, "favor", "t", None, 2, "room", None),
    ]
    assert figures(letter({"capacity": 2, "favor": "t"}, c="t", e="t", f="t")) == [
        (1, "open", None, 2, 2, "closed", None),
        (1, "favor", "t", None, 2, "rank", 5),
    ]


def test_the_cap_around_a_group_sets_its_cutoff():
    # a and b fill the outer cap, so c is refused although the inner cap has room.
    caps = {"inner": 2, "outer": 2, "nobody": 1}
    assert figures(letter({"capacity": 3, "caps": caps}, a="inner outer", b="outer", c="inner outer")) == [
        (1, "open", None, 3, 3, "rank", 4),
        (1, "cap", "inner", 2, 1, "rank", 2),
        (1, "cap", "outer", 2, 2, "rank", 2),
        (1, "cap", "nobody", 1, 0, "rank", 4),
    ]


def test_a_cap_with_room_does_not_borrow_the_cutoff_of_one_inside_it():
    rule = {"capacity": 4, "caps": {"inner": 1, "outer": 3}}
    assert figures(letter(rule, a="inner outer", b="inner outer", c="outer"))[1:] == [
        (1, "cap", "inner", 1, 1, "rank", 1),
        (1, "cap", "outer", 3, 2, "rank", 5),
    ]


def test_each_project_has_its_own_cutoff():
    students = {"a": ["p"], "b": ["p"], "c": ["q"], "d": ["q"], "e": ["q"]}
    projects = {"p": ("boss", 1), "q": ("boss", 3)}
    market = sm.Market.from_projects(students, projects, {"boss": sm.Ranking(list("abcde"), 3)})
    assert figures(sm.explain(market, firm="boss")) == [
        (1, "open", None, 3, 3, "rank", 4),
        (1, "terms", "p", 1, 1, "rank", 1),
        (1, "terms", "q", 3, 2, "rank", 4),
    ]


def test_terms_inside_a_capped_group_share_its_cutoff():
    workers = {"a": [Contract("x", "p")], "b": [Contract("x", "q")], "c": [Contract("x", "r")]}
    rule = {"prefs": list("abc"), "capacity": 4, "caps": {"t": 2}, "term_caps": {"p": 2, "r": 2}}
    assert figures(sm.explain(sm.Market(workers, {"x": rule}, tags={"a": ["t"], "b": ["t"]}), firm="x"))[2:] == [
        (1, "terms", "p", 2, 1, "rank", 2),
        (1, "terms", "r", 2, 1, "room", None),
    ]


def test_a_reserves_cutoff_is_for_someone_with_that_tag_alone():
    # The one bearer of r is favoured too. A newcomer with r need not be, and so has to beat a.
    rule = {"capacity": 2, "reserves": {"r": 1}, "favor": "s"}
    assert figures(letter(rule, d="r s")) == [
        (1, "open", None, 2, 2, "rank", 1),
        (1, "favor", "s", None, 1, "room", None),
        (1, "reserve", "r", 1, 1, "rank", 1),
    ]


def test_each_stage_has_its_own_row():
    stages = [{"capacity": 2}, {"capacity": 1, "only": "t", "favor": "u"}, {"subsets": [["f"]]}]
    staged = letter({"sequence": stages}, a="t", d="t", e="t")
    assert figures(staged) == [
        (1, "open", None, 2, 2, "rank", 2),
        (2, "open", None, 1, 1, "rank", 4),
        (2, "favor", "u", None, 0, "room", None),
        (3, "open", None, 1, 1, "rule", None),
    ]
    assert [row["only"] for row in staged.cutoffs] == [[], ["t"], ["t"], []]
    assert staged.lines[0] == "x: has 4 members: a, b, d, f."
    assert [line[:8] for line in staged.lines[1:5]] == ["Stage 1.", "Stage 2.", "Stage 2.", "Stage 3."]
    assert letter({"sequence": [{}, {}]}).lines[2].startswith("Stage 2. All seats: 1 of 1")
    assert letter({}).lines[1].startswith("All seats: 1 of 1")


def test_an_oracle_has_no_known_seats():
    market = sm.Market({"a": ["x"], "b": ["x"]}, {"x": lambda offered: sorted(offered)[:1]})
    assert figures(sm.explain(market, firm="x")) == [(1, "open", None, None, 1, "rule", None)]


def test_who_went_elsewhere_and_who_would_rather_be_here():
    workers = {"a": ["z", "y", "x"], "b": ["x"], "c": ["x"], "d": {"prefs": ["x"], "quota": 0}, "e": ["x"]}
    market = sm.Market(workers, {"x": list("dbace"), "y": ["a"], "z": []})
    explanation = sm.explain(market, firm="x", matching=[("a", "y"), ("c", "x")])
    assert missed(explanation) == [
        (("d", "x"), 1, "declined"),
        (("b", "x"), 2, "blocking"),
        (("a", "x"), 3, "declined"),
    ]
    assert explanation.lines[2].startswith("Rank 1, d: Chose no place instead.")
    assert explanation.lines[4].startswith("Rank 3, a: Chose y, 2nd choice instead.")
    assert [reason.possible for reason in explanation.reasons] == [False, True, False]


def test_a_firm_is_told_who_would_have_to_move():
    market = sm.Market({"a": ["x", "y"], "b": ["y", "x"]}, {"x": ["b", "a"], "y": ["a", "b"]})
    (reason,) = sm.explain(market, firm="x").reasons
    assert (reason.pair, reason.moved, reason.moved_names) == (("b", "x"), 1, ["a"])


def test_a_firm_without_one_list_gives_no_ranks():
    market = sm.Market({"a": ["y", "x"], "b": ["x"], "c": []}, {"x": {"subsets": [["c"], ["a"], ["b"]]}, "y": ["a"]})
    explanation = sm.explain(market, firm="x")
    assert missed(explanation) == [(("a", "x"), None, "declined"), (("c", "x"), None, "not-applied")]
    assert explanation.lines[-1] == "c: Did not list this firm."


def test_asking_for_other_terms_is_not_failing_to_list_the_firm():
    workers = {"a": [Contract("x", "low")], "b": ["y"], "c": ["x"], "d": ["z"]}
    prefs = [Contract("a", "high"), "b", Contract("b", "high"), "d", "c"]
    explanation = sm.explain(sm.Market(workers, {"x": prefs, "y": [], "z": []}), firm="x")
    assert [(reason.pair, reason.rank, reason.text) for reason in explanation.reasons] == [
        (("a", "x", "high"), 1, "Did not ask for these terms."),
        (("b", "x"), 2, "Did not list this firm."),
        (("d", "x"), 4, "Did not list this firm."),
    ]


@pytest.mark.parametrize(("terms", "is_taken"), [("p", False), ("q", True)])
def test_a_listed_contract_is_tried_on_its_own_terms(terms, is_taken):
    rule = {"prefs": ["a", Contract("b", terms)], "capacity": 2, "term_caps": {"p": 1, "q": 1}}
    market = sm.Market({"a": [Contract("x", "p")], "b": []}, {"x": rule})
    assert missed(sm.explain(market, firm="x")) == [(("b", "x", terms), 2, "not-applied")] * is_taken


def test_a_table_is_asked_about_a_contract_that_nobody_offered():
    market = sm.Market({"a": [], "b": ["x"]}, {"x": sm.Subsets([[Contract("a", "p")], ["b"]])})
    assert missed(sm.explain(market, firm="x")) == [(("a", "x", "p"), None, "not-applied")]


@pytest.mark.parametrize("seed", range(4))
def test_an_unknown_draw_is_not_won_by_someone_who_took_no_part(seed):
    market = sm.Market({"a": ["x"], "b": ["x"], "c": []}, {"x": [["c", "a", "b"]]}, seed=seed)
    (loser,) = set(sm.solve(market).unmatched) - {"c"}
    assert missed(sm.explain(market, firm="x", matching=[(loser, "x")])) == []


@pytest.mark.parametrize("written", ["ab", "ba"])
def test_a_stage_without_a_list_holds_everyone_level(written):
    workers = {name: ["x"] * (name == "b") for name in written}
    market = sm.Market(workers, {"x": {"sequence": [{}, {"prefs": ["a"], "capacity": 0}]}}, ties="order")
    assert [reason.pair for reason in sm.explain(market, firm="x").reasons] == [("a", "x")] * (written == "ab")
