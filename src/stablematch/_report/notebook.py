"""How markets, matchings and lattices show in a notebook."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._api.lattice import Lattice
from .._api.market import Market
from .._api.matching import Matching
from .._audit.summary import tie_statement
from .._core.names import option_name
from .drawings import escape, poset_svg

_ROWS = 12
_ENTRIES = 8


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]], total: int) -> str:
    def row_html(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"

    more = row_html([f"… {total - _ROWS:,} more"], "td") if total > _ROWS else ""
    return f"<table>{row_html(headings, 'th')}{''.join(row_html(row, 'td') for row in rows)}{more}</table>"


def _framed(value: object, body: str, notes: Iterable[str | None] = ()) -> str:
    # MathJax would otherwise typeset names that contain dollar signs.
    remarks = "".join(f"<p><small>{escape(note)}</small></p>" for note in notes if note)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(repr(value)[1:-1])}</b></p>{body}{remarks}</div>'


def market_html(market: Market) -> str:
    model = market._model
    workers, firms = [], []
    for worker in range(min(_ROWS, len(model.workers))):
        edges = model.edges.of_worker(worker)
        options = ", ".join(map(option_name, model.pairs(edges[:_ENTRIES]))) + ", …" * (len(edges) > _ENTRIES)
        workers.append((model.workers[worker], model.quota[worker], options, ", ".join(sorted(model.tags.of(worker)))))
    for firm in range(min(_ROWS, len(model.firms))):
        stages = model.stages_of(firm)
        kinds = [
            "oracle"
            if stage.oracle
            else "subsets"
            if not stage.is_ranked
            else "reserves"
            if stage.limits.reserves
            else "caps"
            if stage.limits.caps or stage.limits.term_caps
            else "ranking"
            for stage in stages
        ]
        firms.append(
            (
                model.firms[firm],
                "" if "oracle" in kinds else model.capacity[firm],
                ", then ".join(kinds[:_ENTRIES]),
                np.count_nonzero(model.edges.firm == firm),
            )
        )
    tables = _table(("worker", "quota", "options", "tags"), workers, len(model.workers)) + _table(
        ("firm", "capacity", "rule", "applicants"), firms, len(model.firms)
    )
    return _framed(market, tables, market.notices)


def matching_html(matching: Matching) -> str:
    pairs = matching.market._model.pairs(matching._edges[:_ROWS])
    rows = [
        (pair[0], option_name(pair), rank or "")
        for pair, rank in zip(pairs, matching._ranks[:_ROWS].tolist(), strict=True)
    ]
    return _framed(matching, _table(("worker", "firm", "rank"), rows, len(matching)), [tie_statement(matching.market)])


def lattice_html(lattice: Lattice) -> str:
    return _framed(lattice, poset_svg(lattice), [tie_statement(lattice.market)])
