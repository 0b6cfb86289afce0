"""Place the nodes of a poset in layers, with few crossings."""

from statistics import fmean


def layered(count: int, arcs: list[tuple[int, int]]) -> list[list[int]]:
    """Layers from the minimal nodes on. Arcs must lead from lower numbers to higher."""
    before: list[list[int]] = [[] for _ in range(count)]
    after: list[list[int]] = [[] for _ in range(count)]
    for tail, head in arcs:
        before[head].append(tail)
        after[tail].append(head)
    depth: list[int] = []
    for node in range(count):
        depth.append(1 + max((depth[other] for other in before[node]), default=-1))
    layers: list[list[int]] = [[] for _ in range(max(depth, default=-1) + 1)]
    for node in range(count):
        layers[depth[node]].append(node)

    offset = {node: index - (len(layer) - 1) / 2 for layer in layers for index, node in enumerate(layer)}
    for neighbours, sweep in [(before, layers), (after, layers[::-1])] * 2 + [(before, layers)]:
        for layer in sweep:
            pull = {node: fmean(offset[other] for other in neighbours[node] or [node]) for node in layer}
            layer.sort(key=pull.__getitem__)
            offset.update({node: index - (len(layer) - 1) / 2 for index, node in enumerate(layer)})
    return layers
