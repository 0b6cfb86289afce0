import json
import os
import shutil
from typing import NamedTuple

import pytest
from hypothesis import settings
from playwright.sync_api import expect, sync_playwright
from serving import running_app

from stablematch._cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process, and require an exit status."""
    monkeypatch.setenv("STABLEMATCH_TRACEBACK", "1")  # a crash must not pass for a refusal

    def run(*arguments, status=0):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        result = Run(code, *capsys.readouterr())
        assert status is None or code == status, result.err
        return result

    return run


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Write files in an empty working folder: files(workers_csv="...") makes workers.csv."""
    monkeypatch.chdir(tmp_path)

    def write(**contents):
        for name, content in contents.items():
            text = json.dumps(content) if isinstance(content, dict | list) else content
            (tmp_path / ".".join(name.rsplit("_", 1))).write_bytes(text.encode() if isinstance(text, str) else text)

    return write


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("STABLEMATCH_BROWSER") or shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None and not os.environ.get("STABLEMATCH_REQUIRE_TOOLS"):
        pytest.skip("no Chromium on PATH; install it, or set STABLEMATCH_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic", "--disable-gpu"])


@pytest.fixture(scope="module")
def app_address(tmp_path_factory):
    with running_app(tmp_path_factory.mktemp("app")) as (_, address):
        yield address


@pytest.fixture
def page(browser, app_address, files):
    """The app's first. Any console error, dialog or request to another address fails the test."""
    context, events = browser.new_context(viewport={"width": 1100, "height": 800}), []
    context.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    context.on("console", lambda message: events.append(message.text) if message.type == "error" else None)
    context.on("weberror", lambda error: events.append(error.error))
    context.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    context.on("request", lambda request: request.url.startswith((app_address, "data:")) or events.append(request.url))
    page = context.new_page()
    page.goto(app_address)
    yield page
    context.close()
    assert events == []
