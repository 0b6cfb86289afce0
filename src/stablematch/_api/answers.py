"""Solve a market, and check a matching."""

from collections.abc import Iterable
from typing import Any

from .._audit.verdict import Verdict, verdict_on
from .._core.values import as_list
from .._lattice.constraint import Constraint
from .._lattice.counting import TIME_LIMIT
from .._lattice.request import Request
from .._mechanisms.table import decide
from .market import Market, draw_of
from .matching import Matching, outcome_of


def solve(
    market: Market,
    objective: object = "workers",
    *,
    costs: object = None,
    force: Iterable[Any] | None = None,
    forbid: Iterable[Any] | None = None,
    constraints: Iterable[Constraint] = (),
    time_limit: float = TIME_LIMIT,
) -> Matching:
    """The best stable matching by `objective`; among equal optima of a cost, the workers' best.

    `objective` is a name, or a list of names and cost mappings in order of priority. `costs`
    replaces the market's own. `time_limit`, in seconds, bounds the median, the hard objectives and
    side `constraints`. Raises InfeasibleError if no stable matching meets what is asked.

    >>> market = Market({"a": ["x", "y"], "b": ["y", "x"]}, {"x": ["b", "a"], "y": ["a", "b"]})
    >>> solve(market, "min-cost", costs={("a", "x"): 2.5, ("b", "x"): 1}).pairs
    [('a', 'y'), ('b', 'x')]
    """
    request = Request(objective, costs, force, forbid, as_list(constraints, "constraints"), time_limit)
    return Matching._of(market, decide(draw_of(market), request))


def check(market: Market, matching: object) -> Verdict:
    """Whether some way of breaking the ties makes a matching, or any list of pairs, stable.

    If none does, the faults are those under the tie-break that suits it best. Raises LimitError if
    that cannot be decided, which takes ties at a firm with an oracle among its stages, or a very long search.

    >>> market = Market({"ana": ["north", "south"]}, {"north": ["ana"], "south": ["ana"]})
    >>> check(market, [("ana", "south")]).blocking
    [('ana', 'north')]
    """
    return verdict_on(outcome_of(market, matching))
