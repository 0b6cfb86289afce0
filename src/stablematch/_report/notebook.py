"""How markets, matchings and lattices show in a notebook."""

from collections.abc import Iterable, Sequence

from .._audit.seating import applicant_counts
from .._audit.summary import remarks, tie_statement
from .._core.model import Model, describe_market
from .._core.names import option_name
from .._core.outcome import Outcome
from .._io.round_results import way_texts
from .._lattice.space import Space
from .._rules.ranking import stages_of_firm
from .drawings import escape, poset_svg

_ROWS = 12
_ENTRIES = 8


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]], total: int) -> str:
    def row_html(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"

    more = row_html([f"… {total - _ROWS:,} more"], "td") if total > _ROWS else ""
    return f"<table>{row_html(headings, 'th')}{''.join(row_html(row, 'td') for row in rows)}{more}</table>"


def _framed(title: object, body: str, notes: Iterable[str | None] = ()) -> str:
    # MathJax would otherwise typeset names that contain dollar signs.
    remarks = "".join(f"<p><small>{escape(note)}</small></p>" for note in notes if note)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>{body}{remarks}</div>'


def market_html(model: Model) -> str:
    workers, firms = [], []
    for worker in range(min(_ROWS, len(model.workers))):
        edges = model.edges.of_worker(worker)
        options = ", ".join(map(option_name, model.pairs(edges[:_ENTRIES]))) + ", …" * (len(edges) > _ENTRIES)
        workers.append((model.workers[worker], model.quota[worker], options, ", ".join(sorted(model.tags.of(worker)))))
    for firm, applicants in enumerate(applicant_counts(model)[:_ROWS]):
        kinds = ", then ".join(stage.selector.kind for stage in stages_of_firm(model, firm)[:_ENTRIES])
        firms.append((model.firms[firm], "" if model.has_oracle(firm) else model.capacity[firm], kinds, applicants))
    tables = _table(("worker", "quota", "options", "tags"), workers, len(model.workers)) + _table(
        ("firm", "capacity", "rule", "applicants"), firms, len(model.firms)
    )
    return _framed(
        describe_market(model), tables, [*(f"Warning: {own}" for own in model.origin.warnings), *model.origin.notices]
    )


def matching_html(outcome: Outcome) -> str:
    pairs, ways = outcome.model.pairs(outcome.edges[:_ROWS]), (way_texts(outcome) or [None] * _ROWS)[:_ROWS]
    rows = [
        (pair[0], option_name(pair), way or rank or "")
        for pair, rank, way in zip(pairs, outcome.ranks[:_ROWS].tolist(), ways, strict=False)
    ]
    return _framed(
        outcome,
        _table(("worker", "firm", "rank"), rows, len(outcome.edges)),
        [*remarks(outcome), tie_statement(outcome.draw, outcome.mechanism)],
    )


def lattice_html(space: Space) -> str:
    return _framed(space, poset_svg(space), [tie_statement(space.draw)])
