"""The command that sets the mechanisms side by side."""

import shlex
from argparse import Namespace

from .._core.draw import Draw
from .._io.writing import FRAME_FORMATS
from .._lattice.request import Request
from .._report import explainers
from .._report.comparison import Comparison, compared, to_compare
from . import inputs
from .outputs import emit, emit_frames, emit_json


def comparison_of(options: Namespace, loaded: inputs.Loaded) -> tuple[Draw, Request, Comparison]:
    request = Request(costs=loaded.costs, late=inputs.late_changes(options, loaded))
    draw, request = to_compare(loaded.draw, request, options.ties, None, options.consent, options.effort)
    return draw, request, compared(draw, request)


def run_compare(options: Namespace) -> None:
    kind, (draw, request, comparison) = (
        inputs.output_format(options),
        comparison_of(options, inputs.load_market(options)),
    )
    if kind == "html":
        from .._report.page import render

        explainer = explainers.of_request(draw, Request(effort=request.effort, late=request.late))
        emit(
            options,
            draw.model,
            [render(explainer, "Matching report", shlex.join(["stablematch", *options.arguments]), comparison)],
        )
    elif kind in FRAME_FORMATS:
        emit_frames(options, draw.model, comparison.to_frames())
    elif kind == "json":
        emit_json(options, draw.model, comparison.to_dict())
    else:
        emit(options, draw.model, str(comparison).split("\n"))
