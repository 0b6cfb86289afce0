"""Time and memory. Each contestant runs in a process of its own, and they take turns."""

import ctypes
import gc
import multiprocessing
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

_ENOUGH_SECONDS = 15.0


class Measure(NamedTuple):
    seconds: float  # the median
    megabytes: float  # the peak, above what the inputs took
    answer: Any


class Row(NamedTuple):
    job: str
    ours: str
    beside: str
    outcome: str
    target: str = ""
    is_met: bool | None = None


def _resident(field: str) -> float:
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(field))
    return int(line.split()[1]) / 1024


def serve(connection: Any, run: Callable[[], Any], summarise: Callable[[Any], Any]) -> None:
    gc.freeze()
    ctypes.CDLL(None).malloc_trim(0)  # or memory that the parent freed would be reused uncounted
    Path("/proc/self/clear_refs").write_text("5")  # restart the peak from here
    before = _resident("VmRSS")
    while connection.recv():
        started = time.perf_counter()
        result = run()
        seconds = time.perf_counter() - started
        connection.send((seconds, _resident("VmHWM") - before, summarise(result)))
        del result


def race(
    *runs: Callable[[], Any], repeats: int = 9, summarise: Callable[[Any], Any] = lambda answer: answer
) -> list[Measure]:
    """Turns even out the machine's moods. One that is slow sits out once it has had enough time."""
    context = multiprocessing.get_context("fork")
    pipes, processes = [], []
    for run in runs:
        ours, theirs = context.Pipe()
        processes.append(context.Process(target=serve, args=(theirs, run, summarise)))
        processes[-1].start()
        theirs.close()
        pipes.append(ours)
    samples: list[list[tuple[float, float, Any]]] = [[] for _ in runs]
    try:
        for _ in range(repeats):
            for pipe, own in zip(pipes, samples, strict=True):
                if sum(sample[0] for sample in own) < _ENOUGH_SECONDS:
                    pipe.send(True)
                    own.append(pipe.recv())
    finally:
        for process in processes:
            process.kill()
            process.join()
    return [Measure(statistics.median(sample[0] for sample in own), own[0][1], own[-1][2]) for own in samples]


# A child's peak counts its parent's memory at the fork, so a small process starts it.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.run(sys.argv[2:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode
assert status == int(sys.argv[1]), (status, sys.argv[2:])
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def race_commands(*commands: list[Any], repeats: int, statuses: tuple[int, ...] = ()) -> list[Measure]:
    """Whole processes, with their whole memory. Each must exit with its status, by default 0."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    samples: list[list[list[float]]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, own, status in zip(commands, samples, statuses or [0] * len(commands), strict=True):
            output = subprocess.check_output(
                [sys.executable, "-c", _LAUNCHER, str(status), *map(str, command)], env=environment
            )
            own.append(list(map(float, output.split())))
    return [
        Measure(statistics.median(sample[0] for sample in own), max(sample[1] for sample in own), None)
        for own in samples
    ]


def require(condition: object, claim: str) -> None:
    if not condition:
        raise SystemExit(f"wrong answer: it is not true that {claim}")


def shown(measure: Measure) -> str:
    duration = f"{measure.seconds:.3g} s" if measure.seconds >= 1 else f"{1000 * measure.seconds:.3g} ms"
    return f"{duration}, {measure.megabytes:,.0f} MB"


def faster(job: str, ours: Measure, peer: str, theirs: Measure, target: float) -> Row:
    ratio = theirs.seconds / ours.seconds
    return Row(
        job,
        shown(ours),
        f"{peer}: {shown(theirs)}",
        f"{ratio:,.{int(ratio < 100)}f}× faster",
        f"{target:g}×",
        ratio >= target,
    )


def within(job: str, ours: Measure, peer: str, theirs: Measure, target: float) -> Row:
    ratio = ours.seconds / theirs.seconds
    return Row(
        job,
        shown(ours),
        f"{peer}: {shown(theirs)}",
        f"{ratio:.{1 + (target < 2)}f}× the time",
        f"at most {target:g}×",
        ratio <= target,
    )
