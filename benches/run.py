#!/usr/bin/env python3
"""Make the data, time Sparkle beside its peers, check that all answers agree, and print the ratios.

The peers come from `pip install -r benches/requirements.txt`. One that is absent is skipped.
"""
import argparse
import json
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import engines
import make_data
import report
from engines import Measurement

ADDED = (
    "kmeans string_join skewed_keys long_keys struct_keys ten_keys sorted_keys sort_sorted strided_keys tpch_q1 tpch_q3"
).split()
SMALL = ["small_narrow", "small_shuffle"]
# An engine that takes this many times as long as Sparkle gets no further round.
CLOSE = 3
ROOT = Path(__file__).resolve().parent.parent


def leaves(answer: Any) -> list[Any]:
    return [leaf for part in answer for leaf in leaves(part)] if isinstance(answer, list) else [answer]


def agree(ours: Any, theirs: Any) -> bool:
    def same(a: Any, b: Any) -> bool:
        return math.isclose(a, b, rel_tol=1e-9) if isinstance(a, float) or isinstance(b, float) else a == b

    return len(leaves(ours)) == len(leaves(theirs)) and all(map(same, leaves(ours), leaves(theirs)))


def build() -> Path:
    command = ["cargo", "build", "--release", "--package", "sparkle-benches", "--bin", "workloads", "--message-format", "json-render-diagnostics"]
    messages = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    return Path(next(path for line in messages if (path := json.loads(line).get("executable"))))


def prepare(folder: Path, tenths: int, program: Path) -> None:
    make_data.make(folder, tenths)
    if not (folder / "c_segment.i64").exists():
        subprocess.run([program, folder, "make-tpch", str(tenths / 10)], check=True)


def measure(workload: str, options: argparse.Namespace, program: Path) -> dict[str, Measurement]:
    """Engines take turns, and each keeps its best round: a busy neighbour only ever adds time."""
    results: dict[str, Measurement] = {}
    wanted = [engine for engine in engines.for_workload(workload) if engine not in options.skip]
    wanted = [engine for engine in wanted if not options.only or engine in ["sparkle", *options.only]]
    for _ in range(options.rounds):
        for engine in wanted:
            print(f"{workload}: {engine}", file=sys.stderr)
            if not (result := engines.run(engine, workload, options.data, program)):
                continue
            results[engine] = min(results.get(engine, result), result, key=lambda one: one.seconds)
            if engine != engines.TENTH and not agree(results["sparkle"].answer, result.answer):
                sys.exit(f"{workload}: Sparkle gives {results['sparkle'].answer}, but {engine} gives {result.answer}")
        wanted = [engine for engine, result in results.items() if result.seconds < CLOSE * results["sparkle"].seconds]
    return results


def main() -> None:
    everything = [*engines.MAIN_WORKLOADS, *ADDED, *SMALL]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=f"default: all of {', '.join(everything)}")
    parser.add_argument("--data", type=Path, default=ROOT / "target/bench-data", help="where the 5 GB of inputs go")
    parser.add_argument("--skip", action="append", default=[], metavar="ENGINE", choices=engines.ALL[1:])
    parser.add_argument("--only", action="append", default=[], metavar="ENGINE", choices=engines.ALL)
    parser.add_argument("--rounds", type=int, default=3, help="turns for the engines that come close (default: 3)")
    parser.add_argument("--chart", type=Path, help="also write the ratios as an SVG file")
    options = parser.parse_args()
    if unknown := set(options.workloads) - set(everything):
        parser.error(f"unknown workload: {', '.join(sorted(unknown))}")
    program = build()
    prepare(options.data, 10, program)
    prepare(options.data / "tenth", 1, program)
    results = {workload: measure(workload, options, program) for workload in options.workloads or everything}
    small = {workload: results.pop(workload)["sparkle"] for workload in SMALL if workload in results}
    print(f"{os.cpu_count()} cores\n")
    print(report.tables(results, small))
    if options.chart:
        options.chart.write_text(report.chart(results))


if __name__ == "__main__":
    main()
