"""Puts the questions of sql_answers.py to Spark. Values come back as Spark casts them to text."""

import functools
import json
import re
import socket
import socketserver
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

Json = dict[str, Any]

SETTINGS = {
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.ansi.enabled": "true",
    "spark.sql.shuffle.partitions": "1",
    # The queries are tiny, and compiling them would take most of the time.
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
}
SCHEMA_NAMES = {"tinyint": "byte", "smallint": "short", "int": "integer", "bigint": "long"}


def type_name(field: Any) -> str:
    """With the names of `printSchema`, which Sparkle's messages use."""
    name = field.dataType.simpleString()
    return re.sub(r"\b(tiny|small|big)?int\b(?!:)", lambda found: SCHEMA_NAMES[found[0]], name)


def as_text(expression: str, kind: str) -> str:
    return f"hex({expression})" if kind == "binary" else f"CAST(({expression}) AS STRING)"


def failure(error: Exception) -> Json:
    found = re.search(r"\[([A-Z_.0-9]+)\]", str(error))
    return {"error": found[1] if found else str(error).strip().split("\n")[0][:80]}


class Oracle:
    def __init__(self) -> None:
        self.views: dict[str, str] = {}

    @functools.cached_property
    def spark(self) -> Any:
        from pyspark.logger import PySparkLogger
        from pyspark.sql import SparkSession

        builder = SparkSession.builder.master("local[1]").config(map=SETTINGS)
        spark = builder.config("spark.sql.warehouse.dir", tempfile.mkdtemp()).getOrCreate()
        spark.sparkContext.setLogLevel("OFF")
        for name in ("SQLQueryContextLogger", "DataFrameQueryContextLogger"):
            PySparkLogger.getLogger(name).disabled = True
        return spark

    def answer(self, question: Json) -> Json:
        from py4j.protocol import Py4JJavaError
        from pyspark.errors import PySparkException

        self.refusals = (PySparkException, Py4JJavaError)
        for name, query in question.get("views", {}).items():
            if self.views.get(name) != query:
                self.spark.sql(query).createOrReplaceTempView(name)
                self.views[name] = query
        try:
            if "statement" in question:
                return self.statement(question["statement"])
            return self.sweep(question["expression"], question["rows"])
        except self.refusals as error:
            return failure(error)

    def statement(self, text: str) -> Json:
        frame = self.spark.sql(text)
        types = [type_name(field) for field in frame.schema]
        names = [f"c{index}" for index in range(len(types))]
        rows = frame.toDF(*names).selectExpr(*map(as_text, names, types)).collect()
        return {"names": frame.columns, "types": types, "rows": [list(row) for row in rows]}

    def table(self, rows: list[list[str]]) -> Any:
        values = ", ".join(f"({', '.join([*row, '0'])})" for row in rows)
        names = ", ".join(f"c{index}" for index in range(len(rows[0]) + 1))
        return self.spark.sql(f"VALUES {values} AS t({names})")

    def sweep(self, expression: str, rows: list[list[str]]) -> Json:
        """A value is `False` where its row fails."""
        table = self.table(rows)
        kind = type_name(table.selectExpr(expression).schema[0])
        text = as_text(expression, kind)
        try:
            values = self.all_rows(table, text)
        except self.refusals:
            values = None
        # After a failure, Spark's builder of maps carries that row's entries into the next.
        if values is None or (False in values and re.search(r"map\w*\(|transform_keys", text)):
            values = [self.one_row(row, text) for row in rows]
        return {"type": kind, "values": values}

    def all_rows(self, table: Any, text: str) -> list[Any]:
        """Catalyst's `TryEval` turns a row's failure into null, so one query answers for all."""
        from pyspark.sql import Column

        sql = self.spark._jvm.org.apache.spark.sql
        plan = table.selectExpr(f"array({text})")._jdf.queryExecution().analyzed()
        tried = sql.catalyst.expressions.TryEval(plan.projectList().head().child())
        rows = table.select(Column(sql.classic.ExpressionUtils.column(tried)).alias("v")).collect()
        return [False if row[0] is None else row[0][0] for row in rows]

    def one_row(self, row: list[str], text: str) -> Any:
        try:
            return self.table([row]).selectExpr(text).collect()[0][0]
        except self.refusals:
            return False


def serve(path: str) -> None:
    oracle = Oracle()

    class Handler(socketserver.StreamRequestHandler):
        def handle(self) -> None:
            answer = oracle.answer(json.loads(self.rfile.readline()))
            self.wfile.write(json.dumps(answer).encode())

    Path(path).unlink(missing_ok=True)
    with socketserver.UnixStreamServer(path, Handler) as server:
        server.serve_forever()


def client(path: str) -> Callable[[Json], Json]:
    def ask(question: Json) -> Json:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(path)
            connection.sendall(json.dumps(question).encode() + b"\n")
            return json.load(connection.makefile("rb"))

    return ask
