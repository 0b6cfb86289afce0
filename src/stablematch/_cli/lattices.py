"""The commands about all stable matchings."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from .. import _progress
from .._api.lattice import Lattice
from .._api.matching import Matching
from .._core.errors import counted
from .._core.names import option_name
from .._core.numbers import whole
from .._io.result_text import draw_record
from .._text import table_lines, to_json, visible
from . import inputs
from .outputs import csv_lines, emit, emit_json, note_ties, pair_cells, pair_headings


def _load(options: Namespace) -> tuple[Lattice, str]:
    lattice = inputs.load_lattice(options)
    note_ties(lattice.market)
    return lattice, inputs.output_format(options)


def _count(options: Namespace, lattice: Lattice) -> int:
    return lattice.count(time_limit=options.time_limit, memory_limit=options.memory_limit)


def _predecessors(lattice: Lattice) -> list[str]:
    earlier: list[list[str]] = [[] for _ in lattice.rotations]
    for tail, head in lattice.hasse:
        earlier[head].append(str(tail))
    return [" ".join(own) for own in earlier]


def run_poset(options: Namespace) -> None:
    kind = inputs.output_format(options)
    market, matching = inputs.load_market(options), None
    if options.matching is not None:
        market, matching = inputs.load_matching(options, market, options.matching)
    lattice = Lattice(market, force=options.force, forbid=options.forbid)
    note_ties(market)
    if kind in ("dot", "svg"):
        return emit(options, market, [lattice.to_dot() if kind == "dot" else lattice.to_svg(options.draw, matching)])
    if kind == "json":
        ends = {"worker_optimal": lattice.worker_optimal.pairs, "firm_optimal": lattice.firm_optimal.pairs}
        rotations = [{"add": rotation.add, "drop": rotation.drop} for rotation in lattice.rotations]
        return emit_json(
            options, market, {**ends, "rotations": rotations, "hasse": lattice.hasse, **draw_record(market)}
        )
    headings = ["rotation", "worker", "from", "to", "after rotations"]
    rows = [
        [rotation.index, add[0], option_name(drop), option_name(add), earlier or None]
        for rotation, earlier in zip(lattice.rotations, _predecessors(lattice), strict=True)
        for add, drop in zip(rotation.add, rotation.drop, strict=True)
    ]
    if kind == "csv":
        return emit(options, market, csv_lines(headings, rows))
    summary = (
        f"{counted(len(lattice.rotations), 'rotation leads', 'rotations lead')} from the "
        "workers' best stable matching to the firms' best, "
        f"moving {len({row[1] for row in rows}):,} of {counted(len(market._model.workers), 'worker')}."
    )
    emit(
        options,
        market,
        [*table_lines(headings, rows), "", summary]
        if rows
        else ["There are no rotations: only one matching is stable."],
    )


def run_count(options: Namespace) -> None:
    lattice, kind = _load(options)
    count = Decimal(_count(options, lattice))  # Python will not print an int of over 4,300 digits
    emit(
        options,
        lattice.market,
        [to_json({"count": count}) if kind == "json" else f"{count:,} stable matching{'s' * (count != 1)}"],
    )


def _emit_matchings(options: Namespace, lattice: Lattice, kind: str, matchings: Iterable[Matching]) -> None:
    def numbered() -> Iterator[tuple[int, Matching]]:
        for number, matching in enumerate(matchings, 1):
            _progress.note(f"matching {number:,}")
            yield number, matching

    market = lattice.market
    if kind == "csv":
        rows = ([number, *pair_cells(market, pair)] for number, matching in numbered() for pair in matching)
        emit(options, market, csv_lines(["matching", *pair_headings(market)], rows))
    elif kind == "json":
        emit(options, market, (to_json(matching.pairs) for _, matching in numbered()))
    else:
        emit(
            options,
            market,
            (
                visible(f"{number}. " + "; ".join(f"{pair[0]}: {option_name(pair)}" for pair in matching))
                for number, matching in numbered()
            ),
        )


def run_list(options: Namespace) -> None:
    lattice, kind = _load(options)
    _emit_matchings(
        options,
        lattice,
        kind,
        islice(lattice, None if options.limit is None else min(whole(options.limit, "--limit"), 2**62)),
    )


def run_sample(options: Namespace) -> None:
    lattice, kind = _load(options)
    wanted = min(whole(options.n, "-n"), 2**62)
    _count(options, lattice)
    _emit_matchings(options, lattice, kind, islice(lattice._samples(lattice.market.seed), wanted))


def run_pairs(options: Namespace) -> None:
    lattice, kind = _load(options)
    market = lattice.market
    groups = {"always": lattice.always, "sometimes": lattice.sometimes}
    shares = (
        {pair: float(share) for pair, share in lattice.shares().items()}
        if options.shares and _count(options, lattice)
        else {}
    )
    if kind == "json":
        extra: dict[str, Any] = {"shares": [[*pair, share] for pair, share in shares.items()]} if options.shares else {}
        return emit_json(options, market, groups | extra)
    when = {pair: word for word, own in groups.items() for pair in own}
    rows = [
        [
            *pair_cells(market, pair),
            when[pair],
            *([shares[pair] if kind == "csv" else f"{shares[pair]:.4g}"] if shares else []),
        ]
        for pair in lattice._possible
    ]
    headings = [*pair_headings(market), "matched", *["share"] * bool(shares)]
    summary = (
        f"{counted(len(groups['always']), 'pair is', 'pairs are')} in every stable matching, "
        f"and {len(groups['sometimes']):,} in some but not all."
    )
    emit(options, market, csv_lines(headings, rows) if kind == "csv" else [*table_lines(headings, rows), "", summary])


def run_polytope(options: Namespace) -> None:
    from .._io.linear_programs import program_lines

    lattice, kind = _load(options)
    emit(options, lattice.market, program_lines(lattice, kind, None))
