"""The explainer that suits a result."""

from dataclasses import replace

from .._audit.rounds import full_verdict, is_plain
from .._audit.seating import Seating
from .._core.draw import Draw
from .._core.errors import MarketError
from .._core.mechanism_names import STABLE
from .._core.names import Pair
from .._core.outcome import Given
from .._core.pairs import show_pair
from .._lattice.request import Request
from .._lattice.space import Space
from .._mechanisms.table import decide
from .explanations import Explainer
from .round_letters import RoundExplainer


def of_request(draw: Draw, request: Request) -> Explainer:
    has_lattice = request.mechanism == STABLE and not (request.late or draw.model.groups or draw.model.minimums)
    space = Space.of(draw) if has_lattice else None
    outcome = decide(draw, request, space)
    if not is_plain(outcome):
        return RoundExplainer(outcome, request)
    return Explainer(Seating(outcome), space or Space.of(outcome.draw), request)


def _refusal(pair: Pair) -> MarketError:
    return MarketError(f"the matching cannot be explained, as {show_pair(pair)} breaks the rules. Run check on it.")


def of_given(given: Given) -> Explainer:
    outcome, strays, is_attested = given
    for pair in strays or ([] if is_plain(outcome) else full_verdict(given).unacceptable):
        raise _refusal(pair)
    stated = outcome if is_attested else replace(outcome, draw=outcome.draw.unattested())
    if not is_plain(outcome):
        return RoundExplainer(stated)
    seating = Seating(stated)
    for pair in outcome.model.pairs(seating.faults.dropped):
        raise _refusal(pair)
    # No tie-break makes an unstable matching a point of its lattice, so the stated one serves.
    return Explainer(seating, Space.of(outcome.draw if len(seating.faults.blocking) else seating.draw))
