#!/usr/bin/env python3
"""Uses the committed Sparkle from crates outside the checkout, in each way that a user can.

It needs git and the crate registry. The first build is a cold release build, whose time it prints.
"""
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ["sparkle-macros", "sparkle-runtime", "sparkle-dataframe", "sparkle-dataflow", "sparkle-submit"]
TEXT = "to be or\nnot to be\nbe quick\n"
ANSWER = '[("be", 3), ("to", 2)]\n'
PROGRAM = """\
use LIBRARY::prelude::*;

fn main() -> LIBRARY::Result<()> {
    let sc = SparkleContext::new()?;
    let top = pipeline!(
        sc.text_file("words.txt")
            .flat_map(|line| line.split_whitespace())
            .map(|word| (word, 1_u64))
            .reduce_by_key(|a, b| a + b)
            .sort_by(|pair| pair.1, false)
            .take(2)
    )?;
    if sc.is_leader() {
        println!("{top:?}");
    }
    Ok(())
}
"""


def run(folder: Path, *command: str | Path) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"`{' '.join(map(str, command))}` failed in {folder}:\n{done.stderr[-4000:]}")
    return done.stdout


def new_crate(folder: Path, dependencies: str, library: str = "sparkle") -> Path:
    (folder / "src").mkdir(parents=True)
    (folder / "Cargo.toml").write_text(f'[package]\nname = "count"\nedition = "2024"\n\n[dependencies]\n{dependencies}\n')
    (folder / "src/main.rs").write_text(PROGRAM.replace("LIBRARY", library))
    (folder / "words.txt").write_text(TEXT)
    return folder


def expect_answer(way: str, printed: str) -> None:
    if printed != ANSWER:
        sys.exit(f"{way}: expected {ANSWER!r}, but got {printed!r}")
    print(f"{way}: ok", flush=True)


def time_cold_build(crate: Path) -> None:
    run(crate, "cargo", "fetch")
    start = time.monotonic()
    run(crate, "cargo", "build", "--release")
    seconds = time.monotonic() - start
    tree = run(crate, "cargo", "tree", "--edges", "normal,build", "--prefix", "none")
    crates = {tuple(line.split()[:2]) for line in tree.splitlines()[1:]}
    print(f"cold release build: {seconds:.0f} s on {os.cpu_count()} cores, {len(crates)} crates with Sparkle's own", flush=True)


def unpack_archives(clone: Path, target: Path, folder: Path) -> dict[str, Path]:
    # Verifying would build DataFusion. The other four are built from their archives below.
    run(clone, "cargo", "package", "--locked", "--no-verify", *(f"--package={name}" for name in PACKAGES))
    for archive in (target / "package").glob("*.crate"):
        with tarfile.open(archive) as contents:
            contents.extractall(folder, filter="data")
    unpacked = {name: next(folder.glob(f"{name}-*")) for name in PACKAGES}
    for name, path in unpacked.items():
        if missing := [file for file in ("README.md", "LICENSE-MIT", "LICENSE-APACHE") if not (path / file).is_file()]:
            sys.exit(f"the archive of {name} lacks {', '.join(missing)}")
    return unpacked


def check(work: Path) -> None:
    target, clone = work / "target", work / "sparkle"
    os.environ["CARGO_TARGET_DIR"] = str(target)
    run(work, "git", "clone", "--quiet", ROOT, clone)
    git = f"git = {json.dumps(clone.as_uri())}"

    crate = new_crate(work / "from-git", f"sparkle-dataflow = {{ {git} }}")
    time_cold_build(crate)
    expect_answer("from git", run(crate, "cargo", "run", "--release"))

    crate = new_crate(work / "renamed", f'flow = {{ package = "sparkle-dataflow", {git} }}', library="flow")
    expect_answer("renamed", run(crate, "cargo", "run", "--release"))

    unpacked = unpack_archives(clone, target, work / "archives")
    patches = "".join(f"{name} = {{ path = {json.dumps(str(unpacked[name]))} }}\n" for name in PACKAGES[:-1])
    crate = new_crate(work / "from-archives", f'sparkle-dataflow = "*"\n\n[patch.crates-io]\n{patches}')
    expect_answer("from the archives", run(crate, "cargo", "run", "--release"))

    run(work, "cargo", "install", "--locked", "--root", work, "--path", unpacked["sparkle-submit"])
    run(crate, "cargo", "build", "--release", "--features", "sparkle-dataflow/cluster")
    submit = [work / "bin/sparkle-submit", "--master", "local-cluster[2,1]", target / "release/count"]
    expect_answer("on two processes, by the installed sparkle-submit", run(crate, *submit))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        check(Path(temporary))
