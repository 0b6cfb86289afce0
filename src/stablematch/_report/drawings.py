"""SVG and DOT drawings, made without Graphviz."""

import html
import math
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from .._audit.summary import no_rotations
from .._core.errors import LimitError, MarketError, counted, quote
from .._core.names import option_name
from .._engine.instance import Mask
from .._lattice.moves import ideal_of
from .._lattice.rotation import Rotation
from .._lattice.space import Space
from .._paper.copies import copy_workers, lift
from .._paper.graph import Graph
from .._paper.walk import Walk, cleaned
from .._text import visible, width
from .layers import layered

MOST_ROTATIONS = 500
MOST_MATCHINGS = 300
MOST_ACTIVE_WORKERS = 200
_INK, _LINE, _ACCENT, _WARM = "#1c2733", "#8593a3", "#1f5fa8", "#b4530a"
_LINE_HEIGHT, _CHARACTER = 15, 7.3
_MOST_MOVES, _MOST_CHARACTERS = 4, 34


def escape(text: object) -> str:
    return html.escape(visible(text))


def _svg(size: tuple[float, float], title: str, body: Iterable[str]) -> str:
    across, down = map(round, size)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {across} {down}" width="{across}" height="{down}" '
        f'font-family="system-ui, sans-serif" font-size="12" aria-label="{escape(title)}">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(body)}</svg>'
    )


