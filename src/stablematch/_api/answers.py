"""Solve a market, and check a matching."""

from collections.abc import Iterable
from typing import Any, Unpack

from .._audit.rounds import full_verdict
from .._audit.strength import read_stability
from .._audit.verdict import Verdict
from .._core.values import as_list
from .._lattice.constraint import Constraint
from .._lattice.request import Request
from .._mechanisms.table import asked_of, by_mechanism, decide
from .market import Market, draw_of, in_words
from .matching import Matching, outcome_of
from .rounds import RoundArguments, with_round


def solve(
    market: Market,
    objective: object = "workers",
    *,
    costs: object = None,
    force: Iterable[Any] | None = None,
    forbid: Iterable[Any] | None = None,
    constraints: Iterable[Constraint] = (),
    time_limit: float | None = None,
    ties: str | None = None,
    seed: int | None = None,
    improve: bool = False,
    effort: float = 1,
    stability: str = "weak",
    mechanism: str = "stable",
    consent: str | None = None,
    words: str | Iterable[str] | None = None,
    **round_options: Unpack[RoundArguments],
) -> Matching:
    """The best stable matching by `objective`; among equal optima of a cost, the workers' best.

    `objective` is a name, or a list of names and cost mappings in order of priority. `costs`
    replaces the market's own. `time_limit`, in seconds, bounds the median, the hard objectives and
    side `constraints`, by default at 60. Raises InfeasibleError if no stable matching meets what is asked.

    `ties` and `seed` replace the market's own. With `ties="best"`, the tie-break is chosen to fill the
    most places and then serve the objective. With `improve`, the draw's result is improved so that
    nobody is worse off. Either search does work in proportion to `effort`, stops early only if you give
    a `time_limit` or interrupt it, and then returns the best so far. `stability` may be "strong" or "super".

    `mechanism` may be "eadam", "ttc", "boston", "serial" or "rank-optimal", whose results need not be stable.
    With "eadam", everyone waives priorities unless `consent` names the tag of those who do.
    `words`, such as "pupil,school", name the two sides in what is written for people.

    For a round: `assign` (or `assign_file`) seats pairs beforehand, `withdraw` leaves names out, nobody does worse
    than in `keep` (an earlier result, or its file), and `fill` seats the unplaced in free seats. With
    minimums or people who go together, a search fills the most places first; it raises InfeasibleError if it proves
    that no matching is stable and LimitError if it finds none, unless you ask for the `fewest_blocking` pairs.

    >>> market = Market({"a": ["x", "y"], "b": ["y", "x"]}, {"x": ["b", "a"], "y": ["a", "b"]})
    >>> solve(market, "min-cost", costs={("a", "x"): 2.5, ("b", "x"): 1}).pairs
    [('a', 'y'), ('b', 'x')]
    """
    market = in_words(market, words)
    request = Request(objective, costs, force, forbid, as_list(constraints, "constraints"), time_limit)
    request = with_round(draw_of(market), request, round_options, ties is not None or seed is not None)
    request = by_mechanism(draw_of(market).model, request, mechanism, consent)
    return Matching._of(market, decide(*asked_of(draw_of(market), request, ties, seed, improve, effort, stability)))


def check(market: Market, matching: object, *, stability: str = "weak") -> Verdict:
    """Whether some way of breaking the ties makes a matching, or any list of pairs, stable.

    If none does, the faults are those under the tie-break that suits it best. Raises LimitError if
    that cannot be decided, which takes ties at a firm with an oracle among its stages, or a very long search.
    With `stability` "strong" or "super", a pair that one side or both are indifferent to blocks too.

    >>> market = Market({"ana": ["north", "south"]}, {"north": ["ana"], "south": ["ana"]})
    >>> check(market, [("ana", "south")]).blocking
    [('ana', 'north')]
    """
    return full_verdict(outcome_of(market, matching), read_stability(stability))
