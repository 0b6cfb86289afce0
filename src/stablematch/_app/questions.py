"""What the second step asks: errors, doubts and files that are not used, each with buttons that settle it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from .._io.tables.dropped import EARLIER
from . import labels
from .corrections import SILENCED, doubts_of, with_flags
from .names import EDITED
from .project import Flag, Project, Seen, file_of


class Button(NamedTuple):
    text: str
    press: Callable[[Project], Project]
    value: str = ""  # what the form sends


class Question(NamedTuple):
    text: str
    buttons: list[Button]
    place: Mapping[str, Any] = {}
    is_error: bool = False
    needs_answer: bool = True  # since nothing after this step would tell of it
    full: str = ""


def holders_of(project: Project) -> dict[str, str]:
    return {**project.tables, **({EARLIER: project.earlier} if project.earlier else {})}


def rearranged(project: Project, holders: Mapping[str, str]) -> Project:
    """A source that loses its role counts as left out."""
    if holders == (before := holders_of(project)):
        return project
    spare = project.spare.union(before.values()).difference(holders.values())
    project = replace(project, earlier=holders.get(EARLIER), spare=spare, is_arranged=True)
    tables = {role: source for role, source in holders.items() if role != EARLIER}
    if tables == project.tables:
        return project
    kinds = [{role: project.sources.get(own) for role, own in each.items()} for each in (tables, project.tables)]
    if project.saved and kinds[0] == kinds[1]:  # the saved reading is then fitted to the other version
        return replace(project.with_tables(tables), is_sorted=False)
    return project.with_tables(tables).without_saved().afresh()


def _used_as(role: str, source: str, project: Project) -> Project:
    others = {own: holder for own, holder in holders_of(project).items() if holder != source}
    return rearranged(project, others | {role: source})


def _left_out(sources: list[str], project: Project) -> Project:
    return replace(project, spare=project.spare.union(sources))


def _unused_sources(project: Project) -> Iterator[Question]:
    holders, strangers = holders_of(project), []
    for source in (own for own in project.sources if own not in holders.values() and own not in project.spare):
        role = next((role for role, own in holders.items() if project.sources[own] == project.sources[source]), None)
        if role is None:
            strangers.append(source)
            continue
        name, other = labels.source_name(source), labels.source_name(holders[role])
        advice = "Keep the latest round's." if role == EARLIER else "To use both, paste their rows into one table."
        if file_of(holders[role]).endswith(EDITED):
            advice = "That one has the numbers that were typed last time, but no later correction."
        buttons = [
            Button(f"Use {name} instead", partial(_used_as, role, source)),
            Button(f"Keep {other}", partial(_left_out, [source])),
        ]
        yield Question(f"{name} is not used, as it is the same kind of table as {other}. {advice}", buttons)
    if strangers:
        names, them = "; ".join(map(labels.source_name, strangers)), "them" if strangers[1:] else "it"
        way = "pick from the menus under “What each table holds”"
        way = f"remove {project.market}, which is a whole market" if project.market else way
        text = f"Not used: {names}. To use {them}, {way}."
        yield Question(text, [Button(f"Leave {them} out", partial(_left_out, strangers))])


def _forgotten(project: Project) -> Project:
    return replace(project.without_saved(), flags=(), edits=(), pending=(), answered=frozenset()).afresh()


def _errors(project: Project, seen: Seen) -> Iterator[Question]:
    has_changes = project.saved or project.flags or project.edits
    for number, error in enumerate(seen["errors"]):
        buttons = [Button(text, partial(with_flags, flags=flags)) for text, flags in labels.error_remedies(error)]
        buttons += [Button("Drop all earlier changes, and read afresh", _forgotten)] * bool(has_changes and not number)
        place = error["place"]
        where = f"{place['label']}: " if place.get("label") and not place.get("row") and not place.get("column") else ""
        yield Question(where + labels.without_flags(error["cause"]), buttons, place, True, full=error["cause"])


def _answered(key: tuple[Any, ...], flags: list[Flag], is_last: bool, project: Project) -> Project:
    """Accepting covers a whole kind, so it waits for the last doubt of that kind."""
    needed = [own for own in flags if own[0] != "--accept" or (is_last and own[1] not in SILENCED)]
    return with_flags(replace(project, answered=project.answered | {key}), needed)


def _doubts(project: Project, seen: Seen) -> Iterator[Question]:
    doubts = {
        (
            own["place"]["table"],
            own["place"]["heading"] or own["place"]["column"],
            own["place"]["row"],
            own["cause"],
        ): own
        for own in doubts_of(project, seen)
    }
    unanswered = {key: own for key, own in doubts.items() if key not in project.answered}
    for key, doubt in unanswered.items():
        place, remedies, is_silenced = doubt["place"], doubt["remedies"], doubt["kind"] in SILENCED
        is_last = sum(own["kind"] == doubt["kind"] for own in unanswered.values()) == 1
        buttons = [
            Button(labels.button_text(own["when"]), partial(_answered, key, list(map(tuple, own["flags"])), is_last))
            for own in remedies
            if own["flags"]
        ] or [Button("That is right", partial(_answered, key, [], is_last))] * is_silenced
        advice = "".join(f" {labels.advice_text(own['when'])}." for own in remedies if not own["flags"])
        where = "" if place["table"] in seen["tables"] else f"{place['label']}: "
        text = where + labels.without_flags(f"{doubt['cause']}.{advice}")
        yield Question(text, buttons, place, needs_answer=is_silenced)


def questions_of(project: Project, seen: Seen) -> list[Question]:
    found = [*_errors(project, seen), *_unused_sources(project), *_doubts(project, seen)]
    return [
        own._replace(buttons=[each._replace(value=f"{number}.{index}") for index, each in enumerate(own.buttons)])
        for number, own in enumerate(found, 1)
    ]
