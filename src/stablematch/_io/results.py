"""A matching, and the lottery behind it, as frames."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from .._audit.seating import Seating
from .._audit.summary import summary_rows, uses_draw
from .._audit.waiting import waiting_edges
from .._core.draw import Draw
from .._core.listings import ints
from .._core.mechanism_names import ALTERNATIVES
from .._core.model import Model
from .._core.outcome import Outcome
from .._core.tie_records import lead_rows
from .._text import encodable, to_json
from .result_text import MADE_BY
from .round_results import PLACED_BY, WITHDRAWN, change_rows, closed_rows, places_text, way_texts
from .tables.rosters import name_series


def _with_own_columns(frame: pl.DataFrame, model: Model, workers: np.ndarray) -> pl.DataFrame:
    if model.origin.own_columns is None:
        return frame
    # A heading that differs from ours only in case would be ambiguous when the table is read back.
    taken = {
        name.casefold() for name in (*frame.columns, "terms", "ties", "seed", PLACED_BY, WITHDRAWN, *MADE_BY.values())
    }
    own = model.origin.own_columns
    own = own if len(workers) == len(model.workers) else own[workers]
    columns = []
    for column in own:
        name = column.name
        while name.casefold() in taken or (name != column.name and name in own.columns):
            name += " (input)"
        if not (name != column.name and column.equals(frame["worker"])):
            columns.append(column.alias(name))
    return frame.hstack(columns)


def worker_columns(model: Model, columns: Mapping[str, pl.Series]) -> pl.DataFrame:
    """A row for each worker: its name, these columns, and the user's own."""
    frame = pl.DataFrame({"worker": name_series(model.workers), **columns})
    return _with_own_columns(frame, model, np.arange(len(model.workers)))


def _terms(model: Model, edges: np.ndarray) -> pl.Series:
    assert model.edges.terms is not None
    return pl.Series([*model.terms, None], dtype=pl.String).gather(model.edges.terms[edges])


def _lead_column(draw: Draw, workers: np.ndarray) -> pl.Series:
    """Each worker's part of a chosen tie-break, in its first row."""
    assert draw.leads is not None
    edges, rows = lead_rows(draw)
    cells: dict[int, list[str]] = defaultdict(list)
    for worker, row in zip(draw.model.edges.worker[edges].tolist(), rows, strict=True):
        cells[worker].append(to_json(row))
    texts = [", ".join(cells.pop(worker, ())) or None for worker in workers.tolist()]
    conditions = ", with conditions" * draw.leads.has_conditions
    return pl.Series(f"tie-break ({draw.leads.purpose}{conditions})", texts, pl.String)


