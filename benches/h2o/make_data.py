"""Writes tables in the shapes of db-benchmark's G1_1e7_1e2_0_0 and J1_1e7_NA_0_0: unsorted, with no missing values.

usage: python -m h2o.make_data OUT_DIR SCALE
"""
import math
import sys
from pathlib import Path

import numpy as np
import polars as pl
from numpy.random import Generator

ROWS = 10_000_000
SEED = 108


def label(column: str, digits: int = 0) -> pl.Expr:
    return "id" + pl.col(column).cast(pl.String).str.zfill(digits)


def measures(rng: Generator, rows: int) -> np.ndarray:
    return rng.uniform(0, 100, rows).round(6)


def write_groups(rng: Generator, folder: Path, rows: int) -> None:
    # With few rows there are fewer groups, so that each pair of keys still has a deviation and a correlation.
    few = min(100, math.isqrt(rows // 100))
    many = rows // few
    greatest = {"id1": few, "id2": few, "id3": many, "id4": few, "id5": few, "id6": many, "v1": 5, "v2": 15}
    columns = {name: rng.integers(1, most + 1, rows, dtype=np.int32) for name, most in greatest.items()}
    table = pl.LazyFrame(columns | {"v3": measures(rng, rows)})
    table.with_columns(id1=label("id1", 3), id2=label("id2", 3), id3=label("id3", 10)).sink_csv(folder / "groups.csv")


def split_keys(rng: Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
    """`count` keys for each side of a join, nine tenths of them on both."""
    keys = rng.permutation(count + count // 10).astype(np.int32) + 1
    return keys[:count], keys[-count:]


def write_side(rng: Generator, path: Path, rows: int, keys: list[np.ndarray], measure: str) -> None:
    """Every key occurs. id4 to id6 are id1 to id3 as text."""
    columns = {
        f"id{n}": rng.permutation(np.concatenate([values, rng.choice(values, rows - len(values))]))
        for n, values in enumerate(keys, 1)
    }
    labels = {f"id{n + 3}": label(name) for n, name in enumerate(columns, 1)}
    pl.LazyFrame(columns | {measure: measures(rng, rows)}).select(*columns, **labels, **{measure: measure}).sink_csv(path)


def write(folder: Path, scale: float) -> None:
    rng, rows = np.random.default_rng(SEED), round(ROWS * scale)
    write_groups(rng, folder, rows)
    sizes = {"small": max(10, rows // 1_000_000), "medium": max(10, rows // 1000), "big": rows}
    left, right = zip(*(split_keys(rng, size) for size in sizes.values()))
    write_side(rng, folder / "left.csv", rows, left, "v1")
    for key_count, (name, size) in enumerate(sizes.items(), 1):
        write_side(rng, folder / f"{name}.csv", size, right[:key_count], "v2")


if __name__ == "__main__":
    write(Path(sys.argv[1]), float(sys.argv[2]))
