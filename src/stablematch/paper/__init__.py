"""The procedures of A. V. Karzanov, "Stable matchings, choice functions, and linear orders", step by step.

They are plain Python, slow on purpose, and return every intermediate object. They share nothing
with the engine, which they serve to check. An edge is a pair of the market; a matching is any
collection of pairs. docs/paper.md maps the paper's sections to these functions.
"""

from .._paper.walk import ActiveGraph, Rotation, Tandem
from ._active import (
    active_graph,
    admissible_edges,
    admissible_graph,
    apply_rotation,
    cleaning_procedure,
    rotations,
    tandems,
)
from ._initial import Iteration, iterations, worker_optimal
from ._picard import PicardNetwork, minimum_cost_matching, picard_network
from ._poset import full_route, hasse_diagram, immediate_successors
from ._reductions import Gadget, Reduction, sequential_reduction, six_cycle_gadget

__all__ = [
    "ActiveGraph",
    "Gadget",
    "Iteration",
    "PicardNetwork",
    "Reduction",
    "Rotation",
    "Tandem",
    "active_graph",
    "admissible_edges",
    "admissible_graph",
    "apply_rotation",
    "cleaning_procedure",
    "full_route",
    "hasse_diagram",
    "immediate_successors",
    "iterations",
    "minimum_cost_matching",
    "picard_network",
    "rotations",
    "sequential_reduction",
    "six_cycle_gadget",
    "tandems",
    "worker_optimal",
]
