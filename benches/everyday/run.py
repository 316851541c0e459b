#!/usr/bin/env python3
"""Times the everyday jobs on Sparkle, Polars and DuckDB, and checks that their answers agree.

usage: run.py DATA_FOLDER   (needs Linux, polars and duckdb; the inputs are written if they are missing)
"""
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
JOBS = (
    "csv_totals gzip_totals zstd_totals json_totals sessions top_per_key distinct_lines "
    "sort_lines sort_rows join_rows save_zstd cached_rows triangles"
).split()


class Measurement(NamedTuple):
    seconds: float
    answer: str
    peak_megabytes: float


def build() -> Path:
    command = "cargo build --release --package sparkle-benches --bin everyday --message-format json-render-diagnostics"
    messages = subprocess.run(command.split(), cwd=HERE, check=True, stdout=subprocess.PIPE, text=True).stdout
    return Path(next(path for line in messages.splitlines() if (path := json.loads(line).get("executable"))))


def measure(*command: str | Path) -> Measurement:
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"`{' '.join(map(str, command))}` failed")
    seconds, answer = printed.split()
    return Measurement(float(seconds), answer, usage.ru_maxrss / 1024)


def main(data: Path, program: Path) -> None:
    if not (data / "edges.csv").exists():
        subprocess.run([sys.executable, HERE / "make_data.py", data], check=True)
    engines = [[program], *([sys.executable, HERE / "peers.py", peer] for peer in ("polars", "duckdb"))]
    print("| Job | Lead | Seconds: Sparkle | Polars | DuckDB | Peak MB: Sparkle | Polars | DuckDB |")
    print("|---" + "|--:" * 7 + "|")
    leads = []
    for job in JOBS:
        own, *peers = results = [measure(*engine, data, job) for engine in engines]
        if any(peer.answer != own.answer for peer in peers):
            sys.exit(f"{job}: the answers differ: {[result.answer for result in results]}")
        leads.append(min(peer.seconds for peer in peers) / own.seconds)
        cells = [job, f"{leads[-1]:.2f}"]
        cells += [f"{result.seconds:.2f}" for result in results]
        cells += [f"{result.peak_megabytes:.0f}" for result in results]
        print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nGeometric mean of the lead: {statistics.geometric_mean(leads):.2f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), build())
