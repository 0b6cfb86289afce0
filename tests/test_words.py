"""The user's own words for the two sides."""

import html
import re

import openpyxl
import pytest
from markets import ROOT

import stablematch as sm
from stablematch._core.words import Voice, Words

OURS = re.compile(r"(?i)\b(worker|firm)s?\b")
DISTRICT = [
    f"--{role}={ROOT}/examples/district/{name}.csv" for role, name in (("workers", "choices"), ("firms", "schools"))
]


def prose(page):
    """Without code, and without the objectives' names, which are what one types."""
    page = re.sub(
        r"(?s)<(script|style|code)\b.*?</\1>|<dt>Objective</dt><dd>\w+|<th scope=\"row\">\w+<small>", "", page
    )
    return html.unescape(re.sub(r"<[^>]+>", " ", page))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "A firm takes 2 workers; the workers' best, a worker's list.",
            "An office takes 2 children; the children's best, a child's list.",
        ),
        (
            'No firm is called "firm". Use --firms firms.csv or --column worker=firms:2.',
            'No office is called "firm". Use --firms firms.csv or --column worker=firms:2.',
        ),
        (
            "Unmatched: Law firm, worker 12, a worker 3. Confirm 1 worker.",
            "Unmatched: Law firm, worker 12, a worker 3. Confirm 1 child.",
        ),
    ],
)
def test_only_our_own_nouns_change(text, said):
    assert Voice(Words.of("child,office"), ["Law firm", "worker 12", "worker 3"])(text) == said


@pytest.mark.parametrize("flags", [[], ["--mechanism", "rank-optimal"], ["--fill", "--withdraw", "Oak", "--improve"]])
def test_headings_give_the_words_of_reports_letters_and_workbooks(flags, cli, files):
    given = [*DISTRICT, "--rank-by", "Priority class", *flags]
    page = prose(cli("report", *given, "--compare").out)
    assert "school" in page and not OURS.findall(page)
    assert not OURS.findall(cli("explain", *given, "--all").out)
    cli("solve", *given, "-o", "r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    summary = list(book["summary"].values)
    assert book["workers"]["A1"].value == "worker" and ("workers", "100") in summary
    assert "100 pupils" in str(summary) and not OURS.findall(str([own for item, own in summary if item != "objective"]))
    assert "of 100 workers placed" in cli("solve", *given).out  # as released


def test_given_words_reach_all_text_and_no_key(cli, files):
    market, words = ROOT / "examples" / "lottery.yaml", ["--words", "child/kids,nursery", "--seed", 4]
    printed = cli("solve", market, *words).out
    assert " kids placed" in printed and "for all nurseries, seed 4" in printed and "Objective: workers" in printed
    assert (
        cli("solve", market, *words, "--format", "json").json
        == cli("solve", market, *words[2:], "--format", "json").json
    )
    assert "no child is called" in cli("explain", market, "nobody", *words, status=2).err
    files(r_txt=printed)
    assert "seed 4" in cli("report", market, "--matching", "r.txt").out
    assert "two short words" in cli("solve", market, "--words", "<b>,x", status=2).err


def test_words_in_python():
    market = sm.read(ROOT / "examples" / "schools.json")
    result = sm.solve(market, "egalitarian")
    page = sm.report(market, matching=result, words=("pupil", "school"))
    assert not OURS.findall(prose(page)) and "egalitarian, value" in page
    assert "pupils" in str(sm.solve(market, words="pupil,school").to_frames()["summary"].rows())
