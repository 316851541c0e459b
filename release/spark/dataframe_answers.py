"""Stores Spark's answers for the DataFrame tests, and a Parquet file that Spark wrote.

    pip install pyspark
    python release/spark/dataframe_answers.py

Each query in `method_queries` has a twin of the same name in
sparkle-dataframe/tests/dataframes/spark.rs. The SQL queries are stored with their answers.
"""

import json
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as f
from pyspark.sql.functions import col, lit

CRATE = Path(__file__).resolve().parents[2] / "sparkle-dataframe"
DATA = CRATE / "data"

EVERY_TYPE = """
    SELECT id, CAST(id AS TINYINT) AS tiny, CAST(id AS SMALLINT) AS small,
        CAST(id * 3000000000 AS BIGINT) AS big, CAST(id / 4 AS FLOAT) AS single, id / 3 AS `a double`,
        CAST(id * -1.25 AS DECIMAL(10, 2)) AS price, id = 1 AS flag, text AS `Text (en)`,
        CAST(text AS BINARY) AS bytes, date_add(DATE '1999-12-31', id) AS day,
        timestamp_micros(id * 1700000000123456) AS stamp,
        CAST(timestamp_seconds(id) AS TIMESTAMP_NTZ) AS local, array(id, NULL) AS list,
        named_struct('n', id, 'words', array(text)) AS nested, map('k', id) AS lookup
    FROM VALUES (1, 'é, "x"'), (2, ''), (NULL, NULL) AS t(id, text)
"""

SQL_QUERIES = [
    "SELECT name, age FROM people WHERE age > 20 ORDER BY age DESC",
    "SELECT NAME, Address.City FROM People ORDER BY name",
    "SELECT * FROM people ORDER BY age, name",
    "SELECT count(*), count(age), sum(age), avg(age), min(name), max(age) FROM people",
    "SELECT age, count(*) AS n FROM people GROUP BY age HAVING count(*) > 1",
    "SELECT p.name, h.name, size(h.hobbies) FROM people p FULL JOIN hobbies h ON p.name = h.name",
    "SELECT name, explode(hobbies) FROM hobbies",
    "SELECT name, array_contains(hobbies, 'chess') AS plays FROM hobbies",
    "SELECT shop, sort_array(collect_list(units)) AS units FROM sales GROUP BY shop",
    "SELECT `Country (en)`, CAST(`Life exp.` AS FLOAT) FROM countries WHERE Population > 3000000",
    "SELECT id / 2, id + units, id % 2, concat(shop, '!') FROM sales",
    "SELECT try_cast(note AS INT) AS n, CAST(amount AS STRING) AS text FROM sales",
    "SELECT CAST(note AS INT) FROM sales",
    "SELECT id / 0 FROM sales",
    "SELECT sum(Population) FROM countries",
    "SELECT sum(serial * 1000000000) FROM sales, people WHERE id = 1",
    'SELECT name FROM people WHERE name = "Bo" OR name IN (SELECT name FROM hobbies WHERE hobbies IS NULL)',
    "WITH old AS (SELECT * FROM people WHERE age > 30) SELECT upper(name) FROM old UNION ALL SELECT 'x'",
    "SELECT name, rank() OVER (ORDER BY age DESC) AS place FROM people ORDER BY place, name",
    "SELECT CASE WHEN age < 30 THEN 'young' ELSE 'other' END AS kind FROM people",
    "SELECT * FROM people JOIN hobbies USING (name)",
    "SELECT nme FROM people",
    "SELECT first(name), last(name) FROM (SELECT name FROM people ORDER BY age DESC, name)",
    r"""SELECT 'it\'s' AS a, "\"\\\q" AS b, length('\n\t\0') AS c, '\u00e9\101\%' AS d, r'\d' AS e""",
    r"SELECT /* it's */ split(name, '\\w$') AS `a\'b`, 'a_' LIKE 'a\_' AS c FROM people -- '\n",
    "SELECT round(amount / 100, 2) AS a, round(amount, -1) AS b, round(amount) AS c FROM sales",
    "SELECT id + CAST(amount AS FLOAT) AS a, CAST(id AS DECIMAL(5, 2)) * amount AS b FROM sales",
    "SELECT CASE WHEN id < 3 THEN note ELSE units END AS a FROM sales",
    "SELECT CASE WHEN id < 3 THEN note ELSE amount END + 1 AS a FROM sales",
    "SELECT explode(hobbies) AS a, explode(hobbies) AS b FROM hobbies",
    "SELECT -CAST(id - 2147483649 AS INT) FROM sales",
    "SELECT id FROM sales WHERE units = 5 OR id / (units - 5) > -0.6",
    "SELECT count(*) AS n FROM sales GROUP BY units = 5 OR id / (units - 5) > -0.6",
    "SELECT count(DISTINCT shop, paid) FROM sales",
    "SELECT split(shop, 't', 2) AS a, split('a,b,c', ',', units - 3) AS b FROM sales",
]


