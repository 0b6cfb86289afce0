"""The four steps, as pages and the forms that they send."""

import io
import secrets
import shlex
import zipfile
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import flask
from flask import abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue as Page

from .._core.errors import MarketError
from .._io.template import template_frames
from .._io.workbook import write_workbook
from . import editing, labels, seats, uploads
from .corrections import with_reading
from .display import NO_WORDS, figures_of, reading_facts, voice_of
from .jobs import Job, Jobs
from .names import COMMAND, LETTERS, READING, REPORT, RESULT
from .project import Project
from .questions import questions_of

_PATIENCE = 2.0  # seconds before a page of progress is shown
_EVERYTHING = "allocation.zip"
_NOTICES = {
    "applied": "Your changes are applied. Check the result below.",
    "cancelled": "The work was cancelled. Your choices are as you left them.",
}


class Waiting(Exception):
    """A page needs a job that has not ended well."""

    def __init__(self, job: Job, title: str, step: int) -> None:
        self.job, self.title, self.step = job, title, step


class Steps:
    def __init__(self, jobs: Jobs, folder: Path) -> None:
        self._jobs, self._folder = jobs, folder
        self._projects: dict[str, Project] = {}

    def register(self, pages: flask.Blueprint) -> None:
        for rule, view, method in (
            ("/", self.start, "GET"),
            ("/", self.upload, "POST"),
            ("/example", self.example, "POST"),
            ("/template.xlsx", self.template, "GET"),
            ("/<key>/files", self.start, "GET"),
            ("/<key>/files", self.upload, "POST"),
            ("/<key>/reading", self.reading, "GET"),
            ("/<key>/reading", self.correct, "POST"),
            ("/<key>/choices", self.choices, "GET"),
            ("/<key>/choices", self.choose, "POST"),
            ("/<key>/result", self.result, "GET"),
            ("/<key>/result/<name>", self.download, "GET"),
            ("/<key>/jobs/<name>", self.progress, "GET"),
            ("/<key>/jobs/<name>", self.cancel, "POST"),
        ):
            pages.add_url_rule(rule, view.__name__, view, methods=[method])
        pages.register_error_handler(Waiting, self._waiting)

    def _project(self, key: str) -> Project:
        return self._projects.get(key) or abort(404)

    def _go(self, step: str, project: Project, **query: Any) -> Page:
        self._projects[key := secrets.token_hex(8)] = project
        return redirect(url_for(f".{step}", key=key, **query), 303)

    def _answer(self, job: Job, title: str, step: int) -> dict[str, Any]:
        if not job.ended.wait(_PATIENCE) or job.is_cancelled or "failure" in job.answer:
            raise Waiting(job, title, step)
        return job.answer

    def _waiting(self, waiting: Waiting) -> Page:
        job, key = waiting.job, (request.view_args or {})["key"]
        if not job.ended.is_set():
            return render_template("waiting.html", key=key, job=job, title=waiting.title, step=waiting.step)
        if not job.is_cancelled and "failure" not in job.answer:  # it has just ended
            return redirect(request.path)
        self._jobs.forget(job)
        problem = None if job.is_cancelled else job.answer["failure"]
        if waiting.step == 4:
            return self.choices(key, problem, "cancelled" * job.is_cancelled)
        return self.start(key, problem, "cancelled" * job.is_cancelled)

    def _seen(self, project: Project) -> dict[str, Any]:
        if project.market is None and "workers" not in project.tables:
            cause = "no table is set to hold the workers' choices. Say which one does."
            return {"tables": {}, "doubts": [], "errors": [{"place": {"table": None}, "cause": cause}]}
        job = self._jobs.get(project, ["read", "validate", *project.market_arguments()])
        return self._answer(job, "Reading your files", 2)

    def _page(
        self, name: str, key: str, seen: dict[str, Any], problem: str | None, notice: str = "", **facts: Any
    ) -> Page:
        project = self._project(key)
        voice = voice_of(project, seen)
        return render_template(
            name,
            key=key,
            project=project,
            seen=seen,
            say=voice,
            say_of_tables=voice_of(project, seen, of_tables=True),
            words=voice.words,
            problem=problem and voice(labels.without_flags(problem)),
            notice=_NOTICES.get(notice or request.args.get("notice", "")),
            typed=request.form,
            **facts,
        )

    def start(self, key: str | None = None, problem: str | None = None, notice: str = "") -> Page:
        facts: dict[str, Any] = {"most_bytes": uploads.MOST_BYTES, "endings": ",".join(uploads.ENDINGS), "step": 1}
        if key is None:
            return render_template("start.html", key=None, problem=problem and labels.without_flags(problem), **facts)
        return self._page("start.html", key, {}, problem, notice, **facts)

    def upload(self, key: str | None = None) -> Page:
        project = Project({}) if key is None else self._project(key)
        if (unwanted := request.form.get("remove", "")) in project.files:
            left = uploads.without_file(project, unwanted)
            return self._go("start", left) if left.files else redirect(url_for(".start"), 303)
        given = [(own.filename, own.stream) for own in request.files.getlist("files") if own.filename]
        try:
            return self._go("reading", uploads.with_files(project, given, self._folder))
        except MarketError as error:
            return self.start(key, str(error))

    def example(self) -> Page:
        given = [(own.name, io.BytesIO(own.read_bytes())) for own in files(__package__).joinpath("example").iterdir()]
        return self._go("reading", uploads.with_files(Project({}), sorted(given, reverse=True), self._folder))

    def template(self) -> Page:
        write_workbook(template_frames(), stream := io.BytesIO())
        return flask.send_file(io.BytesIO(stream.getvalue()), as_attachment=True, download_name="template.xlsx")

    def reading(self, key: str, problem: str | None = None) -> Page:
        project = self._project(key)
        if not project.is_sorted:
            answer = self._answer(self._jobs.get(project, ["sort", *project.files]), "Opening your files", 2)
            try:
                return self._go("reading", uploads.as_sorted(project, answer))
            except MarketError as error:
                return self.start(key, str(error))
        seen, edited = self._seen(project), project
        while (further := editing.with_next_edits(edited, seen, self._folder)) is not edited:
            seen, edited = self._seen(further), further
        if edited is not project:
            return self._go("reading", edited, notice=request.args.get("notice"))
        facts: dict[str, Any] = reading_facts(project, seen) | {
            "sheet": seats.Sheet.of(seen),
            "setting_of": editing.setting_of,
        }
        return self._page("reading.html", key, seen, problem, step=2, **facts)

    def correct(self, key: str) -> Page:
        project, form = self._project(key), request.form
        seen = self._seen(project)
        try:
            worded = editing.with_words(replace(project, notes=()), form, voice_of(project, seen).words)
            changed = editing.after_reading(worded, seen, form, self._folder)
        except MarketError as error:
            return self.reading(key, str(error))
        is_done = (
            "onward" in form and changed == worded and not any(own.needs_answer for own in questions_of(project, seen))
        )
        changed = replace(changed, is_arranged=changed.is_arranged or not seen["errors"])
        if not is_done:
            return (
                self._go("start", changed)
                if form.get("to") == "start"
                else self._go("reading", changed, notice="applied")
            )
        changed = replace(changed, words=changed.words or (None if seen.get("words") else NO_WORDS))
        return self._go("choices", with_reading(changed, seen))

    def _comparison(self, key: str) -> Job | None:
        project = self._project(key)
        arguments = ["compare", "compare", *project.market_arguments(), *project.choices.arguments()]
        return None if project.earlier else self._jobs.get(project, arguments)

    def choices(self, key: str, problem: str | None = None, notice: str = "") -> Page:
        project = self._project(key)
        if (seen := self._seen(project))["errors"]:
            return redirect(url_for(".reading", key=key), 303)
        job = None if problem and request.method == "GET" else self._comparison(key)  # it would fail as the run has
        if job is not None and not problem and not notice:
            job.ended.wait(_PATIENCE)
        figures = figures_of(job.answer if job else {}, voice_of(project, seen))
        return self._page(
            "choices.html", key, seen, problem, notice, step=3, job=job, figures=figures, sheet=seats.Sheet.of(seen)
        )

    def choose(self, key: str) -> Page:
        project, form = self._project(key), request.form
        seen = self._seen(project)
        try:
            changed = seats.with_numbers(project, seen, seats.numbers_in(form, seen), self._folder)
            changed = replace(changed, choices=editing.choices_in(form))
        except MarketError as error:
            return self.choices(key, str(error))
        if job := self._jobs.by_name.get(form.get("comparison", "")):
            is_same = replace(changed, choices=replace(changed.choices, method=project.choices.method)) == project
            if "onward" in form or not is_same:
                job.cancel()
            if job.is_cancelled:
                self._jobs.forget(job)
        elsewhere = form["to"] if form.get("to") in ("start", "reading") else "choices"
        return self._go("result" if "onward" in form else elsewhere, changed)

    def _run(self, key: str) -> Job:
        project = self._project(key)
        return self._jobs.get(project, ["run", *project.solving()], owner=key)

    def _command(self, key: str) -> str:
        return shlex.join(["stablematch", *self._project(key).solving()])

    def result(self, key: str) -> Page:
        answer = self._answer(job := self._run(key), "Making the allocation", 4)
        ready = [name for name in (RESULT, REPORT, LETTERS, READING) if (job.folder / name).exists()]
        seen = {"words": answer["words"], "workers": answer["unmatched"]}
        return self._page(
            "result.html", key, seen, None, step=4, result=answer, ready=ready, command=self._command(key)
        )

    def download(self, key: str, name: str) -> Page:
        self._answer(job := self._run(key), "Making the allocation", 4)
        ready = [own for own in (RESULT, REPORT, LETTERS, READING) if (job.folder / own).exists()]
        if name in ready:
            return flask.send_file(job.folder / name, as_attachment=name != REPORT or "save" in request.args)
        if name != _EVERYTHING:
            abort(404)
        with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as bundle:
            for own in [*ready, *self._project(key).all_files]:
                bundle.write(job.folder / own, own)
            bundle.writestr(COMMAND, self._command(key) + "\n")
        return flask.send_file(io.BytesIO(stream.getvalue()), as_attachment=True, download_name=name)

    def progress(self, key: str, name: str) -> Page:
        job, project = self._jobs.by_name.get(name) or abort(404), self._project(key)
        voice = voice_of(project, {"words": request.args.get("words")})
        state = "running" if not job.ended.is_set() else "cancelled" if job.is_cancelled else "ended"
        problem = voice(labels.without_flags(job.answer.get("failure", ""))) if "failure" in job.answer else None
        text = f"{voice(job.progress)[:1].upper()}{voice(job.progress)[1:]} ({job.seconds} s)"
        return {"state": state, "text": text, "problem": problem, "figures": figures_of(job.answer, voice)}

    def cancel(self, key: str, name: str) -> Page:
        job = self._jobs.by_name.get(name) or abort(404)
        job.cancel()
        if (step := request.form.get("step")) is None:
            return {}
        self._jobs.forget(job)
        return redirect(url_for(".choices" if step == "4" else ".start", key=key, notice="cancelled"), 303)
