"""Stores Spark's answers to the cases in sparkle-dataframe/tests/sql/cases that have none yet.

    pip install pyspark
    python release/spark/sql_answers.py [FAMILY ...]
    python release/spark/sql_answers.py --ask "SELECT 7 DIV 2"

Spark is slow to start. `--serve SOCKET` keeps one running, for calls with `--socket SOCKET`.
sparkle-dataframe/tests/sql/README.md describes the cases.
"""

import argparse
import itertools
import json
import math
import random
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sql_oracle

Json = dict[str, Any]
Ask = Callable[[Json], Json]

FOLDER = Path(__file__).resolve().parents[2] / "sparkle-dataframe" / "tests" / "sql"
STATEMENT = re.compile(r"\(*(SELECT|WITH|VALUES|FROM|TABLE)\b")
CHOICE = re.compile(r"\[\[(.*?)\]\](?!\])")
PLACEHOLDER = re.compile(r"\{([a-z_]+)\}")
MOST_ROWS = 120
# The tests run a query for each row that fails.
MOST_FAILING_ROWS = 5


def entries(path: Path) -> list[str]:
    """The lines of a file without its comments. An indented line continues the one above."""
    text = re.sub(r"\n +", " ", path.read_text(encoding="utf-8"))
    return [line for line in text.split("\n") if line and not line.startswith("--")]


def named(path: Path) -> dict[str, str]:
    return dict(entry.split(": ", 1) for entry in entries(path))


def value_sets() -> dict[str, list[str]]:
    sets = {}
    for name, entry in named(FOLDER / "values.txt").items():
        kind, values = entry.split(" = ", 1)
        sets[name] = [f"CAST({value} AS {kind})" for value in values.split("; ")]
    return sets


def variants(case: str) -> list[str]:
    parts = CHOICE.split(case)
    choices = [part.split("; ") if index % 2 else [part] for index, part in enumerate(parts)]
    return ["".join(chosen) for chosen in itertools.product(*choices)]


def row_of(number: int, sets: list[list[str]]) -> list[str]:
    """Reads a row's number as one digit for each set, the first set's being the lowest."""
    row = []
    for values in sets:
        number, digit = divmod(number, len(values))
        row.append(values[digit])
    return row


def sweep(text: str, all_sets: dict[str, list[str]], ask: Ask) -> Json:
    sets = [all_sets[name] for name in PLACEHOLDER.findall(text)]
    seeded, count = random.Random(text), math.prod(map(len, sets))
    numbers = list(range(count))
    if len(sets) > 1:
        numbers = sorted(seeded.sample(numbers, min(count, MOST_ROWS)))
    columns = itertools.count()
    expression = PLACEHOLDER.sub(lambda _: f"c{next(columns)}", text)
    answer = ask({"expression": expression, "rows": [row_of(number, sets) for number in numbers]})
    if "error" in answer:
        return answer
    values = dict(zip(numbers, answer["values"]))
    failing = [number for number, value in values.items() if value is False]
    if len(sets) > 1:
        for number in seeded.sample(failing, max(0, len(failing) - MOST_FAILING_ROWS)):
            del values[number]
    picked = {} if len(values) == count else {"picked": list(values)}
    return {"type": answer["type"], **picked, "values": list(values.values())}


def update(family: str, ask: Ask) -> None:
    sets, views = value_sets(), named(FOLDER / "views.txt")
    path = FOLDER / "answers" / f"{family}.jsonl"
    lines = path.read_text(encoding="utf-8").split("\n") if path.exists() else []
    stored = {(old["case"], old["inputs"]): old for old in map(json.loads, filter(None, lines))}
    answered = []
    for entry in entries(FOLDER / "cases" / f"{family}.sql"):
        case = entry.removeprefix("refused: ")
        used = [sets[name] for name in PLACEHOLDER.findall(case)]
        used += [[query] for name, query in views.items() if re.search(rf"\b{name}\b", case)]
        inputs = zlib.crc32(json.dumps(used).encode())
        if (case, inputs) not in stored:
            answers = []
            for text in variants(case):
                if STATEMENT.match(text):
                    answer = ask({"statement": text, "views": views})
                else:
                    answer = sweep(text, sets, ask)
                if "error" in answer:
                    print(f"Spark refuses {text}: {answer['error']}")
                answers.append(answer if text == case else {"sql": text, **answer})
            stored[case, inputs] = {"case": case, "inputs": inputs, "answers": answers}
        answered.append(json.dumps(stored[case, inputs], ensure_ascii=False, separators=(",", ":")))
    path.write_text("".join(line + "\n" for line in answered), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*")
    parser.add_argument("--ask", nargs="+", metavar="STATEMENT")
    parser.add_argument("--serve", metavar="SOCKET")
    parser.add_argument("--socket")
    options = parser.parse_args()
    if options.serve:
        sql_oracle.serve(options.serve)
    ask = sql_oracle.client(options.socket) if options.socket else sql_oracle.Oracle().answer
    if options.ask:
        for statement in options.ask:
            answer = ask({"statement": statement, "views": named(FOLDER / "views.txt")})
            print(json.dumps(answer, ensure_ascii=False))
        return
    for family in options.families or sorted(path.stem for path in FOLDER.glob("cases/*.sql")):
        update(family, ask)


if __name__ == "__main__":
    main()
