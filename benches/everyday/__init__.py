"""Fourteen jobs from file to answer, as a user first writes them."""
from file_jobs.suite import UNDERIVED, Suite

SUITE = Suite(
    name="everyday",
    jobs=(
        "csv_totals gzip_totals zstd_totals parquet_totals json_totals sessions top_per_key distinct_lines "
        "sort_lines sort_rows join_rows save_zstd cached_rows triangles"
    ).split(),
    engines=["sparkle", "polars-streaming", UNDERIVED, "duckdb"],
    inputs="orders.csv orders.csv.gz orders.csv.zst orders.parquet customers.csv events.jsonl urls.txt edges.csv".split(),
    saves={
        "sort_lines": ["--lines", "--sorted-by", "line"],
        "sort_rows": ["--sorted-by", "customer", "day"],
        "join_rows": [],
        "save_zstd": ["--zstd"],
    },
)
