"""The command that says what was read, and tests each rule."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _progress
from .._audit.choices import choice_on_names
from .._core.draw import Draw
from .._core.errors import counted, quote
from .._core.model import Model
from .._rules.axioms import AXIOMS, REQUIRED, AxiomReport, check_axioms
from .._text import table_lines, visible
from . import inputs
from .outputs import emit, emit_json
from .terminal import spoken

_SET_BUDGET = 50_000
_LARGE_EDGES = 100_000


def _axiom_reports(draw: Draw) -> Iterator[tuple[Any, AxiomReport]]:
    model = draw.model
    # The more firms there are, the less each one gets of a fixed effort.
    sets_each = _SET_BUDGET // max(1, len(model.firms))
    effort = {"exhaustive_up_to": min(12, max(4, sets_each.bit_length())), "samples": min(500, max(3, sets_each // 20))}
    for firm, name in enumerate(model.firms):
        _progress.note(f"testing rule {firm + 1:,} of {len(model.firms):,}")
        edges, quota = model.edges_of_firm(firm), None if model.has_oracle(firm) else int(model.capacity[firm])
        if quota is not None and len(model.edges) > _LARGE_EDGES:  # enough to fill it twice over will do
            edges = edges[:: max(1, len(edges) // max(2 * quota, 50))]
        applicants = model.entries(edges, 0)
        yield (
            name,
            check_axioms(choice_on_names(draw, 1, firm, edges), applicants, quota=quota, seed=draw.seed, **effort),
        )


def _reading_lines(model: Model) -> list[str]:
    if model.origin.reading is None:
        return []
    from .._io.tables.showing import reading_lines  # Polars is slow to load, and documents do without it

    return list(reading_lines(model))


def _reading_fields(model: Model) -> dict[str, Any]:
    if model.origin.reading is None:
        return {}
    from .._io.tables.reading_file import to_document
    from .._io.tables.showing import examples

    return {"reading": to_document(model.origin.reading), "examples": list(examples(model))}


def run_validate(options: Namespace) -> int:
    draw = inputs.load_market(options).draw
    model, reports = draw.model, list(_axiom_reports(draw))
    is_valid = all(report.ok for _, report in reports)
    facts = {
        "workers": len(model.workers),
        "firms": len(model.firms),
        "pairs": len(model.edges),
        "seats": int(model.capacity.sum(dtype=np.int64)),
    }
    if inputs.output_format(options) == "json":
        rules = [
            {
                "firm": name,
                "method": "exhaustive" if report.exhaustive else "sampled",
                "sets_tried": report.sets_tried,
                "axioms": {axiom: axiom not in report.counterexamples for axiom in AXIOMS},
                "counterexamples": {
                    axiom: [[sorted(own, key=str) for own in sets] for sets in found.sets]
                    for axiom, found in report.counterexamples.items()
                },
            }
            for name, report in reports
        ]
        emit_json(
            options,
            model,
            {
                "valid": is_valid,
                **facts,
                "tags": list(model.tags.numbers),
                "has_ties": model.has_ties,
                "notices": model.origin.notices,
                "warnings": model.origin.warnings,
                "doubts": [doubt.to_dict() for doubt in model.origin.doubts],
                **_reading_fields(model),
                "rules": rules,
            },
        )
    else:
        rows = [
            [
                name,
                *("no" if axiom in report.counterexamples else "yes" for axiom in AXIOMS),
                f"{'exhaustive' if report.exhaustive else 'sampled'}, {counted(report.sets_tried, 'set')}",
            ]
            for name, report in reports
        ]
        lines = [*_reading_lines(model), *table_lines(["firm", *AXIOMS, "tested"], rows), ""]
        lines += [
            visible(f"Firm {quote(name)} {found}.")
            for name, report in reports
            for axiom, found in report.counterexamples.items()
            if axiom in REQUIRED
        ]
        lines.append(
            f"Read {', '.join(spoken(counted(count, name[:-1])) for name, count in facts.items())}; "
            f"{'with' if model.has_ties else 'no'} ties; {counted(len(model.origin.notices), 'notice')}"
            f"{'; ' + counted(len(model.origin.warnings), 'warning') if model.origin.warnings else ''}."
        )
        lines.append(
            "Every rule passed A1 to A3, which is all that is needed. A4, filling the capacity, is optional."
            if is_valid
            else "A rule breaks the axioms."
        )
        emit(options, model, lines)
    return 0 if is_valid else 1
