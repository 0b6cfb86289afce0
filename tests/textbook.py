"""The mechanisms as their papers define them, step by step, on an `Exhaustive` market without ties."""

from itertools import count, product

from exhaustive import _flat, subsets


def has_room(search, held, pair):
    offered = search.at(pair[1], held) | {pair}
    return search.firm_choice(pair[1], offered) == offered


def serial(search, order):
    held = set()
    for worker in order:
        for pair in search.listed[worker]:
            if sum(own[0] == worker for own in held) < search.workers[worker].get("quota", 1):
                held |= {pair} if has_room(search, held, pair) else set()
    return held


def _priority(search, pair):
    """Contracts under one name go in the worker's order."""
    entries = [entry for _, entry in _flat(search.firms[pair[1]]["prefs"])]
    return min([entries.index(own) for own in ((pair[0],), (pair[0], *pair[2:])) if own in entries], default=0)


def boston(search):
    """Abdulkadiroğlu and Sönmez, 2003. Also the round in which each pair was made."""
    held = {}
    for step in range(max(map(len, search.listed.values()))):
        placed = {pair[0] for pair in held}
        applying = [own[step] for name, own in search.listed.items() if name not in placed and step < len(own)]
        for pair in sorted(applying, key=lambda pair: _priority(search, pair)):
            if has_room(search, held, pair):
                held[pair] = step + 1
    return held


def trading(search):
    """The same paper's, with its version for caps."""
    held, left = set(), set(search.workers)
    while left:
        wishes = {
            name: next((own for own in search.listed[name] if has_room(search, held, own)), None) for name in left
        }
        if None in wishes.values():
            left = {name for name, own in wishes.items() if own}
            continue
        path = [min(left)]
        while path.count(path[-1]) == 1:
            entries = _flat(search.firms[wishes[path[-1]][1]]["prefs"])
            path.append(next(entry[0] for _, entry in entries if entry[0] in left))
        cycle = path[path.index(path[-1]) : -1]
        held |= {wishes[name] for name in cycle}
        left -= set(cycle)
    return held


def eadam(search, consenting):
    """Kesten, 2010: strike out the last consenting interrupters, and start again."""
    available = set(search.pairs)
    while True:
        left, held, disturbing, interrupters = set(available), set(), set(), []
        for step in count():
            offers = set().union(*(search.worker_choice(name, left) for name in search.workers))
            held = set().union(*(search.firm_choice(firm, search.at(firm, offers)) for firm in search.firms))
            if not (refused := offers - held):
                break
            interrupters += [(step, pair) for pair in refused & disturbing if pair[0] in consenting]
            disturbing |= {pair for pair in held if search.at(pair[1], refused)}
            left -= refused
        if not interrupters:
            return held
        available -= {pair for step, pair in interrupters if step == interrupters[-1][0]}


def feasible(search):
    """Every matching that each firm would keep."""
    options = [
        subsets([pair for pair in search.pairs if pair[0] == name], spec.get("quota", 1))
        for name, spec in search.workers.items()
    ]
    for parts in product(*map(list, options)):
        if search.acceptable(matching := frozenset().union(*parts)):
            yield matching


def places(search, matching):
    """By worker with a quota of 1: the position of its place, with none last."""
    return [
        next((index for index, pair in enumerate(own) if pair in matching), len(own)) for own in search.listed.values()
    ]


def is_efficient(search, matching):
    mine = places(search, matching)
    others = (places(search, other) for other in feasible(search))
    return not any(other != mine and all(map(int.__le__, other, mine)) for other in others)
