"""The commands about one matching."""

import shlex
import shutil
import sys
import textwrap
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from .. import _progress
from .._audit.rounds import full_verdict, is_plain, set_aside_statements
from .._audit.stability import is_stable
from .._audit.summary import leaning, objective_statement, placed_statement, remarks, tie_statement
from .._audit.verdict import Verdict
from .._core.draw import Draw
from .._core.errors import MarketError, counted
from .._core.mechanism_names import BEST, IMPROVE, RANK_OPTIMAL, SETTLED
from .._core.outcome import BY_USER
from .._core.pairs import show_pair
from .._io.files import as_path
from .._io.result_text import result_document, result_lines
from .._io.writing import FRAME_FORMATS, format_of
from .._lattice.space import Space
from .._mechanisms.table import decide
from .._text import table_lines, to_json, visible
from . import inputs
from .market_files import second_operand
from .outputs import csv_lines, emit, emit_frames, emit_json, is_printed, pair_headings
from .statuses import INTERRUPTED
from .terminal import notify

if TYPE_CHECKING:  # `solve` starts sooner without the reports
    from .._report.explanations import Explainer

_STABILITIES = {
    "weak": ("stable", "A blocking pair would both rather be matched."),
    "strong": ("strongly stable", "Of a blocking pair, one would gain and the other would not lose."),
    "super": ("super-stable", "Of a blocking pair, neither would lose."),
}


def _write_beside(options: Namespace, target: str, name: str, frame: Any, draw: Draw) -> None:
    from .._io.spreadsheets import write_frames

    path = as_path(target)
    others = [options.output, options.export_lottery, options.waiting_lists]
    if sum(other not in (None, "-") and as_path(other).resolve() == path.resolve() for other in others) > 1:
        raise MarketError(f"{path} is named for both the result and the {name}. Give them different names.")
    write_frames({name: frame}, path, format_of(path, ("csv", "tsv", "xlsx", "parquet")), draw.model.origin.sources)


def _export_lottery(options: Namespace, draw: Draw) -> None:
    from .._io.results import lottery_frame

    if draw.method == "order":
        raise MarketError("--ties order draws no lottery, so there is none to export. Leave out --export-lottery.")
    _write_beside(options, options.export_lottery, "lottery", lottery_frame(draw), draw)


def _k_best(options: Namespace, draw: Draw, costs: object) -> list[str]:
    outcomes = Space.of(draw, options.force, options.forbid).best(options.best, options.objective or "min-cost", costs)
    if inputs.output_format(options) == "json":
        return [to_json(result_document(outcome)) for outcome in outcomes]
    return [line for number, own in enumerate(outcomes, 1) for line in [f"Number {number}", *result_lines(own), ""]]


def run_solve(options: Namespace) -> int:
    loaded, kind = inputs.load_market(options), inputs.output_format(options)
    draw, request = inputs.task(options, loaded)
    outcome = decide(draw, request) if options.best is None else None
    if options.export_lottery is not None:
        _export_lottery(options, outcome.draw.on(draw.model) if outcome and outcome.round else draw)
    if options.waiting_lists is not None and outcome is not None:
        from .._io.results import waiting_frame

        _write_beside(options, options.waiting_lists, "waiting lists", waiting_frame(outcome), draw)
    if outcome is None:
        emit(options, draw.model, _k_best(options, draw, loaded.costs))
        return 0
    if kind in FRAME_FORMATS:
        from .._io.results import frames_for

        emit_frames(options, draw.model, frames_for(outcome, kind))
    else:
        emit(options, draw.model, [to_json(result_document(outcome))] if kind == "json" else result_lines(outcome))
    if not is_printed(options):
        notify(
            [
                f"wrote {options.output}: {placed_statement(outcome)}"
                + f"; it favours {leaning(outcome)}" * bool(outcome.leaning)
            ]
        )
    if kind != "table" or not is_printed(options):
        notify(
            [f"objective: {objective_statement(outcome)}"]
            * (not outcome.optimal or outcome.mechanism in (BEST, IMPROVE, SETTLED, RANK_OPTIMAL))
        )
        notify(remarks(outcome))
        notify(filter(None, [tie_statement(outcome.draw, outcome.mechanism)]))
    if draw.model.has_ties:
        from .._mechanisms.hints import tie_hint

        sys.stdout.flush()
        notify(filter(None, [tie_hint(outcome, request)]))
    return INTERRUPTED if outcome.cut_short == BY_USER else 0


