"""The commands about one matching."""

import shlex
import shutil
import sys
import textwrap
from argparse import Namespace
from collections.abc import Iterator

from .._api.lattice import Lattice
from .._api.market import Market
from .._api.matching import Matching
from .._audit.stability import check
from .._audit.summary import objective_statement, placed_statement
from .._core.errors import MarketError, counted
from .._io.files import as_path
from .._io.result_text import result_document, result_lines
from .._io.writing import FRAME_FORMATS, format_of
from .._text import table_lines, to_json, visible
from . import inputs
from .outputs import csv_lines, emit, emit_frames, emit_json, is_printed, note_ties, pair_cells, pair_headings
from .terminal import notify


def _export_lottery(options: Namespace, market: Market) -> None:
    from .._io.results import lottery_frame
    from .._io.spreadsheets import write_frames

    if market.ties == "order":
        raise MarketError("--ties order draws no lottery, so there is none to export. Leave out --export-lottery.")
    path = as_path(options.export_lottery)
    if not is_printed(options) and path.resolve() == as_path(options.output).resolve():
        raise MarketError(f"{path} is named for both the result and the lottery. Give them different names.")
    write_frames(
        {"lottery": lottery_frame(market)},
        path,
        format_of(path, ("csv", "tsv", "xlsx", "parquet")),
        market._model.sources,
    )


def _k_best(options: Namespace, market: Market, kind: str) -> None:
    if kind not in ("table", "json") or inputs.side_constraints(options):
        raise MarketError(
            "--best gives a table, or JSON with one result a line, and takes no side constraints. Change those options."
        )
    lattice = Lattice(market, force=options.force, forbid=options.forbid)
    matchings = lattice.best(options.best, options.objective or "min-cost", costs=inputs.cost_arrays(options, market))

    def lines(number: int, matching: Matching) -> Iterator[str]:
        yield from (
            [to_json(result_document(matching))]
            if kind == "json"
            else [f"Number {number}", *result_lines(matching), ""]
        )

    emit(options, market, (line for number, matching in enumerate(matchings, 1) for line in lines(number, matching)))


def run_solve(options: Namespace) -> None:
    market, kind = inputs.load_market(options), inputs.output_format(options)
    matching = None if options.best is not None else inputs.best_matching(options, market)
    if options.export_lottery is not None:
        _export_lottery(options, market)
    if matching is None:
        return _k_best(options, market, kind)
    if kind in FRAME_FORMATS:
        from .._io.results import frames_for

        emit_frames(options, market, frames_for(matching, kind))
    else:
        emit(options, market, [to_json(result_document(matching))] if kind == "json" else result_lines(matching))
    if not is_printed(options):
        notify([f"wrote {options.output}: {placed_statement(matching)}; it favours {matching._leaning}"])
    if kind != "table" or not is_printed(options):
        notify([f"objective: {objective_statement(matching)}"] * (not matching.optimal))
        note_ties(market)


def run_check(options: Namespace) -> int:
    path = inputs.second_operand(options)
    if path is None:
        raise MarketError("no matching was given. Run: stablematch check MARKET MATCHING")
    market, pairs = inputs.load_matching(options, inputs.load_market(options), path)
    verdict, kind = check(market, pairs), inputs.output_format(options)
    faults = {"blocking": verdict.blocking, "unacceptable": verdict.unacceptable}
    table = (
        [*pair_headings(market), "fault"],
        [[*pair_cells(market, pair), fault] for fault, own in faults.items() for pair in own],
    )
    if kind == "json":
        emit_json(options, market, {"stable": verdict.stable, **faults})
    elif kind == "csv":
        emit(options, market, csv_lines(*table))
    elif verdict.stable:
        emit(
            options,
            market,
            [f"Stable: no pair blocks it, and every rule is met ({counted(len(pairs), 'pair')} checked)."],
        )
    else:
        summary = [
            f"Not stable: {counted(len(verdict.blocking), 'blocking pair')}, "
            f"{counted(len(verdict.unacceptable), 'unacceptable pair')}.",
            "A blocking pair would both rather be matched. "
            "An unacceptable one is not listed by both sides, or exceeds a limit.",
        ]
        emit(options, market, [*table_lines(*table), "", *summary])
    return 0 if verdict.stable else 1


def run_explain(options: Namespace) -> None:
    from .._report.explanations import Explainer

    worker = inputs.second_operand(options)
    if (worker is None) == (options.firm is None):
        raise MarketError(
            "there must be one agent to explain. Run: stablematch explain MARKET WORKER, or use --firm NAME."
        )
    lattice, matching = inputs.lattice_and_matching(options)
    model, explainer = lattice.market._model, Explainer(lattice, matching)
    explanation = (
        explainer.firm(model.firms.number(options.firm))
        if worker is None
        else explainer.worker(model.workers.number(worker), options.names)
    )
    if inputs.output_format(options) == "json":
        return emit_json(options, lattice.market, explanation.to_dict())
    columns = min(100, shutil.get_terminal_size().columns) if is_printed(options) and sys.stdout.isatty() else 10**6
    emit(
        options,
        lattice.market,
        (textwrap.fill(visible(line), columns, subsequent_indent="    ") for line in explanation.lines),
    )


def run_report(options: Namespace) -> None:
    from .._report.page import render

    if options.output is None and sys.stdout.isatty():
        raise MarketError("the report is a web page. Name a file for it, as in -o report.html.")
    lattice, matching = inputs.lattice_and_matching(options)
    emit(
        options,
        lattice.market,
        [render(lattice, matching, options.title, shlex.join(["stablematch", *options.arguments]))],
    )
