"""The dicts that the `matching` package takes."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from .._core.errors import MarketError, quote
from .._core.model import Model
from .._core.values import as_mapping, require_keys
from .document import read_agents
from .projects import from_projects

_KEYWORDS = (
    ("suitor_prefs", "reviewer_prefs"),
    ("resident_prefs", "hospital_prefs", "capacities"),
    ("student_prefs", "supervisor_prefs", "project_supervisors", "project_capacities", "supervisor_capacities"),
)


def _merged(side: str, **parts: Mapping[Any, Any]) -> dict[Any, dict[str, Any]]:
    names = dict.fromkeys(name for part in parts.values() for name in part)
    for name in names:
        for key, part in parts.items():
            if name not in part:
                raise MarketError(
                    f"{side} {quote(name)} has no {key}. Give every {side} an entry in each of its dictionaries."
                )
    return {name: {key: part[name] for key, part in parts.items()} for name in names}


def _in_order(arguments: Sequence[object], named: Mapping[str, object]) -> list[object]:
    require_keys(named, (*dict.fromkeys(chain(*_KEYWORDS)), "clean"))
    keys = named.keys() - {"clean"}
    if not keys:
        return list(arguments)
    for keywords in _KEYWORDS:
        if keys == set(keywords[len(arguments) :]):
            return [*arguments, *(named[key] for key in keywords[len(arguments) :])]
    raise MarketError(
        f"{', '.join(sorted(keys))} do not complete the dictionaries of one game. "
        f"Give {'; or '.join(', '.join(keywords) for keywords in _KEYWORDS)}."
    )


def from_dictionaries(positional: Sequence[object], named: Mapping[str, object]) -> Model:
    """`clean` is accepted with either value: unreturned listings can never be matched, and are always noted."""
    arguments = _in_order(positional, named)
    match [as_mapping(value, f"dictionary {number}") for number, value in enumerate(arguments, 1)]:
        case [suitors, reviewers]:
            return read_agents(suitors, reviewers, None, None)
        case [residents, hospitals, capacities]:
            return read_agents(residents, _merged("hospital", prefs=hospitals, capacity=capacities), None, None)
        case [students, supervisors, project_supervisors, project_capacities, supervisor_capacities]:
            projects = _merged("project", supervisor=project_supervisors, capacity=project_capacities)
            return from_projects(
                students, projects, _merged("supervisor", prefs=supervisors, capacity=supervisor_capacities), None, None
            )
    raise MarketError(
        f"{len(arguments)} dictionaries were given. Give 2 for marriage, 3 for hospitals, or 5 for student allocation."
    )
