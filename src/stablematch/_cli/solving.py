"""The commands about one matching."""

import shlex
import shutil
import sys
import textwrap
from argparse import Namespace

from .._audit.stability import is_stable
from .._audit.summary import objective_statement, placed_statement
from .._audit.verdict import Verdict, verdict_on
from .._core.draw import Draw
from .._core.errors import MarketError, counted
from .._io.files import as_path
from .._io.result_text import result_document, result_lines
from .._io.writing import FRAME_FORMATS, format_of
from .._lattice.space import Space
from .._mechanisms.table import decide
from .._report.explanations import Explainer
from .._text import table_lines, to_json, visible
from . import inputs
from .market_files import second_operand
from .outputs import csv_lines, emit, emit_frames, emit_json, is_printed, note_ties, pair_cells, pair_headings
from .terminal import notify


def _export_lottery(options: Namespace, draw: Draw) -> None:
    from .._io.results import lottery_frame
    from .._io.spreadsheets import write_frames

    if draw.method == "order":
        raise MarketError("--ties order draws no lottery, so there is none to export. Leave out --export-lottery.")
    path = as_path(options.export_lottery)
    if not is_printed(options) and path.resolve() == as_path(options.output).resolve():
        raise MarketError(f"{path} is named for both the result and the lottery. Give them different names.")
    write_frames(
        {"lottery": lottery_frame(draw)},
        path,
        format_of(path, ("csv", "tsv", "xlsx", "parquet")),
        draw.model.origin.sources,
    )


def _k_best(options: Namespace, draw: Draw, costs: object) -> list[str]:
    outcomes = Space.of(draw, options.force, options.forbid).best(options.best, options.objective or "min-cost", costs)
    if inputs.output_format(options) == "json":
        return [to_json(result_document(outcome)) for outcome in outcomes]
    return [line for number, own in enumerate(outcomes, 1) for line in [f"Number {number}", *result_lines(own), ""]]


def run_solve(options: Namespace) -> None:
    (draw, costs), kind = inputs.load_market(options), inputs.output_format(options)
    outcome = decide(draw, inputs.request(options, costs)) if options.best is None else None
    if options.export_lottery is not None:
        _export_lottery(options, draw)
    if outcome is None:
        return emit(options, draw.model, _k_best(options, draw, costs))
    if kind in FRAME_FORMATS:
        from .._io.results import frames_for

        emit_frames(options, draw.model, frames_for(outcome, kind))
    else:
        emit(options, draw.model, [to_json(result_document(outcome))] if kind == "json" else result_lines(outcome))
    if not is_printed(options):
        notify([f"wrote {options.output}: {placed_statement(outcome)}; it favours {outcome.leaning}"])
    if kind != "table" or not is_printed(options):
        notify([f"objective: {objective_statement(outcome)}"] * (not outcome.optimal))
        note_ties(outcome.draw)


def run_check(options: Namespace) -> int:
    path = second_operand(options)
    if path is None:
        raise MarketError("no matching was given. Run: stablematch check MARKET MATCHING")
    given, kind = (
        inputs.load_matching(options, inputs.load_market(options).draw.model, path),
        inputs.output_format(options),
    )
    outcome, model = given.outcome, given.outcome.model
    has_draw = given.is_attested and model.has_ties and not given.strays
    is_drawn = has_draw and is_stable(outcome.draw, outcome.edges)
    verdict = Verdict([], []) if is_drawn else verdict_on(given)
    if verdict.stable and has_draw and not is_drawn:
        notify([f"some tie-break makes this stable, but it is not stable with ties broken {outcome.draw.describe()}"])
    faults = {"blocking": verdict.blocking, "unacceptable": verdict.unacceptable}
    table = (
        [*pair_headings(model), "fault"],
        [[*pair_cells(model, pair), fault] for fault, own in faults.items() for pair in own],
    )
    if kind == "json":
        emit_json(options, model, {"stable": verdict.stable, **faults})
    elif kind == "csv":
        emit(options, model, csv_lines(*table))
    elif verdict.stable:
        emit(
            options,
            model,
            [f"Stable: no pair blocks it, and every rule is met ({counted(len(outcome.edges), 'pair')} checked)."],
        )
    else:
        summary = [
            f"Not stable: {counted(len(verdict.blocking), 'blocking pair')}, "
            f"{counted(len(verdict.unacceptable), 'unacceptable pair')}.",
            "A blocking pair would both rather be matched. "
            "An unacceptable one is not listed by both sides, or exceeds a limit.",
        ]
        emit(options, model, [*table_lines(*table), "", *summary])
    return 0 if verdict.stable else 1


def _explainer(options: Namespace) -> Explainer:
    draw, costs = inputs.load_market(options)
    if options.matching is None:
        return Explainer.of_request(draw, inputs.request(options, costs))
    return Explainer.of_given(inputs.load_matching(options, draw.model, options.matching))


def run_explain(options: Namespace) -> None:
    from .._report.firm_accounts import firm_account

    worker = second_operand(options)
    if (worker is None) == (options.firm is None):
        raise MarketError(
            "there must be one agent to explain. Run: stablematch explain MARKET WORKER, or use --firm NAME."
        )
    explainer = _explainer(options)
    model = explainer.seating.model
    explanation = (
        firm_account(explainer, model.firms.number(options.firm))
        if worker is None
        else explainer.worker(model.workers.number(worker), options.names)
    )
    if inputs.output_format(options) == "json":
        return emit_json(options, model, explanation.to_dict())
    columns = min(100, shutil.get_terminal_size().columns) if is_printed(options) and sys.stdout.isatty() else 10**6
    emit(
        options,
        model,
        (textwrap.fill(visible(line), columns, subsequent_indent="    ") for line in explanation.lines),
    )


def run_report(options: Namespace) -> None:
    from .._report.page import render

    if options.output is None and sys.stdout.isatty():
        raise MarketError("the report is a web page. Name a file for it, as in -o report.html.")
    explainer = _explainer(options)
    emit(
        options,
        explainer.seating.model,
        [render(explainer, options.title, shlex.join(["stablematch", *options.arguments]))],
    )
