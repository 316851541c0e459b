"""The questions on Polars and DuckDB. Each holds its whole result in memory, so that no column is optimised away."""
from collections.abc import Callable
from functools import partial
from typing import Any

from file_jobs.peer import Jobs

SCHEMAS = {
    "groups": dict(id1=str, id2=str, id3=str, id4=int, id5=int, id6=int, v1=int, v2=int, v3=float),
    "left": dict(id1=int, id2=int, id3=int, id4=str, id5=str, id6=str, v1=float),
    "small": dict(id1=int, id4=str, v2=float),
    "medium": dict(id1=int, id2=int, id4=str, id5=str, v2=float),
    "big": dict(id1=int, id2=int, id3=int, id4=str, id5=str, id6=str, v2=float),
}

# Gives a result's count of rows, and the sum of each column that is not an id.
Check = Callable[[], list[float]]


def measures(columns: list[str]) -> list[str]:
    return [name for name in columns if not name.startswith("id")]


def duckdb_jobs(db: Any, data: str, _output: str) -> Jobs:
    db.sql("set preserve_insertion_order=false")

    def scan(name: str) -> str:
        types = {str: "varchar", int: "integer", float: "double"}
        columns = {column: types[kind] for column, kind in SCHEMAS[name].items()}
        return f"read_csv('{data}/{name}.csv', header=true, auto_detect=false, columns={columns})"

    def check() -> list[float]:
        sums = ", ".join(f"sum({name})::double" for name in measures(db.table("answer").columns))
        values = db.sql(f"select count(*), {sums} from answer").fetchall()[0]
        db.execute("drop table answer")
        return list(values)

    def ask(query: str) -> Check:
        db.execute(f"create table answer as {query}")
        return check

    def group(keys: str, values: str) -> str:
        return f"select {keys}, {values} from {scan('groups')} group by {keys}"

    def join(right: str, key: str, how: str = "inner") -> str:
        return f"select * from {scan('left')} l {how} join {scan(right)} r using ({key})"

    queries = {
        "group_1": group("id1", "sum(v1) v1"),
        "group_2": group("id1, id2", "sum(v1) v1"),
        "group_3": group("id3", "sum(v1) v1, avg(v3) v3"),
        "group_4": group("id4", "avg(v1) v1, avg(v2) v2, avg(v3) v3"),
        "group_5": group("id6", "sum(v1) v1, sum(v2) v2, sum(v3) v3"),
        "group_6": group("id4, id5", "median(v3) median_v3, stddev(v3) sd_v3"),
        "group_7": group("id3", "max(v1) - min(v2) range_v1_v2"),
        "group_8": group("id6", "unnest(max(v3, 2)) v3"),
        "group_9": group("id2, id4", "pow(corr(v1, v2), 2) r2"),
        "group_10": group("id1, id2, id3, id4, id5, id6", "sum(v3) v3, count(*) n"),
        "join_1": join("small", "id1"),
        "join_2": join("medium", "id2"),
        "join_3": join("medium", "id2", "left"),
        "join_4": join("medium", "id5"),
        "join_5": join("big", "id3"),
    }
    return {name: partial(ask, query) for name, query in queries.items()}


def polars_jobs(engine: str, data: str, _output: str) -> Jobs:
    import polars as pl
    from polars import col

    def scan(name: str) -> pl.LazyFrame:
        types = {str: pl.String, int: pl.Int32, float: pl.Float64}
        return pl.scan_csv(f"{data}/{name}.csv", schema={column: types[kind] for column, kind in SCHEMAS[name].items()})

    def ask(query: pl.LazyFrame) -> Check:
        answer = query.collect(engine=engine)
        return lambda: [answer.height, *answer.select(col(measures(answer.columns)).cast(pl.Float64).sum()).row(0)]

    by, left = scan("groups").group_by, scan("left")
    queries = {
        "group_1": by("id1").agg(pl.sum("v1")),
        "group_2": by("id1", "id2").agg(pl.sum("v1")),
        "group_3": by("id3").agg(pl.sum("v1"), pl.mean("v3")),
        "group_4": by("id4").agg(pl.mean("v1", "v2", "v3")),
        "group_5": by("id6").agg(pl.sum("v1", "v2", "v3")),
        "group_6": by("id4", "id5").agg(median_v3=pl.median("v3"), sd_v3=pl.std("v3")),
        "group_7": by("id3").agg(range_v1_v2=pl.max("v1") - pl.min("v2")),
        "group_8": by("id6").agg(col("v3").top_k(2)).explode("v3"),
        "group_9": by("id2", "id4").agg(r2=pl.corr("v1", "v2") ** 2),
        "group_10": by("id1", "id2", "id3", "id4", "id5", "id6").agg(pl.sum("v3"), n=pl.len()),
        "join_1": left.join(scan("small"), on="id1"),
        "join_2": left.join(scan("medium"), on="id2"),
        "join_3": left.join(scan("medium"), on="id2", how="left"),
        "join_4": left.join(scan("medium"), on="id5"),
        "join_5": left.join(scan("big"), on="id3"),
    }
    return {name: partial(ask, query) for name, query in queries.items()}
