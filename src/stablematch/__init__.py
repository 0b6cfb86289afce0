"""All stable matchings of a two-sided market, and the best of them by any cost.

The names here and `stablematch.paper` are the public interface; packages that start with an
underscore are private. Each name is loaded on first use, so that the command line starts at once.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import _version

__version__ = _version.VERSION

if _TYPE_CHECKING:
    from . import paper as paper
    from ._api.lattice import Lattice as Lattice
    from ._api.lattice import Rotation as Rotation
    from ._api.lattice import solve as solve
    from ._api.market import Market as Market
    from ._api.matching import Matching as Matching
    from ._api.polytope import Polytope as Polytope
    from ._audit.stability import Verdict as Verdict
    from ._audit.stability import check as check
    from ._core.errors import AxiomError as AxiomError
    from ._core.errors import InfeasibleError as InfeasibleError
    from ._core.errors import LimitError as LimitError
    from ._core.errors import MarketError as MarketError
    from ._core.names import Contract as Contract
    from ._io.reading import read as read
    from ._io.reading import read_tables as read_tables
    from ._io.writing import write as write
    from ._lattice.constraint import Constraint as Constraint
    from ._report.explanations import Explanation as Explanation
    from ._report.explanations import explain as explain
    from ._report.page import report as report
    from ._rules.axioms import AxiomReport as AxiomReport
    from ._rules.axioms import check_axioms as check_axioms
    from ._rules.rules import Caps as Caps
    from ._rules.rules import Oracle as Oracle
    from ._rules.rules import Ranking as Ranking
    from ._rules.rules import Reserves as Reserves
    from ._rules.rules import Sequential as Sequential
    from ._rules.rules import Subsets as Subsets
    from ._simulate.generators import generate as generate
    from ._simulate.simulation import Simulation as Simulation
    from ._simulate.simulation import simulate as simulate

_HOMES = {
    "_io.reading": ("read", "read_tables"),
    "_io.writing": ("write",),
    "_lattice.constraint": ("Constraint",),
    "_api.lattice": ("Lattice", "Rotation", "solve"),
    "_api.polytope": ("Polytope",),
    "_rules.axioms": ("AxiomReport", "check_axioms"),
    "_core.errors": ("AxiomError", "InfeasibleError", "LimitError", "MarketError"),
    "_api.market": ("Market",),
    "_api.matching": ("Matching",),
    "_core.names": ("Contract",),
    "_rules.rules": ("Caps", "Oracle", "Ranking", "Reserves", "Sequential", "Subsets"),
    "_audit.stability": ("Verdict", "check"),
    "_report.explanations": ("Explanation", "explain"),
    "_report.page": ("report",),
    "_simulate.generators": ("generate",),
    "_simulate.simulation": ("Simulation", "simulate"),
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}

if not _TYPE_CHECKING:
    __all__ = sorted(_HOME_OF)

    def __getattr__(name: str) -> object:
        if name == "paper":
            return _import_module(".paper", __name__)
        if name not in _HOME_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f".{_HOME_OF[name]}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "paper", "__version__"]
