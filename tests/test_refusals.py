"""The ranks, causes and lines of a worker's letter, on markets small enough to work out by hand."""

import pytest

import stablematch as sm
from stablematch import Contract


def refusal(worker, firm, **tags):
    """Everyone from a to d applies to x alone, which ranks them in that order unless it says otherwise."""
    workers = {name: {"prefs": ["x"], "tags": tags.get(name, "").split()} for name in "abcd"}
    (reason,) = sm.explain(sm.Market(workers, {"x": {"prefs": list("abcd"), **firm}}, ties="order"), worker).reasons
    return reason


def causes(reason):
    return [(own.kind, own.stage, own.seats, own.groups, own.rank, own.cutoff) for own in reason.causes]


def ranked(explanation):
    return [(reason.pair[1], reason.rank, reason.kind) for reason in explanation.reasons]


def test_options_come_in_the_workers_order_and_stop_at_its_place():
    workers = {"a": ["u", "v", "w", ["x", "y"], "z"], "b": ["v"]}
    market = sm.Market(workers, {"u": [], "v": ["b", "a"], "w": [], "x": ["a"], "y": [], "z": []})
    letter = sm.explain(market, "a")
    assert ranked(letter) == [("u", 1, "unlisted"), ("v", 2, "full"), ("w", 3, "unlisted")]
    assert [line.partition(":")[0] for line in letter.lines[1:]] == ["1st choice, u", "2nd choice, v", "3rd choice, w"]
    assert letter.lines[0] == "a: placed at x, 4th choice."
    assert causes(letter.reasons[0]) == [("unlisted", 1, None, (), None, None)]
    assert all("No stable matching gives you this option" in reason.text for reason in letter.reasons)
    assert not any(reason.possible for reason in letter.reasons)


def test_a_worker_with_room_hears_about_lower_options_too():
    market = sm.Market({"a": sm.Ranking(["x", "y", "z"], 3)}, {"x": ["a"], "y": ["a"], "z": []})
    letter = sm.explain(market, "a")
    assert letter.lines[0] == "a: placed at x, 1st choice and y, 2nd choice."
    assert ranked(letter) == [("z", 3, "unlisted")]


def test_a_worker_without_one_list_is_given_no_ranks():
    workers = {"a": {"sequence": [{"prefs": ["x", "z"]}, {"prefs": ["y"]}]}, "b": ["x"]}
    letter = sm.explain(sm.Market(workers, {"x": ["b", "a"], "y": ["a"], "z": []}), "a")
    assert ranked(letter) == [("x", None, "full"), ("z", None, "unlisted")]
    assert letter.lines[0] == "a: placed at y." and letter.lines[1].startswith("x: ")


def test_letters_with_nothing_to_explain():
    market = sm.Market({"a": ["x"], "b": [], "c": {"prefs": ["x", "y"], "quota": 0}}, {"x": ["c", "a"], "y": []})
    assert [sm.explain(market, name).lines for name in "abc"] == [
        ["a: placed at x, 1st choice.", "There is no option that you ranked higher."],
        ["b: not placed.", "You listed no options."],
        ["c: not placed.", "Your quota is 0."],
    ]


def test_no_seats_and_a_cap_of_none():
    assert causes(refusal("a", {"capacity": 0})) == [("no-seats", 1, 0, (), None, None)]
    assert causes(refusal("a", {"caps": {"t": 0}}, a="t")) == [("cap", 1, 0, ("t",), 1, None)]


def test_a_favoured_group_that_fills_a_cap():
    reason = refusal("a", {"capacity": 3, "favor": "f", "caps": {"t": 1}}, a="t", c="t f")
    assert causes(reason) == [("favor", 1, 1, ("f", "t"), 1, None)]


def test_a_favoured_group_is_blamed_only_if_one_of_it_was_not_ahead_anyway():
    assert causes(refusal("c", {"capacity": 2, "favor": "f"}, b="f")) == [("full", 1, 2, (), 3, 1)]
    assert causes(refusal("b", {"capacity": 2, "favor": "f"}, c="f")) == [("favor", 1, 2, ("f",), 2, 1)]
    level = {"prefs": ["a", ["b", "c"], "d"], "capacity": 2, "favor": "f"}
    assert causes(refusal("b", level, c="f")) == [("favor", 1, 2, ("f",), 2, 1)]
    assert causes(refusal("b", {"favor": "f"})) == [("full", 1, 1, (), 2, 1)]


def test_a_reserve_is_blamed_if_its_holder_was_only_level():
    reason = refusal("b", {"prefs": ["a", ["b", "c"], "d"], "capacity": 2, "reserves": {"r": 1}}, c="r")
    assert causes(reason) == [("reserved", 1, 2, ("r",), 2, 1)]


