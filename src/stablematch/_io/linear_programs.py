"""The order polytope as an LP or MPS file. Variable rK says whether rotation K is applied."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from .._api.lattice import Lattice
from .._core.costs import scaled, total
from .._core.errors import MarketError
from .._core.numbers import Exact, plain
from .._lattice.choosing import cost_tables
from .files import as_path, write_lines


def _number(value: Exact, sign: str = "-") -> str:
    number = plain(value)
    return format(float(number) if isinstance(number, Fraction) else number, sign)


def _lp(weights: list[Exact], constant: Exact, arcs: list[tuple[int, int]]) -> Iterator[str]:
    yield "\\ Stable matchings: rK is 1 if rotation K is applied to the worker-optimal matching."
    yield from ("Minimize", " cost:")
    yield from (f"  {_number(weight, '+')} r{rotation}" for rotation, weight in enumerate(weights))
    yield from (f"  {_number(constant, '+')}", "Subject To")
    yield from (f" p{tail}_{head}: r{tail} - r{head} >= 0" for tail, head in arcs)
    yield "Bounds"
    yield from (f" 0 <= r{rotation} <= 1" for rotation in range(len(weights)))
    yield "End"


def _mps(weights: list[Exact], constant: Exact, arcs: list[tuple[int, int]]) -> Iterator[str]:
    entries = [[f"cost {_number(weight)}"] for weight in weights]
    yield from ("NAME stablematch", "ROWS", " N cost")
    for tail, head in arcs:
        entries[tail].append(f"p{tail}_{head} 1")
        entries[head].append(f"p{tail}_{head} -1")
        yield f" G p{tail}_{head}"
    yield "COLUMNS"
    yield from (f"    r{rotation} {entry}" for rotation, own in enumerate(entries) for entry in own)
    yield from ("RHS", f"    RHS cost {_number(-constant)}", "BOUNDS")  # MPS negates the constant
    yield from (f" UP BOUND r{rotation} 1" for rotation in range(len(weights)))
    yield "ENDATA"


def program_lines(lattice: Lattice, kind: str, costs: object) -> Iterator[str]:
    model, family = lattice.market._model, lattice._family
    table = next(iter(cost_tables(model, costs)), np.zeros(len(model.edges), np.int64))
    numbers, denominator = scaled(table[family.edges])
    weights: list[Exact] = [Fraction(weight, denominator) for weight in family.weights(numbers).tolist()]
    # Some solvers take a program without variables for an error, so one matching gets an idle one.
    return (_lp if kind == "lp" else _mps)(weights or [0], total(table, lattice.worker_optimal._edges), lattice.hasse)


def write_program(lattice: Lattice, target: object, costs: object) -> None:
    path = as_path(target)
    kind = path.suffix.lower()[1:]
    if kind not in ("lp", "mps"):
        raise MarketError(f"{path}: the name does not say which format to write. End it in .lp or .mps.")
    write_lines(path, program_lines(lattice, kind, costs), lattice.market._model.sources)
