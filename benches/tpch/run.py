"""Times TPC-H from Parquet in Sparkle, plain DataFusion and DuckDB, and compares answers with Spark's.

    pip install -r benches/requirements.txt
    python benches/tpch/run.py --data FOLDER [--spark]
    python benches/tpch/run.py --data OTHER_FOLDER --scale 0.01 --store

Without --spark, answers are compared with DuckDB's, whose averages and quotients are doubles.
--store writes Spark's answers for the DataFrame tests.
"""

import argparse
import json
import math
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import duckdb

ROOT = Path(__file__).resolve().parents[2]
STORED = ROOT / "sparkle-dataframe" / "tests" / "dataframes" / "tpch_answers.jsonl"
ENGINES = ["sparkle", "datafusion", "duckdb"]

Rows = list[list[Any]]


def tpch(*arguments: object) -> list[Any]:
    command = ["cargo", "run", "--quiet", "--release", "--package", "bench-tpch", "--", *map(str, arguments)]
    printed = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [json.loads(line) for line in printed.splitlines()]


def generate(data: Path, scale: float) -> None:
    if not (data / "lineitem.parquet").exists():
        generator = Path(sys.executable).with_name("tpchgen-cli")
        subprocess.run([generator, "parquet", "--scale-factor", str(scale), "--output-dir", data], check=True)


def ask_spark(data: Path, queries: list[str]) -> list[Rows]:
    from pyspark.sql import SparkSession

    settings = {"ui.enabled": "false", "driver.memory": "6g", "driver.host": "127.0.0.1", "sql.shuffle.partitions": "2"}
    builder = SparkSession.builder.master("local[*]")
    spark = builder.config(map={f"spark.{name}": value for name, value in settings.items()}).getOrCreate()
    for table in data.glob("*.parquet"):
        spark.read.parquet(str(table)).createOrReplaceTempView(table.stem)
    frames = map(spark.sql, queries)
    return [[list(row) for row in frame.select([frame[name].cast("string") for name in frame.columns]).collect()] for frame in frames]


def time_duckdb(data: Path, query: str, rounds: int) -> tuple[float, Rows]:
    with duckdb.connect() as db:
        for table in data.glob("*.parquet"):
            db.read_parquet(str(table)).create_view(table.stem)
        best = math.inf
        for _ in range(rounds):
            start = time.perf_counter()
            db.execute(f"create or replace temp table result as {query}")
            best = min(best, time.perf_counter() - start)
        return best, [list(row) for row in db.table("result").fetchall()]


def is_close(ours: Rows, theirs: Rows) -> bool:
    def agrees(text: str | None, value: Any) -> bool:
        if text is None or value is None:
            return text is value
        return abs(float(text) - value) < 1e-6 if isinstance(value, float) else text == str(value)

    return len(ours) == len(theirs) and all(all(map(agrees, *pair)) for pair in zip(ours, theirs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=lambda path: Path(path).resolve(), required=True, help="filled if it is empty")
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--spark", action="store_true")
    parser.add_argument("--store", action="store_true")
    options = parser.parse_args()
    generate(options.data, options.scale)
    [queries] = tpch()
    if options.store:
        STORED.write_text("".join(json.dumps(rows, separators=(",", ":")) + "\n" for rows in ask_spark(options.data, queries)))
        return

    results, wrong = tpch(options.data, options.rounds), set()
    for result, query in zip(results, queries):
        result["duckdb"], rows = time_duckdb(options.data, query, options.rounds)
        if not is_close(result["rows"], rows):
            wrong.add(result["query"])
    total = {"query": "All"} | {engine: sum(result[engine] for result in results) for engine in ENGINES}
    print("| Query | Sparkle, s | Over DataFusion's | Over DuckDB's |\n|---|---|---|---|")
    for result in [*results, total]:
        ours, plain, duck = (result[engine] for engine in ENGINES)
        print(f"| {result['query']} | {ours:.3f} | {ours / plain:.2f} | {ours / duck:.2f} |", flush=True)
    if options.spark:
        wrong |= {result["query"] for result, rows in zip(results, ask_spark(options.data, queries)) if result["rows"] != rows}
    if wrong:
        sys.exit(f"the answers to these queries differ: {sorted(wrong)}")


if __name__ == "__main__":
    main()
