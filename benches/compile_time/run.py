#!/usr/bin/env python3
"""Compares the user CPU time of building the same programs with Sparkle and with rayon.

Dependencies are built first and not counted. Each figure is the least of several full,
non-incremental builds of the program, linking included. Exits with 1 if a ratio is over the limit.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

sys.dont_write_bytecode = True
import programs  # noqa: E402

ROOT = Path(__file__).resolve().parents[2]
CRATE = ROOT / "target" / "compile_time"
LIMIT = 2.0
LIBRARIES = ("sparkle", "rayon")
PROGRAMS = {"chain": programs.chain, "pipelines": programs.pipelines}
PROFILES = {"debug": "dev", "release": "release"}
MANIFEST = """\
[package]
name = "compile-time"
edition = "2024"

[dependencies]
rayon = "1"
sparkle-dataflow = { path = "../.." }

[workspace]
"""


def write_crate() -> None:
    (CRATE / "src" / "bin").mkdir(parents=True, exist_ok=True)
    (CRATE / "Cargo.toml").write_text(MANIFEST)
    (CRATE / "src" / "bin" / "empty.rs").write_text("fn main() {}\n")
    shutil.copy(ROOT / "Cargo.lock", CRATE)
    for name, source in PROGRAMS.items():
        for index, library in enumerate(LIBRARIES):
            (CRATE / "src" / "bin" / f"{name}_{library}.rs").write_text(source(index))


def build(binary: str, profile: str) -> float:
    """Builds one program afresh, and gives the user CPU seconds that this took."""
    (CRATE / "src" / "bin" / f"{binary}.rs").touch()
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    subprocess.run(
        ["cargo", "build", "--quiet", "--bin", binary, "--profile", PROFILES[profile]],
        cwd=CRATE,
        env=os.environ | {"CARGO_INCREMENTAL": "0", "CARGO_TARGET_DIR": str(CRATE / "target")},
        check=True,
    )
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def output_of(binary: str, profile: str) -> bytes:
    return subprocess.check_output([CRATE / "target" / profile / binary])


def compare(name: str, profile: str, runs: int) -> float:
    binaries = [f"{name}_{library}" for library in LIBRARIES]
    ours, theirs = (min(build(binary, profile) for _ in range(runs)) for binary in binaries)
    if len({output_of(binary, profile) for binary in binaries}) != 1:
        sys.exit(f"the two versions of {name} give different answers")
    print(f"| {name} | {profile} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.2f} |", flush=True)
    return ours / theirs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", choices=PROFILES, help="only this one")
    parser.add_argument("--program", choices=PROGRAMS, help="only this one")
    parser.add_argument("--runs", type=int, default=3, help="builds of each program (default: 3)")
    options = parser.parse_args()
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    write_crate()
    print("| Program | Profile | Sparkle | rayon | Ratio |\n|---|---|---|---|---|")
    ratios = []
    for profile in [options.profile] if options.profile else PROFILES:
        build("empty", profile)
        for name in [options.program] if options.program else PROGRAMS:
            ratios.append(compare(name, profile, options.runs))
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
