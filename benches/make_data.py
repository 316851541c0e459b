#!/usr/bin/env python3
"""Write the benchmark inputs into a folder. Each `.i64` file is a little-endian column.

usage: make_data.py OUT_DIR [TENTHS]   (needs numpy, and Debian's dict-gcide for the text)
"""
import gzip
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

GCIDE = Path("/usr/share/dictd/gcide.dict.dz")


def column(stream: int, rows: int, below: int) -> np.ndarray:
    """Row i is splitmix64(stream * 2**40 + i) % below."""
    z = np.arange(rows, dtype=np.uint64) + np.uint64((stream << 40) + 0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((z ^ (z >> np.uint64(31))) % np.uint64(below)).astype("<i8")


def write_text(path: Path, copies: int) -> None:
    if not GCIDE.exists():
        sys.exit(f"{GCIDE} is missing: install Debian's dict-gcide")
    with gzip.open(GCIDE) as packed:
        text = packed.read().decode("cp1252") + "\n"
    path.write_bytes(text.encode() * copies)


def write_events(path: Path, rows: int) -> None:
    ids = [f"{n:016X}" for n in column(1, 100_000, 2**63).tolist()]
    kinds = ["PAYMENT"] * 250 + [f"DIAG{n}" for n in range(4000, 4750)]
    fields = [column(2, rows, len(ids)), column(3, rows, len(kinds)), column(4, rows, 1200), column(5, rows, 500)]
    with path.open("w") as out:
        for start in range(0, rows, 1_000_000):
            chunk = zip(*(f[start : start + 1_000_000].tolist() for f in fields))
            out.writelines(f"{ids[p]},{kinds[k]},{day},{amount * 10}.0\n" for p, k, day, amount in chunk)


def columns(million: int) -> dict[str, Callable[[], np.ndarray]]:
    pairs, pages = 30 * million, million // 2
    return {
        "numbers": lambda: column(6, 100 * million, 1_000_000),
        "pair_keys": lambda: column(7, pairs, 5 * million),
        "pair_values": lambda: column(8, pairs, 1000),
        "fact_keys": lambda: column(9, 20 * million, 5 * million // 2),
        "fact_values": lambda: column(10, 20 * million, 1000),
        "dim_keys": lambda: np.argsort(column(11, 2 * million, 2**63), kind="stable"),
        "dim_values": lambda: column(12, 2 * million, 1000),
        "unsorted": lambda: column(13, pairs, 2**62),
        "edge_from": lambda: column(14, 5 * million, pages),
        "edge_to": lambda: column(15, 5 * million, pages) ** 2 // pages,
        # Zipf's law with exponent 1: the first key has 4.5% of the records.
        "skewed_keys": lambda: (5 * million) ** (column(16, pairs, 2**40) / 2**40),
        "ten_keys": lambda: column(17, pairs, 10),
        "ten_values": lambda: column(23, pairs, 100),
        "sorted_keys": lambda: np.sort(column(7, pairs, 5 * million)),
        "strided_keys": lambda: column(7, pairs, 5 * million) * 1024,
        "visit_keys": lambda: column(18, million, pages),
        "visit_values": lambda: column(19, million, 1000),
        "point_x": lambda: column(20, 5 * million, 1_000_000),
        "point_y": lambda: column(21, 5 * million, 1_000_000),
        "point_z": lambda: column(22, 5 * million, 1_000_000),
    }


def make(out: Path, tenths: int) -> None:
    """Write whichever files are not there yet."""
    writers: dict[str, Callable[[Path], None]] = {
        "text.txt": lambda path: write_text(path, tenths),
        "events.csv": lambda path: write_events(path, 1_200_000 * tenths),
    }
    for name, values in columns(100_000 * tenths).items():
        writers[f"{name}.i64"] = lambda path, values=values: values().astype("<i8").tofile(path)
    out.mkdir(parents=True, exist_ok=True)
    for name, write in writers.items():
        if not (out / name).exists():
            write(out / "unfinished")
            (out / "unfinished").rename(out / name)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    make(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) == 3 else 10)
