"""From options to a market, and to a matching of it."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any, NamedTuple

from .. import _progress
from .._core.costs import EdgeCosts
from .._core.draw import METHODS, Draw
from .._core.errors import MarketError, located, quote
from .._core.mechanism_names import BEST
from .._core.model import Model
from .._core.numbers import Untyped, exact, plain, whole
from .._core.outcome import BY_CLOCK, BY_USER, Given, Outcome
from .._core.pairs import PairFinder, find_edges
from .._core.tie_records import recorded_draw
from .._io.files import as_path, require_not_input
from .._io.writing import format_of
from .._lattice.constraint import Constraint
from .._lattice.request import Request
from .._mechanisms.table import asked_of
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
    is_drawn = options.ties is not None or (options.seed is not None and options.command != "sample")
    if is_drawn and options.command not in ("simulate", "validate") and not model.has_ties:
        yield "this market has no ties, so --ties and --seed do not affect how it is solved"


class Loaded(NamedTuple):
    draw: Draw
    costs: list[EdgeCosts] | None  # in order of priority, if there are several


def load_market(options: Namespace, **changes: Any) -> Loaded:
    """`changes` replace options, as for a second policy."""
    output_format(options)  # a bad name should not wait for the work to be done
    options = Namespace(**vars(options) | changes)
    model, later = read_market_files(options)
    if options.output is not None:
        require_not_input(as_path(options.output), model.origin.sources)
    notify(_notes_on(options, model))
    _progress.note({"check": "checking", "convert": "converting"}.get(options.command, "solving"))
    costs = list(map(EdgeCosts, [model.costs, *later])) if later else None
    return Loaded(Draw(model, options.ties if options.ties in METHODS else "lottery", options.seed or 0), costs)


def load_matching(options: Namespace, model: Model, path: str) -> Given:
    """Under the draw that the file records, unless options name another."""
    from .._io.matchings import read_matching

    sources = list(model.origin.sources)
    warnings: list[str] = []
    pairs, record = read_matching(model, as_path(path), sources, warnings, options.encoding)
    if warnings and options.strict:
        raise MarketError("\n".join([*warnings, "--strict stops at a warning."]))
    notify(warnings, "warning")
    with located(path):
        if options.ties not in (None, BEST, record.get("ties")):
            record = {key: value for key, value in record.items() if key == "seed"} | {"ties": options.ties}
        elif options.ties == BEST and record.get("ties") != BEST:
            record = {"ties": BEST}  # which says only that no lottery made it
        if options.seed is not None:
            record["seed"] = options.seed
        draw = recorded_draw(model.with_origin(sources=tuple(sources)), record)
        edges, strays = find_edges(draw.model, pairs, "the pairs")
    cut_short = next((cause for cause in (BY_CLOCK, BY_USER) if cause == record.get("cut_short")), None)
    return Given(Outcome(draw, edges, cut_short=cut_short), strays, bool(record) and not draw.is_inferred)


def task(options: Namespace, loaded: Loaded) -> tuple[Draw, Request]:
    given = vars(options)
    constraints = side_constraints(options) if "budget" in given else ()
    request = Request(
        objective(options), loaded.costs, given.get("force"), given.get("forbid"), constraints, given.get("time_limit")
    )
    stability = given.get("stability", "weak")
    return asked_of(loaded.draw, request, options.ties, None, options.improve, options.effort, stability)
