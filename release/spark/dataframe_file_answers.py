"""Stores Spark's answers on date patterns and `key=value` folders, and Parquet files of other programs.

    pip install pyspark polars duckdb
    python release/spark/dataframe_file_answers.py

sparkle-dataframe/tests/dataframes reads the answers in patterns.rs and folders.rs, and the files in stored_types.rs.
"""

import json
import shutil
import tempfile
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from pathlib import Path
from urllib.parse import quote

import duckdb
import polars as pl
from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import Column, SparkSession
from pyspark.sql import functions as f

from dataframe_answers import CRATE, DATA, start

INSTANTS = [
    "2024-02-29 13:05:09.012345", "0001-01-01 00:00:00", "9999-12-31 23:59:59.999999", "1969-07-04 12:00:00.5",
    "-0044-03-15 01:00:00", "+12345-10-08 00:30:00",
]

FORMATTED = [
    "y yy yyy yyyy yyyyy yyyyyy", "G GGG GGGG yyyy yy", "M MM MMM MMMM L LL LLL LLLL", "d dd D DD DDD", "Q QQ QQQ QQQQ q qqq",
    "E EE EEE EEEE F", "H HH h hh K KK k kk a", "m mm s ss", "S SS SSS SSSSSS SSSSSSSSS", "VV z zzz zzzz O OOOO",
    "X XX XXX XXXX XXXXX", "x xx xxx xxxx xxxxx", "Z ZZZ ZZZZ ZZZZZ", "yyyy-MM-dd'T'HH:mm:ss[.SSS][XXX]", "'o''clock' '' h",
    "yyyy年M月d日", "yyyyMMddHHmmssSSS", "yyyy[-MM[-dd", "'Y'y", "YYYY", "w", "W", "u", "e", "c", "A", "n", "N", "pH", "T", "b",
    "MMMMM", "EEEEE", "GGGGG", "QQQQQ", "yyyyyyy", "ddd", "DDDD", "HHH", "mmm", "aa", "FF", "V", "OO", "XXXXXX", "ZZZZZZ",
    "zzzzz", "SSSSSSSSSS", "'open", "yyyy]", "{", "#",
]

