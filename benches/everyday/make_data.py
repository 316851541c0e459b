"""Writes the inputs of the everyday jobs.

usage: python -m everyday.make_data OUT_DIR SCALE
"""
import sys
from pathlib import Path

import duckdb

ORDERS = """
    select i order_id, 'C' || lpad(r(i,1,scaled(500000))::varchar, 8, '0') customer,
        ['DE','FR','US','JP','BR','IN','GB','ES'][1 + r(i,2,8)] country,
        'product ' || r(i,3,20000) || ', ' || ['red','green','blue'][1 + r(i,9,3)] product,
        1 + r(i,4,9) quantity, r(i,5,100000) cents, (date '2024-01-01' + r(i,6,700)::int)::varchar as day,
        left(hx(i,7), (8 + r(i,8,24))::int) note
    from range(scaled(4000000)) t(i)"""
CUSTOMERS = """
    select 'C' || lpad(i::varchar, 8, '0') customer, 'Name ' || left(hx(i,1), 12) as name,
        left(hx(i,2), 10) || '@example.org' email, 'Town ' || r(i,3,3000) city
    from range(scaled(500000)) t(i)"""
EVENTS = """
    select 'u' || r(i,1,scaled(200000)) as user, 1700000000 + r(i,2,2592000) ts,
        '/shop/' || r(i,3,50) || '/item/' || r(i,4,5000) url,
        [200,200,200,200,302,404,500][1 + r(i,5,7)] status, r(i,6,90000) bytes,
        {'browser': ['Firefox','Chrome','Safari'][1 + r(i,7,3)],
         'os': ['Linux','macOS','Windows','Android'][1 + r(i,8,4)]} agent,
        hx(i,9) trace
    from range(scaled(2500000)) t(i)"""
URLS = """
    select 'https://example.org/' || hx(r(i,1,scaled(4000000)), 1) || '/' || r(r(i,1,scaled(4000000)),2,1000)
    from range(scaled(6000000)) t(i)"""
EDGES = """
    select least(a,b) a, greatest(a,b) b
    from (select r(i,1,scaled(100000)) a, r(i,2,scaled(100000)) b from range(scaled(1500000)) t(i)) where a <> b"""
FILES = {
    "orders.csv": (ORDERS, "format csv"),
    "orders.csv.gz": (ORDERS, "format csv, compression gzip"),
    "orders.csv.zst": (ORDERS, "format csv, compression zstd"),
    "orders.parquet": (ORDERS, "format parquet"),
    "customers.csv": (CUSTOMERS, "format csv"),
    "events.jsonl": (EVENTS, "format json"),
    "urls.txt": (URLS, "format csv, header false"),
    "edges.csv": (EDGES, "format csv"),
}


def write(folder: Path, scale: float) -> None:
    db = duckdb.connect()
    db.sql("set enable_progress_bar=false")
    db.sql(f"create macro scaled(n) as (n * {scale}::double)::bigint")
    # A repeatable number below n, and repeatable hex digits, for row i and column s.
    db.sql("create macro r(i, s, n) as (hash(i * 1000003 + s * 7919) % n::ubigint)::bigint")
    db.sql("create macro hx(i, s) as md5((i * 31 + s)::varchar)")
    for name, (query, options) in FILES.items():
        db.sql(f"copy ({query}) to '{folder / name}' ({options})")


if __name__ == "__main__":
    write(Path(sys.argv[1]), float(sys.argv[2]))
