"""Drawings, notebook views, and the page in a real browser."""

import json
from xml.etree import ElementTree

import pytest
from markets import KINDS, ROOT, as_set, rich, through_oracles, with_ties

import stablematch as sm

SCHOOLS = ROOT / "examples" / "schools.json"
MARKUP = '</script><img src=x onerror="alert(1)">&amp;\\"\x1b{{7*7}}'
SVG = "{http://www.w3.org/2000/svg}"


def marked_up():
    first, second = MARKUP, "<!--"
    return sm.Market(
        {first: [first, second], second: [second, first]},
        {first: [second, first], second: [first, second]},
        tags={first: [MARKUP]},
    )


@pytest.mark.parametrize("kind", ["ranking", "contracts", "sequential"])
def test_drawings_have_a_box_for_each_node_and_a_line_for_each_arc(kind):
    _, market, _, matchings = rich(kind)[0]
    lattice = sm.Lattice(market)
    covers = sum(len(lattice.exposed(matching)) for matching in matchings)
    for drawing, nodes, arcs in (
        ("poset", len(lattice.rotations), len(lattice.hasse)),
        ("lattice", len(matchings), covers),
    ):
        root = ElementTree.fromstring(lattice.to_svg(drawing))
        assert (len(root.findall(f"{SVG}g")), len(root.findall(f"{SVG}path"))) == (nodes, arcs)
    solid = ElementTree.fromstring(lattice.to_svg("active")).findall(f"{SVG}g[@opacity='1']")
    assert len(solid) >= 2 * sum(len(rotation.add) for rotation in lattice.exposed(lattice.worker_optimal)) > 0
    assert lattice.to_dot().count(" -> ") == len(lattice.hasse)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_market_has_a_report_and_firms_explanations(kind):
    document, market, _, matchings = rich(kind)[0]
    for own in (market, through_oracles(market)):
        assert f"among the {len(matchings)} stable matchings" in sm.report(own, objective="firms")
    tied = sm.Market.from_dict(with_ties(document, 0))
    assert "tie-broken market" in sm.report(tied)
    assert [pair for firm in tied.firms for pair in sm.explain(tied, firm=firm).pairs] == sorted(
        sm.solve(tied), key=lambda pair: pair[1]
    )


def test_what_is_too_large_to_draw_is_summarised():
    market = sm.generate("doubling", 64)
    assert "2,016 rotations in 63 layers" in sm.Lattice(market).to_svg()
    with pytest.raises(sm.LimitError, match="too large to draw"):
        sm.Lattice(market).to_svg("lattice")


def test_markup_in_names_stays_text():
    market = marked_up()
    lattice = sm.Lattice(market)
    for view in (
        *map(lattice.to_svg, ("poset", "lattice", "active")),
        *(own._repr_html_() for own in (market, lattice, sm.solve(market))),
    ):
        root = ElementTree.fromstring(view)
        assert "</script>" in "".join(root.itertext()) and not any("img" in node.tag for node in root.iter())
    assert 'onerror=\\"alert(1)\\">&amp;amp;\\\\\\"' in lattice.to_dot() and "\x1b" not in lattice.to_dot()


def test_reprs_are_short():
    market = sm.generate("doubling", 8)
    assert repr(market) == "<Market: 8 workers, 8 firms, 64 pairs>"
    assert repr(sm.Lattice(market)) == "<Lattice: 28 rotations, 0 pairs fixed, 64 varying>"
    assert repr(sm.solve(market, "egalitarian")) == "<Matching: 8 pairs, 0 unmatched, egalitarian = 72>"


def test_little_choice_is_said_in_one_sentence():
    market = sm.Market({"a": ["x", "y"], "b": ["y", "x"], "c": ["z"]}, {"x": ["b", "a"], "y": ["a", "b"], "z": ["c"]})
    assert "Only these 2 people differ among the 2 stable matchings: a, b." in sm.report(market)
    assert "Not stable" in sm.report(market, matching=[("a", "x")])


@pytest.fixture
def show(browser, tmp_path):
    """Open a page from a file. Any console error, dialog or other request fails the test."""
    page, events = browser.new_page(), []
    page.on("console", lambda message: events.append(message.text) if message.type == "error" else None)
    page.on("pageerror", events.append)
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: events.append(request.url))
    path = tmp_path / "report.html"

    def load():
        page.goto(path.as_uri())
        return page

    yield load
    page.close()
    assert events == [path.as_uri()]


def downloaded(page):
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as("download.json")
    with open("download.json", encoding="utf-8") as stream:
        return as_set(json.load(stream)["pairs"])


def test_search_click_download_and_check(show, cli, files):
    cli("report", SCHOOLS, "-o", "report.html")
    page, market = show(), sm.read(SCHOOLS)
    lattice = sm.Lattice(market)
    page.fill("#search", "ID")
    assert page.inner_text("#found article").split() == str(sm.explain(market, "ida")).split()
    page.fill("#search", "nobody")
    assert "Nobody has that name" in page.inner_text("#found")

    costs = {tuple(row[:2]): row[2] for row in market.to_dict()["costs"]}
    for rotation, ideal in ((3, {0, 1, 2, 3}), (1, {0}), (4, {0, 1, 2, 3, 4})):
        page.click(f'[data-rotation="{rotation}"]')
        assert page.locator('[aria-pressed="true"]').count() == len(ideal)
        assert downloaded(page) == as_set(lattice.matching(ideal))
        assert float(page.inner_text("#cost")) == pytest.approx(sum(costs[pair] for pair in lattice.matching(ideal)))
        cli("check", SCHOOLS, "download.json")
    page.click("#reset")
    assert downloaded(page) == as_set(lattice.worker_optimal)


def test_markup_does_not_run_in_the_page(show, files):
    sm.report(marked_up(), "report.html", title=MARKUP)
    page = show()
    page.fill("#search", "script")
    assert "onerror" in page.inner_text("#found") and "{{7*7}}" in page.inner_text("h1")
    page.click(".rotation")
    assert page.locator("img").count() == 0
    assert downloaded(page) == as_set(sm.solve(marked_up(), "firms"))


def test_the_page_fits_a_phone(show, files):
    sm.report(sm.generate("doubling", 16), "report.html")
    page = show()
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
