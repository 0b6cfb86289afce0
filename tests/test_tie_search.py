"""What `check` finds where ties are dense, and which faults it names."""

import random

import pytest
from exhaustive import Exhaustive

import stablematch as sm
from stablematch._audit import tie_program


def crowded_document(shape, seed):
    """Nearly everything is tied, and a firm's entry for a worker stands for up to three contracts."""
    rng = random.Random(f"{shape} {seed}")
    names, firms = [f"w{number}" for number in range(rng.randint(3, 7))], ["x", "y"][: rng.randint(1, 2)]

    def tied(items, chance):
        ties = []
        for item in rng.sample(items, len(items)):
            ties += [[]] * (not ties or rng.random() > chance)
            ties[-1] = [*ties[-1], item]
        return ties

    def worker():
        options = rng.sample([{"partner": firm, "terms": terms} for firm in firms for terms in "pqr"], 3)
        spec = {"prefs": tied(options, 0.6), "tags": [tag for tag in "ab" if rng.random() < 0.5]}
        if shape == "sequential" and rng.random() < 0.6:
            return spec | {"sequence": rng.sample([{}, {"prefs": tied(options[: rng.randint(1, 3)], 0.6)}], 2)}
        return spec | {"quota": rng.choice([1, 1, 2])}

    def stage(most):
        spec = {"capacity": rng.randint(1, most)}
        if rng.random() < 0.7:
            spec["term_caps"] = {terms: rng.choice([1, 1, 2]) for terms in rng.sample("pqr", rng.randint(1, 3))}
        elif rng.random() < 0.5:
            spec["reserves"] = {"a": 1}
        if rng.random() < 0.2:
            spec["favor"] = "b"
        return spec | ({"prefs": tied(names, 0.8)} if rng.random() < 0.2 else {})

    def firm():
        if shape == "plain":
            return {"prefs": tied(names, 0.8), "capacity": rng.randint(1, 5)}
        is_single = shape == "one stage" or (shape == "sequential" and rng.random() < 0.4)
        stages = [stage(5)] if is_single else [stage(3), stage(2) | ({"only": "a"} if rng.random() < 0.4 else {})]
        return {"prefs": tied(names, 0.8), "sequence": stages}

    return {"workers": {name: worker() for name in names}, "firms": {name: firm() for name in firms}}


# The seeds named singly are rare markets that need a part of the search which the others do without.
SEEDS = {
    "plain": range(50),
    "one stage": [*range(150), 1806],
    "stages": [*range(100), 291],
    "sequential": [*range(100), 801, 1037],
}


@pytest.mark.parametrize("shape", SEEDS)
def test_what_one_tie_break_gives_passes_under_another(shape):
    for seed in SEEDS[shape]:
        document = crowded_document(shape, seed)
        pairs = sm.solve(sm.Market.from_dict(document, ties="order"), ("workers", "firms")[seed % 2]).pairs
        written = Exhaustive(document)
        assert written.acceptable(frozenset(pairs)) and not written.blocking(frozenset(pairs)), seed
        assert sm.check(sm.Market.from_dict(document, ties="per-firm", seed=seed), pairs), seed


@pytest.mark.parametrize("seed", range(6))
def test_a_pair_that_blocks_anyway_does_not_spoil_the_tie_break_for_others(seed):
    # a would swap q for p under any order. With a ahead of b, the firm is full before b's second contract.
    options = [sm.Contract("x", "p"), sm.Contract("x", "q")]
    market = sm.Market({"a": options, "b": sm.Ranking(options, 2)}, {"x": {"capacity": 2}}, seed=seed)
    assert sm.check(market, [("a", "x", "q"), ("b", "x", "p")]).blocking == [("a", "x", "p")]


@pytest.mark.parametrize("quota", [0, 1, 2])
def test_a_worker_over_its_quota_lets_its_worst_go(quota):
    market = sm.Market({"a": {"prefs": list("wxyz"), "quota": quota}}, {name: ["a"] for name in "wxyz"})
    verdict = sm.check(market, [("a", name) for name in "wyz"])
    assert verdict.unacceptable == [("a", name) for name in "wyz"[quota:]]
    assert verdict.blocking == [("a", "x")] * (quota == 2)


def test_a_worker_with_a_quota_of_none_blocks_nothing():
    assert sm.check(sm.Market({"a": {"prefs": ["x"], "quota": 0}}, {"x": ["a"]}), [])


def test_a_worker_with_stages_lets_go_what_no_stage_takes():
    workers = {"a": {"sequence": [{"prefs": ["x", "y"]}, {"prefs": ["z"]}]}}
    verdict = sm.check(sm.Market(workers, {name: ["a"] for name in "xyz"}), [("a", "x"), ("a", "y")])
    assert (verdict.blocking, verdict.unacceptable) == ([("a", "z")], [("a", "y")])


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ([("a", "x"), ("c", "x")], '"c".* is not acceptable to both'),
        ([("a", "x"), ("b", "x")], '"b".* is not acceptable to both'),
        ([("b", "x")], '"a".* blocks it'),
    ],
)
def test_the_lattice_names_the_pair_that_keeps_a_matching_out(pairs, words):
    lattice = sm.Lattice(sm.Market({"a": ["x"], "b": ["x"], "c": []}, {"x": ["a", "b"]}))
    with pytest.raises(sm.MarketError, match=words):
        lattice.ideal(pairs)


@pytest.fixture
def no_time(monkeypatch):
    monkeypatch.setattr("stablematch._audit.verdict.SEARCH_SECONDS", 0)


def needing_a_search(**more_workers):
    """Only a tie-break that puts b first seats both a and b at x."""
    workers = {"a": {"prefs": ["x"], "tags": ["t"]}, "b": ["x"], **more_workers}
    firms = {"x": {"sequence": [{}, {"only": "t"}]}, "y": {}, "z": {}}
    return sm.Market(workers, firms, ties="order"), [("a", "x"), ("b", "x")]


def test_a_letter_is_not_written_on_a_guess(no_time):
    market, pairs = needing_a_search()
    with pytest.raises(sm.LimitError, match=r'could not decide .* "x" .* the search ended'):
        sm.explain(market, "a", matching=pairs)


def test_only_certain_faults_are_named_when_the_search_is_cut_short(no_time):
    market, pairs = needing_a_search(c=["y", "z", "x"], d=["y"])
    stray = sm.check(market, [*pairs, ("c", "y"), ("d", "z")])
    assert (stray.blocking, stray.unacceptable) == ([], [("d", "z")])
    crowded = sm.check(market, [*pairs, ("c", "y"), ("d", "y")])
    assert (crowded.blocking, crowded.unacceptable) == ([], [("d", "y")])
    # No order of the firm's ties makes c keep a second place.
    assert sm.check(market, [*pairs, ("c", "y"), ("c", "x")]).unacceptable == [("c", "x")]


def test_an_oracle_is_asked_about_each_applicant_alone():
    # It breaks the axioms, so its refusal of two together says nothing about either.
    market = sm.Market({name: ["x"] for name in "abcd"}, {"x": lambda offered: offered if len(offered) == 1 else []})
    assert sm.check(market, []).blocking == [(name, "x") for name in "abcd"]


def test_the_solver_gets_only_the_time_that_is_left(monkeypatch):
    limits, solve = [], tie_program.solve_program

    def timed(program, **options):
        limits.append(options["max_time_in_seconds"])
        return solve(program, **options)

    monkeypatch.setattr(tie_program, "solve_program", timed)
    assert sm.check(*needing_a_search())
    assert limits and all(0 < limit <= 60 for limit in limits)
