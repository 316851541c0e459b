"""Prints the columns, the count and an order-free checksum of saved CSV rows, as JSON."""
import argparse
import json
import sys
from pathlib import Path

import polars as pl

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def read(part: Path, options: argparse.Namespace) -> pl.DataFrame:
    with part.open("rb") as file:
        if (file.read(4) == ZSTD_MAGIC) != options.zstd:
            sys.exit(f"{part} has the wrong compression")
    header = {"has_header": False, "new_columns": ["line"]} if options.lines else {}
    return pl.read_csv(part, infer_schema=False, raise_if_empty=False, **header)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("saved", type=Path, help="a file, or a folder of parts")
    parser.add_argument("--lines", action="store_true", help="there is no header, and one column, `line`")
    parser.add_argument("--zstd", action="store_true", help="fail unless the files are compressed so")
    parser.add_argument("--sorted-by", nargs="+", metavar="COLUMN", help="fail unless the rows ascend by these texts")
    options = parser.parse_args()
    parts = sorted(options.saved.glob("part-*")) if options.saved.is_dir() else [options.saved]
    frames = [read(part, options) for part in parts if part.stat().st_size]
    rows = pl.concat(frame for frame in frames if frame.height)
    # Engines may order ties differently, so the order is checked and not compared.
    if options.sorted_by:
        keys = rows.select(pl.concat_str(options.sorted_by, separator="\0")).to_series()
        if (keys < keys.shift()).any():
            sys.exit(f"{options.saved} is not sorted by {', '.join(options.sorted_by)}")
    print(json.dumps([rows.columns, rows.height, (rows.hash_rows() % 2**36).sum()]))


if __name__ == "__main__":
    main()
