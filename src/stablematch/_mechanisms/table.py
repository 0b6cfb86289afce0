"""The one door to all mechanisms."""

from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from .._audit.strength import read_stability
from .._core.draw import Draw
from .._core.errors import MarketError, quote, suggest
from .._core.mechanism_names import (
    ALTERNATIVES,
    BEST,
    BOSTON,
    EADAM,
    IMPROVE,
    RANK_OPTIMAL,
    SERIAL,
    STABLE,
    STRONG,
    SUPER,
    TTC,
)
from .._core.model import Model
from .._core.numbers import exact, whole
from .._core.outcome import Outcome
from .._lattice.request import Request
from .._lattice.space import Space

# A module and its function. That takes the draw, the request, and the draw's lattice if the caller has built it anyway.
MECHANISMS = {
    STABLE: ("stable", "best_stable"),
    BEST: ("best_ties", "best_ties"),
    IMPROVE: ("improving", "improved"),
    STRONG: ("strong", "strictly_stable"),
    SUPER: ("strong", "strictly_stable"),
    EADAM: ("eadam", "efficiency_adjusted"),
    TTC: ("trading", "top_trading_cycles"),
    BOSTON: ("boston", "immediate_acceptance"),
    SERIAL: ("serial", "serial_dictatorship"),
    RANK_OPTIMAL: ("rank_optimal", "rank_optimal"),
}


def decide(draw: Draw, request: Request, space: Space | None = None) -> Outcome:
    model = draw.model
    if request.late:
        from .late import with_late_changes

        return with_late_changes(draw, request, decide)
    if (model.groups or model.minimums) and request.mechanism not in ALTERNATIVES:
        from .settled import settled

        return settled(draw, request)
    module, function = MECHANISMS[request.mechanism]
    outcome: Outcome = getattr(import_module(f".{module}", __package__), function)(draw, request, space)
    return outcome


def by_mechanism(model: Model, request: Request, mechanism: object, consent: object) -> Request:
    names = (STABLE, *ALTERNATIVES)
    if not isinstance(mechanism, str) or mechanism not in names:
        raise MarketError(
            f"unknown mechanism {quote(mechanism)}.{suggest(mechanism, names, 'Use ' + ', '.join(names) + '.')}"
        )
    if consent is not None and mechanism != EADAM:
        raise MarketError("--consent is for --mechanism eadam. Add that, or leave it out.")
    if consent is not None and not (isinstance(consent, str) and consent in model.tags.numbers):
        remedy = "Give the tag to those who consent; from a table's column it is --column tag=COLUMN and COLUMN=VALUE."
        raise MarketError(
            f"--consent: nobody has the tag {quote(consent)}.{suggest(consent, model.tags.numbers, remedy)}"
        )
    return replace(request, mechanism=mechanism, consent=consent if isinstance(consent, str) else None)


def asked_of(
    draw: Draw, request: Request, ties: object, seed: object, improve: object, effort: object, stability: object
) -> tuple[Draw, Request]:
    """The draw and the request that the options about ties call for. None leaves the market's own."""
    if not isinstance(improve, bool | np.bool_):
        raise MarketError(f"improve is {quote(improve)}. Use True or False.")
    is_best, stability = isinstance(ties, str) and ties == BEST, read_stability(stability)
    asked = {
        "--ties best": BEST * is_best,
        "--improve": IMPROVE * bool(improve),
        f"--stability {stability}": stability * (stability != "weak"),
    }
    given = [option for option, mechanism in asked.items() if mechanism]
    if len(given) > 1:
        raise MarketError(f"{given[0]} and {given[1]} each say how ties are treated. Use one of them.")
    if request.mechanism != STABLE:
        for option in [*given, *["--keep"] * (request.late.earlier is not None)]:
            raise MarketError(
                f"{option} is for stable matchings, and not for --mechanism {request.mechanism}. Use one of them."
            )
    is_search = is_best or improve or draw.model.groups or draw.model.minimums
    if request.fewest_blocking and not draw.model.groups:
        raise MarketError("--fewest-blocking is for people who go together, and this market has none. Leave it out.")
    if effort is not None and not is_search and exact(effort) != 1:
        raise MarketError("--effort is for a search over tie-breaks. Add --ties best or --improve, or leave it out.")
    if given or ties is not None or seed is not None:
        method: Any = "lottery" if is_best else draw.method if ties is None else ties
        draw = Draw(draw.model, method, draw.seed if seed is None else whole(seed, "the seed"))
    return draw, replace(
        request, mechanism=asked[given[0]] if given else request.mechanism, effort=1 if effort is None else effort
    )
