"""The research text format: a line of counts, then a line for each agent, with ties in brackets."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from .._build.document import read_agents
from .._build.projects import from_projects
from .._core.errors import MarketError, quote
from .._core.listings import dense_ranks
from .._core.model import Model
from .._rules.caps import CapsSelector

KINDS = ("marriage", "hospitals", "projects")
_COUNTS = re.compile(rb"\s*\d{1,12}(?:[ \t]+\d{1,12}){1,2}[ \t]*(?:\n|\Z)")
# The Glasgow group's files start with a 0, and then give each side's count on a line of its own.
_COUNTS_APART = re.compile(rb"(\s*)0[ \t]*\n(\d{1,12})[ \t]*\n(\d{1,12})[ \t]*(?=\n|\Z)")


class _Line(NamedTuple):
    place: str
    name: str
    items: list[Any]
    has_second_colon: bool


def is_research_text(text: bytes) -> bool:
    return bool(_COUNTS.match(text) or _COUNTS_APART.match(text))


def _parse_line(text: str, place: str) -> _Line:
    items: list[Any] = []
    tie: list[str] | None = None
    for token in re.findall(r"[()]|[^\s():,]+", text):
        if token == "(" and tie is None:
            tie = []
        elif token == ")" and tie is not None:
            items += [tie] if tie else []
            tie = None
        elif token.isascii() and token.isdigit() and len(token) < 100:
            (items if tie is None else tie).append(token)
        else:
            raise MarketError(
                f"{place}: {quote(token)} is out of place. Write whole numbers, with ties as (1 2), not nested."
            )
    if tie is not None:
        raise MarketError(f"{place}: a tie is not closed. Add the missing bracket.")
    if not items or isinstance(items[0], list):
        raise MarketError(f"{place}: the line does not start with an id. Add one.")
    return _Line(place, items[0], items[1:], text.count(":") > 1)


def _flat(items: list[Any]) -> list[str]:
    return [name for item in items for name in (item if isinstance(item, list) else [item])]


def _by_name(lines: list[_Line]) -> dict[str, _Line]:
    named: dict[str, _Line] = {}
    for line in lines:
        if named.setdefault(line.name, line) is not line:
            raise MarketError(f"{line.place}: {line.name} is defined twice. Remove one line, or correct the counts.")
    return named


def _capacity(line: _Line) -> int:
    if not line.items or isinstance(line.items[0], list):
        raise MarketError(f"{line.place}: the capacity is missing. Write it after the id.")
    return int(line.items[0])


def _known(line: _Line, items: list[Any], partners: dict[str, _Line], side: str) -> list[Any]:
    for name in _flat(items):
        if name not in partners:
            raise MarketError(f"{line.place}: no {side} has the id {name}. Correct it, or add a line for that {side}.")
    return items


def _two_sided_kind(workers: dict[str, _Line], firms: dict[str, _Line], label: str) -> str:
    """Whether a firm's first number is its capacity: the reading in which lists are mutual, or the only valid one."""
    applications = sorted({(name, firm) for name, line in workers.items() for firm in _flat(line.items)})
    valid = []
    for kind, skip in (("marriage", 0), ("hospitals", 1)):
        listed = sorted((worker, name) for name, line in firms.items() for worker in _flat(line.items[skip:]))
        if skip:
            fits = all(line.items and isinstance(line.items[0], str) for line in firms.values())
        else:
            fits = not any(line.has_second_colon for line in firms.values())
            fits &= len(set(listed)) == len(listed) and all(worker in workers for worker, _ in listed)
        if fits and listed == applications:
            return kind
        valid += [kind] * fits
    if len(valid) == 2:
        raise MarketError(
            f"{label}: the number after each firm's id could be its capacity or its first choice. "
            "Say which with --layout hospitals or --layout marriage."
        )
    return valid[0] if valid else "marriage"


def read_research_text(text: bytes, label: str, kind: str | None) -> Model:
    if not is_research_text(text):
        raise MarketError(f"{label}, line 1: the counts of agents are missing. Start with a line such as: 10 4")
    if apart := _COUNTS_APART.match(text):
        text = apart.expand(rb"\1\n\n\2 \3") + text[apart.end() :]
    (_, head), *body = [(number, line) for number, line in enumerate(text.decode().split("\n"), 1) if line.strip()]
    counts = [int(count) for count in head.split()]
    if sum(counts) != len(body):
        raise MarketError(
            f"{label}: the first line promises {sum(counts):,} agents, but {len(body):,} lines follow. Make them agree."
        )
    if kind is not None and (kind not in KINDS or (kind == "projects") != (len(counts) == 3)):
        raise MarketError(
            f"{label}: a file with {len(counts)} counts cannot have the layout {quote(kind)}. Leave out --layout."
        )
    lines = [_parse_line(line, f"{label}, line {number}") for number, line in body]
    workers, firms = _by_name(lines[: counts[0]]), _by_name(lines[counts[0] : sum(counts[:2])])
    lists = {
        name: _known(line, line.items, firms, "firm" if len(counts) == 2 else "project")
        for name, line in workers.items()
    }
    kind = "projects" if len(counts) == 3 else kind or _two_sided_kind(workers, firms, label)

    def ranking(line: _Line) -> dict[str, Any]:
        if kind == "marriage":
            return {"prefs": _known(line, line.items, workers, "worker")}
        return {"capacity": _capacity(line), "prefs": _known(line, line.items[1:], workers, "worker")}

    if kind == "projects":
        lecturers = _by_name(lines[sum(counts[:2]) :])
        for line in firms.values():
            if len(line.items) != 2 or isinstance(line.items[1], list):
                raise MarketError(f"{line.place}: this is not a project. Write its id, its capacity and its lecturer.")
        projects = {
            name: (_known(line, line.items[1:], lecturers, "lecturer")[0], _capacity(line))
            for name, line in firms.items()
        }
        model = from_projects(lists, projects, {name: ranking(line) for name, line in lecturers.items()}, None, None)
    else:
        model = read_agents(lists, {name: ranking(line) for name, line in firms.items()}, None, None)
    return model.with_origin(
        notices=(f"{label}: read as research text, in the layout for {kind}", *model.origin.notices)
    )


