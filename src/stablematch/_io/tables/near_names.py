"""Names that only the lists define, where a slip or a note would make an agent of its own."""

import difflib
import re
import unicodedata

import numpy as np

from ..._core.doubts import Place, Remedy, use
from ..._core.errors import quote
from .cells import NOT_RANKED, is_number, is_wordy
from .contents import value
from .layouts.lists import Lists
from .rosters import Roster

_MOST_NAMES = 20_000
_MOST_COMPARED = 60  # each with each; among more, only those that are one slip apart are found
_MOST_TOLD = 10
_REFUSAL = re.compile(
    r"(no|not|nothing|any|other|tb[acd]|unsure|undecided|don'?t|keine?|aucune?|ningun[oa])( \w+){0,2}|\W+"
)


def _skeleton(name: str) -> str:
    """Without accents, signs or the order of its words."""
    plain = "".join(
        char for char in unicodedata.normalize("NFKD", name[:200].casefold()) if not "\u0300" <= char <= "\u036f"
    )
    words = re.findall(r"[^\W_]+|[+#]", plain)
    return "".join(words if re.search(r"\d", plain) else sorted(words))


def is_slip(one: str, other: str) -> bool:
    """Whether two names differ as by a slip. "Lab A" and "Lab B" do not, nor do those with different numbers."""
    first, second = one[:200].casefold(), other[:200].casefold()
    if re.findall(r"\d+", first) != re.findall(r"\d+", second):
        return False
    if _skeleton(one) == _skeleton(other) or re.sub(r"[\W_]", "", first) == re.sub(r"[\W_]", "", second):
        return True
    differing = set(re.findall(r"[^\W\d_]+", first)) ^ set(re.findall(r"[^\W\d_]+", second))
    if max(map(len, differing), default=0) < 4 or abs(len(first) - len(second)) > 2:
        return False
    matcher = difflib.SequenceMatcher(None, first, second)
    if matcher.quick_ratio() < 0.75:
        return False
    changed = max(len(first), len(second)) - sum(block.size for block in matcher.get_matching_blocks())
    return changed <= 1 + (len(first) >= 12)


def _twins(names: list[str]) -> dict[str, str]:
    """For each name that is nearly an earlier one, that one. Near names agree once a letter is dropped from each."""
    earlier: dict[tuple[str, ...], list[str]] = {}
    twins = {}
    for name in names:
        text, numbers = name[:60].casefold(), re.findall(r"\d+", name)
        shapes = {text, _skeleton(name), *(text[:cut] + text[cut + 1 :] for cut in range(len(text)))}
        keys = [(shape, *numbers) for shape in sorted(shapes)] if len(names) > _MOST_COMPARED else [()]
        alike = dict.fromkeys(other for key in keys for other in earlier.get(key, [])[:_MOST_COMPARED])
        if twin := next((other for other in alike if is_slip(name, other)), None):
            twins[name] = twin
        for key in keys:
            earlier.setdefault(key, []).append(name)
    return twins


def _place(lists: Lists, entry: int, name: str) -> Place:
    table, row = lists.table, entry if isinstance(lists.rows, slice) else int(lists.rows[entry])
    holders = (own for own in lists.layout.columns if name.casefold() in (own.cells[row] or "").casefold())
    return table.at(next(holders, None), row)


