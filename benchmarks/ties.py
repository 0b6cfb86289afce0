"""What choosing the tie-break gains on large markets, and what it costs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import stablematch as sm

from .measuring import Measure, Row, race, require, shown

_LENGTH, _SEATS = 10, 50


def _arrays(students: int, classes: int) -> dict[str, np.ndarray | int]:
    """As many seats as students, at schools of very unequal popularity. Most applicants are in the last class."""
    generator, schools = np.random.default_rng(0), students // _SEATS
    popularity = np.exp(generator.normal(0, 0.8, schools))
    drawn = generator.choice(schools, (students, _LENGTH), p=popularity / popularity.sum())
    luck = generator.random(drawn.size)
    return {
        "worker": np.repeat(np.arange(students), _LENGTH),
        "firm": drawn.reshape(-1),
        "worker_rank": np.tile(np.arange(_LENGTH), students),
        "firm_rank": (luck > 0.05).astype(np.int64) + (luck > 0.3) if classes == 3 else np.zeros(drawn.size, np.int64),
        "capacity": _SEATS,
    }


def _figures(matching: sm.Matching) -> tuple[int, int, int, bool]:
    return matching.placed, matching.rank_counts[1], matching.placed_bound, matching.optimal


def _solved(arrays: dict[str, np.ndarray | int], **options: object) -> sm.Matching:
    return sm.solve(sm.Market.from_pairs(**arrays), **options)


def _row(job: str, found: Measure, drawn: Measure) -> Row:
    (placed, firsts, bound, is_proved), (placed_before, firsts_before, *_) = found.answer, drawn.answer
    require(placed_before <= placed <= bound, "the search places at least the lottery's number, and at most its bound")
    gain = f"{placed - placed_before:+,} placed, {firsts - firsts_before:+,} first choices"
    proof = "proved" if is_proved else f"at most {bound - placed:,} more can be placed"
    return Row(job, shown(found), f"lottery: {placed_before:,} placed", f"{gain}; {proof}", "60 s", found.seconds <= 60)


def best_ties() -> Iterator[Row]:
    for job, classes in (("three priority classes", 3), ("schools rank nobody", 1)):
        arrays = _arrays(100_000, classes)
        searches = [partial(_solved, arrays, **options) for options in ({}, {"ties": "best"}, {"improve": True})]
        drawn, best, improved = race(*searches, repeats=1, summarise=_figures)
        yield _row(f"100,000 students, {job}: `--ties best`", best, drawn)
        yield _row("the same, `--improve`", improved, drawn)
        (half,) = race(partial(_solved, _arrays(50_000, classes), ties="best"), repeats=1, summarise=_figures)
        ratio = best.megabytes / half.megabytes
        yield Row(
            "the same, memory of `--ties best`",
            "",
            f"50,000: {shown(half)}",
            f"{ratio:.1f}× the memory",
            "at most 2.3×",
            ratio <= 2.3,
        )