def _are_numbers(names: Iterable[Any]) -> bool:
    return all(str(name).isascii() and str(name).isdigit() for name in names)


def _ids(names: list[Any], side: str, notices: list[str]) -> dict[Any, str]:
    if _are_numbers(names):
        return {name: str(name) for name in names}
    notices.append(f"research text has no names, so {side}s are numbered from 1 in the market's order")
    return {name: str(number) for number, name in enumerate(names, 1)}


def _project_of(model: Model) -> dict[str, tuple[Any, int]]:
    """Each project's supervisor and capacity; or an error if the market has rules that the format lacks."""
    plain = not (model.worker_stages or model.minimums or model.groups) and (model.quota == 1).all()
    projects: dict[str, tuple[Any, int]] = {}
    for firm, (stage, *later) in model.stages.items():
        caps = stage.selector.term_caps if isinstance(stage.selector, CapsSelector) else {}
        is_ranking = not later and stage.selector.is_ranked and stage.order is None and not stage.tags
        plain &= is_ranking and projects.keys().isdisjoint(caps)
        projects |= {terms: (model.firms[firm], cap) for terms, cap in caps.items()}
    if plain and (projects or model.edges.terms is not None):
        entries: dict[tuple[Any, ...], set[int]] = {}
        for firm in range(len(model.firms)):
            edges = model.edges_of_firm(firm)
            for pair, rank in zip(model.pairs(edges), model.priorities.key[edges].tolist(), strict=True):
                plain &= len(pair) == 3 and projects.get(pair[2], [None])[0] == pair[1]
                entries.setdefault(pair[:2], set()).add(rank)
        plain &= all(len(ranks) == 1 for ranks in entries.values())
    if not plain:
        raise MarketError(
            "research text holds only rankings, capacities and projects, and this market has more. Write it as .json."
        )
    return projects


def _has_rank_gaps(model: Model) -> bool:
    edges = model.edges
    sides = ((edges.worker, edges.worker_ranks(edges.all())), (edges.firm, model.priorities.rank))
    return any((dense_ranks(owner, rank) != rank).any() for owner, rank in sides)


def research_lines(model: Model, kind: str | None, notices: list[str]) -> list[str]:
    """Only mutual listings are written, as other programs expect."""
    projects = _project_of(model)
    single_seats = bool((model.capacity == 1).all())
    kind = kind or (
        "projects"
        if projects
        else "marriage"
        if single_seats and len(model.workers) == len(model.firms)
        else "hospitals"
    )
    if kind not in KINDS or (kind == "projects") != bool(projects) or (kind == "marriage" and not single_seats):
        raise MarketError(f"this market does not fit the research text layout {quote(kind)}. Leave the layout out.")
    if model.costs is not None or model.tags.numbers:
        notices.append("research text has no costs or tags, so they are left out")
    workers, firms = _ids(list(model.workers), "worker", notices), _ids(list(model.firms), "firm", notices)
    options = _ids(list(projects), "project", notices) if projects else firms
    if model.has_ties and not _are_numbers(chain(workers, firms, options)):
        notices.append("a lottery is drawn from the names, so with numbers in their place a seed gives another result")
    if _has_rank_gaps(model):
        notices.append(
            "research text has only the listings that both sides make, so later choices move up; "
            "counts of first choices and objectives that use ranks can change"
        )

    def written(ids: list[str], ranks: list[int]) -> Iterator[str]:
        ties: dict[int, dict[str, None]] = {}
        for name, rank in zip(ids, ranks, strict=True):
            ties.setdefault(rank, {})[name] = None
        return (" ".join(tie) if len(tie) == 1 else f"({' '.join(tie)})" for _, tie in sorted(ties.items()))

    lines = [f"{len(workers)} {len(projects)} {len(firms)}" if projects else f"{len(workers)} {len(firms)}"]
    for worker, name in enumerate(model.workers):
        edges = model.edges.of_worker(worker)
        ids = [options[pair[-1]] for pair in model.pairs(edges)]
        lines.append(" ".join([workers[name], *written(ids, model.edges.worker_ranks(edges).tolist())]))
    lines += [f"{options[name]} {capacity} {firms[supervisor]}" for name, (supervisor, capacity) in projects.items()]
    for firm, name in enumerate(model.firms):
        edges = model.edges_of_firm(firm)
        edges = edges[model.priorities.entry[edges].argsort(kind="stable")]
        ids = [workers[pair[0]] for pair in model.pairs(edges)]
        capacity = [] if kind == "marriage" else [str(model.capacity[firm])]
        lines.append(" ".join([firms[name], *capacity, *written(ids, model.priorities.key[edges].tolist())]))
    return lines
