"""Roles, settings and methods in plain words. "Worker" and "firm" give way to the user's own."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from .._core.errors import ordinal
from .._io.tables.dropped import EARLIER
from .._io.tables.options import COLUMN_ROLES
from .._io.tables.reading import IGNORED, MERIT_ROLES, MERIT_TABLES, TABLE_ROLES
from .project import Flag

TABLES = {
    "workers": "The workers' choices",
    "firms": "The firms and their places",
    "priorities": "Priorities, or a merit list",
    "tags": "More about each worker",
    "supervisors": "Supervisors and their limits",
    "costs": "Costs, such as distances",
    EARLIER: "An earlier result, to be kept",
}
ROLES = {
    "worker": "Worker's name",
    "firm": "Firm's name",
    "supervisor": "Supervisor's name",
    "choice": "Choices",
    "rank": "Order of the choices",
    "capacity": "Number of places",
    "minimum": "Fewest needed to run",
    "score-by": "Merit: high is best",
    "rank-by": "Merit: low is best",
    "tag": "A group, such as a year",
    "tags": "A list of groups",
    "team": "Team: they go together",
    "couple": "Couple: a joint list",
    "period": "Period or session",
    "quota": "Places for this worker",
    "terms": "Terms, such as funding",
    "cost": "Cost",
    "supervisor-capacity": "Supervisor's limit",
    "projects": "Supervisor's projects",
}
LAYOUTS = {
    "wide": "A column for each choice",
    "long": "A row for each choice",
    "matrix": "A grid of numbers, with a row for each who ranks",
    "transposed": "A grid of numbers, with a column for each who ranks",
    "list": "All choices in one cell",
    "columns": "A list under each name",
    "merit": "One merit list for all",
}
# Each has its question, and its answers unless it takes text.
SETTINGS: dict[str, tuple[str, dict[str, str]]] = {
    "--cells": (
        "Numbers in a grid",
        {"ranks": "They are ranks: low is best", "scores": "They are scores: high is best"},
    ),
    "--zero": ("What 0 means", {"unlisted": "0 means not wanted", "best": "0 is the best rank"}),
    "--min-score": ("The lowest score that counts as a wish", {}),
    "--scale": ("Words that stand for ranks, best first, with commas between", {}),
    "--unlisted": ("Words that mean not wanted, with commas between", {}),
    "--duplicates": (
        "If someone answered twice",
        {"last": "The later answer counts", "first": "The earlier answer counts"},
    ),
    "--unranked": (
        "Those whom a ranking leaves out",
        {"unacceptable": "They cannot go there", "last": "They come last"},
    ),
    "--decimal": ("Decimal mark", {"point": "A point, as in 1.5", "comma": "A comma, as in 1,5"}),
    "--dates": (
        "Dates",
        {
            "day-first": "The day comes first",
            "month-first": "The month comes first",
            "year-first": "The year comes first",
        },
    ),
    "--encoding": ("Code page of an old CSV file, such as cp1250", {}),
}
METHODS = {
    "stable": ("A public lottery", "Priorities decide, and a lottery settles ties."),
    "improve": (
        "A public lottery, then helpful swaps",
        "After the lottery, people swap where that harms nobody and breaks no priority.",
    ),
    "best": (
        "Place as many as possible",
        "Priorities decide, and ties are settled so as to fill the most places. There is no public lottery.",
    ),
    "eadam": (
        "Waive priorities that gain nothing (EADAM)",
        "Nobody does worse than by the lottery, but people must agree to it.",
    ),
    "ttc": (
        "Let people trade priorities (top trading cycles)",
        "Someone can get a place through another person's priority.",
    ),
    "serial": ("Choose in turn", "By one merit list if there is one, and otherwise by lottery."),
    "boston": ("First choices first (Boston)", "A first choice beats any priority of those who put that place second."),
    "rank-optimal": (
        "The best total",
        "The most places, then the best choices overall. Priorities and reserves are ignored.",
    ),
}
UNCHANGED = "="
# For conditions that lean on the sentence before them.
_WHOLE_ANSWERS = {
    "If not": "No, it is not",
    "If so": "Yes, it does",
    "If one": "They are one person",
    "If high is": "High is best",
    "If this one is": "This column is right",
    "If nobody is": "Nobody is acceptable there",
    "If they all should": "They all count",
    "If it should": "It counts",
    "If it should not": "Leave it as it is",
    "If it is not": "It is not data",
    "If it is one": "Yes, it is",
}


def role_menu(table: str, layout: str | None, roles: list[str], meanings: list[str], choices: int) -> dict[str, str]:
    """A column's options, among them its present role. Without a `layout` there is no reading to edit."""
    offered = [*TABLE_ROLES[table], *MERIT_ROLES * (table in MERIT_TABLES)]
    offered = [own for own in ROLES if own in offered and (layout or own in (*COLUMN_ROLES, *MERIT_ROLES))]
    menu = {IGNORED: "Not used" if layout else "Leave out"}
    for role in offered:
        if role == "choice" and (layout in ("wide", None) or (layout == "none" and table != "workers")):
            menu |= {f"choice {number}": f"{ordinal(number)} choice" for number in range(1, min(choices, 60) + 2)}
        elif role != "rank" or layout in ("long", None):
            menu[role] = ROLES[role]
    if len(roles) > 1 or (roles and roles[0] not in menu):
        menu = {UNCHANGED: "; ".join(meanings).capitalize(), **menu}
    return menu if layout else {UNCHANGED: "Work it out", **menu}


def present_role(roles: list[str], menu: Mapping[str, str]) -> str:
    return UNCHANGED if UNCHANGED in menu else roles[0] if roles else IGNORED


def button_text(when: str) -> str:
    """From a condition such as "If it is the last choice"."""
    text = _WHOLE_ANSWERS.get(when, re.sub(r"^(If|To) ", "", when))
    return text[:1].upper() + text[1:]


def advice_text(advice: str) -> str:
    return {"Add it to the reading": "To use it, pick from the menu above it"}.get(advice, advice)


def source_name(source: str) -> str:
    return source.replace("#", ", sheet ", 1)


def without_flags(message: str) -> str:
    """Sentences about flags are for the command line. Buttons and menus stand for them."""
    sentences = re.findall(r'(?:"(?:[^"\\]|\\.)*"|\.(?! )|[^.])+\.?', message)
    kept = "".join(
        own for number, own in enumerate(sentences) if not number or not re.search(r"(^|\s)--[a-z]", own)
    ).strip()
    for flag, (question, _) in SETTINGS.items():
        kept = re.sub(rf"^{flag} ", f"the setting “{question}” ", kept)
    return kept[:1].upper() + kept[1:] + "." * (not kept.endswith((".", "?")))


def error_remedies(error: Mapping[str, Any]) -> Iterator[tuple[str, list[Flag]]]:
    """A button for each answer to a setting that the message names."""
    for flag, (_, answers) in SETTINGS.items():
        prefix = "priorities=" * (flag == "--cells" and "--cells priorities=" in error["cause"])
        yield from ((text, [(flag, prefix + value)]) for value, text in answers.items() if f"{flag} " in error["cause"])
    if "--exact-names" in error["cause"]:
        yield "They are two different names", [("--exact-names", "")]
