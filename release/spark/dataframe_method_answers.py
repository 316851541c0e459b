"""Stores Spark's answers for the tests of the DataFrame methods that go beyond select and join.

    pip install pyspark
    python release/spark/dataframe_method_answers.py

Each query has a twin of the same name in sparkle-dataframe/tests/dataframes/methods.rs.
"""

import json
from collections.abc import Callable

from dataframe_answers import CRATE, DATA, answer, start
from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as f
from pyspark.sql.functions import col, lit

Queries = dict[str, Callable[[], DataFrame]]


def nulls(sales: DataFrame, people: DataFrame) -> Queries:
    odd = sales.select(
        "id",
        f.when(col("id") == 1, lit("NaN").cast("double")).otherwise(col("amount")).alias("double"),
        f.when(col("id") == 2, lit("NaN")).otherwise(col("units").cast("string")).cast("float").alias("single"),
        col("units").cast("decimal(5,2)").alias("exact"),
        "shop",
        "paid",
        "day",
    )
    return {
        "fill_whole": lambda: odd.na.fill(7),
        "fill_fraction": lambda: odd.na.fill(-2.555),
        "fill_text": lambda: odd.na.fill("0"),
        "fill_flag": lambda: odd.na.fill(True),
        "fill_some": lambda: odd.na.fill(0, ["ID", "single", "shop"]),
        "fill_each": lambda: odd.na.fill({"id": "9", "double": 1, "shop": 2.5, "DAY": "2020-02-02"}),
        "fill_too_large": lambda: odd.na.fill(1e10, ["id"]),
        "fill_unknown": lambda: odd.na.fill(0, ["nope"]),
        "drop_any": lambda: odd.na.drop(),
        "drop_all": lambda: odd.na.drop("all"),
        "drop_any_of": lambda: odd.na.drop("any", subset=["double", "shop"]),
        "drop_all_of": lambda: odd.na.drop("all", subset=["single", "exact"]),
        "drop_threshold": lambda: odd.na.drop(thresh=6),
        "drop_field": lambda: people.na.drop("any", subset=["address.zip"]),
        "describe_all": lambda: sales.describe(),
        "describe_odd": lambda: odd.describe(),
        "describe_some": lambda: people.describe("AGE", "address.zip"),
        "describe_no_rows": lambda: people.filter(col("age") > 100).describe(),
        "describe_one_row": lambda: people.filter(col("age") > 50).describe(),
        "describe_no_columns": lambda: sales.describe("day"),
    }


def rows(spark: SparkSession, sales: DataFrame, people: DataFrame, hobbies: DataFrame) -> Queries:
    places = people.select("name", f.expr("named_struct('zip', age, 'land', name)").alias("address"))
    places = places.select(f.expr("named_struct('LAND', name, 'city', name)").alias("Address"), "name")
    shops, some = sales.select("shop"), sales.filter(col("id") > 2).select("shop")
    lookup = spark.read.parquet(str(DATA / "every_type.parquet"))
    return {
        "duplicates": lambda: people.orderBy(col("name").desc()).dropDuplicates(["AGE"]),
        "duplicates_of_two": lambda: sales.orderBy("id").dropDuplicates(["shop", "paid"]),
        "by_name": lambda: sales.select("id", "amount").unionByName(
            sales.select(col("units").alias("AMOUNT"), col("serial").alias("id"))
        ),
        "by_name_missing": lambda: people.unionByName(hobbies, True),
        "by_name_nested": lambda: people.unionByName(places, True),
        "select_expr": lambda: people.selectExpr("*", "age + 1 AS next", "upper(name)", "address.*"),
        "select_expr_aggregate": lambda: people.selectExpr("max(age) AS oldest", "count(*) AS n"),
        "select_expr_explode": lambda: hobbies.selectExpr("name", "explode(hobbies) AS hobby"),
        "intersect": lambda: shops.intersect(some),
        "intersect_all": lambda: shops.intersectAll(some),
        "except": lambda: shops.subtract(some.filter(col("shop") != "north")),
        "except_all": lambda: shops.exceptAll(some),
        "items": lambda: lookup.select(
            col("list").getItem(0), col("lookup").getItem("k"), col("lookup").getItem("x"), col("nested").getItem("n")
        ),
        "item_beyond": lambda: hobbies.select(col("hobbies").getItem(1)),
        "rlike": lambda: people.select(col("name").rlike("^[A-C].*(?<!o)$"), col("age").rlike(r"\d9")),
    }


