"""The commands about all stable matchings."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from .. import _progress
from .._api.lattice import Lattice
from .._api.market import market_of
from .._audit.seating import Seating
from .._audit.summary import UNDER_THIS_TIE_BREAK, no_rotations
from .._core.errors import MarketError, counted
from .._core.model import Model
from .._core.names import Pair, option_name
from .._core.numbers import whole
from .._core.tie_records import draw_record
from .._lattice.counting import MEMORY_LIMIT, TIME_LIMIT
from .._lattice.moves import ideal_of
from .._lattice.space import Space
from .._text import table_lines, to_json, visible
from . import inputs
from .outputs import csv_lines, emit, emit_json, note_ties, pair_cells, pair_headings


def _load(options: Namespace) -> tuple[Space, str]:
    space = Space.of(inputs.load_market(options).draw, options.force, options.forbid)
    note_ties(space.draw)
    return space, inputs.output_format(options)


def _count(options: Namespace, space: Space) -> int:
    seconds = TIME_LIMIT if options.time_limit is None else options.time_limit
    return space.counted(seconds, MEMORY_LIMIT if options.memory_limit is None else options.memory_limit).total


def _predecessors(space: Space) -> list[str]:
    earlier: list[list[str]] = [[] for _ in space.rotations]
    for tail, head in space.hasse:
        earlier[head].append(str(tail))
    return [" ".join(own) for own in earlier]


def run_poset(options: Namespace) -> None:
    kind = inputs.output_format(options)
    loaded = inputs.load_market(options)
    draw = loaded.draw
    draw.model.require_lattice("poset")
    given = None if options.matching is None else inputs.load_matching(options, loaded, options.matching)
    if given is not None and given.outcome.round is not None:
        raise MarketError(
            "a result with assigned, kept or filled places is no point of a lattice. Leave out --matching."
        )
    if given is not None:
        draw = Seating(given.outcome).draw if given.outcome.draw.is_inferred else given.outcome.draw
    space = Space.of(draw, options.force, options.forbid)
    model = space.model
    note_ties(space.draw)
    if kind in ("dot", "svg"):
        from .._report.drawings import drawing, poset_dot

        ideal = ideal_of(space, given.outcome.edges, given.strays) if given and options.draw == "active" else None
        return emit(options, model, [poset_dot(space) if kind == "dot" else drawing(space, options.draw, ideal)])
    if kind == "json":
        ends = {"worker_optimal": space.end("workers").pairs, "firm_optimal": space.end("firms").pairs}
        rotations = [{"add": rotation.add, "drop": rotation.drop} for rotation in space.rotations]
        return emit_json(
            options, model, {**ends, "rotations": rotations, "hasse": space.hasse, **draw_record(space.draw)}
        )
    headings = ["rotation", "worker", "from", "to", "after rotations"]
    rows = [
        [rotation.index, add[0], option_name(drop), option_name(add), earlier or None]
        for rotation, earlier in zip(space.rotations, _predecessors(space), strict=True)
        for add, drop in zip(rotation.add, rotation.drop, strict=True)
    ]
    if kind == "csv":
        return emit(options, model, csv_lines(headings, rows))
    summary = (
        f"{counted(len(space.rotations), 'rotation leads', 'rotations lead')} from the "
        "workers' best stable matching to the firms' best, "
        f"moving {len({row[1] for row in rows}):,} of {counted(len(model.workers), 'worker')}."
    )
    emit(
        options,
        model,
        [*table_lines(headings, rows), "", summary] if rows else [no_rotations(model)],
    )


def run_count(options: Namespace) -> None:
    space, kind = _load(options)
    count = Decimal(_count(options, space))  # Python will not print an int of over 4,300 digits
    emit(
        options,
        space.model,
        [to_json({"count": count}) if kind == "json" else f"{count:,} stable matching{'s' * (count != 1)}"],
    )


def _emit_matchings(options: Namespace, model: Model, matchings: Iterable[list[Pair]]) -> None:
    def numbered() -> Iterator[tuple[int, list[Pair]]]:
        for number, matching in enumerate(matchings, 1):
            _progress.note(f"matching {number:,}")
            yield number, matching

    kind = inputs.output_format(options)
    if kind == "csv":
        rows = ([number, *pair_cells(model, pair)] for number, matching in numbered() for pair in matching)
        emit(options, model, csv_lines(["matching", *pair_headings(model)], rows))
    elif kind == "json":
        emit(options, model, (to_json(matching) for _, matching in numbered()))
    else:
        emit(
            options,
            model,
            (
                visible(f"{number}. " + "; ".join(f"{pair[0]}: {option_name(pair)}" for pair in matching))
                for number, matching in numbered()
            ),
        )


def run_list(options: Namespace) -> None:
    draw = inputs.load_market(options).draw
    lattice = Lattice(market_of(draw), force=options.force, forbid=options.forbid)
    note_ties(draw)
    limit = None if options.limit is None else min(whole(options.limit, "--limit"), 2**62)
    _emit_matchings(options, draw.model, (matching.pairs for matching in islice(lattice, limit)))


def run_sample(options: Namespace) -> None:
    space, _ = _load(options)
    samples = space.samples(options.n, space.draw.seed if options.sample_seed is None else options.sample_seed, "-n")
    _count(options, space)
    _emit_matchings(options, space.model, (sample.pairs for sample in samples))


def run_pairs(options: Namespace) -> None:
    space, kind = _load(options)
    model = space.model
    groups = {"always": space.always, "sometimes": space.sometimes}
    shares = (
        {pair: float(share) for pair, share in space.shares().items()}
        if options.shares and _count(options, space)
        else {}
    )
    if kind == "json":
        extra: dict[str, Any] = {"shares": [[*pair, share] for pair, share in shares.items()]} if options.shares else {}
        return emit_json(options, model, groups | extra)
    when = {pair: word for word, own in groups.items() for pair in own}
    rows = [
        [
            *pair_cells(model, pair),
            when[pair],
            *([shares[pair] if kind == "csv" else f"{shares[pair]:.4g}"] if shares else []),
        ]
        for pair in space.possible.pairs
    ]
    headings = [*pair_headings(model), "matched", *["share"] * bool(shares)]
    summary = (
        f"{counted(len(groups['always']), 'pair is', 'pairs are')} in every stable matching, "
        f"and {len(groups['sometimes']):,} in some but not all{UNDER_THIS_TIE_BREAK * model.has_ties}."
    )
    emit(options, model, csv_lines(headings, rows) if kind == "csv" else [*table_lines(headings, rows), "", summary])


def run_polytope(options: Namespace) -> None:
    from .._io.linear_programs import program_lines

    draw, costs, _ = inputs.load_market(options)
    space = Space.of(draw, options.force, options.forbid)
    note_ties(draw)
    emit(options, draw.model, program_lines(space, inputs.output_format(options), costs))