def test_a_tie_at_a_cap_names_the_cap():
    reason = refusal("b", {"prefs": [["a", "b"], "c"], "capacity": 3, "caps": {"t": 1}}, a="t", b="t")
    assert causes(reason) == [("tie", 1, 1, ("t",), 1, 1)]
    assert "level with the last one admitted, at rank 1" in reason.text


@pytest.mark.parametrize(
    ("stages", "kinds", "telling"),
    [
        ([{}, {"only": "t"}], ["full", "only"], "full"),
        ([{"only": "t"}, {}], ["only", "full"], "full"),
        ([{"prefs": [["a", "d"]]}, {}], ["tie", "full"], "tie"),
        ([{}, {"caps": {"u": 1}, "capacity": 2}], ["full", "cap"], "cap"),
        ([{"only": "t"}, {"capacity": 0}], ["only", "no-seats"], "no-seats"),
    ],
)
def test_the_most_telling_stage_is_a_tie_or_the_last_with_a_cutoff(stages, kinds, telling):
    reason = refusal("d", {"sequence": stages}, b="u", d="u")
    assert ([cause.kind for cause in reason.causes], reason.kind) == (kinds, telling)
    assert reason.text.startswith("Stage 1: ") and " Stage 2: " in reason.text


def test_stages_that_say_the_same_say_it_once():
    assert refusal("d", {"sequence": [{"capacity": 0}] * 2}).text.startswith("It has no seats. No stable")


@pytest.mark.parametrize(
    ("firm", "words"), [({}, "does not rank applicants"), ({"sequence": [{"prefs": [["a", "b"]]}]}, "level with")]
)
def test_a_tie_at_a_firm_without_a_list_of_its_own(firm, words):
    market = sm.Market({"a": ["x"], "b": ["x"]}, {"x": firm}, ties="order")
    assert words in sm.explain(market, "b").reasons[0].text


def test_a_workers_other_contract_is_mentioned_only_where_it_counts():
    def text(rule, quota=2):
        workers = {"a": sm.Ranking([Contract("x", "p"), Contract("x", "q")], quota), "b": [Contract("x", "p")]}
        (reason,) = sm.explain(sm.Market(workers, {"x": rule}), "a").reasons
        return reason.text

    prefs = [Contract("a", "q"), "b", Contract("a", "p")]
    assert "yours" not in text({"prefs": prefs, "capacity": 3, "term_caps": {"p": 1}})
    first, _, second = text({"prefs": prefs, "sequence": [{"capacity": 2}, {"subsets": [["b"]]}]}).partition("Stage 2")
    assert "yours among them" in first and "yours" not in second


def test_one_entry_for_two_contracts_under_a_cap_is_not_a_lost_tie():
    workers = {"a": {"prefs": [Contract("x", "p"), Contract("x", "q")], "quota": 2, "tags": ["t"]}}
    (reason,) = sm.explain(sm.Market(workers, {"x": sm.Caps(["a"], 2, {"t": 1})}), "a").reasons
    assert causes(reason) == [("own-contract", 1, 1, ("t",), 1, 1)]


@pytest.mark.parametrize(("pairs", "named"), [([("a", "x"), ("b", "x")], "b"), ([("a", "x"), ("c", "x")], "c")])
def test_a_matching_that_breaks_the_rules_is_refused_by_its_pair(pairs, named):
    market = sm.Market({"a": ["x"], "b": ["x"], "c": []}, {"x": ["a", "b"]})
    with pytest.raises(sm.MarketError, match=f'"{named}".* breaks the rules'):
        sm.explain(market, "a", matching=pairs)


def test_moves_are_counted_under_the_tie_break_that_suits_a_given_matching():
    workers = {"a": ["x", "y"], "b": ["y", "x"], "c": ["z"], "d": ["z"]}
    market = sm.Market(workers, {"x": ["b", "a"], "y": ["a", "b"], "z": [["c", "d"]]}, ties="order")
    (reason,) = sm.explain(market, "a", matching=[("a", "y"), ("b", "x"), ("d", "z")]).reasons
    assert (reason.possible, reason.moved) == (True, 1)
    # An unstable matching is no distance from any, and the stated order says what is possible.
    (reason,) = sm.explain(market, "c", matching=[("d", "z")]).reasons
    assert (reason.kind, reason.possible, reason.moved) == ("tie", True, None)


def test_a_letter_cannot_be_altered():
    letter = sm.explain(sm.Market({"a": ["x"]}, {"x": []}), "a")
    for record, name in ((letter, "subject"), (letter.reasons[0], "kind"), (letter.reasons[0].causes[0], "kind")):
        with pytest.raises(AttributeError):
            setattr(record, name, "other")