def worker_frame(outcome: Outcome) -> pl.DataFrame:
    """A row for each place, and one for each worker that has none."""
    model, edges = outcome.model, outcome.edges
    workers = np.concatenate([model.edges.worker[edges], ints(np.flatnonzero(~outcome.is_placed))])
    order = np.argsort(workers, kind="stable")
    ranks = pl.Series(outcome.ranks)
    about_places = {"firm": name_series(model.firms).gather(model.edges.firm[edges])}
    if model.edges.terms is not None:
        about_places["terms"] = _terms(model, edges)
    about_places["rank"] = ranks.set(ranks == 0, None)
    if ways := way_texts(outcome):
        about_places[PLACED_BY] = pl.Series(ways, dtype=pl.String)
    frame = pl.DataFrame(
        {"worker": name_series(model.workers).gather(workers[order])}
        | {
            name: column.extend_constant(None, len(workers) - len(edges)).gather(order)
            for name, column in about_places.items()
        }
    )
    frame = _with_own_columns(frame, model, workers[order])
    if model.origin.withdrawn:
        # In many rows, so that it survives the deleting of some.
        text = to_json(dict(model.origin.withdrawn))
        copies = min(frame.height, max(100, 2**20 // len(text)))
        cells = pl.Series(WITHDRAWN, [text] * copies, pl.String).extend_constant(None, frame.height)
        frame = frame.with_columns(cells.head(frame.height))
    if outcome.mechanism in ALTERNATIVES:
        said = {heading: getattr(outcome, key) for key, heading in MADE_BY.items()}
        frame = frame.with_columns(pl.lit(encodable(text)).alias(heading) for heading, text in said.items() if text)
    if uses_draw(outcome.draw, outcome.mechanism):
        frame = frame.with_columns(ties=pl.lit(outcome.draw.name), seed=pl.lit(str(outcome.draw.seed)))
    if outcome.draw.leads is not None:
        frame = frame.with_columns(_lead_column(outcome.draw, workers[order]))
    return frame


def _firm_frames(outcome: Outcome) -> dict[str, pl.DataFrame]:
    model = outcome.model
    rows: list[dict[str, Any]] = []
    term_rows = []
    closed = {encodable(row["firm"]) for row in closed_rows(outcome) if row["terms"] is None}
    for name, occupancy in zip(name_series(model.firms), Seating(outcome).occupancy(), strict=True):
        members, capacity, _, by_stage = occupancy
        pairs = model.pairs(members)
        row = {
            "firm": name,
            "capacity": capacity,
            "filled": len(pairs),
            "free": None if capacity is None else (capacity - len(pairs)) * (name not in closed),
        }
        for stage, group in occupancy.totals():
            label = group.name if stage is None else f"{group.name} (stage {stage})"
            if group.kind == "terms":
                counted_pairs = pairs if stage is None else model.pairs(ints(sorted(by_stage[stage - 1])))
                names = "; ".join(str(pair[0]) for pair in counted_pairs if pair[2:] == (group.name,))
                term_rows.append((label, name, group.seats, group.used, names))
            else:
                row |= {f"{group.kind}:{label}": group.seats, f"{group.kind} used:{label}": group.used}
        rows.append(row | {"members": encodable("; ".join(str(pair[0]) for pair in pairs))})
    counts = ["capacity", "filled", "free", *(key for row in rows for key in row if ":" in key)]
    frames = {
        "firms": pl.DataFrame(rows, schema={"firm": pl.String, **dict.fromkeys(counts, pl.Int64), "members": pl.String})
    }
    if term_rows:
        frames["terms"] = pl.DataFrame(term_rows, ["terms", "firm", "capacity", "filled", "members"], orient="row")
    return frames


def waiting_frame(outcome: Outcome) -> pl.DataFrame:
    model, (edges, positions) = outcome.model, waiting_edges(outcome)
    workers, ranks = model.edges.worker[edges], pl.Series(model.edges.worker_ranks(edges))
    columns = {"firm": name_series(model.firms).gather(model.edges.firm[edges])}
    columns |= {} if model.edges.terms is None else {"terms": _terms(model, edges)}
    columns |= {"position": pl.Series(positions), "worker": name_series(model.workers).gather(workers)}
    columns["choice"] = ranks.set(pl.Series(np.isin(workers, list(model.rankless_workers))), None)
    if ruled := frozenset().union(*(stage.tags for stages in model.stages.values() for stage in stages)):
        tags = pl.Series(
            [encodable("; ".join(sorted(own & ruled))) or None for own in model.tags.profiles], dtype=pl.String
        )
        columns["tags"] = tags.gather(model.tags.profile[workers])
    return pl.DataFrame(columns)


def _round_frames(outcome: Outcome) -> dict[str, pl.DataFrame]:
    def frame(rows: list[dict[str, Any]], texts: tuple[str, ...], numbers: tuple[str, ...] = ()) -> pl.DataFrame:
        columns = {
            name: pl.Series([None if row[name] is None else encodable(row[name]) for row in rows], dtype=pl.String)
            for name in texts
        }
        return pl.DataFrame(
            columns | {name: pl.Series([row[name] for row in rows], dtype=pl.Int64) for name in numbers}
        )

    if outcome.round is None:
        return {}
    frames = {"waiting lists": waiting_frame(outcome)}
    if outcome.model.minimums:
        texts = ("firm", *["terms"] * bool(outcome.model.terms), "reason")
        frames["closed"] = frame(closed_rows(outcome), texts, ("minimum", "applicants", "would_rather"))
    if outcome.round.changes is not None:
        rows = [row | {key: places_text(row[key]) for key in ("before", "after")} for row in change_rows(outcome)]
        frames["changes"] = frame(rows, ("worker", "before", "after", "reason"))
    return frames


def result_frames(outcome: Outcome) -> dict[str, pl.DataFrame]:
    workers = worker_frame(outcome)
    spoken = ("warning", "favours", "remark", "note", "notice")
    summary = [
        (item, encodable(outcome.model.voice(value) if item in spoken else value))
        for item, value in summary_rows(outcome)
    ]
    return {
        "workers": workers,
        **_firm_frames(outcome),
        "unmatched": workers.filter(pl.col("firm").is_null()).drop(
            "firm", "terms", "rank", PLACED_BY, WITHDRAWN, strict=False
        ),
        **_round_frames(outcome),
        "summary": pl.DataFrame(summary, ["item", "value"], orient="row"),
    }


def frames_for(outcome: Outcome, kind: str) -> dict[str, pl.DataFrame]:
    """A format that holds one table gets the workers'."""
    return result_frames(outcome) if kind in ("xlsx", "folder") else {"workers": worker_frame(outcome)}


def pair_frame(model: Model) -> pl.DataFrame:
    frame = pl.DataFrame(
        {
            "worker": name_series(model.workers).gather(model.edges.worker),
            "firm": name_series(model.firms).gather(model.edges.firm),
        }
    )
    return frame if model.edges.terms is None else frame.with_columns(terms=_terms(model, np.arange(len(model.edges))))


def lottery_frame(draw: Draw) -> pl.DataFrame:
    """Every number that the draw may use, in hexadecimal. The lower of two wins."""
    model, edges = draw.model, draw.model.edges.all()
    numbers = {"number at the firm": draw.firm_numbers(edges), "number in own list": draw.own_numbers(edges)}
    # The prefix stops a spreadsheet from reading a number, and rounding it.
    texts = [
        pl.Series(name, [f"0x{number:016x}" for number in own.tolist()], pl.String) for name, own in numbers.items()
    ]
    return pair_frame(model).hstack(texts).with_columns(ties=pl.lit(draw.method), seed=pl.lit(str(draw.seed)))
