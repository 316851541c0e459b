"""Turns measurements into Markdown tables and a chart."""
import math
import statistics
from collections.abc import Callable

from engines import ONE_THREAD, POLARS, TENTH, UNFUSED
from measuring import Measurement, Row

Results = dict[str, Row]
PEERS = {
    "Polars": POLARS,
    "DuckDB": ["duckdb"],
    "Spark": ["spark"],
    "rayon, tuned": ["rayon-tuned"],
    "rayon, plain": ["rayon-plain"],
    "one loop": ["loop"],
}


def fastest(row: Row, engines: list[str]) -> Measurement | None:
    return min((row[engine] for engine in engines if engine in row), key=lambda result: result.seconds, default=None)


def ratio(row: Row, engines: list[str]) -> float | None:
    peer = fastest(row, engines)
    return peer and peer.seconds / row["sparkle"].seconds


def shown(value: float | None, layout: str) -> str:
    return "" if value is None else layout.format(value)


def table(title: str, results: Results, columns: dict[str, Callable[[Row], str]], heading: str = "Workload") -> str:
    lines = [[heading, *columns], ["---", *["--:"] * len(columns)]]
    lines += [[workload, *(cell(row) for cell in columns.values())] for workload, row in results.items()]
    return f"{title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def tables(results: Results, small: dict[str, Measurement]) -> str:
    def peak(row: Row, engines: list[str]) -> str:
        peer = fastest(row, engines)
        return shown(peer and peer.peak_megabytes, "{:.0f}")

    speed = {name: lambda row, engines=engines: shown(ratio(row, engines), "{:.2f}") for name, engines in PEERS.items()}
    memory = {name: lambda row, engines=engines: peak(row, engines) for name, engines in {"Sparkle": ["sparkle"], **PEERS}.items()}
    scaling = {
        "One thread / all": lambda row: shown(ratio(row, [ONE_THREAD]), "{:.2f}"),
        "Serial share": lambda row: shown(row[ONE_THREAD].serial_share if ONE_THREAD in row else None, "{:.1%}"),
        "Full data / a tenth": lambda row: shown((share := ratio(row, [TENTH])) and 1 / share, "{:.1f}"),
        "Unfused / fused": lambda row: shown(ratio(row, [UNFUSED]), "{:.1f}"),
    }
    seconds = {"Sparkle, seconds": lambda row: f"{row['sparkle'].seconds:.3f}"}
    parts = [
        table("Each peer's time over Sparkle's. Above 1, Sparkle is faster.", results, seconds | speed),
        table("Peak resident memory in MB, inputs included.", results, memory),
        table("Sparkle against itself.", results, scaling),
    ]
    if over_spark := [value for row in results.values() if (value := ratio(row, ["spark"]))]:
        parts.append(f"Geometric mean against Spark: {statistics.geometric_mean(over_spark):.0f}\n")
    parts += [f"{workload}: {result.seconds * 1e6:.0f} microseconds a job\n" for workload, result in small.items()]
    return "\n".join(parts)


def chart(results: Results) -> str:
    """Bars from 1x on a logarithmic axis, to the right where Sparkle is faster."""
    colours = {"Polars": "#2b6cb0", "DuckDB": "#dd8a1e"}
    top, pitch, width = 64, 28, 720
    height = top + pitch * len(results) + 12

    def x(times: float) -> float:
        return 360 + 80 * math.log2(min(max(times, 0.125), 16))

    def text(left: float, base: float, words: str, style: str = "") -> str:
        return f'<text x="{left:.0f}" y="{base:.0f}" {style}>{words}</text>'

    shapes = [f'<rect width="{width}" height="{height}" fill="#fff"/>', text(12, 22, "Times faster than", 'font-weight="bold"')]
    for index, (name, colour) in enumerate(colours.items()):
        shapes.append(text(140 + 60 * index, 22, name, f'fill="{colour}" font-weight="bold"'))
    for tick in (0.25, 0.5, 1, 2, 4, 8, 16):
        shapes.append(f'<path d="M{x(tick):.0f} {top - 8}V{height - 8}" stroke="{"#333" if tick == 1 else "#ddd"}"/>')
        shapes.append(text(x(tick), top - 14, f"{tick}x", 'text-anchor="middle"'))
    for line, (workload, row) in enumerate(results.items()):
        shapes.append(text(12, top + pitch * line + 15, workload))
        for index, (name, colour) in enumerate(colours.items()):
            if times := ratio(row, PEERS[name]):
                (left, right), y = sorted((x(1), x(times))), top + pitch * line + 11 * index
                shapes.append(f'<rect x="{left:.0f}" y="{y}" width="{right - left:.0f}" height="10" fill="{colour}"/>')
                shapes.append(text(right + 4, y + 9, f"{times:.1f}", 'font-size="10"'))
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#222">'
    return "\n".join([head, *shapes, "</svg>\n"])
