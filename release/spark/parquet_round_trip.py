#!/usr/bin/env python3
"""Checks that Sparkle reads the Parquet of Spark, Polars and DuckDB, and that they read Sparkle's.

usage: parquet_round_trip.py [--fixtures]   (needs pyspark, Java, polars and duckdb)

With --fixtures it writes their files of a few rows to tests/files/fixtures/parquet instead.
"""
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb
import polars as pl
from pyspark.sql import SparkSession

ROOT = Path(__file__).resolve().parents[2]
ROWS, FIXTURE_ROWS = 60_000, 12

# tests/files/parquet_reading.rs has the same rows.
TABLE = """select
    n * 1000003 - 7 as id,
    (n % 200 - 3)::smallint as small,
    n % 3 = 0 as flag,
    case when n % 4 <> 1 then n / 8 end as ratio,
    case when n % 5 <> 2 then repeat('é', n % 3) || n end as note,
    (['tea', 'jam'])[n % 2 + 1] as kind,
    date '1969-12-30' + (n * 400 % 90000)::int as day,
    make_timestamp(n * 86400000001 - 1)::timestamptz as instant,
    make_timestamp(n * 1001000) as local,
    ((n - 2) * 1.25)::decimal(9, 2) as price,
    ((n - 2)::decimal(20, 10) * 123456789012345)::decimal(38, 10) as large,
    case when n % 4 <> 3 then [case when i <> 1 then 't' || i end for i in range(n % 4)] end as tags,
    [[j::int for j in range(i)] for i in range(n % 4)] as grid,
    case when n % 3 <> 1 then {'city': 'c' || n, 'zip': case when n % 2 = 0 then n::int end} end as address,
    map(['k' || i for i in range(n % 3)], [i * n for i in range(n % 3)]) as stock,
    encode('b' || n) as blob
from range({rows}) numbers(n)"""

ODD_VALUES = """select
    18446744073709551615::ubigint as unsigned, 4294967295::uinteger as word, time '23:59:01.25' as clock,
    uuid '00112233-4455-6677-8899-aabbccddeeff' as uuid, date '12000-01-02' as far, '2024/3/25' as spelt,
    '-1234567890123456789012345678.0123456789'::decimal(38, 10) as digits, [1, 2] as pair"""


def their_files(spark: SparkSession, work: Path, rows: int) -> Iterator[Path]:
    table = TABLE.replace("{rows}", str(rows))
    with_enum = f"select * replace (kind::enum('jam', 'tea') as kind) from ({table})"
    duckdb.sql(f"copy ({table}) to '{work}/table'  (format parquet)")
    for name, options in [("snappy", ""), ("v2-zstd", ", parquet_version v2, compression zstd, dictionary_size_limit 2"),
                          ("gzip", ", compression gzip, row_group_size 8192")]:
        duckdb.sql(f"copy ({with_enum}) to '{work}/duckdb-{name}.parquet' (format parquet{options})")
        yield work / f"duckdb-{name}.parquet"
    frame = pl.read_parquet(work / "table").with_columns(
        pl.col("kind").cast(pl.Enum(["jam", "tea"])), pl.col("local").dt.cast_time_unit("ms"),
        pl.col("instant").dt.cast_time_unit("ns"))
    for codec in ("zstd", "lz4"):
        frame.write_parquet(work / f"polars-{codec}.parquet", compression=codec, row_group_size=rows // 2 + 1,
                            data_page_size=4096)
        yield work / f"polars-{codec}.parquet"
    for name, version, is_legacy in [("snappy", "v1", False), ("v2-gzip", "v2", False), ("legacy-lz4", "v1", True)]:
        spark.conf.set("spark.sql.parquet.writeLegacyFormat", is_legacy)
        options = {"parquet.writer.version": version, "parquet.enable.dictionary": version == "v1"}
        writer = spark.read.parquet(str(work / "table")).coalesce(1).write.options(**options)
        writer.parquet(str(work / name), compression=name.split("-")[-1])
        yield next((work / name).glob("part-*")).rename(work / f"spark-{name}.parquet")


def write_fixtures(spark: SparkSession, work: Path) -> None:
    fixtures = ROOT / "tests/files/fixtures/parquet"
    for file in their_files(spark, work, FIXTURE_ROWS):
        shutil.copy(file, fixtures)
    duckdb.sql(f"copy ({ODD_VALUES}) to '{fixtures}/odd.parquet'")
    spark.conf.set("spark.sql.parquet.datetimeRebaseModeInWrite", "LEGACY")
    for name, query in [("julian", "select explode(array(date '1582-10-15', date '1500-01-01')) as day"),
                        ("long-lz4", "select repeat('ab', 200000) as text")]:
        spark.sql(query).coalesce(1).write.parquet(str(work / name), compression="lz4")
        shutil.copy(next((work / name).glob("part-*")), fixtures / f"odd-{name}.parquet")


def sparkle(source: Path, target: Path, shape: str) -> None:
    subprocess.run([ROOT / "target/debug/parquet_convert", source, target, shape], check=True)


def differences(files: Path, work: Path) -> int:
    """Rows that DuckDB finds in only one of `files` and the first table."""
    columns = ", ".join(duckdb.sql(f"from read_parquet('{work}/table')").columns)
    own = f"select {columns} from read_parquet('{files}{'/**/*.parquet' if files.is_dir() else ''}')"
    table = f"from read_parquet('{work}/table')"
    return len(duckdb.sql(f"(({own}) except all ({table})) union all (({table}) except all ({own}))").fetchall())


def checks(spark: SparkSession, work: Path) -> Iterator[tuple[str, bool]]:
    for theirs in their_files(spark, work, ROWS):
        sparkle(theirs, work / f"from-{theirs.stem}", "snappy")
        yield f"Sparkle reads {theirs.name}", differences(work / f"from-{theirs.stem}", work) == 0
    table = spark.read.parquet(str(work / "table"))
    table.write.parquet(str(work / "spark-by-key"), partitionBy=["kind", "flag"])
    sparkle(work / "spark-by-key", work / "from-by-key", "snappy")
    yield "Sparkle reads Spark's folders", differences(work / "from-by-key", work) == 0
    in_polars = pl.read_parquet(work / "table")
    for shape in ("snappy", "zstd", "gzip", "single", "by-key"):
        ours = work / f"sparkle-{shape}"
        sparkle(work / "duckdb-gzip.parquet", ours, shape)
        yield f"DuckDB reads {shape}", differences(ours, work) == 0
        found = spark.read.parquet(str(ours)).select(table.columns).orderBy("id")
        yield f"Spark reads {shape}", found.collect() == table.orderBy("id").collect()
        read = pl.read_parquet(f"{ours}/**/*.parquet" if ours.is_dir() else ours, hive_partitioning=ours.is_dir())
        yield f"Polars reads {shape}", read.select(in_polars.columns).sort("id").rows() == in_polars.rows()


def main() -> None:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings = {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false", "spark.sql.session.timeZone": "UTC"}
    spark = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    spark.sparkContext.setLogLevel("ERROR")
    duckdb.sql("set timezone = 'UTC'")
    with tempfile.TemporaryDirectory() as folder:
        if sys.argv[1:] == ["--fixtures"]:
            write_fixtures(spark, Path(folder))
            return
        build = ["cargo", "build", "--quiet", "--package", "release-file-convert", "--features", "parquet"]
        subprocess.run([*build, "--bin", "parquet_convert"], cwd=ROOT, check=True)
        failures = 0
        for name, is_right in checks(spark, Path(folder)):
            failures += not is_right
            print("ok  " if is_right else "FAIL", name, flush=True)
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
