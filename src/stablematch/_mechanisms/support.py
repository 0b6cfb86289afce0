"""What the mechanisms of --mechanism refuse, each by name."""

from typing import NoReturn

from .._core.errors import MarketError
from .._core.model import Model
from .._core.stage import Stage
from .._lattice.request import Request
from .._rules.caps import CapsSelector
from .._rules.ranking import RankingSelector


class UnsupportedError(MarketError):
    def __init__(self, mechanism: str, subject: str, remedy: str) -> None:
        super().__init__(f"--mechanism {mechanism} has no accepted meaning for {subject}. {remedy}")
        self.subject = subject


def refuse(request: Request, subject: str, instead: str = "stable") -> NoReturn:
    raise UnsupportedError(request.mechanism, subject, f"Use --mechanism {instead}.")


def require_plain_request(model: Model, request: Request, has_objective: bool = False) -> None:
    if model.groups or model.minimums:
        refuse(request, "people who go together" if model.groups else "minimums")
    given = {
        "--objective": not has_objective and not Request(request.objective).is_plain,
        "--force or --forbid": bool(request.pins),
        "a budget or another side constraint": bool(request.constraints),
        "--time-limit": request.time_limit is not None,
    }
    for option in filter(given.get, given):
        raise MarketError(f"{option} is not supported with --mechanism {request.mechanism}. Leave one out.")


def _feature(stages: list[Stage], model: Model) -> str | None:
    if len(stages) > 1 and not model.has_periods:
        return "stages"
    for stage in stages:
        if not stage.selector.is_ranked:
            return "a table of subsets" if stage.selector.is_known else "a rule written in Python"
        if not isinstance(stage.selector, RankingSelector | CapsSelector):
            return "reserves"
        if stage.favor is not None:
            return "a favoured group"
    return None


def require_rankings_and_caps(model: Model, request: Request) -> None:
    """Where places are given for good, a firm can only say whether it has room."""
    require_plain_request(model, request)
    for firm, stages in model.stages.items():
        if feature := _feature(list(stages), model):
            refuse(request, f"{feature}, as at {model.firms.describe(firm)}", "stable or eadam")
    for worker in () if model.has_periods else model.worker_stages:
        refuse(request, f"a worker with stages, such as {model.workers.describe(worker)}")


def require_single_places(model: Model, request: Request) -> None:
    if not model.has_periods and (model.quota > 1).any():
        subject = f"a quota above 1, as for {model.workers.describe(int(model.quota.argmax()))}"
        refuse(request, subject, "stable, eadam or serial")
