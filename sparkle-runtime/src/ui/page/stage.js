// One stage: how long each partition took, and what the stage read and wrote.

/** With more partitions than columns, each column shows its slowest. */
function partitionChart(stage, width) {
  const [left, top, bottom] = [60, 10, 128];
  const partitions = Math.max(stage.plannedTasks, largest(stage.tasks, (task) => task.partition).partition + 1);
  const columns = Math.min(partitions, Math.floor((width - left) / 3));
  const slowest = [];
  for (const task of stage.tasks) {
    const column = Math.floor((task.partition * columns) / partitions);
    if (!slowest[column] || span(task) > span(slowest[column])) slowest[column] = task;
  }
  const [most, pitch] = [Math.max(0.001, span(largest(stage.tasks, span))), (width - left) / columns];
  const y = (time) => bottom - ((bottom - top) * time) / most;
  const barWidth = Math.min(56, Math.max(2, pitch * 0.8));
  const bars = slowest.map((task, column) => svg(`rect.task.${task.status}.${isStraggler(task, stage) ? "slow" : ""}`, {
    x: left + column * pitch + (pitch - barWidth) / 2, y: Math.min(bottom - 1, y(span(task))), width: barWidth,
    height: Math.max(1, bottom - y(span(task))), rx: barWidth > 5 ? 2 : 0, "data-tip": describeTask(task),
  }));
  const grid = ticksUpTo(most, 4).map((time) => [
    svg("line.grid", { x1: left, x2: width, y1: y(time), y2: y(time) }),
    svg("text.end", { x: left - 8, y: y(time) + 4 }, time ? duration(time) : "0"),
  ]);
  const labels = ticksUpTo(partitions, Math.min(partitions, width / 48)).filter((partition) => partition < partitions).map((partition) => (
    svg("text.middle", { x: left + ((partition + 0.5) * (width - left)) / partitions, y: bottom + 16 }, amount(partition))
  ));
  const typical = stage.skew && svg("line.median", { x1: left, x2: width, y1: y(stage.skew.typical), y2: y(stage.skew.typical) });
  const frame = { width, height: bottom + 20, style: stageColour(stage.number), role: "img", "aria-label": "Time of each partition" };
  return svg("svg.chart", frame, grid, bars, typical, labels, svg("text.end", { x: left - 8, y: bottom + 16 }, "partition"));
}

function verdict({ skew }) {
  if (!skew) return html("p.verdict", "No task has succeeded yet.");
  const { slowest, ratio, typical, word, isSkewed } = skew;
  return html(
    "p.verdict",
    isSkewed && html("span.flag", "skew"),
    `Partition ${slowest.partition} is the slowest: ${duration(span(slowest))} for ${amount(slowest.recordsIn)} records, `,
    html("b", `${ratio.toFixed(1)}× the ${word}`),
    ` of ${duration(typical)}.`,
  );
}

function countsTable(stage) {
  const counts = stage.counts;
  const flow = (name) => {
    const [records, size] = [counts[`${name}_records`], counts[`${name}_bytes`]];
    return (records || size) && `${amount(records)} records${size ? `, ${bytes(size)}` : ""}`;
  };
  const lookups = counts.cache_hits + counts.cache_misses;
  const rows = [
    ["Tasks", `${stage.succeededTasks} of ${stage.plannedTasks}, ${duration(stage.taskTime)} in all`],
    ["Input", flow("input")],
    ["From cache", flow("cached")],
    ["Shuffle read", flow("shuffle_read")],
    ["Shuffle write", flow("shuffle_write")],
    ["Output", flow("output")],
    ["Cache hits", lookups && `${counts.cache_hits} of ${plural(lookups, "partition")}`],
    ["Spilled", counts.spilled_bytes && bytes(counts.spilled_bytes)],
    ["Retries", counts.retries],
  ];
  return html("dl", rows.filter(([, value]) => value).map(([name, value]) => [html("dt", name), html("dd", `${value}`)]));
}

function stageCard(stage, width) {
  const chartWidth = width > 720 ? width - 300 : width;
  const chart = html("div", { style: `width:${chartWidth}px` }, verdict(stage), stage.tasks.length > 0 && partitionChart(stage, chartWidth));
  const name = html("code", operatorsOf(stage).map((operator) => operator.name).join(" → "));
  return card("detail", `Stage ${stage.number}`, name, html("div.columns", chart, countsTable(stage)));
}

