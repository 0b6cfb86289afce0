"""The report: one HTML page that needs no network."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

import numpy as np

from .. import _progress
from .._api.lattice import Lattice
from .._api.market import Market
from .._api.matching import Matching
from .._audit.stability import check
from .._audit.summary import objective_statement, occupancy, tie_statement
from .._core.costs import scaled, total
from .._core.errors import LimitError
from .._core.names import option_name
from .._core.numbers import plain
from .._io.files import PathLike, as_path, write_lines
from .._io.result_text import RESULT_FORMAT, draw_record
from .._text import to_json, visible
from .._version import VERSION
from . import drawings, facts
from .explanations import Explainer

MOST_WORKERS = 200_000


def _people(explainer: Explainer, count: int) -> dict[str, Any]:
    """Everyone's explanation. Many lines are alike, so each is stored once."""
    lines: dict[str, int] = {}
    people = []
    for worker in range(count):
        if not worker % 1000:
            _progress.note(f"explaining: {worker:,} of {count:,}")
        explanation = explainer.worker(worker, names=False)
        name = str(explanation.subject)
        own = [explanation.lines[0].removeprefix(f"{name}: "), *explanation.lines[1:]]
        people.append([visible(name), *(lines.setdefault(visible(line), len(lines)) for line in own)])
    return {"people": people, "lines": list(lines)}


def _explorer(lattice: Lattice, matching: Matching) -> dict[str, Any]:
    """What the page needs to apply rotations by itself. Large numbers go as text, which JavaScript cannot round."""
    market, family = lattice.market, lattice._family
    model = market._model
    has_costs = model.costs is not None
    everything = np.concatenate([family.edges, family.fixed])
    ranks = Matching(market, everything)._ranks
    prices, denominator = scaled(model.costs[everything]) if model.costs is not None else (ranks, 1)
    ideal = family.ideal(matching._edges)

    def texts(pairs: list[Any]) -> list[list[Any]]:
        return [[part if isinstance(part, int) and abs(part) < 2**53 else str(part) for part in pair] for pair in pairs]

    varying = model.pairs(family.edges)
    return {
        "record": to_json({"format": RESULT_FORMAT, **draw_record(market)}),
        "arcs": lattice.hasse,
        "start": [] if ideal is None else np.flatnonzero(ideal).tolist(),
        "fixed": texts(model.pairs(family.fixed)),
        "unmatched": texts([lattice.worker_optimal.unmatched])[0],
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


def _policy_hash(text: str) -> str:
    return "'sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() + "'"


def render(lattice: Lattice, given: object, title: str, options: str) -> str:
    import jinja2

    market, size = lattice.market, lattice._family.poset.size
    model = market._model
    if len(model.workers) > MOST_WORKERS:
        raise LimitError(
            f"a page that explains {len(model.workers):,} workers is past the limit of {MOST_WORKERS:,}. "
            "Use solve -o FOLDER/, and explain."
        )
    is_drawn = 0 < size <= drawings.MOST_ROTATIONS
    explainer = Explainer(lattice, given, count_moves=size <= drawings.MOST_ROTATIONS)
    matching = given if isinstance(given, Matching) and given.market is market else Matching(market, explainer.edges)
    data = _people(explainer, len(model.workers)) | {"explorer": _explorer(lattice, matching) if is_drawn else None}
    firms = occupancy(matching)
    assets = files(__package__)
    script = assets.joinpath("page.js").read_text("utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "visible": visible,
        "n": lambda number: "–" if number is None else f"{number:,}",
        "percent": lambda share: f"{100 * share:.1f}%",
    }
    tags, tags_left_out = facts.tag_rows(matching)
    return environment.from_string(assets.joinpath("page.html").read_text("utf-8")).render(
        title=title,
        style=assets.joinpath("page.css").read_text("utf-8"),
        script=script,
        script_hash=_policy_hash(script),
        data=to_json(data).replace("<", "\\u003c"),
        workers=len(model.workers),
        placed=int(matching._placed.sum()),
        first_choices=None if model.rankless_workers else matching.rank_counts.get(1, 0),
        free_seats=None
        if any(firm.capacity is None for firm in firms)
        else sum(firm.capacity or 0 for firm in firms) - len(matching),
        objective=objective_statement(matching),
        meaning=facts.OBJECTIVES.get(matching.objective or ""),
        leaning=matching._leaning,
        cost=None if model.costs is None else plain(total(model.costs, matching._edges)),
        verdict=check(market, matching),
        bars=facts.rank_bars(matching),
        tags=tags,
        tags_left_out=tags_left_out,
        firms=list(zip(model.firms, firms, np.bincount(model.edges.firm, minlength=len(firms)).tolist(), strict=True)),
        has_groups=any(firm.groups for firm in firms),
        unmatched=matching.unmatched,
        ties=tie_statement(market),
        draw=draw_record(market),
        digests=facts.input_digests(market),
        options=options,
        version=VERSION,
        notices=market.notices,
        freedom=facts.freedom_statement(lattice),
        objectives=facts.objective_rows(lattice, matching) if size else [],
        poset=drawings.poset_svg(lattice) if is_drawn else None,
        poset_summary=drawings.poset_summary(lattice) if size and not is_drawn else None,
    )


def report(
    market: Market,
    path: PathLike | None = None,
    *,
    objective: object = "workers",
    matching: object = None,
    title: str = "Matching report",
) -> str:
    """The report on `matching`, or on the best by `objective`, as HTML. It is also written to `path`, if given.

    The page holds everyone's result, so it is for the committee and not for applicants.
    """
    lattice = Lattice(market)
    chosen = lattice.solve(objective) if matching is None else matching
    page = render(
        lattice,
        chosen,
        title,
        f"stablematch.report, on {'a given matching' if matching is not None else 'the objective above'}",
    )
    if path is not None:
        write_lines(as_path(path), [page], market._model.sources)
    return page