def groups(sales: DataFrame) -> Queries:
    by_paid = sales.groupBy("paid")
    return {
        "pivot_found": lambda: by_paid.pivot("shop").agg(f.sum("units")),
        "pivot_given": lambda: by_paid.pivot("shop", ["south", "west"]).agg(f.max("amount")),
        "pivot_count": lambda: by_paid.pivot("shop").count(),
        "pivot_several": lambda: by_paid.pivot("units", [5, 3]).agg(f.sum("id").alias("ids"), f.count("amount")),
        "pivot_dates": lambda: sales.groupBy("shop").pivot("day").agg(f.min("note")),
        "pivot_lists": lambda: by_paid.pivot("shop").agg(f.sort_array(f.collect_list("id"))),
        "pivot_no_keys": lambda: sales.groupBy().pivot("paid").agg(f.avg("id")),
        "pivot_cast_values": lambda: by_paid.pivot("units", ["5", "-2"]).agg(f.first("shop").isNull()),
        "rollup": lambda: sales.rollup("shop", "paid").agg(f.sum("id")),
        "cube": lambda: sales.cube("shop", (col("id") % 2).alias("odd")).count(),
    }


def windows(sales: DataFrame) -> Queries:
    shop, by_id = Window.partitionBy("shop"), Window.orderBy("id")
    first, last, here = Window.unboundedPreceding, Window.unboundedFollowing, Window.currentRow
    return {
        "window_share": lambda: sales.select("id", (col("id") / f.sum("id").over(shop)).alias("share")),
        "window_all": lambda: sales.select("id", f.count("*").over(Window.partitionBy()).alias("n")),
        "window_ties": lambda: sales.select("id", f.sum("id").over(Window.orderBy("units")).alias("sum")),
        "window_number": lambda: sales.select("id", "shop").withColumn(
            "place", f.expr("row_number()").over(shop.orderBy(col("id").desc()))
        ),
        "window_lag": lambda: sales.select("id", f.expr("lag(note, 1, 'none')").over(by_id).alias("before")),
        "window_rows": lambda: sales.select(
            "id",
            f.avg("units").over(by_id.rowsBetween(-1, 1)).alias("near"),
            f.max("units").over(by_id.rowsBetween(1, last)).alias("later"),
            f.collect_list("units").over(by_id.rowsBetween(first, here)).alias("so_far"),
        ),
        "window_name": lambda: sales.select(f.max("id").over(shop), f.min("id").over(shop.orderBy("units"))),
        "window_of_groups": lambda: sales.groupBy("shop").agg(f.sum(f.sum("id")).over(Window.orderBy("shop")).alias("sum")),
    }


def main() -> None:
    spark = start()
    spark.sparkContext.setLogLevel("OFF")
    people = spark.read.json(str(DATA / "people.json"))
    hobbies = spark.read.json(str(DATA / "hobbies.json"))
    sales = spark.read.csv(str(DATA / "sales.csv"), header=True, inferSchema=True, escape='"')
    queries = nulls(sales, people) | rows(spark, sales, people, hobbies) | groups(sales) | windows(sales)
    answers = {name: answer(query) for name, query in queries.items()}
    text = json.dumps(answers, indent=1, ensure_ascii=False)
    (CRATE / "tests/dataframes/method_answers.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
