"""Student-project allocation as a market of contracts: the supervisor is the firm, the project the terms."""

from collections.abc import Mapping
from typing import Any

from .._core.errors import MarketError, located, quote
from .._core.model import Model
from .._core.names import Contract
from .._core.numbers import seats
from .._core.values import as_list, as_mapping, require_keys
from .._rules.caps import Caps
from .._rules.entries import positions
from .._rules.ranking import Ranking
from .._rules.rule import Rule, written
from .document import read_agents
from .named import as_names
from .needs import read_minimums


def _project(spec: object) -> tuple[Any, int, int]:
    if isinstance(spec, Mapping) and "supervisor" in spec:
        require_keys(spec, ("supervisor", "capacity", "minimum"))
        spec = (spec["supervisor"], spec.get("capacity", 1), spec.get("minimum", 0))
    if not isinstance(spec, tuple | list) or len(spec) not in (2, 3):
        raise MarketError(f"{quote(spec)} is not a project. Write (supervisor, capacity), and then any minimum.")
    return spec[0], seats(spec[1], "capacity"), seats((*spec, 0)[2], "minimum")


def _ranking(spec: object) -> Rule:
    if isinstance(spec, Mapping):
        require_keys(spec, ("prefs", "capacity"))
        return Ranking(spec.get("prefs"), spec.get("capacity", 1))
    if isinstance(spec, Ranking) and not written(spec).stage().tags and not written(spec).takes_unfilled:
        return spec
    if isinstance(spec, list):
        raise MarketError("a list gives no capacity. Write Ranking(students, capacity).")
    return Ranking(None, seats(spec, "capacity"))


def from_projects(students: object, projects: object, supervisors: object, tags: object, costs: object) -> Model:
    project_specs, supervisor_specs = as_mapping(projects, "projects"), as_mapping(supervisors, "supervisors")
    project_names, supervisor_names = (
        as_names("project", project_specs),
        as_names("supervisor", supervisor_specs),
    )
    contracts, needs = [], dict[Any, Any]()
    term_caps: list[dict[str, int]] = [{} for _ in supervisor_names]
    for name, spec in project_specs.items():
        with located(f"project {quote(name)}"):
            supervisor, capacity, minimum = _project(spec)
            number = supervisor_names.number(supervisor)
        contracts.append(Contract(supervisor_names[number], str(name)))
        term_caps[number][str(name)] = capacity
        if minimum:
            needs.setdefault(supervisor_names[number], {"term_minimums": {}})["term_minimums"][str(name)] = minimum

    workers = {}
    for name, prefs in as_mapping(students, "students").items():
        ties: dict[int, list[Contract]] = {}
        with located(f"student {quote(name)}"):
            for rank, project in positions(as_list(prefs, "prefs")):
                ties.setdefault(rank, []).append(contracts[project_names.number(project)])
        workers[name] = list(ties.values())
    firms = {}
    for (name, spec), caps in zip(supervisor_specs.items(), term_caps, strict=True):
        with located(f"supervisor {quote(name)}"):
            ranking = written(_ranking(spec))
        firms[name] = Caps(ranking.prefs, ranking.selector.capacity, term_caps=caps)
    return read_minimums(read_agents(workers, firms, tags, costs), needs)
