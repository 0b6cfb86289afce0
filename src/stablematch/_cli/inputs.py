"""From options to a market, and to a matching of it."""

from argparse import Namespace
from typing import Any

from .. import _progress
from .._api.lattice import Lattice, solve
from .._api.market import Market
from .._api.matching import Matching
from .._core.costs import EdgeCosts
from .._core.errors import MarketError, located, quote
from .._core.numbers import Untyped, exact, plain, whole
from .._core.pairs import PairFinder
from .._io.files import as_path, require_not_input
from .._io.reading import TableArguments, read, read_costs, read_tables
from .._io.writing import format_of
from .._lattice.constraint import Constraint
from .terminal import notify


def output_format(options: Namespace) -> str:
    formats: tuple[str, ...] = options.formats
    kind: str = options.format or (formats[0] if options.output in (None, "-") else format_of(options.output, formats))
    if kind == "csv" and "folder" in formats and options.output and options.output.endswith("/"):
        return "folder"
    if kind in ("xlsx", "parquet", "folder") and options.output in (None, "-"):
        raise MarketError(f"the format {kind} cannot be printed. Name the output with -o.")
    return kind


def second_operand(options: Namespace) -> str | None:
    """With tables in place of MARKET, the one operand is the command's own."""
    if options.workers is not None and options.operand is None:
        options.operand, options.market = options.market, None
    operand: str | None = options.operand
    return operand


def _table_arguments(options: Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name, None) for name in TableArguments.__annotations__}
    for option in ("layout", "cells"):
        entries = (entry.rpartition("=") for entry in getattr(options, option) or ())
        given[option] = {table or "workers": kind for table, _, kind in entries} or None
    columns: dict[str, list[str]] = {}
    for entry in options.column or ():
        role, equals, heading = entry.partition("=")
        if not equals:
            raise MarketError(f'--column {quote(entry)} has no role. Write it as in --column worker="Email Address".')
        columns.setdefault(role, []).append(heading)
    return given | {"columns": columns or None, "costs": options.costs and options.costs[0]}


def load_market(options: Namespace, **changes: Any) -> Market:
    """`changes` replace options, as for a second policy."""
    output_format(options)  # a bad name should not wait for the work to be done
    options = Namespace(**vars(options) | changes)
    if (options.market is None) == (options.workers is None):
        problem = "no market was given" if options.market is None else "MARKET and --workers were both given"
        raise MarketError(f"{problem}. Give one file, or tables with --workers FILE --firms FILE.")
    _progress.note("reading")
    arguments = {"ties": options.ties or "lottery", "seed": options.seed or 0, **_table_arguments(options)}
    market = read(options.market, **arguments) if options.workers is None else read_tables(options.workers, **arguments)
    notify(market.notices)
    if options.output is not None:
        require_not_input(as_path(options.output), market._model.sources)
    _progress.note("solving")
    return market


def load_lattice(options: Namespace) -> Lattice:
    return Lattice(load_market(options), force=options.force, forbid=options.forbid)


def load_matching(options: Namespace, market: Market, path: str) -> tuple[Market, list[Any]]:
    """The pairs in a file, and the market under the draw that the file records, unless options name another."""
    from .._io.matchings import read_matching

    pairs, draw = read_matching(market, as_path(path), options.encoding)
    with located(path):
        market = market.break_ties(
            options.ties or draw.get("ties", "lottery"), draw.get("seed", 0) if options.seed is None else options.seed
        )
        PairFinder(market._model).listings(pairs, "the pairs")
    return market, pairs


def cost_arrays(options: Namespace, market: Market) -> Any:
    """The costs in order of priority if there are several; the first is the market's already."""
    if len(options.costs or ()) < 2:
        return None
    arguments = {key: value for key, value in _table_arguments(options).items() if value and key != "costs"}
    return [
        EdgeCosts(market._model.costs),
        *(EdgeCosts(read_costs(market._model, path, **arguments)) for path in options.costs[1:]),
    ]


def side_constraints(options: Namespace) -> list[Constraint]:
    with located("--budget"):
        constraints = [] if options.budget is None else [Constraint(at_most=plain(exact(Untyped(options.budget))))]
    for bound, groups in (("at_least", options.at_least), ("at_most", options.at_most)):
        for firm, tag, count in groups or ():
            constraints.append(
                Constraint.group(
                    firm, tag, **{bound: whole(Untyped(count), f"N in --{bound.replace('_', '-')} FIRM TAG N")}
                )
            )
    return constraints


def objective(options: Namespace) -> object:
    """One name, or several in order of priority."""
    names = options.objective or ["workers"]
    return names[0] if len(names) == 1 else names


def best_matching(options: Namespace, market: Market, lattice: Lattice | None = None) -> Matching:
    arguments = {
        "costs": cost_arrays(options, market),
        "force": options.force,
        "forbid": options.forbid,
        "constraints": side_constraints(options),
        "time_limit": options.time_limit,
    }
    if options.costs and not options.objective and options.budget is None:
        notify(["the costs do not affect this result; add --objective min-cost to use them"])
    chosen = objective(options)
    return solve(market, chosen, **arguments) if lattice is None else lattice.solve(chosen, **arguments)


def lattice_and_matching(options: Namespace) -> tuple[Lattice, object]:
    """The whole lattice, and the matching that --matching or the objective gives."""
    market = load_market(options)
    if options.matching is None:
        lattice = Lattice(market)
        return lattice, best_matching(options, market, lattice)
    if options.objective or options.force or options.forbid or side_constraints(options):
        raise MarketError(
            "--matching fixes the matching, so an objective or a constraint has nothing to choose. Leave one out."
        )
    market, pairs = load_matching(options, market, options.matching)
    return Lattice(market), pairs
