"""The suite of workloads on numbers and lines, whose Sparkle and rayon programs are in `src`."""
import argparse
from pathlib import Path

import engines
import report
from measuring import Answers, Measurement, Row, build, execute, python, take_turns

ADDED = (
    "kmeans string_join skewed_keys long_keys struct_keys ten_keys sorted_keys sort_sorted strided_keys tpch_q1 tpch_q3"
).split()
SMALL = ["small_narrow", "small_shuffle"]
JOBS = [*engines.MAIN_WORKLOADS, *ADDED, *SMALL]
# An engine that takes this many times as long as Sparkle gets no further round.
CLOSE = 3


def prepare(folder: Path, tenths: int, program: Path) -> None:
    execute(python("make_data", folder, tenths))
    if not (folder / "c_segment.i64").exists():
        execute([program, folder, "make-tpch", tenths / 10])


def measure(workload: str, options: argparse.Namespace, program: Path) -> Row:
    answers = Answers(workload)

    def turn(engine: str) -> Measurement | None:
        result = engines.run(engine, workload, options.data, program)
        if result and engine != engines.TENTH:
            answers.check(engine, result.answer)
        return result

    def is_close(engine: str, row: Row) -> bool:
        return row[engine].seconds < CLOSE * row["sparkle"].seconds

    wanted = [engine for engine in engines.for_workload(workload) if engine not in options.skip]
    return take_turns(workload, wanted, options.rounds, turn, is_close)


def run(workloads: list[str], options: argparse.Namespace) -> None:
    program = build("workloads", options.profile)
    prepare(options.data, 10, program)
    prepare(options.data / "tenth", 1, program)
    results = {workload: measure(workload, options, program) for workload in workloads}
    small = {workload: results.pop(workload)["sparkle"] for workload in SMALL if workload in results}
    print(report.tables(results, small), flush=True)
    if options.chart:
        options.chart.write_text(report.chart(results))
