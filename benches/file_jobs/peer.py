"""Times one job on Polars or DuckDB, and prints the result as a line of JSON.

usage: python -m file_jobs.peer SUITE ENGINE JOB DATA_FOLDER OUTPUT RUNS
"""
import importlib
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

# A job gives its answer, or a function that takes the answer from its result once the clock has stopped.
Jobs = dict[str, Callable[[], Any]]


def run(job: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = job()
    seconds = time.perf_counter() - start
    return seconds, result() if callable(result) else result


def main(suite: str, engine: str, name: str, data: str, output: str, runs: str) -> None:
    peers = importlib.import_module(f"{suite}.peers")
    if engine == "duckdb":
        import duckdb

        db = duckdb.connect()
        db.sql("set enable_progress_bar=false")
        jobs = peers.duckdb_jobs(db, data, output)
    else:
        jobs = peers.polars_jobs(engine.removeprefix("polars-"), data, output)
    times = []
    for _ in range(int(runs)):
        Path(output).unlink(missing_ok=True)
        seconds, answer = run(jobs[name])
        times.append(seconds)
    print(json.dumps({"seconds": times, "answer": answer}))


if __name__ == "__main__":
    if len(sys.argv) != 7:
        sys.exit(__doc__)
    main(*sys.argv[1:])
