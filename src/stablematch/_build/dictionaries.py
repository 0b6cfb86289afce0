"""The dicts that the `matching` package takes."""

from collections.abc import Mapping, Sequence
from typing import Any

from .document import read_agents
from .._core.errors import MarketError
from .._core.errors import quote
from .._core.model import Model
from .projects import from_projects
from .._core.values import as_mapping


def _merged(side: str, **parts: Mapping[Any, Any]) -> dict[Any, dict[str, Any]]:
    names = dict.fromkeys(name for part in parts.values() for name in part)
    for name in names:
        for key, part in parts.items():
            if name not in part:
                raise MarketError(
                    f"{side} {quote(name)} has no {key}. Give every {side} an entry in each of its dictionaries."
                )
    return {name: {key: part[name] for key, part in parts.items()} for name in names}


def from_dictionaries(arguments: Sequence[object]) -> Model:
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
