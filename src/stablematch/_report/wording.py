"""Causes of refusal in plain words. None of them names another applicant."""

from typing import Any, NamedTuple

from .._audit.firm_seating import Cause
from .._core.draw import Draw
from .._core.errors import counted, ordinal, quote
from .._core.mechanism_names import BEST, IMPROVE, STRONG


def _groups(names: tuple[str, ...]) -> str:
    return " and ".join(map(quote, names))


def _standing(cause: Cause, among: str = " for you") -> str:
    return f"The cutoff{among} was rank {cause.cutoff:,}, and it ranks you {ordinal(cause.rank or 0)}."


def _contract_standing(cause: Cause) -> str:
    return f"The cutoff was rank {cause.cutoff:,}, and it ranks this contract {ordinal(cause.rank or 0)}."


def _seats_are(cause: Cause) -> str:
    return "its one seat is" if cause.seats == 1 else f"its {cause.seats:,} seats are"


def tie_break(draw: Draw) -> str:
    """Completes "you lost the tie ..."."""
    if draw.is_inferred:
        return "as it was broken for this matching"
    if draw.leads is not None:
        drawn = "the order written" if draw.method == "order" else f"the lottery (seed {draw.seed})"
        conditions = "has the pairs that were forced, has none that were forbidden, then " * draw.leads.has_conditions
        return {
            BEST: f"because ties were not drawn, but settled by a search for the result that {conditions}fills the "
            f"most places and then best serves the objective (seed {draw.seed} decided among equally good ones)",
            IMPROVE: f"after the result of {drawn} was improved by exchanges: either you stood behind there, "
            "or an exchange passed over you. Nobody is worse off than before the exchanges",
            STRONG: "because ties were settled so as to give a strongly stable matching",
        }[draw.leads.purpose]
    if draw.method == "order":
        return "by the order in which the entries were written"
    return f"in the lottery (seed {draw.seed})"


def scope(draw: Draw) -> str:
    """What a claim about all stable matchings is limited to."""
    if not draw.model.has_ties:
        return ""
    return " under this draw" if draw.leads is None else " with the ties broken this way"


class Setting(NamedTuple):
    """What a sentence needs to know besides its cause."""

    lost_by: str = ""  # completes "you lost the tie ..."
    ranks_anyone: bool = True
    is_member: bool = False  # the limit that binds counts another contract with the same worker
    is_listed: bool = False  # on other terms
    set_aside: tuple[str, ...] = ()  # groups that hold seats with a worse rank


def by_stage(texts: list[str], causes: list[Cause]) -> str:
    if len(set(texts)) > 1:
        return " ".join(f"Stage {number}: {own}" for number, own in enumerate(texts, 1))
    counts_seats = len(texts) > 1 and (causes[0].kind == "full" or (causes[0].groups and causes[0].seats))
    return f"Each of its {len(texts)} stages: {texts[0]}" if counts_seats else texts[0]


def sentence(cause: Cause, setting: Setting) -> str:
    match cause.kind:
        case "unlisted":
            return "It did not list you on these terms." if setting.is_listed else "It did not list you."
        case "only":
            return f"These seats are only for the group {_groups(cause.groups)}, which you are not in."
        case "no-seats":
            return "It has no seats."
        case "rule":
            return "Its own rule keeps those whom it has, and does not add you."
        case "own-contract" if cause.cutoff != cause.rank:
            return "It holds another contract with you, which it puts ahead of this one, and has no room for both."
        case "own-contract":
            return "It holds another contract with you, and has no room for this one as well."
        case "tie" if setting.set_aside:
            return (
                f"It is full, and some seats go first to {_groups(setting.set_aside)}. You were level with the last "
                f"one admitted to the seats open to you, at rank {cause.rank:,}, "
                f"and you lost the tie {setting.lost_by}."
            )
        case "tie":
            full = f"The cap of {cause.seats:,} on {_groups(cause.groups)} is reached" if cause.groups else "It is full"
            level = (
                f"You were level with the last one admitted, at rank {cause.rank:,}"
                if setting.ranks_anyone
                else "It does not rank applicants"
            )
            return f"{full}. {level}, and you lost the tie {setting.lost_by}."
        case "cap" if cause.cutoff is None:
            return f"It takes nobody under {_groups(cause.groups)}: the cap is 0."
        case "cap" if setting.is_member:
            return (
                f"The cap of {cause.seats:,} on {_groups(cause.groups)} is reached, counting another contract of "
                f"yours. {_contract_standing(cause)}"
            )
        case "cap":
            return f"The cap of {cause.seats:,} on {_groups(cause.groups)} is reached. {_standing(cause, ' there')}"
        case "favor":
            first = f"It takes the group {_groups(cause.groups[:1])} first"
            if cause.cutoff is not None:
                return f"{first}, and is full. {_standing(cause, ' for the seats left')}"
            if cause.groups[1:]:
                return f"{first}, and that group fills the cap of {cause.seats:,} on {_groups(cause.groups[1:])}."
            return f"{first}, and that group fills the seats open to you."
        case "reserved" if cause.cutoff is None:
            return f"All its seats are reserved for {_groups(cause.groups)}, and have been claimed."
        case "reserved":
            return (
                "The seats open to you went to people it ranks higher, and the seats "
                f"left are reserved for {_groups(cause.groups)}. "
            ) + _standing(cause)
        case _ if setting.is_member:
            return (
                f"It is full: {_seats_are(cause)} held under contracts that it ranks higher, yours among them. "
            ) + _contract_standing(cause)
        case _:
            return (
                f"It is full: {_seats_are(cause)} held by {'someone' if cause.seats == 1 else 'people'} "
                f"it ranks higher. {_standing(cause)}"
            )


def possibility(possible: bool, moved: int | None, names: list[str], subject: str) -> str:
    """`subject` is "you this option" or the like."""
    if not possible:
        return f"No stable matching gives {subject}."
    if moved is None:
        return f"Another stable matching gives {subject}."
    who = f": {', '.join(names)}" if names else ""
    others = (
        f"{counted(moved, 'other person', 'other people')} would have to move{who}"
        if moved
        else "nobody else would have to move"
    )
    return f"Another stable matching gives {subject}; {others}."


def cutoff_line(row: dict[str, Any], has_stages: bool) -> str:
    group = "" if row["group"] is None else quote(row["group"])
    only = f" (only for {_groups(tuple(row['only']))})" if row["only"] else ""
    title = {"open": f"All seats{only}", "favor": f"Taken first, {group}", "reserve": f"Reserve for {group}"}.get(
        row["kind"], f"Cap on {group}"
    )
    use = f"{row['used']:,} taken" if row["seats"] is None else f"{row['used']:,} of {row['seats']:,} taken"
    whom = "this group" if group else "an applicant in no other group" if only else "an applicant in no special group"
    state = {
        "room": f"there is room for {whom}",
        "closed": f"no rank is enough for {whom}",
        "rank": f"the cutoff for {whom} is rank {row['cutoff']}",
        "rule": "its own rule decides, without a cutoff",
    }[row["state"]]
    return f"Stage {row['stage']}. " * has_stages + f"{title}: {use}; {state}."
