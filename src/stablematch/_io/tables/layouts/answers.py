"""In the long layout, whether the rows under one name are one answer from one agent."""

import numpy as np
import polars as pl

from ...._core.doubts import Remedy, use
from ...._core.errors import counted, quote
from ...._core.listings import Listings, ints
from ...._engine.instance import IntArray
from .. import contents, headings
from ..agents import Defined
from ..table import Column, Table


def require_one_person(table: Table, key: Column, defined: Defined, order: IntArray) -> None:
    """Two spellings that each have the same rank may well be two people."""
    frame = pl.DataFrame({"owner": defined.owner, "order": order, "spelling": defined.spelling})
    clash = frame.select(pl.col("spelling") != pl.col("spelling").first().over("owner", "order")).to_series().to_numpy()
    table.fault(
        clash,
        key,
        "{} and another spelling of it each have this rank. If they are two agents, use --exact-names; "
        "if one, spell it one way.",
    )


def _doubt_namesakes(table: Table, key: Column, side: str, tied: pl.DataFrame) -> None:
    """`tied` has the rows of those with ties. Two people with one name have two lists that each start at the top."""
    order = pl.col("order")
    for column in table.unused[:20]:
        split = tied.with_columns(value=column.cells.gather(tied["row"])).drop_nulls("value")
        parts = split.group_by("owner", "value").agg(
            top=order.min(), size=pl.len(), ranks=order.n_unique(), row=pl.col("row").min()
        )
        twins = parts.filter(
            ((pl.len() > 1) & (pl.col("top").n_unique() == 1) & (pl.col("size") == pl.col("ranks")).all()).over("owner")
        )
        # With a row each, the column may only describe the partners, unless it says one thing of everyone else.
        if twins.height and (twins["size"].to_numpy().max() > 1 or not _mostly_varies(key, column)):
            row = int(twins["row"].sort()[1])
            table.context.doubt(
                "names",
                table.at(key, row),
                f"{quote(key.cells[row])} has two lists, which differ in {column}; they are read as one, with ties",
                use(
                    f"If these are two {side}s",
                    *(
                        part
                        for own in (*(key.parts or [key]), column)
                        for part in ("--column", f"{side}={table.ref(own)}")
                    ),
                ),
                use("If one", "--ignore", table.ref(column)),
            )
            return
    # Where all others' rows run from best to worst, a list that starts again is a second one.
    again = tied.filter(
        ((order.diff() < 0) & (order == order.min()) & (order.cum_min().shift() == order)).over("owner")
    )
    if again.height and 10 * again["owner"].n_unique() <= key.cells.n_unique() + 9 and _is_in_order(tied):
        row = int(again["row"][0])
        table.context.doubt(
            "names",
            table.at(key, row),
            f"the ranks of {quote(key.cells[row])} start again here, and both lists are read as one, with ties",
            Remedy(f"If these are two {side}s, give them different names"),
            otherwise="If one",
        )


def _mostly_varies(key: Column, column: Column) -> bool:
    lists = [own for own in contents.groups(key, column) if len(own) > 1]
    return 2 * sum(len(set(own)) > 1 for own in lists) > len(lists)


def _is_in_order(tied: pl.DataFrame) -> bool:
    falls = tied.select((pl.col("order").diff() < 0).sum().over("owner")).to_series()
    return bool((falls <= 1).all())


def superseded(
    table: Table, key: Column, side: str, listings: Listings, kept: IntArray | slice, order: IntArray
) -> IntArray:
    """The rows of answers that do not count. A second answer, which would pass for ties, starts the ranks again."""
    tied = (listings.rank[1:] == listings.rank[:-1]) & (listings.owner[1:] == listings.owner[:-1])
    tied &= listings.partner[1:] != listings.partner[:-1]
    if not tied.any() or any(headings.TERMS.fullmatch(column.words) for column in table.columns):
        return ints()
    rows = np.arange(table.height, dtype=np.int32)[kept]
    frame = pl.DataFrame({"owner": listings.owner, "partner": listings.partner, "order": order[rows], "row": rows})
    frame = frame.filter(pl.col("owner").is_in(pl.Series(np.unique(listings.owner[1:][tied])).implode())).sort("row")
    if not table.context.duplicates:
        _doubt_namesakes(table, key, side, frame)
    own, times = pl.col("order"), table.find(headings.TIMESTAMP)
    if times:
        frame = frame.with_columns(time=times[0].cells.gather(frame["row"]))
        starts, is_repeat = pl.col("time").is_first_distinct(), own.n_unique() < pl.struct("order", "time").n_unique()
    else:
        starts, is_repeat = (
            (own.diff() < 0).fill_null(True),
            pl.col("partner").n_unique() < pl.struct("partner", "order").n_unique(),
        )
    frame = frame.with_columns(
        answer=(starts & (own == own.min()) | (pl.int_range(pl.len()) == 0)).cum_sum().over("owner")
    )
    frame = frame.filter((is_repeat & (pl.col("answer").max() > 1)).over("owner"))
    seconds = ints(frame.filter(pl.col("answer") == 2).unique("owner", keep="first", maintain_order=True)["row"])
    choice = table.context.duplicates
    if choice is None:
        table.fault(
            seconds,
            key,
            "{} starts a second answer here. To count one only, use --duplicates first or --duplicates last. "
            "If each is for a period, use --column period=HEADING.",
        )
        return ints()
    if len(seconds):
        table.context.notices.append(
            f"{table.label}: {counted(len(seconds), side)} answered again; the {choice} answer counts"
        )
    return ints(
        frame.filter(pl.col("answer") != (1 if choice == "first" else pl.col("answer").max().over("owner")))["row"]
    )
