"""Commands and options. Nothing heavy is imported here, so that --help answers at once."""

import argparse
import difflib
from typing import Any, NoReturn

from .._text import visible
from .._version import VERSION
from .table_options import add_table_options

OBJECTIVE_NAMES = (
    "workers (default), firms, min-cost, max-cost, egalitarian, min-regret, "
    "rank-maximal, generous, median, sex-equal, balanced"
)
FRAMES = ("csv", "tsv", "xlsx", "parquet", "folder")


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later option shares its start.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        unknown = message.removeprefix("unrecognized arguments: ").split()[0].partition("=")[0]
        nearest = (
            difflib.get_close_matches(unknown, self._option_string_actions, 1)
            if message.startswith("unrecognized")
            else []
        )
        hint = f"Did you mean {nearest[0]}?" if nearest else f"See {self.prog} --help."
        self.exit(2, f"error: {visible(message)}. {hint}\n")


def _input(parser: Parser) -> None:
    parser.add_argument(
        "market",
        nargs="?",
        metavar="MARKET",
        help="a document (JSON, YAML), a workbook, research text or a PrefLib file",
    )
    ties = parser.add_argument_group("ties and costs")
    ties.add_argument(
        "--ties",
        choices=("lottery", "per-firm", "order", "best"),
        help="one lottery for all firms (default), one for each, as written, or so as to fill the most places",
    )
    ties.add_argument("--seed", type=int, metavar="N", help="of the lottery (default 0)")
    ties.add_argument(
        "--costs",
        action="append",
        metavar="FILE",
        help="replace the market's costs; repeat it for several, in order of priority",
    )
    parser.add_argument(
        "--withdraw", action="append", metavar="NAME", help="leave out a worker, a firm or a project; may be repeated"
    )
    parser.add_argument("--words", metavar="ONE,OTHER", help="what to call workers and firms, as in pupil,school")
    add_table_options(parser)


def _pins(parser: Parser) -> None:
    group = parser.add_argument_group("forced and forbidden pairs")
    for verb in ("force", "forbid"):
        group.add_argument(
            f"--{verb}", nargs=2, action="append", metavar=("W", "F"), help=f"{verb} a pair; may be repeated"
        )
        group.add_argument(
            f"--{verb}-contract",
            nargs=3,
            action="append",
            dest=verb,
            metavar=("W", "F", "TERMS"),
            help=f"{verb} one contract",
        )


def _objective(parser: Parser) -> None:
    parser.add_argument(
        "--objective", action="append", metavar="NAME", help=f"{OBJECTIVE_NAMES}; repeat it to settle equal optima"
    )
    parser.add_argument(
        "--mechanism",
        choices=("stable", "eadam", "ttc", "boston", "serial", "rank-optimal"),
        default="stable",
        help="the results of all but the default need not be stable; see the command compare",
    )
    parser.add_argument("--improve", action="store_true", help="improve the draw's result, leaving nobody worse off")
    _consent_and_effort(parser)


def _consent_and_effort(parser: Parser) -> None:
    parser.add_argument("--consent", metavar="TAG", help="for eadam: who waives priorities (default: everyone)")
    parser.add_argument(
        "--effort", type=float, metavar="X", help="how long a search goes on: for ties, minimums or couples (default 1)"
    )


def _stability(parser: Parser) -> None:
    parser.add_argument(
        "--stability",
        choices=("weak", "strong", "super"),
        default="weak",
        help="with ties, whether a pair can block that one side (strong) or both (super) are indifferent to",
    )


def _round(parser: Parser, is_first: bool = False) -> None:
    group = parser.add_argument_group("a round")
    group.add_argument(
        "--assign", nargs=2, action="append", metavar=("W", "F"), help="seat a pair beforehand, stable or not"
    )
    group.add_argument(
        "--assign-contract",
        nargs=3,
        action="append",
        dest="assign",
        metavar=("W", "F", "TERMS"),
        help="the same, with its terms or period",
    )
    group.add_argument("--assign-file", metavar="FILE", help="a table of such pairs")
    group.add_argument("--fill", action="store_true", help="put the unplaced in free seats that they did not list")
    if is_first:
        return
    group.add_argument("--keep", metavar="RESULT", help="nobody does worse than in this earlier result")
    group.add_argument(
        "--fewest-blocking",
        action="store_true",
        help="if people who go together leave no stable matching, give the nearest",
    )


