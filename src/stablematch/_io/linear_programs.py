"""The order polytope as an LP or MPS file. Variable rK says whether rotation K is applied.

Solvers disagree on the sign of an objective's constant, or refuse one, so it rides on a variable held at 1.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from .._core.costs import cost_tables, scaled, total
from .._core.errors import MarketError
from .._core.numbers import Exact, plain
from .._lattice.space import Space
from .files import as_path, write_lines


def _number(value: Exact, sign: str = "-") -> str:
    number = plain(value)
    return format(float(number) if isinstance(number, Fraction) else number, sign)


def _lp(weights: list[Exact], constant: Exact, arcs: list[tuple[int, int]]) -> Iterator[str]:
    yield "\\ Stable matchings: rK is 1 if rotation K is applied to the worker-optimal matching."
    yield from ("Minimize", " cost:")
    yield from (f"  {_number(weight, '+')} r{rotation}" for rotation, weight in enumerate(weights))
    yield from (f"  {_number(constant, '+')} one", "Subject To", " constant: one = 1")
    yield from (f" p{tail}_{head}: r{tail} - r{head} >= 0" for tail, head in arcs)
    yield "Bounds"
    yield from (f" 0 <= r{rotation} <= 1" for rotation in range(len(weights)))
    yield "End"


def _fields(kind: str, first: str, second: str = "", number: str = "") -> str:
    """In the columns of fixed MPS, so that readers of either dialect agree wherever the fields fit."""
    return f" {kind:2} {first:8}  {second:8}  {number}".rstrip()


def _mps(weights: list[Exact], constant: Exact, arcs: list[tuple[int, int]]) -> Iterator[str]:
    entries = [[("cost", _number(weight))] for weight in weights]
    yield from ("NAME          stable", "ROWS", _fields("N", "cost"), _fields("E", "constant"))
    for tail, head in arcs:
        entries[tail].append((f"p{tail}_{head}", "1"))
        entries[head].append((f"p{tail}_{head}", "-1"))
        yield _fields("G", f"p{tail}_{head}")
    yield "COLUMNS"
    yield from (_fields("", f"r{rotation}", *entry) for rotation, own in enumerate(entries) for entry in own)
    yield from (_fields("", "one", "cost", _number(constant)), _fields("", "one", "constant", "1"))
    yield from ("RHS", _fields("", "RHS", "constant", "1"), "BOUNDS")
    yield from (_fields("UP", "BOUND", f"r{rotation}", "1") for rotation in range(len(weights)))
    yield "ENDATA"


def program_lines(space: Space, kind: str, costs: object) -> Iterator[str]:
    model, family = space.model, space.family
    table, *later = cost_tables(model, costs) or [np.zeros(len(model.edges), np.int64)]
    if later:
        raise MarketError("a linear program has one objective, and several costs were given. Give one.")
    numbers, denominator = scaled(table[family.edges])
    weights: list[Exact] = [Fraction(weight, denominator) for weight in family.weights(numbers).tolist()]
    return (_lp if kind == "lp" else _mps)(weights, total(table, space.end("workers").edges), space.hasse)


def write_program(space: Space, target: object, costs: object) -> None:
    path = as_path(target)
    kind = path.suffix.lower()[1:]
    if kind not in ("lp", "mps"):
        raise MarketError(f"{path}: the name does not say which format to write. End it in .lp or .mps.")
    write_lines(path, program_lines(space, kind, costs), space.model.origin.sources)
