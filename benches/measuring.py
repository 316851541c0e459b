"""What all suites share: building a program, timing a process, taking turns and comparing answers.

A child's peak memory counts from this process's, so whatever needs much memory runs in a process of its own.
"""
import functools
import importlib.util
import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BENCHES = Path(__file__).resolve().parent


class Failure(Exception):
    """An engine failed, or gave a wrong answer."""


@dataclass
class Measurement:
    seconds: float
    peak_megabytes: float
    answer: Any
    serial_share: float | None


# Each engine's best measurement of one job.
Row = dict[str, Measurement]


@functools.cache
def is_installed(package: str) -> bool:
    if found := importlib.util.find_spec(package) is not None:
        return found
    print(f"note: {package} is not installed, and is skipped", file=sys.stderr)
    return False


@functools.cache
def build(program: str, profile: str) -> Path:
    command = ["cargo", "build", "--profile", profile, "--package", "sparkle-benches", "--bin", program]
    command += ["--message-format", "json-render-diagnostics"]
    cargo = subprocess.run(command, cwd=BENCHES, stdout=subprocess.PIPE, text=True)
    if cargo.returncode != 0:
        sys.exit(f"{program} does not build")
    return Path(next(path for line in cargo.stdout.splitlines() if (path := json.loads(line).get("executable"))))


def python(module: str, *arguments: Any) -> list[Any]:
    return [sys.executable, "-m", module, *arguments]


def execute(command: list[Any]) -> tuple[str, float]:
    """Gives what the command printed, and its peak resident memory in MB."""
    words = list(map(str, command))
    with tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(words, cwd=BENCHES, stdout=subprocess.PIPE, stderr=errors, text=True)
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            errors.seek(0)
            raise Failure(f"`{' '.join(words)}` failed:\n{errors.read()[-4000:]}")
    return output, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def measure(command: list[Any], summary: Callable[[list[float]], float]) -> Measurement | None:
    """The command ends with a line of JSON that has its runs' `seconds` and its `answer`. None if it prints nothing."""
    output, peak_megabytes = execute(command)
    if not output.strip():
        return None
    line = json.loads(output.splitlines()[-1])
    return Measurement(summary(line["seconds"]), peak_megabytes, line["answer"], line.get("serial_share"))


def take_turns(
    job: str, engines: list[str], rounds: int, run: Callable[[str], Measurement | None], goes_on: Callable[[str, Row], bool]
) -> Row:
    """Each engine keeps its best turn, because a busy neighbour only ever adds time."""
    row: Row = {}
    for _ in range(rounds):
        for engine in engines:
            if result := run(engine):
                print(f"{job}: {engine}: {result.seconds:.3f} s, {result.peak_megabytes:.0f} MB", file=sys.stderr)
                row[engine] = min(row.get(engine, result), result, key=lambda one: one.seconds)
        engines = [engine for engine in row if goes_on(engine, row)]
    return row


def leaves(answer: Any) -> list[Any]:
    return [leaf for part in answer for leaf in leaves(part)] if isinstance(answer, list) else [answer]


def agree(ours: Any, theirs: Any) -> bool:
    def same(a: Any, b: Any) -> bool:
        return math.isclose(a, b, rel_tol=1e-9) if {type(a), type(b)} in ({float}, {float, int}) else a == b

    return len(leaves(ours)) == len(leaves(theirs)) and all(map(same, leaves(ours), leaves(theirs)))


class Answers:
    """Compares each engine's answer with the first."""

    def __init__(self, job: str) -> None:
        self.job = job
        self.given: dict[str, Any] = {}

    def check(self, engine: str, answer: Any) -> None:
        self.given.setdefault(engine, answer)
        first, expected = next(iter(self.given.items()))
        if not agree(expected, answer):
            raise Failure(f"{self.job}: {first} gives {expected}, but {engine} gives {answer}")
