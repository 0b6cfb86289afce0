"""What a single cell looks like."""

import re
from functools import lru_cache

import polars as pl

BLANKS = " \t\n\r\v\f\0\x1a\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
PADDING = [
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "none",
    "null",
    "nil",
    "<na>",
    "-",
    "--",
    "---",
    "–",
    "—",
    ".",
    "no choice",
    "no preference",
]
NOT_RANKED = ["unrated", "not rated", "unranked", "not ranked", "no answer", "not answered"]
YES = {"yes", "y", "true", "t", "1", "x", "✓", "✔"}
NO = {"no", "n", "false", "f", "0", *PADDING}
TICKS = YES - {"1", "t"} | {"✔️", "☑", "☒", "✅", "√", "checked", "ja", "oui", "sí", "sì", "sim", "wahr", "vrai"}
TICKS |= {"verdadero", "vero", "waar", "ano", "tak", "evet", "да", "はい", "是"}
CROSSES = {"no", "n", "false", "☐", "unchecked", "nein", "nee", "non", "não", "falsch", "faux"}
CROSSES |= {"falso", "onwaar", "nej", "ne", "nie", "hayır", "нет", "いいえ", "否"}

NUMBER = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")
_DATES = (
    r"\d{1,4}([-/.]) ?\d{1,2}\3 ?\d{2,4}(?![.\d])",
    r"\d{4}([-/.年]) ?\d{1,2}(\4|月) ?\d{1,2}",
    r"\d{1,2}\.?[ -](de )?[^\W\d]{3,10}\.?,?[ -](de )?\d{4}",
    r"[^\W\d]{3,10}\.? \d{1,2}, \d{4}",
    r"\d{1,2}-[^\W\d]{3,4}-\d\d",
    r"\d{1,2}:\d\d(?!.*[-–])",  # a time alone; a span such as 9:00-10:00 may name a slot
)
TIME = re.compile(r"(?=.{5,60}$)(\w{3,12}\.?,? )?(" + "|".join(_DATES) + r")(\D.*)?")
# A number and what follows it: a word, or the most that it could be. One Latin letter is more often part of a label.
QUANTITY = re.compile(r"(\d[\d.,]*) ?(/ ?\d[\d.,]*|[^\W\d]{2,12}\.?|[^\W\da-zA-Z])")
EMAIL = re.compile(r"[^@\s]{1,99}@[^@\s]+")
ERROR = r"^(#(N/A|NV|N/D|DIV/0!|[A-Z¡¿]{3,10}[!?])|Err:\d{3})$"


@lru_cache(2**14)
def is_number(cell: str) -> bool:
    return len(cell) < 100 and NUMBER.fullmatch(cell.rstrip("% \xa0")) is not None


@lru_cache(2**14)
def figure(cell: str) -> float | None:
    """Roughly the number in a cell: enough to tell what a column is, and never used for a result."""
    try:
        return float(cell.rstrip("% \xa0").replace(",", ".").replace("−", "-")) if is_number(cell) else None
    except ValueError:
        return None


def is_wordy(cell: str) -> bool:
    """Whether it reads as a remark, and not as a name."""
    parts = cell[:300].split()
    return len(parts) > 5 or (len(parts) > 1 and (cell[0].islower() or cell[-1] in "!?" or cell.endswith("..")))


def by_parts(cells: pl.Series, change: pl.Expr) -> pl.Series:
    """Apply an expression that works cell by cell. A long column is shared among Polars' threads."""
    frame = cells.to_frame()
    return (
        frame.lazy().select(change).collect(engine="streaming") if len(cells) > 200_000 else frame.select(change)
    ).to_series()
