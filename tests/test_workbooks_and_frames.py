"""What workbooks, frames and other formats know beyond their cells' values."""

import datetime
import enum
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from markets import ROOT
from spreadsheets import A, B, C, prefs

import stablematch as sm


def workbook(change):
    with xlsxwriter.Workbook("book.xlsx") as book:
        sheet, seats = book.add_worksheet("Schüler"), book.add_worksheet("Kurse")
        for row, cells in enumerate([["Name", "Score", "Choice 1"], ["x", 5, A], ["y", 7, A], ["z", 6, B]]):
            sheet.write_row(row, 0, cells)
        for row, cells in enumerate([["Kurs", "Seats"], [A, 1], [B, 1]]):
            seats.write_row(row, 0, cells)
        change(book, sheet, seats)
    return sm.read("book.xlsx")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda book, sheet, seats: sheet.set_row(2, options={"hidden": True}), "row 3: 1 row is hidden"),
        (lambda book, sheet, seats: sheet.set_column(1, 1, options={"hidden": True}), '"Score": this column is hidden'),
        (lambda book, sheet, seats: seats.merge_range(1, 1, 2, 1, 2), '"2" is in merged cells'),
        (lambda book, sheet, seats: sheet.write_formula(1, 1, "=2+3"), "never been calculated"),
        (lambda book, sheet, seats: sheet.write_formula(1, 2, "=NA()", None, "#N/A"), "error such as #N/A"),
        (lambda book, sheet, seats: sheet.write(1, 0, 12345678901234567), "15 digits"),
        (lambda book, sheet, seats: book.add_worksheet("Mehr").write_column(0, 0, ["Wer", "y"]), '"Mehr": this sheet'),
    ],
)
def test_cells_that_are_not_what_they_seem(change, words, files):
    assert not workbook(lambda *_: None).warnings
    (warning,) = workbook(change).warnings
    assert words in warning and not sm.read("book.xlsx", accept=warning.rpartition(" ")[2].strip(".")).warnings


def test_a_sheet_is_read_as_it_is_shown(files):
    def change(book, sheet, seats):
        sheet.write(1, 0, 7, book.add_format({"num_format": "00000"}))
        sheet.write_column(1, 1, [0.1 + 0.2 + 1e-16, 0.3, 0.2])
        seats.write(1, 1, 2.9999999999999996)

    assert workbook(change).to_dict()["firms"][A] == {"prefs": [["00007", "y"]], "capacity": 3}
    files(tags_csv="id,Area\n7,near\ny,far\nz,far\n")
    assert sm.read("book.xlsx", tags="tags.csv", strict=True).to_dict()["workers"]["00007"]["tags"] == ["Area=near"]


def test_a_rank_merged_across_belongs_to_each_firm(files):
    book = openpyxl.Workbook()
    for row in (["Name", A, B, C], ["x", 1, None, 2]):
        book.active.append(row)
    book.active.merge_cells("B2:C2")
    book.save("book.xlsx")
    assert prefs(sm.read("book.xlsx", cells="ranks").to_dict()) == {"x": [[A, B], C]}


def ods(*rows):
    pd.DataFrame({"a": ["b"]}).to_excel("plain.ods")
    with zipfile.ZipFile("plain.ods") as plain, zipfile.ZipFile("book.ods", "w") as book:
        for name in plain.namelist():
            data = plain.read(name).decode()
            if name == "content.xml":
                start, end = data.index("<table:table-row"), data.rindex("</table:table>")
                data = data[:start] + "".join(f"<table:table-row{row}</table:table-row>" for row in rows) + data[end:]
            book.writestr(name, data)
    return "book.ods"


def cell(text, attributes='office:value-type="string"'):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def test_an_ods_file_is_looked_at_as_closely(files):
    error = 'table:formula="of:=NA()" office:value-type="string" office:string-value=""'
    book = ods(
        ">" + cell("Name") + cell("Rank") + cell("School"),
        ">"
        + cell("007", 'office:value-type="float" office:value="7" table:number-rows-spanned="2"')
        + cell(1)
        + cell(A),
        "><table:covered-table-cell/>" + cell(2) + cell(B),
        ' table:visibility="filter">' + cell("y") + cell(1) + cell("#N/A", error),
    )
    market = sm.read(book)
    assert prefs(market.to_dict()) == {"007": [A, B], "y": []}
    assert ["hidden" in market.warnings[0], "#N/A" in market.warnings[1]] == [True, True]


