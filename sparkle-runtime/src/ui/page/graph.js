// The stage graph: a box for each stage, and an arrow for each shuffle.

const BOX = { width: 166, columnGap: 36, rowGap: 18, frame: 80, line: 18, mostLines: 6 };

/** A stage stands just left of the first that reads it, or else right of all that it reads. */
function columnsOf(stages) {
  const columns = new Map();
  for (const { number, parents } of stages) {
    columns.set(number, Math.max(0, ...parents.map((parent) => (columns.get(parent) ?? -1) + 1)));
  }
  const limits = new Map();
  for (const { number, parents } of stages.toReversed()) {
    const column = limits.get(number) ?? columns.get(number);
    columns.set(number, column);
    for (const parent of parents) limits.set(parent, Math.min(limits.get(parent) ?? Infinity, column - 1));
  }
  return columns;
}

/** A stage keeps to the top row of those that it reads, if that is free. */
function placeStages(stages) {
  const [places, taken, columns] = [new Map(), new Set(), columnsOf(stages)];
  const lines = Math.min(BOX.mostLines, Math.max(...stages.map((stage) => operatorsOf(stage).length)));
  const height = BOX.frame + lines * BOX.line;
  const order = (a, b) => columns.get(a.number) - columns.get(b.number) || b.parents.length - a.parents.length;
  for (const stage of stages.toSorted(order)) {
    const parents = stage.parents.map((number) => places.get(number)).filter(Boolean);
    const column = columns.get(stage.number);
    let row = largest(parents, (place) => -place.row)?.row ?? 0;
    while (taken.has(`${column}/${row}`)) row++;
    taken.add(`${column}/${row}`);
    const [x, y] = [column * (BOX.width + BOX.columnGap), row * (height + BOX.rowGap)];
    places.set(stage.number, { stage, parents, column, row, x, y, height });
  }
  return [...places.values()];
}

function shuffleArrow(from, to) {
  const [x1, y1, x2, y2] = [from.x + BOX.width, from.y + from.height / 2, to.x - 2, to.y + to.height / 2];
  const bend = BOX.columnGap / 2;
  const curve = (x, y, nextY) => `C${x + bend} ${y} ${x + bend - 6} ${nextY} ${x + 2 * bend - 2} ${nextY}`;
  // An arrow that passes other stages runs in the gap below its first.
  const gap = from.y + from.height + BOX.rowGap / 2;
  const path = to.column === from.column + 1
    ? curve(x1, y1, y2)
    : `${curve(x1, y1, gap)}H${to.x - BOX.columnGap}${curve(to.x - BOX.columnGap, gap, y2)}`;
  return svg("path", { d: `M${x1} ${y1}${path}M${x2 - 5} ${y2 - 4}l5 4l-5 4` });
}

function operatorsOf(stage) {
  return stage.steps.flatMap((step) => step.name.split(" -> ").map((name, index, names) => (
    { name, isPersisted: step.isPersisted && index === names.length - 1 }
  )));
}

function stageBox({ stage, x, y, height }, isShown) {
  const operators = operatorsOf(stage);
  const hidden = operators.length - BOX.mostLines + 1;
  const lines = operators.map(({ name, isPersisted }) => html("span", name, isPersisted && html("i.persisted", { "aria-label": "persisted" })));
  if (hidden > 1) lines.splice(2, hidden, html("span.more", `${hidden} more`));
  const style = `left:${x}px;top:${y}px;width:${BOX.width}px;height:${height}px;${stageColour(stage.number)}`;
  return html(
    `button.stage.${stage.status}`,
    { style, "data-stage": stage.number, "aria-pressed": isShown },
    html("span.title", statusMark(stage.status), html("b", `Stage ${stage.number}`), html("span.time", duration(span(stage)))),
    html("span.operators", lines),
    html("span.foot", html("span.place", fileAndLine(stage.location)), stage.skew?.isSkewed && html("span.flag", "skew")),
    bar(stage.succeededTasks / stage.plannedTasks),
  );
}

function graphCard(job, shown) {
  const places = placeStages(job.stages);
  const width = largest(places, (place) => place.x).x + BOX.width;
  const height = largest(places, (place) => place.y).y + places[0].height + BOX.rowGap;
  const shuffles = places.flatMap((to) => to.parents.map((from) => shuffleArrow(from, to)));
  const boxes = places.map((place) => stageBox(place, place.stage === shown));
  const canvas = html("div.canvas", { style: `width:${width}px;height:${height}px` }, svg("svg", { width, height }, shuffles), boxes);
  const forgotten = job.stages[0].number - 1;
  const note = [forgotten > 0 && `the first ${forgotten} are no longer kept · `, "arrows are shuffles · ", html("i.persisted"), " persisted"];
  return card("graph", "Stages", note, html("div.scroller", canvas));
}

