"""Force and forbid pairs. Each is an implication or two between rotations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.errors import InfeasibleError, located
from .._core.listings import ints
from .._core.model import Model
from .._core.pairs import PairFinder, as_pairs, show_pair
from .constraint import SideConstraint
from .family import Family
from .poset import ALWAYS, NEVER


class Pin(NamedTuple):
    text: str
    arcs: list[tuple[int, int]]
    any_of: Sequence[int] = ()  # edges of which one must be held, where no arcs can say so


def _forced(family: Family, edges: list[int], text: str) -> Pin:
    spans = [span for span in map(family.span, edges) if span[0] != NEVER] or [(NEVER, NEVER)]
    if (ALWAYS, NEVER) in spans:
        return Pin(text, [])
    # Contracts that hand over to one another hold, between them, for one unbroken stretch.
    enters = {enter for enter, _ in spans}
    leaves = {leave for _, leave in spans}
    if len(spans) > 1:
        enters, leaves = enters - leaves, leaves - enters
    if len(enters) > 1 or len(leaves) > 1:
        return Pin(text, [], edges)
    return Pin(text, [(enters.pop(), ALWAYS), (NEVER, leaves.pop())])


def pins(model: Model, family: Family, force: object, forbid: object) -> list[Pin]:
    finder = PairFinder(model)
    result = []
    for verb, pairs in (("force", force), ("forbid", forbid)):
        for pair in [] if pairs is None else as_pairs(pairs, verb):
            with located(verb):
                edges = finder.contracts(pair)
            text = f"{verb} {show_pair(tuple(pair))}"
            if verb == "force":
                result.append(_forced(family, edges, text if edges else f"{text} (they do not both list each other)"))
            else:
                result.append(Pin(text, [(leave, enter) for enter, leave in map(family.span, edges)]))
    return result


def _obeying(family: Family, chosen: list[Pin]) -> Family | None:
    arcs = [arc for pin in chosen for arc in pin.arcs]
    return family.restricted(ints([tail for tail, _ in arcs]), ints([head for _, head in arcs]))


def as_constraints(model: Model, wanted: list[Pin]) -> list[SideConstraint]:
    """Those pins that leave no lattice."""
    return [
        SideConstraint(pin.text, model.edges.mask(ints(pin.any_of)).astype(np.int64), 1, None)
        for pin in wanted
        if pin.any_of
    ]


def pinned(family: Family, wanted: list[Pin]) -> Family:
    """The matchings that obey all pins' arcs. If none do, name a set of them from which none can be spared."""
    result = _obeying(family, wanted)
    if result is not None:
        return result
    conflict: list[Pin] = []
    while _obeying(family, conflict) is not None:
        # The last pin of the shortest prefix that fails is needed.
        low, high = 0, len(wanted)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if _obeying(family, conflict + wanted[:middle]) is None else (middle, high)
        conflict.insert(0, wanted[low])
        wanted = wanted[:low]
    raise infeasible([pin.text for pin in conflict])


def infeasible(conflict: list[str], is_least: bool = True) -> InfeasibleError:
    """`is_least` if none of them can be spared."""
    subject = "this constraint" if len(conflict) == 1 else "these constraints together"
    remedy = "it" if len(conflict) == 1 else "one of them" if is_least else "one or more of them"
    return InfeasibleError(
        f"no stable matching meets {subject}: {'; '.join(conflict)}. Drop or relax {remedy}.", conflict
    )
