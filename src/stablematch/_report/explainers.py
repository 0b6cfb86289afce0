"""The explainer that suits a result."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._audit.rounds import full_verdict, is_plain, rest_of
from .._audit.seating import Seating
from .._core.draw import Draw
from .._core.errors import MarketError
from .._core.mechanism_names import ALTERNATIVES, STABLE
from .._core.names import Pair
from .._core.outcome import Given, Outcome
from .._core.pairs import show_pair
from .._lattice.request import Request
from .._lattice.space import Space
from .._mechanisms.table import decide
from .comparison import Comparison, compared
from .explanations import Explainer
from .round_letters import RoundExplainer


def of_request(draw: Draw, request: Request, known: Outcome | None = None) -> Explainer:
    """The `known` result of this request spares a second search."""
    has_lattice = request.mechanism == STABLE and not (request.late or draw.model.groups or draw.model.minimums)
    space = Space.of(draw) if has_lattice else None
    outcome = decide(draw, request, space) if has_lattice or known is None else known
    if not is_plain(outcome):
        return RoundExplainer(outcome, request)
    if outcome.mechanism in ALTERNATIVES:
        return Explainer(Seating(outcome), None, request)
    return Explainer(Seating(outcome), space or Space.of(outcome.draw), request)


def _refusal(pair: Pair) -> MarketError:
    return MarketError(f"the matching cannot be explained, as {show_pair(pair)} breaks the rules. Run check on it.")


def _as_claimed(outcome: Outcome, mechanism: str, consent: str | None, objective: str) -> Outcome:
    """A result gets a mechanism's reasons only if running that again gives it, as it may have been edited."""
    rest, names = outcome if is_plain(outcome) else rest_of(outcome).outcome, objective.split(", then ")
    with suppress(MarketError):
        again = decide(rest.draw, Request(names if names[1:] else objective, mechanism=mechanism, consent=consent))
        if np.array_equal(again.edges, rest.edges):
            return replace(again, draw=outcome.draw, edges=outcome.edges, round=outcome.round)
    advice = " If it was solved with --costs, give them again." * ("cost" in objective)
    return replace(
        outcome, remarks=(f"The file names the mechanism {mechanism}, but that gives another result here.{advice}",)
    )


def of_given(given: Given) -> Explainer:
    outcome, strays, is_attested, claim = given
    for pair in strays or ([] if is_plain(outcome) else full_verdict(given).unacceptable):
        raise _refusal(pair)
    outcome = outcome if claim is None else _as_claimed(outcome, *claim)
    if outcome.mechanism in ALTERNATIVES:
        return Explainer(Seating(outcome), None) if is_plain(outcome) else RoundExplainer(outcome)
    stated = outcome if is_attested else replace(outcome, draw=outcome.draw.unattested())
    if not is_plain(outcome):
        return RoundExplainer(stated)
    seating = Seating(stated)
    for pair in outcome.model.pairs(seating.faults.dropped):
        raise _refusal(pair)
    # No tie-break makes an unstable matching a point of its lattice, so the stated one serves.
    return Explainer(seating, Space.of(outcome.draw if len(seating.faults.blocking) else seating.draw))


def comparison_for(draw: Draw, explainer: Explainer) -> Comparison:
    """With the same lottery and the same decisions by hand as the result that is explained."""
    request, outcome = explainer.request, explainer.outcome
    if (request is None and not is_plain(outcome)) or (request and request.late.earlier):
        raise MarketError("--compare is for a first round that is solved here. Leave out --keep or --matching.")
    own = Request() if request is None else Request(effort=request.effort, late=request.late)
    model = outcome.model if request is None else draw.model
    return compared(outcome.draw.on(model), replace(own, consent=outcome.consent))
