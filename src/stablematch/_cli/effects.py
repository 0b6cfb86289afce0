"""No option is ignored in silence.

A command's own option that cannot apply is refused. One that describes the market gets a note
instead, so that the same options can be given to `solve`, `check` and `report`.
"""

from argparse import Namespace
from collections.abc import Iterator

from .._core.errors import MarketError
from .._core.mechanism_names import BEST
from .._io.writing import FRAME_FORMATS
from .._lattice.objectives import OBJECTIVES
from .inputs import output_format, side_constraints
from .terminal import notify

_ABOUT_A_LATTICE = ("poset", "count", "list", "sample", "pairs", "polytope")
_USES_COSTS = ("polytope", "convert", "validate", "compare")


def _refusals(options: Namespace) -> Iterator[str]:
    given, kind = vars(options), output_format(options)
    if given.get("draw", "poset") != "poset" and kind != "svg":
        yield f"--draw {options.draw} is for a drawing. Add --format svg, or end the output's name in .svg."
    is_search = given.get("ties") == BEST or given.get("improve") or given.get("stability", "weak") != "weak"
    if given.get("best") is not None and is_search:
        yield "--best ranks the stable matchings of one draw. Leave out --ties best, --improve and --stability."
    for name in ("best", "matching") if given.get("mechanism", "stable") != "stable" or given.get("consent") else ():
        if given.get(name) is not None:
            yield f"--{name} and --mechanism each say which matching is wanted. Leave one out."
    late = [
        name for name in ("assign", "assign_file", "keep", "fill", "fewest_blocking") if "keep" in given and given[name]
    ]
    for name in late + ["waiting_lists"] * bool(given.get("waiting_lists")) if given.get("best") is not None else ():
        yield f"--best ranks the stable matchings of the market as it is. Leave out --{name.replace('_', '-')}."
    for name in late if given.get("matching") else ():
        yield f"--matching fixes the matching, and holds what was set aside. Leave out --{name.replace('_', '-')}."
    if given.get("export_lottery") is not None and options.ties == BEST:
        yield "--ties best draws no lottery, and the result holds its tie-break. Leave out --export-lottery."
    if given.get("ties") == BEST and options.command in _ABOUT_A_LATTICE and not given.get("matching"):
        yield (
            f"{options.command} is about one tie-break, and the best one depends on an objective. "
            "Run solve --ties best -o RESULT, and then poset --matching RESULT."
        )
    if options.command == "explain" and not options.all and kind in FRAME_FORMATS:
        yield f"the format {kind} is for everyone's letters. Add --all, or end the output's name in .txt or .json."
    if given.get("all") and options.names:
        yield "--all writes letters that can be sent, so they name nobody else. Leave out --names."
    if given.get("template") and any(given[name] for name in ("costs", "firms", "priorities", "supervisors", "tags")):
        yield "--template writes a workbook with example rows, and reads no tables. Leave them out."
    if given.get("text_layout") and kind != "text":
        yield "--text-layout is for research text. End the output's name in .txt, or leave it out."
    if given.get("best") is not None and (kind not in ("table", "json") or side_constraints(options)):
        yield "--best gives a table, or JSON with one result a line, and takes no side constraints. Change those."
    if given.get("best") is not None and options.time_limit is not None:
        yield "--best is exact and has no time limit. Leave out --time-limit."
    if (
        given.get("matching")
        and "objective" in given
        and (
            options.objective
            or options.force
            or options.forbid
            or side_constraints(options)
            or options.improve
            or options.effort
        )
    ):
        yield "--matching fixes the matching, so an objective or a constraint has nothing to choose. Leave one out."


def _notes(options: Namespace) -> Iterator[str]:
    given, costs = vars(options), len(vars(options).get("costs") or ())
    objectives = given.get("objective") or ["min-cost"] * (given.get("best") is not None)
    is_by_cost = bool(given.get("fill")) or any(
        name in OBJECTIVES and OBJECTIVES[name].needs == "costs" for name in objectives
    )
    has_objective = "objective" in given and options.mechanism in ("stable", "rank-optimal")
    advice = "; add --objective min-cost to use them" if has_objective and not given.get("matching") else ""
    if costs and not is_by_cost and given.get("budget") is None and options.command == "report":
        yield f"the costs are shown, and do not affect the matching{advice}"
    elif costs and options.command == "explain" and options.matching:
        yield "the costs affect the letters only if --mechanism rank-optimal made the matching from them"
    elif costs and not is_by_cost and given.get("budget") is None and options.command not in _USES_COSTS:
        yield f"the costs do not affect this result{advice}"
    elif costs > 1 and options.command == "convert":
        yield "a market's file holds one set of costs, so only the first --costs is written"
    elif costs > 1 and not is_by_cost and options.command not in _USES_COSTS:
        yield f"the costs after the first do not affect this result{advice}"
    if given.get("ties") == "order" and options.seed is not None and options.command not in ("sample", "validate"):
        yield "--ties order draws no lottery, so --seed does not affect this result"
    if options.command == "generate" and options.strength is not None and options.kind in ("uniform", "doubling"):
        yield f"--strength does not affect a {options.kind} market"
    if options.command == "convert" and options.ties == BEST:
        yield "a market's file keeps its ties unbroken; give --ties best again when you solve it"
    if options.command == "generate" and options.seed and options.kind == "doubling":
        yield "--seed does not affect a doubling market"
    if options.command == "pairs" and not options.shares and (options.time_limit or options.memory_limit):
        yield "--time-limit and --memory-limit are for counting, which only --shares does"


def account_for_options(options: Namespace) -> None:
    for refusal in _refusals(options):
        raise MarketError(refusal)
    notify(_notes(options))
