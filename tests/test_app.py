"""The app in a browser, from the upload to a workbook that the command line agrees with."""

import json

import polars as pl
import pytest
from browsing import download, finish, look, press, sheets, upload
from markets import ROOT, SHARED, needs_shared
from playwright.sync_api import expect

import stablematch as sm

CLUBS = [ROOT / "examples" / "clubs" / f"{name}.csv" for name in ("form", "clubs", "pupils")]
MARKUP = '<img src=x onerror="alert(1)">{{7*7}}'


def test_a_form_export(page, cli):
    look(page, "1-files")
    upload(page, *CLUBS)
    expect(page.locator("#examples")).to_contain_text("Ada: 1st Robots, 2nd Drama")
    look(page, "2-warning")
    press(page, "Close those that fall short")
    page.get_by_label("Role of Going with").select_option("team")
    press(page, "Apply my changes")
    press(page, "This is right")
    expect(page.locator("[data-method=stable]")).to_contain_text("9 of 10 placed")
    page.get_by_label("Give a free place").check()
    page.get_by_label("Lottery number").fill("7")
    flags = ["--workers", CLUBS[0], "--firms", CLUBS[1], "--priorities", CLUBS[2], "--seed", 7, "--fill"]
    places = finish(page, cli, *flags, "--column", "minimum=Minimum", "--column", "team=Going with")
    assert "Chess" not in places.values() and places["Kai"]
    with page.context.expect_page() as report:
        page.get_by_role("link", name="Open it now").click()
    report.value.fill("#search", "Finn")
    expect(report.value.locator("#found")).to_contain_text("It did not run")


@needs_shared
def test_the_wpi_matrices(page, cli):
    folder = SHARED / "data" / "wpi-2018"
    names = {
        "workers": "student_preference",
        "firms": "project_capacity",
        "priorities": "project_preference",
        "tags": "student_info",
    }
    upload(page, *(folder / f"{name}.csv" for name in names.values()))
    look(page, "2-stopped")
    press(page, "They are scores")
    expect(page.locator("#state")).to_contain_text("927 students and 47 projects")
    page.get_by_text("Settings for unusual tables").click()
    page.get_by_label("What 0 means").select_option("unlisted")
    press(page, "Apply my changes")
    look(page, "2-matrices")
    press(page, "This is right")
    flags = [part for role, name in names.items() for part in (f"--{role}", folder / f"{name}.csv")]
    assert len(finish(page, cli, *flags, "--cells", "scores", "--zero", "unlisted")) == 927


def test_a_column_is_corrected_and_places_are_typed_in(page, cli, files):
    rows = [
        f"p{number},{first},{second},{third}"
        for number in range(4)
        for first, second, third in [("Art", "Chess", "Drama")]
    ]
    files(
        wishes_csv="\n".join(
            ["Pupil,Choice 1,Choice 2,Never", *rows, f"{MARKUP.replace(chr(34), '')},Chess,Drama,Art"]
        ),
        clubs_csv="Club,Places\nArt,2\nChess,1\nDrama,5\n",
    )
    upload(page, "wishes.csv")
    page.get_by_label("Role of Never").select_option("choice 3")
    for club, places in (("Art", "2"), ("Chess", "1")):
        page.get_by_label(f"Places: {club}").fill(places)
    page.get_by_label("Places: Drama").fill("lots")
    press(page, "Apply my changes")
    expect(page.locator("#problem")).to_contain_text("not a number of places")
    expect(page.get_by_label("Places: Art")).to_have_value("2")
    page.get_by_label("Places: Drama").fill("5")
    press(page, "Apply my changes")
    expect(page.locator("#examples")).to_contain_text("p0: 1st Art, 2nd Chess, 3rd Drama")
    expect(page.locator("#table-workers")).to_contain_text("<img src=x")
    press(page, "continue")
    choices = [part for name in ("Choice 1", "Choice 2", "Never") for part in ("--column", f"choice={name}")]
    assert all(finish(page, cli, "--workers", "wishes.csv", "--firms", "clubs.csv", *choices).values())


def test_reserves_fixed_places_and_another_method(page):
    press(page, "Start from an example")
    page.get_by_label("Role of Year").select_option("tag")
    press(page, "Apply my changes")
    look(page, "2-check")
    press(page, "This is right")
    expect(page.locator("[data-method=best]")).to_contain_text("33 of 36 placed")
    look(page, "3-choose")
    for summary in ("Minimums and reserved places", "Fixed places", "Compare methods"):
        page.get_by_text(summary).click()
    page.get_by_label("The group with reserved places").select_option("Year=Year 7")
    page.get_by_label("Reserved: Robots").fill("6")
    page.get_by_label("Pupil", exact=True).first.fill("Ada")
    page.get_by_label("Club", exact=True).first.fill("Choir")
    page.get_by_label("Name", exact=True).first.fill("Ben")
    press(page, "Update the figures")
    expect(page.locator("[data-method=ttc]")).to_contain_text("no accepted meaning for reserves")
    page.get_by_text("Compare methods").click()
    look(page, "3-everything")
    page.get_by_label("Place as many as possible").check()
    press(page, "Make the allocation")
    expect(page.locator("#command")).to_contain_text("--ties best --assign Ada Choir --withdraw Ben")
    look(page, "4-result")
    book = sheets(download(page, "Workbook"))
    rows = pl.DataFrame(book["workers"][1:], book["workers"][0], orient="row")
    assert dict(zip(*book["firms"][:2], strict=True))["reserve:Year=Year 7"] == 6 and "Ben" not in rows["worker"]
    assert rows.filter(worker="Ada")["firm"].item() == "Choir"


