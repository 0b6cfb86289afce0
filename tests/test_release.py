"""The answers that release 2c7311c gave. Never regenerate them."""

import json
import shlex
from collections import defaultdict

import pytest
from markets import ROOT

STORED = ROOT / "tests" / "stored" / "release-1"
BY_MARKET = defaultdict(list)
for line in (STORED / "answers.jsonl").read_text("utf-8").splitlines():
    row = json.loads(line)
    BY_MARKET[row["command"].split()[1]].append(row)

CORRECTED = {
    "explain mixed.json w1 --objective firms --format json": "one stage's seats were given as the firm's",
    "explain tied-sequential.json w1 --seed 7 --objective firms --format json": "it named an unwanted option",
}


def kept(new, old):
    """The new answer without the fields that have been added since."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: kept(value, old[key]) for key, value in new.items() if key in old}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(kept, new, old))
    return new


@pytest.mark.parametrize("market", BY_MARKET)
def test_the_same_answers(market, cli, monkeypatch):
    monkeypatch.chdir(STORED)
    for row in BY_MARKET[market]:
        printed = cli(*shlex.split(row["command"]), status=row["status"]).out
        # That release made claims about one tie-break as if they held for all.
        printed = printed.replace("no other matching is stable,", "it is the only stable matching,")
        printed = printed.replace(", with the ties broken this way", "")
        if row["command"] in CORRECTED:
            assert json.loads(printed)["pairs"] == row["json"][0]["pairs"]
        elif "json" in row:
            assert kept(list(map(json.loads, printed.splitlines())), row["json"]) == row["json"], row["command"]
        else:
            assert printed == row["text"], row["command"]
