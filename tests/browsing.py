"""Work the app's pages as a user does."""

import os
import shlex
import zipfile
from pathlib import Path

import openpyxl


def look(page, name):
    """Nothing may stick out sideways. With STABLEMATCH_SCREENSHOTS set, a picture goes to that folder."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
    if folder := os.environ.get("STABLEMATCH_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).first.click()


def upload(page, *paths):
    page.set_input_files("#files", paths)
    press(page, "Read the files")
    page.locator("#state, #problem").first.wait_for()


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).click()
    started.value.save_as(path := Path("downloads", started.value.suggested_filename).resolve())
    return path


def finish(page, cli, *flags):
    """The workbook passes check, is what the shown command makes, and places people as these flags do."""
    press(page, "Make the allocation")
    command = shlex.split(page.locator("#command").inner_text())
    workbook, letters = download(page, "Workbook"), download(page, "Letters")
    zipfile.ZipFile(download(page, "Download everything")).extractall("again")
    cli("solve", *flags, "-o", "expected.xlsx")
    assert sheets(workbook)["workers"] == sheets("expected.xlsx")["workers"]
    assert len(sheets(letters)["letters"]) == len(sheets(workbook)["workers"])
    cli("check", *(own for own in flags if own != "--fill"), workbook)
    os.chdir("again")
    os.remove("result.xlsx")
    cli(*command[1:])
    assert sheets("result.xlsx") == sheets(workbook)
    return {row[0]: row[1] for row in sheets(workbook)["workers"][1:]}
