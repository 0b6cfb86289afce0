"""School markets: from arrays, from dicts, and at scale."""

import sys
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import stablematch as sm

from .inputs import LENGTH, SEATS, heapq_loop, places, schools
from .measuring import Row, faster, race, require, shown, within


def arrays() -> Iterator[Row]:
    data = schools(100_000)
    draws = np.random.default_rng(1).random((3, 100_000))
    overlapping = {"a": draws[0] < 0.3, "b": draws[1] < 0.2, "c": draws[2] < 0.1}
    nested = {"a": draws[0] < 0.5, "b": draws[0] < 0.2, "c": draws[0] > 0.8}
    stages = sm.Sequential([sm.Ranking(None, 20, only="a"), sm.Ranking(None, 20, favor="b"), sm.Ranking(None, 60)])
    variants = {
        "overlapping reserves": {"tags": overlapping, "rules": sm.Reserves(None, SEATS, {"a": 25, "b": 15, "c": 10})},
        "nested caps": {"tags": nested, "rules": sm.Caps(None, SEATS, {"a": 55, "b": 22, "c": 22})},
        "three stages": {"tags": overlapping, "rules": stages},
    }

    def solve(**options: Any) -> sm.Matching:
        return sm.solve(data.market(**options))

    runs = [partial(solve, **options) for options in variants.values()]
    plain, loop, poset, *others = race(
        solve, partial(heapq_loop, data), lambda: sm.Lattice(data.market()), *runs, repeats=21, summarise=places
    )
    require(plain.answer == loop.answer == poset.answer, "the loop finds our matching")
    yield faster("100,000 students, lists of 10, from arrays", plain, "`heapq` loop", loop, 20)
    yield within("the same, whole poset", poset, "one matching", plain, 2)
    for (name, options), measure in zip(variants.items(), others, strict=True):
        pairs = [(student, school) for student, school in enumerate(measure.answer) if school >= 0]
        require(
            sm.check(data.market(**options), pairs) and measure.answer != plain.answer,
            f"the result with {name} is stable, and differs",
        )
        yield within(f"the same, {name}", measure, "plain ranking", plain, 3)


def dicts() -> Iterator[Row]:
    import algmatch
    from matching.games import HospitalResident

    data = schools(10_000)
    students = dict(enumerate(data.firm.reshape(-1, LENGTH).tolist()))
    rankings: dict[int, list[int]] = {school: [] for school in range(len(data.capacity))}
    for row in np.argsort(data.firm_rank).tolist():
        rankings[int(data.firm[row])].append(row // LENGTH)
    workers = {f"r{student}": [f"h{school}" for school in own] for student, own in students.items()}
    firms = {f"h{school}": [f"r{student}" for student in own] for school, own in rankings.items()}

    def ours() -> Any:
        return dict(sm.solve(sm.Market(workers, {name: sm.Ranking(own, SEATS) for name, own in firms.items()})).pairs)

    def with_matching() -> Any:
        sys.setrecursionlimit(10**6)
        warnings.simplefilter("ignore")
        game = HospitalResident.create_from_dictionaries(workers, firms, dict.fromkeys(firms, SEATS))
        return {student.name: school.name for school, own in game.solve().items() for student in own}

    def with_algmatch() -> Any:
        hospitals = {school: {"capacity": SEATS, "preferences": own} for school, own in rankings.items()}
        result = algmatch.HR(dictionary={"residents": students, "hospitals": hospitals}).get_stable_matching()
        return {student: school for student, school in result["resident_sided"].items() if school}

    own, *peers = race(ours, with_matching, with_algmatch)
    for name, peer in zip(("matching", "algmatch"), peers, strict=True):
        require(own.answer == peer.answer, f"{name} finds our matching")
        yield faster("10,000 students, from dicts of names", own, f"`{name}`", peer, 200)


def scaling() -> Iterator[Row]:
    sizes = [schools(100_000), schools(1_000_000)]
    small, large = race(*(partial(lambda data: sm.solve(data.market()), data) for data in sizes), summarise=places)
    require(large.answer == heapq_loop(sizes[1]), "the loop finds our matching")
    yield within("1,000,000 students, from arrays", large, "100,000", small, 30)
    ratio = large.megabytes / small.megabytes
    yield Row("the same, memory", "", "", f"{ratio:.1f}× the memory", "at most 11×", ratio <= 11)


def ten_million() -> Iterator[Row]:
    data = schools(10_000_000)
    (measure,) = race(lambda: sm.solve(data.market()), repeats=1, summarise=lambda matching: matching.to_array())
    # With plain rankings, stability means that nobody prefers a school whose cutoff it passes.
    place = np.full(10_000_000, -1)
    place[measure.answer[:, 0]] = measure.answer[:, 1]
    held = data.firm.reshape(-1, LENGTH) == place[:, None]
    cutoff = np.zeros(len(data.capacity), np.int64)
    np.maximum.at(cutoff, data.firm[held.reshape(-1)], data.firm_rank[held.reshape(-1)])
    filled = np.bincount(measure.answer[:, 1], minlength=len(cutoff))
    cutoff[filled < SEATS] = len(data.firm)
    preferred = ~np.logical_or.accumulate(held, axis=1).reshape(-1)
    require(
        filled.max() <= SEATS and (data.firm_rank[preferred] > cutoff[data.firm[preferred]]).all(),
        "the matching is stable",
    )
    yield Row("10,000,000 students, from arrays (one run)", shown(measure), "", "")
