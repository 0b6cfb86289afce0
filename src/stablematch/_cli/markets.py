"""The commands about markets themselves."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _progress
from .._api.market import Market
from .._core.errors import MarketError, counted, quote
from .._io.files import as_path
from .._io.reading import TABLE_ONLY, TABLES
from .._io.writing import FRAME_FORMATS, market_lines
from .._rules.axioms import AXIOMS, REQUIRED, AxiomReport, check_axioms
from .._text import table_lines, visible
from . import inputs
from .outputs import emit, emit_frames, emit_json, pair_cells, pair_headings
from .terminal import notify

_SET_BUDGET = 50_000
_MOST_PAIRS_SHOWN = 200


def _axiom_reports(market: Market) -> Iterator[tuple[Any, AxiomReport]]:
    model = market._model
    # The more firms there are, the less each one gets of a fixed effort.
    sets_each = _SET_BUDGET // max(1, len(model.firms))
    effort = {"exhaustive_up_to": min(12, max(4, sets_each.bit_length())), "samples": min(500, max(3, sets_each // 20))}
    for firm, name in enumerate(model.firms):
        _progress.note(f"testing rule {firm + 1:,} of {len(model.firms):,}")
        applicants = model.entries(model.edges_of_firm(firm), 0)
        is_oracle = any(stage.oracle for stage in model.stages_of(firm))
        quota = None if is_oracle else int(model.capacity[firm])
        yield (
            name,
            check_axioms(market.choice_function(name), applicants, quota=quota, seed=market.seed, **effort),
        )


def run_validate(options: Namespace) -> int:
    market = inputs.load_market(options)
    model, reports = market._model, list(_axiom_reports(market))
    is_valid = all(report.ok for _, report in reports)
    facts = {
        "workers": len(model.workers),
        "firms": len(model.firms),
        "pairs": len(model.edges),
        "seats": int(model.capacity.sum(dtype=np.int64)),
    }
    if inputs.output_format(options) == "json":
        rules = [
            {
                "firm": name,
                "method": "exhaustive" if report.exhaustive else "sampled",
                "sets_tried": report.sets_tried,
                "axioms": {axiom: axiom not in report.counterexamples for axiom in AXIOMS},
                "counterexamples": {
                    axiom: [[sorted(own, key=str) for own in sets] for sets in found.sets]
                    for axiom, found in report.counterexamples.items()
                },
            }
            for name, report in reports
        ]
        emit_json(
            options,
            market,
            {
                "valid": is_valid,
                **facts,
                "tags": list(model.tags.numbers),
                "has_ties": model.has_ties,
                "notices": market.notices,
                "rules": rules,
            },
        )
    else:
        rows = [
            [
                name,
                *("no" if axiom in report.counterexamples else "yes" for axiom in AXIOMS),
                f"{'exhaustive' if report.exhaustive else 'sampled'}, {counted(report.sets_tried, 'set')}",
            ]
            for name, report in reports
        ]
        lines = [*table_lines(["firm", *AXIOMS, "tested"], rows), ""]
        lines += [
            visible(f"Firm {quote(name)} {found}.")
            for name, report in reports
            for axiom, found in report.counterexamples.items()
            if axiom in REQUIRED
        ]
        lines.append(
            f"Read {', '.join(counted(count, name[:-1]) for name, count in facts.items())}; "
            f"{'with' if model.has_ties else 'no'} ties; {counted(len(market.notices), 'notice')}."
        )
        lines.append(
            "Every rule passed A1 to A3, which is all that is needed. A4, filling the capacity, is optional."
            if is_valid
            else "A rule breaks the axioms."
        )
        emit(options, market, lines)
    return 0 if is_valid else 1


def _emit_market(options: Namespace, market: Market) -> None:
    notices: list[str] = []
    lines = market_lines(market, inputs.output_format(options), notices, getattr(options, "text_layout", None))
    notify(notices)
    emit(options, market, lines)


def run_convert(options: Namespace) -> None:
    if options.template != (inputs.output_format(options) == "xlsx") or (
        options.template and (options.market or options.workers)
    ):
        raise MarketError(
            "convert writes a market as .json, .yaml or .txt. For a workbook to fill in, run: "
            "stablematch convert --template -o market.xlsx"
        )
    if not options.template:
        return _emit_market(options, inputs.load_market(options))
    from .._io.spreadsheets import write_frames
    from .._io.template import template_frames

    path = as_path(options.output)
    if path.exists():
        raise MarketError(f"{path} exists, and may have been filled in. Choose another name for the template.")
    write_frames(template_frames(), path, "xlsx", ())


def run_generate(options: Namespace) -> None:
    from .._simulate.generators import generate

    settings = {name: getattr(options, name) for name in ("length", "capacity", "strength", "seed")}
    _emit_market(options, generate(options.kind, options.worker_count, options.firm_count, **settings))


def _simulation_lines(simulation: Any, market: Market) -> Iterator[str]:
    def figure(value: float | None) -> str | None:
        return None if value is None else f"{value:,.2f}"

    if len(market._model.edges) <= _MOST_PAIRS_SHOWN:
        errors = simulation.standard_errors
        chances = (
            [*pair_cells(market, pair), f"{chance:.3f}", f"{errors[pair]:.3f}"]
            for pair, chance in simulation.chances.items()
            if chance
        )
        yield from table_lines([*pair_headings(market), "chance", "standard error"], chances)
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
        for row in simulation._summary_rows()
    )
    yield from table_lines(["group", "policy", "measure", "mean", "standard error", "deviation", "5%", "95%"], rows)
    yield ""
    yield (
        f"{counted(simulation.draws, 'draw')}. "
        f"To repeat draw k alone, from 0, run solve with --ties {simulation.ties} and --seed {simulation.seed} plus k."
    )


def run_simulate(options: Namespace) -> None:
    from .._simulate.simulation import simulate

    market, other = inputs.load_market(options), None
    if options.compare is not None and options.compare_firms is not None:
        raise MarketError("--compare and --compare-firms each give the second policy. Use one of them.")
    if options.compare is not None:
        tables = dict.fromkeys(["workers", "firms", "priorities", "supervisors", "tags"])
        is_table = as_path(options.compare).suffix.lower() in TABLES
        other = inputs.load_market(
            options, market=options.compare, **(tables if is_table else tables | dict.fromkeys(TABLE_ONLY))
        )
    elif options.compare_firms is not None:
        other = inputs.load_market(options, firms=options.compare_firms)
    if not market._model.has_ties and not (other and other._model.has_ties):
        notify(["this market has no ties, so every draw gives the same result"])
    simulation = simulate(
        market,
        options.draws,
        objective=inputs.objective(options),
        compare=other,
        processes=options.processes,
        scheduler=options.scheduler,
    )
    market._model.sources = [*market._model.sources, *(other._model.sources if other else ())]
    kind = inputs.output_format(options)
    if kind in FRAME_FORMATS:
        emit_frames(options, market, simulation.to_frames())
    elif kind == "json":
        emit_json(options, market, simulation.to_dict())
    else:
        emit(options, market, _simulation_lines(simulation, market))
