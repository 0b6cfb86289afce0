"""What the tables' headings call the two sides."""

import re

from ..._core.words import Words
from . import headings
from .reading import Reading, role_parts

_WORKERS = "student|pupil|applicant|candidate|resident|participant|doctor|child|reviewer|employee|intern|mentee|teacher"
_FIRMS = (
    "school|project|programme|program|hospital|course|college|university|company|employer|centre|center|topic|"
    "placement|department|lab|paper|mentor|club|workshop|seminar|activity|room|elective|module"
)


def _noun(reading: Reading, nouns: str, *places: tuple[str, str]) -> str | None:
    for table, role in places:
        for column in reading.tables[table].columns if table in reading.tables else ():
            is_meant = any(role_parts(own)[0] == role for own in column.roles)
            if is_meant and (found := re.search(rf"\b({nouns})s?(id)?\b", headings.words(column.heading))):
                return found[1]
    return None


def heading_words(reading: Reading) -> Words | None:
    worker = _noun(reading, _WORKERS, ("workers", "worker"), ("tags", "worker"), ("priorities", "worker"))
    roles = {role for table in reading.tables.values() for column in table.columns for role in column.roles}
    if "supervisors" in reading.tables or "supervisor-capacity" in roles:  # they are the firms, and projects are terms
        places = ("supervisors", "supervisor"), ("firms", "supervisor")
        firm: str | None = _noun(reading, headings.NOUNS["supervisor"], *places) or "supervisor"
    else:
        firm = _noun(
            reading, _FIRMS, ("firms", "firm"), ("priorities", "firm"), ("workers", "choice"), ("workers", "firm")
        )
    return Words.of([worker or "applicant", firm or "option"]) if worker or firm else None
