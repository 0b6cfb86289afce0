"""The report: one HTML page that needs no network."""

import base64
import hashlib
from dataclasses import replace
from importlib.resources import files
from typing import Any

import numpy as np

from .._audit.envy import envy_in
from .._audit.seating import Seating, applicant_counts
from .._audit.stability import Faults, faults
from .._audit.summary import (
    UNDER_THIS_TIE_BREAK,
    leaning,
    mechanism_statement,
    objective_statement,
    remarks,
    tie_statement,
)
from .._audit.verdict import Verdict
from .._core.costs import scaled, total
from .._core.errors import LimitError
from .._core.listings import ints
from .._core.mechanism_names import ALTERNATIVES, BEST, IMPROVE, RANK_OPTIMAL, SETTLED, STABLE
from .._core.names import option_name
from .._core.numbers import plain
from .._core.outcome import Outcome
from .._core.tie_records import draw_record
from .._io.result_text import RESULT_FORMAT
from .._lattice.objectives import OBJECTIVES
from .._lattice.request import Request
from .._lattice.space import Space
from .._text import to_json, visible
from .._version import VERSION
from . import drawings, facts
from .comparison import Comparison
from .explanations import Explainer
from .letters import all_letters
from .round_letters import RoundExplainer

MOST_WORKERS = 200_000


def _people(explainer: Explainer) -> dict[str, Any]:
    """Everyone's explanation, as the page's script puts it together."""
    letters = all_letters(explainer)
    return {
        "names": list(map(visible, explainer.seating.model.workers)),
        "options": list(map(visible, letters.options)),
        "wordings": [list(map(visible, pieces)) for pieces in letters.wordings],
        **{name: getattr(letters, name).tolist() for name in ("start", "choice", "option", "wording", "rank")},
    }


def _explorer(space: Space, outcome: Outcome) -> dict[str, Any]:
    """What the page needs to apply rotations by itself. Large numbers go as text, which JavaScript cannot round."""
    model, family = space.model, space.family
    has_costs = model.costs is not None
    everything = np.concatenate([family.edges, family.fixed])
    ranks = Outcome(space.draw, everything).ranks
    prices, denominator = scaled(model.costs[everything]) if model.costs is not None else (ranks, 1)
    ideal = family.ideal(outcome.edges)

    def texts(pairs: list[Any]) -> list[list[Any]]:
        return [[part if isinstance(part, int) and abs(part) < 2**53 else str(part) for part in pair] for pair in pairs]

    varying = model.pairs(family.edges)
    return {
        "record": to_json({"format": RESULT_FORMAT, **draw_record(space.draw)}),
        "arcs": space.hasse,
        "start": [] if ideal is None else np.flatnonzero(ideal).tolist(),
        "fixed": texts(model.pairs(family.fixed)),
        "unmatched": texts([space.end("workers").unmatched])[0],
        "varying": [
            {
                "pair": text,
                "who": visible(pair[0]),
                "where": visible(option_name(pair)),
                "enter": enter,
                "leave": leave,
                "rank": rank,
                "cost": str(price),
            }
            for pair, text, enter, leave, rank, price in zip(
                varying,
                texts(varying),
                family.enter.tolist(),
                family.leave.tolist(),
                ranks.tolist(),
                prices.tolist(),
                strict=False,
            )
        ],
        "costName": "Cost" if has_costs else "Sum of workers' ranks",
        "fixedCost": str(int(prices[len(varying) :].sum())),
        "denominator": str(denominator),
    }


def _meaning(outcome: Outcome) -> str | None:
    if outcome.objective not in OBJECTIVES or outcome.mechanism == IMPROVE:
        return None
    meaning = OBJECTIVES[outcome.objective].meaning
    if outcome.mechanism in (BEST, SETTLED, RANK_OPTIMAL):
        return "the most places, then " + (
            "the least sum of workers' ranks" if outcome.objective == "workers" else meaning
        )
    return meaning + UNDER_THIS_TIE_BREAK * (outcome.model.has_ties and outcome.mechanism == STABLE)


def _hint(explainer: Explainer, found: Faults) -> str | None:
    from .._mechanisms.hints import tie_hint

    hint = (
        None
        if len(found.edges) or explainer.outcome.mechanism in ALTERNATIVES
        else tie_hint(explainer.seating.outcome, explainer.request or Request())
    )
    return hint and f"{hint[0].upper()}{hint[1:]}."


