#!/usr/bin/env python3
"""Checks that Spark and DuckDB read what Sparkle saves, and that Sparkle reads what they save.

usage: files_round_trip.py   (needs pyspark, Java and duckdb)
"""
import contextlib
import io
import itertools
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb
from pyspark.sql import DataFrame, SparkSession

ROOT = Path(__file__).resolve().parents[2]
SCHEMA = "id long not null, text string, real double, flag boolean"
TEXTS = ["plain", None, "", " padded ", "a,b;c", 'say "hi"', '"', "two\nlines", "back\\slash", 'both \\ "',
         "ends in, \\", "tab\there", "grün", "日本語", "=1+1", "#hash", "a text of more than twenty characters"]
REALS = [0.1, None, -2.5e-300, 1e21, 1234.0, 1 / 3]
ROWS = [(n, TEXTS[n % len(TEXTS)], REALS[n % len(REALS)], [True, False, None][n % 3]) for n in range(2000)]
LINES = [text for _, text, _, _ in ROWS if text is not None and "\n" not in text]
CODECS_SPARK_WRITES = ["none", "gzip", "bzip2"]
CODECS = [*CODECS_SPARK_WRITES, "zstd"]

Check = tuple[str, object, object]


def sparkle(*arguments: object) -> str:
    command = [ROOT / "target/debug/file_convert", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def lines_in(folder: Path) -> list[str]:
    return [line for part in sorted(folder.glob("part-*")) for line in part.read_text().split("\n")[:-1]]


def rows_of(frame: DataFrame) -> list[tuple]:
    return sorted(map(tuple, frame.collect()), key=lambda row: row[0])


def spark_reads(spark: SparkSession, work: Path) -> Iterator[Check]:
    for codec in CODECS:
        text, csv, jsonl = (work / f"sparkle-{kind}-{codec}" for kind in ("text", "csv", "json"))
        sparkle("text", work / "lines.txt", "text", text, codec)
        sparkle("json", work / "rows.json", "csv", csv, codec)
        sparkle("json", work / "rows.json", "json", jsonl, codec)
        lines = sorted(row.value for row in spark.read.text(str(text)).collect())
        yield f"Spark reads text, {codec}", lines, sorted(LINES)
        # Spark reads "" as null unless another text stands for null.
        expected = [(n, text or None, real, flag) for n, text, real, flag in ROWS]
        frame = spark.read.csv(str(csv), SCHEMA, header=True, escape='"', multiLine=True, mode="FAILFAST")
        yield f"Spark reads CSV, {codec}", rows_of(frame), expected
        yield f"Spark reads JSON, {codec}", rows_of(spark.read.json(str(jsonl), SCHEMA, mode="FAILFAST")), ROWS


def duckdb_rows(kind: str, source: Path) -> list[tuple]:
    files = f"'{source}/**/part-*', hive_partitioning = true" if source.is_dir() else f"'{source}'"
    columns = "id, nullif(text, ''), real, flag::boolean"
    return duckdb.sql(f"select {columns} from read_{kind}({files}) order by id").fetchall()


def others_read_appended(spark: SparkSession, work: Path) -> Iterator[Check]:
    # In a folder's name, as in Spark's CSV, "" stands for null.
    expected = [(n, text or None, real, flag) for n, text, real, flag in ROWS for _ in range(2)]
    for shape, kind, codec in itertools.product(["single", "by-key"], ["csv", "json"], ["none", "gzip", "zstd"]):
        ending = {"gzip": ".gz", "zstd": ".zst"}.get(codec, "") if shape == "single" else ""
        target = work / f"{shape}-{codec}.{kind}{ending}"
        for _ in range(2):
            sparkle("json", work / "rows.json", kind, target, codec, shape)
        options = {"header": True, "escape": '"', "multiLine": True} if kind == "csv" else {}
        frame = spark.read.load(str(target), kind, SCHEMA, mode="FAILFAST", **options)
        found = rows_of(frame.selectExpr("id", "nullif(text, '')", "real", "flag"))
        yield f"Spark reads {kind}, {shape}, {codec}", found, expected
        yield f"DuckDB reads {kind}, {shape}, {codec}", duckdb_rows(kind, target), expected


def sparkle_reads(spark: SparkSession, work: Path) -> Iterator[Check]:
    def read(kind: str, source: Path) -> list[tuple]:
        sparkle(kind, source, "json", f"{source}-read", "none")
        return [tuple(json.loads(line).values()) for line in lines_in(Path(f"{source}-read"))]

    rows = spark.createDataFrame(ROWS, SCHEMA)
    lines = spark.createDataFrame([(line,) for line in LINES], "value string")
    # Spark trims the cells that it writes to CSV.
    trimmed = [(n, text and text.strip(), real, flag) for n, text, real, flag in ROWS]
    for codec in CODECS_SPARK_WRITES:
        text, csv, jsonl = (work / f"spark-{kind}-{codec}" for kind in ("text", "csv", "json"))
        lines.write.text(str(text), compression=codec)
        rows.write.csv(str(csv), header=True, compression=codec)
        rows.write.json(str(jsonl), compression=codec)
        sparkle("text", text, "text", f"{text}-read", "none")
        yield f"Sparkle reads text, {codec}", lines_in(Path(f"{text}-read")), LINES
        yield f"Sparkle reads CSV, {codec}", read("csv", csv), trimmed
        yield f"Sparkle reads JSON, {codec}", read("json", jsonl), ROWS
    keyed = [(n, text or None, real, flag) for n, text, real, flag in ROWS]
    for kind in ("csv", "json"):
        theirs = work / f"spark-by-key-{kind}"
        rows.write.save(str(theirs), kind, partitionBy=["flag", "text"], header=True)
        yield f"Sparkle reads Spark's {kind} by key", sorted(read(kind, theirs), key=lambda row: row[0]), keyed
        sparkle("json", work / "rows.json", kind, theirs, "none", "by-key")
        count = spark.read.load(str(theirs), kind, header=True).count()
        yield f"Sparkle appends to Spark's {kind}", [count], [2 * len(ROWS)]
    duckdb.sql(f"copy (from '{work}/rows.json') to '{work}/ducks' (format csv, partition_by (flag))")
    yield "Sparkle reads DuckDB's CSV by key", sorted(read("csv", work / "ducks"), key=lambda row: row[0]), trimmed
    rows.write.csv(str(work / "bare"))
    yield "Sparkle reads CSV without a header", read("bare-csv", work / "bare"), trimmed
    spark.sparkContext.parallelize(LINES, 3).saveAsTextFile(str(work / "rdd"))
    sparkle("text", work / "rdd", "text", work / "rdd-read", "none")
    yield "Sparkle reads an RDD's text", lines_in(work / "rdd-read"), LINES
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        rows.printSchema()
        rows.show(30)
    yield "print_schema and show", sparkle("json", work / "rows.json", "table", "", "none"), printed.getvalue()


def main() -> None:
    subprocess.run(["cargo", "build", "--quiet", "--package", "release-file-convert", "--bin", "file_convert"], cwd=ROOT, check=True)
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    quiet = {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false"}
    spark = SparkSession.builder.master("local[2]").config(map=quiet).getOrCreate()
    spark.sparkContext.setLogLevel("ERROR")
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        (work / "lines.txt").write_text("".join(f"{line}\n" for line in LINES))
        names = ("id", "text", "real", "flag")
        (work / "rows.json").write_text("".join(json.dumps(dict(zip(names, row))) + "\n" for row in ROWS))
        for direction in (spark_reads, others_read_appended, sparkle_reads):
            for name, found, expected in direction(spark, work):
                failures += found != expected
                print("ok  " if found == expected else "FAIL", name)
                if found != expected:
                    pairs = [pair for pair in zip(found, expected) if pair[0] != pair[1]]
                    print(f"{found}\n{expected}" if isinstance(found, str) else pairs[:5])
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
