"""Who has other places than in an earlier result, and why."""

from collections import defaultdict

from .._audit.rounds import some_names
from .._core.names import Pair, option_name
from .._core.outcome import Outcome
from .._core.rounds import ASSIGNED, FILLED, Change, Earlier


def _key(pair: Pair) -> tuple[str, ...]:
    return tuple(map(str, pair))


def _by_worker(pairs: list[Pair]) -> dict[str, dict[tuple[str, ...], Pair]]:
    places: dict[str, dict[tuple[str, ...], Pair]] = defaultdict(dict)
    for pair in pairs:
        places[str(pair[0])][_key(pair)] = pair
    return places


def _loss(outcome: Outcome, pair: Pair) -> str | None:
    """Why an earlier place could not be kept."""
    model = outcome.model
    gone = {side: set(map(str, names)) for side, names in model.origin.withdrawn.items()}
    if model.workers.find(pair[0]) is None:
        return "withdrew" if str(pair[0]) in gone.get("workers", ()) else "is no longer in the market"
    if str(pair[1]) in gone.get("firms", ()) or gone.get("terms", set()).intersection(_key(pair)[2:]):
        return f"{option_name(pair)} was withdrawn"
    if model.firms.find(pair[1]) is None or not set(model.terms).issuperset(_key(pair)[2:]):
        return f"{option_name(pair)} is no longer in the market"
    return None


def changes_since(earlier: Earlier, outcome: Outcome) -> tuple[Change, ...]:
    before, after = _by_worker(earlier.pairs), _by_worker(outcome.pairs)
    placed_by = outcome.round.placed_by if outcome.round else {}
    ways = {_key(pair): placed_by.get(edge) for edge, pair in zip(outcome.edges.tolist(), outcome.pairs, strict=True)}
    leavers = defaultdict(list)
    for key in (key for own in before.values() for key in own if key not in ways):
        leavers[key[1:]].append(key[0])

    def gain(key: tuple[str, ...], has_moved: bool, names: bool) -> str:
        if ways[key] in (ASSIGNED, FILLED):
            return (
                f"was assigned to {option_name(key)}"
                if ways[key] == ASSIGNED
                else f"was given a free seat at {option_name(key)}"
            )
        verb, left = "moved to" if has_moved else "was placed at", leavers[key[1:]]
        left = [name for name in left if name != key[0]]
        cause = f"{some_names(left) if names else 'someone'} left" if left else "it had room"
        return f"{verb} {option_name(key)}, as {cause}"

    changes = []
    for name in dict.fromkeys([*before, *after]):
        old, new = before.get(name, {}), after.get(name, {})
        if old.keys() != new.keys():
            losses = list(
                dict.fromkeys(filter(None, (_loss(outcome, pair) for key, pair in old.items() if key not in new)))
            )
            reasons = (
                "; ".join([*losses, *(gain(key, bool(old), names) for key in new if key not in old)])
                or "gave up the place for an entry of the joint list that stands higher"
                for names in (True, False)
            )
            worker = next(iter({**old, **new}.values()))[0]
            changes.append(Change(worker, list(old.values()), list(new.values()), *reasons))
    return tuple(changes)
