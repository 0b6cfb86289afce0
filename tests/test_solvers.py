"""Outside solvers: their answers against listing, our checks of them, and the files that we write for them."""

import os
import random
import re
import shutil
import subprocess
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from markets import KINDS, ROOT, as_set, rich

import stablematch as sm
from stablematch import Contract, _solver
from stablematch._lattice import closure, hard

AMOUNTS = {
    "long decimals": lambda rng: Decimal(rng.randrange(10**10)) / 10**9,
    "32-bit": lambda rng: rng.randrange(2**31),
    "signed": lambda rng: rng.randrange(-(2**31), 2**31),
}


def budget_case(seed, amount):
    """A lattice, a budget that rules out about half of it, and each matching that is within the budget."""
    rng, lattice = random.Random(seed), sm.Lattice(sm.generate("opposed", 14, strength=0.7, seed=seed))
    costs = {pair: amount(rng) for pair in lattice.sometimes}
    totals = {matching: sum(Fraction(costs.get(pair, 0)) for pair in matching) for matching in lattice}
    most = rng.choice(sorted(totals.values()))
    return lattice, costs, most, [matching for matching, total in totals.items() if total <= most]


@pytest.mark.parametrize("amounts", AMOUNTS)
def test_large_coefficients_against_listing(amounts):
    for seed in range(200):
        lattice, costs, most, within = budget_case(seed, AMOUNTS[amounts])
        rng = random.Random(-seed)
        other = {pair: AMOUNTS[amounts](rng) if seed % 2 else rng.randrange(28) for pair in lattice.sometimes}
        found = lattice.solve([other], constraints=[sm.Constraint(costs, at_most=most)])
        assert found in within and found.optimal
        assert Fraction(str(found.value)) == min(sum(other.get(pair, 0) for pair in own) for own in within), seed


def tampered(monkeypatch, change):
    """Let `change(step, answer)` replace each of CP-SAT's answers."""
    steps = iter(range(100))
    monkeypatch.setattr(
        hard, "solve_program", lambda *given, **named: change(next(steps), _solver.solve_program(*given, **named))
    )


SCHOOLS = sm.read(ROOT / "examples" / "schools.json")


@pytest.mark.parametrize("step", [0, 1])
def test_any_step_that_runs_out_of_time_shows(step, monkeypatch):
    best = sm.solve(SCHOOLS, "balanced")
    tampered(monkeypatch, lambda number, answer: answer._replace(is_proved=number != step))
    found = sm.solve(SCHOOLS, "balanced")
    assert best.optimal and not found.optimal and found.bound <= best.value <= found.value


class Stuck:
    """A solver that always answers with the same value."""

    def __init__(self, value):
        self.boolean_value = self.value = lambda _: value


@pytest.mark.parametrize(
    ("change", "request_"),
    [
        ({"solver": Stuck(False)}, {"constraints": [sm.Constraint(at_most=17)]}),
        ({"solver": Stuck(False)}, {"objective": "balanced"}),
        ({"has_solution": False}, {"objective": "balanced"}),
    ],
)
def test_a_wrong_answer_of_cp_sat_is_caught(change, request_, monkeypatch):
    tampered(monkeypatch, lambda _, answer: answer._replace(**change))
    with pytest.raises(sm.LimitError, match="exact check"):
        sm.solve(SCHOOLS, **request_)


@pytest.mark.parametrize("flow", [np.zeros_like, np.copy], ids=["too small", "unbalanced"])
def test_a_wrong_flow_is_caught(flow, monkeypatch):
    monkeypatch.setattr(closure, "_solve", lambda sources, targets, capacity, source: flow(capacity))
    with pytest.raises(sm.LimitError, match="exact check"):
        sm.solve(SCHOOLS, "max-cost")


def test_forcing_a_pair_without_its_terms():
    seen = 0
    for _, market, search, matchings in rich("contracts"):
        for pair in sorted({pair[:2] for pair in market.pairs}):
            having = [own for own in matchings if any(held[:2] == pair for held in own)]
            if not having:
                with pytest.raises(sm.InfeasibleError):
                    sm.solve(market, force=[pair])
                continue
            found, least = (
                as_set(sm.solve(market, force=[pair])),
                min(sum(search.ranks(own)[0] for own in matching) for matching in having),
            )
            assert found in having and sum(search.ranks(own)[0] for own in found) == least
            seen += len(having) < len(matchings)
    assert seen > 10


