"""Letters and the report."""

from collections.abc import Iterable
from typing import Any, Unpack

from .._core.errors import MarketError
from .._core.mechanism_names import STABLE
from .._core.names import Name
from .._io.files import PathLike, as_path, write_lines
from .._lattice.request import Request
from .._mechanisms.table import asked_of, by_mechanism
from .._report import explainers
from .._report.comparison import Comparison, compared, to_compare
from .._report.explanations import Explainer, Explanation
from .._report.firm_accounts import firm_account
from .._report.page import render
from .market import Market, draw_of, in_words, market_of
from .matching import outcome_of
from .rounds import RoundArguments, with_round


def _explainer(
    market: Market,
    objective: object,
    matching: object,
    ties: str | None,
    improve: bool,
    effort: float,
    mechanism: tuple[str, str | None],
    more: RoundArguments,
) -> Explainer:
    request = with_round(draw_of(market), Request(objective), more, ties is not None)
    request = by_mechanism(draw_of(market).model, request, *mechanism)
    draw, request = asked_of(draw_of(market), request, ties, None, improve, effort, "weak")
    if matching is None:
        return explainers.of_request(draw, request)
    if not request.is_plain or request.mechanism != STABLE or request.late or request.fewest_blocking:
        raise MarketError("the matching is given, so an objective or a search has nothing to choose. Leave one out.")
    return explainers.of_given(outcome_of(market_of(draw), matching))


def explain(
    market: Market,
    worker: Name | None = None,
    *,
    firm: Name | None = None,
    objective: object = "workers",
    matching: object = None,
    names: bool = False,
    ties: str | None = None,
    improve: bool = False,
    effort: float = 1,
    mechanism: str = "stable",
    consent: str | None = None,
    words: str | Iterable[str] | None = None,
    **round_options: Unpack[RoundArguments],
) -> Explanation:
    """Why a worker did not get each option that it ranked higher; or a firm's cutoffs, and whom it missed.

    It explains `matching` if one is given, and otherwise the best by `objective`. A worker's
    explanation names no other applicant unless `names` is true, so it can be sent to them.
    `ties`, `improve`, `effort`, `mechanism`, `consent` and the options of a round are those of `solve`.

    >>> market = Market({"ana": ["north"], "bo": ["north"]}, {"north": ["bo", "ana"]})
    >>> explain(market, "ana").reasons[0].kind
    'full'
    """
    model = draw_of(market := in_words(market, words)).model
    if (worker is None) == (firm is None):
        raise MarketError("there must be one agent to explain. Name a worker, or a firm (--firm NAME, or firm=).")
    (model.workers if firm is None else model.firms).number(worker if firm is None else firm)  # before the long work
    explainer = _explainer(market, objective, matching, ties, improve, effort, (mechanism, consent), round_options)
    model = explainer.outcome.model  # it is without those who withdrew
    if firm is None:
        return explainer.worker(model.workers.number(worker), names)
    return firm_account(explainer, model.firms.number(firm))


def report(
    market: Market,
    path: PathLike | None = None,
    *,
    objective: object = "workers",
    matching: object = None,
    title: str = "Matching report",
    compare: bool = False,
    ties: str | None = None,
    improve: bool = False,
    effort: float = 1,
    mechanism: str = "stable",
    consent: str | None = None,
    words: str | Iterable[str] | None = None,
    **round_options: Unpack[RoundArguments],
) -> str:
    """The report on `matching`, or on the best by `objective`, as HTML. It is also written to `path`, if given.

    The page holds everyone's result, so it is for the committee and not for applicants. With `compare`, it also
    shows what each mechanism would give.
    `ties`, `improve`, `effort`, `mechanism`, `consent` and the options of a round are those of `solve`.
    """
    market = in_words(market, words)
    options = f"stablematch.report, on {'the objective above' if matching is None else 'a given matching'}"
    explainer = _explainer(market, objective, matching, ties, improve, effort, (mechanism, consent), round_options)
    page = render(explainer, title, options, explainers.comparison_for(draw_of(market), explainer) if compare else None)
    if path is not None:
        write_lines(as_path(path), [page], draw_of(market).model.origin.sources)
    return page


def compare(
    market: Market,
    *,
    ties: str | None = None,
    seed: int | None = None,
    consent: str | None = None,
    words: str | Iterable[str] | None = None,
    effort: float = 1,
    assign: Iterable[Any] | None = None,
    assign_file: PathLike | None = None,
    withdraw: Iterable[Any] | None = None,
    fill: bool = False,
) -> Comparison:
    """Run every mechanism that applies on one draw, and set each beside the default. Options are those of `solve`.

    >>> market = Market({"a": ["x", "y"], "b": ["y", "x"], "c": ["x"]}, {"x": ["b", "c", "a"], "y": ["a", "b"]})
    >>> {row["mechanism"]: row["first_choices"] for row in compare(market).rows[:2]}
    {'stable': 0, 'eadam': 2}
    """
    market = in_words(market, words)
    by_hand = RoundArguments(assign=assign, assign_file=assign_file, withdraw=withdraw, fill=fill)
    request = with_round(draw_of(market), Request(), by_hand, True)
    return compared(*to_compare(draw_of(market), request, ties, seed, consent, effort))
