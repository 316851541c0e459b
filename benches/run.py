#!/usr/bin/env python3
"""Make the data, time Sparkle beside its peers, check that all answers agree, and print the ratios.

The peers come from `pip install -r benches/requirements.txt`.
"""
import argparse
import os
import sys
from pathlib import Path

import engines
import everyday
import h2o
import workloads
from file_jobs.suite import UNDERIVED
from measuring import BENCHES, Failure

SUITES = {
    "workloads": (workloads.JOBS, workloads.run),
    "everyday": (everyday.SUITE.jobs, everyday.SUITE.run),
    "h2o": (h2o.SUITE.jobs, h2o.SUITE.run),
}


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def parse_options() -> argparse.Namespace:
    jobs = " ".join(f"Jobs of {name}: {', '.join(jobs)}." for name, (jobs, _) in SUITES.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=jobs)
    option = parser.add_argument
    several = {"nargs": "+", "action": "extend", "default": []}
    option("--suite", **several, choices=SUITES, help="default: all")
    option("--only", **several, metavar="JOB", help="default: all jobs of the suites")
    option("--skip", **several, metavar="ENGINE", choices=[*engines.ALL[1:], UNDERIVED], help="any of %(choices)s")
    option("--data", type=Path, default=BENCHES.parent / "target/bench-data", help="the inputs' folder; missing ones are made")
    option("--rounds", type=count, default=3, help="turns for the engines that come close (default: 3)")
    option("--runs", type=count, default=2, help="everyday and h2o: runs in each turn (default: 2)")
    option("--scale", type=float, default=1, help="everyday and h2o: a share of the full data, from 0.001")
    option("--profile", default="release", help="cargo's profile (default: release)")
    option("--chart", type=Path, help="workloads: also write the ratios as an SVG file")
    options = parser.parse_args()
    options.data = options.data.resolve()
    suites = {name: SUITES[name][0] for name in options.suite or SUITES}
    if unknown := set(options.only).difference(*suites.values()):
        parser.error(f"no such job in {', '.join(suites)}: {', '.join(sorted(unknown))}")
    options.jobs = {name: [job for job in jobs if job in (options.only or jobs)] for name, jobs in suites.items()}
    if options.scale < 0.001 or (options.scale != 1 and options.jobs.get("workloads")):
        parser.error("--scale must be at least 0.001, and is for `--suite everyday h2o`")
    return options


def main() -> None:
    options = parse_options()
    print(f"{os.cpu_count()} cores\n", flush=True)
    failures = []
    for name, jobs in options.jobs.items():
        if jobs:
            print(f"## {name}\n", flush=True)
            _, run = SUITES[name]
            try:
                run(jobs, options)
            except Failure as failure:
                failures.append(str(failure))
    if failures:
        sys.exit("\n".join(failures))


if __name__ == "__main__":
    main()
