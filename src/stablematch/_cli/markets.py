"""The commands that write a market."""

from argparse import Namespace

from .. import _progress
from .._core.draw import Draw
from .._core.errors import MarketError
from .._io.files import as_path
from .._io.writing import market_lines
from . import inputs
from .outputs import emit
from .terminal import notify


def _emit_market(options: Namespace, draw: Draw) -> None:
    lines, losses = market_lines(draw, inputs.output_format(options), getattr(options, "text_layout", None))
    origin = draw.model.origin
    if not origin.keeps_unlisted and (len(origin.refusals.owner) or (origin.prices and draw.model.edges.terms is None)):
        losses.append("marks and costs of pairs in no list are left out; add --fill if you will use solve --fill")
    notify(losses)
    emit(options, draw.model, lines)


def run_convert(options: Namespace) -> None:
    if options.template != (inputs.output_format(options) == "xlsx") or (
        options.template and (options.market or options.workers)
    ):
        raise MarketError(
            "convert writes a market as .json, .yaml or .txt. For a workbook to fill in, run: "
            "stablematch convert --template -o market.xlsx"
        )
    if not options.template:
        return _emit_market(options, inputs.load_market(options).draw)
    from .._io.spreadsheets import write_frames
    from .._io.template import template_frames

    path = as_path(options.output)
    if path.exists():
        raise MarketError(f"{path} exists, and may have been filled in. Choose another name for the template.")
    write_frames(template_frames(), path, "xlsx", ())


def run_generate(options: Namespace) -> None:
    from .._simulate.generators import STRENGTH, generated

    _progress.note("generating")
    sizes = (options.worker_count, options.firm_count, options.length, options.capacity)
    model = generated(options.kind, *sizes, STRENGTH if options.strength is None else options.strength, options.seed)
    _emit_market(options, Draw(model, "lottery", 0))
