// The side column: jobs, accumulators and storage.

const empty = (...words) => html("p.empty", words);

function jobsCard(state, shown) {
  const running = state.jobs.filter((job) => job.status === "Running").length;
  const row = (job) => html(
    "button.job",
    { "data-job": job.id, "aria-pressed": job === shown },
    statusMark(job.status),
    html("span.name", html("b", `${job.id}`), arrows(job.name)),
    html("span.time", duration(span(job))),
    html("span.place", fileAndLine(job.location)),
    html("span.place.time", plural(job.plannedStages, "stage")),
    job.status === "Running" && bar(job.stagesDone / job.plannedStages),
  );
  const rows = state.jobs.toReversed().map(row);
  return card("jobs", "Jobs", running ? `${running} running` : "", rows.length ? html("div.list", rows) : empty("None yet."));
}

function sparkline(samples, now) {
  const values = samples.map(([, value]) => value);
  const [low, high, start] = [Math.min(0, ...values), Math.max(...values), samples[0][0]];
  const x = (time) => ((100 * (time - start)) / (now - start || 1)).toFixed(2);
  const y = (value) => (28 - (26 * (value - low)) / (high - low || 1)).toFixed(2);
  const line = `M0 ${y(values[0])}${samples.map(([time, value]) => `H${x(time)}V${y(value)}`).join("")}H100`;
  const frame = { viewBox: "0 0 100 30", preserveAspectRatio: "none", "aria-hidden": true };
  return svg("svg.sparkline", frame, svg("path.area", { d: `${line}V30H0z` }), svg("path.line", { d: line }));
}

function accumulatorsCard(state) {
  const lastWork = Math.max(0, ...state.jobs.map((job) => job.end));
  const row = ({ name, value, samples }) => html(
    "div.accumulator",
    html("span.name", name),
    html(samples.length ? "span.value.number" : "span.value.text", withSeparators(value)),
    samples.length > 1 && sparkline(samples, Math.max(lastWork, samples.at(-1)[0])),
  );
  const rows = state.accumulators.map(row);
  const hint = empty("Name one to see it here: ", html("code", 'sc.accumulator(0).named("bad rows")'));
  return card("accumulators", "Accumulators", "", rows.length ? html("div.list", rows) : hint);
}

function storageCard(state) {
  const row = (name, size, fraction, ...details) => [
    html("span.name", name),
    html("span.time", size),
    bar(fraction),
    details.map((detail, index) => html(index ? "span.place.time" : "span.place", detail)),
  ];
  const dataset = ({ name, location, level, isFreed, partitions, kept, bytes: size }) => html(
    isFreed ? "div.dataset.freed" : "div.dataset",
    { "data-tip": `${location}\n${level}` },
    row(arrows(name), bytes(size), kept / partitions, `${fileAndLine(location)}${isFreed ? ", freed" : ""}`,
      partitions ? `${kept} of ${plural(partitions, "partition")}` : "not computed yet"),
  );
  const total = ({ process, storedBytes, budgetBytes, spilledBytes }) => html(
    "div.dataset.total",
    row(state.processes.length + state.lost.length > 1 ? `Process ${process}` : "Shuffles and persisted data", bytes(storedBytes),
      storedBytes / budgetBytes, `${bytes(spilledBytes)} spilled`, `room for ${bytes(budgetBytes)}`),
  );
  const lost = ([process, cause]) => html(
    "div.dataset.total.freed",
    { "data-tip": cause },
    row(`Process ${process}`, "lost", 0, "the others have taken over"),
  );
  const note = state.lost.length ? `${state.lost.length} of ${state.lost.length + state.processes.length} processes lost` : "";
  return card("storage", "Storage", note, html("div.list", state.processes.map(total), state.lost.map(lost), state.datasets.map(dataset)));
}