def test_an_xls_file_is_looked_at_as_closely(files):
    """The file has a padded id, an error, and a hidden row."""
    market = sm.read(ROOT / "tests" / "old.xls")
    assert prefs(market.to_dict()) == {"00007": [A, B], "y": [B], "z": [A]}
    assert ["row 4: 1 row is hidden" in market.warnings[0], "#N/A" in market.warnings[1]] == [True, True]
    whole = (ROOT / "tests" / "old.xls").read_bytes()
    for length in (10, 600, len(whole) // 2):
        files(cut_xls=whole[:length])
        with pytest.raises(sm.MarketError, match="not a readable workbook"):
            sm.read("cut.xls")


def test_preflib_names_are_never_padding_and_empty_categories_keep_their_rank(files):
    files(votes_cat="# ALTERNATIVE NAME 1: None\n# ALTERNATIVE NAME 2: -\n1: {},1,2\n")
    market = sm.read("votes.cat", strict=True)
    assert prefs(market.to_dict()) == {"voter 1": [[], "None", "-"]}


def test_labels_of_frames_and_series_count():
    wishes = pd.DataFrame([[1, 2], [1, 2]], index=["x", "y"], columns=[A, B])
    market = sm.Market.from_ranks(
        wishes, wishes.T, capacity=pd.Series({B: 0, A: 2}), tags={"t": pd.Series({"y": True, "x": False})}
    )
    assert sm.solve(market).pairs == [(0, 0), (1, 0)] and "tags" not in market.to_dict()["workers"][0]
    with pytest.raises(sm.MarketError, match="Cedar"):
        sm.Market.from_ranks(wishes, wishes.T, capacity=pd.Series({C: 0, A: 2}))
    with pytest.raises(sm.MarketError, match="a row for each firm"):
        sm.Market.from_ranks(wishes, wishes)
    with pytest.raises(sm.MarketError, match="different orders"):
        sm.Market.from_pairs(pd.Series([0, 1]), pd.Series([0, 1])[::-1], [1, 1], [1, 1])
    rows = pd.DataFrame({"student": "x", "school": [A, B], "rank": [2, 1]}).set_index(["student", "school"])["rank"]
    document = sm.read_tables(rows, firms=pd.Series({A: 1, B: 3}), strict=True).to_dict()
    assert prefs(document) == {"x": [B, A]} and document["firms"][B]["capacity"] == 3


@pytest.mark.parametrize("library", [pd, pl])
def test_32_bit_floats_are_the_decimals_that_they_show(library):
    frame = library.DataFrame({"name": ["x"], A: np.float32([0.7]), B: np.float32([0.2])})
    market = sm.read_tables(frame, cells="scores", min_score=0.7)
    costs = library.DataFrame({"worker": ["x"], "firm": [A], "cost": np.float32([0.1])})
    assert prefs(market.to_dict()) == {"x": [A]} and sm.solve(market, "min-cost", costs=costs).value == 0.1


def test_times_in_a_frame_keep_their_offsets():
    times = [datetime.datetime.fromisoformat(own) for own in ("2027-01-01T09:00-05:00", "2027-01-01T10:00+01:00")]
    frame = pd.DataFrame({"name": ["x", "y"], "choice 1": A, "at": times})
    assert sm.solve(sm.read_tables(frame, rank_by="at")).pairs == [("y", A)]


def test_an_enum_names_an_agent_by_its_value():
    school = enum.Enum("School", {"ALDER": "alder"}, type=str).ALDER
    assert sm.solve(sm.Market({"x": [school]}, {school: ["x"]})).pairs == [("x", "alder")]


def test_a_hidden_row_in_a_matching_is_told(cli, files):
    files(m_json={"workers": {"x": [A], "y": [B]}, "firms": {A: ["x"], B: ["y"]}})
    with xlsxwriter.Workbook("result.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["Student", "School"], ["x", A], ["y", B]]):
            sheet.write_row(row, 0, cells)
        sheet.set_row(2, options={"hidden": True})
    assert "1 row is hidden" in cli("check", "m.json", "result.xlsx").err
    assert "1 row is hidden" in cli("check", "m.json", "result.xlsx", "--strict", status=2).err
