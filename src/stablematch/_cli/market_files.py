"""From options to the market that its files hold."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from .. import _progress
from .._build.withdrawing import Gone
from .._core.costs import Costs
from .._core.errors import MarketError, quote
from .._core.model import Model
from .._io.reading import TableArguments, read_model, read_table_model, with_cost_file, with_warnings
from .terminal import notify, speak_with


def second_operand(options: Namespace) -> str | None:
    """With tables in place of MARKET, the one operand is the command's own."""
    if (options.workers is not None or options.reading is not None) and options.operand is None:
        options.operand, options.market = options.market, None
    operand: str | None = options.operand
    return operand


def table_arguments(options: Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name, None) for name in TableArguments.__annotations__}
    for option in ("layout", "cells", "headings"):
        entries = (entry.rpartition("=") for entry in getattr(options, option) or ())
        given[option] = {table or "workers": kind for table, _, kind in entries} or None
    for option in ("unlisted", "accept"):
        given[option] = ",".join(getattr(options, option) or ()) or None
    columns: dict[str, list[str]] = {}
    for entry in options.column or ():
        role, equals, heading = entry.partition("=")
        if not equals:
            raise MarketError(f'--column {quote(entry)} has no role. Write it as in --column worker="Email Address".')
        columns.setdefault(role, []).append(heading)
    return given | {"columns": columns or None, "costs": options.costs and options.costs[0]}


def read_market_files(options: Namespace, gone: dict[str, list[Any]], others: list[Any]) -> tuple[Model, list[Costs]]:
    """The market, and the costs after the first, which are its own.

    A stored result says who is `gone`, and has `others` who may never have answered.
    """
    if (options.market is None) == (options.workers is None) and (options.reading is None or options.market):
        problem = "no market was given" if options.market is None else "MARKET and --workers were both given"
        raise MarketError(f"{problem}. Give one file, or tables with --workers FILE --firms FILE.")
    _progress.note("reading")
    arguments = table_arguments(options)
    arguments["withdraw"] = [
        *(options.withdraw or ()),
        *(Gone(side, name) for side, names in gone.items() for name in names),
    ]
    arguments["fill"] = arguments["fill"] or frozenset(map(str, others)) or None
    model = (
        read_model(options.market, arguments)
        if options.market is not None
        else read_table_model(options.workers, arguments)
    )
    if len(options.costs or ()) > 1 and arguments["save_reading"]:
        notify(["a reading holds one table of costs, so give the later ones again beside it"])
    given, later = (
        {key: value for key, value in arguments.items() if value and key not in ("costs", "fill")},
        [],
    )
    for path in (options.costs or ())[1:]:
        priced = with_cost_file(model, path, given)
        assert priced.costs is not None
        model = replace(model, origin=replace(priced.origin, prices=model.origin.prices))
        later.append(priced.costs)
    model = with_warnings(model, options.strict)
    if model.origin.words:
        speak_with(model.voice)
    notify(model.origin.notices)
    notify(model.origin.warnings, "warning")
    return model, later