def test_contracts_that_are_held_apart_can_be_forced_but_leave_no_lattice():
    market = sm.Market(
        {"a": [Contract("x", "hi"), "y", Contract("x", "lo")], "b": [Contract("y", "hi"), "x", Contract("y", "lo")]},
        {"x": [Contract("a", "lo"), "b", Contract("a", "hi")], "y": [Contract("b", "lo"), "a", Contract("b", "hi")]},
    )
    assert [sm.solve(market, side, force=[("a", "x")]).pairs[0][2] for side in ("workers", "firms")] == ["hi", "lo"]
    with pytest.raises(sm.MarketError, match="Name the terms"):
        sm.Lattice(market, force=[("a", "x")])
    assert sm.Lattice(market, force=[("a", "x"), ("b", "y", "lo")]).count() == 1


def test_a_group_constraint_counts_people():
    twice = [Contract("x", "am"), Contract("x", "pm")]
    workers = {"a": sm.Ranking([*twice, Contract("y", "am")], 2), "b": ["y", "x"]}
    market = sm.Market(workers, {"x": sm.Ranking(["b", "a"], 2), "y": ["a", "b"]}, tags={"a": ["L"], "b": ["L"]})
    assert ("b", "y") in sm.solve(market, constraints=[sm.Constraint.group("x", "L", at_most=1)])
    assert ("b", "x") in sm.solve(market, constraints=[sm.Constraint.group("x", "L", at_least=2)])


def test_at_least_and_at_most_on_the_command_line(cli):
    tags = {name: spec.get("tags", []) for name, spec in SCHOOLS.to_dict()["workers"].items()}
    matchings, seen = list(sm.Lattice(SCHOOLS)), set()
    for firm in SCHOOLS.firms:
        counts = {own: sum("local" in tags[name] for name in own.by_firm()[firm]) for own in matchings}
        for flag, count in ((flag, count) for flag in ("--at-least", "--at-most") for count in range(3)):
            within = [own for own in matchings if (counts[own] >= count if "least" in flag else counts[own] <= count)]
            for objective, end in (("workers", 0), ("firms", -1)):
                options = [flag, firm, "local", count, "--objective", objective, "--format", "json"]
                run = cli("solve", ROOT / "examples" / "schools.json", *options, status=0 if within else 1)
                if within:
                    lattice = sm.Lattice(SCHOOLS)
                    depths = sorted(len(lattice.ideal(own)) for own in within)
                    assert as_set(run.json["pairs"]) in map(as_set, within)
                    assert objective == "workers" or len(lattice.ideal(run.json["pairs"])) == depths[end]
            seen.add((flag, 0 < len(within) < len(matchings)))
    assert len(seen) == 4


def run_solver(command, pattern):
    if shutil.which(command[0]) is None and not os.environ.get("STABLEMATCH_REQUIRE_TOOLS"):
        pytest.skip(f"no {command[0]} on PATH; Debian has it in glpk-utils or coinor-cbc")
    Path("answer.txt").unlink(missing_ok=True)
    subprocess.run(command, check=True, capture_output=True, stdin=subprocess.DEVNULL)
    return float(re.search(pattern, Path("answer.txt").read_text(), re.DOTALL)[1])


GLPK, CBC = r"OPTIMAL.*cost = (\S+)", r"Optimal - objective value\s+(\S+)"


@pytest.mark.parametrize(
    ("command", "pattern"),
    [
        ("glpsol --lp p.lp -o answer.txt", GLPK),
        ("glpsol --mps p.mps -o answer.txt", GLPK),
        ("glpsol --freemps p.mps -o answer.txt", GLPK),
        ("cbc p.lp solve solution answer.txt", CBC),
        ("cbc p.mps solve solution answer.txt", CBC),
    ],
)
def test_glpk_and_cbc_find_the_least_cost(command, pattern, files):
    single = sm.Market({"a": ["x"]}, {"x": ["a"]}, costs={("a", "x"): -2.5})
    for market in [SCHOOLS, single, *(rich(kind)[0][1] for kind in KINDS)]:
        for name in ("p.lp", "p.mps"):
            sm.Lattice(market).polytope.write(name)
        assert run_solver(command.split(), pattern) == pytest.approx(sm.solve(market, "min-cost").value)