PARSED = {
    "yyyy-MM-dd": [
        "2024-02-29", "2023-02-29", "2024-2-29", "2024-02-29 ", " 2024-02-29", "2024-02-29x", "9999-12-31", "0000-01-01",
        "12345-01-01", "+12345-01-01", "+2024-01-01", "-0044-03-15", "-0000-01-01", "24-01-01", "2024-13-01", "2024-00-10",
    ],
    "y-M-d": ["5-1-2", "2024-012-003", "-5-1-2", "+5-1-2", "2024--1-2", "99999999999999999999-1-1"],
    "dd/MM/yy": ["31/12/99", "01/01/00", "01/01/2024", "1/1/24"],
    "yyyyMMdd": ["20240229", "2024229", "120240229", "2024022"],
    "yyMMdd": ["240229", "2402290"],
    "yMd": ["202411", "20240101"],
    "yyyyMMddHHmmss": ["20240229130509"],
    "yyyyMMddHHmmssSSS": ["20240229130509123"],
    "yyyyMMddHHmmssS": ["202402291305091"],
    "yyMMddHHmmssSSS": ["240229130509123"],
    "yyyyDDD": ["2024366", "2023366", "2024001"],
    "yyyy-DD": ["2024-60", "2024-366", "2024-6"],
    "yyyy-MM-dd D": ["2024-02-29 60", "2024-02-29 61"],
    "MM D": ["02 32", "03 32"],
    "Hmm": ["905", "1305"],
    "d MMM yyyy": ["1 Jan 2024", "1 jAN 2024", "1 January 2024", "1 Sept 2024", "1 Sep 2024"],
    "MMMM d, yyyy": ["March 5, 2024", "MAY 5, 2024", "Mar 5, 2024"],
    "yyyy": ["2024"],
    "MM-dd": ["02-28", "02-29"],
    "yyyy yyyy": ["2024 2024", "2024 2025"],
    "yyyy-MM-dd G": ["2024-01-02 AD", "0045-03-15 BC", "0000-01-01 AD"],
    "yyyy GGGG": ["0045 Before Christ"],
    "HH:mm:ss": ["23:59:59", "24:00:00", "23:59:60", "7:00:00"],
    "h:mm a": ["12:00 AM", "12:00 pm", "1:05 PM", "13:05 PM", "0:05 AM"],
    "hh:mm": ["12:30", "01:30", "13:30"],
    "K a": ["0 PM", "12 PM"],
    "kk": ["24", "00", "01"],
    "HH a": ["13 PM", "13 AM"],
    "a": ["PM", "am"],
    "HH ss": ["13 07"],
    "ss.SSS": ["01.5", "01.123", "01.1234", "01."],
    "ss.SSSSSSSSS": ["01.123456789"],
    "yyyy-MM-dd['T'HH:mm[:ss]]": ["2024-01-02", "2024-01-02t03:04", "2024-01-02T03:04:05", "2024-01-02T03", "2024-01-02T25:00"],
    "[yyyy-MM-dd][dd.MM.yyyy]": ["2024-01-02", "02.01.2024"],
    "HH:mmX": ["10:00Z", "10:00z", "10:00+01", "10:00-0130", "10:00+01:30", "10:00+19", "10:00+1"],
    "HH:mmXX": ["10:00+0130", "10:00+01", "10:00Z"],
    "HH:mmXXX": ["10:00+01:30", "10:00+0130", "10:00Z", "10:00+01:60", "10:00+01:30:15", "10:00-00:00"],
    "HH:mmXXXX": ["10:00+013015", "10:00+0130"],
    "HH:mmXXXXX": ["10:00+01:30:15", "10:00+01:30"],
    "HH:mmxxx": ["10:00+00:00", "10:00Z"],
    "HH:mmx": ["10:00+00", "10:00+0030", "10:00+0130"],
    "HH:mm Z": ["10:00 -0800", "10:00 +0000", "10:00 Z", "10:00 -08:00"],
    "HH:mm ZZZZZ": ["10:00 -08:00", "10:00 Z"],
    "HH:mm O": ["10:00 GMT", "10:00 GMT+8", "10:00 GMT-10:30", "10:00 UTC+8"],
    "HH:mm OOOO": ["10:00 GMT+08:00", "10:00 GMT+8"],
    "yyyy-MM-dd HH:mm VV": [
        "2024-07-01 10:00 Europe/Berlin", "2024-03-10 02:30 America/New_York", "2024-11-03 01:30 America/New_York",
        "2024-07-01 10:00 Z", "2024-07-01 10:00 +02:00", "2024-07-01 10:00 UTC", "2024-07-01 10:00 UTC+02:00",
        "2024-07-01 10:00 GMT-02:00", "2024-07-01 10:00 Etc/GMT+5", "2024-07-01 10:00 Mars/Base", "2024-07-01 10:00 PST",
        "2024-07-01 10:00 europe/berlin", "9999-07-01 10:00 Europe/Berlin", "1800-07-01 10:00 Europe/Berlin",
    ],
    "yyyy-MM-dd HH:mm z": [
        f"2024-{month}-01 10:00 {zone}"
        for zone in "UTC GMT EST EDT CST CDT MST MDT PST PDT CET CEST EET WET JST KST HST AKST AEST NZST MSK SGT HKT Asia/Tokyo +02:00 XYZ".split()
        for month in ["01", "07"]
    ],
    "yyyy-MM-dd HH:mm zzzz": ["2024-01-01 10:00 Pacific Standard Time", "2024-01-01 10:00 Coordinated Universal Time"],
    "EEE yyyy": ["Mon 2024"],
    "yyyy Q": ["2024 1"],
    "F": ["1"],
}

FOLDERS = [
    ["1", "-2"], ["007", "8"], ["1", "3000000000"], ["1", "12345678901234567890123"], ["3000000000", "9999999999999999999"],
    ["1.5", "2"], ["1.5", "3000000000"], ["NaN", "1.0"], ["2024-01-31", "9999-12-31"], ["2024-01-31 10:15:00", "2024-02-01"],
    ["2024-01-31 10:15:00.5"], ["2024-01-31 10:15:00.123"], ["2024-01-31T10:15:00"], ["2024-1-5"], ["2023-02-29"],
    ["true", "false"], ["007", "x"], ["2024-01-31", "5"], ["a b/c: 5%"], [" 1"], [None, "1"], [None], ["NULL", "1"],
]


def formatted(spark: SparkSession, pattern: str) -> list[str] | None:
    """`None` if Spark refuses the pattern."""
    query = "SELECT date_format(CAST(t AS TIMESTAMP), :pattern) FROM explode(:instants) AS _(t)"
    try:
        return [row[0] for row in spark.sql(query, {"pattern": pattern, "instants": array(INSTANTS)}).collect()]
    except (PySparkException, Py4JJavaError):
        return None


def parsed(spark: SparkSession, pattern: str, texts: list[str]) -> dict[str, int | None] | None:
    """Microseconds since 1970."""
    query = "SELECT t, unix_micros(try_to_timestamp(t, :pattern)) FROM explode(:texts) AS _(t)"
    try:
        return dict(spark.sql(query, {"pattern": pattern, "texts": array(texts)}).collect())
    except PySparkException:
        return None


