"""The command that runs many lotteries."""

import shlex
from argparse import Namespace
from collections.abc import Iterator
from itertools import chain
from typing import Any

from .._audit.summary import uses_draw
from .._core.errors import MarketError, counted
from .._core.model import Model
from .._io.files import as_path
from .._io.reading import TABLE_ONLY
from .._io.suffixes import TABLES, WORKBOOKS
from .._io.writing import FRAME_FORMATS
from .._simulate.draws import Policy
from .._simulate.simulation import Simulation, run_draws, spread_rows
from .._text import table_lines, visible
from . import inputs
from .outputs import emit, emit_frames, emit_json, pair_cells, pair_headings
from .terminal import notify

_MOST_PAIRS_SHOWN = 200


def _simulation_lines(simulation: Simulation, model: Model, more: str) -> Iterator[str]:
    def figure(value: float | None) -> str | None:
        return None if value is None else f"{value:,.2f}"

    if len(model.edges) <= _MOST_PAIRS_SHOWN:
        errors = simulation.standard_errors
        chances = (
            [*pair_cells(model, pair), f"{chance:.3f}", f"{errors[pair]:.3f}"]
            for pair, chance in simulation.chances.items()
            if chance
        )
        yield from table_lines([*pair_headings(model), "chance", "standard error"], chances)
    else:
        yield "For each worker's chance of each firm, add -o chances.csv or -o results.xlsx."
    yield ""
    rows = (
        [
            row["tag"] or "(everyone)",
            row["policy"],
            row["measure"],
            *(figure(row[key]) for key in ("mean", "standard_error", "deviation", "p5", "p95")),
        ]
        for row in spread_rows(simulation)
    )
    yield from table_lines(["group", "policy", "measure", "mean", "standard error", "deviation", "5%", "95%"], rows)
    yield ""
    yield (
        f"{counted(simulation.draws, 'draw')}. "
        f"To repeat draw k alone, from 0, run solve "
        f"with --ties {simulation.ties}{more} and --seed {simulation.seed} plus k."
    )


def _second_policy(options: Namespace) -> list[inputs.Loaded]:
    if options.compare is not None and options.compare_firms is not None:
        raise MarketError("--compare and --compare-firms each give the second policy. Use one of them.")
    if options.compare is not None:
        tables = dict.fromkeys(["workers", "firms", "priorities", "supervisors", "tags"])
        suffix = as_path(options.compare).suffix.lower()
        # A lone table holds only the workers, so the other tables serve it too.
        unset: dict[str, Any] = {"workers": None} if suffix in TABLES and suffix not in WORKBOOKS else tables
        unset |= {} if suffix in TABLES else dict.fromkeys(TABLE_ONLY)
        return [inputs.load_market(options, market=options.compare, **unset)]
    return [] if options.compare_firms is None else [inputs.load_market(options, firms=options.compare_firms)]


def run_simulate(options: Namespace) -> None:
    markets = [inputs.load_market(options), *_second_policy(options)]
    policies = [Policy(loaded.draw.model, inputs.task(options, loaded)[1]) for loaded in markets]
    if not any(uses_draw(loaded.draw, options.mechanism) for loaded in markets):
        notify(["this market has no ties, so every draw gives the same result"])
    simulation = run_draws(markets[0].draw, policies, options.draws, options.processes, None, options.scheduler)
    model = policies[0].model.with_origin(sources=tuple(chain(*(own.model.origin.sources for own in policies))))
    kind = inputs.output_format(options)
    if kind in FRAME_FORMATS:
        emit_frames(options, model, simulation.to_frames())
    elif kind == "json":
        emit_json(options, model, simulation.to_dict())
    else:
        more = ["--improve"] * options.improve + ["--mechanism", options.mechanism] * (options.mechanism != "stable")
        more += ["--consent", visible(options.consent or "")] * (options.consent is not None)
        emit(options, model, _simulation_lines(simulation, model, "".join(f" {shlex.quote(own)}" for own in more)))
