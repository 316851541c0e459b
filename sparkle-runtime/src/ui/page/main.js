// The whole page: what is chosen, the job's heading, and the loop that asks for news.

const POLL_MILLIS = 400;
const [app, tip] = ["app", "tip"].map((id) => document.getElementById(id));
const saved = JSON.parse(document.getElementById("saved").textContent);
/** With no job or stage chosen, the page follows what is running. */
const view = { state: saved && readState(saved), mode: saved ? "Saved" : "Live", job: null, stage: null, isZoomed: false, scrolledTo: null };

function topBar(state) {
  const star = "M12 1c1 6.5 4.5 10 11 11c-6.5 1-10 4.5-11 11c-1-6.5-4.5-10-11-11c6.5-1 10-4.5 11-11z";
  const isPinned = view.mode === "Live" && view.job !== null;
  return html(
    "header.top",
    svg("svg.logo", { viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: star })),
    html("h1", state.app),
    html("span.note", `Sparkle ${state.version} · ${plural(threadCount(state), "thread")} · up ${duration(state.now)}`),
    isPinned && html("button.follow", { "data-follow": "" }, "Follow the latest"),
    html(`span.mode.${view.mode}`, view.mode),
  );
}

function jobHeading(job, lanes) {
  const { counts, stages } = job;
  const processes = new Set(lanes.map((lane) => lane.process)).size;
  const length = job.end - (stages[0]?.number > 1 ? stages[0].start : job.start);
  const tile = (label, value, detail) => html("div.tile", html("span.label", label), html("b", value), html("span.note", detail));
  const lookups = counts.cache_hits + counts.cache_misses;
  const where = plural(lanes.length, "thread") + (processes > 1 ? `, ${processes} processes` : "");
  return html(
    "section.card.summary",
    html("header", statusMark(job.status), html("h2", `Job ${job.id}`), html("code", arrows(job.name)), html("span.note", job.location)),
    job.error && html(`p.error.${job.status}`, job.error),
    html("div.tiles",
      tile("Time", duration(span(job)), job.status.toLowerCase()),
      tile("Stages", `${Math.floor(job.stagesDone)} / ${job.plannedStages}`, plural(sum(stages, (stage) => stage.succeededTasks), "task") + (counts.retries ? `, ${counts.retries} retried` : "")),
      tile("Threads busy", percent(sum(stages, (stage) => stage.taskTime) / length / lanes.length), where),
      tile("Records read", amount(counts.input_records + counts.cached_records), counts.input_bytes ? `${bytes(counts.input_bytes)} from files` : `${amount(counts.cached_records)} from cache`),
      tile("Shuffled", bytes(counts.shuffle_write_bytes), counts.spilled_bytes ? `${bytes(counts.spilled_bytes)} spilled` : `${amount(counts.shuffle_write_records)} records`),
      tile("Cache hits", lookups ? percent(counts.cache_hits / lookups) : "–", lookups ? `${counts.cache_hits} of ${plural(lookups, "partition")}` : "nothing persisted"),
    ),
  );
}

function stageToShow({ stages }) {
  return stages.find((stage) => stage.number === view.stage)
    ?? stages.findLast((stage) => stage.status !== "Succeeded")
    ?? largest(stages, span);
}

const chartWidth = () => Math.max(240, (app.querySelector("main")?.clientWidth ?? 0) - 34);

function draw() {
  const { state } = view;
  if (!state) return;
  const known = state.jobs.filter((job) => job.stages);
  const job = known.find((job) => job.id === view.job) ?? known.at(-1);
  const stage = job && stageToShow(job);
  const lanes = job && lanesOf(job, state.processes);
  const width = chartWidth();
  const main = html(
    "main",
    job ? jobHeading(job, lanes) : html("section.card", empty("No job has run yet. Each action starts one.")),
    stage && [graphCard(job, stage), timelineCard(job, lanes, stage, view.isZoomed, width), stageCard(stage, width)],
  );
  const side = html("aside", jobsCard(state, job), accumulatorsCard(state), storageCard(state));
  patchChildren(app, [topBar(state), side, main]);
  document.title = `${state.app} · Sparkle`;
  if (stage && view.scrolledTo !== `${job.id}/${stage.number}`) {
    view.scrolledTo = `${job.id}/${stage.number}`;
    reveal(app.querySelector(".stage[aria-pressed=true]"));
  }
  // The first drawing, or a new scroll bar, changes the room for charts.
  if (chartWidth() !== width) requestAnimationFrame(draw);
}

function reveal(box) {
  const scroller = box.closest(".scroller");
  const [inner, outer] = [box.getBoundingClientRect(), scroller.getBoundingClientRect()];
  scroller.scrollLeft += Math.max(0, inner.right - outer.right + 16) + Math.min(0, inner.left - outer.left - 16);
  scroller.scrollTop += Math.max(0, inner.bottom - outer.bottom) + Math.min(0, inner.top - outer.top);
}

async function refresh() {
  const asked = view.job;
  try {
    const state = readState(await (await fetch(`internal/state.json?job=${asked ?? ""}`)).json());
    if (asked !== view.job) return;
    Object.assign(view, { state, mode: "Live" });
  } catch {
    // The program has ended. What it sent last stays on the page.
    view.mode = "Ended";
  }
  draw();
}

async function poll() {
  const started = performance.now();
  if (!document.hidden) await refresh();
  // A large job is asked about less often, so that watching never takes much of the machine.
  setTimeout(poll, Math.max(POLL_MILLIS, 4 * (performance.now() - started)));
}

app.addEventListener("click", ({ target }) => {
  const { job, stage, zoom, follow } = target.closest("button, [data-stage]")?.dataset ?? {};
  if (job) Object.assign(view, { job: Number(job), stage: null });
  else if (stage) Object.assign(view, { job: Number(app.querySelector(".job[aria-pressed=true]").dataset.job), stage: Number(stage) });
  else if (zoom) view.isZoomed = zoom === "true";
  else if (follow === "") Object.assign(view, { job: null, stage: null });
  else return;
  if (saved) draw();
  else refresh();
});

document.addEventListener("pointermove", ({ target, clientX, clientY }) => {
  const text = target.closest?.("[data-tip]")?.dataset.tip;
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = `${Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.max(4, clientY - tip.offsetHeight - 10)}px`;
});

addEventListener("resize", draw);
if (saved) draw();
else poll();
