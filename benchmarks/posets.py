"""Whole posets, and questions on them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import stablematch as sm

from .inputs import doubling, marriage, places
from .measuring import Row, faster, race, require, shown

PEER = "`gale-shapley-algorithm`"


def _lattice(ranks: tuple[Any, Any]) -> sm.Lattice:
    return sm.Lattice(sm.Market.from_ranks(*ranks))


def marriages() -> Iterator[Row]:
    from gale_shapley_algorithm import numeric

    for size in (1000, 4000):
        ranks = marriage(size)
        ours, theirs = race(
            partial(_lattice, ranks), partial(numeric.gale_shapley, *ranks), repeats=15, summarise=places
        )
        require(ours.answer == theirs.answer, "the peer finds our matching")
        yield faster(f"marriage n = {size:,}, whole poset", ours, f"{PEER}, one matching", theirs, 4)


def _pruned_program(men: Any, women: Any) -> int:
    """The stable matching polytope, on the pairs that lie between both extreme matchings."""
    from gale_shapley_algorithm import numeric
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    everyone = np.arange(len(men))
    best, worst = numeric.men_optimal_gs(men, women), np.argsort(numeric.gale_shapley(women, men))
    his_worst, her_worst = men[everyone, worst], women[everyone, np.argsort(best)]
    man, woman = np.nonzero((men <= his_worst[:, None]) & (women <= her_worst[:, None]).T)
    his_rank, her_rank = men[man, woman].astype(int), women[woman, man].astype(int)
    columns = np.arange(len(man))
    of_man, of_woman = (csr_array((np.ones(len(man)), (side, columns))) for side in (man, woman))
    same_man, same_woman = (of_man.T @ of_man).tocoo(), (of_woman.T @ of_woman).tocoo()
    same_man.data = (his_rank[same_man.col] <= his_rank[same_man.row]) * 1.0
    same_woman.data = (her_rank[same_woman.col] < her_rank[same_woman.row]) * 1.0
    stability = (same_man + same_woman).tocsr()
    stability.eliminate_zeros()
    both = csr_array((np.ones(2 * len(man)), (np.concatenate([man, woman + len(men)]), np.tile(columns, 2))))
    return round(
        linprog(his_rank + her_rank, -stability, -np.ones(len(man)), both, np.ones(2 * len(men)), method="highs").fun
    )


def egalitarian() -> Iterator[Row]:
    ranks = marriage(1000)
    ours, theirs = race(lambda: _lattice(ranks).solve("egalitarian").value, partial(_pruned_program, *ranks))
    require(ours.answer == theirs.answer, "the linear program has our optimum")
    yield faster("egalitarian, n = 1,000", ours, "HiGHS on the pruned LP", theirs, 100)


def listing() -> Iterator[Row]:
    from gale_shapley_algorithm import numeric

    ranks = doubling(16)
    ours, theirs = race(
        lambda: np.concatenate(list(_lattice(ranks).blocks())), partial(numeric.enumerate_stable_matchings, *ranks)
    )
    require(
        np.array_equal(np.unique(ours.answer, axis=0), np.unique(theirs.answer, axis=0)), "the peer lists our matchings"
    )
    yield faster(f"list doubling n = 16 ({len(ours.answer):,} matchings)", ours, PEER, theirs, 200)


def counting() -> Iterator[Row]:
    (measure,) = race(lambda: _lattice(doubling(64)).count(), repeats=5)
    require(measure.answer == 29_722_161_121_961_969_778_688, "the count is that of OEIS A005154")
    yield Row("count doubling n = 64", shown(measure), "", f"{measure.answer:,}")


def oracles() -> Iterator[Row]:
    def run(hasse_size: Any) -> tuple[int, int]:
        calls = 0

        def oracle(firm: int) -> Any:
            def choose(offered: frozenset[int]) -> list[int]:
                nonlocal calls
                calls += 1
                return sorted(offered, key=lambda worker: worker ^ firm)[-1:]

            return choose

        market = sm.Market(
            {worker: [worker ^ place for place in range(64)] for worker in range(64)},
            {firm: oracle(firm) for firm in range(64)},
        )
        return hasse_size(market), calls

    sizes = (
        lambda market: len(sm.Lattice(market).hasse),
        lambda market: sum(map(len, sm.paper.hasse_diagram(market).values())),
    )
    ours, theirs = race(*(partial(run, size) for size in sizes), repeats=1)
    require(ours.answer[0] == theirs.answer[0], "both Hasse diagrams have as many arcs")
    ratio = theirs.answer[1] / ours.answer[1]
    beside = f"`stablematch.paper`: {theirs.answer[1]:,} calls"
    yield Row(
        "poset of doubling n = 64, through oracles",
        f"{ours.answer[1]:,} calls",
        beside,
        f"{ratio:.0f}× fewer calls",
        "100×",
        ratio >= 100,
    )


def large_poset() -> Iterator[Row]:
    ranks, costs = doubling(512), np.random.default_rng(0).integers(0, 1000, (512, 512))

    def run() -> tuple[int, Any, int]:
        lattice = _lattice(ranks)
        return len(lattice.hasse), lattice.solve("min-cost", costs=costs).pairs, lattice.polytope.dimension

    (measure,) = race(run, repeats=3)
    require(
        measure.answer[2] == 130_816 and sm.check(sm.Market.from_ranks(*ranks), measure.answer[1]),
        "the optimum is stable",
    )
    yield Row(
        "doubling n = 512: poset, Hasse diagram, minimum cost",
        shown(measure),
        "",
        f"{measure.answer[0]:,} arcs",
        "under 1 GB",
        measure.megabytes < 1000,
    )
