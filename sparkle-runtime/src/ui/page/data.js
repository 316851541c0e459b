// Reads the state that the program sends, and works out what follows from it.

const span = (item) => item.end - item.start;
const sum = (items, measure) => items.reduce((total, item) => total + measure(item), 0);
const largest = (items, measure) => items.reduce((best, item) => (measure(item) > measure(best) ? item : best), items[0]);
const median = (numbers) => numbers.toSorted((a, b) => a - b)[(numbers.length - 1) >> 1];
const stageColour = (number) => `--stage:var(--series-${(number - 1) % 6})`;

function readState(state) {
  for (const stage of state.jobs.flatMap((job) => job.stages ?? [])) {
    stage.tasks = stage.tasks.map(([partition, process, thread, status, start, end, recordsIn, recordsOut, spilled]) => (
      { stage: stage.number, partition, process, thread, status, start, end, recordsIn, recordsOut, spilled }
    ));
    stage.skew = skewOf(stage);
  }
  return state;
}

/** A task stands out if it takes over twice the median, and the difference matters to its stage. */
function skewOf(stage) {
  const done = stage.tasks.filter((task) => task.status === "Succeeded");
  if (done.length === 0) return null;
  // A stage that has kept only its slowest tasks has lost its median, and its mean stands in.
  const isWhole = done.length === stage.succeededTasks;
  const typical = Math.max(0.001, isWhole ? median(done.map(span)) : stage.taskTime / stage.succeededTasks);
  const limit = Math.max(2 * typical, typical + span(stage) / 10, 1);
  const slowest = largest(stage.tasks, span);
  return { typical, word: isWhole ? "median" : "mean", limit, slowest, ratio: span(slowest) / typical, isSkewed: span(slowest) > limit };
}

const isStraggler = (task, stage) => stage.skew !== null && span(task) > stage.skew.limit;

const threadCount = (state) => sum(state.processes, (process) => process.threads);

/** Every thread, idle or not, with the tasks of `job` that it ran. */
function lanesOf(job, processes) {
  const lanes = new Map();
  for (const { process, threads } of processes) {
    for (let thread = 0; thread < threads; thread++) lanes.set(`${process}/${thread}`, { process, thread, tasks: [] });
  }
  for (const task of job.stages.flatMap((stage) => stage.tasks)) {
    const key = `${task.process}/${task.thread}`;
    if (!lanes.has(key)) lanes.set(key, { process: task.process, thread: task.thread, tasks: [] });
    lanes.get(key).tasks.push(task);
  }
  return [...lanes.values()].sort((a, b) => a.process - b.process || a.thread - b.thread);
}

function describeTask(task) {
  return [
    `Stage ${task.stage}, partition ${task.partition}`,
    `${duration(span(task))}, ${task.status.toLowerCase()}`,
    `${amount(task.recordsIn)} records in, ${amount(task.recordsOut)} out`,
    task.spilled > 0 && `${bytes(task.spilled)} spilled`,
    `process ${task.process}, thread ${task.thread}`,
  ].filter(Boolean).join("\n");
}

