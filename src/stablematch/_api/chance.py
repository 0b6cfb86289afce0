"""Random markets, and runs of many lotteries."""

from dataclasses import replace
from typing import Any

from .._core.costs import EdgeCosts, cost_tables
from .._core.draw import Draw
from .._lattice.request import Request
from .._mechanisms.table import asked_of, by_mechanism
from .._simulate.draws import Policy
from .._simulate.generators import STRENGTH, generated
from .._simulate.simulation import Simulation, run_draws
from .market import Market, draw_of, market_of


def generate(
    kind: str,
    workers: int,
    firms: int | None = None,
    *,
    length: int | None = None,
    capacity: int | None = None,
    strength: float = STRENGTH,
    seed: int = 0,
) -> Market:
    """A random market, whose agents are called "w0", "w1", … and "f0", "f1", …

    - "uniform": independent lists.
    - "correlated": agents largely agree, by `strength` from 0 to 1.
    - "opposed": firms like the workers that like them least, by `strength`. It has many stable matchings.
    - "school": popular schools, three priority classes that leave many ties, and overlapping reserves.
    - "doubling": the market with n(n-1)/2 rotations, for n workers, n a power of two.

    By default there are as many firms as workers, lists are complete, and seats match demand; a
    school market has 50 pupils to a school and lists of 10.

    >>> generate("doubling", 4)
    <Market: 4 workers, 4 firms, 16 pairs>
    """
    return market_of(Draw(generated(kind, workers, firms, length, capacity, strength, seed), "lottery", 0))


def simulate(
    market: Market,
    draws: int = 1000,
    *,
    objective: object = "workers",
    costs: object = None,
    compare: Market | None = None,
    processes: int | None = None,
    client: Any = None,
    scheduler: str | None = None,
    ties: str | None = None,
    improve: bool = False,
    effort: float = 1,
    mechanism: str = "stable",
    consent: str | None = None,
) -> Simulation:
    """Solve the market under `draws` lotteries, starting from its own seed.

    `objective`, `costs`, `ties`, `improve`, `effort`, `mechanism` and `consent` are those of `solve`. `compare` is a
    second policy for the same workers, solved on the same draws. The work runs on `processes` local cores (by
    default all), or on Dask if `client` or `scheduler` is given. The result is the same either way.
    """
    models = [draw_of(market).model, *([] if compare is None else [draw_of(compare).model])]
    request = by_mechanism(models[0], Request(objective), mechanism, consent)
    first, request = asked_of(draw_of(market), request, ties, None, improve, effort, "weak")
    policies = [
        Policy(
            model, replace(request, costs=None if costs is None else list(map(EdgeCosts, cost_tables(model, costs))))
        )
        for model in models
    ]
    return run_draws(first, policies, draws, processes, client, scheduler)
