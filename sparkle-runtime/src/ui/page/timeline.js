// The task timeline: a lane for each thread, and a block for each task.

const STRAGGLER = "A straggler\ntakes over twice its stage's median,\nand exceeds it by a tenth of the stage's time.";

/** Round values from 0 to `most`, about `count` of them. */
function ticksUpTo(most, count) {
  const unit = most / count > 30000 ? 60000 : 1;
  const magnitude = unit * 10 ** Math.floor(Math.log10(most / count / unit));
  const step = [1, 2, 5, 10].map((factor) => factor * magnitude).find((step) => step >= most / count);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, index) => index * step);
}

/** Of tasks that would be drawn on the same spot, only the first is, unless one stands out. */
function laneBlocks(tasks, stages, x, y, height) {
  let drawnUntil = -Infinity;
  return tasks.map((task) => {
    const [left, right] = [x(task.start), x(task.end)];
    const isSlow = isStraggler(task, stages.get(task.stage));
    if (right < drawnUntil && !isSlow && task.status !== "Failed") return null;
    const width = Math.max(1.5, right - left - 1);
    drawnUntil = left + width;
    return svg(`rect.task.${task.status}.${isSlow ? "slow" : ""}`, {
      x: left.toFixed(1), y, width: width.toFixed(1), height, rx: width > 5 ? 2 : 0,
      style: stageColour(task.stage), "data-stage": task.stage, "data-tip": describeTask(task),
    });
  });
}

function timelineCard(job, lanes, shown, isZoomed, width) {
  const isCluster = lanes.some((lane) => lane.process > 0);
  const [left, top, pitch] = [isCluster ? 128 : 60, 22, Math.max(13, Math.min(32, Math.floor(160 / lanes.length)))];
  const bottom = top + lanes.length * pitch;
  const start = isZoomed ? shown.start : job.stages[0].number === 1 ? job.start : job.stages[0].start;
  const length = Math.max(0.001, (isZoomed ? shown : job).end - start);
  const x = (time) => left + ((width - left - 2) * (time - start)) / length;
  const stages = new Map((isZoomed ? [shown] : job.stages).map((stage) => [stage.number, stage]));

  const ticks = ticksUpTo(length, width / 110).map((time) => [
    svg("line.grid", { x1: x(start + time), x2: x(start + time), y1: top - 3, y2: bottom + 3 }),
    x(start + time) < width - 24 && svg("text.middle", { x: x(start + time), y: bottom + 17 }, time ? duration(time) : "0"),
  ]);
  const numbers = [...stages.values()].filter((stage) => x(stage.end) - x(stage.start) > 7 * `${stage.number}`.length + 2).map((stage) => (
    svg("text.middle.number", { x: (x(stage.start) + x(stage.end)) / 2, y: 14, "data-stage": stage.number }, `${stage.number}`)
  ));
  const rows = lanes.map(({ process, thread, tasks }, index) => {
    const y = top + index * pitch;
    const label = isCluster ? `process ${process}, thread ${thread}` : `thread ${thread}`;
    const blocks = laneBlocks(tasks.filter((task) => stages.has(task.stage)), stages, x, y + 2, pitch - 4);
    return [svg("text.lane", { x: 0, y: y + pitch / 2 + 4 }, label), blocks];
  });
  const band = svg("rect.band", { x: x(shown.start), y: 0, width: x(shown.end) - x(shown.start), height: bottom + 3, rx: 4 });
  const zoom = (label, value) => html("button", { "data-zoom": value, "aria-pressed": isZoomed === value }, label);
  const note = [html("span", { "data-tip": STRAGGLER }, html("i.swatch"), " straggler"), html("span.switch", zoom("Job", false), zoom(`Stage ${shown.number}`, true))];
  return card("timeline", "Tasks", note, svg("svg.chart", { width, height: bottom + 22, role: "img", "aria-label": "Task timeline" }, band, ticks, numbers, rows));
}

