#!/usr/bin/env python3
"""Time one workload on Polars or DuckDB, and print the result as a line of JSON.

usage: frames.py DATA_DIR WORKLOAD polars-in-memory|polars-streaming|duckdb [RUNS]
"""
import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

DATA, WORKLOAD, ENGINE = sys.argv[1:4]
RUNS = int(sys.argv[4]) if len(sys.argv) > 4 else 5
IS_DUCKDB = ENGINE == "duckdb"
if IS_DUCKDB:
    import duckdb

    db = duckdb.connect()
    db.sql("set enable_progress_bar=false")
else:
    import polars as pl

    c = pl.col

Job = Callable[[], Any]


def table(name: str, sql: str = "*", polars: Callable[[Any], Any] = lambda frame: frame, **columns: str) -> Any:
    """Load columns, and derive the table from them, before the clock starts."""
    arrays = {key: np.fromfile(f"{DATA}/{file}.i64", "<i8") for key, file in columns.items()}
    if not IS_DUCKDB:
        return polars(pl.DataFrame(arrays)).lazy()
    db.register("arrays", arrays)
    db.sql(f"create table {name} as select {sql} from arrays")
    db.unregister("arrays")
    return None


def collect(query: Any) -> Any:
    return query.collect(engine=ENGINE.removeprefix("polars-"))


def either(polars: Callable[[], Any], sql: str) -> Job:
    return (lambda: db.sql(sql).fetchall()) if IS_DUCKDB else (lambda: collect(polars()).rows())


def narrow() -> Job:
    n = table("n", x="numbers")
    return either(
        lambda: n.select(c("x") * 3 + 1).filter(c("x") % 7 != 0).select((c("x") * c("x") % 1000).sum()),
        "select sum(y*y%1000) from (select x*3+1 y from n) where y%7<>0",
    )


def wordcount() -> Job:
    path = f"{DATA}/text.txt"
    return either(
        lambda: pl.scan_csv(path, has_header=False, separator="\x01", quote_char=None, schema={"l": pl.String})
        .select(c("l").str.split(" ").explode())
        .filter(c("l") != "")
        .group_by("l")
        .len()
        .top_k(3, by="len")
        .sort("len", descending=True),
        f"""select w, count(*) n from (select unnest(string_split(l,' ')) w from read_csv('{path}', delim=e'\\x01',
            quote='', escape='', header=false, auto_detect=false, columns={{'l':'varchar'}}))
            where w<>'' group by w order by n desc limit 3""",
    )


def payments() -> Job:
    path = f"{DATA}/events.csv"
    return either(
        lambda: pl.scan_csv(path, has_header=False, schema={"p": pl.String, "k": pl.String, "d": pl.Int64, "a": pl.Float64})
        .filter(c("k") == "PAYMENT")
        .group_by("p")
        .agg(c("a").sum())
        .top_k(3, by="a")
        .sort("a", descending=True),
        f"""select p, sum(a) s from read_csv('{path}', header=false, auto_detect=false,
            columns={{'p':'varchar','k':'varchar','d':'bigint','a':'double'}})
            where k='PAYMENT' group by p order by s desc limit 3""",
    )


def squared_sums(p: Any, *keys: str) -> Job:
    return either(
        lambda: p.group_by(keys).agg(c("v").sum()).select((c("v") * c("v")).sum()),
        f"select sum(s*s) from (select sum(v)::bigint s from p group by {','.join(keys)})",
    )


def integer_keys(keys: str) -> Callable[[], Job]:
    return lambda: squared_sums(table("p", k=keys, v="ten_values" if keys == "ten_keys" else "pair_values"), "k")


def prefixed(name: str, prefix: str, keys: str, values: str, value_name: str = "v") -> Any:
    return table(
        name,
        f"'{prefix}' || k k, v % 1000 {value_name}",
        lambda frame: frame.select((prefix + c("k").cast(pl.String)).alias("k"), (c("v") % 1000).alias(value_name)),
        k=keys,
        v=values,
    )


def long_keys() -> Job:
    return squared_sums(prefixed("p", "https://example.org/articles/archive/", "edge_to", "edge_from"), "k")


