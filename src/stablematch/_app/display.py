"""What the pages show of a reading and of a comparison."""

import json
from collections.abc import Mapping
from typing import Any

from .._core.errors import counted
from .._core.words import Voice, Words
from . import labels
from .editing import Seen, doubts_of, menus_of
from .project import Project

NO_WORDS = "applicant,option"


def voice_of(project: Project, seen: Seen) -> Voice:
    names = [*project.files, *(name for key in ("workers", "firms", "terms", "tags") for name in seen.get(key, ()))]
    return Voice(Words.of(project.words or seen.get("words") or NO_WORDS), names)


def _flags(project: Project, seen: Seen) -> list[dict[str, Any]]:
    """Errors and warnings, each with its place and its buttons."""
    found = [
        own["place"]
        | {
            "is_error": True,
            "text": labels.without_flags(own["cause"]),
            "full": own["cause"],
            "buttons": list(labels.error_remedies(own)),
        }
        for own in seen["errors"]
    ]
    for own in doubts_of(project, seen):
        advice = "".join(f" {each['when']}." for each in own["remedies"] if not each["flags"])
        buttons = [(labels.button_text(each["when"]), each["flags"]) for each in own["remedies"] if each["flags"]]
        found.append(
            own["place"]
            | {
                "is_error": False,
                "text": labels.without_flags(f"{own['cause']}.{advice}"),
                "full": "",
                "buttons": buttons,
            }
        )
    return [
        own | {"number": number, "buttons": [(text, json.dumps(flags)) for text, flags in own["buttons"]]}
        for number, own in enumerate(found, 1)
    ]


def reading_facts(project: Project, seen: Seen) -> dict[str, Any]:
    flags, tables = _flags(project, seen), []
    for role, table in seen["tables"].items():
        own, shown = [flag for flag in flags if flag["table"] == role], {number for number, _ in table["rows"]}
        for flag in own:  # a row that is not shown, as one of headings, has its flag under the headings
            flag["under"] = flag["row"] if flag["row"] in shown else None
            flag["heading"] = next(
                (each["heading"] for each in table["columns"] if each["position"] == flag["column"]), ""
            )
        columns = [
            column | {"menu": menu, "chosen": labels.present_role(column["roles"], menu)}
            for column, menu in zip(table["columns"], menus_of(role, seen), strict=True)
        ]
        layout = seen.get("reading", {}).get("tables", {}).get(role, {}).get("layout")
        tables.append(table | {"role": role, "flags": own, "columns": columns, "layout": labels.LAYOUTS.get(layout)})
    return {"tables": tables, "flags": flags, "loose": [flag for flag in flags if flag["table"] not in seen["tables"]]}


def figures_of(answer: Mapping[str, Any], voice: Voice) -> dict[str, dict[str, Any]]:
    """By method, what it would give."""
    found: dict[str, dict[str, Any]] = {}
    for row in answer.get("mechanisms", ()):
        parts = [f"{row['placed']:,} of {row['workers']:,} placed", counted(row["first_choices"], "first choice")]
        parts += [f"{row['better_off']:,} gain and {row['worse_off']:,} lose against the lottery"] * (
            row["mechanism"] != "stable"
        )
        parts.append(f"{row['justified_envy']:,} could appeal" if row["justified_envy"] else "priorities hold")
        honesty = voice(f"Is an honest list safe? {row['honest_lists_are_safe']}")
        found[row["mechanism"]] = {"figures": " · ".join(parts), "note": honesty, "is_open": True}
    for name, reason in answer.get("skipped", {}).items():
        plain = "It does not work with minimums or teams." if reason.startswith("--") else voice(reason)
        found[name] = {
            "figures": "Not available here",
            "note": plain.replace("The market has no ties", "Nobody ties, so it gives the same as the lottery"),
            "is_open": False,
        }
    return found