def run_check(options: Namespace) -> int:
    path = second_operand(options)
    if path is None:
        raise MarketError("no matching was given. Run: stablematch check MARKET MATCHING")
    given, kind = (
        inputs.load_matching(options, inputs.load_market(options, path), path),
        inputs.output_format(options),
    )
    outcome, model = given.outcome, given.outcome.model
    has_draw = (
        given.is_attested and model.has_ties and not given.strays and is_plain(outcome) and options.stability == "weak"
    )
    is_drawn = has_draw and is_stable(outcome.draw, outcome.edges)
    verdict = (
        Verdict([], [], tuple(set_aside_statements(outcome))) if is_drawn else full_verdict(given, options.stability)
    )
    if verdict.stable and has_draw and not is_drawn:
        notify([f"some tie-break makes this stable, but it is not stable with ties broken {outcome.draw.describe()}"])
    word, blocking = _STABILITIES[options.stability]
    faults = {"blocking": verdict.blocking, "unacceptable": verdict.unacceptable}
    width = len(headings := pair_headings(model))
    rows = (
        (*pair, fault) if len(pair) == width else (*(*pair, None)[:width], fault)
        for fault, own in faults.items()
        for pair in own
    )
    table = [*headings, "fault"], rows
    more = {"set_aside": verdict.set_aside, "blocking_entries": verdict.blocking_entries}
    aside = [visible(f"Set aside: {line}.") for line in verdict.set_aside]
    if kind == "json":
        emit_json(
            options, model, {"stable": verdict.stable, **faults, **{key: own for key, own in more.items() if own}}
        )
    elif kind == "csv":
        emit(options, model, csv_lines(*table))
        notify(aside)
    elif verdict.stable:
        emit(
            options,
            model,
            [
                f"{word.capitalize()}: no pair blocks it, and every rule is met "
                f"({counted(len(outcome.edges), 'pair')} checked).",
                *aside,
            ],
        )
    else:
        summary = [
            f"Not {word}: {counted(len(verdict.blocking), 'blocking pair')}, "
            f"{counted(len(verdict.unacceptable), 'unacceptable pair')}.",
            f"{blocking} An unacceptable one is not listed by both sides, or exceeds a limit.",
            *["So is one at a firm below its minimum."] * bool(model.minimums),
            *(
                visible(f"These block together: {', '.join(map(show_pair, own))}.")
                for own in verdict.blocking_entries[:20]
            ),
            *aside,
        ]
        emit(options, model, [*table_lines(*table), "", *summary])
    return 0 if verdict.stable else 1


def _explainer(options: Namespace, loaded: inputs.Loaded) -> "Explainer":
    from .._report import explainers

    if options.matching is None:
        explainer = explainers.of_request(*inputs.task(options, loaded))
        notify(remarks(explainer.outcome)[-1:] * bool(explainer.outcome.cut_short))
        return explainer
    explainer = explainers.of_given(inputs.load_matching(options, loaded, options.matching))
    notify(explainer.outcome.remarks * (explainer.outcome.mechanism is None))
    return explainer


def _emit_letters(options: Namespace, explainer: "Explainer") -> None:
    from .._report.letters import all_letters, letter_frame

    model, kind = explainer.seating.model, inputs.output_format(options)
    if kind in FRAME_FORMATS:
        return emit_frames(options, model, {"letters": letter_frame(explainer)})
    letters = (
        (name, [f"{name}: {first}", *rest])
        for name, (first, *rest) in zip(model.workers, all_letters(explainer).texts(), strict=True)
    )
    if kind == "json":
        return emit(options, model, (to_json({"subject": name, "lines": lines}) for name, lines in letters))
    emit(options, model, (visible(line) for _, lines in letters for line in [*lines, ""]))


def run_explain(options: Namespace) -> None:
    from .._report.firm_accounts import firm_account

    worker = second_operand(options)
    if (worker is not None) + (options.firm is not None) + options.all != 1:
        raise MarketError(
            "there must be one agent to explain. Run: stablematch explain MARKET WORKER, or use --firm NAME or --all."
        )
    explainer = _explainer(options, inputs.load_market(options))
    model = explainer.seating.model
    if options.all:
        return _emit_letters(options, explainer)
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
    from .._report import explainers
    from .._report.page import render

    if options.output is None and sys.stdout.isatty():
        raise MarketError("the report is a web page. Name a file for it, as in -o report.html.")
    explainer = _explainer(options, loaded := inputs.load_market(options))
    comparison = explainers.comparison_for(loaded.draw, explainer) if options.compare else None
    _progress.note("making the report")
    emit(
        options,
        explainer.seating.model,
        [render(explainer, options.title, shlex.join(["stablematch", *options.arguments]), comparison)],
    )
