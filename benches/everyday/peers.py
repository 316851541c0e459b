"""The jobs on Polars and DuckDB. Each gives a number to compare, or 0 if it saves its rows."""
from typing import Any

from file_jobs.peer import Jobs


def duckdb_jobs(db: Any, data: str, output: str) -> Jobs:
    events = f"read_json('{data}/events.jsonl')"
    urls = f"read_csv('{data}/urls.txt', header=false, names=['l'])"

    def one(query: str) -> int:
        return db.sql(query).fetchall()[0][0]

    def save(query: str, options: str = "") -> int:
        db.execute(f"copy ({query}) to '{output}' (format csv {options})").fetchall()
        return 0

    def orders(suffix: str = "") -> str:
        return f"read_csv('{data}/orders.csv{suffix}', types={{'day': 'varchar'}})"

    def totals(rows: str) -> int:
        return one(f"select max(t) from (select sum(quantity * cents) t from {rows} group by country, day)")

    def cached_rows() -> int:
        db.sql(f"create or replace table o as from {orders()}")
        query = "select coalesce(sum(t), 0) from (select sum(cents) t from o where quantity > {} group by country)"
        return sum(one(query.format(least)) for least in range(10))

    return {
        "csv_totals": lambda: totals(orders()),
        "gzip_totals": lambda: totals(orders(".gz")),
        "zstd_totals": lambda: totals(orders(".zst")),
        "parquet_totals": lambda: totals(f"read_parquet('{data}/orders.parquet')"),
        "json_totals": lambda: one(
            f"select max(t) from (select sum(bytes) t from {events} where status = 200 group by agent.os, url)"
        ),
        "sessions": lambda: one(
            f"select count(*) from (select ts - lag(ts) over (partition by user order by ts) gap from {events}) "
            "where gap is null or gap > 86400"
        ),
        "top_per_key": lambda: one(f"select sum(t) from (select list_sum(max(cents, 3)) t from {orders()} group by customer)"),
        "distinct_lines": lambda: one(f"select count(distinct l) from {urls}"),
        "sort_lines": lambda: save(f"from {urls} order by l", ", header false"),
        "sort_rows": lambda: save(f"from {orders()} order by customer, day"),
        "join_rows": lambda: save(
            f"select order_id, product, cents, name, email, city from {orders()} "
            f"join read_csv('{data}/customers.csv') using (customer)"
        ),
        "save_zstd": lambda: save(f"from {orders()} where quantity > 4", ", compression zstd"),
        "cached_rows": cached_rows,
        "triangles": lambda: one(
            f"with e as materialized (select distinct a, b from read_csv('{data}/edges.csv')) "
            "select count(*) from e x join e y on x.b = y.a join e z on z.a = x.a and z.b = y.b"
        ),
    }


def polars_jobs(engine: str, data: str, output: str) -> Jobs:
    import polars as pl
    from polars import col

    def one(frame: pl.LazyFrame) -> int:
        return frame.collect(engine=engine).item()

    def save(frame: pl.LazyFrame, **options: Any) -> int:
        frame.sink_csv(output, engine=engine, **options)
        return 0

    def orders(suffix: str = "") -> pl.LazyFrame:
        return pl.scan_csv(f"{data}/orders.csv{suffix}")

    def events() -> pl.LazyFrame:
        return pl.scan_ndjson(f"{data}/events.jsonl")

    def urls() -> pl.LazyFrame:
        return pl.scan_csv(f"{data}/urls.txt", has_header=False, new_columns=["l"])

    def totals(rows: pl.LazyFrame) -> int:
        sums = rows.group_by("country", "day").agg(t=(col("quantity") * col("cents")).sum())
        return one(sums.select(col("t").max()))

    def json_totals() -> int:
        groups = events().filter(col("status") == 200).group_by(col("agent").struct.field("os"), "url")
        return one(groups.agg(col("bytes").sum()).select(col("bytes").max()))

    def sessions() -> int:
        starts = (col("user") != col("user").shift()) | (col("ts").diff() > 86400)
        return one(events().select("user", "ts").sort("user", "ts").select(starts.fill_null(True).sum()))

    def join_rows() -> int:
        joined = orders().join(pl.scan_csv(f"{data}/customers.csv"), on="customer")
        return save(joined.select("order_id", "product", "cents", "name", "email", "city"))

    def cached_rows() -> int:
        rows = orders().collect().lazy()
        sums = (rows.filter(col("quantity") > least).group_by("country").agg(col("cents").sum()) for least in range(10))
        return sum(one(frame.select(col("cents").sum())) for frame in sums)

    def triangles() -> int:
        edges = pl.scan_csv(f"{data}/edges.csv").unique().collect().lazy()
        paths = edges.join(edges, left_on="b", right_on="a").select("a", b="b_right")
        return one(paths.join(edges, on=["a", "b"]).select(pl.len()))

    return {
        "csv_totals": lambda: totals(orders()),
        "gzip_totals": lambda: totals(orders(".gz")),
        "zstd_totals": lambda: totals(orders(".zst")),
        "parquet_totals": lambda: totals(pl.scan_parquet(f"{data}/orders.parquet")),
        "json_totals": json_totals,
        "sessions": sessions,
        "top_per_key": lambda: one(orders().group_by("customer").agg(col("cents").top_k(3).sum()).select(col("cents").sum())),
        "distinct_lines": lambda: one(urls().unique().select(pl.len())),
        "sort_lines": lambda: save(urls().sort("l"), include_header=False),
        "sort_rows": lambda: save(orders().sort("customer", "day")),
        "join_rows": join_rows,
        "save_zstd": lambda: save(orders().filter(col("quantity") > 4), compression="zstd", check_extension=False),
        "cached_rows": cached_rows,
        "triangles": triangles,
    }