def array(texts: list[str]) -> Column:
    return f.array(*map(f.lit, texts))


def inferred(spark: SparkSession, values: list[str | None]) -> dict[str, object]:
    names = ["__HIVE_DEFAULT_PARTITION__" if value is None else quote(value, safe=" ") for value in values]
    with tempfile.TemporaryDirectory() as top:
        for number, name in enumerate(names):
            Path(top, f"k={name}").mkdir()
            Path(top, f"k={name}", "data.json").write_text(f'{{"n": {number}}}')
        frame = spark.read.schema("n LONG").json(top)
        rows = frame.orderBy("n").selectExpr("CAST(k AS STRING)").collect()
        return {"folders": names, "type": frame.schema["k"].dataType.typeName(), "values": [row[0] for row in rows]}


def write_fixtures(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "mixed").mkdir(parents=True)
    new_year = datetime(2024, 1, 1, 3, tzinfo=timezone.utc)
    frame = pl.DataFrame({
        "name": ["a", "b"],
        "big": pl.Series([2**63, 2**63], dtype=pl.UInt64),
        "small": pl.Series([255, None], dtype=pl.UInt8),
        "kind": pl.Series(["x", "y"], dtype=pl.Categorical),
        "at": pl.Series([new_year, None]).dt.convert_time_zone("America/New_York").dt.cast_time_unit("ms"),
        "tags": [["t"], []],
        "pair": pl.Series([[1, 2], None], dtype=pl.Array(pl.UInt16, 2)),
        "inner": [{"day": date(9999, 12, 31), "price": Decimal("1.50")}, None],
    })
    frame.write_parquet(folder / "mixed/1-polars.parquet")
    pl.DataFrame({
        "nanos": pl.Series([1_700_000_000_123_456_789]).cast(pl.Datetime("ns", "Asia/Tokyo")),
        "whole": pl.Series([1_700_000_000_123_456_000]).cast(pl.Datetime("ns")),
        "span": pl.Series([timedelta(seconds=90)], dtype=pl.Duration("ms")),
        "clock": [time(1, 2, 3)],
    }).write_parquet(folder / "polars-times.parquet")
    duckdb.sql(f"""
        COPY (SELECT 'c' AS name, 1::UBIGINT AS big, 7::INTEGER AS small, 'z'::ENUM('z') AS kind,
            TIMESTAMPTZ '9999-12-31 23:59:59.999999+00' AS "at", ['u', NULL] AS tags, [3, 4]::INTEGER[2] AS pair,
            {{'day': DATE '0001-01-01', 'price': 2.125::DECIMAL(5, 3), 'note': 'n'}} AS "inner"
        ) TO '{folder}/mixed/2-duckdb.parquet';
        COPY (SELECT UUID '00112233-4455-6677-8899-aabbccddeeff' AS id, INTERVAL '14 months 3 days 4 seconds' AS span,
            [INTERVAL '1 month'] AS spans, MAP {{1: DATE '2024-01-31'}} AS lookup
        ) TO '{folder}/duckdb-rare.parquet';
        COPY (SELECT * FROM (VALUES (1.0::DOUBLE), ('NaN'::DOUBLE), (1.0)) AS t(x)) TO '{folder}/duckdb-nan.parquet';
    """)


def write_int96(spark: SparkSession, file: Path) -> None:
    """In the lists of Spark's legacy format."""
    spark.conf.set("spark.sql.parquet.writeLegacyFormat", "true")
    query = "SELECT t, array(t) AS list, map('k', array(t)) AS lookup FROM VALUES (TIMESTAMP '9999-12-31 23:59:59.5') AS _(t)"
    with tempfile.TemporaryDirectory() as folder:
        spark.sql(query).coalesce(1).write.parquet(f"{folder}/out")
        shutil.copy(next(Path(folder).glob("out/*.parquet")), file)


def main() -> None:
    write_fixtures(DATA / "stored_types")
    spark = start()
    spark.sparkContext.setLogLevel("OFF")
    write_int96(spark, DATA / "stored_types/spark-int96.parquet")
    answers = {
        "spark": spark.version,
        "instants": INSTANTS,
        "formatted": {pattern: formatted(spark, pattern) for pattern in FORMATTED},
        "parsed": {pattern: parsed(spark, pattern, texts) for pattern, texts in PARSED.items()},
        "folders": [inferred(spark, values) for values in FOLDERS],
    }
    text = json.dumps(answers, indent=1, ensure_ascii=False)
    (CRATE / "tests/dataframes/file_answers.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
