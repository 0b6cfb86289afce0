"""Run work in other processes, so that it can show progress, be cancelled, and fail without harm."""

import json
import os
import secrets
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._core.errors import LimitError
from .._io.tables import reading_file
from .names import ANSWER, LOG, READING
from .project import Project

MOST_RUNNING = 8


def _lay_out(project: Project, folder: Path) -> None:
    """As the user would have it, so that the command and its messages have no path of ours."""
    folder.mkdir()
    for name, path in project.all_files.items():
        try:
            os.link(path, folder / name)
        except OSError:
            shutil.copyfile(path, folder / name)
    if project.reading is not None:
        reading_file.save(reading_file.from_document(project.reading, folder), folder / READING, [])


class Job:
    def __init__(self, name: str, command: list[str], folder: Path) -> None:
        self.name, self.folder, self.progress = name, folder, "starting"
        self.answer: dict[str, Any] = {}
        self.is_cancelled, self.ended, self._started = False, threading.Event(), time.monotonic()
        scratch = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
        with (folder / LOG).open("wb") as log:
            self._process = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | scratch | {"PYTHONIOENCODING": "utf-8"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
            )
        threading.Thread(target=self._follow, daemon=True).start()

    def _follow(self) -> None:
        with self._process as process:
            for line in process.stdout or ():
                self.progress = line.decode(errors="replace").strip() or self.progress
        try:
            self.answer = json.loads((self.folder / ANSWER).read_bytes())
        except (OSError, ValueError):
            cause = "the computer may have run out of memory"
            with suppress(OSError, IndexError):
                cause = (self.folder / LOG).read_text("utf-8", "replace").splitlines()[-1]
            self.answer = {"failure": f"the work ended unexpectedly ({cause}). Try again, and report it if it recurs."}
        self.ended.set()

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self._started)

    def cancel(self) -> None:
        if not self.ended.is_set():
            self.is_cancelled = True
            with suppress(OSError):
                if hasattr(os, "killpg"):
                    os.killpg(self._process.pid, signal.SIGKILL)  # with any helpers that it has started
                else:
                    self._process.kill()
            self.ended.wait(10)


class Jobs:
    def __init__(self, program: list[str], folder: Path) -> None:
        self._program, self._folder, self._lock = program, folder, threading.Lock()
        self._by_task: dict[Hashable, Job] = {}
        self.by_name: dict[str, Job] = {}

    def get(self, project: Project, arguments: list[str], owner: str = "") -> Job:
        """The job for these inputs, which is started if there is none. Jobs of different owners are never shared."""
        task = (owner, *arguments, *project.all_files.items(), json.dumps(project.reading))
        with self._lock:
            if task not in self._by_task:
                if sum(not job.ended.is_set() for job in self.by_name.values()) >= MOST_RUNNING:
                    raise LimitError(f"{MOST_RUNNING} jobs are running already. Wait for one, or cancel it.")
                name = secrets.token_hex(8)
                _lay_out(project, self._folder / name)
                self._by_task[task] = self.by_name[name] = Job(name, [*self._program, *arguments], self._folder / name)
            return self._by_task[task]

    def forget(self, job: Job) -> None:
        """So that asking again starts it anew."""
        with self._lock:
            self._by_task = {task: own for task, own in self._by_task.items() if own is not job}

    def cancel_all(self) -> None:
        with self._lock:
            for job in self.by_name.values():
                job.cancel()