def _text(x: float, y: float, text: str, anchor: str = "middle", style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{_INK}"{style}>{escape(text)}</text>'


def _short(text: object, most: int = _MOST_CHARACTERS) -> str:
    whole = visible(text)
    return whole if len(whole) <= most else whole[: most - 1] + "…"


def moves(rotation: Rotation, most: int = 10**6) -> list[str]:
    return [
        f"{_short(add[0], most)}: {_short(option_name(drop), most)} → {_short(option_name(add), most)}"
        for add, drop in zip(rotation.add, rotation.drop, strict=True)
    ]


def _diagram(title: str, labels: list[list[str]], tips: list[str], arcs: list[tuple[int, int]], kind: str) -> str:
    """Boxes in layers, the minimal ones on top."""
    layers = layered(len(labels), arcs)
    box_width = max(36.0, 16 + _CHARACTER * max(width(line) for lines in labels for line in lines))
    box_height = 12 + _LINE_HEIGHT * max(map(len, labels))
    step_x, step_y = box_width + 18, box_height + 32
    depth = {node: level for level, layer in enumerate(layers) for node in layer}
    margin = 40 if any(depth[head] > depth[tail] + 1 for tail, head in arcs) else 4
    across = step_x * max(map(len, layers)) + 2 * margin
    centre = {
        node: (across / 2 + (index - (len(layer) - 1) / 2) * step_x, 8 + level * step_y)
        for level, layer in enumerate(layers)
        for index, node in enumerate(layer)
    }

    def parts() -> Iterator[str]:
        for tail, head in arcs:
            (x1, y1), (x2, y2) = centre[tail], centre[head]
            points = [f"{x1:.0f} {y1 + box_height:.0f}"]
            for level in range(depth[tail] + 1, depth[head]):  # a long arc passes between boxes, not behind them
                straight = x1 + (x2 - x1) * (level - depth[tail]) / (depth[head] - depth[tail])
                gaps = [centre[node][0] + side * step_x / 2 for node in layers[level] for side in (-1, 1)]
                gap = min(gaps, key=lambda x: abs(x - straight))
                points += [f"{gap:.0f} {8 + level * step_y + rise:.0f}" for rise in (-4, box_height + 4)]
            yield f'<path d="M{"L".join(points)}L{x2:.0f} {y2:.0f}" fill="none" stroke="{_LINE}" stroke-width="1.3"/>'
        for node, lines in enumerate(labels):
            x, y = centre[node]
            yield (
                f'<g class="{kind}" '
                f'data-{kind}="{node}"><title>{"&#10;".join(map(escape, tips[node].split(chr(10))))}</title>'
            )
            yield (
                f'<rect x="{x - box_width / 2:.0f}" y="{y:.0f}" width="{box_width:.0f}" '
                f'height="{box_height}" rx="6" fill="#f3f6fa" stroke="{_ACCENT}"/>'
            )
            top = y + (box_height - _LINE_HEIGHT * len(lines)) / 2 + 11
            yield from (
                _text(x, top + _LINE_HEIGHT * row, line, style=' font-weight="600"' * (row == 0))
                for row, line in enumerate(lines)
            )
            yield "</g>"

    return _svg((across, len(layers) * step_y - 16), title, parts())


def _statement(text: str) -> str:
    return _svg((24 + _CHARACTER * len(text), 40), text, [_text(12, 24, text, "start")])


def poset_summary(space: Space) -> str:
    family = space.family
    layers = layered(family.poset.size, space.hasse)
    return (
        f"{counted(family.poset.size, 'rotation')} in {counted(len(layers), 'layer')}, the "
        f"widest with {max(map(len, layers)):,}: too many to draw."
    )


def _capped(lines: list[str], most: int) -> list[str]:
    return lines if len(lines) <= most else [*lines[: most - 1], f"and {len(lines) - most + 1:,} more"]


def poset_svg(space: Space) -> str:
    size = space.family.poset.size
    if not size:
        return _statement(no_rotations(space.model))
    if size > MOST_ROTATIONS:
        return _statement(poset_summary(space))
    roomy = size <= 40 and max(map(len, layered(size, space.hasse))) <= 5
    labels = [
        [f"Rotation {own.index}", *_capped(moves(own, 18), _MOST_MOVES)] if roomy else [str(own.index)]
        for own in space.rotations
    ]
    tips = ["\n".join([f"Rotation {own.index}", *_capped(moves(own), 20)]) for own in space.rotations]
    return _diagram("The rotations, each below those that must precede it", labels, tips, space.hasse, "rotation")


def _lattice_svg(space: Space) -> str:
    matchings = list(islice(space, MOST_MATCHINGS + 1))
    if len(matchings) > MOST_MATCHINGS:
        raise LimitError(
            f"a lattice of more than {MOST_MATCHINGS} matchings is too large to draw. "
            "Draw the poset, or restrict the lattice."
        )
    ideals = [frozenset(np.flatnonzero(ideal_of(space, own.edges, [])).tolist()) for own in matchings]
    by_ideal = dict(sorted(zip(ideals, (own.pairs for own in matchings), strict=True), key=lambda entry: len(entry[0])))
    number = {ideal: index for index, ideal in enumerate(by_ideal)}
    arcs = [
        (number[ideal - {rotation}], index)
        for ideal, index in number.items()
        for rotation in sorted(ideal)
        if ideal - {rotation} in number
    ]
    varying = set(space.sometimes)
    places = [
        [f"{pair[0]}: {option_name(pair)}" for pair in matching if pair in varying] for matching in by_ideal.values()
    ]
    labels = [[_short("{" + ", ".join(map(str, sorted(ideal))) + "}")] for ideal in by_ideal]
    if len(matchings) <= 12 and len(places[0]) <= 8:
        labels = [[*label, *map(_short, own)] for label, own in zip(labels, places, strict=True)]
    tips = ["\n".join(map(visible, _capped(own, 30))) for own in places]
    return _diagram("The stable matchings by their rotations, the workers' best on top", labels, tips, arcs, "matching")


def _active_svg(space: Space, ideal: Mask) -> str:
    """Workers on the left. Solid arcs are offers, and dashed ones displacements; faint ones are cleaned away."""
    under, pairs = space.draw, frozenset(space.at(ideal).pairs)
    if space.model.worker_stages:
        copies = copy_workers(Graph(under, allow_sequential=True))
        under, pairs = copies.draw, lift(copies.stages, pairs)
    steps = cleaned(Walk(Graph(under), pairs).admissible_graph())
    active, graph = steps[-1], steps[0] if len(steps[0].admissible) <= 30 else steps[-1]
    if not graph.admissible:
        return _statement("The active graph is empty: this matching exposes no rotation.")
    arcs = {(edge, True): worker in active.admissible for worker, edge in graph.admissible.items()}
    arcs |= {
        (tandem.drop, False): any(tandem.drop == other.drop for other in active.tandems) for tandem in graph.tandems
    }
    sides = [list(dict.fromkeys(edge[side] for edge, _ in arcs)) for side in (0, 1)]
    if len(sides[0]) > MOST_ACTIVE_WORKERS:
        raise LimitError(
            f"an active graph of more than {MOST_ACTIVE_WORKERS} workers is too large to draw. "
            "Use paper.active_graph for its arcs."
        )
    margins = [20 + _CHARACTER * max(width(_short(name)) for name in names) for names in sides]
    down = 34 * max(map(len, sides))
    spots = [
        {name: (margins[0] + 260 * side, 10 + down * (index + 0.5) / len(names)) for index, name in enumerate(names)}
        for side, names in enumerate(sides)
    ]
    parts = []
    for (edge, is_offer), is_active in arcs.items():
        (x1, y1), (x2, y2) = spots[0][edge[0]], spots[1][edge[1]]
        if not is_offer:
            x1, y1, x2, y2 = x2, y2, x1, y1
        colour, angle = _ACCENT if is_offer else _WARM, math.degrees(math.atan2(y2 - y1, x2 - x1))
        length = math.hypot(x2 - x1, y2 - y1) - 6
        dashes = "" if is_offer else ' stroke-dasharray="5 3"'
        parts.append(
            f'<g transform="translate({x1:.0f} {y1:.0f}) rotate({angle:.1f}) translate(0 '
            f'-2)" opacity="{1 if is_active else 0.25}">'
            f'<path d="M6 0H{length - 8:.0f}" stroke="{colour}" stroke-width="1.6"{dashes}/><path '
            f'd="M{length:.0f} 0l-9 -4v8z" fill="{colour}"/></g>'
        )
    for side, own in enumerate(spots):
        for name, (x, y) in own.items():
            parts += [
                f'<circle cx="{x:.0f}" cy="{y:.0f}" r="4" fill="{_INK}"/>',
                _text(x + (20 * side - 10), y + 4, _short(name), "start" if side else "end"),
            ]
    legend = "Solid: offered. Dashed: displaced. Faint: cleaned away."
    parts.append(_text(8, down + 30, legend, "start"))
    return _svg((max(sum(margins) + 260, 16 + _CHARACTER * len(legend)), down + 40), "The active graph", parts)


def drawing(space: Space, kind: str, ideal: Mask | None) -> str:
    if kind == "active":
        return _active_svg(space, space.family.poset.uniform(False) if ideal is None else ideal)
    if kind not in ("poset", "lattice"):
        raise MarketError(f"unknown drawing {quote(kind)}. Use poset, lattice or active.")
    return poset_svg(space) if kind == "poset" else _lattice_svg(space)


def poset_dot(space: Space) -> str:
    def quoted(line: str) -> str:
        # Graphviz also expands character entities, so an ampersand is written as one.
        return line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")

    labels = (
        "\\n".join(map(quoted, [f"Rotation {own.index}", *_capped(moves(own, 200), 20)])) for own in space.rotations
    )
    nodes = (f'  {index} [label="{label}"];' for index, label in enumerate(labels))
    return "\n".join(
        [
            "digraph rotations {",
            "  node [shape=box, style=rounded];",
            *nodes,
            *(f"  {tail} -> {head};" for tail, head in space.hasse),
            "}",
        ]
    )