def _policy_hash(text: str) -> str:
    return "'sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() + "'"


def render(explainer: Explainer, title: str, options: str, comparison: Comparison | None = None) -> str:
    import jinja2

    space, seating = explainer.space, explainer.seating
    outcome, model, size = explainer.outcome, explainer.outcome.model, space.family.poset.size if space else 0
    if len(model.workers) > MOST_WORKERS:
        raise LimitError(
            f"a page that explains {len(model.workers):,} workers is past the limit of {MOST_WORKERS:,}. "
            "Use solve -o FOLDER/, and explain."
        )
    is_drawn = 0 < size <= drawings.MOST_ROTATIONS
    explainer.count_moves = size <= drawings.MOST_ROTATIONS
    # A given matching has been checked in seating it. Our own is checked here, apart from the engine.
    is_decided = True
    if outcome.mechanism in ALTERNATIVES:
        (judged, found, is_decided), seating = envy_in(outcome), Seating(outcome)
    elif isinstance(explainer, RoundExplainer):
        found, judged = explainer.faults.singles, explainer.judged
        found = found._replace(
            blocking=ints([*found.blocking, *(edge for own in explainer.faults.offers for edge in sorted(own.edges))])
        )
        seating = Seating(replace(outcome, mechanism=STABLE))
    else:
        found, judged = seating.faults if outcome.mechanism is None else faults(outcome.draw, outcome.edges), model
    data = _people(explainer) | {"explorer": _explorer(space, outcome) if space and is_drawn else None}
    firms = list(seating.occupancy())
    closed = {own.minimum.firm for own in (outcome.round.closures if outcome.round else ()) if own.minimum.terms < 0}
    assets = files(__package__)
    script = assets.joinpath("page.js").read_text("utf-8")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "visible": visible,
        "spoken": lambda text: visible(model.voice(str(text))),
        "n": lambda number: "–" if number is None else f"{number:,}",
        "percent": lambda share: f"{100 * share:.1f}%",
    }
    tags, tags_left_out = facts.tag_rows(outcome)
    return environment.get_template("page.html").render(
        title=title,
        words=model.voice.words,
        style=assets.joinpath("page.css").read_text("utf-8"),
        script=script,
        script_hash=_policy_hash(script),
        data=to_json(data).replace("<", "\\u003c"),
        workers=len(model.workers),
        placed=outcome.placed,
        first_choices=None if model.rankless_workers else outcome.rank_counts.get(1, 0),
        free_seats=None
        if any(firm.capacity is None for firm in firms)
        else sum(firm.capacity or 0 for number, firm in enumerate(firms) if number not in closed) - len(outcome.edges),
        objective=objective_statement(outcome),
        mechanism=mechanism_statement(outcome),
        comparison=comparison and facts.comparison_facts(comparison),
        is_decided=is_decided,
        meaning=_meaning(outcome),
        conditions=outcome.conditions,
        leaning=leaning(outcome),
        remarks=remarks(outcome, with_round=False),
        hint=_hint(explainer, found),
        cost=None if model.costs is None else plain(total(model.costs, outcome.edges)),
        verdict=Verdict(judged.pairs(found.blocking), judged.pairs(found.dropped)),
        round=facts.round_facts(outcome),
        bars=facts.rank_bars(outcome),
        tags=tags,
        tags_left_out=tags_left_out,
        firms=list(zip(model.firms, firms, applicant_counts(model), strict=True)),
        has_groups=any(firm.groups for firm in firms),
        unmatched=outcome.unmatched,
        ties=tie_statement(outcome.draw, outcome.mechanism),
        draw=None if outcome.draw.is_inferred else {"ties": outcome.draw.name, "seed": outcome.draw.seed},
        lattice_ties=tie_statement(space.draw) if space and space.draw is not outcome.draw else None,
        digests=facts.input_digests(model),
        options=options,
        version=VERSION,
        warnings=model.origin.warnings,
        notices=model.origin.notices,
        freedom=space and facts.freedom_statement(space),
        objectives=facts.objective_rows(space, outcome) if space and size else [],
        poset=drawings.poset_svg(space) if space and is_drawn else None,
        poset_summary=drawings.poset_summary(space) if space and size and not is_drawn else None,
    )