def start() -> SparkSession:
    return (
        SparkSession.builder.master("local[1]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.sql.shuffle.partitions", "1")
        .config("spark.sql.session.timeZone", "UTC")
        .getOrCreate()
    )


def method_queries(spark: SparkSession) -> dict[str, Callable[[], DataFrame]]:
    people = spark.read.json(str(DATA / "people.json"))
    hobbies = spark.read.json(str(DATA / "hobbies.json"))
    countries = spark.read.csv(str(DATA / "countries.csv"), header=True, sep=";")
    sales = spark.read.csv(str(DATA / "sales.csv"), header=True, inferSchema=True, escape='"')
    targets = spark.createDataFrame([("chess",), ("music",), ("golf",)], "hobby string not null")
    nobody = people.filter(col("age") > 100)
    views = {"people": people, "hobbies": hobbies, "countries": countries, "sales": sales}
    for name, frame in views.items():
        frame.createOrReplaceTempView(name)
    life = col("`Life exp.`")
    by_age = people.orderBy(col("age").desc(), col("name").desc())
    single, exact = col("amount").cast("float"), col("id").cast("decimal(5,2)")
    excess = col("units") - 5
    joins = {
        f"join_{how}": lambda how=how: people.join(hobbies, "name", how)
        for how in ["inner", "left", "right", "full", "left_semi", "left_anti"]
    }
    return joins | {
        "hobbies_example": lambda: people.join(hobbies, "name")
        .join(targets, f.array_contains(col("hobbies"), col("hobby")))
        .groupBy("name", "age")
        .agg(f.sort_array(f.collect_list("hobby")).alias("shared"))
        .orderBy("name"),
        "countries_example": lambda: countries.withColumn("Life exp.", life.cast("float")).limit(2),
        "json_nested": lambda: people,
        "json_mixed": lambda: spark.read.json(str(DATA / "mixed.json")),
        "json_empty": lambda: spark.read.json(str(DATA / "empty.json")),
        "csv_strings": lambda: countries,
        "csv_inferred": lambda: sales,
        "csv_no_header": lambda: spark.read.csv(str(DATA / "countries.csv"), sep=";"),
        "csv_header_only": lambda: spark.read.csv(
            str(DATA / "header_only.csv"), header=True, inferSchema=True
        ),
        "csv_null_value": lambda: spark.read.csv(
            str(DATA / "sales.csv"), header=True, escape='"', nullValue="n/a"
        ).select("id", "note"),
        "parquet": lambda: spark.read.parquet(str(DATA / "every_type.parquet")),
        "select_nested": lambda: people.select("NAME", "address.city", col("address").getField("zip")),
        "select_twice": lambda: people.select("name", "*"),
        "select_unknown": lambda: people.select("nme"),
        "arithmetic": lambda: sales.select(
            col("id") + 1, col("id") / 2, col("units") % 2, col("amount") * col("units"), -col("id")
        ),
        "overflow": lambda: sales.select(col("id") * 2000000000),
        "divide_by_zero": lambda: sales.select(col("amount") / 0),
        "null_logic": lambda: sales.select(
            col("paid") & (col("units") > 3),
            col("paid") | col("units").isNull(),
            ~col("paid"),
            col("units").eqNullSafe(5),
            col("shop").isin("north", "east").alias("listed"),
        ),
        "filter_drops_nulls": lambda: people.filter(col("age") != 19).drop("address", "absent"),
        "filter_text_as_number": lambda: countries.filter(col("Population") > 3000000).select("Code"),
        "filter_date": lambda: sales.filter(col("day") >= "2024-01-01").select("id", f.year("day")),
        "filter_guards_cast": lambda: sales.filter(col("id") < 3)
        .withColumn("note", col("note").cast("int"))
        .filter(col("note") > 7)
        .select("id", "note"),
        "sql_expressions": lambda: countries.filter(f.expr("continent = 'Asia'")).select(
            f.expr("lower(`Country (en)`)"), f.expr("Population / 1000 AS thousands")
        ),
        "cast_fails": lambda: sales.select(col("note").cast("int")),
        "cast_fraction_fails": lambda: countries.select(life.cast("int")),
        "cast_overflows": lambda: sales.select(col("serial").cast("int")),
        "try_cast": lambda: sales.select(
            col("note").try_cast("int"), col("serial").try_cast("int"), col("shop").try_cast("date")
        ),
        "casts": lambda: sales.select(
            col("amount").cast("string"),
            col("amount").cast("int"),
            col("amount").cast("decimal(12,2)"),
            col("paid").cast("int"),
            col("stamp").cast("string"),
            col("stamp").cast("date"),
            col("stamp").cast("long"),
        ),
        "strings": lambda: countries.select(
            f.upper("Code"),
            f.length("Country (local)"),
            f.concat("Code", lit("-"), "Country (local)"),
            f.split("Country (en)", "[; ]+").alias("words"),
            col("Continent").contains("sia"),
            col("Code").like("A%"),
        ),
        "when_coalesce": lambda: people.select(
            f.when(col("age") < 30, "young").when(col("age") < 40, "middle").alias("group"),
            f.when(col("age") > 40, 1).otherwise(0),
            f.coalesce("age", lit(-1)),
        ),
        "rename": lambda: countries.withColumnRenamed("Country (en)", "name").select("name"),
        "distinct": lambda: sales.select("shop").distinct(),
        "order_nulls": lambda: sales.select("units", "id").orderBy("units", col("id").desc()),
        "order_descending": lambda: people.orderBy(col("age").desc(), "name").limit(3).select("name"),
        "union": lambda: people.select("name", "age").union(sales.select("shop", "amount")),
        "join_expression": lambda: people.drop("address").join(
            hobbies, people["name"] == hobbies["name"], "left"
        ),
        "join_drop_one": lambda: people.join(hobbies, people["name"] == hobbies["name"], "right").drop(
            people["name"]
        ),
        "join_self": lambda: people.alias("a")
        .join(people.alias("b"), col("a.age") < col("b.age"))
        .select("a.name", "b.name"),
        "join_ambiguous": lambda: people.join(hobbies, people["name"] == hobbies["name"]).select("name"),
        "join_null_keys": lambda: sales.select("shop", "id").join(
            sales.select("shop", "units"), "shop", "full"
        ),
        "join_empty": lambda: hobbies.join(nobody, "name", "left"),
        "aggregates": lambda: sales.groupBy("shop").agg(
            f.count("*"),
            f.count("units"),
            f.countDistinct("day"),
            f.sum("units"),
            f.avg("units"),
            f.min("day"),
            f.max("amount"),
            f.round(f.stddev("units"), 3),
        ),
        "aggregate_text": lambda: countries.agg(f.sum("Population"), f.max("Population")),
        "aggregate_expression": lambda: sales.groupBy(col("id") % 2).agg(
            (f.sum("units") / f.count("*")).alias("each")
        ),
        "aggregate_empty": lambda: nobody.agg(
            f.count("*"), f.sum("age"), f.avg("age"), f.collect_list("name")
        ),
        "group_empty": lambda: nobody.groupBy("age").count(),
        "group_count": lambda: people.groupBy("address.city").count(),
        "collect_skips_nulls": lambda: sales.groupBy("shop").agg(
            f.collect_list("units"), f.sort_array(f.collect_set("day")).alias("days")
        ),
        "first_last": lambda: by_age.select("name").filter(col("name") != "Ada").agg(
            f.first("name").alias("first"), f.last("name").alias("last")
        ),
        "group_first_last": lambda: by_age.groupBy("age").agg(
            f.first("name").alias("first"), f.last("name").alias("last")
        ),
        "escapes": lambda: people.select(f.expr(r"concat(name, '\'\\') AS text")),
        "round": lambda: sales.select(
            f.round(col("id") * 1.005, 2).alias("a"),
            f.round(col("id") * -0.285, 2).alias("b"),
            f.round((col("id") * 1.005).cast("float"), 2).alias("c"),
            f.round(col("amount") * 9.5, -2).alias("d"),
            f.round("amount", 30).alias("e"),
        ),
        "mixed_numbers": lambda: sales.select(
            (col("id") + single).alias("a"),
            (exact * col("amount")).alias("b"),
            (single + single).alias("c"),
            f.coalesce(single, "id").alias("d"),
        ),
        "mixed_union": lambda: sales.select(single, exact).union(sales.select("id", "amount")),
        "mixed_branches": lambda: sales.select(
            f.when(col("id") < 3, col("note")).otherwise(col("units")).alias("a"),
            f.when(col("id") < 3, col("note")).otherwise(col("amount")).alias("b"),
        ),
        "mixed_branches_fail": lambda: sales.select(f.when(col("id") < 3, 0).otherwise(col("note"))),
        "union_limit": lambda: people.select("name").union(hobbies.select("name")).limit(7),
        "negation_overflows": lambda: sales.select(-(col("id") - col("id") + -(2**31))),
        "short_circuits": lambda: sales.select(
            ((col("units") == 5) | (col("id") / excess > -0.6)).alias("a"),
            ((col("units") != 5) & (col("amount") / excess < 0)).alias("b"),
            (col("paid") | (col("id") / 2 > 1)).alias("c"),
            (col("paid") & (col("id") / 2 > 2)).alias("d"),
        ),
        "explode_twice": lambda: hobbies.select(
            f.explode("hobbies").alias("a"), f.explode("hobbies").alias("b")
        ),
        "explode": lambda: hobbies.select("name", f.explode("hobbies")),
        "explode_outer": lambda: hobbies.withColumn("hobby", f.explode_outer("hobbies")),
        "arrays": lambda: hobbies.select(
            f.array_contains("hobbies", "chess"),
            f.size("hobbies"),
            f.sort_array("hobbies"),
            f.sort_array("hobbies", False),
        ),
        "split_limits": lambda: countries.select(
            [f.split("Country (en)", "[an]", limit) for limit in [2, 1, 0, 99]]
            + [f.split("Country (en)", "", limit) for limit in [3, 1, 99]]
        ),
        "distinct_rows": lambda: sales.agg(f.countDistinct("shop", "paid")),
        "group_distinct_rows": lambda: sales.groupBy("paid").agg(
            f.countDistinct("shop", "units"), f.countDistinct("shop"), f.count("*")
        ),
        "drop_foreign": lambda: hobbies.drop(people["name"]),
    }


def answer(query: Callable[[], DataFrame]) -> dict[str, object]:
    try:
        frame = query()
        return {
            "schema": frame.schema.treeString().splitlines(),
            "table": frame._show_string(100, False).splitlines(),
        }
    except PySparkException as error:
        return {"error": error.getCondition()}


def write_every_type(spark: SparkSession) -> None:
    with tempfile.TemporaryDirectory() as folder:
        spark.sql(EVERY_TYPE).coalesce(1).write.parquet(f"{folder}/out")
        shutil.copy(next(Path(folder).glob("out/*.parquet")), DATA / "every_type.parquet")


def main() -> None:
    spark = start()
    spark.sparkContext.setLogLevel("OFF")
    write_every_type(spark)
    queries = method_queries(spark)
    answers = {
        "spark": spark.version,
        "methods": {name: answer(query) for name, query in queries.items()},
        "sql": {text: answer(lambda: spark.sql(text)) for text in SQL_QUERIES},
        "shown": queries["csv_strings"]()._show_string(4).splitlines(),
    }
    text = json.dumps(answers, indent=1, ensure_ascii=False)
    (CRATE / "tests/dataframes/spark_answers.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
