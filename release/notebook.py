"""Feeds the cells of docs/notebooks.md to evcxr, then those of release/notebook.evcxr.

    cargo install --locked evcxr_repl
    python3 release/notebook.py [--evcxr PATH] [--opt 0]

The cells assert their own answers. It takes some minutes, and fewer with `--opt 0`.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# With `--ide-mode`, evcxr ends each cell's output with one of these.
ACCEPTED, REJECTED = "\x91", "\x92"
# With `--disable-readline`, this stands for a line break inside a cell.
LINE_BREAK = "\u2028"
REACHED_END = "the cell reached its end"


def statements(code: str) -> Iterator[str]:
    """Each ends with an unindented line that ends in `;` or `}`."""
    lines: list[str] = []
    for line in code.splitlines():
        if line and not line.startswith(("//", "# ")):
            lines.append(line)
            if not line.startswith(" ") and line.endswith((";", "}")):
                yield "\n".join(lines)
                lines = []
    if lines:
        sys.exit(f"this statement has no end: {lines[0]}")


def cells() -> Iterator[str]:
    page = (ROOT / "docs/notebooks.md").read_text(encoding="utf-8")
    for line in re.findall(r"^:dep .*", page, re.MULTILINE):
        yield line.replace("PATH_TO_THE_CLONE", ROOT.as_posix())
    for block in re.findall(r"^```rust\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        yield from statements(block)
    yield from statements((ROOT / "release/notebook.evcxr").read_text(encoding="utf-8"))


def run(shell: subprocess.Popen[str], cell: str) -> None:
    assert shell.stdin and shell.stdout
    print(">>", cell.replace("\n", "\n   "), flush=True)
    is_command = cell.startswith(":")
    # evcxr also accepts a cell that a panic or a `?` has cut short.
    text = cell if is_command else f'{cell}\nprintln!("{REACHED_END}");'
    print(text.replace("\n", LINE_BREAK), file=shell.stdin, flush=True)
    output = ""
    while (last := shell.stdout.read(1)) not in (ACCEPTED, REJECTED, ""):
        output += last
    if last != ACCEPTED or not (is_command or REACHED_END in output):
        rest, _ = shell.communicate()
        sys.exit(f"{output}{rest}\nthe last cell failed")


def main() -> None:
    parser = argparse.ArgumentParser(description="Runs Sparkle in evcxr.")
    parser.add_argument("--evcxr", default="evcxr", help="the program to run")
    parser.add_argument("--opt", choices="012", help="in place of evcxr's default, 2")
    arguments = parser.parse_args()
    command = [arguments.evcxr, "--disable-readline", "--ide-mode"]
    command += ["--opt", arguments.opt] if arguments.opt else []
    with (
        tempfile.TemporaryDirectory() as no_settings,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=no_settings,
            env={**os.environ, "EVCXR_CONFIG_DIR": no_settings},
            encoding="utf-8",
        ) as shell,
    ):
        for cell in cells():
            run(shell, cell)
        shell.communicate()
    print("every cell passed")


if __name__ == "__main__":
    main()
