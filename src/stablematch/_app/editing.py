"""From a submitted form to a changed project."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

from .._core.errors import MarketError, quote
from .._core.words import Words
from . import labels, seats
from .corrections import corrected, corrections_in, with_flags
from .project import ABOUT_SHAPE, METHODS, Choices, Flag, Form, Number, Project, Seen, table_of
from .questions import questions_of, rearranged


def setting_of(project: Project, flag: str, table: str = "") -> str:
    """What the user has said; empty if it is left to be worked out."""
    said = [value for own, value in project.flags if own == flag]
    if flag in ABOUT_SHAPE:
        return next((own.rpartition("=")[2] for own in said[::-1] if table_of(own) == table), "")
    said = [own for own in said if not own.startswith("priorities=")]
    saved = (project.reading or {}).get(flag[2:].replace("-", "_"), "")
    return said[-1] if said else ",".join(saved) if isinstance(saved, list) else str(saved)


def _without_setting(project: Project, flag: str, table: str) -> Project:
    def others(flags: tuple[Flag, ...]) -> tuple[Flag, ...]:
        return tuple(own for own in flags if own[0] != flag or (table and table_of(own[1]) != table))

    def unset(reading: Mapping[str, Any]) -> dict[str, Any]:
        return {name: own for name, own in reading.items() if name != flag[2:].replace("-", "_")}

    project = replace(project, flags=others(project.flags), beside=others(project.beside))
    if table:
        return project.afresh()
    saved = project.saved and (project.saved[0], unset(project.saved[1]))
    return replace(project, saved=saved, reading=project.reading and unset(project.reading))


def _with_settings(project: Project, form: Form) -> Project:
    fields = [(flag, "") for flag in labels.SETTINGS] + [(flag, own) for flag in ABOUT_SHAPE for own in project.tables]
    shown = project
    for flag, table in fields:
        value = form.get(f"{flag}:{table}")
        if value is not None and (value := value.strip()) != setting_of(shown, flag, table):
            flags = [(flag, f"{table}={value}" if table else value)] * bool(value)
            project = with_flags(_without_setting(project, flag, table), flags)
    return project


def _with_tables(project: Project, form: Form) -> Project:
    holders: dict[str, str] = {}
    for number, source in enumerate(project.sources):
        if (role := form.get(f"holds:{number}")) is None:
            return project
        if role in holders:
            raise MarketError(f"{quote(holders[role])} and {quote(source)} are set to hold the same. Change one.")
        holders |= {role: source} if role in labels.TABLES else {}
    return rearranged(project, holders)


def after_reading(project: Project, seen: Seen, form: Form, folder: Path) -> Project:
    """The second step's form. What is said about the tables as shown comes first, so that it outlasts their change."""
    buttons = {own.value: own.press for question in questions_of(project, seen) for own in question.buttons}
    changed = seats.with_numbers(project, seen, seats.numbers_in(form, seen), folder)
    corrections = corrections_in(form, seen)
    if changed.reading is not project.reading:
        seen = {**seen, "reading": changed.reading, "doubts": []}
    changed = _with_tables(_with_settings(corrected(changed, seen, corrections), form), form)
    return buttons[form["remedy"]](changed) if form.get("remedy") in buttons else changed


def with_next_edits(project: Project, seen: Seen, folder: Path) -> Project:
    """Make the first of the pending edits that can be made now. The project is the same one if none can."""
    if "reading" not in seen:
        return project
    can_type = seats.Sheet.of(seen) is not None or not seen["errors"]
    numbers = list(takewhile(lambda own: isinstance(own, Number), project.pending))
    if numbers and can_type:
        rest = replace(project, pending=project.pending[len(numbers) :])
        return seats.with_numbers(rest, seen, [own for own in numbers if isinstance(own, Number)], folder)
    for index, edit in enumerate(project.pending):
        if not isinstance(edit, Number):
            rest = replace(project, pending=(*project.pending[:index], *project.pending[index + 1 :]))
            return corrected(rest, seen, edit)
    return project


def with_words(project: Project, form: Form, shown: Words) -> Project:
    given = [
        form.get(f"word:{side}", own).strip()
        for side, own in zip(("worker", "firm"), str(shown).split(","), strict=True)
    ]
    try:
        return project if Words.of(given) == shown else replace(project, words=str(Words.of(given)))
    except MarketError:
        raise MarketError("give one short word for each side, such as pupil and school.") from None


def choices_in(form: Form) -> Choices:
    seed, fixed = form.get("seed", "").strip() or "0", []
    if not seed.isdecimal() or len(seed) > 19:
        raise MarketError(f"the lottery number is {quote(seed)}. Give a whole number of up to 19 digits.")
    for key in (key for key in form if key.startswith("fixed:")):
        pair = [form.get(key.replace("fixed", part, 1), "").strip() for part in ("fixed", "at", "terms")]
        if any(pair) and not all(pair[:2]):
            raise MarketError(f"the fixed place for {quote(max(pair))} is incomplete. Fill in both names, or neither.")
        for name in (own for own in pair if own.startswith("-")):  # it would pass for a flag
            raise MarketError(f"a fixed place cannot name {quote(name)}. Take the dash off that name in your file.")
        fixed += [tuple(filter(None, pair))] * any(pair)
    withdrawn = tuple(filter(None, (own.strip() for key, own in form.items() if key.startswith("gone:"))))
    method = form.get("method", "")
    return Choices(method if method in METHODS else "stable", int(seed), "fill" in form, tuple(fixed), withdrawn)
