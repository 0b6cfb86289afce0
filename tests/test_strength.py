"""Strong and super-stability against their definitions, and against `algmatch`."""

import random
from collections import Counter
from itertools import product

import pytest
from algmatch import HospitalResidentsProblemWithTies
from markets import as_set

import stablematch as sm


def hospitals(seed, workers, firms, tie_chance):
    rng = random.Random(seed)

    def tied(items):
        ties = []
        for item in rng.sample(items, len(items)):
            ties += [[]] * (not ties or rng.random() > tie_chance)
            ties[-1] = [*ties[-1], item]
        return ties

    lists = {worker: rng.sample(range(1, firms + 1), rng.randint(1, min(firms, 4))) for worker in range(1, workers + 1)}
    return {worker: tied(own) for worker, own in lists.items()}, {
        firm: {"prefs": tied([worker for worker, own in lists.items() if firm in own]), "capacity": rng.randint(1, 3)}
        for firm in range(1, firms + 1)
    }


def rank(prefs, name):
    return next((rank for rank, tie in enumerate(prefs) if name in tie), 99)


def blocking(workers, firms, places, stability):
    found = set()
    for worker, firm in ((worker, firm) for worker, prefs in workers.items() for tie in prefs for firm in tie):
        prefs, members = firms[firm]["prefs"], [own for own in workers if places.get(own) == firm]
        worst = max(rank(prefs, own) for own in members) if len(members) == firms[firm]["capacity"] else 99
        gains = rank(workers[worker], places.get(worker)) - rank(workers[worker], firm), worst - rank(prefs, worker)
        if places.get(worker) != firm and min(gains) >= 0 and (stability == "super" or max(gains) > 0):
            found.add((worker, firm))
    return found


def solved(market, stability):
    try:
        return dict(sm.solve(market, stability=stability).pairs)
    except sm.InfeasibleError:
        return None


@pytest.mark.parametrize("stability", ["strong", "super"])
def test_against_the_definition(stability):
    seen = Counter()
    for seed in range(250):
        workers, firms = hospitals(seed, 5, 3, 0.35)
        market = sm.Market(workers, firms, seed=seed)
        options = [[None, *(firm for tie in prefs for firm in tie)] for prefs in workers.values()]
        every = [{worker: firm for worker, firm in zip(workers, own, strict=True) if firm} for own in product(*options)]
        every = [
            own
            for own in every
            if all(count <= firms[firm]["capacity"] for firm, count in Counter(own.values()).items())
        ]
        stable, found = (
            [own for own in every if not blocking(workers, firms, own, stability)],
            solved(market, stability),
        )
        assert found in stable if stable else found is None, seed
        for other, worker in product(stable, workers):
            assert rank(workers[worker], found.get(worker)) <= rank(workers[worker], other.get(worker))
        for places in random.Random(seed).sample(every, 3):
            verdict = sm.check(market, places, stability=stability)
            assert set(verdict.blocking) == blocking(workers, firms, places, stability) and not verdict.unacceptable
        seen[bool(stable)] += 1
    assert min(seen[True], seen[False]) >= 30


@pytest.mark.parametrize("stability", ["strong", "super"])
def test_against_algmatch(stability):
    seen = Counter()
    for seed in range(120):
        workers, firms = hospitals(seed, 24, 10, 0.08)
        instance = {
            "residents": workers,
            "hospitals": {
                firm: {"capacity": own["capacity"], "preferences": own["prefs"]} for firm, own in firms.items()
            },
        }
        theirs = HospitalResidentsProblemWithTies(dictionary=instance, stability_type=stability).get_stable_matching()
        ours = solved(sm.Market(workers, firms), stability)
        assert (ours is None) == (theirs is None), seed
        for worker, prefs in workers.items() if theirs else ():
            firm = theirs["resident_sided"][f"r{worker}"]
            assert rank(prefs, ours.get(worker)) == rank(prefs, int(firm[1:]) if firm else None)
        seen[ours is None] += 1
    assert min(seen[True], seen[False]) >= 15


def test_the_command_line(cli, files):
    files(
        crossed_json={"workers": {"a": [["x", "y"]], "b": [["x", "y"]]}, "firms": {"x": {}, "y": {}}},
        reserved_json={"workers": {"a": ["x"]}, "firms": {"x": {"reserves": {"t": 1}}}},
        over_json=[["a", "x"], ["b", "x"]],
    )
    cli("solve", "crossed.json", "--stability", "strong", "-o", "r.json")
    assert cli("check", "crossed.json", "r.json", "--stability", "strong").out.startswith("Strongly stable")
    assert (
        "Not super-stable: 2 blocking" in cli("check", "crossed.json", "r.json", "--stability", "super", status=1).out
    )
    assert "1 unacceptable" in cli("check", "crossed.json", "over.json", "--stability", "strong", status=1).out
    assert "no super-stable matching" in cli("solve", "crossed.json", "--stability", "super", status=1).err
    assert 'firm "x" has a rule beyond' in cli("solve", "reserved.json", "--stability", "super", status=2).err
    cli("solve", "crossed.json", "--stability", "strong", "--objective", "firms", status=2)
    assert as_set(sm.solve(sm.read("crossed.json"), stability="weak")) == as_set(sm.solve(sm.read("crossed.json")))
