"""A firm's side of a matching: its cutoffs, and whom it would have taken."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from .._audit.choices import firm_choice
from .._audit.firm_seating import FirmSeating, Newcomer
from .._audit.rounds import marked
from .._audit.summary import closure_reason
from .._audit.waiting import waiting_edges
from .._core.errors import counted
from .._core.listings import Listings
from .._core.mechanism_names import ALTERNATIVES
from .._core.model import Model
from .._core.names import Contract, Entry, option_name
from .._core.outcome import Outcome
from .._core.pairs import named_pairs
from .._core.rounds import ASSIGNED, FILLED, KEPT
from .._rules.ranking import stages_of_firm
from . import wording
from .explanations import Explainer, Explanation, Reason


def _cutoffs(model: Model, seated: FirmSeating) -> Iterator[dict[str, Any]]:
    tags_of = seated.tags
    for index, (stage, holding) in enumerate(zip(seated.stages, seated.holdings, strict=True)):
        rows: list[tuple[str, str | None, int | None, int]] = [
            ("open", None, holding.capacity if stage.selector.is_known else None, len(holding.members))
        ]
        if stage.favor is not None:
            rows.append(("favor", stage.favor, None, sum(stage.favor in tags_of(edge) for edge in holding.members)))
        for kind, group, seats, used in [*rows, *holding.usage()]:
            tags = frozenset(stage.only if group is None or kind == "terms" else [*stage.only, group])
            if kind in ("cap", "terms"):  # a member of a group is in all the groups around it
                inside = [
                    own_tags
                    for _, own_tags, terms in model.examples(seated.firm, stage)
                    if group in (own_tags if kind == "cap" else [terms])
                ]
                tags |= frozenset.intersection(*inside) if inside else frozenset()
            state, cutoff = "rule", None
            if stage.selector.is_ranked:
                state, cutoff = seated.cutoff(index, tags, group if kind == "terms" else None)
            yield {
                "stage": index + 1,
                "kind": kind,
                "group": group,
                "only": list(stage.only),
                "seats": seats,
                "used": used,
                "state": state,
                "cutoff": cutoff,
            }


def _declined(explainer: Explainer, seated: FirmSeating) -> Iterator[Reason]:
    """The applicants that the firm would take, and why it does not have them."""
    seating, model = explainer.seating, explainer.seating.model
    edges = model.edges_of_firm(seated.firm)
    is_fixed = explainer.outcome.model.is_member[model.edges.worker[edges]] | (
        model.quota[model.edges.worker[edges]] == 0
    ) * bool(explainer.outcome.round)
    others = edges[~seating.held[edges] & ~is_fixed].tolist()
    taken = set(firm_choice(seating.draw, seated.firm).welcome(seated.members.tolist(), others))
    for edge in others:
        if edge in explainer.blocking:
            is_promised = explainer.outcome.mechanism not in ALTERNATIVES
            effect = "so this matching is not stable" if is_promised else "and its rule would take them"
            kind, text = "blocking", f"Would rather be here, {effect}."
        elif edge in taken and not seating.wanted[edge]:
            kind, text = (
                "declined",
                f"Chose {explainer.place_text(int(model.edges.worker[edge])) or 'no place'} instead.",
            )
        else:
            continue
        rank = None if seated.firm in model.rankless_firms else int(model.priorities.rank[edge])
        yield explainer.reason(edge, rank, kind, text, [], True, "this pair")


def _listings(model: Model, spares: Listings) -> dict[Entry, tuple[int, int]]:
    """Each entry's rank and number, where it is first written."""
    found: dict[Entry, tuple[int, int]] = {}
    pairs = named_pairs(model, spares._replace(owner=spares.partner, partner=spares.owner))
    for pair, rank, entry in zip(
        pairs, spares.rank.tolist(), [] if spares.entry is None else spares.entry.tolist(), strict=True
    ):
        found.setdefault(pair[0] if len(pair) == 2 else Contract(pair[0], pair[2]), (rank, entry))
    return found


