"""Every mechanism that applies, on one draw, beside the default."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _progress
from .._audit.envy import envy_in
from .._audit.summary import leading_tags
from .._core.costs import total
from .._core.draw import Draw
from .._core.errors import AxiomError, MarketError, counted
from .._core.listings import ints
from .._core.mechanism_names import ALTERNATIVES, BEST, BOSTON, EADAM, IMPROVE, RANK_OPTIMAL, SERIAL, STABLE, TTC
from .._core.numbers import plain
from .._core.outcome import BY_USER, Outcome
from .._engine.instance import Mask
from .._lattice.request import Request
from .._mechanisms.serial import BY_MERIT, turn_order
from .._mechanisms.support import UnsupportedError
from .._mechanisms.table import asked_of, by_mechanism, decide
from .._text import encodable, table_lines, visible

if TYPE_CHECKING:
    import polars

MOST_TAGS = 16
NOTE = (
    "Better and worse off are against the first row. Someone has justified envy if a place that they prefer "
    "would take them under its own rules; a result is stable if nobody has."
)
OPTIONS = {STABLE: "the default", IMPROVE: "--improve", BEST: "--ties best"} | {
    name: f"--mechanism {name}" for name in ALTERNATIVES
}
MEANINGS = {
    STABLE: "deferred acceptance",
    IMPROVE: "the default, then exchanges within ties",
    BEST: "ties broken to fill the most places",
    **ALTERNATIVES,
}
_SAFE = "Yes: no other list gets anyone a better place."
_HONESTY = {
    STABLE: _SAFE,
    IMPROVE: "Not always: another list can win an exchange, though it is hard to tell which.",
    BEST: "No: a shorter list can get a better place, as the search avoids leaving anyone out.",
    EADAM: "Not always: another list can gain, though that takes knowing the others' lists.",
    TTC: _SAFE,
    BOSTON: "No: a popular first choice can cost the later ones, so people must play safe.",
    SERIAL: "Yes: no other list does better, as long as the order of turns does not depend on the lists.",
    RANK_OPTIMAL: "No: a shorter list, or popular options placed after the first, can get a better place.",
}


def _honesty(name: str, outcome: Outcome, is_filled: bool) -> str:
    model = outcome.model
    if is_filled and len(model.worker_spares.owner) and _HONESTY[name].startswith("Yes"):
        return "Not always: a firm that does not list someone can be filled with them only if they did not list it."
    if name == STABLE and (model.groups or model.minimums):
        return "Not always: a list can sway the search for closures, or for those who go together."
    if name == STABLE and not model.has_periods and (model.quota > 1).any():
        return "Not always: someone with several places can gain by leaving an option out."
    is_complete = len(model.edges) + len(model.priorities.spares.owner) >= len(model.workers) * len(model.firms)
    if (
        name == TTC
        and model.priorities.is_given.any()
        and not is_complete
        and not turn_order(outcome.draw)[1].startswith(BY_MERIT)
    ):
        return "Not always: here firms do not rank everyone, so applying to one more can win a priority to trade."
    return _HONESTY[name]


def _merits(outcome: Outcome) -> NDArray[np.int64]:
    """By worker: more places are better, then more that it chose, then a lower sum of ranks."""
    weights = np.stack([np.ones(len(outcome.edges)), outcome.ranks > 0, -outcome.ranks])
    return np.array([np.bincount(outcome.workers, own, len(outcome.model.workers)) for own in weights], np.int64)


class Comparison:
    """What each mechanism gives on one market and one draw. Print it for the table.

    `skipped` says why the others do not apply. "Better off" and "worse off" are against the default.
    """

    def __init__(self, outcomes: dict[str, Outcome], skipped: dict[str, str], is_filled: bool) -> None:
        self._is_filled = is_filled
        self._outcomes, self.skipped, self._default = outcomes, skipped, outcomes[STABLE]
        self.ties, self.seed = self._default.draw.method, self._default.draw.seed

    def _figures(self, name: str, groups: dict[str | None, Mask]) -> Iterator[dict[str, Any]]:
        outcome = self._outcomes[name]
        changes = np.sign(_merits(outcome) - _merits(self._default))
        change = np.sign(np.array([4, 2, 1]) @ changes)
        envious = envy_in(outcome).workers if name in ALTERNATIVES else ints()
        for tag, is_in in groups.items():
            ranks = outcome.ranks[is_in[outcome.workers]]
            yield {
                "mechanism": name,
                "tag": tag,
                "workers": int(is_in.sum()),
                "placed": int((is_in & outcome.is_placed).sum()),
                "places": len(ranks),
                "first_choices": int((ranks == 1).sum()),
                "mean_rank": float(ranks[ranks > 0].mean()) if ranks.any() else None,
                "better_off": int((change[is_in] > 0).sum()),
                "worse_off": int((change[is_in] < 0).sum()),
                "justified_envy": int(is_in[envious].sum()),
            }

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """For each mechanism: `placed`, `first_choices`, `mean_rank`, `better_off`, `justified_envy` and more."""
        rows = []
        for name, outcome in self._outcomes.items():
            (row,) = self._figures(name, {None: np.ones(len(outcome.model.workers), np.bool_)})
            del row["tag"]
            costs = outcome.model.costs
            row |= {} if costs is None else {"cost": plain(total(costs, outcome.edges))}
            row["stable"] = envy_in(outcome).is_stable if name in ALTERNATIVES else True
            rows.append(
                row
                | {
                    "honest_lists_are_safe": _honesty(name, outcome, self._is_filled),
                    "rank_counts": outcome.rank_counts,
                }
            )
        return rows

    @cached_property
    def by_tag(self) -> list[dict[str, Any]]:
        """The same figures for each of up to 16 tags: those that rules name, and then the largest."""
        model = self._default.model
        groups: dict[str | None, Mask] = {tag: model.tags.bearers(tag) for tag in leading_tags([model], MOST_TAGS)}
        rows = [row for name in self._outcomes for row in self._figures(name, groups)]
        return sorted(rows, key=lambda row: row["tag"])

    def to_dict(self) -> dict[str, Any]:
        """Everything, as `--format json` gives it."""
        warnings = self._default.model.origin.warnings
        found = {"mechanisms": self.rows, "by_tag": self.by_tag, "skipped": self.skipped}
        return {"ties": self.ties, "seed": self.seed, **found, **({"warnings": warnings} if warnings else {})}

    def to_frames(self) -> dict[str, "polars.DataFrame"]:
        """The tables "mechanisms" and "skipped", and "by tag" if there are tags, as Polars frames."""
        import polars as pl

        rows = [{key: own for key, own in row.items() if key != "rank_counts"} for row in self.rows]
        rows = [row | {key: str(row[key]) for key in row.keys() & {"cost"}} for row in rows]
        by_tag = [row | {"tag": encodable(row["tag"])} for row in self.by_tag]
        skipped = [(name, encodable(reason)) for name, reason in self.skipped.items()]
        return {
            "mechanisms": pl.DataFrame(rows).with_columns(ties=pl.lit(self.ties), seed=pl.lit(str(self.seed))),
            **({"by tag": pl.DataFrame(by_tag, infer_schema_length=None)} if by_tag else {}),
            "skipped": pl.DataFrame(skipped, {"mechanism": pl.String, "reason": pl.String}, orient="row"),
        }

    def _lines(self) -> Iterator[str]:
        def cells(row: dict[str, Any]) -> list[object]:
            mean = None if row["mean_rank"] is None else f"{row['mean_rank']:.2f}"
            counts = (row[key] for key in ("better_off", "worse_off", "justified_envy"))
            return [row["mechanism"], row["placed"], row["first_choices"], mean, *counts]

        headings = ["mechanism", "placed", "1st choice", "mean rank", "better off", "worse off", "justified envy"]
        costs = ["cost"] * ("cost" in self.rows[0])
        verdicts = (row["honest_lists_are_safe"].partition(":")[0].lower() for row in self.rows)
        rows = ([*cells(row), *map(row.get, costs), safe] for row, safe in zip(self.rows, verdicts, strict=True))
        yield from table_lines([*headings, *costs, "honest lists safe"], rows)
        if self.by_tag:
            yield ""
            yield from table_lines(
                ["tag", "of", *headings], ([row["tag"], row["workers"], *cells(row)] for row in self.by_tag)
            )
        yield ""
        yield from map(self._default.model.voice if self._default.model.origin.words else str, self._notes())

    def _notes(self) -> Iterator[str]:
        yield f"There are {counted(self.rows[0]['workers'], 'worker')}. {NOTE}"
        yield f"Ties were broken {self._default.draw.describe()}; simulate --mechanism runs many draws."
        yield ""
        yield "Is an honest list safe?"
        for row in self.rows:
            name = row["mechanism"]
            yield f"{name} ({OPTIONS[name]}; {MEANINGS[name]}). {row['honest_lists_are_safe']}"
        yield from [""] * bool(self.skipped)
        yield from (visible(f"Not run: {name}. {reason}") for name, reason in self.skipped.items())
        yield from (f"Warning: {visible(warning)}" for warning in self._default.model.origin.warnings)

    def __str__(self) -> str:
        return "\n".join(self._lines())

    __repr__ = __str__


def compared(draw: Draw, request: Request) -> Comparison:
    """`request` has the effort, the consent and the decisions by hand."""
    outcomes, skipped = {}, {}
    for name in OPTIONS:
        _progress.note(f"comparing: {name}")
        if name in (IMPROVE, BEST) and not draw.model.has_ties:
            skipped[name] = "The market has no ties."
            continue
        own = replace(request, mechanism=name, consent=request.consent if name == EADAM else None)
        try:
            outcomes[name] = decide(Draw(draw.model, "lottery", draw.seed) if name == BEST else draw, own)
        except MarketError as error:
            if name == STABLE or isinstance(error, AxiomError):
                raise
            skipped[name] = (
                f"It has no accepted meaning for {error.subject}."
                if isinstance(error, UnsupportedError)
                else f"{str(error).partition('. ')[0]}."
            )
            continue
        if outcomes[name].cut_short == BY_USER:
            raise KeyboardInterrupt  # half a search would be a false comparison
    return Comparison(outcomes, skipped, request.late.fill)


def to_compare(
    draw: Draw, request: Request, ties: object, seed: object, consent: object, effort: object
) -> tuple[Draw, Request]:
    if isinstance(ties, str) and ties == BEST:
        raise MarketError("compare runs --ties best by itself, beside a draw. Leave it out, or name a lottery.")
    # Asked as for a search, so that any effort is allowed.
    draw, request = asked_of(draw, request, ties, seed, True, effort, "weak")
    return draw, by_mechanism(draw.model, request, EADAM, consent)
