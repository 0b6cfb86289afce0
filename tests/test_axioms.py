import random

import pytest
from exhaustive import subsets
from markets import KINDS, rich

import stablematch as sm


def broken(choose, items):
    """The axioms by their definitions, over all pairs of sets."""
    pairs = [(large, small) for large in subsets(items) for small in subsets(large)]
    tests = {
        "A1": lambda large, small: not choose(large) <= small or choose(small) == choose(large),
        "A2": lambda large, small: choose(large) & small <= choose(small),
        "A3": lambda large, small: len(choose(large)) >= len(choose(small)),
        "path independence": lambda large, small: all(
            choose(large) == choose(choose(small) | rest) for rest in subsets(large) if small | rest == large
        ),
    }
    failures = {axiom: [len(pair[0]) for pair in pairs if not holds(*pair)] for axiom, holds in tests.items()}
    return {axiom: min(sizes) for axiom, sizes in failures.items() if sizes}


def test_the_checker_finds_a_smallest_counterexample_exactly_when_there_is_one():
    rng, seen = random.Random(0), set()
    for _ in range(150):
        table = {offer: frozenset(sorted(offer)[:2]) for offer in subsets("abcd")}
        for offer in rng.sample(list(table), rng.randrange(3)):
            table[offer] = rng.choice(subsets(sorted(offer)))
        report = sm.check_axioms(table.__getitem__, "abcd")
        found = {axiom: len(example.sets[0][0]) for axiom, example in report.counterexamples.items() if axiom != "A4"}
        assert found == broken(table.__getitem__, "abcd")
        assert report.exhaustive and report.ok == (not found)
        seen.add(frozenset(found))
    assert len(seen) >= 5


def test_large_sets_are_sampled_and_the_counterexample_is_shrunk():
    report = sm.check_axioms(lambda offered: offered - {1} if 0 not in offered else offered, range(40))
    assert not report.exhaustive and "sampled" in str(report)
    assert report.counterexamples["A2"].sets == (({0, 1}, {0, 1}), ({1}, frozenset()))


def test_quota_filling():
    assert "A4" not in sm.check_axioms(sm.Ranking(["a", "b", "c"], 2), "abc").counterexamples
    capped = sm.check_axioms(sm.Caps(list("abc"), 2, {"t": 1}, tags={"a": "t", "b": "t"}), "abc")
    assert capped.ok and capped.counterexamples["A4"].sets == (({"a", "b"}, {"a"}),)


def test_a_subset_table_is_refused_exactly_when_it_breaks_an_axiom():
    rng, verdicts = random.Random(1), []
    for _ in range(400):
        sets = sorted(subsets("abcd", rng.choice([1, 2, 2, 3])), key=lambda own: rng.random() * 1.1 - len(own))
        rule = sm.Subsets([own for own in sets if rng.random() < 0.95])
        try:
            sm.Market({name: ["f"] for name in "abcd"}, {"f": rule})
            verdicts.append(True)
        except sm.AxiomError as error:
            assert all(rule(offered) == chosen for offered, chosen in error.sets)
            verdicts.append(False)
        assert verdicts[-1] == sm.check_axioms(rule, "abcd").ok
    assert 50 < sum(verdicts) < 350


@pytest.mark.parametrize("kind", KINDS)
def test_choice_functions_agree_with_the_definition(kind):
    _, market, search, _ = rich(kind)[0]
    rng = random.Random(kind)
    for firm in market.firms:
        pairs = {
            pair[0] if len(pair) == 2 else sm.Contract(pair[0], pair[2]): pair
            for pair in market.pairs
            if pair[1] == firm
        }
        choose = market.choice_function(firm)
        for _ in range(40):
            offered = [entry for entry in pairs if rng.random() < 0.6]
            assert set(map(pairs.get, choose(offered))) == search.firm_choice(firm, frozenset(map(pairs.get, offered)))


@pytest.mark.parametrize(
    ("choose", "axiom"),
    [
        (lambda offered: offered if len(offered) < 3 else {max(offered)}, "A3"),
        (lambda offered: offered if len(offered) >= 2 else set(), "A2"),
        (lambda offered: offered if len(offered) == 1 else set(), "A1"),
        (lambda offered: {"stranger"}, "subset"),
    ],
)
def test_an_oracle_that_breaks_an_axiom_is_caught_with_the_sets(choose, axiom):
    with pytest.raises(sm.AxiomError, match='oracle of firm "f"') as caught:
        sm.solve(sm.Market({name: ["f"] for name in "abc"}, {"f": sm.Oracle(choose)}))
    assert caught.value.axiom == axiom
    assert caught.value.sets and all(choose(offered) == chosen for offered, chosen in caught.value.sets)


def test_an_oracles_own_exception_reaches_the_caller():
    problem = KeyError("mine")

    def choose(offered):
        raise problem

    with pytest.raises(KeyError) as caught:
        sm.Lattice(sm.Market({"a": ["f"]}, {"f": choose}))
    assert caught.value is problem


def test_an_erratic_oracle_never_does_worse_than_raise():
    document, outcomes = sm.generate("doubling", 8).to_dict(), set()
    for seed in range(300):
        rng = random.Random(seed)

        def erratic(rule, rng=rng):
            return lambda offered: (
                rule(offered) if rng.random() > 0.01 else rng.sample(sorted(offered), rng.randint(0, len(offered)))
            )

        firms = {name: erratic(sm.Ranking(spec["prefs"])) for name, spec in document["firms"].items()}
        try:
            outcomes.add(sm.Lattice(sm.Market(document["workers"], firms)).count())
        except sm.AxiomError:
            outcomes.add("refused")
    assert {"refused", 268} <= outcomes
