"""Runs one workload on one engine, in a process of its own so that its peak memory is its own."""
import functools
import importlib.util
import os
import shutil
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from measuring import Measurement, is_installed, measure

MAIN_WORKLOADS = "narrow wordcount payments many_keys join sort pagerank".split()
QUICK_IN_PLAIN_RAYON = "narrow sort sort_sorted kmeans tpch_q1 tpch_q3".split()
ONE_THREAD, TENTH, UNFUSED = "sparkle-one-thread", "sparkle-tenth", "sparkle-unfused"
POLARS = ["polars-in-memory", "polars-streaming"]
ALL = ["sparkle", "rayon-tuned", "rayon-plain", *POLARS, "duckdb", ONE_THREAD, TENTH, UNFUSED, "loop", "spark"]
PEERS = Path(__file__).resolve().parent / "peers"


def for_workload(workload: str) -> list[str]:
    if workload.startswith("small_"):
        return ["sparkle"]
    return [engine for engine in ALL if workload in MAIN_WORKLOADS or engine not in ("spark", "loop", UNFUSED, "rayon-tuned")]


@functools.cache
def spark_command(data: Path) -> list[str] | None:
    if not is_installed("pyspark"):
        return None
    if not shutil.which("java"):
        print("note: Spark needs Java, which is not installed, and is skipped", file=sys.stderr)
        return None
    home, jar = Path(importlib.util.find_spec("pyspark").origin).parent, data / "peer.jar"
    scalac = ["java", "-cp", f"{home}/jars/*", "scala.tools.nsc.Main", "-usejavacp"]
    subprocess.run([*scalac, "-d", jar, PEERS / "Peer.scala"], check=True)
    os.environ.update(SPARK_HOME=str(home), SPARK_LOCAL_IP="127.0.0.1")
    return [f"{home}/bin/spark-submit", "--master", "local[*]", "--driver-memory", "10g", "--class", "Peer", str(jar)]


def command(engine: str, workload: str, data: Path, program: Path) -> list[Any] | None:
    """Slow engines get fewer timed runs. All but Spark have one more before those, to warm up."""
    if engine == "spark":
        submit = spark_command(data)
        return submit and [*submit, data, workload, 2]
    if engine in [*POLARS, "duckdb"]:
        is_there = is_installed(engine.split("-")[0])
        return [sys.executable, PEERS / "frames.py", data, workload, engine, 3] if is_there else None
    if engine == ONE_THREAD:
        return ["env", "SPARKLE_THREADS=1", program, data, workload, "sparkle", 3]
    if engine == TENTH:
        return [program, data / "tenth", workload, "sparkle", 9]
    runs = {"sparkle": 5, "rayon-tuned": 5, "rayon-plain": 5 if workload in QUICK_IN_PLAIN_RAYON else 1}.get(engine, 1)
    return [program, data, workload, engine, 2001 if workload.startswith("small_") else runs]


def run(engine: str, workload: str, data: Path, program: Path) -> Measurement | None:
    """None if the engine is absent, or has no program for this workload."""
    words = command(engine, workload, data, program)
    return measure(words, statistics.median) if words else None
