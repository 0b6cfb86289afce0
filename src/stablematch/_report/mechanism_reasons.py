"""Why a worker missed an option, under a mechanism that does not go by cutoffs."""

from functools import cached_property

from .._audit.seating import Seating
from .._core.errors import quote
from .._core.mechanism_names import BOSTON, EADAM, RANK_OPTIMAL, SERIAL, TTC
from .._core.outcome import Outcome
from .._engine.instance import IntArray
from .._mechanisms.boston import application_rounds
from .._mechanisms.serial import turn_order
from . import wording

_WAIVED = (
    "Its rules would take you in place of someone whom it holds. That priority was waived so that others could move "
    "up, because insisting on it could not have got you this place."
)
_TRADED = (
    "{limit} in trades that closed before yours. Each of its seats went to someone whom it puts ahead of you, "
    "or through such a person's trade."
)
_MEASURES = {
    "workers": "the sum of everyone's ranks",
    "min-cost": "the total cost",
    "max-cost": "the total of the costs",
}


class MechanismReasons:
    def __init__(self, seating: Seating, result: Outcome, blocking: set[int]) -> None:
        self._seating, self._result, self._blocking = seating, result, blocking

    @cached_property
    def _rounds(self) -> IntArray:
        return application_rounds(self._seating.draw)

    @cached_property
    def _turns(self) -> str:
        return turn_order(self._seating.draw)[1]

    def _by_total(self) -> str:
        measures = [_MEASURES[name] for name in str(self._result.objective).split(", then ")]
        verb = "does" if self._result.optimal else "was found to do"
        return (
            f"Priorities play no part: the most places are filled, and then {', and then '.join(measures)} decides. "
            f"No matching that gives you this option {verb} better by that measure. "
            f"Ties among the best were broken {self._seating.model.voice(self._seating.draw.describe())}."
        )

    def _by_round(self, edge: int, limit: str, rivals: list[int], stage: int) -> str:
        seated, own = self._seating.firm(int(self._seating.model.edges.firm[edge])), int(self._rounds[edge])
        if (last := int(self._rounds[rivals].max())) < own:
            return f"{limit} in round {last:,}, and you applied to it in round {own:,}. A place once given is final."
        cutoff = next(seated.rank(stage, rival) for rival in reversed(rivals) if self._rounds[rival] == own)
        start = f"{limit} in round {own:,}, when you applied."
        if cutoff == seated.rank(stage, edge):
            lost_by = wording.tie_break(self._seating.draw)
            return f"{start} You were level with the last one admitted then, and you lost the tie {lost_by}."
        return f"{start} Those who got the last of these seats in that round stand higher in its ranking."

    def of(self, edge: int) -> tuple[str, str] | None:
        """A kind and its words; None where the firm's own rule gives the reason."""
        model, mechanism = self._seating.model, self._result.mechanism
        if mechanism == EADAM:
            return ("waived", _WAIVED) if edge in self._blocking else None
        if mechanism == RANK_OPTIMAL:
            return "total", self._by_total()
        seated, tags, terms = self._seating.firm(int(model.edges.firm[edge])), model.tags_of(edge), model.terms_of(edge)
        stage = model.place_of(edge)[1] if model.has_periods and len(seated.stages) > 1 else 0
        rivals = seated.rivals(stage, tags, terms)
        if not rivals or not seated.rank(stage, edge) or not tags.issuperset(seated.stages[stage].only):
            return None
        kind, seats, groups = seated.holdings[stage].obstacle(tags, terms, lambda member: False)
        limit = (
            f"The cap of {seats:,} on {' and '.join(map(quote, groups))} was reached"
            if kind == "cap"
            else "It filled up"
        )
        if mechanism == BOSTON:
            return "round", self._by_round(edge, limit, rivals, stage)
        if mechanism == SERIAL:
            return "turn", f"{limit} before your turn came. Turns went {self._turns}."
        assert mechanism == TTC
        return "traded", _TRADED.format(limit=limit)
