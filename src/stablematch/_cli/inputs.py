"""From options to a market, and to a matching of it."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from .. import _progress
from .._audit.given import given_in
from .._build.withdrawing import as_stored
from .._core.costs import EdgeCosts
from .._core.draw import METHODS, Draw
from .._core.errors import MarketError, located, quote
from .._core.mechanism_names import BEST, RANK_OPTIMAL, SERIAL, TTC
from .._core.model import Model
from .._core.numbers import Untyped, exact, plain, whole
from .._core.origin import Source
from .._core.outcome import Given
from .._core.pairs import PairFinder, as_pairs
from .._core.rounds import WAYS
from .._io.files import as_path, require_not_input
from .._io.matchings import StoredResult, open_result, read_matching
from .._io.writing import format_of
from .._lattice.constraint import Constraint
from .._lattice.request import Late, Request
from .._mechanisms.table import asked_of, by_mechanism
from .market_files import read_market_files
from .terminal import notify


def output_format(options: Namespace) -> str:
    formats: tuple[str, ...] = options.formats
    kind: str = options.format or (formats[0] if options.output in (None, "-") else format_of(options.output, formats))
    if kind == "csv" and "folder" in formats and options.output and options.output.endswith("/"):
        return "folder"
    if kind in ("xlsx", "parquet", "folder") and options.output in (None, "-"):
        raise MarketError(f"the format {kind} cannot be printed. Name the output with -o.")
    return kind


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


def _may_take_long(options: Namespace) -> bool:
    is_hard = not {"median", "sex-equal", "balanced"}.isdisjoint(options.objective or ())
    return bool(is_hard or options.ties == BEST or options.improve or options.force or side_constraints(options))


def _notes_on(options: Namespace, model: Model) -> Iterator[str]:
    """On options whose effect depends on the market."""
    finder = PairFinder(model)
    for pair in [*(getattr(options, "force", None) or ()), *(getattr(options, "forbid", None) or ())]:
        if finder.is_ambiguous(pair):
            yield (
                f"{quote(pair[1])} is both a firm and a project, and is taken as the firm; "
                "for the project, use --force-contract or --forbid-contract"
            )
            break
    if (
        "budget" in options
        and options.time_limit is not None
        and not (_may_take_long(options) or model.groups or model.minimums)
    ):
        yield "--time-limit does not affect this result, as nothing here needs a search"
    is_drawn = options.ties is not None or (options.seed is not None and options.command != "sample")
    is_for_ties = vars(options).get("mechanism") not in (SERIAL, RANK_OPTIMAL, TTC)
    if is_drawn and is_for_ties and options.command not in ("simulate", "validate", "compare") and not model.has_ties:
        yield "this market has no ties, so --ties and --seed do not affect how it is solved"


class Loaded(NamedTuple):
    draw: Draw
    costs: list[EdgeCosts] | None  # in order of priority, if there are several
    stored: StoredResult | None = None  # the result that is to be checked, explained or kept


def load_market(options: Namespace, result: str | None = None, **changes: Any) -> Loaded:
    """Without those whom the file `result` has as withdrawn. `changes` replace options, as for a second policy."""
    output_format(options)  # a bad name should not wait for the work to be done
    options = Namespace(**vars(options) | changes)
    sources: list[Source] = []
    path = result or vars(options).get("matching") or vars(options).get("keep")
    stored = None if path is None else open_result(as_path(path), sources, options.encoding)
    with located(path or ""):
        record = stored.record if stored else {}
        gone, others = (
            as_stored(record.get("withdrawn", {})),
            [
                pair[0]
                for way in WAYS
                for pair in as_pairs(record.get(way, []), way)
                if isinstance(pair, list | tuple) and pair
            ],
        )
    others += [pair[0] for pair in vars(options).get("assign") or ()]  # who may never have answered
    model, later = read_market_files(options, gone, others)
    model = model.with_origin(sources=tuple(dict.fromkeys([*model.origin.sources, *sources]))) if sources else model
    if options.output is not None:
        require_not_input(as_path(options.output), model.origin.sources)
    notify(_notes_on(options, model))
    _progress.note({"check": "checking", "convert": "converting"}.get(options.command, "solving"))
    costs = list(map(EdgeCosts, [model.costs, *later])) if later else None
    return Loaded(Draw(model, options.ties if options.ties in METHODS else "lottery", options.seed or 0), costs, stored)


def load_matching(options: Namespace, loaded: Loaded, path: str) -> Given:
    """Under the draw that the file records, unless options name another."""
    assert loaded.stored is not None
    model, warnings, record = loaded.draw.model, list[str](), dict(loaded.stored.record)
    pairs = loaded.stored.pairs_in(model, warnings)
    _tell(options, warnings)
    if options.ties not in (None, record.get("ties")):
        record.pop("tie_break", None)
        record["ties"] = options.ties  # "best" then says only that no lottery made it
        if options.ties == BEST:
            record.pop("seed", None)
    if options.seed is not None:
        record["seed"] = options.seed
    with located(path):
        return given_in(model, pairs, record, "the pairs")


def _tell(options: Namespace, warnings: list[str]) -> None:
    if warnings and options.strict:
        raise MarketError("\n".join([*warnings, "--strict stops at a warning."]))
    notify(warnings, "warning")


def late_changes(options: Namespace, loaded: Loaded) -> Late:
    model, assign = loaded.draw.model, list(options.assign or ())
    if options.assign_file is not None:
        sources, warnings = list[Source](), list[str]()
        assign += read_matching(model, as_path(options.assign_file), sources, warnings, options.encoding)[0]
        _tell(options, warnings)
        if options.output not in (None, "-"):
            require_not_input(as_path(options.output), sources)
    with located(keep := vars(options).get("keep") or ""):
        earlier = loaded.stored.as_earlier(model) if loaded.stored and keep else None
    return Late(None, assign or None, earlier, options.fill, options.ties is None and options.seed is None)


def task(options: Namespace, loaded: Loaded) -> tuple[Draw, Request]:
    given = vars(options)
    constraints = side_constraints(options) if "budget" in given else ()
    request = Request(
        objective(options), loaded.costs, given.get("force"), given.get("forbid"), constraints, given.get("time_limit")
    )
    if "keep" in given:
        request = replace(request, late=late_changes(options, loaded), fewest_blocking=options.fewest_blocking)
    request = by_mechanism(loaded.draw.model, request, options.mechanism, options.consent)
    stability = given.get("stability", "weak")
    return asked_of(loaded.draw, request, options.ties, None, options.improve, options.effort, stability)
