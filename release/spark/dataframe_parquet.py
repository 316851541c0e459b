"""Spark reads what Sparkle's DataFrames write, and ten million of Spark's rows stream into a pipeline.

    pip install pyspark
    cargo build -p sparkle-dataframe --example parquet
    python release/spark/dataframe_parquet.py target/debug/examples/parquet
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession

from dataframe_answers import DATA, start

SALES = """
    SELECT concat('shop ', id % 7) AS shop, id * 7919 % 10007 AS cents, lpad(id, 60, 'x') AS note
    FROM range(0, {rows}, 1, 1)
"""

NESTED_TIMES = """
    SELECT array(t, NULL) AS list, named_struct('at', t, 'all', array(t)) AS nested, map('k', t) AS lookup
    FROM VALUES (TIMESTAMP '2024-01-31 10:15:00.123456'), (NULL) AS times(t)
"""

KEYED = """
    SELECT id, CAST(2023 + id % 2 AS INT) AS year, element_at(array('a/b: 5%', 'Den Haag', NULL), CAST(id % 3 AS INT) + 1) AS city,
        timestamp_seconds(id * 1700000000) AS at, date_add(DATE '9999-12-31', -CAST(id % 2 AS INT)) AS day
    FROM range(0, 6, 1, 1)
"""


def run(*command: str | Path) -> tuple[str, float]:
    """What a program prints, and its peak resident memory in MB."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        printed = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, f"{command} failed"
    return printed, usage.ru_maxrss * 1024 / 1e6


def assert_same(name: str, found: DataFrame, expected: DataFrame) -> None:
    assert found.schema == expected.schema, f"{name}: {found.schema} is not {expected.schema}"
    assert found.collect() == expected.collect(), f"{name}: {found.collect()}"
    print(f"{name}: Spark reads {len(found.columns)} columns back equal")


def check_formats(spark: SparkSession, program: str, folder: Path) -> None:
    source = DATA / "every_type.parquet"
    original = spark.read.parquet(str(source))
    run(program, "parquet", source, folder / "parquet")
    assert_same("Parquet", spark.read.parquet(str(folder / "parquet")), original)

    # Spark writes these as INT96, which Arrow reads as nanoseconds.
    spark.sql(NESTED_TIMES).coalesce(1).write.parquet(str(folder / "times"))
    run(program, "parquet", folder / "times", folder / "times-again")
    times, again = (spark.read.parquet(str(folder / name)) for name in ["times", "times-again"])
    assert_same("Nested timestamps", again, times)

    run(program, "json", source, folder / "json")
    assert_same("JSON", spark.read.json(str(folder / "json"), original.schema), original)

    # Spark reads an empty text in CSV as null, whoever wrote it.
    flat = original.drop("bytes", "list", "nested", "lookup").replace("", None)
    flat.write.parquet(str(folder / "flat"))
    run(program, "csv", folder / "flat", folder / "csv")
    found = spark.read.csv(str(folder / "csv"), flat.schema, header=True, escape='"')
    assert_same("CSV", found, flat)


def check_folders(spark: SparkSession, program: str, folder: Path) -> None:
    """Sparkle reads Spark's `key=value` folders, and writes the rows by other keys."""
    source = str(folder / "keyed")
    spark.sql(KEYED).write.partitionBy("year", "city", "at").parquet(source)
    expected = spark.read.parquet(source).select("id", "year", "at", "day", "city").orderBy("id")
    for kind in ["parquet", "json", "csv"]:
        target = str(folder / f"keyed-{kind}")
        run(program, kind, source, target, "day", "city")
        reader = spark.read.option("header", True)
        if kind != "parquet":
            reader = reader.schema("id LONG, year INT, at TIMESTAMP")
        assert_same(f"Folders of {kind}", reader.load(target, kind).orderBy("id"), expected)


def check_streaming(spark: SparkSession, program: str, folder: Path) -> None:
    peaks = []
    for rows in [1_000_000, 10_000_000]:
        path = str(folder / f"sales-{rows}")
        spark.sql(SALES.format(rows=rows)).write.option("parquet.block.size", 16 << 20).parquet(path)
        kept = spark.read.parquet(path).filter("note NOT LIKE '%0'")
        totals = kept.groupBy("shop").sum("cents").toDF("shop", "cents").orderBy("shop")
        printed, peak = run(program, "totals", path)
        assert printed.strip() == totals._show_string().strip(), printed
        print(f"{rows} rows, {rows * 74 / 1e6:.0f} MB of values: Spark's totals, peak {peak:.0f} MB")
        peaks.append(peak)
    assert peaks[1] < peaks[0] + 100, "memory grows with the number of rows"


def main() -> None:
    spark = start()
    spark.sparkContext.setLogLevel("OFF")
    with tempfile.TemporaryDirectory() as folder:
        check_formats(spark, sys.argv[1], Path(folder))
        check_folders(spark, sys.argv[1], Path(folder))
        check_streaming(spark, sys.argv[1], Path(folder))


if __name__ == "__main__":
    main()
