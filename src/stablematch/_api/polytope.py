"""The convex hull of the stable matchings, as users see it."""

import os
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .._core.names import Pair
from .._core.numbers import Number
from .._lattice.constraint import Constraint
from .._lattice.polytope import OrderPolytope
from .._lattice.rotation import Rotation
from .._lattice.space import Space
from .market import Market
from .matching import Matching


class _Lattice(Protocol):
    market: Market
    _space: Space


class Polytope:
    """Every stable matching is `offset + matrix @ λ`, where λ marks an ideal of the rotation poset."""

    def __init__(self, lattice: _Lattice) -> None:
        self._market, self._space = lattice.market, lattice._space
        self._polytope = OrderPolytope(self._space)

    @property
    def dimension(self) -> int:
        """The number of rotations."""
        return self._polytope.dimension

    @property
    def rows(self) -> list[Pair]:
        """The labels of the rows: all pairs of the market."""
        return self._market.pairs

    @property
    def columns(self) -> list[Rotation]:
        """The labels of the columns: the rotations."""
        return self._space.rotations

    @property
    def offset(self) -> NDArray[np.int64]:
        """The worker-optimal matching, as zeros and ones."""
        return self._polytope.offset

    @property
    def matrix(self) -> Any:
        """A `scipy.sparse.csc_array`: +1 where a rotation adds a pair, and -1 where it drops one."""
        return self._polytope.matrix

    def rotation_facets(self) -> list[Constraint]:
        """The facets over λ, with weights keyed by rotation index. None is redundant."""
        return self._polytope.rotation_facets()

    def edge_facets(self) -> list[Constraint]:
        """The same facets, in the same order, over pairs. With `edge_equations` they give the polytope."""
        return self._polytope.edge_facets()

    def edge_equations(self) -> list[Constraint]:
        """Independent equations for the affine hull: one for each pair, less one for each rotation."""
        return self._polytope.edge_equations()

    def decompose(self, point: object, *, tolerance: float = 1e-7) -> list[tuple[Number, Matching]]:
        """Split a fractional point into a lottery: (probability, stable matching), workers' best first.

        `point` maps pairs to shares, or is an array with a share for each of `rows`. It may miss
        the polytope by `tolerance`, as a solver's answer does. Fractions give fractions back.
        """
        return [(share, Matching._of(self._market, own)) for share, own in self._polytope.decompose(point, tolerance)]

    def write(self, path: str | os.PathLike[str], costs: object = None) -> None:
        """Write the facets over rotations as an .lp or .mps file that minimises the costs."""
        from .._io.linear_programs import write_program

        write_program(self._space, path, costs)

    def __repr__(self) -> str:
        return repr(self._polytope)
