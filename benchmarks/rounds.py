"""Couples, minimums and late changes at the size of a real round."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import stablematch as sm

from .measuring import Row, race, require, shown, within


def _lists(generator: np.random.Generator, workers: int, firms: int, length: int) -> list[list[str]]:
    """Some firms are far more popular than others."""
    popularity = np.exp(generator.normal(0, 0.8, firms))
    drawn = generator.choice(firms, (workers, 3 * length), p=popularity / popularity.sum())
    return [[f"f{firm}" for firm in dict.fromkeys(row)][:length] for row in drawn.tolist()]


def _firms(generator: np.random.Generator, lists: list[list[str]], count: int, **limits: int) -> dict[str, Any]:
    """They rank their applicants by a common merit and their own impression."""
    merit, marks = generator.normal(size=len(lists)), {f"f{firm}": {} for firm in range(count)}
    for worker, own in enumerate(lists):
        for firm, luck in zip(own, generator.normal(size=len(own)), strict=True):
            marks[firm][f"w{worker}"] = merit[worker] + luck
    return {firm: {"prefs": sorted(own, key=own.get), **limits} for firm, own in marks.items()}


def residency(couples: int = 1000) -> dict[str, Any]:
    """A couple lists the 30 best combinations of its members' choices."""
    generator = np.random.default_rng(0)
    lists = _lists(generator, 40_000, 4000, 12)
    together = []
    for first in range(0, 2 * couples, 2):
        ranked = [[*enumerate(lists[member]), (12, None)] for member in (first, first + 1)]
        entries = sorted((left + right, left, [one, other]) for left, one in ranked[0] for right, other in ranked[1])
        together.append({"members": [f"w{first}", f"w{first + 1}"], "prefs": [own[2] for own in entries[:30]]})
    workers = {f"w{worker}": own if worker >= 2 * couples else {} for worker, own in enumerate(lists)}
    return {"workers": workers, "firms": _firms(generator, lists, 4000, capacity=9), "together": together}


def projects() -> dict[str, Any]:
    generator = np.random.default_rng(0)
    lists = _lists(generator, 2000, 200, 5)
    workers = {f"w{worker}": own for worker, own in enumerate(lists)}
    return {"workers": workers, "firms": _firms(generator, lists, 200, capacity=14, minimum=8)}


def _solved(document: dict[str, Any], **options: Any) -> sm.Matching:
    return sm.solve(sm.Market.from_dict(document), **options)


def rounds() -> Iterator[Row]:
    jobs = {
        "40,000 applicants with 1,000 couples": residency(),
        "2,000 students, 200 projects with minimums": projects(),
    }
    for job, document in jobs.items():
        (found,) = race(partial(_solved, document), repeats=1, summarise=lambda own: (own.pairs, own.placed_bound))
        pairs, bound = found.answer
        require(sm.check(sm.Market.from_dict(document), pairs), f"the result for {job} is stable")
        outcome = f"{len(pairs):,} placed; at most {bound:,} can be"
        yield Row(job, shown(found), "", outcome, "60 s", found.seconds <= 60)
    singles = residency(couples=0)
    earlier, gone = _solved(singles).pairs, [*[f"w{worker}" for worker in range(0, 40_000, 40)], "f1", "f2"]
    second = partial(_solved, singles, keep=earlier, withdraw=gone, fill=True)
    first, later = race(partial(_solved, singles), second, repeats=3, summarise=len)
    yield within("40,000 applicants, a second round with `--keep` and `--fill`", later, "the first", first, 10)
