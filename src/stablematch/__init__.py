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
    from ._io.reading import read as read
    from ._io.reading import read_tables as read_tables
    from ._io.writing import write as write
    from ._lattice.constraint import Constraint as Constraint
    from ._lattice.lattice import Lattice as Lattice
    from ._lattice.lattice import Rotation as Rotation
    from ._lattice.lattice import solve as solve
    from ._lattice.polytope import Polytope as Polytope
    from ._market.axioms import AxiomReport as AxiomReport
    from ._market.axioms import check_axioms as check_axioms
    from ._market.errors import AxiomError as AxiomError
    from ._market.errors import InfeasibleError as InfeasibleError
    from ._market.errors import LimitError as LimitError
    from ._market.errors import MarketError as MarketError
    from ._market.market import Market as Market
    from ._market.matching import Matching as Matching
    from ._market.names import Contract as Contract
    from ._market.rules import Caps as Caps
    from ._market.rules import Oracle as Oracle
    from ._market.rules import Ranking as Ranking
    from ._market.rules import Reserves as Reserves
    from ._market.rules import Sequential as Sequential
    from ._market.rules import Subsets as Subsets
    from ._market.stability import Verdict as Verdict
    from ._market.stability import check as check
    from ._report.explanations import Explanation as Explanation
    from ._report.explanations import explain as explain
    from ._report.page import report as report
    from ._simulate.generators import generate as generate
    from ._simulate.simulation import Simulation as Simulation
    from ._simulate.simulation import simulate as simulate

_HOMES = {
    "_io.reading": ("read", "read_tables"),
    "_io.writing": ("write",),
    "_lattice.constraint": ("Constraint",),
    "_lattice.lattice": ("Lattice", "Rotation", "solve"),
    "_lattice.polytope": ("Polytope",),
    "_market.axioms": ("AxiomReport", "check_axioms"),
    "_market.errors": ("AxiomError", "InfeasibleError", "LimitError", "MarketError"),
    "_market.market": ("Market",),
    "_market.matching": ("Matching",),
    "_market.names": ("Contract",),
    "_market.rules": ("Caps", "Oracle", "Ranking", "Reserves", "Sequential", "Subsets"),
    "_market.stability": ("Verdict", "check"),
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
