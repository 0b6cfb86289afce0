"""This version beside the last release, which is built from git."""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from .measuring import Measure, Row, faster, require

RELEASE = "2c7311c"
ROOT = Path(__file__).parents[1]
WPI = ROOT.parent / "shared" / "data" / "wpi-2018" / "market-ties.json"


def _release_source() -> Path:
    folder = ROOT / "build" / f"release-{RELEASE}"
    if not (folder / "built").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        subprocess.run(
            [sys.executable, "setup.py", "build_ext", "--inplace"], cwd=folder, check=True, capture_output=True
        )
        (folder / "built").touch()
    return folder / "src"


def _race(*job: object, repeats: int) -> list[Measure]:
    """Ours, and then the release's."""
    command = [sys.executable, "-m", "benchmarks.contestant", *map(str, job)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    processes = [
        subprocess.Popen(command, cwd=ROOT, env=os.environ | {"PYTHONPATH": str(source)}, text=True, **pipes)
        for source in (ROOT / "src", _release_source())
    ]
    samples: list[list[list]] = [[], []]
    for _ in range(repeats):
        for process, own in zip(processes, samples, strict=True):
            print(file=process.stdin, flush=True)
            own.append(json.loads(process.stdout.readline()))
    for process in processes:
        process.communicate()
    require(samples[0][0][2] == samples[1][0][2], "the release gives our answer")
    return [Measure(statistics.median(sample[0] for sample in own), own[0][1], None) for own in samples]


def release_posets() -> Iterator[Row]:
    for size, repeats, target in ((1000, 101, 2.5), (4000, 15, 2)):
        ours, theirs = _race("poset", size, repeats=repeats)
        yield faster(f"marriage n = {size:,}, whole poset, from 32-bit ranks", ours, "the release", theirs, target)
    share = ours.megabytes / theirs.megabytes
    yield Row("the same, memory", "", "", f"{share:.2f}× the memory", "at most 0.5×", share <= 0.5)


def release_arrays() -> Iterator[Row]:
    ours, theirs = _race("arrays", 1_000_000, repeats=15)
    yield faster("1,000,000 students, from arrays", ours, "the release", theirs, 2)


def release_draws() -> Iterator[Row]:
    if WPI.exists():
        ours, theirs = _race("draws", 1000, WPI, repeats=5)
        yield faster("1,000 lotteries of WPI 2018, one core", ours, "the release", theirs, 10)
    else:
        yield Row("lotteries of WPI 2018", "skipped: its data is not here", "", "")
    ours, theirs = _race("draws", 100, 100_000, repeats=5)
    yield faster("100 lotteries of 100,000 students, reserves, one core", ours, "the release", theirs, 2)
