"""The app's work, each piece in a process of its own: `python -m stablematch._cli.errands NAME ARGUMENTS`.

The arguments are those of a command, and the work is done by that command's functions. Progress goes to standard
output, and the answer to answer.json.
"""

import io
import os
import re
import shlex
import signal
import sys
import threading
import time
from argparse import Namespace
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import Any

from .. import _progress
from .._app.names import ANSWER, LETTERS, REPORT, RESULT, SAVED_READING
from .._audit.rounds import full_verdict
from .._audit.summary import leading_tags, remarks, uses_draw
from .._core.doubts import Place
from .._core.errors import LimitError, MarketError, quote
from .._core.model import Model
from .._core.outcome import Given
from .._io.files import write_lines
from .._io.spreadsheets import write_frames
from .._io.suffixes import is_document
from .._io.tables import reading_file
from .._io.tables.dropped import proposal_for
from .._io.tables.nouns import heading_words
from .._io.tables.options import ROLES, Context
from .._io.tables.preview import MOST_WHOLE_ROWS, preview
from .._io.tables.reading import Reading
from .._io.tables.showing import examples
from .._io.writing import write_result
from .._mechanisms.table import decide
from .._report import explainers, facts
from .._report.letters import letter_frame
from .._report.page import render
from .._text import to_json
from . import inputs
from .comparing import comparison_of
from .effects import account_for_options
from .market_files import table_arguments
from .parser import parse

_MOST_NAMES, _MOST_TAGS = 5000, 200


def _sort(names: list[str]) -> dict[str, Any]:
    """Which file is which. A saved reading may name only files that came with it."""
    documents = [name for name in names if is_document(name)]
    answer = proposal_for([Path(name) for name in names if name not in documents])._asdict()
    for name in documents:
        text = Path(name).read_bytes()
        is_reading = re.search(rb"^reading:", text, re.MULTILINE)
        if "market" in answer or "reading" in answer:  # only one can count
            answer["sources"][name] = name
        elif is_reading:
            answer["reading"] = reading_file.to_document(reading_file.load(Path(name), []))
            answer["reading_name"] = name
        else:
            answer["market"] = name
    return answer


def _place_of(line: str, labels: dict[str, str], reading: Reading | None) -> tuple[Place, str]:
    """An error's line starts with its place."""
    for role, label in labels.items():
        if found := re.match(rf'{re.escape(label)}(?:, row (\d+))?(?:, column ("(?:[^"\\]|\\.)*"|\d+))?: (.*)', line):
            columns = reading.tables[role].columns if reading and role in reading.tables else ()
            position = next(
                (own.position for own in columns if found[2] in (quote(own.heading), str(own.position))), None
            )
            return Place(label, role, (found[1] and int(found[1])) or None, position), found[
                3
            ] if position or not found[2] else line
    return Place(""), line


def _market_facts(model: Model) -> dict[str, Any]:
    return {
        "counts": {"workers": len(model.workers), "firms": len(model.firms), "places": int(model.capacity.sum())},
        "examples": list(examples(model)),
        "notices": [model.voice(notice) for notice in model.origin.notices],
        "tags": list(leading_tags([model], _MOST_TAGS)),
        "workers": list(map(str, model.workers)) if len(model.workers) <= _MOST_NAMES else [],
        "firms": list(map(str, model.firms)) if len(model.firms) <= _MOST_NAMES else [],
        "capacities": model.capacity.tolist() if len(model.firms) <= MOST_WHOLE_ROWS else None,
        "terms": model.terms[:_MOST_NAMES],
        "has_periods": model.has_periods,
    }