def _not_applied(model: Model, seated: FirmSeating) -> Iterator[Reason]:
    """Those whom the firm lists and who did not list it, if its rule would have taken them."""
    firm, edges = seated.firm, model.edges_of_firm(seated.firm)
    prefs = _listings(model, model.priorities.spares_of(firm))
    lists = [_listings(model, order.spares) for order in seated.orders]
    # Where every contract has terms, as with projects, a plain name could only have come with some.
    on_offer = {*map(model.terms_of, edges.tolist()), *chain(*(stage.selector.terms for stage in seated.stages))}
    tried = set(model.worker_spares.owner[model.worker_spares.partner == firm].tolist())
    applied = set(model.edges.worker[edges].tolist())
    done = {*model.entries(edges, 0), *model.workers.take(model.edges.worker[edges])}
    for entry in dict.fromkeys(chain(prefs, *lists, *(stage.selector.named or () for stage in seated.stages))):
        name, terms = entry if isinstance(entry, Contract) else (entry, None)
        worker = model.workers.number(name)
        listings = [
            (1, worker)
            if stage.order is None and not model.priorities.is_given[firm]
            else min(filter(None, [own.get(entry), own.get(name)]), default=None)
            for stage, own in zip(seated.stages, lists, strict=True)
        ]
        options = on_offer if terms is None and on_offer else {terms}
        is_new = entry not in done and (worker in applied or name not in done)
        if is_new and any(seated.would_take(Newcomer(worker, own, listings)) for own in options):
            done.add(name)
            pair = (name, model.firms[firm], *[terms] * (terms is not None))
            text = (
                "Did not ask for these terms."
                if worker in tried or worker in applied
                else model.voice("Did not list this firm.")
            )
            yield Reason(pair, prefs[entry][0] if entry in prefs else None, "not-applied", text)


def _round_lines(outcome: Outcome, firm: int) -> list[str]:
    """What a round adds to a firm's account."""
    model, (waiting, _) = outcome.model, waiting_edges(outcome)
    assert outcome.round is not None
    lines = [
        f"{model.place_name(*own.minimum[:2])} is closed: {closure_reason(own)}."
        for own in outcome.round.closures
        if own.minimum.firm == firm
    ]
    for way, effect in ((ASSIGNED, "before"), (KEPT, "before"), (FILLED, "after")):
        edges = marked(outcome, way)
        if names := [option_name(pair, 0) for pair in model.pairs(edges[model.edges.firm[edges] == firm])]:
            lines.append(
                f"{way.capitalize()} {effect} the matching, and left out of the counts below: {', '.join(names)}."
            )
    names = [option_name(pair, 0) for pair in model.pairs(waiting[model.edges.firm[waiting] == firm])]
    return [*lines, f"Waiting list: {', '.join(names) or 'nobody'}."]


def firm_account(explainer: Explainer, firm: int) -> Explanation:
    model, seated = explainer.seating.model, explainer.seating.firm(firm)
    whole = explainer.outcome
    name, pairs = model.firms[firm], whole.model.pairs(whole.edges[whole.model.edges.firm[whole.edges] == firm])
    cutoffs = list(_cutoffs(model, seated))
    not_applied = _not_applied(model, seated) if whole.round is None else ()
    reasons = sorted([*_declined(explainer, seated), *not_applied], key=lambda reason: reason.rank or 0)
    people = len({pair[0] for pair in pairs})
    size = counted(people, "member") + f", on {len(pairs):,} contracts" * (people < len(pairs))
    lines = [f"{name}: has {size}{': ' * bool(pairs)}{', '.join(option_name(pair, 0) for pair in pairs)}."]
    if whole.mechanism in ALTERNATIVES:
        lines.append(
            f"The mechanism {whole.mechanism} does not go by the cutoffs below; they say whom its rule would take."
        )
    lines += _round_lines(whole, firm) if whole.round else []
    for number, (written, stage) in enumerate(zip(stages_of_firm(model, firm), seated.stages, strict=True), 1):
        if passed := stage.selector.capacity - written.selector.capacity:
            lines.append(f"Stage {number} took over {counted(passed, 'seat')} that earlier stages left empty.")
    lines += [wording.cutoff_line(row, len(seated.stages) > 1) for row in cutoffs]
    lines += [
        f"{f'Rank {reason.rank:,}, ' if reason.rank else ''}{option_name(reason.pair, 0)}: {reason.text}"
        for reason in reasons
    ]
    return Explanation(name, pairs, reasons, lines, cutoffs)
