"""A linear condition on pairs."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.costs import Costs, as_costs, require_costs
from .._core.errors import MarketError, located, quote, suggest
from .._core.model import Model
from .._core.names import Name
from .._core.numbers import Exact, Number, exact
from .._engine.instance import IntArray


class SideConstraint(NamedTuple):
    """A constraint on one market. With `person`, it counts the people who hold an edge with a coefficient."""

    text: str
    coefficients: Costs
    at_least: Exact | None
    at_most: Exact | None
    person: IntArray | None = None  # by edge


@dataclass(frozen=True)
class _Group:
    firm: Name
    tag: str


@dataclass(frozen=True)
class Constraint:
    """The sum of `weights` over a matching's pairs must be `at_least` one number, `at_most` another, or both.

    `weights` takes any form that costs do. Without it the costs are used, which makes a budget.
    """

    weights: Any = None
    at_least: Number | None = None
    at_most: Number | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        if self.at_least is None and self.at_most is None:
            raise MarketError("the constraint has no bound. Give at_least, at_most, or both.")
        with located("the constraint's bound"):
            for bound in (self.at_least, self.at_most):
                if bound is not None:
                    exact(bound)

    @classmethod
    def group(cls, firm: Name, tag: str, *, at_least: int | None = None, at_most: int | None = None) -> "Constraint":
        """A bound on how many workers with `tag` are at `firm`."""
        return cls(_Group(firm, tag), at_least, at_most, f"workers tagged {quote(tag)} at {quote(firm)}")

    def _describe(self, number: int) -> str:
        bounds = [
            f"{words} {bound}"
            for words, bound in (("at least", self.at_least), ("at most", self.at_most))
            if bound is not None
        ]
        subject = self.name or ("the cost" if self.weights is None else f"constraint {number}")
        return f"{subject} {' and '.join(bounds)}"

    def _coefficients(self, model: Model) -> Costs | None:
        """One for each edge, or None to use the costs."""
        if not isinstance(self.weights, _Group):
            return None if self.weights is None else as_costs(model, self.weights, "the constraint's weights")
        tag = self.weights.tag
        if not isinstance(tag, str) or tag not in model.tags.numbers:
            raise MarketError(
                "no worker has the tag "
                f"{quote(tag)}.{suggest(tag, model.tags.numbers, 'Use one of the tags in the market.')}"
            )
        if (
            model.firms.find(self.weights.firm) is None
            and model.edges.terms is not None
            and self.weights.firm in model.terms
        ):
            there = model.edges.terms == model.terms.index(self.weights.firm)
        else:
            there = model.edges.firm == model.firms.number(self.weights.firm)
        return np.asarray(there & model.tags.bearers(tag)[model.edges.worker], np.int64)


def side_constraint(model: Model, constraint: object, number: int, tables: list[Costs]) -> SideConstraint:
    if not isinstance(constraint, Constraint):
        raise MarketError(f"{quote(constraint)} is not a constraint. Use Constraint(weights, at_most=...).")
    coefficients = constraint._coefficients(model)
    if coefficients is None:
        coefficients = require_costs(tables, "a budget")[0]
    at_least, at_most = (None if bound is None else exact(bound) for bound in (constraint.at_least, constraint.at_most))
    # Only contracts can put one person at a firm twice.
    counts_people = isinstance(constraint.weights, _Group) and model.edges.terms is not None
    person = model.edges.worker if counts_people else None
    return SideConstraint(constraint._describe(number), coefficients, at_least, at_most, person)