def _read(options: Namespace) -> dict[str, Any]:
    """As `validate`. What can be shown of tables that fail is shown too, so that they can be corrected."""
    answer: dict[str, Any] = {"doubts": [], "tables": {}}
    options.save_reading, error = None if options.market else SAVED_READING, ""
    try:
        model = inputs.load_market(options).draw.model
        answer |= _market_facts(model) | {"doubts": [doubt.to_dict() for doubt in model.origin.doubts]}
    except MarketError as failure:
        error = str(failure)
    saved = next((Path(name) for name in (SAVED_READING, options.reading) if name and os.path.exists(name)), None)
    reading = reading_file.load(saved, []) if saved else None
    sources = {role: own for role in ROLES if (own := getattr(options, role))}
    if reading:
        answer |= {
            "reading": reading_file.to_document(reading),
            "words": (words := heading_words(reading)) and str(words),
        }
        sources = {
            role: own.path + f"#{own.sheet}" * bool(own.sheet) for role, own in reading.tables.items() if own.path
        }
    flagged = {int(row) for row in re.findall(r", row (\d{1,9})", error)} | {
        own["place"]["row"] or 0 for own in answer["doubts"]
    }
    given = {key: own for key, own in table_arguments(options).items() if own and key in ("encoding", "headings")}
    for role, source in sources.items():
        with suppress(MarketError):
            context = Context.of(reading.settings if reading else given)
            own = source[0] if isinstance(source, list) else source
            answer["tables"][role] = preview(own, role, reading.tables[role] if reading else None, context, flagged)
    labels = {role: table["label"] for role, table in answer["tables"].items()}
    places = (_place_of(line, labels, reading) for line in error.splitlines())
    return answer | {"errors": [{"place": place._asdict(), "cause": cause} for place, cause in places]}


def _run(options: Namespace) -> dict[str, Any]:
    """As `solve`, `explain --all` and `report`, on one result."""
    draw, request = inputs.task(options, inputs.load_market(options))
    outcome = decide(draw, request)
    model = outcome.model
    _progress.note("writing the workbook")
    write_result(outcome, Path(RESULT), "xlsx")
    _progress.note("checking the result")
    verdict = full_verdict(Given(outcome, [], True))
    explainer = explainers.of_request(draw, request, outcome)
    write_frames({"letters": letter_frame(explainer)}, Path(LETTERS), "xlsx", ())
    is_drawn = uses_draw(outcome.draw, outcome.mechanism)
    said = [*remarks(outcome), *[f"Ties were broken {outcome.draw.describe()}."] * is_drawn]
    _progress.note("making the report")
    try:
        write_lines(
            Path(REPORT), [render(explainer, "Matching report", shlex.join(["stablematch", *options.arguments]))], ()
        )
    except LimitError as error:
        said.append(f"There is no report: {error}")
    return {
        "workers": len(model.workers),
        "placed": outcome.placed,
        "words": str(model.voice.words),
        "stable": verdict.stable,
        "is_drawn": is_drawn,
        "set_aside": bool(verdict.set_aside),
        "envious": len({pair[0] for pair in verdict.blocking}),
        "bars": facts.rank_bars(outcome),
        "unmatched": list(map(str, outcome.unmatched[:50])),
        "remarks": list(map(model.voice, said)),
        "warnings": list(map(model.voice, model.origin.warnings)),
    }


def _answer(name: str, arguments: list[str]) -> dict[str, Any]:
    if name == "sort":
        return _sort(arguments)
    options = parse(arguments)
    account_for_options(options)
    if name == "compare":
        return comparison_of(options, inputs.load_market(options))[2].to_dict()
    return _read(options) if name == "read" else _run(options)


def _report_progress() -> None:
    said = ""
    while True:
        if (status := _progress.status) != said:
            print(said := status, flush=True)
        time.sleep(0.1)


def _end_with_the_app() -> None:
    """The app holds our standard input open for as long as it lives."""
    os.read(0, 1)
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os.kill(os.getpid(), signal.SIGTERM)


def main(name: str, *arguments: str) -> None:
    for task in (_report_progress, _end_with_the_app):
        threading.Thread(target=task, daemon=True).start()
    with redirect_stderr(io.StringIO()) as said:
        try:
            answer = _answer(name, list(arguments))
        except MarketError as error:
            answer = {"failure": str(error)}
        except SystemExit:  # the parser's refusal
            answer = {"failure": said.getvalue().removeprefix("error: ")}
        except MemoryError:
            answer = {"failure": "there is not enough memory for this. Close other programs, or use a larger computer."}
    write_lines(Path(ANSWER), [to_json(answer)], ())


if __name__ == "__main__":
    main(*sys.argv[1:])
