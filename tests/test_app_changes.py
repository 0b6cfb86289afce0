"""What a user has set in the app outlasts later changes, or a note says that it has not."""

import zipfile
from pathlib import Path

import pytest
from browsing import download, finish, look, press, sheets, upload
from playwright.sync_api import expect
from xlsxwriter import Workbook

FORM = """Pupil,Year,Test,1st choice,2nd choice
Ada,Year 7,50,Chess,Drama
Ben,Year 8,90,Chess,Drama
Cleo,Year 8,80,Chess,Art
Dev,Year 7,40,Drama,Chess
Eve,Year 8,70,Drama,Art
Finn,Year 8,60,Drama,Chess
Gus,Year 7,30,Art,Chess
"""
CLUBS = "Club,Places\nChess,2\nDrama,2\nArt,2\n"


@pytest.fixture(autouse=True)
def tables(files):
    files(form_csv=FORM, clubs_csv=CLUBS)


def add(page, *paths):
    page.get_by_role("link", name="Files", exact=True).click()
    upload(page, *paths)


def apply(page):
    press(page, "Apply my changes")
    page.locator("#state").wait_for()


def test_a_doubt_that_a_reading_would_silence_must_be_answered(page):
    upload(page, "form.csv", "clubs.csv")
    expect(page.locator("#actions")).to_contain_text("first answer question 1")
    page.get_by_label("Places: Chess").wait_for(state="attached")
    page.get_by_text("Number of places", exact=True).last.click()
    page.get_by_label("Places: Chess").fill("3")
    apply(page)
    add(page, "form.csv")
    expect(page.locator("#flag-1")).to_contain_text("Test")
    expect(page.locator("[name=onward]")).to_have_count(0)
    press(page, "High is best")
    expect(page.locator("#state")).to_contain_text("with 7 places")
    press(page, "This is right")
    expect(page.locator("h1")).to_have_text("Choose how to decide")


def test_menus_and_numbers_outlast_new_and_corrected_files(page, cli, files):
    upload(page, "form.csv", "clubs.csv")
    page.get_by_label("Role of Test").select_option("score-by")
    page.get_by_label("Role of 2nd choice").select_option("choice 1")
    page.get_by_text("Number of places", exact=True).last.click()
    page.get_by_label("Places: Chess").fill("1")
    page.get_by_label("Places: Art").fill("4")
    apply(page)
    moved = "\n".join(",".join(row.split(",")[index] for index in (2, 0, 1, 3, 4)) for row in FORM.splitlines())
    files(
        form_csv=moved,
        clubs_csv="Club,Places\nDrama,3\nChess,2\nArt,1\n",
        houses_csv="Pupil,House\n"
        + "".join(f"{name},Red\n" for name in ("Ada", "Ben", "Cleo", "Dev", "Eve", "Finn", "Gus")),
        expected_csv="Club,Places\nDrama,3\nChess,1\nArt,1\n",
    )
    add(page, "form.csv", "clubs.csv", "houses.csv")
    expect(page.locator("[data-note]")).to_contain_text('you typed 4 for "Art", but your files now have 1')
    look(page, "2-carried")
    page.get_by_label("Role of Year").select_option("tag")
    page.get_by_label("houses.csv", exact=False).first.select_option("unused")
    apply(page)
    expect(page.get_by_label("Role of Year")).to_have_value("tag")
    press(page, "This is right")
    choices = ["--column", "choice=2nd choice", "--column", "choice=1st choice", "--column", "tag=Year"]
    finish(page, cli, "--workers", "form.csv", "--firms", "expected.csv", "--score-by", "Test", *choices)


def test_a_corrected_workbook_and_a_new_club(page, files):
    def write(places):
        with Workbook("school.xlsx") as book:
            for name, text in (("Responses", FORM), ("Clubs", places)):
                sheet = book.add_worksheet(name)
                for number, row in enumerate(text.splitlines()):
                    sheet.write_row(number, 0, row.split(","))

    write("Club,Places\nChess,\nDrama,2\nArt,2")
    upload(page, "school.xlsx")
    page.get_by_label("Places: Chess").fill("3")
    page.get_by_label("Role of Test").select_option("score-by")
    apply(page)
    expect(page.locator(".badge")).to_have_count(0)
    write("Club,Places\nChess,\nDrama,6\nArt,1")
    add(page, "school.xlsx")
    expect(page.locator("#state")).to_contain_text("with 10 places")

    page.get_by_role("link", name="stablematch").click()
    upload(page, "form.csv")
    for club in ("Chess", "Drama", "Art"):
        page.get_by_label(f"Places: {club}").fill("2")
    apply(page)
    files(form_csv=FORM + "Ivy,Year 7,20,Judo,Art\n")
    add(page, "form.csv")
    page.get_by_label("Places: Judo").fill("5")
    apply(page)
    expect(page.locator("#state")).to_contain_text("8 pupils and 4 options, with 11 places")


