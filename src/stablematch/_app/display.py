"""What the pages show of a reading and of a comparison."""

from collections.abc import Mapping
from typing import Any

from .._core.errors import counted
from .._core.words import Voice, Words
from . import labels
from .corrections import menus_of
from .project import Project, Seen
from .questions import questions_of

NO_WORDS = "applicant,option"


def voice_of(project: Project, seen: Seen, of_tables: bool = False) -> Voice:
    """With supervisors, they are the market's firms, while the table of firms is `of_tables` one of projects."""
    names = [
        *project.files,
        *map(labels.source_name, project.sources),
        *(name for key in ("workers", "firms", "terms", "tags") for name in seen.get(key, ())),
    ]
    words = Words.of(project.words or seen.get("words") or NO_WORDS)
    columns = (own for table in seen.get("tables", {}).values() for own in table["columns"])
    if of_tables and ("supervisors" in project.tables or any("supervisor" in own["roles"] for own in columns)):
        words = words._replace(firm="project", firms="projects")
    return Voice(words, names)


def reading_facts(project: Project, seen: Seen) -> dict[str, Any]:
    flags, tables = [], []
    for number, question in enumerate(questions_of(project, seen), 1):
        flags.append(
            {"table": None, "row": None, "column": None, **question.place, **question._asdict(), "number": number}
        )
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
