"""Makes a suite's inputs, times its jobs on each engine, and prints the tables."""
import argparse
import json
import statistics
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from engines import POLARS
from measuring import Answers, Failure, Measurement, Row, build, execute, is_installed, measure, python, take_turns
from report import Results, fastest, shown, table

UNDERIVED = "sparkle-underived"
PEERS = [*POLARS, "duckdb"]
COLUMNS = {"Sparkle": ["sparkle"], "No derive": [UNDERIVED], "Polars": POLARS, "DuckDB": ["duckdb"]}
# A peer that takes this many times as long as the best peer gets no further round.
CLOSE = 1.5


@dataclass
class Suite:
    """`name` is a package with the modules `make_data` and `peers`, beside Sparkle's `jobs.rs`."""

    name: str
    jobs: list[str]
    engines: list[str]
    inputs: list[str]
    # For each job that saves its rows, the options of `saved_rows`.
    saves: dict[str, list[str]] = field(default_factory=dict)

    def run(self, jobs: list[str], options: argparse.Namespace) -> None:
        if not (is_installed("polars") and is_installed("duckdb")):
            raise Failure(f"{self.name} needs polars and duckdb, which make and check its data")
        program = build("file_jobs", options.profile)
        data = self.prepare(options.data, options.scale)
        results, failures = {}, []
        for job in jobs:
            try:
                results[job] = self.measure(job, data, program, options)
            except Failure as failure:
                print(failure, file=sys.stderr)
                failures.append(job)
        print(tables(results), flush=True)
        if failures:
            raise Failure(f"{self.name}: these jobs failed, and are left out: {', '.join(failures)}")

    def prepare(self, root: Path, scale: float) -> Path:
        data = root if scale == 1 else root / f"scale-{scale}"
        if not all((data / name).exists() for name in self.inputs):
            print(f"{self.name}: making the inputs in {data}", file=sys.stderr)
            data.mkdir(parents=True, exist_ok=True)
            # An interrupted run must not leave a short file under an input's name.
            with tempfile.TemporaryDirectory(dir=data) as unfinished:
                execute(python(f"{self.name}.make_data", unfinished, scale))
                for name in self.inputs:
                    Path(unfinished, name).replace(data / name)
        for name in self.inputs:
            warm_page_cache(data / name)
        return data

    def measure(self, job: str, data: Path, program: Path, options: argparse.Namespace) -> Row:
        answers, saved_rows = Answers(job), Answers(f"{job}, saved rows")

        def turn(engine: str) -> Measurement:
            with tempfile.TemporaryDirectory(dir=data) as folder:
                output = Path(folder, "saved")
                command = python("file_jobs.peer") if engine in PEERS else [program]
                result = measure([*command, self.name, engine, job, data, output, options.runs], min)
                answers.check(engine, result.answer)
                if job in self.saves and engine not in saved_rows.given:
                    summary, _ = execute(python("file_jobs.saved_rows", output, *self.saves[job]))
                    saved_rows.check(engine, json.loads(summary))
            return result

        def is_close(engine: str, row: Row) -> bool:
            return engine not in PEERS or row[engine].seconds < CLOSE * fastest(row, PEERS).seconds

        engines = [engine for engine in self.engines if engine not in options.skip]
        return take_turns(job, engines, options.rounds, turn, is_close)


def warm_page_cache(path: Path) -> None:
    buffer = bytearray(1 << 20)
    with path.open("rb", buffering=0) as file:
        while file.readinto(buffer):
            pass


def lead(row: Row, engine: str) -> float | None:
    peer = fastest(row, PEERS)
    return peer.seconds / row[engine].seconds if peer and engine in row else None


def tables(results: Results) -> str:
    def value(row: Row, name: str, attribute: str) -> float | None:
        return getattr(fastest(row, COLUMNS[name]), attribute, None)

    def memory_share(row: Row) -> str:
        polars = value(row, "Polars", "peak_megabytes")
        return shown(polars and row["sparkle"].peak_megabytes / polars, "{:.2f}")

    names = [name for name, engines in COLUMNS.items() if any(fastest(row, engines) for row in results.values())]
    leads = {"Lead": "sparkle"} | ({"Lead, no derive": UNDERIVED} if "No derive" in names else {})
    speed = {title: lambda row, engine=engine: shown(lead(row, engine), "{:.2f}") for title, engine in leads.items()}
    speed |= {f"{name}, s": lambda row, name=name: shown(value(row, name, "seconds"), "{:.2f}") for name in names}
    memory = {"Sparkle / Polars": memory_share}
    memory |= {name: lambda row, name=name: shown(value(row, name, "peak_megabytes"), "{:.0f}") for name in names}
    parts = [table("The lead is the better peer's time over Sparkle's.", results, speed, heading="Job")]
    for title, engine in leads.items():
        if ratios := {job: ratio for job, row in results.items() if (ratio := lead(row, engine))}:
            mean, least = statistics.geometric_mean(ratios.values()), min(ratios, key=ratios.get)
            parts.append(f"{title}: {mean:.2f} in the geometric mean of {len(ratios)}, and least on `{least}`, {ratios[least]:.2f}.\n")
    return "\n".join([*parts, table("Peak resident memory in MB.", results, memory, heading="Job")])
