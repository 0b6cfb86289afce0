"""Who has justified envy in a result that need not be stable."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._core.errors import LimitError
from .._core.model import Model
from .._core.outcome import Outcome
from .._engine.instance import IntArray
from .rounds import is_plain, rest_of
from .stability import Faults
from .verdict import judge


class Envy(NamedTuple):
    """As `check` finds it: with ties read in the result's favour, and apart from what was set aside."""

    model: Model
    faults: Faults
    is_decided: bool  # false if another reading of the ties might remove the faults

    @property
    def workers(self) -> IntArray:
        return np.unique(self.model.edges.worker[self.faults.blocking])

    @property
    def is_stable(self) -> bool | None:
        return not len(self.faults.edges) if self.is_decided else None


_found: WeakKeyDictionary[Outcome, Envy] = WeakKeyDictionary()


def envy_in(outcome: Outcome) -> Envy:
    if outcome not in _found:
        rest = outcome if is_plain(outcome) else rest_of(outcome).outcome
        try:
            _found[outcome] = Envy(rest.model, judge(rest.draw, rest.edges)[1], True)
        except LimitError:
            _found[outcome] = Envy(rest.model, judge(rest.draw, rest.edges, is_unstable=True)[1], False)
    return _found[outcome]
