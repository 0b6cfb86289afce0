"""Firms' rules and minimums, from the numbers in their table."""

from collections.abc import Mapping

import numpy as np

from ..._core.errors import MarketError
from ..._core.listings import NO_TERMS
from ..._core.needs import Minimum
from ..._core.stage import Stage
from ..._engine.instance import IntArray
from ..._rules.caps import caps_selector
from ..._rules.ranking import RankingSelector
from ..._rules.reserves import reserves_selector
from .providers import UNSET, Providers


def _rule(size: int, limits: dict[str, dict[str, int]], term_caps: Mapping[str, int] | None) -> list[Stage]:
    if "reserve" in limits and ("cap" in limits or term_caps is not None):
        raise MarketError(
            "reserves cannot be combined with caps or projects in one row. "
            "Keep one kind, or use stages in a market document."
        )
    if "stage" not in limits:
        is_reserved = "reserve" in limits
        return [
            Stage(
                reserves_selector(size, limits["reserve"])
                if is_reserved
                else caps_selector(size, limits.get("cap"), term_caps)
            )
        ]
    if len(limits) > 1 or term_caps is not None:
        raise MarketError("stages cannot be combined with other limits or projects in one row. Use a market document.")
    if (total := sum(limits["stage"].values())) > size:
        raise MarketError(
            f"the stages add up to {total}, above the capacity of {size}. Lower one, or raise the capacity."
        )
    first = [Stage(RankingSelector(seats), only=(tag,)) for tag, seats in limits["stage"].items()]
    return [*first, Stage(RankingSelector(size - total), takes_unfilled=True)]


def firm_stages(
    firms: Providers | None, capacity: IntArray, term_caps: Mapping[int, dict[str, int]], spelled: Mapping[str, str]
) -> dict[int, list[Stage]]:
    """For those that are more than a ranking. `spelled` gives each tag as the workers have it."""
    given: dict[int, dict[str, dict[str, int]]] = {firm: {} for firm in term_caps}
    for (kind, tag), seats in firms.limits.items() if firms else ():
        for firm in np.flatnonzero(seats > (UNSET if kind == "cap" else 0)).tolist():
            given.setdefault(firm, {}).setdefault(kind, {})[spelled[tag]] = int(seats[firm])
    stages: dict[int, list[Stage]] = {}
    shared: dict[str, list[Stage]] = {}  # firms with the same numbers have one rule, which is compiled once
    for firm, own in sorted(given.items()):
        assert firms is not None
        key = f"{capacity[firm]} {own} {term_caps.get(firm)}"
        try:
            stages[firm] = shared[key] = shared.get(key) or _rule(int(capacity[firm]), own, term_caps.get(firm))
        except MarketError as error:
            firms.table.context.fault([f"{firms.place(firm)}: {error}"])
    return stages


def minimums_of(firms: Providers | None, terms: int = NO_TERMS, supervisor: IntArray | None = None) -> list[Minimum]:
    """With a `supervisor` for each, they are projects."""
    sizes = [] if firms is None or firms.minimum is None else firms.minimum.tolist()
    return [
        Minimum(number, terms, size) if supervisor is None else Minimum(int(supervisor[number]), number, size)
        for number, size in enumerate(sizes)
    ]
