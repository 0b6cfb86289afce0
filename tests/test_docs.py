"""The examples in the docs and in docstrings run, and print what they show."""

import doctest
import importlib
import json
import pkgutil
import re
import shlex
import shutil

import pytest
from markets import ROOT

import stablematch as sm

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:pycon|console)")], ids=lambda page: page.name
)
def test_examples(page, cli, files):
    shutil.copytree(ROOT / "examples", "examples")
    for block in blocks(page, "console"):
        for step in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            command, _, shown = step.partition("\n")
            printed = cli(*shlex.split(command)[1:]).out
            assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed
    test = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test).failed


def test_docstrings():
    names = [
        module.name for module in pkgutil.walk_packages(sm.__path__, "stablematch.") if "__main__" not in module.name
    ]
    results = [doctest.testmod(importlib.import_module(name), optionflags=FLAGS) for name in names]
    assert sum(result.attempted for result in results) >= 10 and not any(result.failed for result in results)


def test_the_documented_market_is_valid():
    (document,) = blocks(ROOT / "docs" / "market-format.md", "json")
    assert not sm.solve(sm.Market.from_dict(json.loads(document))).unmatched


def test_links_lead_to_files():
    targets = [
        page.parent / link for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    ]
    assert targets and [target for target in targets if not target.exists()] == []