def test_a_second_table_of_one_kind_is_asked_about(page, files):
    files(newer_csv=FORM + "Ivy,Year 7,20,Art,Chess\n", rooms_csv="Room,Floor\nA1,ground\nB2,first\n")
    upload(page, "form.csv", "newer.csv", "clubs.csv", "rooms.csv")
    press(page, "High is best")
    expect(page.locator("#flag-1")).to_contain_text("newer.csv is not used")
    look(page, "2-questions")
    press(page, "Use newer.csv instead")
    expect(page.locator("#examples")).to_contain_text("higher is better")
    expect(page.locator("#state")).to_contain_text("8 pupils")
    expect(page.locator("[name=onward]")).to_have_count(0)
    press(page, "Leave it out")
    expect(page.locator("[name=onward]")).to_have_count(1)


def test_reserves_add_up_and_last_into_later_rounds(page, app_address):
    upload(page, "form.csv", "clubs.csv")
    press(page, "High is best")
    press(page, "This is right")
    page.get_by_label("Lottery number").fill("77")
    page.get_by_text("Minimums and reserved places").click()
    page.get_by_role("link", name="mark a column as a group").click()
    page.get_by_label("Role of Year").select_option("tag")
    apply(page)
    press(page, "This is right")
    expect(page.get_by_label("Lottery number")).to_have_value("77")
    page.get_by_text("Minimums and reserved places").click()
    for club, button in (("Chess", "Update the figures"), ("Drama", "Make the allocation")):
        page.get_by_label("The group with reserved places").select_option("Year=Year 7")
        page.get_by_label(f"Reserved: {club}").fill("1")
        press(page, button)
    expect(page.locator(".lead")).to_have_text("Priorities decided, and no lottery was needed.")
    first = download(page, "Workbook")
    places = {row[0]: row[1] for row in sheets(first)["workers"]}
    assert (places["Ada"], places["Dev"]) == ("Chess", "Drama")
    zipfile.ZipFile(download(page, "Download everything")).extractall("kept")

    Path("later.xlsx").write_bytes(first.read_bytes())
    add(page, first, "later.xlsx")
    press(page, "Use later.xlsx instead")
    press(page, "This is right")
    expect(page.get_by_label("Reserved for Year: Year 7: Drama")).to_have_value("1")
    expect(page.get_by_label("Lottery number")).to_have_count(0)
    press(page, "Make the allocation")
    expect(page.locator("#command")).to_have_text(
        "stablematch solve --reading reading.yaml --keep later.xlsx -o result.xlsx"
    )

    page.goto(app_address)
    upload(page, *Path("kept").iterdir())
    expect(page.locator("#table-firms")).to_contain_text("reserve:Year=Year 7")
    press(page, "Use clubs.csv instead")
    expect(page.locator("#examples")).to_contain_text("higher is better")
    expect(page.locator("[data-note]")).to_contain_text("are in clubs (edited).xlsx")
    expect(page.locator("#state")).to_contain_text("7 pupils and 3 clubs")


def test_back_undoes_and_changes_that_no_longer_fit_can_be_dropped(page, files):
    upload(page, "form.csv", "clubs.csv")
    page.get_by_label("Role of Year").select_option("tag")
    apply(page)
    page.go_back()
    expect(page.get_by_label("Role of Year")).to_have_value("ignored")
    press(page, "High is best")
    files(form_csv=FORM.replace("Test", "Score"))
    add(page, "form.csv")
    press(page, "Drop all earlier changes")
    expect(page.locator("#state")).to_contain_text("7 pupils")


def test_what_was_said_of_cells_is_asked_again_and_one_at_a_time(page, files):
    def grid(*rows):
        return "Pupil,Chess,Drama,Art\n" + "".join(f"p{number},{row}\n" for number, row in enumerate(rows))

    files(grid_csv=grid("1,2,3", "2,1,3", "3,1,2"))
    upload(page, "grid.csv", "clubs.csv")
    press(page, "Low is best")
    files(grid_csv=grid("90,50,10", "20,70,30", "40,10,80"))
    add(page, "grid.csv")
    expect(page.locator("#flag-1")).to_contain_text("grid.csv: This could be")
    press(page, "They are scores")
    expect(page.locator("#examples")).to_contain_text("p0: 1st Chess")

    files(market_json={"workers": {"a": ["x"]}, "firms": {"x": {}}})
    add(page, "market.json")
    expect(page.locator("#flag-1")).to_contain_text("grid.csv")
    press(page, "Leave them out")
    expect(page.locator("[name=onward]")).to_have_count(1)
