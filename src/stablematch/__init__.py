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
    from ._api.accounts import compare as compare
    from ._api.accounts import explain as explain
    from ._api.accounts import report as report
    from ._api.answers import check as check
    from ._api.answers import solve as solve
    from ._api.chance import generate as generate
    from ._api.chance import simulate as simulate
    from ._api.files import read as read
    from ._api.files import read_tables as read_tables
    from ._api.files import write as write
    from ._api.lattice import Lattice as Lattice
    from ._api.market import Market as Market
    from ._api.matching import Matching as Matching
    from ._api.polytope import Polytope as Polytope
    from ._audit.verdict import Verdict as Verdict
    from ._core.errors import AxiomError as AxiomError
    from ._core.errors import InfeasibleError as InfeasibleError
    from ._core.errors import LimitError as LimitError
    from ._core.errors import MarketError as MarketError
    from ._core.names import Contract as Contract
    from ._core.threads import set_threads as set_threads
    from ._lattice.constraint import Constraint as Constraint
    from ._lattice.rotation import Rotation as Rotation
    from ._report.comparison import Comparison as Comparison
    from ._report.explanations import Explanation as Explanation
    from ._rules.axioms import AxiomReport as AxiomReport
    from ._rules.axioms import check_axioms as check_axioms
    from ._rules.caps import Caps as Caps
    from ._rules.oracle import Oracle as Oracle
    from ._rules.ranking import Ranking as Ranking
    from ._rules.reserves import Reserves as Reserves
    from ._rules.sequential import Sequential as Sequential
    from ._rules.subsets import Subsets as Subsets
    from ._simulate.simulation import Simulation as Simulation

_HOMES = {
    "_api.accounts": ("compare", "explain", "report"),
    "_api.answers": ("check", "solve"),
    "_api.chance": ("generate", "simulate"),
    "_api.files": ("read", "read_tables", "write"),
    "_api.lattice": ("Lattice",),
    "_api.market": ("Market",),
    "_api.matching": ("Matching",),
    "_api.polytope": ("Polytope",),
    "_audit.verdict": ("Verdict",),
    "_core.errors": ("AxiomError", "InfeasibleError", "LimitError", "MarketError"),
    "_core.names": ("Contract",),
    "_core.threads": ("set_threads",),
    "_lattice.constraint": ("Constraint",),
    "_lattice.rotation": ("Rotation",),
    "_report.comparison": ("Comparison",),
    "_report.explanations": ("Explanation",),
    "_rules.axioms": ("AxiomReport", "check_axioms"),
    "_rules.caps": ("Caps",),
    "_rules.oracle": ("Oracle",),
    "_rules.ranking": ("Ranking",),
    "_rules.reserves": ("Reserves",),
    "_rules.sequential": ("Sequential",),
    "_rules.subsets": ("Subsets",),
    "_simulate.simulation": ("Simulation",),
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