def test_by_keyboard_alone_at_phone_width(page):
    def reach(text, key="Enter"):
        for _ in range(100):
            page.keyboard.press("Tab")
            if (
                page.evaluate("(own => own.labels?.[0] ?? own)(document.activeElement).textContent")
                .strip()
                .startswith(text)
            ):
                return page.keyboard.press(key)
        pytest.fail(f"Tab does not reach {text}")

    page.set_viewport_size({"width": 360, "height": 700})
    look(page, "phone-1")
    page.wait_for_load_state()
    with page.expect_file_chooser() as chooser:
        reach("Your files", "Space")
    chooser.value.set_files(CLUBS)
    reach("Read the files")
    page.locator("#state").wait_for()
    look(page, "phone-2")
    reach("Close those that fall short")
    page.locator("#notice").wait_for()
    reach("Skip to the buttons")
    reach("This is right")
    expect(page.locator("[data-method=stable]")).to_contain_text("placed")
    look(page, "phone-3")
    reach("Make the allocation")
    page.locator("#command").wait_for()
    look(page, "phone-4")
    with page.expect_download() as started:
        reach("Workbook")
    assert started.value.suggested_filename == "result.xlsx"


def test_two_tabs_do_not_mix_and_a_failure_keeps_the_choices(page):
    press(page, "Start from an example")
    press(page, "This is right")
    other = page.context.new_page()
    other.goto(page.url)
    for tab, seed in ((page, "11"), (other, "22")):
        tab.get_by_label("Lottery number").fill(seed)
    page.get_by_text("Fixed places").click()
    page.get_by_label("Name", exact=True).first.fill("Nobody")
    for tab in (page, other):
        press(tab, "Make the allocation")
    expect(other.locator("#command")).to_have_text("stablematch solve --reading reading.yaml --seed 22 -o result.xlsx")
    expect(page.locator("#problem")).to_contain_text('"Nobody"')
    expect(page.get_by_label("Lottery number")).to_have_value("11")
    page.get_by_label("Name", exact=True).first.fill("")
    press(page, "Make the allocation")
    expect(page.locator("#command")).to_contain_text("--seed 11 ")


def test_long_work_shows_progress_and_can_be_cancelled(page, files):
    files(district_json=json.dumps(sm.generate("school", 6000).to_dict()))
    upload(page, "district.json")
    press(page, "This is right")
    page.get_by_role("button", name="Stop comparing").click()
    expect(page.locator("[data-progress]")).to_have_text("The comparison was stopped.")
    page.get_by_label("Place as many as possible").check()
    press(page, "Make the allocation")
    expect(page.locator("[data-progress]")).to_contain_text("placed of at most")
    look(page, "4-waiting")
    press(page, "Cancel")
    expect(page.locator("#notice")).to_contain_text("cancelled")
    expect(page.get_by_label("Place as many as possible")).to_be_checked()
    page.get_by_role("button", name="Stop comparing").click()


def test_the_template_a_saved_reading_and_a_second_round(page, app_address):
    template = download(page, "Download the template")
    upload(page, template)
    expect(page.locator("#state")).to_contain_text("3 applicants and 3 options")
    press(page, "This is right")
    press(page, "Make the allocation")
    first, reading = download(page, "Workbook"), download(page, "Reading")
    reading.write_text(reading.read_text().replace('path: "', 'path: "../../elsewhere/'))
    page.goto(app_address)
    upload(page, template, first, reading)
    press(page, "This is right")
    expect(page.get_by_text("Everyone keeps their place")).to_be_visible()
    press(page, "Make the allocation")
    expect(page.locator("#command")).to_contain_text("--keep 'your result.xlsx'")


def test_a_wrong_cell_is_marked_and_its_file_replaced(page, files):
    good = "Pupil,Choice 1\n" + "".join(f"p{number},North\n" for number in range(20))
    files(form_csv=good + "Pia,Nort\n", schools_csv="School,Places\nNorth,30\nSouth,\n")
    upload(page, "form.csv", "schools.csv")
    page.get_by_label("Places: South").fill("3")
    press(page, "Apply my changes")
    expect(page.locator("#table-workers td:has(a.badge)")).to_contain_text("Nort")
    look(page, "2-error")
    files(form_csv=good + "Pia,South\n")
    page.get_by_role("link", name="add it again").click()
    look(page, "1-again")
    upload(page, "form.csv")
    expect(page.locator("#state")).to_contain_text("21 pupils and 2 schools, with 33 places")
