"""Choosing the tie-break, where it meets long costs, conditions and saved results."""

import json
import random

import pytest
from markets import as_set
from tiebreaks import SHAPES, tied_document, uneven_cases

import stablematch as sm
from stablematch._core.numbers import exact
from stablematch._lattice import hard
from stablematch._search import plan

TWO = {"workers": {"a": [["x", "y"]], "b": ["x"]}, "firms": {"x": {}, "y": {}}}
LONG_COSTS = [
    lambda rng: rng.random() * 10,
    lambda rng: rng.uniform(0.40, 0.41),
    lambda rng: rng.choice([1 / 3, -20.5, 1e-9]),
    lambda rng: 10**18 + rng.randrange(3),
    lambda rng: rng.choice([-1, 1]) * 10**30 + rng.randrange(3),
]


@pytest.mark.parametrize("shape", SHAPES)
def test_costs_with_many_digits_are_proved(shape):
    for (seed, search, matchings), cost in zip(uneven_cases(shape), LONG_COSTS, strict=False):
        market, rng = sm.Market.from_dict(search.document), random.Random(seed)
        costs = {pair: cost(rng) for pair in market.pairs}
        for name, sign in (("min-cost", 1), ("max-cost", -1)):
            keys = {own: (-len(own), sign * sum(exact(costs[pair]) for pair in own)) for own in matchings}
            found = sm.solve(market, name, costs=costs, ties="best")
            assert found.optimal and keys[as_set(found)] == min(keys.values())


@pytest.mark.parametrize("cheaper", "ab")
def test_huge_costs_that_lie_close_together(cheaper):
    market = sm.Market({"a": ["x"], "b": ["x"]}, {"x": {}})
    costs = {(name, "x"): 10**18 + (name != cheaper) for name in "ab"}
    assert sm.solve(market, "min-cost", costs=costs, ties="best").pairs == [(cheaper, "x")]


@pytest.mark.parametrize("rule", ["reserves", "caps"])
def test_the_order_of_a_rules_tags_does_not_reach_the_solver(rule, monkeypatch):
    """Among equal optima, the solver's pick depends on the order of its program."""
    programs, solve_program = [], hard.solve_program

    def recording(program, **parameters):
        programs[-1].append(str(program))
        return solve_program(program, **parameters)

    monkeypatch.setattr(hard, "solve_program", recording)
    workers = {name: {"prefs": [["x", "y"]], "tags": ["ab"[number % 2]]} for number, name in enumerate("pqrstu")}
    for tags in ("ab", "ba"):
        programs.append([])
        firms = {name: {"capacity": 2, rule: dict.fromkeys(tags, 1)} for name in "xy"}
        sm.solve(sm.Market.from_dict({"workers": workers, "firms": firms}), "sex-equal", ties="best")
    assert programs[0] and programs[0] == programs[1]


@pytest.mark.parametrize("saved", [None, "r.json", "r.csv", "r.xlsx"])
def test_a_letter_owns_up_to_forced_pairs(saved, cli, files):
    files(m_json=TWO)
    asked = ["--ties", "best", "--force", "a", "x"]
    if saved:
        cli("solve", "m.json", *asked, "-o", saved)
    assert "pairs that were forced" in cli("explain", "m.json", "b", *(["--matching", saved] if saved else asked)).out


def test_a_conflict_names_only_what_is_needed():
    with pytest.raises(sm.InfeasibleError, match="one of them") as caught:
        sm.solve(sm.Market.from_dict(TWO), ties="best", force=[("a", "x"), ("b", "x")], forbid=[("a", "y")])
    assert "forbid" in str(caught.value) and str(caught.value).count("force") == 1


def test_without_an_exchange_the_lottery_is_the_reason(cli, files):
    files(m_json={"workers": {"a": ["x"], "b": ["x"]}, "firms": {"x": {}}})
    (loser,) = cli("solve", "m.json", "--improve", "--format", "json").json["unmatched"]
    assert cli("explain", "m.json", loser, "--improve").out == cli("explain", "m.json", loser).out


def test_a_report_on_a_saved_result_says_that_it_was_cut_short(cli, files, tmp_path):
    files(m_json=TWO)
    result = cli("solve", "m.json", "--ties", "best", "--format", "json").json
    files(r_json=json.dumps(result | {"cut_short": "time limit"}))
    cli("report", "m.json", "--matching", "r.json", "-o", "page.html")
    assert "cut short by its time limit" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize("shape", ["contracts", "quotas"])
def test_other_lotteries_alone_find_conditions_that_one_lottery_meets(shape, monkeypatch):
    for method in ("_prove", "bound_and_try", "anneal", "exchange"):
        monkeypatch.setattr(plan, method, lambda *arguments: None)
    market = sm.Market.from_dict(tied_document(shape, 0, workers=40, firms=6))
    drawn, other = as_set(sm.solve(market)), as_set(sm.solve(market, ties="per-firm", seed=9))
    force, forbid = sorted(other - drawn)[:2], sorted(drawn - other)[:1]
    found = sm.solve(market, ties="best", force=force, forbid=forbid, effort=0.1)
    assert force and as_set(found) >= set(force) and as_set(found).isdisjoint(forbid) and sm.check(market, found.pairs)
