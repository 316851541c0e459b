#!/usr/bin/env python3
"""Times text_file against a bare reader, and read_csv against Polars and DuckDB.

usage: run.py DATA_FOLDER   (the benchmark inputs; needs polars and duckdb)
"""
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import duckdb
import polars as pl

ROOT = Path(__file__).resolve().parents[2]
ROUNDS = 4

Timing = tuple[float, str]


def best_of(job: Callable[[], tuple[str, float]]) -> Timing:
    seconds = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        patient, total = job()
        seconds.append(time.perf_counter() - start)
    return min(seconds), f"{patient} {total:.0f}"


def peers(events: Path) -> dict[str, Timing]:
    schema = {"patient": pl.String, "kind": pl.String, "day": pl.Int64, "amount": pl.Float64}
    frame = pl.scan_csv(events, has_header=False, schema=schema).filter(pl.col("kind") == "PAYMENT")
    top = frame.group_by("patient").agg(pl.col("amount").sum()).top_k(3, by="amount")
    top = top.sort("amount", descending=True)
    query = """
        select patient, sum(amount) total
        from read_csv(?, header=false, auto_detect=false,
            columns={'patient': 'varchar', 'kind': 'varchar', 'day': 'bigint', 'amount': 'double'})
        where kind = 'PAYMENT' group by patient order by total desc limit 3"""
    engines = ("streaming", "in-memory")
    return {
        "payments, Polars": min(best_of(lambda: top.collect(engine=e).row(0)) for e in engines),
        "payments, DuckDB": best_of(lambda: duckdb.execute(query, [str(events)]).fetchall()[0]),
    }


def main(data: Path) -> None:
    command = ["cargo", "run", "--quiet", "--release", "--package", "sparkle-benches", "--bin", "reading", "--", str(data)]
    printed = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    rows = (line.split("\t") for line in printed.splitlines())
    timings = {name: (float(seconds), answer) for name, seconds, answer in rows}
    timings |= peers(data / "events.csv")
    for name, (seconds, answer) in timings.items():
        own_seconds, own_answer = timings[name.split(",")[0] + ", Sparkle"]
        if answer != own_answer:
            sys.exit(f"{name} gives {answer}, and Sparkle gives {own_answer}")
        print(f"{name:20}{seconds:8.4f} s   Sparkle takes {own_seconds / seconds:.2f}x")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
