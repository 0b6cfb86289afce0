"""Student-project allocation against the `matching` package, and against the textbook definition."""

import random
import warnings
from itertools import product

import pytest
from matching.games import HospitalResident, StableMarriage, StudentAllocation

import stablematch as sm


def instance(seed, size):
    rng = random.Random(seed)
    owner = {f"p{number}": f"s{number % (size // 2)}" for number in range(size - rng.randrange(2))}
    seats = {project: rng.choice([1, 1, 2]) for project in owner}
    load = {
        name: max(
            *(seats[project] for project in owner if owner[project] == name),
            min(2, sum(seats[project] for project in owner if owner[project] == name)),
        )
        for name in sorted(set(owner.values()))
    }
    students = {
        f"u{number}": rng.sample(sorted(owner), min(len(owner), rng.choice([3, 4, 4]))) for number in range(size)
    }
    for project in owner:
        if not any(project in prefs for prefs in students.values()):
            students["u0"].append(project)

    def ranking(name):
        places = {
            student: [place for place, project in enumerate(prefs) if owner[project] == name]
            for student, prefs in students.items()
        }
        return sorted(
            (student for student in students if places[student]), key=lambda student: rng.random() - places[student][0]
        )

    return students, {name: ranking(name) for name in load}, owner, seats, load


@pytest.mark.parametrize("side", ["student", "supervisor"])
def test_both_ends_agree_with_the_matching_package(side):
    differing = 0
    for seed in range(150):
        dictionaries = instance(seed, 6 + seed % 5)
        with warnings.catch_warnings(action="ignore"):
            theirs = StudentAllocation.create_from_dictionaries(*dictionaries).solve(optimal=side)
        lattice = sm.Lattice(sm.Market.from_dictionaries(*dictionaries))
        ours = lattice.worker_optimal if side == "student" else lattice.firm_optimal
        assert {(student, project) for student, _, project in ours} == {
            (student.name, project.name) for project, own in theirs.items() for student in own
        }, seed
        differing += bool(lattice.rotations)
    assert differing >= 30


def is_stable(places, students, ranking, owner, seats, load):
    """The definition of Abraham, Irving and Manlove."""
    on = {project: [student for student in places if places[student] == project] for project in owner}
    under = {name: [student for student in places if owner.get(places[student]) == name] for name in load}
    if any(len(on[project]) > seats[project] for project in owner) or any(
        len(under[name]) > load[name] for name in load
    ):
        return False
    for student, prefs in students.items():
        for project in prefs[: prefs.index(places[student]) if places[student] else None]:
            name = owner[project]
            rank = ranking[name].index
            if len(on[project]) == seats[project]:
                blocks = rank(student) < max(map(rank, on[project]))
            else:
                blocks = (
                    len(under[name]) < load[name]
                    or student in under[name]
                    or rank(student) < max(map(rank, under[name]))
                )
            if blocks:
                return False
    return True


def test_the_whole_stable_set_is_the_textbook_one():
    several = 0
    for seed in range(40):
        dictionaries = instance(seed, 4 + seed % 2)
        students = dictionaries[0]
        options = (
            dict(zip(students, choice, strict=True))
            for choice in product(*([*prefs, None] for prefs in students.values()))
        )
        expected = {
            frozenset(item for item in places.items() if item[1])
            for places in options
            if is_stable(places, *dictionaries)
        }
        lattice = sm.Lattice(sm.Market.from_dictionaries(*dictionaries))
        assert {frozenset((student, project) for student, _, project in matching) for matching in lattice} == expected
        several += len(expected) > 1
    assert several >= 8


def test_marriage_and_hospital_dictionaries():
    rng = random.Random(0)
    left, right = list("abcdef"), list("uvwxyz")
    lists = [{name: rng.sample(others, 6) for name in names} for names, others in ((left, right), (right, left))]
    theirs = StableMarriage.create_from_dictionaries(*lists).solve()
    assert dict(sm.solve(sm.Market.from_dictionaries(*lists)).pairs) == {
        one.name: other.name for one, other in theirs.items()
    }
    lists.append(dict.fromkeys(right, 2))
    theirs = HospitalResident.create_from_dictionaries(*lists).solve()
    assert set(sm.solve(sm.Market.from_dictionaries(*lists))) == {
        (one.name, firm.name) for firm, own in theirs.items() for one in own
    }