def struct_keys() -> Job:
    p = table(
        "p",
        "(k // 2500)::uinteger shop, (k % 250)::usmallint d, (k // 250 % 10)::utinyint aisle, v",
        lambda frame: frame.select(
            "v", shop=(c("k") // 2500).cast(pl.UInt32), d=(c("k") % 250).cast(pl.UInt16), aisle=(c("k") // 250 % 10).cast(pl.UInt8)
        ),
        k="fact_keys",
        v="fact_values",
    )
    return squared_sums(p, "shop", "d", "aisle")


def joined_products(f: Any, d: Any) -> Job:
    return either(lambda: f.join(d, on="k").select((c("v") * c("w")).sum()), "select sum(v*w) from f join d using(k)")


def join() -> Job:
    return joined_products(table("f", k="fact_keys", v="fact_values"), table("d", k="dim_keys", w="dim_values"))


def string_join() -> Job:
    return joined_products(prefixed("f", "user-", "edge_from", "edge_to"), prefixed("d", "user-", "visit_keys", "visit_values", "w"))


def sort(column: str) -> Job:
    u = table("u", x=column)

    def job() -> int:
        ordered = db.sql("select x from u order by x").fetchnumpy()["x"] if IS_DUCKDB else collect(u.sort("x"))["x"]
        return int(ordered[len(ordered) // 2])

    return job


def pagerank() -> Job:
    e = table("e", s="edge_from", t="edge_to")

    def on_polars() -> float:
        links = e.with_columns(n=pl.len().over("s")).collect().lazy()
        ranks = links.select("s").unique().with_columns(r=1.0)
        for _ in range(10):
            sums = links.join(ranks, on="s").group_by(s="t").agg(r=(c("r") / c("n")).sum())
            ranks = collect(sums.with_columns(r=0.15 + 0.85 * c("r"))).lazy()
        return ranks.select(c("r").sum()).collect().item()

    def on_duckdb() -> float:
        db.sql("create or replace table l as select s,t,n from e join (select s,count(*) n from e group by s) using(s)")
        db.sql("create or replace table r as select distinct s,1.0::double r from e")
        for _ in range(10):
            db.sql("create or replace table r as select t s,0.15+0.85*sum(r.r/n) r from l join r using(s) group by t")
        return db.sql("select sum(r.r) from r").fetchall()[0][0]

    return on_duckdb if IS_DUCKDB else on_polars


def kmeans() -> Job:
    p = table("p", "x::double x, y::double y, z::double z", lambda frame: frame.cast(pl.Float64), x="point_x", y="point_y", z="point_z")
    first = either(lambda: p.head(8), "select * from p limit 8")()

    def round_on_polars(centres: list[tuple]) -> Any:
        distances = {f"d{i}": sum((c(axis) - at) ** 2 for axis, at in zip("xyz", centre)) for i, centre in enumerate(centres)}
        nearest = pl.coalesce(pl.when(c(name) == c("least")).then(i) for i, name in enumerate(distances))
        with_least = p.with_columns(**distances).with_columns(least=pl.min_horizontal(list(distances)))
        return with_least.group_by(k=nearest).agg(c("x", "y", "z").mean()).sort("k").drop("k")

    def round_in_sql(centres: list[tuple]) -> str:
        squares = [[f"({axis}-{at!r}::double)*({axis}-{at!r}::double)" for axis, at in zip("xyz", centre)] for centre in centres]
        distances = ", ".join(f"{'+'.join(terms)} d{i}" for i, terms in enumerate(squares))
        cases = " ".join(f"when d{i}=m then {i}" for i in range(8))
        least = ",".join(f"d{i}" for i in range(8))
        return f"""select avg(x), avg(y), avg(z) from (select *, case {cases} end k from
            (select *, least({least}) m from (select *, {distances} from p))) group by k order by k"""

    def job() -> float:
        centres = first
        for _ in range(5):
            centres = either(lambda: round_on_polars(centres), round_in_sql(centres))()
        return sum(map(sum, centres))

    return job


def columns(prefix: str, names: str) -> dict[str, str]:
    return {f"{prefix}_{name}": f"{prefix}_{name}" for name in names.split()}


def line_items() -> Any:
    return table(
        "l",
        "* replace (l_shipped::int as l_shipped, l_flag::utinyint as l_flag, l_status::utinyint as l_status)",
        lambda frame: frame.cast({"l_shipped": pl.Int32, "l_flag": pl.UInt8, "l_status": pl.UInt8}),
        **columns("l", "order quantity price discount tax flag status shipped"),
    )


def tpch_q1() -> Job:
    items = line_items()

    def on_polars() -> Any:
        revenue = c("l_price") * (100 - c("l_discount"))
        sums = [c("l_quantity"), c("l_price"), revenue.alias("r"), (revenue * (100 + c("l_tax"))).alias("t"), c("l_discount")]
        groups = items.filter(c("l_shipped") <= 10471).group_by("l_flag", "l_status")
        return groups.agg(*(total.sum() for total in sums), pl.len()).sort("l_flag", "l_status")

    return either(
        on_polars,
        """select l_flag, l_status, sum(l_quantity), sum(l_price), sum(l_price*(100-l_discount)),
           sum(l_price*(100-l_discount)*(100+l_tax)), sum(l_discount), count(*)
           from l where l_shipped <= 10471 group by all order by all""",
    )


def tpch_q3() -> Job:
    items = line_items()
    orders, customers = table("o", **columns("o", "order customer date priority")), table("c", **columns("c", "customer segment"))
    return either(
        lambda: customers.filter(c("c_segment") == ord("B"))
        .join(orders.filter(c("o_date") < 9204), left_on="c_customer", right_on="o_customer")
        .join(items.filter(c("l_shipped") > 9204), left_on="o_order", right_on="l_order")
        .group_by("o_order", "o_date", "o_priority")
        .agg(r=(c("l_price") * (100 - c("l_discount"))).sum())
        .sort("r", descending=True)
        .head(10),
        """select o_order, o_date, o_priority, sum(l_price*(100-l_discount)) r from c, o, l
           where c_segment = 66 and c_customer = o_customer and l_order = o_order and o_date < 9204 and l_shipped > 9204
           group by all order by r desc limit 10""",
    )


WORKLOADS: dict[str, Callable[[], Job]] = {
    **{load.__name__: load for load in (narrow, wordcount, payments, join, pagerank, kmeans, string_join)},
    **{load.__name__: load for load in (long_keys, struct_keys, tpch_q1, tpch_q3)},
    **{keys: integer_keys(keys) for keys in ("skewed_keys", "ten_keys", "sorted_keys", "strided_keys")},
    "many_keys": integer_keys("pair_keys"),
    "sort": lambda: sort("unsorted"),
    "sort_sorted": lambda: sort("sorted_keys"),
}


def main() -> None:
    job = WORKLOADS[WORKLOAD]()
    answer, seconds = job(), []
    for _ in range(RUNS):
        start = time.perf_counter()
        job()
        seconds.append(time.perf_counter() - start)
    print(json.dumps({"engine": ENGINE, "seconds": seconds, "answer": answer}))


if __name__ == "__main__":
    main()