def _search(parser: Parser) -> None:
    _objective(parser)
    _round(parser)
    _pins(parser)
    group = parser.add_argument_group("side constraints")
    group.add_argument("--budget", metavar="X", help="the most that the matching may cost")
    for bound in ("least", "most"):
        group.add_argument(
            f"--at-{bound}",
            nargs=3,
            action="append",
            metavar=("FIRM", "TAG", "N"),
            help=f"at {bound} N of a group at a firm",
        )
    group.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for these, hard objectives and the median (default 60); also for --ties best and --improve",
    )


def _budget(parser: Parser) -> None:
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for counting (default 60)")
    parser.add_argument("--memory-limit", type=float, metavar="MB", help="for counting (default 2048)")


def _given_matching(parser: Parser) -> None:
    parser.add_argument("--matching", metavar="FILE", help="use this matching, in place of an objective")


def build() -> tuple[Parser, dict[str, Parser]]:
    top = Parser(
        prog="stablematch",
        description="All stable matchings of a two-sided market, and the best of them.",
        epilog="Exit 0: done. Exit 1: the answer is no. Exit 2: bad input, or a limit was reached.",
    )
    top.add_argument("--version", action="version", version=f"stablematch {VERSION}")
    subparsers = top.add_subparsers(dest="command", metavar="COMMAND", required=True)
    commands: dict[str, Parser] = {}

    def command(name: str, summary: str, formats: tuple[str, ...], *parts: Any, operands: str = "[MARKET]") -> Parser:
        usage = f"stablematch {name} {operands} [options]"
        parser = commands[name] = subparsers.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            usage=usage,
            prog=f"stablematch {name}",
        )
        parser.add_argument("-o", "--output", metavar="FILE", help="write here, not to standard output")
        parser.add_argument("--format", choices=formats, help=f"by default that of the output's name, or {formats[0]}")
        parser.add_argument("--threads", type=int, metavar="N", help="for a large market (default: one for each core)")
        parser.set_defaults(command=name, formats=formats)
        for part in parts:
            part(parser)
        return parser

    plain = ("table", "json")
    solve = command("solve", "find the best stable matching", (*plain, *FRAMES), _search, _stability, _input)
    solve.add_argument("--best", type=int, metavar="K", help="give the K best by a cost")
    solve.add_argument("--waiting-lists", metavar="FILE", help="also write each firm's waiting list")
    solve.add_argument("--export-lottery", metavar="FILE", help="also write the lottery numbers, for audit")
    check = command(
        "check",
        "test a matching against the definition of stability",
        (*plain, "csv"),
        _stability,
        _input,
        operands="[MARKET] MATCHING",
    )
    check.add_argument("operand", nargs="?", metavar="MATCHING", help="any file that solve wrote")
    explain = command(
        "explain",
        "say why a worker did not get a higher choice",
        (*plain, *FRAMES[:4]),
        _given_matching,
        _search,
        _input,
        operands="[MARKET] WORKER",
    )
    explain.add_argument("operand", nargs="?", metavar="WORKER")
    explain.add_argument("--firm", metavar="NAME", help="explain a firm's result and cutoffs instead")
    explain.add_argument("--all", action="store_true", help="write every worker's letter as a table, for a mail merge")
    explain.add_argument("--names", action="store_true", help="name the others who would have to move")
    report = command("report", "write one page for a committee", ("html",), _given_matching, _search, _input)
    report.add_argument("--title", default="Matching report")
    report.add_argument("--compare", action="store_true", help="also show what each mechanism would give")
    compare = command(
        "compare",
        "set all mechanisms side by side, on one draw",
        (*plain, *FRAMES, "html"),
        _consent_and_effort,
        _input,
    )
    _round(compare, is_first=True)
    poset = command("poset", "show the rotations and their order", (*plain, "csv", "dot", "svg"), _pins, _input)
    poset.add_argument("--draw", choices=("poset", "lattice", "active"), default="poset", help="what the SVG shows")
    poset.add_argument(
        "--matching", metavar="FILE", help="where to draw the active graph (default: the worker-optimal matching)"
    )
    command("count", "count the stable matchings exactly", plain, _budget, _pins, _input)
    listing = command("list", "list the stable matchings", (*plain, "csv"), _pins, _input)
    listing.add_argument("--limit", type=int, metavar="N", help="stop after so many")
    sample = command("sample", "draw stable matchings uniformly", (*plain, "csv"), _budget, _pins, _input)
    sample.add_argument("-n", type=int, default=1, metavar="N", help="how many (default 1)")
    sample.add_argument(
        "--sample-seed",
        type=int,
        metavar="N",
        help="of the sampling alone (default: --seed, which also breaks the ties)",
    )
    pairs = command(
        "pairs", "show the pairs that are in every stable matching, or in some", (*plain, "csv"), _budget, _pins, _input
    )
    pairs.add_argument("--shares", action="store_true", help="also count each pair's share of the matchings")
    command("polytope", "write the polytope of stable matchings as a linear program", ("lp", "mps"), _pins, _input)
    command("validate", "say what was read, and test each rule's axioms", plain, _input)
    convert = command(
        "convert", "write any input as a market document, or write a template", ("json", "yaml", "text", "xlsx"), _input
    )
    convert.add_argument("--fill", action="store_true", help="also write all that solve --fill needs")
    convert.add_argument("--template", action="store_true", help="write a workbook to fill in")
    convert.add_argument(
        "--text-layout",
        choices=("marriage", "hospitals", "projects"),
        help="for research text; by default whichever fits",
    )
    simulate = command("simulate", "run many lotteries", (*plain, *FRAMES), _objective, _input)
    simulate.add_argument(
        "--draws", type=int, default=1000, metavar="N", help="draw k uses --seed plus k (default 1000)"
    )
    simulate.add_argument("--compare", metavar="MARKET", help="a second policy, run on the same draws")
    simulate.add_argument("--compare-firms", metavar="FILE", help="the same, as another table of firms")
    simulate.add_argument("--processes", type=int, metavar="N", help="local processes (default: one for each core)")
    simulate.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    generate = command(
        "generate", "make a seeded random market", ("json", "yaml", "text"), operands="KIND WORKERS [FIRMS]"
    )
    generate.add_argument("kind", metavar="KIND", help="uniform, correlated, opposed, school or doubling")
    generate.add_argument("worker_count", type=int, metavar="WORKERS")
    generate.add_argument("firm_count", type=int, nargs="?", metavar="FIRMS")
    generate.add_argument("--length", type=int, metavar="N", help="of each worker's list")
    generate.add_argument("--capacity", type=int, metavar="N", help="of each firm (default: enough for all)")
    generate.add_argument(
        "--strength", type=float, metavar="X", help="of agreement or opposition, from 0 to 1 (default 0.8)"
    )
    generate.add_argument("--seed", type=int, default=0, metavar="N")
    summary = "open a page in your browser that does all this without commands"
    app = commands["app"] = subparsers.add_parser("app", help=summary, description=f"{summary.capitalize()}.")
    app.add_argument("--port", type=int, default=0, metavar="N", help="on 127.0.0.1 (default: any that is free)")
    app.add_argument("--no-browser", action="store_true", help="only print its address")
    app.set_defaults(command="app")
    return top, commands


def parse(arguments: list[str]) -> argparse.Namespace:
    top, commands = build()
    if arguments and arguments[0] in commands:
        # Intermixed, so that an option may stand between two file names.
        return commands[arguments[0]].parse_intermixed_args(arguments[1:], argparse.Namespace(arguments=arguments))
    return top.parse_args(arguments or ["--help"])