def doubt_open_names(lists: Lists, firms: Roster) -> None:
    context, partner = lists.table.context, lists.listings.partner
    if len(firms) > _MOST_NAMES or not len(partner):
        return
    names, uses = firms.names.to_list(), np.bincount(partner, minlength=len(firms))
    by_use = [int(firm) for firm in np.argsort(uses, kind="stable") if uses[firm]]
    wordy_is_usual = 2 * sum(int(uses[firm]) for firm in by_use if is_wordy(names[firm])) >= len(partner)
    usual_length = float(np.median([len(names[firm].split()) for firm in by_use]))
    longest = max((len(names[firm].split()) for firm in by_use if uses[firm] > 1), default=99)
    numbers_are_usual = 2 * sum(map(is_number, names)) >= len(names)
    listing = Remedy(f"A table of {firms.side}s, given with --firms, has every name checked")
    told, twins = 0, _twins([names[firm] for firm in reversed(by_use)])
    for firm in by_use:
        name, remedies = names[firm], []
        twin = twins.get(name)
        is_remark = (is_wordy(name) and not wordy_is_usual) or len(name.split()) > min(
            2 * usual_length + 1, longest + 1
        )
        if name == "0" and not context.zero and (not numbers_are_usual or _only_trails(lists, firm)):
            cause = f'"0" is read as the name of a {firms.side}'
            remedies = [use("If it marks an empty place", "--zero", "unlisted")]
        elif twin is not None:
            cause = f"{quote(name)} and {quote(twin)} are read as two {firms.side}s"
            remedies = [Remedy("If they are one, correct the spelling")]
        elif (uses[firm] == 1 and (is_remark or _is_in_margin(lists, firm))) or _is_refusal(name):
            cause = f"{quote(name)} is read as the name of a {firms.side}, though it looks like a note"
            remedies = [Remedy("If it is one, delete it") if "," in name else use("If it is one", "--unlisted", name)]
        elif re.search(r";|\n", name):
            cause = f"{quote(name)} is read as the name of one {firms.side}, though it looks like several"
            remedies = [listing]
        if remedies and (told := told + 1) <= _MOST_TOLD:
            where = _place(lists, int(np.argmax(partner == firm)), name)
            context.doubt("names", where, cause, *remedies, otherwise="If that is right")


def _is_refusal(name: str) -> bool:
    return name.casefold() in NOT_RANKED or _REFUSAL.fullmatch(name.casefold()) is not None


def _only_trails(lists: Lists, firm: int) -> bool:
    """Whether nothing else comes after it in any list, as is so of padding."""
    owner, partner = lists.listings.owner, lists.listings.partner
    return not ((partner[:-1] == firm) & (partner[1:] != firm) & (owner[:-1] == owner[1:])).any()


def _is_in_margin(lists: Lists, firm: int) -> bool:
    """Whether it stands under no heading, in a table that has them."""
    if lists.layout.kind != "wide" or all(own.heading for own in lists.layout.columns) or not lists.table.header.rows:
        return False
    return not _place(lists, int(np.argmax(lists.listings.partner == firm)), lists.partners.names[firm]).heading


def doubt_twin_workers(lists: Lists) -> None:
    """Two spellings of one person, each with a place to take."""
    workers, table, key = lists.owners, lists.table, lists.layout.key
    if (
        len(workers) > _MOST_NAMES
        or key is None
        or lists.row_owner is None
        or key.is_numeric
        or table.context.exact_names
    ):
        return
    names: list[str] = workers.names.to_list()
    seen: dict[str, int] = {}
    pairs = [
        (seen[own], worker)
        for worker, own in enumerate(map(_skeleton, names))
        if own and seen.setdefault(own, worker) != worker
    ]
    pairs = [pair for pair in pairs if is_slip(names[pair[0]], names[pair[1]])]
    if lists.layout.kind == "long" and not pairs:  # a slip in one row leaves that row on its own, beside the rest
        rows = np.bincount(lists.row_owner, minlength=len(names))
        beside = zip(lists.row_owner[:-1].tolist(), lists.row_owner[1:].tolist(), strict=True)
        lonely = [(one, other) for one, other in beside if one != other and min(rows[one], rows[other]) == 1]
        pairs = [pair for pair in lonely if is_slip(names[pair[0]], names[pair[1]]) and not _both_start(lists, pair)]
    for one, other in list(dict.fromkeys(tuple(sorted(pair)) for pair in pairs))[:_MOST_TOLD]:
        table.context.doubt(
            "names",
            table.at(key, int(np.argmax(lists.row_owner == other))),
            f"{quote(names[one])} and {quote(names[other])} are read as two {workers.side}s",
            Remedy("If they are one, correct the spelling"),
            otherwise="If that is right",
        )


def _both_start(lists: Lists, pair: tuple[int, int]) -> bool:
    """Whether each has a first choice, and so a list of their own."""
    order = lists.layout.order
    if order is None or lists.layout.holds != "ranks" or lists.row_owner is None:
        return False
    return all(
        any(value(cell or "") == 1 for cell in order.cells.gather(np.flatnonzero(lists.row_owner == own)))
        for own in pair
    )
