"""Errors, and the phrases that messages share."""

import difflib
import json
import reprlib
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

# Looking for a near name among millions would make a plain error slow.
_MOST_CANDIDATES = 50_000


class MarketError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the remedy."""


class LimitError(MarketError):
    """A limit of size, memory or time was reached. From counting, `lower_bound` is a proven bound."""

    def __init__(self, message: str, lower_bound: int | None = None) -> None:
        super().__init__(message)
        self.lower_bound = lower_bound


class InfeasibleError(MarketError):
    """No stable matching meets the constraints. Those in `conflict` cannot hold together."""

    def __init__(self, message: str, conflict: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.conflict = list(conflict)


class AxiomError(MarketError):
    """A choice function breaks `axiom`. `sets` holds the (offered, chosen) pairs that show it."""

    def __init__(
        self,
        message: str,
        axiom: str = "",
        sets: Iterable[tuple[frozenset[Hashable], frozenset[Hashable]]] = (),
    ) -> None:
        super().__init__(message)
        self.axiom = axiom
        self.sets = list(sets)


def missing_extra(extra: str, purpose: str) -> MarketError:
    return MarketError(f'{purpose} needs the "{extra}" extra. In the source folder, run: pip install ".[{extra}]"')


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of an error raised inside."""
    try:
        yield
    except MarketError as error:
        error.args = (f"{place}: {error}",)
        raise


def quote(value: object) -> str:
    """A user's value, short and with its control characters spelled out."""
    if isinstance(value, str):
        return json.dumps(value if len(value) <= 120 else value[:117] + "...", ensure_ascii=False)
    if isinstance(value, int) and value.bit_length() > 200:
        return "a very large number"
    return reprlib.repr(value) if isinstance(value, list | tuple | dict | set | frozenset) else str(value)[:120]


def suggest(name: object, known: Iterable[object], otherwise: str = "") -> str:
    """A sentence that offers the nearest known name, with a leading space."""
    by_folded = {str(candidate).casefold(): candidate for candidate in islice(known, _MOST_CANDIDATES)}
    nearest = difflib.get_close_matches(str(name)[:200].casefold(), by_folded, n=1, cutoff=0.6)
    return f" Did you mean {quote(by_folded[nearest[0]])}?" if nearest else f" {otherwise}".rstrip()


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def ordinal(number: int) -> str:
    return f"{number}{'th' if 10 <= number % 100 <= 20 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def solver_fault(answer: str) -> LimitError:
    return LimitError(
        f"the solver gave {answer}, as an exact check showed, so no result is given. Round the costs, or rescale them."
    )
